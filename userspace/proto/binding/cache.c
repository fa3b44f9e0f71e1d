// SPDX-License-Identifier: GPL-2.0
/*
 * The policy of the data plane's binding cache. An entry is confirmed by its owner or removed
 * well within LM_OLD_ADDR_TIME, so the address in it leads somewhere unless a router fails.
 */
#include "proto/binding/cache.h"
#include "proto/binding/gateway.h"
#include "proto/binding/lookup.h"
#include "proto/binding/record.h"

enum state {
	HELD, /* not in the data plane, which holds the packets */
	HINTED,
	BOUND,
	GATEWAY,
	NEGATIVE,
};

struct lm_cache {
	struct lm_binder *binder;
	struct lm_map entries; /* by key_hash() */
	struct lm_timer timer; /* follows a change of routes */
};

struct entry {
	struct lm_binder *binder;
	struct lm_timer timer;
	struct lm_key key;
	u64 id;
	enum state state;
	struct lm_record record;
	struct lm_peer suspect; /* where a packet from the name came from */
	u64 since;
	u64 next_requery;
	bool asking; /* a lookup will call lm_cache_answer() */
	bool doubted; /* the timer is for a requery */
	u8 idle, failures, requeries, checks;
	u8 lost_len;
	u8 *lost; /* a packet that was reported, and is owed an error if the name is gone */
};

/* An IP address and the ID that it hashes to are two keys for one name. */
static u64 key_hash(const struct lm_key *key)
{
	return be64toh(key->hi) == LM_IP6_PREFIX ? ~lm_key_id(key) : lm_key_id(key);
}

static struct entry *find(const struct lm_binder *b, const struct lm_key *key)
{
	struct entry *e = lm_map_get(&b->cache->entries, key_hash(key));

	return e && lm_key_equal(&e->key, key) ? e : NULL;
}

static u64 dst_id(const struct entry *e)
{
	return e->state == GATEWAY ? e->record.owner.id : e->id;
}

/* Setting a binding also clears its LM_BINDING_F_USED. */
static void publish(const struct lm_binder *b, const struct entry *e)
{
	static const u32 flags[] = {
		[HINTED] = LM_BINDING_F_HINT,
		[GATEWAY] = LM_BINDING_F_GATEWAY,
		[NEGATIVE] = LM_BINDING_F_NEGATIVE,
	};
	struct lm_binding binding = { dst_id(e), e->record.owner.addr, e->record.alt_addr,
				      flags[e->state] };

	b->router->ops->binding(b->router->context, &e->key, e->state == HELD ? NULL : &binding);
}

static void bind_to(struct lm_binder *b, struct entry *e, enum state state,
		    const struct lm_record *record, u64 period)
{
	if (e->state != state || e->record.owner.addr != record->owner.addr)
		e->since = b->router->now;
	e->state = state;
	e->record = *record;
	/* The cache passes no record on, so it need not keep the options. */
	e->record.options = (struct lm_bytes){};
	if (!b->router->settings.second_parent && state == GATEWAY)
		e->record.alt_addr = 0;
	e->idle = 0;
	publish(b, e);
	if (e->doubted)
		lm_arm_at(b->router, &e->timer, e->next_requery);
	else
		lm_arm(b->router, &e->timer, period);
}

static void free_entry(struct lm_binder *b, struct entry *e)
{
	lm_disarm(b->router, &e->timer);
	free(e->lost);
	free(e);
}

static void evict(struct lm_binder *b, struct entry *e)
{
	if (e->state != HELD)
		b->router->ops->binding(b->router->context, &e->key, NULL);
	free_entry(b, lm_map_del(&b->cache->entries, key_hash(&e->key)));
}

static void deny(struct lm_binder *b, struct entry *e)
{
	bool unsettled = !b->addr || b->router->now < b->last_change + LM_UNSETTLED_TIME;

	if (e->lost)
		lm_relay_raise_icmp(b->relay, LM_FAILURE_BAD_ADDR, 0,
				    (struct lm_bytes){ e->lost, e->lost_len });
	e->doubted = false;
	bind_to(b, e, NEGATIVE, &(struct lm_record){},
		unsettled ? LM_UNSETTLED_NEGATIVE_TIME : LM_NEGATIVE_TIME);
}

static void not_found(struct lm_binder *b, struct entry *e)
{
	struct lm_record gateway;

	if ((e->state == BOUND || e->state == HINTED) && ++e->failures < LM_CACHE_MAX_FAILURES)
		bind_to(b, e, e->state, &e->record, LM_CACHE_RETRY_PERIOD);
	else if (lm_gateway_find(b, &e->key, &gateway))
		bind_to(b, e, GATEWAY, &gateway,
			e->state == GATEWAY ? LM_CACHE_CHECK_PERIOD : LM_CACHE_RETRY_PERIOD);
	else
		deny(b, e);
}

