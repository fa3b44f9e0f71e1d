/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What every layer of the agent shares: the event loop, the protocol core, and the ways to report.
 *
 * One thread does all but what may block, which job.h is for. The core's callbacks may not change
 * the core, so work that follows from one is put on a timer with lm_loop_defer(), and runs before
 * the loop sleeps.
 */
#ifndef LANDMARKD_BASE_AGENT_H
#define LANDMARKD_BASE_AGENT_H

#include "os/loop.h"
#include "proto/core.h"

enum exit_status {
	EXIT_DONE,
	EXIT_USAGE,
	EXIT_FAILED
};

/* The layers read these fields. Only the router, which is above them all, writes them. */
struct agent {
	struct lm_loop loop;
	/* A new ID or name needs a new core, so keep no copy of this. It is NULL in between. */
	struct lm_core *core;
	bool ready; /* the core has learned its tables */
	bool inherited; /* the kernel may hold what an earlier agent or core put there */
	struct health *health;
};

/* "lm stats" shows these. */
enum agent_counter {
	COUNT_SEND_ERRORS,
	COUNT_NETLINK_OVERFLOWS,
	COUNT_LINKS_FULL,
	COUNT_PEER_STRANGERS,
	COUNT_DATAPATH_ERRORS,
	COUNT_DATAPATH_REPAIRS,
	COUNT_STATE_ERRORS,
	COUNT_RELOADS,
	COUNT_ICMP_SENT,
	COUNT_ICMP_LIMITED,
	COUNT_HOSTS_LEARNED,
	COUNT_HOSTS_MOVED,
	COUNT_HOSTS_FULL,
	COUNT_HOSTS_FOREIGN,
	COUNT_QUESTIONS_FULL,
	COUNT_SESSIONS_OPENED,
	COUNT_SESSIONS_FAILED,
	COUNT_SESSIONS_EVICTED,
	COUNT_SESSIONS_FULL,
	COUNT_HOLD_FULL,
	COUNT_CLIENTS_REFUSED,
	COUNT_EVENTS_DROPPED,
	AGENT_COUNTERS
};

/* "lm status" shows the latest trouble of each kind. */
enum trouble_kind {
	TROUBLE_CLONE,
	TROUBLE_STATE,
	TROUBLE_CENSUS,
	TROUBLE_CONFIG,
	TROUBLE_DATAPATH,
	TROUBLE_LOOP,
	TROUBLE_PEERS,
	TROUBLE_ENCRYPT,
	TROUBLE_SESSION,
	TROUBLE_KINDS
};

/* How long a trouble is shown if nothing will tell that it is over. */
#define TROUBLE_TIME (60 * SEC)
/* A duplicate ID or name may be repaired at once, but somebody should still learn of it. */
#define CLONE_TROUBLE_TIME (300 * SEC)

/* Allows so many of something in each second. All zeroes is a fresh one. */
struct rate_limit {
	u64 since;
	u32 used;
};

int agent_open(struct agent *agent, struct lm_error *err);
void agent_close(struct agent *agent);
/* Adds @watch to the loop. Ends the program if it cannot, for a deaf agent is worse than none. */
void agent_watch(struct agent *agent, struct lm_watch *watch);
u64 agent_uptime(const struct agent *agent);

void agent_count(struct agent *agent, enum agent_counter counter, u64 amount);
void agent_counters(const struct agent *agent,
		    void (*fn)(void *context, const char *name, u64 value), void *context);

void log_line(const char *fmt, ...) __printf(1, 2);
/* Use this for what others can make happen without end. It drops lines that come too fast. */
void log_limited(struct agent *agent, const char *fmt, ...) __printf(2, 3);

/* Logs a trouble if it is news, and shows it for @lasting microseconds, which may be LM_NEVER. */
void trouble_set(struct agent *agent, enum trouble_kind kind, u64 lasting, const char *fmt, ...)
	__printf(4, 5);
void trouble_clear(struct agent *agent, enum trouble_kind kind);
/* Returns NULL if there is no such trouble now. */
const char *trouble_text(const struct agent *agent, enum trouble_kind kind);

/* Returns whether one more is allowed now, and counts it if so. */
bool rate_limit_allows(struct rate_limit *limit, u64 now, u32 per_second);

#endif
