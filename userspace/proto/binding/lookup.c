// SPDX-License-Identifier: GPL-2.0
/*
 * The querier. A round of a lookup goes through the stages in order, each ending when all its
 * queries have failed or have taken too long. Rounds are repeated for a while, because a name
 * may be between servers, or on its way to them.
 */
#include "proto/binding/adjacent.h"
#include "proto/binding/cache.h"
#include "proto/binding/host.h"
#include "proto/binding/lookup.h"
#include "proto/binding/query.h"
#include "proto/binding/record.h"
#include "proto/binding/view.h"

enum stage {
	STAGE_PAUSE,
	STAGE_LOCAL, /* what this router knows without asking */
	STAGE_DIRECT, /* the router that is thought to have the name */
	STAGE_NEAREST,
	STAGE_OTHERS,
	STAGE_FOREIGN,
	STAGE_SWEEP, /* every global of a domain that is cut in two */
	STAGES
};

struct lm_lookups {
	struct lm_map by_name;
};

struct lookup {
	struct lm_binder *binder;
	struct lm_timer timer;
	u64 id;
	u64 started, deadline;
	struct lm_peer hint;
	struct lm_key ip; /* an address that hashes to the ID, if the cache waits for one */
	bool for_ip, for_id;
	bool fresh, once;
	u32 resolvers;
	u32 first_serial, serial;
	u32 hops;
	u8 round, stage;
	u32 waiting; /* for so many answers to this stage */
	u32 span; /* of this stage */
	u8 nearest; /* the replica that was asked first */
	u8 absent; /* the replicas that have no binding */
	bool doubtful; /* some server was not heard from */
	u16 split[LM_MAX_SPLIT_DOMAINS];
	u8 nr_split;
};

static void finish(struct lm_binder *b, struct lookup *l, const struct lm_record *record)
{
	struct lm_name_event event = { LM_NAME_RESOLVED, .resolved = { l->id, NULL, l->hops } };
	struct lm_key key = lm_key_from_id(l->id);
	struct lm_whereabouts where;

	lm_disarm(b->router, &l->timer);
	lm_map_del(&b->lookups->by_name, l->id);
	if (record) {
		lm_record_whereabouts(l->id, record, &where);
		event.resolved.where = &where;
	} else {
		b->router->count[LM_COUNT_LOOKUPS_FAILED]++;
	}
	if (l->for_ip)
		lm_cache_answer(b, &l->ip, record);
	if (l->for_id)
		lm_cache_answer(b, &key, record);
	for (; l->resolvers; l->resolvers--)
		lm_raise_name(b->router, &event);
	free(l);
}

static bool known_here(struct lm_binder *b, struct lookup *l, struct lm_record *record)
{
	const struct lm_record *copy = lm_adjacent_find(b, l->id);
	const struct lm_landmark *lm = lm_table_find(b->table, l->id);

	if (l->id == b->router->self.id || lm_host_find(b, l->id)) {
		lm_record_own(b, record);
	} else if (lm) {
		lm_record_from_advert(lm->advert, record);
	} else if (copy && !l->fresh) {
		*record = *copy;
		b->router->count[LM_COUNT_REPLIES]++;
		lm_adjacent_hit(b, l->id, record, 0);
	} else {
		return false;
	}
	return record->owner.addr;
}

static void start_query(struct lm_binder *b, struct lookup *l, struct lm_msg *query)
{
	lm_relay_compose(b->relay, query, LM_MSG_QUERY, l->id);
	query->flags = l->fresh ? LM_F_FRESH : 0;
	query->serial = l->serial;
}

static void ask(struct lm_binder *b, struct lookup *l, const struct lm_item *stop, u32 digest)
{
	struct lm_msg query;

	start_query(b, l, &query);
	query.step = stop->step;
	query.digest = digest;
	lm_relay_send(b->relay, &query, stop->peer);
	l->waiting++;
}

static void ask_direct(struct lm_binder *b, struct lookup *l)
{
	struct lm_msg query;

	if (!l->hint.id)
		return;
	start_query(b, l, &query);
	query.flags |= LM_F_DIRECT;
	lm_relay_send(b->relay, &query, l->hint);
	l->waiting++;
}

