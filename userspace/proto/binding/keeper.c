// SPDX-License-Identifier: GPL-2.0
/*
 * What the tenants have inside a prefix are its holes. The keeper answers a query with the largest
 * block around the address that has no hole, and with the routers that serve the prefix. It
 * remembers who has asked, and sends them a notice when that answer may have changed.
 */
#include "proto/binding/keeper.h"
#include "proto/binding/patience.h"
#include "proto/binding/record.h"
#include "proto/binding/tenant.h"

struct tenant {
	struct lm_peer peer;
	u64 expires;
	struct lm_contents contents;
};

struct asker {
	struct lm_peer peer;
	u64 expires;
};

struct lm_keeper {
	struct lm_binder *binder;
	struct lm_timer timer; /* for the first tenant to expire */
	u64 id;
	bool sure;
	u64 overfull_until; /* a tenant found no room, so till it expires any address may be in a hole */
	ARRAY(struct tenant) tenants;
	ARRAY(struct asker) askers;
	struct lm_contents ours; /* these are holes too, if another router shares the prefix */
};

static const struct tenant *first_sharer(const struct lm_keeper *k)
{
	array_for_each(tenant, &k->tenants)
		if (tenant->contents.shares)
			return tenant;
	return NULL;
}

static void send_notice(struct lm_binder *b, u64 id, struct lm_peer to, u8 flags,
			struct lm_peer heir)
{
	struct lm_msg msg;

	lm_relay_compose(b->relay, &msg, LM_MSG_PREFIX_NOTICE, id);
	msg.flags = flags;
	msg.peer = heir;
	lm_relay_send(b->relay, &msg, to);
}

/* They are forgotten, since those that still care will ask again. */
static void notify_askers(struct lm_keeper *k, u8 flags, struct lm_peer heir)
{
	array_for_each(asker, &k->askers)
		if (asker->expires > k->binder->router->now)
			send_notice(k->binder, k->id, asker->peer, flags, heir);
	array_free(&k->askers);
}

static void note_asker(struct lm_keeper *k, struct lm_peer peer)
{
	struct lm_router *router = k->binder->router;

	for (u32 i = k->askers.count; i--;) {
		struct asker *asker = &k->askers.items[i];

		if (asker->peer.id == peer.id || asker->expires <= router->now)
			array_del_unordered(&k->askers, asker);
	}
	if (k->askers.count < LM_MAX_ASKERS)
		array_add(&k->askers, (struct asker){ peer, router->now + LM_OLD_ADDR_TIME });
	else
		router->count[LM_COUNT_ASKERS_FULL]++;
}

/* A router that shares the prefix needs kernel routes for those inside it, as we do. */
static void acknowledge(struct lm_binder *b, const struct lm_own_prefix *own, struct lm_peer to,
			u32 serial, bool shares)
{
	const struct lm_contents *ours = &own->keeper->ours;
	struct lm_msg ack;

	lm_relay_compose(b->relay, &ack, LM_MSG_PREFIX_NOTICE, own->id);
	ack.flags = LM_F_TENANT | LM_F_STORED;
	ack.serial = serial;
	for (u32 i = 0; shares && i < ours->nr_prefixes; i++)
		ack.prefixes[ack.nr_items++] = ours->holes[i];
	for (u32 i = 0; shares && i < own->nested.count && ack.nr_items < LM_MSG_ITEMS; i++)
		ack.prefixes[ack.nr_items++] = own->nested.items[i];
	lm_relay_send(b->relay, &ack, to);
}

static void tell_sharers(struct lm_binder *b, const struct lm_own_prefix *own)
{
	array_for_each(tenant, &own->keeper->tenants)
		if (tenant->contents.shares)
			acknowledge(b, own, tenant->peer, 0, true);
}

static void tenants_changed(struct lm_binder *b, struct lm_own_prefix *own)
{
	ARRAY(struct lm_prefix) nested = {};
	struct lm_keeper *k = own->keeper;

	array_for_each(tenant, &k->tenants) {
		for (unsigned int i = 0; i < tenant->contents.nr_prefixes; i++)
			array_add(&nested, tenant->contents.holes[i]);
	}
	lm_own_set_nested(b, own, nested.items, nested.count);
	array_free(&nested);
	tell_sharers(b, own);
	notify_askers(k, 0, (struct lm_peer){});
}

