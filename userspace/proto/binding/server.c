// SPDX-License-Identifier: GPL-2.0
/*
 * The binding server: holds bindings, and hands them over when they resolve elsewhere (L+ 4.2).
 *
 * An owner has to know its servers, to tell whether a loss concerns it. So the server that it
 * knows stays responsible, with no slots if need be, until the owner has noted the new one.
 */
#include "proto/binding/generation.h"
#include "proto/binding/patience.h"
#include "proto/binding/record.h"
#include "proto/binding/server.h"

struct lm_server {
	struct lm_map served; /* by name */
	u32 handovers; /* bindings that wait to be taken */
};

struct served {
	struct lm_binder *binder;
	struct lm_timer timer;
	struct lm_timer unheard; /* gives up on @displaced */
	u64 displaced; /* an owner whose record was replaced, and that has yet to show it knows */
	u64 id;
	u64 since, expires;
	u32 slots;
	u32 leaving; /* slots that are held only until another server takes them */
	u8 untold; /* replicas that were handed over, and that the owner has yet to note */
	u8 tries;
	struct lm_record record;
};

static void set_leaving(struct lm_binder *b, struct served *s, unsigned int slots)
{
	b->server->handovers += !!slots - !!s->leaving;
	s->leaving = slots;
	if (!slots && !s->untold)
		lm_arm_at(b->router, &s->timer, s->expires);
}

static void free_served(struct lm_binder *b, struct served *s)
{
	lm_disarm(b->router, &s->timer);
	lm_disarm(b->router, &s->unheard);
	lm_record_release(&s->record);
	free(s);
}

/* Frees @s if nothing is left. */
static void drop_slots(struct lm_binder *b, struct served *s, unsigned int slots)
{
	s->slots &= ~slots;
	set_leaving(b, s, s->leaving & ~slots);
	if (s->slots || s->untold)
		return;
	if (s->displaced)
		lm_generation_end(b);
	free_served(b, lm_map_del(&b->server->served, s->id));
}

static void ask_resend(struct lm_binder *b, u64 id, struct lm_peer owner, unsigned int slots)
{
	struct lm_msg msg;

	lm_relay_compose(b->relay, &msg, LM_MSG_RESEND, id);
	msg.slots = slots;
	lm_relay_send(b->relay, &msg, owner);
}

static void evict(struct lm_binder *b, struct served *s, unsigned int slots)
{
	if (!slots)
		return;
	set_leaving(b, s, s->leaving | slots);
	s->tries = 0;
	lm_arm_within(b->router, &s->timer,
		      LM_HANDOVER_DELAY + b->server->handovers * LM_HANDOVER_GAP);
}

static void hand_over(struct lm_binder *b, struct served *s)
{
	struct lm_globals_view view;
	struct lm_item stop;
	struct lm_msg msg;

	lm_relay_compose(b->relay, &msg, LM_MSG_REGISTER, s->id);
	msg.record = s->record;
	msg.record.lifetime = (s->expires - b->router->now) / SEC;
	lm_view_globals(b, b->router->settings.domain, &view);
	lm_for_each_slot(i, s->leaving & LM_REPLICA_SLOTS) {
		bool crowded = false;

		if (!lm_view_replica(&view, s->id, i, &stop, &crowded))
			continue;
		msg.step = stop.step;
		msg.flags = LM_F_HANDOVER | (crowded ? LM_F_CROWDED : 0);
		lm_relay_send(b->relay, &msg, stop.peer);
		b->router->count[LM_COUNT_HANDOVERS]++;
	}
	array_free(&view.set);
}

static void served_timer(void *unused, struct lm_timer *timer)
{
	struct served *s = container_of(timer, struct served, timer);
	/* These are not handed over: only the owner knows where a tier begins. */
	unsigned int tiers = s->leaving & LM_NEARBY_SLOTS;
	struct lm_binder *b = s->binder;

	if (b->router->now >= s->expires) {
		s->untold = 0;
		drop_slots(b, s, LM_ALL_SLOTS);
		return;
	}
	lm_arm(b->router, timer, lm_update_patience(b) << min(s->tries, (u8)LM_UPDATE_BACKOFFS));
	s->tries += s->tries < UINT8_MAX;
	if (!b->router->self.addr)
		return;
	if (s->leaving & LM_REPLICA_SLOTS)
		hand_over(b, s);
	/* An owner that has not answered by now has gone. */
	if (s->tries > LM_MAX_RESENDS) {
		s->untold = 0;
		drop_slots(b, s, tiers);
	} else if (tiers || s->untold) {
		ask_resend(b, s->id, s->record.owner, tiers | s->untold);
	}
}

