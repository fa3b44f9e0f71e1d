// SPDX-License-Identifier: GPL-2.0
/* Finding the agent, and telling it from an impostor. */
#include <poll.h>
#include <unistd.h>

#include "control/control.h"

/* While the agent's queue of connections is full, a client tries again for two seconds. */
#define BUSY_TRIES 100
#define BUSY_PAUSE_MS 20

socklen_t lm_control_address(struct sockaddr_un *address, const char *name)
{
	size_t len = strnlen(name, sizeof(address->sun_path) - 1);

	*address = (struct sockaddr_un){ .sun_family = AF_UNIX };
	memcpy(address->sun_path + 1, name, len);
	return offsetof(struct sockaddr_un, sun_path) + 1 + len;
}

bool lm_control_trusted(int fd, struct ucred *peer)
{
	socklen_t len = sizeof(*peer);

	*peer = (struct ucred){ .uid = -1, .gid = -1 };
	if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, peer, &len))
		return false;
	return peer->uid == 0 || peer->uid == geteuid();
}

static int try_name(struct lm_control *control, const char *name, struct ucred *peer)
{
	struct sockaddr_un address;
	socklen_t len = lm_control_address(&address, name);
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	int ret = 0;

	if (fd < 0)
		return -errno;
	if (connect(fd, (struct sockaddr *)&address, len))
		ret = -errno;
	else if (!lm_control_trusted(fd, peer))
		ret = -EACCES;
	if (ret) {
		close(fd);
		return ret;
	}
	control->fd = fd;
	control->pid = peer->pid;
	return 0;
}

static bool try_other_names(struct lm_control *control)
{
	FILE *sockets = fopen("/proc/thread-self/net/unix", "re");
	struct ucred peer;
	char line[256];

	if (!sockets)
		return false;
	while (control->fd < 0 && fgets(line, sizeof(line), sockets)) {
		char *name = strstr(line, " @" LM_CONTROL_NAME ".");

		if (name) {
			name[strcspn(name, "\n")] = '\0';
			try_name(control, name + 2, &peer);
		}
	}
	fclose(sockets);
	return control->fd >= 0;
}

int lm_control_open(struct lm_control *control, struct lm_error *err)
{
	struct ucred peer = {};
	int ret;

	*control = (struct lm_control){ .fd = -1, .timeout_ms = LM_CONTROL_TIMEOUT_MS };
	for (int tries = 0;; tries++) {
		ret = try_name(control, LM_CONTROL_NAME, &peer);
		if (!ret || try_other_names(control))
			return 0;
		if (ret != -EAGAIN || tries == BUSY_TRIES)
			break;
		poll(NULL, 0, BUSY_PAUSE_MS);
	}
	if (ret == -ECONNREFUSED)
		return lm_fail(err, ret,
			       "landmarkd is not running in this network namespace; start it");
	if (ret == -EACCES && peer.uid)
		return lm_fail(err, ret,
			       "process %d of user %u, who is not root, holds the control socket; "
			       "start landmarkd as root",
			       peer.pid, peer.uid);
	return lm_fail(err, ret, "cannot reach landmarkd: %s", strerror(-ret));
}

void lm_control_close(struct lm_control *control)
{
	if (control->fd >= 0)
		close(control->fd);
	free(control->buffer);
	*control = (struct lm_control){ .fd = -1 };
}
