// SPDX-License-Identifier: GPL-2.0
/* The host server's primary updates, which keep each name with its servers (section 7.2.1). */
#include "proto/binding/adjacent.h"
#include "proto/binding/audit.h"
#include "proto/binding/contest.h"
#include "proto/binding/host.h"
#include "proto/binding/patience.h"
#include "proto/binding/record.h"
#include "proto/binding/view.h"

static u64 refresh_period(const struct lm_binder *b)
{
	return LM_REFRESH_BASE + min(b->span, LM_MAX_REFRESH_HOPS) * LM_REFRESH_PER_HOP;
}

static unsigned int replica_slots(const struct lm_binder *b)
{
	return (1U << b->router->settings.servers) - 1;
}

/* Plain ADB has no need to make room for more than its replicas. */
static struct lm_slot *slot_of(struct lm_host *host, unsigned int slot)
{
	if (slot >= host->nr_slots) {
		host->slots = xreallocarray(host->slots, slot + 1, sizeof(*host->slots));
		while (host->nr_slots <= slot)
			host->slots[host->nr_slots++] = (struct lm_slot){};
	}
	return &host->slots[slot];
}

static void withdraw(struct lm_binder *b, u64 id, struct lm_peer server, unsigned int slots,
		     u32 version)
{
	struct lm_msg msg;

	lm_relay_compose(b->relay, &msg, LM_MSG_WITHDRAW, id);
	msg.slots = slots;
	msg.record.instance = b->router->instance;
	msg.record.version = version;
	lm_relay_send(b->relay, &msg, server);
}

static void set_work(struct lm_binder *b, struct lm_host *host, unsigned int pending,
		     unsigned int lazy)
{
	b->hosts->busy += (pending || lazy) - (host->pending || host->lazy);
	host->pending = pending;
	host->lazy = lazy;
}

static void vacate(struct lm_binder *b, struct lm_host *host, unsigned int slots)
{
	lm_for_each_slot(i, slots & host->active) {
		struct lm_slot *slot = slot_of(host, i);

		if (slot->server.id)
			withdraw(b, host->id, slot->server, 1 << i, ++b->serial);
		*slot = (struct lm_slot){};
	}
	host->active &= ~slots;
	set_work(b, host, host->pending & ~slots, host->lazy & ~slots);
}

/* The next free turn to send, no sooner than @delay from now. */
static u64 take_turn(struct lm_binder *b, u64 delay)
{
	b->hosts->next_update = max(b->hosts->next_update, b->router->now) + LM_UPDATE_GAP;
	return delay +
	       max(b->hosts->next_update - b->router->now, LM_UPDATE_BURST * LM_UPDATE_GAP) -
	       LM_UPDATE_BURST * LM_UPDATE_GAP;
}

static void plan_refresh(struct lm_binder *b, struct lm_host *host)
{
	u64 period = refresh_period(b);

	host->refresh = b->router->now + period -
			lm_random(b->router) % (period / LM_REFRESH_JITTER_DIVISOR + 1);
}

void lm_host_update(struct lm_binder *b, struct lm_host *host, unsigned int slots, u64 delay)
{
	if (!slots || host->yielded)
		return;
	if (!(host->active & ~slots))
		plan_refresh(b, host);
	host->version = ++b->serial;
	lm_for_each_slot(i, slots)
		slot_of(host, i)->version = host->version;
	host->active |= slots;
	set_work(b, host, host->pending | slots, host->lazy & ~slots);
	host->respread = false;
	host->planned_at = b->router->now;
	host->tries = 0;
	lm_arm_within(b->router, &host->timer, take_turn(b, delay));
}

void lm_host_retry(struct lm_binder *b, struct lm_host *host)
{
	if (host->pending)
		lm_arm_within(b->router, &host->timer, take_turn(b, 0));
}

void lm_host_reassert(struct lm_binder *b, struct lm_host *host, u64 delay)
{
	lm_host_update(b, host, host->active | replica_slots(b), delay);
}

