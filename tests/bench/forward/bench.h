/* SPDX-License-Identifier: GPL-2.0 */
/* The forwarding benchmark: each contender gets a line of nine routers to itself. */
#ifndef LM_BENCH_FORWARD_H
#define LM_BENCH_FORWARD_H

#include <sys/types.h>

#include "bench/forward/sample.h"
#include "datapath/line.h"

#define HOPS (LINE_MAX_NODES - 1)

struct contender;

enum wire {
	WIRE_VETH, /* as it comes */
	WIRE_NIC, /* a veth without the short cuts that no NIC has */
	WIRES
};

struct course {
	const struct contender *contender;
	struct line *line;
	struct sample *table;
	/* An address for each route, all of them the last router's. */
	struct sockaddr_in6 *targets;
	u32 nr_targets;
	pid_t daemons[LINE_MAX_NODES];
};

struct contender {
	const char *name;
	const char *title;
	u32 routes; /* zero if it fills its tables by itself */
	void (*start)(struct course *course);
	const struct lm_datapath_ops *ops;
	bool gso, xdp, no_peer;
	const char *package; /* Debian's, for a contender that is neither ours nor the kernel's */
};

/* Each ends with an entry that has no name. */
extern const struct contender native_contenders[], module_contenders[];

void course_start(struct course *course, const struct contender *contender, enum wire wire);
void course_stop(struct course *course);

struct timing {
	u64 usecs; /* for one measurement */
	clockid_t clock;
};

/* Seconds. */
double clock_read(clockid_t clock);
/* Returns once a datagram has made the round trip. */
void await_path(const struct course *course, int hops);
/* Thousands of packets a second, Gbit/s, and microseconds. */
double measure_packets(const struct course *course, int hops, const struct timing *timing);
double measure_tcp(const struct course *course, int hops, const struct timing *timing);
double measure_round_trip(const struct course *course, int hops, const struct timing *timing);
/* Prints a table of its own. */
void measure_updates(const struct lm_datapath_ops *ops, int rounds, const struct timing *timing);

#endif
