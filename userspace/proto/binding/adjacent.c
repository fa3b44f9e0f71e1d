// SPDX-License-Identifier: GPL-2.0
/*
 * Adjacent servers. A router that keeps answering for a name gives a copy to the neighbours
 * that the queries come through, and they do the same. The copies form a tree, down which the
 * root sends changes and renews a lease. A leaf that has too few queries leaves.
 */
#include "proto/binding/adjacent.h"
#include "proto/binding/host.h"
#include "proto/binding/record.h"
#include "util/array.h"

struct lm_adjacents {
	struct lm_map popular; /* by name */
	u32 copies; /* of those, the ones that are held for a neighbour */
};

struct popular {
	struct lm_binder *binder;
	struct lm_timer timer;
	u64 id;
	u64 upstream; /* the neighbour that the copy is from; zero at the root */
	u64 since, leased;
	u32 hits; /* in this period */
	bool idle; /* the last period had too few */
	u32 nr_followers;
	u64 *followers;
	struct lm_record record;
};

static void send_copy(struct lm_binder *b, const struct popular *p, u64 to)
{
	struct lm_msg msg;

	lm_relay_compose(b->relay, &msg, LM_MSG_ADJACENT, p->id);
	msg.record = p->record;
	lm_relay_send_adjacent(b->relay, &msg, to);
}

static void send_delete(struct lm_binder *b, u64 id, u64 to)
{
	struct lm_msg msg;

	lm_relay_compose(b->relay, &msg, LM_MSG_ADJACENT_DELETE, id);
	lm_relay_send_adjacent(b->relay, &msg, to);
}

static void renew_followers(struct lm_binder *b, struct popular *p)
{
	for (u32 i = p->nr_followers; i--;) {
		if (lm_relay_is_adjacent(b->relay, p->followers[i]))
			send_copy(b, p, p->followers[i]);
		else
			p->followers[i] = p->followers[--p->nr_followers];
	}
}

static void free_popular(struct lm_binder *b, struct popular *p)
{
	b->adjacents->copies -= !!p->upstream;
	lm_disarm(b->router, &p->timer);
	lm_record_release(&p->record);
	free(p->followers);
	free(p);
}

static void dissolve(struct lm_binder *b, struct popular *p)
{
	for (u32 i = 0; i < p->nr_followers; i++)
		send_delete(b, p->id, p->followers[i]);
	free_popular(b, lm_map_del(&b->adjacents->popular, p->id));
}

static bool current(const struct lm_binder *b, const struct popular *p)
{
	return b->router->now < p->leased + LM_ADJACENT_LEASE &&
	       lm_relay_is_adjacent(b->relay, p->upstream);
}

static void leave(struct lm_binder *b, struct popular *p)
{
	if (p->upstream)
		send_delete(b, p->id, p->upstream);
	dissolve(b, p);
}

static void end_period(void *unused, struct lm_timer *timer)
{
	struct popular *p = container_of(timer, struct popular, timer);
	struct lm_binder *b = p->binder;

	p->idle = p->hits < LM_QUERIES_TO_STAY;
	if ((p->upstream && !current(b, p)) || (p->idle && !p->nr_followers)) {
		leave(b, p);
		return;
	}
	if (!p->upstream)
		renew_followers(b, p);
	p->hits = 0;
	lm_arm(b->router, timer, LM_ADJACENT_PERIOD);
}

static struct popular *popular_new(struct lm_binder *b, u64 id, u64 upstream)
{
	struct popular *p;

	if (b->adjacents->popular.count >= LM_MAX_POPULAR) {
		b->router->count[LM_COUNT_POPULAR_FULL]++;
		return NULL;
	}
	p = xzalloc(sizeof(*p));
	p->binder = b;
	p->timer.fn = end_period;
	p->id = id;
	p->upstream = upstream;
	p->since = b->router->now;
	b->adjacents->copies += !!upstream;
	lm_map_put(&b->adjacents->popular, id, p);
	lm_arm(b->router, &p->timer, LM_ADJACENT_PERIOD);
	return p;
}

static u64 *find_follower(const struct popular *p, u64 id)
{
	for (u32 i = 0; i < p->nr_followers; i++)
		if (p->followers[i] == id)
			return &p->followers[i];
	return NULL;
}

