/* SPDX-License-Identifier: GPL-2.0 */
/* ICMPv6 echoes between routers, many at once, from one process. */
#ifndef LM_LAB_PING_H
#define LM_LAB_PING_H

#include "lab/lab.h"

struct lab_ping {
	u32 from, to;
	u16 fewest; /* hops, by the record */
	u16 first_limit, last_limit; /* see lab_ping_hops() */
	bool answered;
	u32 rtt;
	u64 sent;
};

/* The hops that the request took; zero if they were not counted. */
static inline u32 lab_ping_hops(const struct lab_ping *ping)
{
	return ping->first_limit && ping->last_limit ? ping->first_limit - ping->last_limit + 1 : 0;
}

struct lab_pinger {
	struct lab *lab;
	u64 timeout;
	u32 window; /* pings under way at once */
	const char *progress; /* or NULL */

	int epoll;
	int *sockets, *taps; /* for each router; -1 where there is none */
	u64 round;
};

/* Every router must have its ip6 for @count_hops, and by the time it is pinged otherwise. */
int lab_pinger_open(struct lab_pinger *pinger, struct lab *lab, bool count_hops);
void lab_pinger_close(struct lab_pinger *pinger);
/* Sends each ping once, and returns how many were answered in time. */
int lab_ping(struct lab_pinger *pinger, struct lab_ping *pings, u32 count);
/* Moves those that were not answered to the front, and returns their number. */
u32 lab_unanswered_first(struct lab_ping *pings, u32 count);

/*
 * Pairs that ought to reach each other: all of them, or @sample chosen by @seed. Returns
 * their number, and in @connected that of all.
 */
u32 lab_pairs(const struct lab *lab, u32 sample, u64 seed, struct lab_ping **pings, u32 *connected);

#endif
