// SPDX-License-Identifier: GPL-2.0
/*
 * The policy of the data plane's binding cache. An entry is confirmed by its owner or removed
 * well within LM_OLD_ADDR_TIME, so the address in it leads somewhere unless a router fails.
 *
 * An address in a range is first searched for among the prefixes, and mostly ends up in a block.
 * Any other is looked up as a host, and failing that goes to a gateway.
 */
#include "proto/binding/block.h"
#include "proto/binding/cache.h"
#include "proto/binding/gateway.h"
#include "proto/binding/lookup.h"
#include "proto/binding/patience.h"
#include "proto/binding/range.h"
#include "proto/binding/record.h"
#include "proto/binding/sender.h"
#include "proto/wire/packet.h"
#include "util/array.h"

enum state {
	HELD, /* not in the data plane, which holds the packets */
	HINTED,
	BOUND,
	GATEWAY, /* by a prefix, flooded or not */
	NEGATIVE,
};

/* What an entry is waiting to hear. */
enum question {
	NONE,
	PREFIX,
	HOST,
	PREFIX_AGAIN, /* the host's lookup outlasts a repair of the servers, and the first did not */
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
	struct lm_peer under; /* the router of the longest prefix that a search found */
	u64 since;
	u64 next_requery;
	u64 missed_since; /* when its gateway went out of sight */
	enum question asking;
	u8 under_len;
	u8 in_vain; /* lookups, since it began to ask */
	u8 sender;
	bool by_gateway; /* the record is that of a router with a flooded prefix */
	bool refused; /* a router has claimed the address with no right to it */
	bool unvetted; /* it is held for lm_core_vet_again() */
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

static struct lm_prefix prefix_above(const struct entry *e)
{
	return lm_prefix_of(&e->key, e->under_len);
}

static u64 dst_id(const struct entry *e)
{
	struct lm_prefix prefix = prefix_above(e);

	if (e->state != GATEWAY)
		return e->id;
	return e->by_gateway ? e->record.owner.id : lm_prefix_dst_id(&prefix);
}

static bool is_host(const struct entry *e)
{
	return e->state == BOUND || e->state == HINTED;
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
	e->by_gateway &= state == GATEWAY;
	e->missed_since = 0;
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

static void stop_asking(struct lm_binder *b, struct entry *e, bool found)
{
	if (!e->asking)
		return;
	e->asking = NONE;
	lm_sender_done(b, e->sender);
	lm_sender_charge(b, e->sender, found ? 0 : e->in_vain);
}

static void evict(struct lm_binder *b, struct entry *e)
{
	stop_asking(b, e, true);
	lm_sender_del_entry(b, e->sender);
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
	lm_sender_denied(b, e->sender);
	bind_to(b, e, NEGATIVE, &(struct lm_record){},
		unsettled ? LM_UNSETTLED_NEGATIVE_TIME : LM_NEGATIVE_TIME);
}

static void suspend(struct lm_binder *b, struct entry *e, u64 until)
{
	e->state = HELD;
	publish(b, e);
	lm_arm_at(b->router, &e->timer, until);
}

static void await_vetting(struct lm_binder *b, struct entry *e)
{
	e->unvetted = true;
	suspend(b, e, b->router->now + LM_CACHE_CHECK_PERIOD);
}

/* A route may be lost for a moment, and one packet through another NAT can end a connection. */
static bool await_gateway(struct lm_binder *b, struct entry *e)
{
	const struct lm_landmark *lm = lm_table_find(b->table, e->record.owner.id);
	u64 grace = LM_GATEWAY_PATIENCES * lm_patience(b, b->span);

	if (!e->by_gateway || (lm && lm_advert_addr(lm->advert)))
		return false;
	if (!b->router->ready) {
		bind_to(b, e, GATEWAY, &e->record, LM_CACHE_RETRY_PERIOD);
		return true;
	}
	e->missed_since = e->missed_since ?: b->router->now;
	if (b->router->now >= e->missed_since + grace)
		return false;
	suspend(b, e, e->missed_since + grace);
	return true;
}

/* A gateway that is refused another's host must not get the packets by its default route. */
static int find_gateway(const struct lm_binder *b, const struct entry *e, struct lm_way *way)
{
	int err = lm_gateway_find(b, &e->key, way);

	return err != -ENOENT && e->refused && lm_prefix_is_default(&way->prefix) ? -ENOENT : err;
}

/* No host has the address, so it goes by the longest prefix. */
static void fall_back(struct lm_binder *b, struct entry *e)
{
	u64 period = e->state == GATEWAY ? LM_CACHE_CHECK_PERIOD : LM_CACHE_RETRY_PERIOD;
	struct lm_way way;
	int err = find_gateway(b, e, &way);

	if (e->under_len && (err == -ENOENT || way.prefix.len < e->under_len)) {
		way.prefix = prefix_above(e);
		e->by_gateway = false;
		bind_to(b, e, GATEWAY, &(struct lm_record){ e->under }, period);
		lm_gateway_remember(b, lm_prefix_id(&way.prefix), e->under.id, e->sender);
	} else if (await_gateway(b, e)) {
		return;
	} else if (err == -EAGAIN) {
		await_vetting(b, e);
	} else if (err) {
		deny(b, e);
	} else {
		e->by_gateway = true;
		bind_to(b, e, GATEWAY, &way.record, period);
		lm_gateway_remember(b, e->id, way.record.owner.id, e->sender);
	}
}

static void found_host(struct lm_binder *b, struct entry *e, const struct lm_record *record)
{
	/* Only doubts that prove groundless should slow the next query. */
	if (record->owner.addr != e->record.owner.addr)
		e->requeries = 0;
	e->failures = 0;
	e->under_len = 0;
	bind_to(b, e, BOUND, record, LM_CACHE_CHECK_PERIOD);
}

static void conclude(struct lm_binder *b, struct entry *e, const struct lm_record *record,
		     enum lm_vetting verdict)
{
	stop_asking(b, e, record);
	if (verdict == LM_VET_PENDING)
		await_vetting(b, e);
	else if (record)
		found_host(b, e, record);
	else if (is_host(e) && verdict != LM_VET_REFUSED && ++e->failures < LM_CACHE_MAX_FAILURES)
		bind_to(b, e, e->state, &e->record, LM_CACHE_RETRY_PERIOD);
	else if (is_host(e) && lm_range_has_key(b, &e->key))
		suspend(b, e, b->router->now);
	else
		fall_back(b, e);
	free(e->lost);
	e->lost = NULL;
}

static lm_search_fn searched;

static bool ask_prefixes(struct lm_binder *b, struct entry *e, enum question question)
{
	struct lm_search_request request = { e->key, searched };
	unsigned int lookups;

	if (e->state == HELD)
		request.suspect = e->under;
	lookups = lm_search_start(b, &request);
	e->in_vain += lookups;
	if (lookups)
		e->asking = question;
	return lookups;
}

static enum lm_vetting vet_host(const struct lm_binder *b, const struct entry *e, u64 owner)
{
	return lm_vet(b, owner, &(struct lm_prefix){ e->key, LM_KEY_BITS });
}

/* Most addresses under a prefix are no hosts, and most that a scan tries are nothing at all. */
static bool is_long_shot(const struct lm_binder *b, const struct entry *e)
{
	struct lm_way way;

	return e->under_len || lm_gateway_find(b, &e->key, &way) != -ENOENT ||
	       (!is_host(e) && lm_sender_scans(b, e->sender));
}

void lm_cache_answer(struct lm_binder *b, const struct lm_key *key, const struct lm_record *record)
{
	struct entry *e = find(b, key);
	enum lm_vetting verdict;

	if (!e || (!record && e->asking != HOST))
		return;
	verdict = record ? vet_host(b, e, record->owner.id) : LM_VET_ALLOWED;
	e->refused = verdict == LM_VET_REFUSED;
	if (record || is_host(e) || is_long_shot(b, e) || !ask_prefixes(b, e, PREFIX_AGAIN))
		conclude(b, e, verdict == LM_VET_REFUSED ? NULL : record, verdict);
}

static void ask_host(struct lm_binder *b, struct entry *e)
{
	struct lm_lookup_request request = { &e->key, e->suspect, .once = is_long_shot(b, e) };

	/* Whatever has been cached before is in doubt, and so is any copy of it. */
	request.fresh = e->state != HELD || e->record.owner.id;
	if (!request.hint.id && !e->by_gateway && !e->under_len)
		request.hint = e->record.owner;
	e->suspect = (struct lm_peer){};
	e->asking = HOST;
	e->in_vain++;
	if (!lm_key_is_unicast(&e->key) || lm_lookup_start(b, e->id, &request))
		conclude(b, e, NULL, LM_VET_ALLOWED);
}

static void yield_to_block(struct lm_binder *b, const struct lm_prefix *block)
{
	ARRAY(struct entry *) covered = {};
	struct entry *e;

	lm_map_for_each(e, &b->cache->entries)
		if (!is_host(e) && lm_prefix_holds(block, &e->key))
			array_add(&covered, e);
	array_for_each(at, &covered)
		evict(b, *at);
	array_free(&covered);
}

static void searched(struct lm_binder *b, const struct lm_key *key, const struct lm_finding *found)
{
	struct entry *e = find(b, key);

	if (!e || (e->asking != PREFIX && e->asking != PREFIX_AGAIN))
		return;
	if (found && !lm_block_add(b, key, found, e->sender)) {
		yield_to_block(b, &found->block);
		return;
	}
	e->under_len = found && !found->unvetted ? found->way.prefix.len : 0;
	e->under = found ? found->way.record.owner : (struct lm_peer){};
	e->in_vain -= !!found;
	if (found && found->unvetted)
		conclude(b, e, NULL, LM_VET_PENDING);
	else if (e->asking == PREFIX_AGAIN)
		conclude(b, e, NULL, LM_VET_ALLOWED);
	else
		ask_host(b, e);
}

static void ask(struct lm_binder *b, struct entry *e)
{
	e->doubted = false;
	e->unvetted = false;
	lm_disarm(b->router, &e->timer);
	if (e->asking)
		return;
	lm_sender_asks(b, e->sender);
	e->in_vain = 0;
	if (!is_host(e) && ask_prefixes(b, e, PREFIX))
		return;
	e->under_len = 0;
	ask_host(b, e);
}

/* An address in a range is asked about every time, which keeps us among its keeper's askers. */
static bool may_keep_gateway(const struct lm_binder *b, struct entry *e)
{
	return !lm_sender_may_ask(b, e->sender, !e->under_len) ||
	       (e->checks++ % LM_CHECKS_PER_HOST_LOOKUP && !lm_range_has_key(b, &e->key));
}

static void check(void *unused, struct lm_timer *timer)
{
	struct entry *e = container_of(timer, struct entry, timer);
	struct lm_binder *b = e->binder;

	if (e->doubted || (e->state == HELD && !e->missed_since)) {
		ask(b, e);
		return;
	}
	e->requeries = 0;
	if (e->state == NEGATIVE) {
		evict(b, e);
	} else if (e->state != HELD && !b->router->ops->binding_used(b->router->context, &e->key)) {
		if (++e->idle < LM_CACHE_IDLE_CHECKS && !e->failures)
			lm_arm(b->router, timer, LM_CACHE_CHECK_PERIOD);
		else
			evict(b, e);
	} else if (e->state == HELD || (e->state == GATEWAY && may_keep_gateway(b, e))) {
		fall_back(b, e);
	} else {
		ask(b, e);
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

static struct entry *entry_new(struct lm_binder *b, const struct lm_key *key, u8 sender)
{
	struct entry *e;

	if (lm_map_get(&b->cache->entries, key_hash(key))) {
		b->router->count[LM_COUNT_CACHE_FULL]++;
		return NULL;
	}
	if (lm_sender_add_entry(b, sender))
		return NULL;
	e = xzalloc(sizeof(*e));
	e->binder = b;
	e->timer.fn = check;
	e->key = *key;
	e->id = lm_key_id(key);
	e->sender = sender;
	e->since = b->router->now;
	lm_map_put(&b->cache->entries, key_hash(key), e);
	return e;
}

/* A refusal leaves no trace that could mislead another sender, and the data plane asks again. */
static struct entry *admit(struct lm_binder *b, const struct lm_key *key, u8 sender)
{
	if (lm_sender_may_ask(b, sender, false))
		return entry_new(b, key, sender);
	b->router->count[LM_COUNT_LOOKUPS_LIMITED]++;
	return NULL;
}

/* Browsing looks like a scan, so an address on the Internet must not have to wait for credit. */
static bool is_beyond_gateway(const struct lm_binder *b, const struct lm_key *key)
{
	struct lm_way way;

	return !lm_key_is_private(key) && !lm_range_has_key(b, key) &&
	       !lm_gateway_find(b, key, &way);
}

void lm_cache_miss(struct lm_binder *b, const struct lm_upcall *upcall)
{
	u8 sender = lm_sender_of(b, lm_packet_payload(upcall));
	const struct lm_key *key = &upcall->key;
	struct entry *e = find(b, key);

	if (e && e->state != HELD)
		publish(b, e);
	if (e || lm_block_republish(b, key))
		return;
	if (!lm_sender_may_ask(b, sender, true) && is_beyond_gateway(b, key)) {
		e = entry_new(b, key, sender);
		if (e)
			fall_back(b, e);
	} else {
		e = admit(b, key, sender);
		if (e)
			ask(b, e);
	}
}

/* Takes over a binding that is in the data plane on no authority of ours, and verifies it. */
static void adopt(struct lm_binder *b, struct entry *e, enum state state,
		  const struct lm_record *record)
{
	if (e->state == HELD || e->state == NEGATIVE) {
		e->state = state;
		e->record = *record;
		e->by_gateway = state == GATEWAY;
	}
	if (e->by_gateway)
		lm_gateway_remember(b, e->id, e->record.owner.id, e->sender);
	publish(b, e);
	doubt(b, e);
}

void lm_cache_hint(struct lm_binder *b, const struct lm_upcall *upcall)
{
	const struct lm_key *key = &upcall->key;
	struct entry *e = find(b, key) ?: admit(b, key, lm_hdr_sender(&upcall->hdr));

	if (e)
		adopt(b, e, HINTED, &(struct lm_record){ lm_packet_decode_head(&upcall->hdr).src });
	else
		b->router->ops->binding(b->router->context, key, NULL);
}

void lm_binder_adopt(struct lm_binder *b, const struct lm_key *key,
		     const struct lm_binding *binding)
{
	struct lm_record record = { { binding->id, binding->addr }, binding->alt_addr };
	struct entry *e = NULL;

	if (binding->flags & LM_BINDING_F_STATIC)
		return;
	/* Nobody knows whose it was, so it is spread over all the accounts. */
	if (!(binding->flags & LM_BINDING_F_NEGATIVE) && binding->addr)
		e = find(b, key) ?: entry_new(b, key, lm_sender(key, false));
	if (e)
		adopt(b, e, binding->flags & LM_BINDING_F_GATEWAY ? GATEWAY : BOUND, &record);
	else
		b->router->ops->binding(b->router->context, key, NULL);
}

void lm_cache_stale(struct lm_binder *b, const struct lm_key *key, struct lm_peer source)
{
	struct entry *e = find(b, key);

	if (!e || e->state == GATEWAY || e->record.owner.addr == source.addr)
		return;
	e->suspect = source;
	doubt(b, e);
}

static bool is_reported(const struct lm_msg *report, u64 id, const struct lm_record *record)
{
	return report->head.id == id &&
	       (report->peer.addr == record->owner.addr || report->peer.addr == record->alt_addr);
}

static void keep_lost_packet(struct entry *e, const struct lm_msg *report)
{
	if (!report->len || e->lost || e->requeries >= LM_REQUERIES_BEFORE_ICMP)
		return;
	e->lost = memcpy(xzalloc(report->len), report->data, report->len);
	e->lost_len = report->len;
}

/* The block gives way to an entry for the packet's address. That costs credit, in case it recurs. */
static void block_failed(struct lm_binder *b, const struct lm_key *key, const struct lm_msg *report)
{
	struct lm_bytes packet = { report->data, report->len };
	const struct lm_way *way = lm_block_way(b, key);
	u8 sender = lm_sender_of(b, packet);
	struct lm_peer suspect;
	struct entry *e;

	if (!way || !is_reported(report, lm_prefix_dst_id(&way->prefix), &way->record))
		return;
	suspect = way->record.owner;
	lm_block_evict(b, key);
	e = admit(b, key, sender);
	if (!e) {
		lm_relay_raise_icmp(b->relay, LM_FAILURE_BAD_ADDR, 0, packet);
		return;
	}
	lm_sender_charge(b, sender, 1);
	e->under = suspect;
	keep_lost_packet(e, report);
	ask(b, e);
}

void lm_cache_bad_addr(struct lm_binder *b, const struct lm_key *key, const struct lm_msg *report)
{
	struct entry *e = find(b, key) ?: lm_map_get(&b->cache->entries, lm_key_id(key));

	if (!e && report->head.id != lm_key_id(key) && lm_range_has_key(b, key)) {
		block_failed(b, key, report);
		return;
	}
	/* A static binding is not ours to mend, so all that can be done is to say so. */
	if (!e || e->state == NEGATIVE || e->requeries >= LM_REQUERIES_BEFORE_ICMP)
		lm_relay_raise_icmp(b->relay, LM_FAILURE_BAD_ADDR, 0,
				    (struct lm_bytes){ report->data, report->len });
	if (!e || e->state == HELD || e->state == NEGATIVE ||
	    !is_reported(report, dst_id(e), &e->record))
		return;
	keep_lost_packet(e, report);
	hold(b, e);
}

void lm_cache_landmark_lost(struct lm_binder *b, u64 addr)
{
	struct entry *e;

	lm_map_for_each(e, &b->cache->entries)
		if (e->state == BOUND && lm_addr_under(e->record.owner.addr, addr))
			doubt(b, e);
}

/* Whether an entry that no host has would still go the way that it does. */
static bool follows_prefixes(const struct lm_binder *b, const struct entry *e)
{
	struct lm_prefix above = prefix_above(e);
	struct lm_way way;
	int err = find_gateway(b, e, &way);

	if (e->state == NEGATIVE)
		return err == -ENOENT;
	if (!e->by_gateway)
		return lm_range_has(b, &above) && lm_gateway_longest(b, &e->key) < above.len &&
		       lm_record_routable(b, &e->record) &&
		       lm_vet(b, e->record.owner.id, &above) == LM_VET_ALLOWED;
	return !err && e->state == GATEWAY && way.record.owner.id == e->record.owner.id &&
	       way.record.owner.addr == e->record.owner.addr;
}

static void follow(struct lm_binder *b, struct entry *e)
{
	if (is_host(e)) {
		if (!lm_record_routable(b, &e->record))
			hold(b, e);
	} else if ((e->state == HELD && !e->missed_since) || follows_prefixes(b, e)) {
		return;
	} else if (e->under_len || lm_range_has_key(b, &e->key)) {
		/* A prefix that is no longer flooded may now be looked up. */
		hold(b, e);
	} else {
		fall_back(b, e);
	}
}

/* A global has gone, or prefixes have changed: there is no need to wait for a packet to be lost. */
static void follow_routes(void *unused, struct lm_timer *timer)
{
	struct lm_binder *b = container_of(timer, struct lm_cache, timer)->binder;
	struct entry *e;

	lm_map_for_each(e, &b->cache->entries)
		follow(b, e);
	lm_blocks_review(b);
}

void lm_cache_ranges_changed(struct lm_binder *b)
{
	struct entry *e;

	lm_map_for_each(e, &b->cache->entries) {
		if (e->state == NEGATIVE && lm_range_has_key(b, &e->key))
			lm_arm_within(b->router, &e->timer, 0);
		else if (e->state == GATEWAY && lm_range_has_key(b, &e->key) &&
			 lm_sender_may_ask(b, e->sender, true))
			doubt(b, e);
	}
	lm_cache_routes_changed(b);
}

void lm_cache_prefix_changed(struct lm_binder *b, u64 id)
{
	struct entry *e;

	lm_map_for_each(e, &b->cache->entries) {
		struct lm_prefix above = prefix_above(e);

		if (!e->under_len || lm_prefix_id(&above) != id)
			continue;
		/* The answer that it is acting on may be older than the notice. */
		if (e->asking)
			e->doubted = true;
		else
			doubt(b, e);
	}
}

void lm_binder_vet_again(struct lm_binder *b)
{
	struct entry *e;

	lm_map_for_each(e, &b->cache->entries) {
		if (e->unvetted)
			doubt(b, e);
		else if (e->state == BOUND && vet_host(b, e, e->record.owner.id) == LM_VET_REFUSED)
			hold(b, e);
	}
	lm_cache_routes_changed(b);
}

void lm_cache_routes_changed(struct lm_binder *b)
{
	lm_arm_within(b->router, &b->cache->timer, LM_QUIET_BASE);
}

u32 lm_cache_count(const struct lm_binder *b)
{
	return b->cache->entries.count + lm_blocks_count(b);
}

void lm_cache_replay(const struct lm_binder *b)
{
	const struct entry *e;

	lm_map_for_each(e, &b->cache->entries)
		if (e->state != HELD)
			publish(b, e);
	lm_blocks_replay(b);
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
	lm_blocks_list(b, fn, context);
}

void lm_cache_init(struct lm_binder *b)
{
	b->cache = xzalloc(sizeof(*b->cache));
	b->cache->binder = b;
	b->cache->timer.fn = follow_routes;
	lm_senders_init(b);
	lm_gateways_init(b);
}

void lm_cache_free(struct lm_binder *b)
{
	struct entry *e;

	lm_map_for_each(e, &b->cache->entries)
		free_entry(b, e);
	lm_map_clear(&b->cache->entries);
	lm_disarm(b->router, &b->cache->timer);
	free(b->cache);
	lm_gateways_free(b);
	lm_senders_free(b);
}