static void compose_update(struct lm_binder *b, struct lm_host *host, struct lm_msg *msg)
{
	u64 left = host->refresh - min(host->refresh, b->router->now);

	lm_relay_compose(b->relay, msg, LM_MSG_REGISTER, host->id);
	lm_record_own(b, &msg->record);
	host->version = ++b->serial;
	msg->record.version = host->version;
	/* The refresh may have been planned when the network was larger. */
	msg->record.lifetime = (left + LM_SPARE_REFRESHES * refresh_period(b)) / SEC;
}

/* An answer to a try that went another way will no longer do. */
static void aim_slot(struct lm_binder *b, struct lm_host *host, struct lm_slot *slot,
		     const struct lm_item *stop)
{
	u64 stamp = lm_view_stamp(b, stop);

	if (slot->stamp != stamp)
		slot->version = host->version;
	slot->stamp = stamp;
	slot->top = stop->peer.id;
}

static void send_updates(struct lm_binder *b, struct lm_host *host)
{
	struct lm_globals_view view = {};
	struct lm_msg msg;

	compose_update(b, host, &msg);
	if (!host->tries) {
		host->timed = host->version;
		host->sent_at = b->router->now;
	}
	if (host->pending & LM_REPLICA_SLOTS)
		lm_view_globals(b, b->router->settings.domain, &view);
	lm_for_each_slot(i, host->pending) {
		struct lm_slot *slot = slot_of(host, i);
		bool crowded = false;
		struct lm_item stop;

		if (i < LM_REPLICAS ? !lm_view_replica(&view, host->id, i, &stop, &crowded) :
				      !lm_view_tier_stop(b, slot->top, i, &stop))
			continue;
		aim_slot(b, host, slot, &stop);
		msg.step = stop.step;
		msg.flags = crowded ? LM_F_CROWDED : 0;
		lm_relay_send(b->relay, &msg, stop.peer);
		b->router->count[host->tries ? LM_COUNT_UPDATE_RETRIES : LM_COUNT_UPDATES]++;
	}
	array_free(&view.set);
}

static u64 backoff(const struct lm_host *host, u64 delay)
{
	return delay << min(host->tries, (u8)LM_UPDATE_BACKOFFS);
}

static void arm_refresh(struct lm_binder *b, struct lm_host *host)
{
	lm_arm_at(b->router, &host->timer,
		  host->lazy ? min(host->lazy_until, host->refresh) : host->refresh);
}

static void host_timer(void *unused, struct lm_timer *timer)
{
	struct lm_host *host = container_of(timer, struct lm_host, timer);
	struct lm_binder *b = host->binder;

	/* The review that is due will start the timer again. */
	if (!b->addr || b->addr != b->router->self.addr || host->yielded)
		return;
	if (b->router->now >= host->refresh)
		lm_host_reassert(b, host, 0);
	else if (host->lazy && b->router->now >= host->lazy_until)
		lm_host_update(b, host, host->lazy, 0);
	if (host->pending)
		send_updates(b, host);
	if (!host->pending) {
		arm_refresh(b, host);
		return;
	}
	lm_arm(b->router, timer, backoff(host, lm_update_patience(b)));
	host->tries += host->tries < LM_UPDATE_BACKOFFS;
}

static u64 global_above(const struct lm_binder *b, u64 addr)
{
	const struct lm_landmark *global = lm_table_match(b->table, lm_addr_ancestor(addr, 1));

	return global ? global->id : 0;
}

/* The replicas whose global has gone, perhaps with its offspring and what they held. */
static unsigned int slots_without_global(struct lm_binder *b, struct lm_host *host)
{
	lm_for_each_slot(i, host->active & LM_REPLICA_SLOTS)
		if (!lm_table_find(b->table, slot_of(host, i)->top))
			return replica_slots(b);
	return 0;
}

static unsigned int nearby_slot(struct lm_host *host, u64 landmark)
{
	lm_for_each_slot(i, host->active & LM_NEARBY_SLOTS)
		if (slot_of(host, i)->top == landmark)
			return 1U << i;
	return 0;
}