/* With L+, the query calls at the tiers around this router on its way to the nearest replica. */
static void ask_nearest(struct lm_binder *b, struct lookup *l, const struct lm_globals_view *view)
{
	struct lm_item stop, nearest = {};
	struct lm_msg query;

	for (unsigned int i = 0; i < b->router->settings.servers; i++)
		if (lm_view_replica(view, l->id, i, &stop, NULL) &&
		    (!nearest.peer.id || stop.weight < nearest.weight))
			nearest = stop;
	if (!nearest.peer.id) {
		l->doubtful = true;
		return;
	}
	l->nearest = nearest.step.slot;
	start_query(b, l, &query);
	if (lm_binder_lplus(b))
		lm_query_add_tiers(b, &query);
	query.items[query.nr_items++] = nearest;
	lm_query_next_stop(b, &query);
	l->waiting++;
}

static void ask_own_domain(struct lm_binder *b, struct lookup *l)
{
	struct lm_globals_view view;
	struct lm_item stop;

	lm_view_globals(b, b->router->settings.domain, &view);
	l->span = view.span;
	if (l->stage == STAGE_NEAREST)
		ask_nearest(b, l, &view);
	for (unsigned int i = 0; l->stage == STAGE_OTHERS && i < b->router->settings.servers; i++)
		if (i != l->nearest && lm_view_replica(&view, l->id, i, &stop, NULL))
			ask(b, l, &stop, 0);
	array_free(&view.set);
}

/* The first round asks one replica, which every domain has whatever its settings. */
static void ask_domain(struct lm_binder *b, u16 domain, void *lookup)
{
	struct lookup *l = lookup;
	unsigned int replicas = l->round ? b->router->settings.servers : 1;
	struct lm_globals_view view;
	struct lm_item stop;

	lm_view_globals(b, domain, &view);
	l->span = max(l->span, view.span);
	for (unsigned int i = 0; i < replicas; i++)
		if (lm_view_replica(&view, l->id, i, &stop, NULL))
			ask(b, l, &stop, view.digest);
	array_free(&view.set);
}

static void sweep(struct lm_binder *b, struct lookup *l, u16 domain)
{
	struct lm_globals_view view;

	l->fresh = true;
	lm_view_globals(b, domain, &view);
	l->span = max(l->span, view.span);
	for (u32 i = 0; i < view.set.count && l->waiting < LM_MAX_SWEPT_GLOBALS; i++)
		ask(b, l, &(struct lm_item){ view.set.items[i].peer }, 0);
	array_free(&view.set);
}

static void send_stage(struct lm_binder *b, struct lookup *l)
{
	l->serial = ++b->serial;
	l->span = b->span;
	l->waiting = 0;
	if (!b->router->self.addr)
		l->doubtful = true;
	else if (l->stage == STAGE_DIRECT)
		ask_direct(b, l);
	else if (l->stage == STAGE_NEAREST || l->stage == STAGE_OTHERS)
		ask_own_domain(b, l);
	else if (l->stage == STAGE_FOREIGN)
		lm_view_domains(b, ask_domain, l);
	for (unsigned int i = 0; l->stage == STAGE_SWEEP && i < l->nr_split; i++)
		sweep(b, l, l->split[i]);
}

static void end_round(struct lm_binder *b, struct lookup *l)
{
	u64 pause = LM_LOOKUP_FIRST_PAUSE << min(l->round, LM_LOOKUP_BACKOFFS);
	u64 elapsed = b->router->now - l->started;

	if ((l->once && !l->doubtful) || elapsed >= LM_LOOKUP_LAST_ROUND) {
		finish(b, l, NULL);
		return;
	}
	l->round++;
	l->stage = STAGE_PAUSE;
	l->absent = 0;
	l->nr_split = 0;
	l->doubtful = false;
	lm_arm(b->router, &l->timer, min(pause, LM_LOOKUP_LAST_ROUND - elapsed));
}

static void advance(struct lm_binder *b, struct lookup *l)
{
	struct lm_record record;

	if (l->stage == STAGE_PAUSE) {
		if (known_here(b, l, &record)) {
			finish(b, l, &record);
			return;
		}
		l->stage = STAGE_LOCAL;
	}
	while (++l->stage < STAGES) {
		send_stage(b, l);
		if (!l->waiting)
			continue;
		/* In a very wide network, one round may need longer than the deadline. */
		l->deadline =
			max(l->deadline, l->started + LM_LOOKUP_PATIENCES * lm_patience(l->span));
		lm_arm_at(b->router, &l->timer,
			  min(b->router->now + lm_patience(l->span), l->deadline));
		return;
	}
	end_round(b, l);
}

