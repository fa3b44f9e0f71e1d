// SPDX-License-Identifier: GPL-2.0
/*
 * The resolution server: a landmark chooses between itself and its children.
 *
 * It keeps nothing for each name. It chooses from a snapshot, and when it replaces the
 * snapshot it tells the servers below what has changed, so that they can work out which
 * of their bindings have moved. If a child vanishes with bindings, it tells the owners.
 */
#include "proto/binding/binder.h"

#define SNAPSHOT_DELAY (30 * MSEC)
/* A child that is out of hearing for less than this has not taken its bindings with it. */
#define LOSS_DELAY (300 * MSEC)
#define MAX_DEPTH 16

/* A candidate that has been sent an update. */
struct ward {
	struct lm_peer peer;
	u32 weight; /* in the snapshot */
	u32 new_weight;
	u64 missed; /* when it vanished, or zero */
};

static void add_child(void *context, const struct lm_known *child)
{
	struct lm_candidate candidate = { { child->advert->id, lm_advert_addr(child->advert) },
					  lm_choice_weight(child->advert) };

	if (candidate.weight)
		lm_candidates_add(context, &candidate);
}

static struct lm_candidates take_snapshot(struct lm_binder *b)
{
	struct lm_candidates set = {};

	if (!(b->router->advert->flags & (LM_ADVERT_CHILDLESS | LM_ADVERT_WEAK)))
		lm_candidates_add(&set, &(struct lm_candidate){ lm_binder_self(b), 1 });
	lm_known_children(b->core, add_child, &set);
	b->children_stale = false;
	return set;
}

/* Lists the candidates that have gained weight. False if every binding has to be checked. */
static bool list_gains(const struct lm_candidates *old, const struct lm_candidates *next,
		       struct lm_msg *msg)
{
	struct lm_map before = {};
	u64 total = 0;
	bool fits = true;

	for (u32 i = 0; i < old->count; i++) {
		lm_map_put(&before, old->at[i].peer.id, &old->at[i]);
		total += old->at[i].weight;
	}
	for (u32 i = 0; i < next->count && fits; i++) {
		const struct lm_candidate *is = &next->at[i];
		const struct lm_candidate *was = lm_map_get(&before, is->peer.id);

		if (was && was->weight >= is->weight)
			continue;
		fits = msg->nr_items < LM_MSG_ITEMS;
		if (fits)
			msg->items[msg->nr_items++] = (struct lm_item){ is->peer, is->weight };
	}
	lm_map_clear(&before);
	/* With next to nobody to choose from, replicas were placed against the draw. */
	return fits && (total > 2 || !msg->nr_items);
}

static void send_rechecks(struct lm_binder *b, const struct lm_candidates *next)
{
	struct lm_msg msg;
	struct ward *ward;
	bool listed;

	lm_msg_init(b, &msg, LM_MSG_RECHECK, b->router->self.id);
	listed = list_gains(&b->children, next, &msg);
	for (u32 i = 0; i < next->count; i++) {
		ward = lm_map_get(&b->wards, next->at[i].peer.id);
		if (ward)
			ward->new_weight = next->at[i].weight;
	}
	lm_map_for_each(ward, &b->wards) {
		bool gained_alone = msg.nr_items == 1 && msg.items[0].peer.id == ward->peer.id;
		bool back = ward->new_weight && !ward->weight; /* it has missed some news */
		bool all = !listed || back || ward->new_weight < ward->weight;

		ward->weight = ward->new_weight;
		ward->new_weight = 0;
		if (!all && (!msg.nr_items || gained_alone))
			continue;
		msg.peer.id = ward->peer.id;
		msg.weight = all ? 0 : ward->weight;
		if (ward->peer.id == b->router->self.id)
			lm_server_recheck(b, &msg);
		else if (!ward->missed)
			lm_send(b, &msg, ward->peer);
	}
}

/* Whether the ward is no longer our concern. One that took its bindings away goes in @loss. */
static bool ward_gone(struct lm_binder *b, struct ward *ward, struct lm_msg *loss)
{
	struct lm_known known;

	if (ward->peer.id == b->router->self.id)
		return false;
	if (lm_known_by_id(b->core, ward->peer.id, &known)) {
		ward->missed = 0;
		return lm_advert_parent(known.advert) != b->router->self.id;
	}
	if (!ward->missed)
		ward->missed = lm_binder_now(b);
	if (lm_binder_now(b) < ward->missed + LOSS_DELAY) {
		lm_timer_reduce(&b->router->timers, &b->children_timer, ward->missed + LOSS_DELAY);
		return false;
	}
	if (loss->nr_items < LM_MSG_ITEMS)
		loss->items[loss->nr_items++].peer = ward->peer;
	else
		loss->items[0].peer.addr =
			lm_addr_ancestor(ward->peer.addr, lm_addr_depth(ward->peer.addr) - 1) ?:
				ward->peer.addr;
	return true;
}