/* Those of @slots that resolve to another global than ours. */
static unsigned int strays(const struct lm_binder *b, const struct lm_globals_view *view, u64 id,
			   unsigned int slots)
{
	u64 global = lm_addr_ancestor(b->router->self.addr, 1);
	unsigned int found = 0;
	struct lm_item stop;

	lm_for_each_slot(i, slots & LM_REPLICA_SLOTS)
		if (lm_view_replica(view, id, i, &stop, NULL) && stop.peer.addr != global)
			found |= 1 << i;
	return found;
}

/*
 * The sender may not yet have seen a recent change of the globals, and a handover tries again. If
 * there was none, either we are about to see one, or we disagree for good, as about a false weight.
 * Handing the binding over would then only bring it back, for ever.
 */
static void check_resolution(struct lm_binder *b, struct served *s, unsigned int slots)
{
	u64 recent = LM_UNSETTLED_TIME + lm_update_patience(b);
	struct lm_globals_view view;

	if ((b->changes & LM_CHANGE_GLOBALS) || b->router->now > b->last_change + recent)
		return;
	lm_view_globals(b, b->router->settings.domain, &view);
	slots = strays(b, &view, s->id, slots);
	b->router->count[LM_COUNT_MISMATCHES] += !!slots;
	evict(b, s, slots);
	array_free(&view.set);
}

static void acknowledge(struct lm_binder *b, const struct served *s, const struct lm_msg *update,
			unsigned int flags, struct lm_peer to)
{
	struct lm_msg msg;

	lm_relay_compose(b->relay, &msg, LM_MSG_ACK, s->id);
	msg.flags = flags | (update->flags & LM_F_CROWDED);
	msg.step = update->step;
	msg.record = s->record;
	if (flags & LM_F_HANDOVER)
		msg.items[msg.nr_items++].peer = update->head.src;
	lm_relay_send(b->relay, &msg, to);
}

static void displaced_unheard(void *unused, struct lm_timer *timer)
{
	struct served *s = container_of(timer, struct served, unheard);

	s->displaced = 0;
	lm_generation_end(s->binder);
}

/* An owner that registers again or withdraws knows that it was displaced. */
static void heard_from(struct lm_binder *b, struct served *s, u64 owner)
{
	if (s->displaced != owner)
		return;
	s->displaced = 0;
	lm_disarm(b->router, &s->unheard);
}

/* A server does not judge between owners: the last to speak wins, and the other is told. */
static void tell_displaced(struct lm_binder *b, struct served *s, struct lm_peer rival)
{
	struct lm_msg msg;

	lm_relay_compose(b->relay, &msg, LM_MSG_CLAIM, s->id);
	msg.flags = LM_F_HEARSAY;
	msg.peer = rival;
	lm_relay_send(b->relay, &msg, s->record.owner);
	if (s->displaced)
		lm_generation_end(b);
	s->displaced = s->record.owner.id;
	lm_arm(b->router, &s->unheard,
	       LM_REASSERT_DELAY + LM_DISPLACED_PATIENCES * lm_update_patience(b));
}

static void take_record(struct lm_binder *b, struct served *s, const struct lm_record *record)
{
	if (s->record.owner.addr != record->owner.addr)
		s->since = b->router->now;
	lm_record_keep(&s->record, record);
	s->expires = b->router->now + min(record->lifetime, LM_MAX_LIFETIME_S) * SEC;
}

static struct served *served_new(struct lm_binder *b, u64 id, const struct lm_record *record)
{
	struct served *s;

	if (b->server->served.count >= LM_MAX_SERVED) {
		b->router->count[LM_COUNT_SERVED_FULL]++;
		return NULL;
	}
	s = xzalloc(sizeof(*s));
	s->binder = b;
	s->timer.fn = served_timer;
	s->unheard.fn = displaced_unheard;
	s->id = id;
	lm_map_put(&b->server->served, id, s);
	take_record(b, s, record);
	return s;
}

static bool same_origin(const struct lm_record *a, const struct lm_record *b)
{
	return a->owner.id == b->owner.id && a->instance == b->instance;
}

static void store_first_hand(struct lm_binder *b, struct served *s, const struct lm_msg *update)
{
	const struct lm_record *record = &update->record;
	bool same = same_origin(&s->record, record);
	bool rival = s->record.owner.id != record->owner.id;

	heard_from(b, s, record->owner.id);
	if (rival)
		tell_displaced(b, s, record->owner);
	/* The update may be a late one, from before the restart that the record is from. */
	else if (!same && s->record.owner.addr != record->owner.addr)
		ask_resend(b, s->id, s->record.owner, 1U << update->step.slot);
	if (!same || lm_seqno_after(record->version, s->record.version))
		take_record(b, s, record);
	s->untold &= ~(1U << update->step.slot);
	acknowledge(b, s, update, same || rival ? 0 : LM_F_REBORN, update->head.src);
}

static void await_owner(struct lm_binder *b, struct served *s, unsigned int slots)
{
	if (!slots)
		return;
	s->untold |= slots;
	s->tries = 0;
	lm_arm(b->router, &s->timer, lm_update_patience(b));
}