static void lookup_timer(void *unused, struct lm_timer *timer)
{
	struct lookup *l = container_of(timer, struct lookup, timer);
	struct lm_binder *b = l->binder;

	if (l->stage != STAGE_PAUSE && b->router->now >= l->deadline) {
		finish(b, l, NULL);
		return;
	}
	l->doubtful |= l->waiting;
	advance(b, l);
}

/* The name exists, so a server that lacks it was reached by a mismatched resolution. */
static void repair(struct lm_binder *b, const struct lookup *l, const struct lm_record *record)
{
	struct lm_msg msg;

	if (!l->absent || !lm_in_domain(b->router, record->owner.addr))
		return;
	b->router->count[LM_COUNT_MISMATCHES]++;
	lm_relay_compose(b->relay, &msg, LM_MSG_RESEND, l->id);
	msg.slots = l->absent;
	lm_relay_send(b->relay, &msg, record->owner);
}

static void note_split(struct lookup *l, u16 domain)
{
	for (unsigned int i = 0; i < l->nr_split; i++)
		if (l->split[i] == domain)
			return;
	if (l->nr_split < LM_MAX_SPLIT_DOMAINS)
		l->split[l->nr_split++] = domain;
}

static void note_failure(struct lookup *l, const struct lm_msg *msg)
{
	if (msg->flags & LM_F_SPLIT)
		note_split(l, lm_addr_domain(msg->head.src.addr));
	if (l->stage != STAGE_NEAREST && l->stage != STAGE_OTHERS)
		return;
	if (!(msg->flags & LM_F_ABSENT))
		l->doubtful = true;
	else if (msg->step.slot < LM_REPLICAS)
		l->absent |= 1 << msg->step.slot;
}

void lm_lookup_reply(struct lm_binder *b, struct lm_msg *msg)
{
	struct lookup *l = lm_map_get(&b->lookups->by_name, msg->head.id);

	if (!l || !lm_seqno_after(msg->serial, l->first_serial) ||
	    lm_seqno_after(msg->serial, l->serial))
		return;
	l->hops += msg->head.hops;
	if (msg->type == LM_MSG_REPLY) {
		repair(b, l, &msg->record);
		finish(b, l, &msg->record);
	} else if (msg->serial == l->serial && l->waiting) {
		note_failure(l, msg);
		if (!--l->waiting)
			advance(b, l);
	}
}

static struct lookup *lookup_new(struct lm_binder *b, u64 id, bool once)
{
	struct lookup *l = xzalloc(sizeof(*l));

	l->binder = b;
	l->timer.fn = lookup_timer;
	l->id = id;
	l->started = b->router->now;
	l->deadline = l->started + LM_LOOKUP_DEADLINE;
	l->first_serial = b->serial;
	l->serial = b->serial;
	l->once = once;
	lm_map_put(&b->lookups->by_name, id, l);
	lm_arm(b->router, &l->timer, 0);
	b->router->count[LM_COUNT_LOOKUPS]++;
	return l;
}

int lm_lookup_start(struct lm_binder *b, u64 id, const struct lm_lookup_request *request)
{
	struct lookup *l = lm_map_get(&b->lookups->by_name, id);
	struct lm_key own = lm_key_from_id(id);

	if (!l && b->lookups->by_name.count >= LM_MAX_LOOKUPS) {
		b->router->count[LM_COUNT_LOOKUPS_FULL]++;
		return -ENOBUFS;
	}
	if (!l)
		l = lookup_new(b, id, request->once);
	if (!request->key) {
		l->resolvers++;
	} else if (lm_key_equal(request->key, &own)) {
		l->for_id = true;
	} else if (l->for_ip && !lm_key_equal(request->key, &l->ip)) {
		return -EBUSY;
	} else {
		l->for_ip = true;
		l->ip = *request->key;
	}
	l->fresh |= request->fresh;
	if (request->hint.id) {
		l->hint = request->hint;
		if (l->stage == STAGE_PAUSE)
			lm_arm_within(b->router, &l->timer, 0);
	}
	return 0;
}

int lm_binder_resolve(struct lm_binder *b, u64 id)
{
	if (!id)
		return -EINVAL;
	return lm_lookup_start(b, id, &(struct lm_lookup_request){});
}

void lm_lookups_init(struct lm_binder *b)
{
	b->lookups = xzalloc(sizeof(*b->lookups));
}

void lm_lookups_free(struct lm_binder *b)
{
	struct lookup *l;

	lm_map_for_each(l, &b->lookups->by_name) {
		lm_disarm(b->router, &l->timer);
		free(l);
	}
	lm_map_clear(&b->lookups->by_name);
	free(b->lookups);
}