static void answer(struct lm_binder *b, struct entry *e, const struct lm_record *record)
{
	e->asking = false;
	if (record) {
		/* Only doubts that prove groundless should slow the next query. */
		if (record->owner.addr != e->record.owner.addr)
			e->requeries = 0;
		e->failures = 0;
		bind_to(b, e, BOUND, record, LM_CACHE_CHECK_PERIOD);
	} else {
		not_found(b, e);
	}
	free(e->lost);
	e->lost = NULL;
}

void lm_cache_answer(struct lm_binder *b, const struct lm_key *key, const struct lm_record *record)
{
	struct entry *e = find(b, key);

	if (e)
		answer(b, e, record);
}

static void ask(struct lm_binder *b, struct entry *e, bool fresh)
{
	struct lm_lookup_request request = { &e->key, e->suspect, fresh };
	struct lm_record gateway;

	if (!request.hint.id && e->state != GATEWAY)
		request.hint = e->record.owner;
	/* Most addresses under a prefix are no hosts, and their packets should not wait. */
	request.once = lm_gateway_find(b, &e->key, &gateway);
	e->suspect = (struct lm_peer){};
	e->doubted = false;
	e->asking = true;
	lm_disarm(b->router, &e->timer);
	if (!lm_key_is_unicast(&e->key) || lm_lookup_start(b, e->id, &request))
		answer(b, e, NULL);
}

static void check(void *unused, struct lm_timer *timer)
{
	struct entry *e = container_of(timer, struct entry, timer);
	struct lm_binder *b = e->binder;

	if (e->doubted) {
		ask(b, e, true);
		return;
	}
	e->requeries = 0;
	if (e->state == NEGATIVE) {
		evict(b, e);
	} else if (!b->router->ops->binding_used(b->router->context, &e->key)) {
		if (++e->idle < LM_CACHE_IDLE_CHECKS && !e->failures)
			lm_arm(b->router, timer, LM_CACHE_CHECK_PERIOD);
		else
			evict(b, e);
	} else if (e->state == GATEWAY && e->checks++ % LM_CHECKS_PER_HOST_LOOKUP) {
		not_found(b, e);
	} else {
		ask(b, e, true);
	}
}

static void doubt(struct lm_binder *b, struct entry *e)
{
	if (e->doubted || e->asking)
		return;
	e->doubted = true;
	e->next_requery = b->router->now + (e->requeries ? LM_REQUERY_GAP << e->requeries : 0);
	e->requeries += e->requeries < LM_REQUERY_BACKOFFS;
	lm_arm_at(b->router, &e->timer, e->next_requery);
}

/* Packets are better held than sent to an address that leads nowhere. */
static void hold(struct lm_binder *b, struct entry *e)
{
	e->state = HELD;
	publish(b, e);
	doubt(b, e);
}

static struct entry *entry_new(struct lm_binder *b, const struct lm_key *key)
{
	struct entry *e;

	if (b->cache->entries.count >= LM_MAX_BINDINGS ||
	    lm_map_get(&b->cache->entries, key_hash(key))) {
		b->router->count[LM_COUNT_CACHE_FULL]++;
		return NULL;
	}
	e = xzalloc(sizeof(*e));
	e->binder = b;
	e->timer.fn = check;
	e->key = *key;
	e->id = lm_key_id(key);
	e->since = b->router->now;
	lm_map_put(&b->cache->entries, key_hash(key), e);
	return e;
}

void lm_cache_miss(struct lm_binder *b, const struct lm_key *key)
{
	struct entry *e = find(b, key);

	if (!e) {
		e = entry_new(b, key);
		if (e)
			ask(b, e, false);
	} else if (e->state != HELD) {
		publish(b, e);
	}
}

/* Takes over a binding that is in the data plane on no authority of ours, and verifies it. */
static void adopt(struct lm_binder *b, const struct lm_key *key, enum state state,
		  const struct lm_record *record)
{
	struct entry *e = find(b, key) ?: entry_new(b, key);

	if (!e) {
		b->router->ops->binding(b->router->context, key, NULL);
		return;
	}
	if (e->state == HELD || e->state == NEGATIVE) {
		e->state = state;
		e->record = *record;
	}
	publish(b, e);
	doubt(b, e);
}

void lm_cache_hint(struct lm_binder *b, const struct lm_key *key, struct lm_peer source)
{
	adopt(b, key, HINTED, &(struct lm_record){ source });
}

