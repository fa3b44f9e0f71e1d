// SPDX-License-Identifier: GPL-2.0
/* What becomes of a query at the routers that it reaches. */
#include "proto/binding/adjacent.h"
#include "proto/binding/border.h"
#include "proto/binding/host.h"
#include "proto/binding/query.h"
#include "proto/binding/record.h"
#include "proto/binding/resolve.h"
#include "proto/binding/server.h"

static void reply(struct lm_binder *b, const struct lm_msg *query, const struct lm_record *record,
		  u64 from)
{
	struct lm_msg msg;

	lm_relay_compose(b->relay, &msg, LM_MSG_REPLY, query->head.id);
	msg.head.hops = query->head.hops;
	msg.serial = query->serial;
	msg.record = *record;
	lm_relay_send(b->relay, &msg, query->head.src);
	b->router->count[LM_COUNT_REPLIES]++;
	if (!(query->flags & LM_F_FRESH) && lm_in_domain(b->router, query->head.src.addr))
		lm_adjacent_hit(b, query->head.id, record, from);
}

bool lm_query_stops_here(const struct lm_binder *b, u64 id)
{
	return lm_host_find(b, id) || lm_adjacent_find(b, id);
}

bool lm_query_answer(struct lm_binder *b, const struct lm_msg *query, u64 from)
{
	const struct lm_record *copy = lm_adjacent_find(b, query->head.id);
	struct lm_record own;

	if (lm_host_find(b, query->head.id) && b->router->self.addr) {
		lm_record_own(b, &own);
		reply(b, query, &own, from);
		if (query->flags & LM_F_RIVAL)
			lm_border_rival(b, query->head.id, query->head.src.id);
		return true;
	}
	if (!copy || (query->flags & LM_F_FRESH))
		return false;
	reply(b, query, copy, from);
	return true;
}

void lm_query_add_tiers(const struct lm_binder *b, struct lm_msg *query)
{
	u64 landmarks[LM_NEARBY];
	unsigned int count = lm_view_tiers(b, query->head.id, false, landmarks);

	for (unsigned int i = 0; i < count; i++)
		query->nr_items += lm_view_tier_stop(b, landmarks[i], LM_REPLICAS,
						     &query->items[query->nr_items]);
}

bool lm_query_next_stop(struct lm_binder *b, struct lm_msg *query)
{
	struct lm_item stop = query->items[0];

	if (!query->nr_items)
		return false;
	memmove(query->items, query->items + 1, --query->nr_items * sizeof(stop));
	query->step = stop.step;
	query->flags &= ~LM_F_DIRECT;
	lm_relay_send(b->relay, query, stop.peer);
	return true;
}

static void fail(struct lm_binder *b, struct lm_msg *query, bool absent)
{
	struct lm_msg msg;

	if (lm_query_next_stop(b, query))
		return;
	lm_relay_compose(b->relay, &msg, LM_MSG_NO_REPLY, query->head.id);
	msg.head.hops = query->head.hops;
	msg.flags = query->flags & LM_F_SPLIT;
	if (absent && !(query->flags & LM_F_REFINED))
		msg.flags |= LM_F_ABSENT;
	msg.step = query->step;
	msg.serial = query->serial;
	lm_relay_send(b->relay, &msg, query->head.src);
}

/* A query is refined (L+ 3.2), as an owner is seldom far from where its old address breaks. */
void lm_query_undeliverable(struct lm_binder *b, struct lm_msg *query)
{
	if (lm_binder_lplus(b) && !query->nr_items &&
	    (query->flags & (LM_F_DIRECT | LM_F_REFINED)) == LM_F_DIRECT) {
		query->flags |= LM_F_REFINED;
		lm_query_add_tiers(b, query);
		b->router->count[LM_COUNT_QUERIES_REFINED] += !!query->nr_items;
	}
	fail(b, query, false);
}

/*
 * An outsider sees the globals of both halves of a domain that is cut, and has to be told.
 * The servers here may still hold what the other half registered before the cut.
 */
static void compare_globals(struct lm_binder *b, struct lm_msg *query)
{
	struct lm_globals_view view;

	lm_view_globals(b, b->router->settings.domain, &view);
	if (view.digest != query->digest)
		query->flags |= LM_F_SPLIT | LM_F_FRESH;
	query->digest = 0;
	array_free(&view.set);
}

void lm_query_arrived(struct lm_binder *b, struct lm_msg *query, u64 from)
{
	const struct lm_record *record;

	if (lm_query_answer(b, query, from))
		return;
	if (query->flags & LM_F_DIRECT) {
		lm_query_undeliverable(b, query);
		return;
	}
	if (query->digest)
		compare_globals(b, query);
	if (lm_resolve_descend(b, query))
		return;
	record = lm_server_find(b, query->head.id);
	if (!record) {
		fail(b, query, true);
		return;
	}
	/* A server cannot know that the owner has died or given the name up, so the owner answers. */
	query->flags |= LM_F_DIRECT;
	lm_relay_send(b->relay, query, record->owner);
}
