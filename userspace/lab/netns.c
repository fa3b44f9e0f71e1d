// SPDX-License-Identifier: GPL-2.0
/* Named network namespaces, as ip-netns(8) keeps them, so that its tools work on a lab. */
#include <dirent.h>
#include <fcntl.h>
#include <glob.h>
#include <poll.h>
#include <sched.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/mount.h>
#include <sys/pidfd.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lab/term.h"
#include "util/array.h"
#include "util/map.h"

#define NETNS_DIR "/run/netns"
#define OWN_NETNS "/proc/self/ns/net"
/* How long to wait for one killed process to end, before looking for the others again. */
#define END_TIMEOUT (5 * SEC)
/* A process that outlasts this is stuck in the kernel, and waiting will not help. */
#define KILL_TIMEOUT (60 * SEC)

static int home = -1;

const char *lab_netns_name(const struct lab *lab, u32 router, char name[NAME_MAX])
{
	snprintf(name, NAME_MAX, "lmlab.%s.%s", lab->name,
		 router == LAB_NONE ? "_wire" : lab->routers[router].name);
	return name;
}

static const char *netns_path(const struct lab *lab, u32 router, char path[PATH_MAX])
{
	char name[NAME_MAX];

	snprintf(path, PATH_MAX, NETNS_DIR "/%s", lab_netns_name(lab, router, name));
	return path;
}

static int remember_home(struct lab *lab)
{
	if (home < 0)
		home = open(OWN_NETNS, O_RDONLY | O_CLOEXEC);
	return home < 0 ? lab_fail(lab, -errno, "cannot open " OWN_NETNS ": %m") : 0;
}

void lab_leave(void)
{
	/* Going on in a router's namespace would make the next step land in the wrong place. */
	if (setns(home, CLONE_NEWNET)) {
		lab_say("cannot return to the first network namespace: %m");
		exit(2);
	}
}