static void spread(struct lm_binder *b, struct popular *p, u64 to)
{
	if (to == p->upstream || find_follower(p, to))
		return;
	if (p->nr_followers >= LM_MAX_FOLLOWERS) {
		b->router->count[LM_COUNT_POPULAR_FULL]++;
		return;
	}
	array_grow(p->followers, p->nr_followers);
	p->followers[p->nr_followers++] = to;
	send_copy(b, p, to);
}

void lm_adjacent_hit(struct lm_binder *b, u64 id, const struct lm_record *record, u64 from)
{
	struct popular *p = lm_map_get(&b->adjacents->popular, id);

	if (!p && from && b->router->settings.adjacent_servers)
		p = popular_new(b, id, 0);
	if (!p)
		return;
	if (!p->upstream)
		lm_record_keep(&p->record, record);
	if (++p->hits >= LM_QUERIES_TO_SPREAD && from)
		spread(b, p, from);
}

void lm_adjacent_changed(struct lm_binder *b, u64 id, const struct lm_record *record)
{
	struct popular *p = lm_map_get(&b->adjacents->popular, id);

	if (!p || p->upstream)
		return;
	if (record) {
		lm_record_keep(&p->record, record);
		renew_followers(b, p);
	} else {
		dissolve(b, p);
	}
}

static bool may_hold(const struct lm_binder *b, const struct lm_msg *msg)
{
	const struct lm_settings *settings = &b->router->settings;

	return settings->adjacent_servers && settings->role == LM_ROLE_ROUTER &&
	       lm_in_domain(b->router, msg->record.owner.addr) && !lm_host_find(b, msg->head.id);
}

static void part(struct lm_binder *b, struct popular *p, u64 neighbor)
{
	u64 *follower = find_follower(p, neighbor);

	if (follower) {
		*follower = p->followers[--p->nr_followers];
		/* A copy may have crossed its message, and would never hear of a change. */
		send_delete(b, p->id, neighbor);
		if (p->idle && !p->nr_followers && p->hits < LM_QUERIES_TO_STAY)
			leave(b, p);
	} else if (p->upstream == neighbor) {
		dissolve(b, p);
	}
}

void lm_adjacent_receive(struct lm_binder *b, const struct lm_msg *msg, u64 from)
{
	struct popular *p = lm_map_get(&b->adjacents->popular, msg->head.id);

	if (msg->type == LM_MSG_ADJACENT_DELETE) {
		if (p)
			part(b, p, from);
		return;
	}
	if (!p && may_hold(b, msg))
		p = popular_new(b, msg->head.id, from);
	if (!p || p->upstream != from) {
		send_delete(b, msg->head.id, from);
		return;
	}
	lm_record_keep(&p->record, &msg->record);
	p->leased = b->router->now;
	renew_followers(b, p);
}

void lm_adjacent_neighbor_lost(struct lm_binder *b, u64 neighbor)
{
	ARRAY(struct popular *) orphans = {};
	struct popular *p;

	lm_map_for_each(p, &b->adjacents->popular)
		if (p->upstream == neighbor)
			array_add(&orphans, p);
	array_for_each(orphan, &orphans)
		leave(b, *orphan);
	array_free(&orphans);
}

/* A root counts too: a query may pass it on the way up to a global, and stop at a copy beyond. */
const struct lm_record *lm_adjacent_find(const struct lm_binder *b, u64 id)
{
	const struct popular *p = lm_map_get(&b->adjacents->popular, id);

	return p && (p->upstream ? current(b, p) : p->nr_followers) ? &p->record : NULL;
}

void lm_adjacent_list(const struct lm_binder *b, lm_binding_fn *fn, void *context)
{
	const struct popular *p;

	lm_map_for_each(p, &b->adjacents->popular)
		if (p->upstream)
			lm_record_list(p->id, &p->record, LM_BINDING_ADJACENT, p->since, fn,
				       context);
}

u32 lm_adjacent_count(const struct lm_binder *b)
{
	return b->adjacents->copies;
}

void lm_adjacent_init(struct lm_binder *b)
{
	b->adjacents = xzalloc(sizeof(*b->adjacents));
}

void lm_adjacent_free(struct lm_binder *b)
{
	struct popular *p;

	lm_map_for_each(p, &b->adjacents->popular)
		free_popular(b, p);
	lm_map_clear(&b->adjacents->popular);
	free(b->adjacents);
}