/* Gives each landmark of the tiers a slot, which it keeps while it stays. Returns the new ones. */
static unsigned int review_tiers(struct lm_binder *b, struct lm_host *host)
{
	u64 landmarks[LM_NEARBY];
	unsigned int count = lm_view_tiers(b, host->id, true, landmarks), kept = 0, added = 0;

	for (unsigned int i = 0; i < count; i++)
		kept |= nearby_slot(host, landmarks[i]);
	vacate(b, host, LM_NEARBY_SLOTS & ~kept);
	for (unsigned int i = 0; i < count; i++) {
		unsigned int slot;

		if (nearby_slot(host, landmarks[i]))
			continue;
		slot = __builtin_ctz(LM_NEARBY_SLOTS & ~kept & ~added);
		slot_of(host, slot)->top = landmarks[i];
		added |= 1U << slot;
	}
	return added;
}

static unsigned int near_slots(struct lm_binder *b, struct lm_host *host)
{
	unsigned int near = 0;
	struct lm_item stop;

	lm_for_each_slot(i, host->active & LM_NEARBY_SLOTS)
		if (lm_view_tier_stop(b, slot_of(host, i)->top, i, &stop) &&
		    lm_view_is_near(stop.weight))
			near |= 1U << i;
	return near;
}

enum move {
	STAYED,
	MOVED,
	MOVED_LOCALLY, /* what distant servers hold still leads here (L+ 3.2) */
};

static void review_host(struct lm_binder *b, struct lm_host *host, enum move move)
{
	unsigned int now = lm_binder_lplus(b) ? review_tiers(b, host) : 0;

	vacate(b, host, LM_REPLICA_SLOTS & ~replica_slots(b));
	now |= slots_without_global(b, host) | (replica_slots(b) & ~host->active);
	if (move == MOVED) {
		now |= host->active;
	} else if (move == MOVED_LOCALLY) {
		now |= near_slots(b, host) | host->pending;
		if (!host->lazy)
			host->lazy_until = b->router->now + LM_LAZY_DELAY;
		set_work(b, host, host->pending, host->active);
	}
	lm_host_update(b, host, now, 0);
	if (!host->pending)
		arm_refresh(b, host);
	else if (!lm_timer_pending(&host->timer))
		lm_arm(b->router, &host->timer, take_turn(b, 0));
}

static enum move move_to(const struct lm_binder *b, const struct lm_record *record)
{
	const struct lm_address *old = &b->router->advert->address[LM_ADDRESS_PREVIOUS];
	bool same = record->owner.addr == b->addr;

	if (same && record->alt_addr == b->alt_addr)
		return STAYED;
	if (lm_binder_lplus(b) &&
	    (same || (old->addr == b->addr && lm_table_find(b->table, old->parent))))
		return MOVED_LOCALLY;
	return MOVED;
}

void lm_hosts_review(struct lm_binder *b)
{
	struct lm_record record;
	struct lm_host *host;
	enum move move;

	lm_record_own(b, &record);
	move = move_to(b, &record);
	b->addr = record.owner.addr;
	b->alt_addr = record.alt_addr;
	lm_map_for_each(host, &b->hosts->by_id) {
		if (host->yielded)
			continue;
		review_host(b, host, move);
		if (move != STAYED)
			lm_adjacent_changed(b, host->id, &record);
	}
	lm_audit_soon(b);
}

void lm_hosts_servers_lost(struct lm_binder *b, u64 addr, u64 id)
{
	struct lm_host *host;

	lm_map_for_each(host, &b->hosts->by_id) {
		unsigned int lost = 0;

		lm_for_each_slot(i, host->active) {
			struct lm_peer server = slot_of(host, i)->server;

			if (server.id && (server.id == id || lm_addr_under(server.addr, addr)))
				lost |= i < LM_REPLICAS ? replica_slots(b) : 1U << i;
		}
		lm_host_update(b, host, lost, LM_UPDATE_RETRY_DELAY);
	}
}

/*
 * Replicas that compete for a server depend on each other's places, so when one is handed
 * over, another may belong elsewhere without its server knowing.
 */
static bool later_replica_crowded(struct lm_host *host, unsigned int moved)
{
	lm_for_each_slot(i, host->active & LM_REPLICA_SLOTS)
		if (i > moved && slot_of(host, i)->crowded)
			return true;
	return false;
}

