/* SPDX-License-Identifier: GPL-2.0 */
/* Cold start, repair and idle traffic of Landmark and its peers, on the same lab. */
#ifndef LM_BENCH_REPAIR_H
#define LM_BENCH_REPAIR_H

#include "lab/ping.h"
#include "lab/term.h"

struct daemon {
	const char *key; /* in --peers */
	const char *name;
	const char *package; /* Debian's, which gives its version; NULL for Landmark */
	const char *options; /* all that differs from its defaults and bears on a figure */
	/* Once for each router, before the clock starts. It fills in the ip6, or there is none. */
	int (*prepare)(struct lab *lab, u32 router);
	int (*start)(struct lab *lab, u32 router);
};

enum {
	LANDMARK,
	OSPF,
	BABEL,
	YGGDRASIL,
	DAEMONS
};

extern const struct daemon daemons[DAEMONS];

/* Prints a line with the daemon's version and options. */
void daemon_describe(const struct daemon *daemon);

/* They are measured in this order. */
enum figure {
	COLD_START,
	IDLE_BYTES,
	CARRIER_LOSS,
	SILENT_LOSS,
	RESTART_LOSS,
	ROUTER_CRASH,
	FIGURES
};

struct figure_name {
	const char *key; /* in --only */
	const char *label, *unit;
};

extern const struct figure_name figure_names[FIGURES];

struct trial {
	const char *topology;
	u32 pairs, seed;
	u32 daemons, figures; /* a bit for each that is wanted */
	u64 idle, limit;
	u32 link[2], router; /* the busiest */
};

/* The busiest link is one whose loss cuts nobody off. */
int choose_victims(struct trial *trial, struct lab *lab);
/* A time is INFINITY past the limit, and a figure that could not be taken is NAN. */
int run_trial(const struct trial *trial, struct lab *lab, const struct daemon *daemon,
	      double figures[FIGURES]);

#endif
