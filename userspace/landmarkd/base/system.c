// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <sodium.h>

#include "landmarkd/base/system.h"

/* Numbers are drawn a pool at a time, to save system calls. */
u64 random_u64(void)
{
	static u64 pool[32];
	static size_t left;

	if (!left) {
		randombytes_buf(pool, sizeof(pool));
		left = ARRAY_SIZE(pool);
	}
	return pool[--left];
}

void notify_supervisor(const char *message)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	const char *path = getenv("NOTIFY_SOCKET");
	size_t len = path ? strlen(path) : 0;
	int fd;

	if (!len || len >= sizeof(address.sun_path))
		return;
	memcpy(address.sun_path, path, len);
	if (*path == '@')
		address.sun_path[0] = '\0';
	fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (fd < 0)
		return;
	sendto(fd, message, strlen(message), MSG_DONTWAIT, (struct sockaddr *)&address,
	       offsetof(struct sockaddr_un, sun_path) + len);
	close(fd);
}

static int sysctl_open(int family, const char *interface, const char *knob, int mode)
{
	char path[128];

	snprintf(path, sizeof(path), "/proc/sys/net/ipv%d/conf/%s/%s", family == AF_INET ? 4 : 6,
		 interface, knob);
	return open(path, mode | O_CLOEXEC);
}

int sysctl_get(int family, const char *interface, const char *knob)
{
	int fd = sysctl_open(family, interface, knob, O_RDONLY), ret;
	char value;

	if (fd < 0)
		return -errno;
	ret = read(fd, &value, 1) == 1 ? value : -EIO;
	close(fd);
	return ret;
}

/* In a container the value may be read-only but right already, so it is read first. */
int sysctl_set(int family, const char *interface, const char *knob, char value)
{
	int fd, ret;

	if (sysctl_get(family, interface, knob) == value)
		return 0;
	fd = sysctl_open(family, interface, knob, O_WRONLY);
	if (fd < 0)
		return -errno;
	ret = write(fd, &value, 1) < 0 ? -errno : 0;
	close(fd);
	return ret;
}

/* Returns one if @path is this network namespace, zero if it is another, or a negative errno. */
static int is_our_netns(int dir, const char *path)
{
	struct stat ours, theirs;

	if (stat("/proc/self/ns/net", &ours) || fstatat(dir, path, &theirs, 0))
		return -errno;
	return ours.st_dev == theirs.st_dev && ours.st_ino == theirs.st_ino;
}

bool netns_name(char name[NAME_MAX + 1])
{
	DIR *dir = opendir("/run/netns");
	struct dirent *entry;

	if (!dir)
		return false;
	while ((entry = readdir(dir)) && is_our_netns(dirfd(dir), entry->d_name) != 1)
		;
	if (entry)
		strcpy(name, entry->d_name);
	closedir(dir);
	return entry;
}

/* A hardened service may not be allowed to look at process 1. */
bool netns_is_initial(void)
{
	int same = is_our_netns(AT_FDCWD, "/proc/1/ns/net");
	char name[NAME_MAX + 1];

	return same < 0 ? !netns_name(name) : same;
}