static void expiry_due(void *unused, struct lm_timer *timer)
{
	struct lm_keeper *k = container_of(timer, struct lm_keeper, timer);
	struct lm_router *router = k->binder->router;
	u32 before = k->tenants.count;

	for (u32 i = before; i--;) {
		if (k->tenants.items[i].expires <= router->now)
			array_del(&k->tenants, &k->tenants.items[i]);
		else
			lm_arm_by(router, timer, k->tenants.items[i].expires);
	}
	if (k->tenants.count != before)
		tenants_changed(k->binder, lm_own_find(k->binder, k->id));
}

void lm_keeper_call_roll(struct lm_binder *b, struct lm_own_prefix *own, u64 id)
{
	u64 deadline = b->router->now + LM_SHARER_PATIENCES * lm_patience(b, b->span);

	array_for_each(tenant, &own->keeper->tenants) {
		if (!tenant->contents.shares || (id && tenant->peer.id != id) ||
		    tenant->expires <= deadline)
			continue;
		tenant->expires = deadline;
		lm_arm_by(b->router, &own->keeper->timer, deadline);
		send_notice(b, own->id, tenant->peer, LM_F_TENANT, (struct lm_peer){});
	}
}

static struct tenant *find_tenant(struct lm_keeper *k, u64 id)
{
	array_for_each(tenant, &k->tenants)
		if (tenant->peer.id == id)
			return tenant;
	return NULL;
}

/* Returns whether anything has changed. */
static bool store_tenant(struct lm_keeper *k, const struct tenant *fresh)
{
	struct tenant *tenant = find_tenant(k, fresh->peer.id);
	bool leaves = lm_contents_empty(&fresh->contents), changed = true;

	if (tenant && leaves) {
		array_del(&k->tenants, tenant);
	} else if (tenant) {
		changed = !lm_contents_equal(&tenant->contents, &fresh->contents) ||
			  (fresh->contents.shares && tenant->peer.addr != fresh->peer.addr);
		*tenant = *fresh;
	} else if (leaves) {
		changed = false;
	} else if (k->tenants.count < LM_MAX_TENANTS) {
		array_add(&k->tenants, *fresh);
	} else {
		k->binder->router->count[LM_COUNT_TENANTS_FULL]++;
		changed = k->overfull_until <= k->binder->router->now;
		k->overfull_until = max(k->overfull_until, fresh->expires);
	}
	return changed;
}

void lm_keeper_tenancy(struct lm_binder *b, const struct lm_msg *msg)
{
	struct lm_own_prefix *own = lm_own_find(b, msg->head.id);
	struct tenant fresh = { msg->head.src, b->router->now };

	if (!own || !own->keeper) {
		send_notice(b, msg->head.id, fresh.peer, LM_F_TENANT | LM_F_ABSENT,
			    lm_tenant_keeper(b, msg->head.id));
		return;
	}
	if (!lm_addr_len(fresh.peer.addr) || lm_contents_read(msg, &own->prefix, &fresh.contents)) {
		b->router->count[LM_COUNT_INVALID]++;
		return;
	}
	fresh.expires += min(msg->record.lifetime, LM_MAX_LIFETIME_S) * SEC;
	lm_arm_by(b->router, &own->keeper->timer, fresh.expires);
	if (store_tenant(own->keeper, &fresh))
		tenants_changed(b, own);
	acknowledge(b, own, fresh.peer, msg->serial, fresh.contents.shares);
}

/* Narrows the block of @reply, or if @key is in a hole makes that the block. */
static void avoid_holes(const struct lm_contents *contents, const struct lm_key *key,
			struct lm_msg *reply)
{
	for (unsigned int i = 0; i < contents->count && !(reply->flags & LM_F_HOLE); i++) {
		const struct lm_prefix *hole = &contents->holes[i];

		if (lm_prefix_holds(hole, key)) {
			reply->flags |= LM_F_HOLE;
			reply->prefix = *hole;
		} else {
			reply->prefix = lm_prefix_avoid(reply->prefix, key, hole);
		}
	}
}

