// SPDX-License-Identifier: GPL-2.0
/*
 * The querier. A round of a lookup goes through the stages in order. The next begins when every
 * query so far has failed, or sooner if they are overdue, but no query is abandoned: links may be
 * slower than any that have been measured, and sessions seldom lose a message.
 *
 * A name is unknown when every query of a round has failed. Rounds are repeated for a moment even
 * then, because it may be between servers, or on its way to them.
 */
#include "proto/binding/adjacent.h"
#include "proto/binding/cache.h"
#include "proto/binding/host.h"
#include "proto/binding/lookup.h"
#include "proto/binding/parts.h"
#include "proto/binding/patience.h"
#include "proto/binding/query.h"
#include "proto/binding/record.h"
#include "proto/binding/view.h"

enum stage {
	STAGE_PAUSE,
	STAGE_LOCAL, /* what this router knows without asking */
	STAGE_DIRECT, /* the router that is thought to have the name */
	STAGE_NEAREST,
	STAGE_OTHERS,
	STAGE_FOREIGN, /* other domains, and other parts of our own */
	STAGE_GIVEN_UP, /* it has been reported as failed, and waits only for a late answer */
};

struct lm_lookups {
	struct lm_map by_name; /* see map_key() */
	u32 given_up;
	u64 impatient_until; /* some queries are never answered, so silence is not waited out */
};

struct lookup {
	struct lm_binder *binder;
	struct lm_timer timer;
	u64 id;
	u64 first_asked; /* an answer to any query since then will do */
	u64 started, round_started;
	struct lm_peer hint;
	struct lm_key ip; /* an address that hashes to the ID, if the cache waits for one */
	lm_lookup_fn *done;
	bool for_ip, for_id;
	bool fresh, once, abroad;
	u32 resolvers;
	u32 hops;
	u8 round, stage;
	bool silence; /* a round has ended with queries unanswered */
	u64 slowest; /* of the answers so far */
	u32 waiting; /* for so many answers to this round */
	u32 span; /* the greatest of the domains that it has asked */
	u8 nearest; /* the replica that was asked first */
	u8 absent; /* the replicas that have no binding */
	bool doubtful; /* some server was not reached */
	u64 unheard; /* domain_bit() of each other domain that has yet to answer */
	u16 split[LM_MAX_SPLIT_DOMAINS];
	u8 nr_split;
};

/* A name of ours may be looked up abroad while a program looks it up too. */
static u64 map_key(u64 id, bool abroad)
{
	return abroad ? ~id : id;
}

/* A query's serial is the time when it left, so its answer tells how long it took. */
static u32 serial_at(const struct lm_binder *b, u64 time)
{
	return b->router->instance + time / MSEC;
}

static u64 round_trip(const struct lm_binder *b, const struct lm_msg *answer)
{
	return (u32)(serial_at(b, b->router->now) - answer->serial) * MSEC;
}

static bool asked_since(const struct lm_binder *b, const struct lm_msg *answer, u64 time)
{
	return !lm_seqno_after(serial_at(b, time), answer->serial) &&
	       !lm_seqno_after(answer->serial, serial_at(b, b->router->now));
}

/* Those who are told may start the lookup again, so they are told from a copy. */
static void report(struct lm_binder *b, struct lookup l, const struct lm_record *record)
{
	struct lm_name_event event = { LM_NAME_RESOLVED, .resolved = { l.id, NULL, l.hops } };
	struct lm_key key = lm_key_from_id(l.id);
	struct lm_whereabouts where;

	if (record) {
		lm_record_whereabouts(l.id, record, &where);
		event.resolved.where = &where;
	}
	b->router->count[LM_COUNT_LOOKUPS_FAILED] += !record && !l.abroad;
	if (l.for_ip)
		lm_cache_answer(b, &l.ip, record);
	if (l.for_id)
		lm_cache_answer(b, &key, record);
	if (l.done)
		l.done(b, l.id, record);
	for (; l.resolvers; l.resolvers--)
		lm_raise_name(b->router, &event);
}

static void lookup_free(struct lm_binder *b, struct lookup *l)
{
	b->lookups->given_up -= l->stage == STAGE_GIVEN_UP;
	lm_disarm(b->router, &l->timer);
	free(lm_map_del(&b->lookups->by_name, map_key(l->id, l->abroad)));
}