/* If it were no shared mount, `ip netns add` would make it one, and so bury ours. */
static int share_netns_dir(struct lab *lab)
{
	int dir, err = 0;

	mkdir(NETNS_DIR, 0755);
	dir = open(NETNS_DIR, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (dir < 0)
		return lab_fail(lab, -errno, "cannot open " NETNS_DIR ": %m");
	flock(dir, LOCK_EX);
	if (mount("", NETNS_DIR, "none", MS_SHARED | MS_REC, NULL) &&
	    (errno != EINVAL || mount(NETNS_DIR, NETNS_DIR, "none", MS_BIND | MS_REC, NULL) ||
	     mount("", NETNS_DIR, "none", MS_SHARED | MS_REC, NULL)))
		err = lab_fail(lab, -errno,
			       "cannot mount " NETNS_DIR ": %m; a container must be privileged");
	close(dir);
	return err;
}

/* A kernel without IPv6 has no such file, and its agent will say so. */
static void set_default(const char *knob, const char *value)
{
	char path[PATH_MAX];
	FILE *file;

	snprintf(path, sizeof(path), "/proc/sys/net/ipv6/conf/default/%s", knob);
	file = fopen(path, "we");
	if (file) {
		fputs(value, file);
		fclose(file);
	}
}

static int make_netns(struct lab *lab, const char *path)
{
	int err = 0;

	if (unshare(CLONE_NEWNET))
		return lab_fail(lab, -errno, "cannot make a network namespace: %s",
				errno == ENOSPC ? "raise the sysctl user.max_net_namespaces" :
						  strerror(errno));
	if (mount(OWN_NETNS, path, "none", MS_BIND, NULL))
		err = lab_fail(lab, -errno, "cannot mount %s: %s", path,
			       errno == ENOSPC ? "raise the sysctl fs.mount-max" : strerror(errno));
	set_default("accept_dad", "0");
	set_default("router_solicitations", "0");
	lab_leave();
	return err;
}

static int add_alias(struct lab *lab, u32 router, const char *target)
{
	char path[PATH_MAX];

	if (router == LAB_NONE || !lab->routers[router].alias)
		return 0;
	snprintf(path, sizeof(path), NETNS_DIR "/lmlab.%s.%s", lab->name,
		 lab->routers[router].alias);
	return symlink(target, path) ? lab_fail(lab, -errno, "cannot make %s: %m", path) : 0;
}

int lab_netns_add(struct lab *lab, u32 router)
{
	char path[PATH_MAX];
	int err;

	err = remember_home(lab);
	if (!err && router == LAB_NONE)
		err = share_netns_dir(lab);
	if (err)
		return err;
	if (mknod(netns_path(lab, router, path), S_IFREG | 0444, 0))
		return lab_fail(lab, -errno, "cannot make %s: %m", path);
	return make_netns(lab, path) ?: add_alias(lab, router, path);
}

int lab_netns_open(struct lab *lab, u32 router)
{
	char path[PATH_MAX];
	int fd = open(netns_path(lab, router, path), O_RDONLY | O_CLOEXEC);

	return fd < 0 ? lab_fail(lab, -errno, "cannot open %s: %m", path) : fd;
}

int lab_enter(struct lab *lab, u32 router)
{
	int fd = remember_home(lab) ?: lab_netns_open(lab, router), err = 0;
	char name[NAME_MAX];

	if (fd < 0)
		return fd;
	if (setns(fd, CLONE_NEWNET))
		err = lab_fail(lab, -errno, "cannot enter namespace %s: %m",
			       lab_netns_name(lab, router, name));
	close(fd);
	return err;
}

/* The pidfd comes first, so that the process that is judged is the one that is killed. */
static bool kill_if_inside(pid_t pid, const struct lm_map *inodes)
{
	int fd = pidfd_open(pid, 0);
	char path[64];
	struct stat st;
	bool inside;

	if (fd < 0)
		return false;
	snprintf(path, sizeof(path), "/proc/%d/ns/net", pid);
	inside = !stat(path, &st) && lm_map_get(inodes, st.st_ino);
	if (inside)
		pidfd_send_signal(fd, SIGKILL, NULL, 0);
	close(fd);
	return inside;
}

/* A dying process lets go of its namespace some time before it has ended. */
static void await_end(pid_t pid)
{
	struct pollfd end = { pidfd_open(pid, 0), POLLIN };

	if (end.fd < 0)
		return;
	while (poll(&end, 1, END_TIMEOUT / MSEC) < 0 && errno == EINTR)
		;
	close(end.fd);
}

/* Returns how many processes it found. */
static u32 kill_inhabitants(const struct lm_map *inodes)
{
	DIR *proc = opendir("/proc");
	struct dirent *entry;
	ARRAY(pid_t) killed = {};

	if (!proc)
		return 0;
	while ((entry = readdir(proc))) {
		pid_t pid = strtol(entry->d_name, NULL, 10);

		if (pid <= 0 || pid == getpid() || !kill_if_inside(pid, inodes))
			continue;
		array_add(&killed, pid);
	}
	closedir(proc);
	array_for_each(pid, &killed)
		await_end(*pid);
	free(killed.items);
	return killed.count;
}

static int empty_namespaces(struct lab *lab, const glob_t *found)
{
	u64 deadline = lm_clock_now() + KILL_TIMEOUT;
	struct lm_map inodes = {};
	struct stat own, st;
	int err = 0;

	if (stat(OWN_NETNS, &own))
		return lab_fail(lab, -errno, "cannot read " OWN_NETNS ": %m");
	for (size_t i = 0; i < found->gl_pathc; i++) {
		/* A name that was never mounted is a plain file, on another device. */
		if (stat(found->gl_pathv[i], &st) || st.st_dev != own.st_dev)
			continue;
		if (st.st_ino == own.st_ino)
			err = lab_fail(lab, -EBUSY, "this shell is inside lab %s; leave it first",
				       lab->name);
		lm_map_put(&inodes, st.st_ino, lab);
	}
	while (!err && kill_inhabitants(&inodes))
		if (lm_clock_now() > deadline)
			err = lab_fail(lab, -EBUSY, "a process in lab %s will not die; try again",
				       lab->name);
	lm_map_clear(&inodes);
	return err;
}

int lab_destroy(struct lab *lab)
{
	char pattern[PATH_MAX];
	glob_t found = {};
	int err;

	snprintf(pattern, sizeof(pattern), NETNS_DIR "/lmlab.%s.*", lab->name);
	glob(pattern, GLOB_NOSORT, NULL, &found);
	err = empty_namespaces(lab, &found);
	for (size_t i = 0; !err && i < found.gl_pathc; i++) {
		umount2(found.gl_pathv[i], MNT_DETACH);
		if (unlink(found.gl_pathv[i]))
			err = lab_fail(lab, -errno, "cannot remove %s: %m", found.gl_pathv[i]);
	}
	globfree(&found);
	return err ?: lab_forget(lab);
}
