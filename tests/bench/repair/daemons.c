// SPDX-License-Identifier: GPL-2.0
/* Each daemon with its default timers, on every link. */
#include <arpa/inet.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>
#include <linux/ipv6.h>

#include "bench/repair/repair.h"

static const char *file_of(const struct lab *lab, u32 router, const char *kind, char path[PATH_MAX])
{
	char name[32];

	snprintf(name, sizeof(name), "%s.%u", kind, router);
	return lab_path(lab, NULL, name, path);
}

/* Babel announces the addresses that it finds, so each router gets one on its loopback. */
static int babel_prepare(struct lab *lab, u32 router)
{
	struct in6_ifreq request = { .ifr6_prefixlen = 128, .ifr6_ifindex = 1 };
	int fd, err = lab_enter(lab, router);

	if (err)
		return err;
	request.ifr6_addr.s6_addr[0] = 0xfd;
	request.ifr6_addr.s6_addr32[3] = htonl(router + 1);
	lab->routers[router].ip6 = request.ifr6_addr;
	fd = socket(AF_INET6, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (fd < 0 || ioctl(fd, SIOCSIFADDR, &request))
		err = lab_fail(lab, -errno, "cannot add a loopback address: %m");
	close(fd);
	lab_leave();
	return err;
}

static int babel_start(struct lab *lab, u32 router)
{
	char state[PATH_MAX], *fixed[] = { "babeld", "-c", "/dev/null", "-I", "", "-S", state };
	char **argv = xzalloc(sizeof(fixed) + (lab->nr_ports + 1) * sizeof(*argv));
	size_t argc = ARRAY_SIZE(fixed);
	int err;

	file_of(lab, router, "babel", state);
	memcpy(argv, fixed, sizeof(fixed));
	for (u32 p = 0; p < lab->nr_ports; p++)
		if (lab->ports[p].router == router)
			argv[argc++] = lab->ports[p].name;
	err = lab_spawn(lab, router, argv);
	free(argv);
	return err;
}

/* Its admin socket has one fixed path, so that is turned off. */
static int yggdrasil_configure(struct lab *lab, const char *path)
{
	FILE *out = popen("yggdrasil -genconf -json", "re");
	json_t *config = out ? json_loadf(out, 0, NULL) : NULL;
	bool bad = json_object_set_new(config, "AdminListen", json_string("none")) ||
		   json_dump_file(config, path, 0);

	json_decref(config);
	if (out)
		pclose(out);
	return bad ? lab_fail(lab, -EIO, "cannot make a configuration for yggdrasil") : 0;
}

static int yggdrasil_prepare(struct lab *lab, u32 router)
{
	char path[PATH_MAX], command[PATH_MAX + 64], address[64] = "";
	int err = yggdrasil_configure(lab, file_of(lab, router, "yggdrasil", path));
	FILE *out;

	if (err)
		return err;
	snprintf(command, sizeof(command), "yggdrasil -useconffile %s -address", path);
	out = popen(command, "re");
	if (!out || fscanf(out, "%63s", address) != 1 ||
	    inet_pton(AF_INET6, address, &lab->routers[router].ip6) != 1)
		err = lab_fail(lab, -EIO, "yggdrasil gave no address for %s", path);
	if (out)
		pclose(out);
	return err;
}

static int yggdrasil_start(struct lab *lab, u32 router)
{
	char config[PATH_MAX];

	file_of(lab, router, "yggdrasil", config);
	return lab_spawn(lab, router, (char *[]){ "yggdrasil", "-useconffile", config, NULL });
}

const struct daemon daemons[DAEMONS] = {
	[BABEL] = { "Babel", babel_prepare, babel_start },
	[YGGDRASIL] = { "Yggdrasil", yggdrasil_prepare, yggdrasil_start },
	[LANDMARK] = { "Landmark", NULL, lab_agent_start },
};
