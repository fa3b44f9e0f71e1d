// SPDX-License-Identifier: GPL-2.0
/* Capabilities: those that starting needs, and the fewer that running does. */
#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>
#include <linux/capability.h>

#include "landmarkd/router.h"

#define CAP_BITS 64
#define CAP(name) (1ULL << CAP_##name)
#define NETWORK_CAPS (CAP(NET_ADMIN) | CAP(NET_RAW))

static u64 effective_caps(void)
{
	struct __user_cap_header_struct header = { _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct data[2] = {};

	syscall(SYS_capget, &header, data);
	return (u64)data[1].effective << 32 | data[0].effective;
}

static int set_caps(u64 effective, u64 permitted)
{
	struct __user_cap_header_struct header = { _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct data[2] = {
		{ effective, permitted },
		{ effective >> 32, permitted >> 32 },
	};

	return syscall(SYS_capset, &header, data) ? -errno : 0;
}

int privilege_check(struct lm_error *err)
{
	if ((effective_caps() & NETWORK_CAPS) == NETWORK_CAPS)
		return 0;
	return lm_fail(err, -EPERM,
		       "not permitted: it needs CAP_NET_ADMIN and CAP_NET_RAW; run it as root");
}

static bool denied(int dir, const char *path, int mode)
{
	return path && faccessat(dir, path, mode, AT_EACCESS) && errno == EACCES;
}

/* Root needs a capability for files that belong to someone else, as they may under sudo. */
static u64 file_caps(const struct router *router)
{
	if (store_dir(router->store) >= 0 &&
	    denied(store_dir(router->store), ".", R_OK | W_OK | X_OK))
		return CAP(DAC_OVERRIDE);
	if (denied(AT_FDCWD, router->options.config_file, R_OK) ||
	    denied(AT_FDCWD, router->config.key_file, R_OK))
		return CAP(DAC_OVERRIDE);
	return 0;
}

void privilege_drop(const struct router *router)
{
	u64 had = effective_caps(), keep = NETWORK_CAPS;
	int ret;

	if (plane_provider(router->plane) == &lm_datapath_bpf)
		keep |= had & CAP(BPF) ?: CAP(SYS_ADMIN);
	set_caps(keep & had, had);
	keep = (keep | file_caps(router)) & had;

	/* Running a program as root would bring them all back, but for these. */
	set_caps(had, had);
	prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
	for (int cap = 0; cap < CAP_BITS; cap++)
		if (!(keep >> cap & 1))
			prctl(PR_CAPBSET_DROP, cap, 0, 0, 0);

	ret = set_caps(keep, keep);
	if (ret)
		log_line("cannot drop capabilities: %s", strerror(-ret));
}
