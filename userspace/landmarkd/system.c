// SPDX-License-Identifier: GPL-2.0
/* The log, the clock, and other small dealings with the operating system. */
#include <dirent.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

#include <sodium.h>

#include "landmarkd/agent.h"

#define LINE_BYTES 1024
#define GRUMBLES_PER_SEC 20

static void log_line(const char *fmt, va_list args)
{
	char line[LINE_BYTES];

	vsnprintf(line, sizeof(line), fmt, args);
	/* Names come from other routers, and must not forge lines or steer a terminal. */
	for (u8 *c = (u8 *)line; *c; c++) {
		if (*c == 0xc2 && c[1] >= 0x80 && c[1] < 0xa0)
			c[0] = c[1] = '?';
		if (*c < ' ' || *c == 0x7f)
			*c = '?';
	}
	dprintf(STDERR_FILENO, "landmarkd: %s\n", line);
}

void say(const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	log_line(fmt, args);
	va_end(args);
}

void grumble(struct agent *agent, const char *fmt, ...)
{
	va_list args;

	if (!ration_take(&agent->warnings, agent->now, GRUMBLES_PER_SEC))
		return;
	va_start(args, fmt);
	log_line(fmt, args);
	va_end(args);
}

void trouble_set(struct agent *agent, enum trouble_kind kind, u64 lasting, const char *fmt, ...)
{
	struct trouble *trouble = &agent->trouble[kind];
	char text[LINE_BYTES];
	va_list args;

	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);
	if (trouble->until <= agent->now || strcmp(text, trouble->text))
		grumble(agent, "%s", text);
	free(trouble->text);
	trouble->text = xstrdup(text);
	trouble->until = lasting == LM_NEVER ? LM_NEVER : agent->now + lasting;
}

void trouble_clear(struct agent *agent, enum trouble_kind kind)
{
	free(agent->trouble[kind].text);
	agent->trouble[kind] = (struct trouble){};
}

bool ration_take(struct ration *ration, u64 now, u32 per_second)
{
	if (now - ration->since >= SEC)
		*ration = (struct ration){ .since = now };
	return ration->used < per_second && ++ration->used;
}

u64 clock_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * SEC + now.tv_nsec / 1000;
}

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

/* The protocol of sd_notify(3). */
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

/* In a container they may be right already, and read-only. */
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

/* One if @path is this network namespace, zero if it is another, or a negative errno. */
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

/* That of the machine or of a container. A hardened service may not be allowed to look. */
bool netns_is_initial(void)
{
	int same = is_our_netns(AT_FDCWD, "/proc/1/ns/net");
	char name[NAME_MAX + 1];

	return same < 0 ? !netns_name(name) : same;
}