static void finish(struct lm_binder *b, struct lookup *l, const struct lm_record *record)
{
	struct lookup ended = *l;

	lookup_free(b, l);
	report(b, ended, record);
}

static void give_up(struct lm_binder *b, struct lookup *l)
{
	struct lookup ended = *l;

	if (!l->once && b->router->now >= b->lookups->impatient_until)
		b->lookups->impatient_until = b->router->now + LM_IMPATIENT_TIME;
	if (b->lookups->given_up >= LM_MAX_GIVEN_UP) {
		finish(b, l, NULL);
		return;
	}
	b->lookups->given_up++;
	l->stage = STAGE_GIVEN_UP;
	l->resolvers = 0;
	lm_arm_at(b->router, &l->timer, l->started + LM_LOOKUP_LIMIT);
	report(b, ended, NULL);
}

/* When to stop waiting for queries that have not been answered. */
static u64 deadline(const struct lm_binder *b, const struct lookup *l)
{
	bool impatient = l->once || b->router->now < b->lookups->impatient_until;
	u64 least = impatient ? LM_LOOKUP_TIME : LM_LOOKUP_SILENCE;

	return l->started +
	       min(max(least, LM_LOOKUP_PATIENCES * lm_patience(b, l->span)), LM_LOOKUP_LIMIT);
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
	if (l->abroad)
		query->flags |= LM_F_FRESH | LM_F_RIVAL;
	query->serial = serial_at(b, b->router->now);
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

static void ask_direct(struct lm_binder *b, struct lookup *l, struct lm_peer router)
{
	struct lm_msg query;

	if (!router.id)
		return;
	start_query(b, l, &query);
	query.flags |= LM_F_DIRECT;
	lm_relay_send(b->relay, &query, router);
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
	l->span = max(l->span, view.span);
	if (l->stage == STAGE_NEAREST)
		ask_nearest(b, l, &view);
	for (unsigned int i = 0; l->stage == STAGE_OTHERS && i < b->router->settings.servers; i++)
		if (i != l->nearest && lm_view_replica(&view, l->id, i, &stop, NULL))
			ask(b, l, &stop, 0);
	array_free(&view.set);
}

/* The first round asks one replica, which every domain has whatever its settings. */
static void ask_replicas(struct lm_binder *b, struct lookup *l, struct lm_globals_view *view,
			 u32 digest)
{
	unsigned int replicas = l->round ? b->router->settings.servers : 1;
	struct lm_item stop;

	l->span = max(l->span, view->span);
	for (unsigned int i = 0; i < replicas; i++)
		if (lm_view_replica(view, l->id, i, &stop, NULL))
			ask(b, l, &stop, digest);
	array_free(&view->set);
}

/* Each half of a domain that is cut in two chooses among its own globals, so all are asked. */
static void sweep(struct lm_binder *b, struct lookup *l, u16 domain)
{
	struct lm_globals_view view;

	for (unsigned int i = 0; i < l->nr_split; i++)
		if (l->split[i] == domain)
			return;
	if (l->nr_split == LM_MAX_SPLIT_DOMAINS)
		return;
	l->split[l->nr_split++] = domain;
	l->fresh = true;
	lm_view_globals(b, domain, &view);
	for (u32 i = 0; i < view.set.count && l->waiting < LM_MAX_SWEPT_GLOBALS; i++)
		ask(b, l, &(struct lm_item){ view.set.items[i].peer }, 0);
	array_free(&view.set);
}

static u64 domain_bit(u16 domain)
{
	return 1ULL << domain % 64;
}

static void ask_domain(struct lm_binder *b, u16 domain, void *lookup)
{
	struct lookup *l = lookup;
	struct lm_globals_view view;

	/* The half that was asked may have no way back, and so cannot say that it is a half. */
	if (l->silence && (l->unheard & domain_bit(domain)))
		sweep(b, l, domain);
	if (!l->round)
		l->unheard |= domain_bit(domain);
	lm_view_globals(b, domain, &view);
	ask_replicas(b, l, &view, view.digest);
}

static void ask_clients(struct lm_binder *b, struct lookup *l, unsigned int class)
{
	const struct lm_landmark *lm;

	lm_for_each_landmark(lm, b->table, class)
		if (lm_parts_straddles(lm->advert) && lm->via && l->waiting < LM_MAX_SWEPT_GLOBALS)
			ask_direct(b, l, (struct lm_peer){ lm->id, lm_advert_addr(lm->advert) });
}

static void ask_foreign(struct lm_binder *b, struct lookup *l)
{
	struct lm_globals_view view;

	lm_view_domains(b, ask_domain, l);
	ask_clients(b, l, LM_CLASS_FOREIGN);
	/* A client is of level 0. */
	ask_clients(b, l, 0);
	for (unsigned int i = 0; i < lm_parts_count(b); i++) {
		if (!lm_parts_other(b, i))
			continue;
		lm_view_part(b, lm_parts_other(b, i), &view);
		ask_replicas(b, l, &view, 0);
	}
}

/* Returns whether it sent any query. */
static bool send_stage(struct lm_binder *b, struct lookup *l)
{
	u32 before = l->waiting;

	if (!b->router->self.addr)
		l->doubtful = true;
	else if (l->stage == STAGE_FOREIGN)
		ask_foreign(b, l);
	else if (l->stage == STAGE_DIRECT)
		ask_direct(b, l, l->hint);
	else if (!l->abroad)
		ask_own_domain(b, l);
	return l->waiting != before;
}

static void await_answers(struct lm_binder *b, struct lookup *l)
{
	u64 patience = max(lm_patience(b, l->span), l->slowest);
	u64 overdue = b->router->now + patience * (l->silence ? LM_SILENT_PATIENCES : 1);

	lm_arm_at(b->router, &l->timer, min(overdue, deadline(b, l)));
}

static void next_round(struct lm_binder *b, struct lookup *l, u64 pause)
{
	l->round += l->round < UINT8_MAX;
	l->stage = STAGE_PAUSE;
	lm_arm(b->router, &l->timer, pause);
}

static void end_round(struct lm_binder *b, struct lookup *l)
{
	u64 pause = LM_LOOKUP_FIRST_PAUSE << min(l->round, LM_LOOKUP_BACKOFFS);
	u64 now = b->router->now, took = now - l->round_started;

	if (l->waiting) {
		l->silence = true;
		next_round(b, l, 0);
	} else if ((l->once && !l->doubtful) || now + pause + took > l->started + LM_LOOKUP_TIME) {
		finish(b, l, NULL);
	} else {
		next_round(b, l, pause);
	}
}

static void start_round(struct lm_binder *b, struct lookup *l)
{
	l->stage = STAGE_LOCAL;
	l->round_started = b->router->now;
	l->waiting = 0;
	l->absent = 0;
	l->nr_split = 0;
	l->doubtful = false;
}

static void advance(struct lm_binder *b, struct lookup *l)
{
	struct lm_record record;

	if (l->stage == STAGE_PAUSE) {
		if (!l->abroad && known_here(b, l, &record)) {
			finish(b, l, &record);
			return;
		}
		start_round(b, l);
	}
	while (l->stage < STAGE_FOREIGN) {
		l->stage++;
		if (send_stage(b, l)) {
			await_answers(b, l);
			return;
		}
	}
	end_round(b, l);
}

static void lookup_timer(void *unused, struct lm_timer *timer)
{
	struct lookup *l = container_of(timer, struct lookup, timer);
	struct lm_binder *b = l->binder;

	if (l->stage == STAGE_GIVEN_UP)
		lookup_free(b, l);
	else if (l->stage != STAGE_PAUSE && b->router->now >= deadline(b, l))
		give_up(b, l);
	else
		advance(b, l);
}

/* The name exists, so a server that lacks it was reached by a mismatched resolution. */
static void repair(struct lm_binder *b, const struct lookup *l, const struct lm_record *record)
{
	struct lm_msg msg;

	if (!l->absent || l->stage > STAGE_OTHERS || !lm_in_domain(b->router, record->owner.addr))
		return;
	b->router->count[LM_COUNT_MISMATCHES]++;
	lm_relay_compose(b->relay, &msg, LM_MSG_RESEND, l->id);
	msg.slots = l->absent;
	lm_relay_send(b->relay, &msg, record->owner);
}

static void note_failure(struct lm_binder *b, struct lookup *l, const struct lm_msg *msg)
{
	u32 others = --l->waiting;

	if (msg->flags & LM_F_SPLIT)
		sweep(b, l, lm_addr_domain(msg->head.src.addr));
	if (l->stage == STAGE_NEAREST || l->stage == STAGE_OTHERS) {
		if (!(msg->flags & LM_F_ABSENT))
			l->doubtful = true;
		else if (msg->step.slot < LM_REPLICAS)
			l->absent |= 1 << msg->step.slot;
	}
	if (!l->waiting)
		advance(b, l);
	else if (l->waiting != others)
		await_answers(b, l);
}

static void take_answer(struct lm_binder *b, struct lookup *l, const struct lm_msg *msg)
{
	if (!l || !asked_since(b, msg, l->first_asked))
		return;
	l->hops += msg->head.hops;
	/* The first answer and the last are timed, so that repeating one gains a router nothing. */
	if (!l->slowest || msg->type == LM_MSG_REPLY)
		lm_patience_sample(b, round_trip(b, msg));
	l->slowest = max(l->slowest, round_trip(b, msg));
	l->unheard &= ~domain_bit(lm_addr_domain(msg->head.src.addr));
	if (msg->type == LM_MSG_REPLY) {
		/* The silence was only slowness, and is worth waiting out again. */
		if (l->stage == STAGE_GIVEN_UP)
			b->lookups->impatient_until = 0;
		repair(b, l, &msg->record);
		finish(b, l, &msg->record);
	} else if (l->stage != STAGE_PAUSE && l->stage != STAGE_GIVEN_UP && l->waiting &&
		   asked_since(b, msg, l->round_started)) {
		note_failure(b, l, msg);
	}
}

void lm_lookup_reply(struct lm_binder *b, struct lm_msg *msg)
{
	take_answer(b, lm_map_get(&b->lookups->by_name, map_key(msg->head.id, false)), msg);
	if (lm_host_find(b, msg->head.id))
		take_answer(b, lm_map_get(&b->lookups->by_name, map_key(msg->head.id, true)), msg);
}

static struct lookup *lookup_new(struct lm_binder *b, u64 id, bool abroad)
{
	struct lookup *l = xzalloc(sizeof(*l));

	l->binder = b;
	l->timer.fn = lookup_timer;
	l->id = id;
	l->abroad = abroad;
	l->first_asked = b->router->now;
	lm_map_put(&b->lookups->by_name, map_key(id, abroad), l);
	return l;
}

static void begin(struct lm_binder *b, struct lookup *l, bool once)
{
	b->lookups->given_up -= l->stage == STAGE_GIVEN_UP;
	l->stage = STAGE_PAUSE;
	l->started = b->router->now;
	l->round = 0;
	l->silence = false;
	l->span = b->span;
	l->once = once;
	lm_arm(b->router, &l->timer, 0);
	b->router->count[LM_COUNT_LOOKUPS]++;
}

static int add_waiter(struct lookup *l, const struct lm_lookup_request *request)
{
	struct lm_key own = lm_key_from_id(l->id);

	if (request->done) {
		if (l->done && l->done != request->done)
			return -EBUSY;
		l->done = request->done;
	} else if (!request->key) {
		l->resolvers++;
	} else if (lm_key_equal(request->key, &own)) {
		l->for_id = true;
	} else if (l->for_ip && !lm_key_equal(request->key, &l->ip)) {
		return -EBUSY;
	} else {
		l->for_ip = true;
		l->ip = *request->key;
	}
	return 0;
}

int lm_lookup_start(struct lm_binder *b, u64 id, const struct lm_lookup_request *request)
{
	struct lookup *l = lm_map_get(&b->lookups->by_name, map_key(id, request->abroad));
	bool running = l && l->stage != STAGE_GIVEN_UP;
	int err;

	if (!running && b->lookups->by_name.count - b->lookups->given_up >= LM_MAX_LOOKUPS) {
		b->router->count[LM_COUNT_LOOKUPS_FULL]++;
		return -ENOBUFS;
	}
	l = l ?: lookup_new(b, id, request->abroad);
	err = add_waiter(l, request);
	if (err)
		return err;
	if (!running)
		begin(b, l, request->once);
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
