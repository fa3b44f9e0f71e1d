// SPDX-License-Identifier: GPL-2.0
/*
 * Warms the cache for a core that is about to run. Among thousands of cores, an input is a chain
 * of some twenty cache misses, each waiting for the last. Taken in steps, with other routers'
 * work in between, they overlap. A step reads only what the one before has fetched, and keeps
 * no pointer, since the core may have run in the meantime.
 */
#include "proto/internal.h"

/* Past these, fetching costs more than the misses that it saves. */
#define FEW_LINKS 8U
#define FEW_TIMERS 16U
#define FEW_MESSAGES 8
#define FEW_ROUTES 128U
/* In a message of the binding service, the ID of the router that it is for. */
#define RELAY_DST_AT 4

enum step {
	FROM_NOTHING, /* the core itself */
	FROM_CORE, /* the arrays that it points to */
	FROM_ARRAYS, /* links and landmarks */
	FROM_ENTRIES, /* their neighbours, offers and advertisements */
	FROM_LEAVES, /* queued segments and routes */
	STEPS
};

_Static_assert(STEPS == LM_PREFETCH_STEPS, "the caller takes every step");

/* What an input is going to touch, besides its own link. */
enum needs {
	ALL_LINKS = 1,
	ROUTES = 2, /* at random, to relay messages */
};

#define fetch_members(object, first, last) \
	lm_prefetch(&(object)->first,      \
		    (const char *)(&(object)->last + 1) - (const char *)&(object)->first)
#define fetch_array(array, count) lm_prefetch(array, (count) * sizeof(*(array)))

static void fetch_core(const struct lm_core *core, bool busy)
{
	fetch_members(core, r.ops, r.stats.count[LM_STAT_FRAMES_RECEIVED]);
	fetch_members(core, r.binder, updated_at);
	fetch_members(core, table.to_select, table.to_select);
	fetch_members(core, hierarchy.due, hierarchy.due);
	if (!busy)
		return;
	fetch_array(core->r.stats.messages, LM_MSG_BINDER + 2);
	fetch_array(core->r.stats.bytes, LM_MSG_BINDER + 2);
	fetch_members(core, saved, table.landmarks);
	fetch_members(core, table.nr_routed, table.contested);
}

static void fetch_arrays(const struct lm_core *core, unsigned int needs)
{
	fetch_array(core->links.slots, min(core->links.size, FEW_LINKS));
	fetch_array(core->r.timers.heap, min(core->r.timers.count + 2, FEW_TIMERS));
	lm_binder_prefetch(core);
	if ((needs & ROUTES) && core->table.fib.size <= FEW_ROUTES)
		fetch_array(core->table.fib.slots, core->table.fib.size);
}

static void fetch_link(const struct lm_link *link, enum step step)
{
	const struct lm_neighbor *n;

	if (step == FROM_ARRAYS) {
		fetch_members(link, config, generation);
		return;
	}
	if (list_empty(&link->neighbors))
		return;
	n = list_first_entry(&link->neighbors, struct lm_neighbor, node);
	if (step == FROM_ENTRIES) {
		fetch_members(n, hop, up);
	} else {
		__builtin_prefetch(n->session.sent.next);
		__builtin_prefetch(n->session.queued.prev);
	}
}

static void fetch_links(const struct lm_core *core, enum step step, unsigned int needs, u32 ifindex)
{
	const struct lm_link *link;

	if ((needs & ALL_LINKS) && core->links.size <= FEW_LINKS) {
		lm_map_for_each(link, &core->links)
			fetch_link(link, step);
		return;
	}
	link = lm_map_get(&core->links, ifindex);
	if (link)
		fetch_link(link, step);
}

static void fetch_landmark(const struct lm_core *core, enum step step, u64 id)
{
	const struct lm_landmark *lm;

	if (step == FROM_CORE) {
		lm_map_prefetch(&core->table.landmarks, id);
		return;
	}
	lm = lm_map_get(&core->table.landmarks, id);
	if (!lm)
		return;
	if (step == FROM_ARRAYS) {
		fetch_array(lm, 1);
	} else if (step == FROM_ENTRIES) {
		fetch_array(lm->offers, min((u32)lm->nr_offers, FEW_LINKS));
		fetch_array(lm->advert, 1);
	} else if (lm->advert) {
		lm_map_prefetch(&core->table.fib, lm_advert_addr(lm->advert));
	}
}

/* The frame has not been checked, so it is only a hint. Returns what else it needs. */
static unsigned int fetch_for_messages(const struct lm_core *core, enum step step,
				       struct lm_reader r)
{
	unsigned int needs = 0;
	u64 last_relayed = 0;

	for (int i = 0; i < FEW_MESSAGES && lm_left(&r); i++) {
		u8 type = lm_get(&r, 1);
		size_t len = lm_get(&r, 2);
		struct lm_reader body = r;

		lm_get_bytes(&r, len);
		/* News is passed on at once, unless an update is already waiting for its turn. */
		if (type >= LM_MSG_SEQNO_REQUEST || !lm_timer_pending(&core->update))
			needs |= ALL_LINKS;
		if (type == LM_MSG_UPDATE || type == LM_MSG_RETRACT) {
			fetch_landmark(core, step, lm_get(&body, 8));
		} else if (type >= LM_MSG_BINDER && step < FROM_ENTRIES) {
			u64 id;

			lm_get(&body, RELAY_DST_AT);
			id = lm_get(&body, 8);
			fetch_landmark(core, step, id);
			/* Many for one router are on their way to a landmark. */
			needs |= last_relayed && id != last_relayed ? ROUTES : 0;
			last_relayed = id;
		}
	}
	return needs;
}

/* An update looks at our parent, and tells of what has changed. */
static void fetch_for_update(const struct lm_core *core, enum step step)
{
	const struct list_head *changed = &core->table.to_scope;

	fetch_landmark(core, step, lm_advert_parent(&core->hierarchy.next));
	if (step != FROM_CORE)
		return;
	fetch_array(core->r.advert, 1);
	if (list_empty(changed))
		return;
	fetch_array(container_of(changed->next, struct lm_landmark, rescope), 1);
	fetch_array(container_of(changed->prev, struct lm_landmark, rescope), 1);
}

void lm_core_prefetch(const struct lm_core *core, unsigned int step, u32 ifindex, const void *frame,
		      size_t len)
{
	const size_t header = LM_FRAME_HLEN + LM_DATA_HLEN;
	unsigned int needs = frame ? 0 : ALL_LINKS;

	if (step == FROM_NOTHING) {
		fetch_core(core, !frame || len > header);
		return;
	}
	if (frame && len > header)
		needs = fetch_for_messages(core, step,
					   lm_reader((const u8 *)frame + header, len - header));
	else if (!frame && core->hierarchy.due)
		fetch_for_update(core, step);
	if (step == FROM_CORE)
		fetch_arrays(core, needs);
	else
		fetch_links(core, step, needs, ifindex);
}