static void prune_wards(struct lm_binder *b)
{
	struct lm_map kept = {};
	struct lm_msg loss;
	struct ward *ward;

	lm_msg_init(b, &loss, LM_MSG_LOSS, 0);
	lm_map_for_each(ward, &b->wards) {
		if (ward_gone(b, ward, &loss))
			free(ward);
		else
			lm_map_put(&kept, ward->peer.id, ward);
	}
	lm_map_clear(&b->wards);
	b->wards = kept;
	if (loss.nr_items)
		lm_notice_flood(b, &loss);
}

static void replace_snapshot(void *core, struct lm_timer *timer)
{
	struct lm_binder *b = lm_binder(core);
	struct lm_candidates next;

	/* Nothing can be sent without an address, and a loss must not go unreported. */
	if (!b->router->self.addr) {
		lm_binder_arm(b, timer, LOSS_DELAY);
		return;
	}
	next = take_snapshot(b);
	prune_wards(b);
	send_rechecks(b, &next);
	free(b->children.at);
	b->children = next;
}

void lm_resolve_changed(struct lm_binder *b)
{
	b->children_stale = true;
	if (b->wards.count)
		lm_binder_hasten(b, &b->children_timer, SNAPSHOT_DELAY);
}

static void entrust(struct lm_binder *b, const struct lm_candidate *child)
{
	struct ward *ward = lm_map_get(&b->wards, child->peer.id);

	if (!ward) {
		ward = xzalloc(sizeof(*ward));
		ward->weight = child->weight;
		lm_map_put(&b->wards, child->peer.id, ward);
	}
	ward->peer = child->peer;
}

bool lm_resolve_descend(struct lm_binder *b, struct lm_msg *msg)
{
	struct lm_candidate self = { lm_binder_self(b) };
	const struct lm_candidate *child;
	bool crowded = false;

	if (b->children_stale && !b->wards.count) {
		free(b->children.at);
		b->children = take_snapshot(b);
	}
	child = lm_choose(&b->children, msg->head.id, self.peer.id, &msg->step, &crowded) ?: &self;
	if (msg->type == LM_MSG_REGISTER) {
		entrust(b, child);
		msg->flags |= crowded ? LM_F_CROWDED : 0;
		msg->above = self.peer.addr;
	}
	if (child->peer.id == self.peer.id)
		return false;
	lm_send(b, msg, child->peer);
	return true;
}

void lm_resolve_refuse(struct lm_binder *b, const struct lm_msg *update)
{
	struct lm_msg msg;

	/* A server that hands a binding over is in no hurry, and has a timer. */
	if (update->flags & LM_F_HANDOVER)
		return;
	lm_msg_init(b, &msg, LM_MSG_RESEND, update->head.id);
	msg.flags = LM_F_REFUSED;
	msg.slots = 1 << update->step.slot;
	lm_send(b, &msg, update->head.src);
}

/* Whether whoever chose this router was right about its place in the hierarchy. */
static bool rightly_chosen(const struct lm_binder *b, const struct lm_msg *msg)
{
	u64 addr = b->router->self.addr;

	if (!addr || b->router->settings.role == LM_ROLE_CLIENT)
		return false;
	if (msg->above)
		return msg->above == lm_addr_ancestor(addr, lm_addr_depth(addr) - 1);
	return msg->step.slot >= LM_REPLICAS || lm_advert_global(b->router->advert);
}

void lm_resolve_update(struct lm_binder *b, struct lm_msg *msg)
{
	if (!lm_binder_in_domain(b, msg->record.owner.addr)) {
		b->count[LM_BC_SENSELESS]++;
	} else if (!rightly_chosen(b, msg)) {
		b->count[LM_BC_MISMATCHES]++;
		lm_resolve_refuse(b, msg);
	} else if (!lm_resolve_descend(b, msg)) {
		lm_server_store(b, msg);
	}
}

void lm_resolve_recheck(struct lm_binder *b, struct lm_msg *msg)
{
	const struct ward *ward;

	/* After a move, every binding is handed over anyway. */
	if (msg->head.src.id != lm_advert_parent(b->router->advert) || ++msg->depth > MAX_DEPTH)
		return;
	lm_server_recheck(b, msg);
	msg->head.src = lm_binder_self(b);
	lm_map_for_each(ward, &b->wards)
		if (ward->peer.id != b->router->self.id)
			lm_send(b, msg, ward->peer);
}

void lm_resolve_init(struct lm_binder *b)
{
	b->children_stale = true;
	b->children_timer.fn = replace_snapshot;
}

void lm_resolve_free(struct lm_binder *b)
{
	struct ward *ward;

	lm_map_for_each(ward, &b->wards)
		free(ward);
	lm_map_clear(&b->wards);
	free(b->children.at);
	lm_binder_disarm(b, &b->children_timer);
}