static void store_handover(struct lm_binder *b, struct served *s, const struct lm_msg *update)
{
	const struct lm_record *record = &update->record;
	unsigned int slot = update->step.slot;

	/* Either of two second-hand records may be a dead router's, so let the living speak. */
	if (!same_origin(&s->record, record))
		ask_resend(b, s->id, record->owner, 1U << slot);
	else if (lm_seqno_after(record->version, s->record.version))
		take_record(b, s, record);
	if (update->head.src.id == b->router->self.id)
		await_owner(b, s, s->leaving & 1U << slot);
	else
		acknowledge(b, s, update, LM_F_TAKEN, update->head.src);
	acknowledge(b, s, update, LM_F_HANDOVER, s->record.owner);
}

void lm_server_store(struct lm_binder *b, const struct lm_msg *update)
{
	u64 id = update->head.id;
	struct served *s = lm_map_get(&b->server->served, id) ?: served_new(b, id, &update->record);
	unsigned int bit = 1U << update->step.slot;

	if (!s)
		return;
	s->slots |= bit;
	if (update->flags & LM_F_HANDOVER)
		store_handover(b, s, update);
	else
		store_first_hand(b, s, update);
	set_leaving(b, s, s->leaving & ~bit);
	check_resolution(b, s, bit);
}

void lm_server_ack(struct lm_binder *b, const struct lm_msg *ack)
{
	struct served *s = lm_map_get(&b->server->served, ack->head.id);
	unsigned int bit = 1U << ack->step.slot;

	/* It may answer an earlier handover, of an older record. */
	if (!s || (s->record.instance == ack->record.instance &&
		   lm_seqno_after(s->record.version, ack->record.version)))
		return;
	if (s->leaving & bit)
		lm_generation_end(b);
	if (ack->flags & LM_F_TAKEN) {
		await_owner(b, s, s->leaving & bit);
		drop_slots(b, s, s->leaving & bit);
	} else {
		s->untold &= ~bit;
		/* The owner's answer may overtake the new server's. */
		drop_slots(b, s,
			   ack->items[0].peer.id != b->router->self.id ? s->leaving & bit : 0);
	}
}

void lm_server_withdraw(struct lm_binder *b, struct lm_msg *msg)
{
	struct served *s = lm_map_get(&b->server->served, msg->head.id);

	if (s)
		heard_from(b, s, msg->head.src.id);
	if (s && s->record.owner.id == msg->head.src.id &&
	    s->record.instance == msg->record.instance &&
	    lm_seqno_after(msg->record.version, s->record.version)) {
		s->untold &= ~msg->slots;
		drop_slots(b, s, msg->slots);
	}
}

void lm_server_review(struct lm_binder *b, const struct lm_globals_view *view, bool moved)
{
	struct served *s;

	lm_map_for_each(s, &b->server->served)
		evict(b, s, moved ? s->slots : strays(b, view, s->id, s->slots));
}

/* Whether a candidate that has gained weight now beats the branch that we are in. */
static bool outbid(const struct lm_msg *recheck, u64 id, unsigned int slot)
{
	struct lm_draw draw = lm_draw_start(id, recheck->head.id, slot);

	if (!lm_draw_offer(&draw, recheck->peer.id, recheck->weight))
		return true;
	for (unsigned int i = 0; i < recheck->nr_items; i++)
		if (lm_draw_offer(&draw, recheck->items[i].peer.id, recheck->items[i].weight))
			return true;
	return false;
}

void lm_server_recheck(struct lm_binder *b, const struct lm_msg *msg)
{
	struct served *s;

	lm_map_for_each(s, &b->server->served) {
		unsigned int slots = 0;

		lm_for_each_slot(i, s->slots)
			slots |= outbid(msg, s->id, i) << i;
		evict(b, s, slots);
	}
}

const struct lm_record *lm_server_find(const struct lm_binder *b, u64 id)
{
	const struct served *s = lm_map_get(&b->server->served, id);

	return s && s->slots ? &s->record : NULL;
}

void lm_server_list(const struct lm_binder *b, lm_binding_fn *fn, void *context)
{
	const struct served *s;

	lm_map_for_each(s, &b->server->served)
		if (s->slots)
			lm_record_list(s->id, &s->record, LM_BINDING_PRIMARY, s->since, fn,
				       context);
}

u32 lm_server_count(const struct lm_binder *b)
{
	return b->server->served.count;
}

bool lm_server_settled(const struct lm_binder *b)
{
	return !b->server->handovers;
}

void lm_server_init(struct lm_binder *b)
{
	b->server = xzalloc(sizeof(*b->server));
}

void lm_server_free(struct lm_binder *b)
{
	struct served *s;

	lm_map_for_each(s, &b->server->served)
		free_served(b, s);
	lm_map_clear(&b->server->served);
	free(b->server);
}
