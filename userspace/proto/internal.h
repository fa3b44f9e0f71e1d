/* SPDX-License-Identifier: GPL-2.0 */
/* The whole state of a router, for the files of this directory alone. */
#ifndef LM_PROTO_INTERNAL_H
#define LM_PROTO_INTERNAL_H

#include "proto/hierarchy.h"
#include "proto/link.h"

enum lm_phase {
	LM_PHASE_WARM, /* learning again what an earlier agent knew, and changing nothing */
	LM_PHASE_RUNNING,
	LM_PHASE_LEAVING, /* neighbours go round us, and our children find other parents */
	LM_PHASE_DRAINED, /* the short cuts through us are withdrawn */
	LM_PHASE_LEFT,
};

struct lm_core {
	struct lm_router r;
	enum lm_phase phase;
	struct list_head to_flush, to_flush_later; /* sessions */
	struct lm_map links; /* by ifindex */
	u64 hello_counter;
	u64 hello_beat; /* when the links send their next hellos */
	unsigned int nr_keys;

	struct list_head up; /* neighbours */
	struct lm_map up_by_id;
	struct lm_map by_cookie; /* the neighbours that have a session, up or not */
	u32 nr_neighbors, nr_up;
	u32 nr_waiting; /* damped, or being checked */
	u32 degree; /* distinct routers of our domain among them */

	struct lm_timer phase_end;
	struct lm_timer update; /* pending while it is too soon for another */
	u64 updated_at;
	bool ready; /* LM_EVENT_READY has been raised */
	bool prefixes_changed;
	struct lm_saved saved; /* as of the last LM_EVENT_SAVE */

	struct lm_hierarchy hierarchy;
	struct lm_table table;
	u8 keys[LM_MAX_KEYS][LM_KEY_BYTES];
	char name[LM_NAME_MAX + 1];
};

void lm_core_message(struct lm_core *core, struct lm_neighbor *from, u8 type,
		     struct lm_reader *body);

static inline void lm_count(struct lm_core *core, enum lm_stat stat)
{
	core->r.stats.count[stat]++;
}

static inline void lm_raise(const struct lm_core *core, const struct lm_event *event)
{
	core->r.ops->event(core->r.context, event);
}

static inline u64 lm_random(const struct lm_core *core)
{
	return core->r.ops->random(core->r.context);
}

static inline void lm_after(struct lm_core *core, struct lm_timer *timer, u64 delay)
{
	lm_timer_set(&core->r.timers, timer, core->r.now + delay);
}

static inline void lm_by(struct lm_core *core, struct lm_timer *timer, u64 when)
{
	lm_timer_reduce(&core->r.timers, timer, when);
}

/*
 * The longest that news should take to go @hops hops. It is gathered for longer where
 * tables are large, because there is more of it at once.
 */
static inline u64 lm_updates(const struct lm_core *core, u64 hops)
{
	return hops * core->r.pace;
}

/* A routing message is never lost: if the queue is full, the adjacency ends. */
static inline void lm_send_routing(struct lm_core *core, struct lm_neighbor *to, u8 type,
				   const struct lm_writer *body)
{
	lm_neighbor_send(core, to, type, body->start, lm_written(body));
}

static inline bool lm_is_border(const struct lm_core *core, const struct lm_neighbor *n)
{
	return n->domain != core->r.self.domain;
}

static inline bool lm_leaving(const struct lm_core *core)
{
	return core->phase >= LM_PHASE_LEAVING;
}

static inline void lm_hierarchy_wake(struct lm_core *core)
{
	core->hierarchy.due = true;
}

#endif