static void answer(struct lm_binder *b, const struct lm_own_prefix *own, const struct lm_key *key,
		   struct lm_msg *reply)
{
	const struct lm_keeper *k = own->keeper;
	struct lm_record record;

	lm_record_own(b, &record);
	reply->record.alt_addr = record.alt_addr;
	reply->items[reply->nr_items++].peer = record.owner;
	reply->prefix = own->prefix;
	reply->flags = b->router->now < k->overfull_until ? LM_F_HOLE : 0;
	array_for_each(tenant, &k->tenants) {
		avoid_holes(&tenant->contents, key, reply);
		if (tenant->contents.shares && reply->nr_items < LM_MSG_ITEMS)
			reply->items[reply->nr_items++].peer = tenant->peer;
	}
	if (reply->nr_items > 1)
		avoid_holes(&k->ours, key, reply);
	if (!k->sure)
		reply->flags |= LM_F_UNSURE;
}

void lm_keeper_undeliverable(struct lm_binder *b, const struct lm_msg *query)
{
	struct lm_msg reply;

	lm_relay_compose(b->relay, &reply, LM_MSG_BLOCK_REPLY, query->head.id);
	reply.flags = LM_F_ABSENT;
	reply.peer = query->head.dst;
	lm_relay_send(b->relay, &reply, query->head.src);
}

void lm_keeper_query(struct lm_binder *b, const struct lm_msg *query)
{
	struct lm_own_prefix *own = lm_own_find(b, query->head.id);
	struct lm_msg reply;

	if (!own || !own->keeper || !b->router->self.addr ||
	    !lm_prefix_holds(&own->prefix, &query->prefix.key)) {
		lm_keeper_undeliverable(b, query);
		return;
	}
	if (query->peer.id)
		lm_keeper_call_roll(b, own, query->peer.id);
	note_asker(own->keeper, query->head.src);
	lm_relay_compose(b->relay, &reply, LM_MSG_BLOCK_REPLY, own->id);
	reply.peer = query->head.dst;
	answer(b, own, &query->prefix.key, &reply);
	lm_relay_send(b->relay, &reply, query->head.src);
}

void lm_keeper_sure(struct lm_binder *b, struct lm_own_prefix *own)
{
	if (!own->keeper->sure)
		notify_askers(own->keeper, 0, (struct lm_peer){});
	own->keeper->sure = true;
}

void lm_keeper_review(struct lm_binder *b, struct lm_own_prefix *own)
{
	struct lm_keeper *k = own->keeper;
	struct lm_contents ours;

	lm_contents_gather(b, &own->prefix, &ours);
	if (lm_contents_equal(&ours, &k->ours))
		return;
	k->ours = ours;
	if (first_sharer(k))
		notify_askers(k, 0, (struct lm_peer){});
	tell_sharers(b, own);
}

void lm_keeper_resign(struct lm_binder *b, struct lm_own_prefix *own, struct lm_peer heir)
{
	struct lm_keeper *k = own->keeper;

	if (!heir.id && first_sharer(k))
		heir = first_sharer(k)->peer;
	array_for_each(tenant, &k->tenants)
		send_notice(b, k->id, tenant->peer, LM_F_TENANT | LM_F_ABSENT, heir);
	notify_askers(k, LM_F_ABSENT, heir);
	lm_keeper_free(k);
	own->keeper = NULL;
}

struct lm_keeper *lm_keeper_new(struct lm_binder *b, u64 id)
{
	struct lm_keeper *k = xzalloc(sizeof(*k));

	k->binder = b;
	k->timer.fn = expiry_due;
	k->id = id;
	return k;
}

void lm_keeper_free(struct lm_keeper *k)
{
	if (!k)
		return;
	lm_disarm(k->binder->router, &k->timer);
	array_free(&k->tenants);
	array_free(&k->askers);
	free(k);
}
