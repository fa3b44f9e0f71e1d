// SPDX-License-Identifier: GPL-2.0
/* Limits that all namespaces share, at which the kernel drops packets and only counts them. */
#include <stdio.h>

#include "lab/term.h"

static const struct limit {
	const char *file;
	int column; /* the one that counts overflows, from zero */
	const char *sysctl;
} limits[LAB_LIMITS] = {
	{ "/proc/net/stat/ndisc_cache", 12, "net.ipv6.neigh.default.gc_thresh3" },
	{ "/proc/net/softnet_stat", 1, "net.core.netdev_max_backlog" },
};

static u64 overflows(const struct limit *limit)
{
	FILE *file = fopen(limit->file, "re");
	char line[512];
	u64 sum = 0;

	if (!file)
		return 0;
	while (fgets(line, sizeof(line), file)) {
		char *at = line;

		for (int column = 0; column < limit->column; column++)
			strtoull(at, &at, 16);
		sum += strtoull(at, NULL, 16);
	}
	fclose(file);
	return sum;
}

void lab_limits_read(struct lab_limits *now)
{
	for (int i = 0; i < LAB_LIMITS; i++)
		now->overflows[i] = overflows(&limits[i]);
}

void lab_limits_report(const struct lab_limits *before)
{
	for (int i = 0; i < LAB_LIMITS; i++)
		if (overflows(&limits[i]) != before->overflows[i])
			lab_say("the kernel dropped packets at one of its limits; raise the sysctl %s",
				limits[i].sysctl);
}
