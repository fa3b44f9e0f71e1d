// SPDX-License-Identifier: GPL-2.0
/*
 * The resolution server: a landmark chooses between itself and its children.
 *
 * It keeps nothing for each name. It chooses from a snapshot, and when it replaces the
 * snapshot it tells the servers below what has changed, so that they can work out which
 * of their bindings have moved. If a child vanishes with bindings, it tells the owners.
 */
#include "proto/binding/generation.h"
#include "proto/binding/resolve.h"
#include "proto/binding/server.h"

struct lm_resolver {
	struct lm_binder *binder;
	struct lm_candidates snapshot; /* this router and its children */
	bool stale; /* they have changed since */
	struct lm_timer timer; /* replaces the snapshot */
	struct lm_map branches; /* by ID */
};

/* A candidate that has been sent an update, so that it or its offspring may hold bindings. */
struct branch {
	struct lm_peer peer;
	u32 weight; /* in the snapshot */
	u32 new_weight;
	u64 missed; /* when it vanished, or zero */
};

static void add_child(void *context, const struct lm_advert *child)
{
	struct lm_candidate candidate = { { child->id, lm_advert_addr(child) },
					  lm_choice_weight(child) };

	if (candidate.weight)
		array_add((struct lm_candidates *)context, candidate);
}

static struct lm_candidates take_snapshot(struct lm_binder *b)
{
	struct lm_candidates set = {};

	if (!(b->router->advert->flags & (LM_ADVERT_CHILDLESS | LM_ADVERT_WEAK)))
		array_add(&set, (struct lm_candidate){ lm_binder_self(b), 1 });
	lm_hierarchy_list_children(b->hierarchy, add_child, &set);
	b->resolver->stale = false;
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
		lm_map_put(&before, old->items[i].peer.id, &old->items[i]);
		total += old->items[i].weight;
	}
	for (u32 i = 0; i < next->count && fits; i++) {
		const struct lm_candidate *is = &next->items[i];
		const struct lm_candidate *was = lm_map_get(&before, is->peer.id);

		if (was && was->weight >= is->weight)
			continue;
		fits = msg->nr_items < LM_MSG_ITEMS;
		if (fits)
			msg->items[msg->nr_items++] = (struct lm_item){ is->peer, is->weight };
	}
	lm_map_clear(&before);
	/* With next to nobody to choose from, replicas were placed against the draw. */
	return fits && (total > LM_CROWDED_WEIGHT || !msg->nr_items);
}

static void send_rechecks(struct lm_binder *b, const struct lm_candidates *next)
{
	struct lm_msg msg;
	struct branch *branch;
	bool listed;

	lm_relay_compose(b->relay, &msg, LM_MSG_RECHECK, b->router->self.id);
	listed = list_gains(&b->resolver->snapshot, next, &msg);
	for (u32 i = 0; i < next->count; i++) {
		branch = lm_map_get(&b->resolver->branches, next->items[i].peer.id);
		if (branch)
			branch->new_weight = next->items[i].weight;
	}
	lm_map_for_each(branch, &b->resolver->branches) {
		bool gained_alone = msg.nr_items == 1 && msg.items[0].peer.id == branch->peer.id;
		bool back = branch->new_weight && !branch->weight; /* it has missed some news */
		bool all = !listed || back || branch->new_weight < branch->weight;

		branch->weight = branch->new_weight;
		branch->new_weight = 0;
		if (!all && (!msg.nr_items || gained_alone))
			continue;
		msg.peer.id = branch->peer.id;
		msg.weight = all ? 0 : branch->weight;
		if (branch->peer.id == b->router->self.id)
			lm_server_recheck(b, &msg);
		else if (!branch->missed)
			lm_relay_send(b->relay, &msg, branch->peer);
	}
}

enum fate {
	STAYS,
	MOVED, /* to another parent, and it hands its bindings over itself */
	LOST,
};

/* Notes whether the branch is still heard, and sets the timer to look again if it is not. */
static enum fate follow_branch(struct lm_binder *b, struct branch *branch)
{
	const struct lm_landmark *lm = lm_table_find(b->table, branch->peer.id);

	if (branch->peer.id == b->router->self.id)
		return STAYS;
	if (lm) {
		branch->missed = 0;
		return lm_advert_parent(lm->advert) == b->router->self.id ? STAYS : MOVED;
	}
	if (!branch->missed)
		branch->missed = b->router->now;
	if (b->router->now >= branch->missed + LM_LOSS_DELAY)
		return LOST;
	lm_arm_by(b->router, &b->resolver->timer, branch->missed + LM_LOSS_DELAY);
	return STAYS;
}

/* When the list is full, the address of their parent stands for all of them. */
static void add_to_loss(struct lm_msg *loss, struct lm_peer lost)
{
	if (loss->nr_items < LM_MSG_ITEMS)
		loss->items[loss->nr_items++].peer = lost;
	else
		loss->items[0].peer.addr =
			lm_addr_ancestor(lost.addr, lm_addr_depth(lost.addr) - 1) ?: lost.addr;
}

