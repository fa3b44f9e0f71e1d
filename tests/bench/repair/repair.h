/* SPDX-License-Identifier: GPL-2.0 */
/* Cold start, repair and idle traffic of Landmark, Babel and Yggdrasil, on the same lab. */
#ifndef LM_BENCH_REPAIR_H
#define LM_BENCH_REPAIR_H

#include "lab/ping.h"
#include "lab/term.h"

struct daemon {
	const char *name;
	/* Once for each router, before the clock starts. It fills in the ip6, or there is none. */
	int (*prepare)(struct lab *lab, u32 router);
	int (*start)(struct lab *lab, u32 router);
};

enum {
	BABEL,
	YGGDRASIL,
	LANDMARK,
	DAEMONS
};

extern const struct daemon daemons[DAEMONS];

enum figure {
	COLD_START,
	CARRIER_LOSS,
	SILENT_LOSS,
	ROUTER_CRASH,
	RESTART_LOSS,
	IDLE_BYTES,
	FIGURES
};

struct trial {
	const char *topology;
	u32 pairs, seed;
	u64 idle, limit;
	u32 link[2], router; /* the busiest */
};

/* The busiest link is one whose loss cuts nobody off. */
int choose_victims(struct trial *trial, struct lab *lab);
/* A time is INFINITY past the limit, and a figure that could not be taken is NAN. */
int run_trial(const struct trial *trial, struct lab *lab, const struct daemon *daemon,
	      double figures[FIGURES]);

#endif