void lm_binder_adopt(struct lm_binder *b, const struct lm_key *key,
		     const struct lm_binding *binding)
{
	struct lm_record record = { { binding->id, binding->addr }, binding->alt_addr };

	if (binding->flags & LM_BINDING_F_STATIC)
		return;
	if ((binding->flags & LM_BINDING_F_NEGATIVE) || !binding->addr)
		b->router->ops->binding(b->router->context, key, NULL);
	else
		adopt(b, key, binding->flags & LM_BINDING_F_GATEWAY ? GATEWAY : BOUND, &record);
}

void lm_cache_stale(struct lm_binder *b, const struct lm_key *key, struct lm_peer source)
{
	struct entry *e = find(b, key);

	if (!e || e->state == GATEWAY || e->record.owner.addr == source.addr)
		return;
	e->suspect = source;
	doubt(b, e);
}

void lm_cache_bad_addr(struct lm_binder *b, const struct lm_key *key, const struct lm_msg *report)
{
	struct entry *e = find(b, key) ?: lm_map_get(&b->cache->entries, lm_key_id(key));
	u64 addr = report->peer.addr;

	/* A static binding is not ours to mend, so all that can be done is to say so. */
	if (!e || e->state == NEGATIVE || e->requeries >= LM_REQUERIES_BEFORE_ICMP)
		lm_relay_raise_icmp(b->relay, LM_FAILURE_BAD_ADDR, 0,
				    (struct lm_bytes){ report->data, report->len });
	if (!e || e->state == HELD || e->state == NEGATIVE || dst_id(e) != report->head.id ||
	    (addr != e->record.owner.addr && addr != e->record.alt_addr))
		return;
	if (report->len && !e->lost && e->requeries < LM_REQUERIES_BEFORE_ICMP) {
		e->lost = memcpy(xzalloc(report->len), report->data, report->len);
		e->lost_len = report->len;
	}
	hold(b, e);
}

void lm_cache_landmark_lost(struct lm_binder *b, u64 addr)
{
	struct entry *e;

	lm_map_for_each(e, &b->cache->entries)
		if (e->state == BOUND && lm_addr_under(e->record.owner.addr, addr))
			doubt(b, e);
}

static void follow_prefixes(struct lm_binder *b, struct entry *e)
{
	struct lm_record gateway;

	if (!lm_gateway_find(b, &e->key, &gateway)) {
		if (e->state == GATEWAY)
			deny(b, e);
	} else if (gateway.owner.id != e->record.owner.id ||
		   gateway.owner.addr != e->record.owner.addr) {
		bind_to(b, e, GATEWAY, &gateway, LM_CACHE_CHECK_PERIOD);
	}
}

/* A global has gone, or prefixes have changed: there is no need to wait for a packet to be lost. */
static void follow_routes(void *unused, struct lm_timer *timer)
{
	struct lm_binder *b = container_of(timer, struct lm_cache, timer)->binder;
	struct entry *e;

	lm_map_for_each(e, &b->cache->entries) {
		if (e->state == GATEWAY || e->state == NEGATIVE)
			follow_prefixes(b, e);
		else if (e->state != HELD && !lm_table_match(b->table, e->record.owner.addr) &&
			 !lm_table_match(b->table, e->record.alt_addr))
			hold(b, e);
	}
}

void lm_cache_routes_changed(struct lm_binder *b)
{
	lm_arm_within(b->router, &b->cache->timer, LM_QUIET_BASE);
}

u32 lm_cache_count(const struct lm_binder *b)
{
	return b->cache->entries.count;
}

void lm_cache_replay(const struct lm_binder *b)
{
	const struct entry *e;

	lm_map_for_each(e, &b->cache->entries)
		if (e->state != HELD)
			publish(b, e);
}

void lm_cache_list(const struct lm_binder *b, lm_binding_fn *fn, void *context)
{
	struct lm_whereabouts where;
	const struct entry *e;
	struct lm_name name;

	lm_map_for_each(e, &b->cache->entries) {
		struct lm_binding_info info = { LM_BINDING_CACHED, name.text, &where, e->since };

		if (e->state == HELD)
			continue;
		lm_name_from_key(&e->key, &name);
		lm_record_whereabouts(e->id, &e->record, &where);
		fn(context, &info);
	}
}

void lm_cache_init(struct lm_binder *b)
{
	b->cache = xzalloc(sizeof(*b->cache));
	b->cache->binder = b;
	b->cache->timer.fn = follow_routes;
}

void lm_cache_free(struct lm_binder *b)
{
	struct entry *e;

	lm_map_for_each(e, &b->cache->entries)
		free_entry(b, e);
	lm_map_clear(&b->cache->entries);
	lm_disarm(b->router, &b->cache->timer);
	free(b->cache);
}
