/* SPDX-License-Identifier: GPL-2.0 */
/* What every layer of one router needs: who it is, its settings, its clock and its outputs. */
#ifndef LM_PROTO_ROUTER_H
#define LM_PROTO_ROUTER_H

#include "proto/types.h"
#include "util/timer.h"

enum lm_phase {
	LM_PHASE_WARM, /* learning again what an earlier agent knew, and changing nothing */
	LM_PHASE_RUNNING,
	LM_PHASE_LEAVING, /* neighbours go round us, and our children find other parents */
	LM_PHASE_DRAINED, /* the short cuts through us are withdrawn */
	LM_PHASE_LEFT,
};

/* The counters of the relay and the binding service. */
enum lm_service_counter {
	LM_COUNT_UPDATES,
	LM_COUNT_UPDATE_RETRIES,
	LM_COUNT_AUDITED,
	LM_COUNT_HANDOVERS,
	LM_COUNT_MISMATCHES,
	LM_COUNT_LOOKUPS,
	LM_COUNT_LOOKUPS_FAILED,
	LM_COUNT_REPLIES,
	LM_COUNT_QUERIES_REFINED,
	LM_COUNT_FLOODS,
	LM_COUNT_HOSTS_LOST,
	LM_COUNT_REPORTS,
	LM_COUNT_UNDELIVERABLE,
	LM_COUNT_INVALID, /* well formed, but from the wrong domain or with impossible contents */
	LM_COUNT_HOSTS_FULL,
	LM_COUNT_SERVED_FULL,
	LM_COUNT_CACHE_FULL,
	LM_COUNT_LOOKUPS_FULL,
	LM_COUNT_LOOKUPS_LIMITED,
	LM_COUNT_TENANTS_FULL,
	LM_COUNT_ASKERS_FULL,
	LM_COUNT_POPULAR_FULL,
	LM_COUNT_FLOODS_FULL,
	LM_COUNT_QUEUE_FULL,
	LM_COUNT_REPORTS_LIMITED,
	LM_SERVICE_COUNTERS
};

/* Any layer may set timers and count. Otherwise core.c alone writes here, except as noted. */
struct lm_router {
	const struct lm_core_ops *ops;
	void *context;
	u64 now; /* set on every entry to the core */
	u64 started;
	u64 update_interval; /* T_update of section 4.3, which grows with the network */
	u32 instance; /* random, and different each time the router starts */
	enum lm_phase phase;
	bool ready; /* LM_EVENT_READY has been raised */
	bool unchecked; /* see struct lm_core_config */
	bool update_wanted; /* see lm_want_update() */
	struct lm_settings settings;
	struct lm_self self; /* the hierarchy sets its address and hop limit */
	const struct lm_advert *advert; /* our own, which routing sets when it is published */
	struct lm_timers timers; /* they have no context, so each finds its owner from itself */
	struct lm_stats stats;
	u64 count[LM_SERVICE_COUNTERS];
	char name[LM_NAME_MAX + 1];
};

const char *lm_service_counter_name(enum lm_service_counter counter);

static inline void lm_count(struct lm_router *router, enum lm_stat stat)
{
	router->stats.count[stat]++;
}

static inline void lm_raise(const struct lm_router *router, const struct lm_event *event)
{
	router->ops->event(router->context, event);
}

static inline void lm_raise_name(const struct lm_router *router, const struct lm_name_event *event)
{
	lm_raise(router, &(struct lm_event){ .kind = LM_EVENT_NAME, .name = event });
}

static inline u64 lm_random(const struct lm_router *router)
{
	return router->ops->random(router->context);
}

static inline void lm_arm_at(struct lm_router *router, struct lm_timer *timer, u64 when)
{
	lm_timer_set(&router->timers, timer, when);
}

static inline void lm_arm(struct lm_router *router, struct lm_timer *timer, u64 delay)
{
	lm_arm_at(router, timer, router->now + delay);
}

/* These two never postpone a timer that is pending. */
static inline void lm_arm_by(struct lm_router *router, struct lm_timer *timer, u64 when)
{
	lm_timer_reduce(&router->timers, timer, when);
}

static inline void lm_arm_within(struct lm_router *router, struct lm_timer *timer, u64 delay)
{
	lm_arm_by(router, timer, router->now + delay);
}

static inline void lm_disarm(struct lm_router *router, struct lm_timer *timer)
{
	lm_timer_cancel(&router->timers, timer);
}

/* So many update intervals, which is the longest that news should take to go as many hops. */
static inline u64 lm_updates(const struct lm_router *router, u64 count)
{
	return count * router->update_interval;
}

static inline u64 lm_hellos(const struct lm_router *router, u64 count)
{
	return count * router->settings.hello_ms * MSEC;
}

/* Has the hierarchy run and the neighbours told, as soon as the update interval allows. */
static inline void lm_want_update(struct lm_router *router)
{
	router->update_wanted = true;
}

static inline bool lm_leaving(const struct lm_router *router)
{
	return router->phase >= LM_PHASE_LEAVING;
}

static inline bool lm_in_domain(const struct lm_router *router, u64 addr)
{
	return addr && lm_addr_domain(addr) == router->settings.domain;
}

#endif