static void prune_branches(struct lm_binder *b)
{
	struct lm_map kept = {};
	struct lm_msg loss;
	struct branch *branch;

	lm_relay_compose(b->relay, &loss, LM_MSG_LOSS, 0);
	lm_map_for_each(branch, &b->resolver->branches) {
		enum fate fate = follow_branch(b, branch);

		if (fate == LOST)
			add_to_loss(&loss, branch->peer);
		if (fate == STAYS)
			lm_map_put(&kept, branch->peer.id, branch);
		else
			free(branch);
	}
	lm_map_clear(&b->resolver->branches);
	b->resolver->branches = kept;
	if (loss.nr_items)
		lm_relay_flood(b->relay, &loss);
}

static void replace_snapshot(void *unused, struct lm_timer *timer)
{
	struct lm_binder *b = container_of(timer, struct lm_resolver, timer)->binder;
	struct lm_candidates next;

	/* Nothing can be sent without an address, and a loss must not go unreported. */
	if (!b->router->self.addr) {
		lm_arm(b->router, timer, LM_LOSS_DELAY);
		return;
	}
	next = take_snapshot(b);
	prune_branches(b);
	send_rechecks(b, &next);
	free(b->resolver->snapshot.items);
	b->resolver->snapshot = next;
	lm_generation_end(b);
}

void lm_resolve_changed(struct lm_binder *b)
{
	b->resolver->stale = true;
	if (b->resolver->branches.count)
		lm_arm_within(b->router, &b->resolver->timer, LM_SNAPSHOT_DELAY);
}

static void note_branch(struct lm_binder *b, const struct lm_candidate *child)
{
	struct branch *branch = lm_map_get(&b->resolver->branches, child->peer.id);

	if (!branch) {
		branch = xzalloc(sizeof(*branch));
		branch->weight = child->weight;
		lm_map_put(&b->resolver->branches, child->peer.id, branch);
	}
	branch->peer = child->peer;
}

bool lm_resolve_descend(struct lm_binder *b, struct lm_msg *msg)
{
	struct lm_candidate self = { lm_binder_self(b) };
	const struct lm_candidate *child;
	bool crowded = false;

	if (b->resolver->stale && !b->resolver->branches.count) {
		free(b->resolver->snapshot.items);
		b->resolver->snapshot = take_snapshot(b);
	}
	child = lm_choose(&b->resolver->snapshot, msg->head.id, self.peer.id, &msg->step, &crowded);
	if (!child)
		child = &self;
	if (msg->type == LM_MSG_REGISTER) {
		note_branch(b, child);
		lm_generation_relied_on(b);
		msg->flags |= crowded ? LM_F_CROWDED : 0;
		msg->above = self.peer.addr;
	}
	if (child->peer.id == self.peer.id)
		return false;
	lm_relay_send(b->relay, msg, child->peer);
	return true;
}

void lm_resolve_refuse(struct lm_binder *b, const struct lm_msg *update)
{
	struct lm_msg msg;

	/* A server that hands a binding over is in no hurry, and has a timer. */
	if (update->flags & LM_F_HANDOVER)
		return;
	lm_relay_compose(b->relay, &msg, LM_MSG_RESEND, update->head.id);
	msg.flags = LM_F_REFUSED;
	msg.slots = 1 << update->step.slot;
	lm_relay_send(b->relay, &msg, update->head.src);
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
	if (!lm_in_domain(b->router, msg->record.owner.addr)) {
		b->router->count[LM_COUNT_INVALID]++;
	} else if (!rightly_chosen(b, msg)) {
		b->router->count[LM_COUNT_MISMATCHES]++;
		lm_resolve_refuse(b, msg);
	} else if (!lm_resolve_descend(b, msg)) {
		lm_server_store(b, msg);
	}
}

void lm_resolve_recheck(struct lm_binder *b, struct lm_msg *msg)
{
	const struct branch *branch;

	/* After a move, every binding is handed over anyway. */
	if (msg->head.src.id != lm_advert_parent(b->router->advert) ||
	    ++msg->depth > LM_MAX_RECHECK_DEPTH)
		return;
	lm_server_recheck(b, msg);
	msg->head.src = lm_binder_self(b);
	lm_map_for_each(branch, &b->resolver->branches)
		if (branch->peer.id != b->router->self.id)
			lm_relay_send(b->relay, msg, branch->peer);
}

bool lm_resolve_settled(const struct lm_binder *b)
{
	return !lm_timer_pending(&b->resolver->timer);
}

void lm_resolve_init(struct lm_binder *b)
{
	b->resolver = xzalloc(sizeof(*b->resolver));
	b->resolver->binder = b;
	b->resolver->stale = true;
	b->resolver->timer.fn = replace_snapshot;
}

void lm_resolve_free(struct lm_binder *b)
{
	struct branch *branch;

	lm_map_for_each(branch, &b->resolver->branches)
		free(branch);
	lm_map_clear(&b->resolver->branches);
	free(b->resolver->snapshot.items);
	lm_disarm(b->router, &b->resolver->timer);
	free(b->resolver);
}