static bool replicas_coincide(struct lm_host *host)
{
	lm_for_each_slot(i, host->active & LM_REPLICA_SLOTS)
		for (unsigned int j = 0; j < i; j++)
			if (slot_of(host, j)->server.id == slot_of(host, i)->server.id)
				return true;
	return false;
}

/* Replicas that were resolved at different moments may have failed to avoid each other. */
static void all_acknowledged(struct lm_binder *b, struct lm_host *host)
{
	arm_refresh(b, host);
	if (!host->respread && b->routers >= b->router->settings.servers &&
	    replicas_coincide(host)) {
		lm_host_update(b, host, replica_slots(b), lm_patience(b, b->span));
		host->respread = true;
	}
}

static void note_handover(struct lm_binder *b, const struct lm_msg *ack)
{
	struct lm_msg msg = *ack;

	msg.head = (struct lm_msg_head){ .src = lm_binder_self(b), .id = ack->head.id };
	msg.flags = LM_F_NOTED;
	msg.items[0].peer = ack->head.src;
	lm_relay_send(b->relay, &msg, ack->items[0].peer);
}

void lm_host_ack(struct lm_binder *b, struct lm_msg *msg)
{
	struct lm_host *host = lm_host_find(b, msg->head.id);
	unsigned int i = msg->step.slot, bit = 1 << i;
	struct lm_peer server = msg->head.src, old;
	bool handover = msg->flags & LM_F_HANDOVER;
	bool ours = msg->record.instance == b->router->instance;
	struct lm_slot *slot;

	if (msg->head.id == b->router->self.id && (!ours || (msg->flags & LM_F_REBORN)))
		lm_contest_reborn(b);
	if (!ours)
		return;
	if (!host || !(host->active & bit)) {
		withdraw(b, msg->head.id, server, bit, ++b->serial);
		return;
	}
	if (handover && msg->nr_items)
		note_handover(b, msg);
	/* A large network holds updates back, so they say little of how long a query takes. */
	if (!handover && (host->pending & bit) && msg->record.version == host->timed &&
	    !lm_binder_large(b))
		lm_patience_sample(b, b->router->now - host->sent_at);
	slot = slot_of(host, i);
	if (lm_seqno_after(slot->version, msg->record.version)) {
		if (handover)
			lm_host_update(b, host, bit & ~host->pending, 0);
		return;
	}
	if (!handover && !(host->pending & bit))
		return;
	old = slot->server;
	if (!handover && old.id && old.id != server.id)
		withdraw(b, host->id, old, bit, slot->version);
	slot->server = server;
	slot->crowded = msg->flags & LM_F_CROWDED;
	if (i < LM_REPLICAS)
		slot->top = global_above(b, server.addr);
	set_work(b, host, host->pending & ~bit, host->lazy);
	host->respread &= !handover;
	if ((i < LM_REPLICAS && !slot->top) ||
	    (handover && old.id != server.id && later_replica_crowded(host, i)))
		lm_host_update(b, host, replica_slots(b), LM_UPDATE_RETRY_DELAY);
	if (!host->pending)
		all_acknowledged(b, host);
}

void lm_host_resend(struct lm_binder *b, struct lm_msg *msg)
{
	struct lm_host *host = lm_host_find(b, msg->head.id);
	u64 since;

	if (!host)
		return;
	if (msg->flags & LM_F_REFUSED) {
		if (msg->slots & host->pending)
			lm_arm_within(b->router, &host->timer,
				      backoff(host, LM_UPDATE_RETRY_DELAY));
		return;
	}
	since = b->router->now - host->planned_at;
	lm_host_update(b, host, msg->slots & (host->active | replica_slots(b)) & ~host->pending,
		       since < LM_RESEND_GAP ? LM_RESEND_GAP - since : 0);
}

void lm_host_register(struct lm_binder *b, struct lm_host *host)
{
	host->timer.fn = host_timer;
	if (b->addr)
		review_host(b, host, STAYED);
}

void lm_host_unregister(struct lm_binder *b, struct lm_host *host)
{
	vacate(b, host, LM_ALL_SLOTS);
	lm_disarm(b->router, &host->timer);
}
