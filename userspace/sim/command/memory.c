// SPDX-License-Identifier: GPL-2.0
/*
 * Running out of memory. Linux promises more than it has, and then kills without a word, so
 * lmsim limits itself to what there is, and an allocation fails first.
 */
#include <limits.h>
#include <sys/resource.h>
#include <unistd.h>

#include <igraph.h>
#include <jansson.h>

#include "sim/command/command.h"

#define KIB 1024ULL
#define MIB (KIB * KIB)
#define CGROUPS "/sys/fs/cgroup"
/* One part in so many is left for page tables, the stack and the program's own text. */
#define SPARE_SHARE 32

/* The number after @key, on the first line of the file that begins with that; or @absent. */
static u64 read_number(const char *path, const char *key, u64 absent)
{
	FILE *file = fopen(path, "re");
	char line[128], *end;
	u64 number = absent;

	while (file && fgets(line, sizeof(line), file)) {
		if (strncmp(line, key, strlen(key)))
			continue;
		number = strtoull(line + strlen(key), &end, 10);
		if (end == line + strlen(key))
			number = absent;
		break;
	}
	if (file)
		fclose(file);
	return number;
}

/* The least limit of a control group, such as "/a/b", and of those above it. */
static u64 group_limit(const char *root, char *group, const char *knob)
{
	char path[PATH_MAX];
	u64 least = UINT64_MAX;

	for (char *end = strchrnul(group, '\n'); end; end = strrchr(group, '/')) {
		*end = '\0';
		snprintf(path, sizeof(path), "%s%s/%s", root, group, knob);
		least = min(least, read_number(path, "", UINT64_MAX));
	}
	return least;
}

static u64 container_limit(void)
{
	FILE *file = fopen("/proc/self/cgroup", "re");
	char line[PATH_MAX / 2];
	u64 least = UINT64_MAX;

	while (file && fgets(line, sizeof(line), file)) {
		if (!strncmp(line, "0::/", strlen("0::/")))
			least = min(least, group_limit(CGROUPS, strchr(line, '/'), "memory.max"));
		else if (strstr(line, ":memory:/"))
			least = min(least, group_limit(CGROUPS "/memory", strchr(line, '/'),
						       "memory.limit_in_bytes"));
	}
	if (file)
		fclose(file);
	return least;
}

void lm_out_of_memory(void)
{
	struct rusage usage;

	getrusage(RUSAGE_SELF, &usage);
	fflush(stdout);
	if (isatty(STDERR_FILENO))
		fputs("\r\033[K", stderr);
	command_fail(
		0,
		"out of memory after using %llu MiB; simulate fewer routers or hosts, or allow it more",
		usage.ru_maxrss * KIB / MIB);
	_exit(EXIT_REFUSED);
}

static void on_igraph_error(const char *reason, const char *file, int line, igraph_error_t code)
{
	if (code == IGRAPH_ENOMEM)
		lm_out_of_memory();
	igraph_error_handler_abort(reason, file, line, code);
}

static void *allocate(size_t size)
{
	return xreallocarray(NULL, 1, size);
}

void command_guard_memory(void)
{
	u64 room = read_number("/proc/meminfo", "MemAvailable:", 0) * KIB;
	struct rlimit limit;

	json_set_alloc_funcs(allocate, free);
	igraph_set_error_handler(on_igraph_error);
	if (!room || getrlimit(RLIMIT_DATA, &limit))
		return;
	room = min(room, container_limit()) + read_number("/proc/meminfo", "SwapFree:", 0) * KIB;
	room += read_number("/proc/self/status", "VmData:", 0) * KIB - room / SPARE_SHARE;
	limit.rlim_cur = min((u64)limit.rlim_cur, room);
	setrlimit(RLIMIT_DATA, &limit);
}
