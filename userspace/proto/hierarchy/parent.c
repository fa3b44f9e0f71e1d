// SPDX-License-Identifier: GPL-2.0
/*
 * The child's side of section 5.3.3; "step p3" and the like refer to its Figure 9.
 *
 * A parent is the nearest landmark that is global or of a higher level. A router asks it for a
 * label by naming it in its secondary address, and makes that the primary one when it has a label.
 */
#include "proto/hierarchy/private.h"

static bool has_refused(const struct lm_hierarchy *h, const struct lm_landmark *lm)
{
	const u64 *until = lm_map_get(&h->parent.refusals, lm->id);

	return until && h->router->now < *until;
}

static bool is_potential_parent(const struct lm_hierarchy *h, const struct lm_landmark *lm)
{
	const struct lm_advert *self = &h->next, *other = lm ? lm->claim : NULL;
	bool weak = self->flags & LM_ADVERT_WEAK;

	if (!other || !lm_heard(lm) || lm->id == self->id || (other->flags & LM_ADVERT_CHILDLESS) ||
	    lm->class == LM_CLASS_FOREIGN || lm->class <= self->level || has_refused(h, lm))
		return false;
	/* Its address must have room for a label, and it must not be among our offspring. */
	if (lm_addr_len(lm_advert_addr(other)) == LM_ADDR_BITS ||
	    lm_advert_parent(other) == self->id ||
	    lm_addr_under(lm_advert_addr(other), lm_advert_addr(self)))
		return false;
	if (other->flags & LM_ADVERT_WEAK)
		return weak && (!lm_advert_global(self) || lm_advert_outweighs(other, self) ||
				(self->flags & LM_ADVERT_CHILDLESS));
	/* A global gives way only to a heavier one, so that one is always left. */
	return !lm_advert_global(self) || !lm_advert_global(other) ||
	       lm_advert_outweighs(other, self) || weak || (self->flags & LM_ADVERT_CHILDLESS);
}

/* The nearest potential parent that is neither @avoid nor among its offspring (step p3). */
static const struct lm_landmark *nearest_parent(const struct lm_hierarchy *h,
						const struct lm_landmark *avoid)
{
	const struct lm_landmark *lm, *best = NULL;

	/* Nearly always it is the nearest of all, which is known without a search. */
	for (int i = h->next.level + 1; i <= LM_CLASS_GLOBAL; i++) {
		lm = lm_table_nearest(h->table, i);
		if (lm && lm_nearer(lm, best))
			best = lm;
	}
	if (!best || (!avoid && is_potential_parent(h, best)))
		return best;
	best = NULL;
	for (int i = h->next.level + 1; i <= LM_CLASS_GLOBAL; i++)
		lm_for_each_landmark(lm, h->table, i)
			if (lm != avoid && lm_nearer(lm, best) && is_potential_parent(h, lm) &&
			    !(avoid && lm_addr_under(lm_advert_addr(lm->advert),
						     lm_advert_addr(avoid->advert))))
				best = lm;
	return best;
}

static bool significantly_nearer(const struct lm_landmark *a, const struct lm_landmark *b)
{
	return a->metric * LM_NEARER_PARENT_PERCENT <= b->metric * 100ULL;
}

static void run_again(struct lm_hierarchy *h)
{
	lm_wait_until(h, h->router->now + 1);
}

/* The paper raises its level instead (step p18), but with thousands of labels refusal is rare. */
static void note_refusal(struct lm_hierarchy *h, u64 parent)
{
	u64 *until;

	if (!lm_table_find(h->table, parent))
		return;
	until = lm_map_get(&h->parent.refusals, parent) ?: xzalloc(sizeof(*until));
	*until = h->parent.refused_until = h->router->now + LM_REFUSAL_TIME;
	lm_map_put(&h->parent.refusals, parent, until);
	run_again(h);
}

/* Puts @address below the one that its parent now has, if that is known (step p10). */
static struct lm_address follow_parent(struct lm_hierarchy *h, struct lm_address address)
{
	const struct lm_landmark *parent = lm_table_find(h->table, address.parent);
	u64 addr;

	/* A router about to be promoted spares its offspring an address that will not last. */
	if (h->global.heavy_since != LM_NEVER && !lm_primary(h)->addr)
		return address;
	if (!is_potential_parent(h, parent) || !lm_advert_addr(parent->advert) || !address.label)
		return address;
	addr = lm_addr_child(lm_advert_addr(parent->advert), address.label);
	if (addr)
		address.addr = addr;
	else
		note_refusal(h, address.parent);
	return address;
}

/* Names @want, or nobody, as the secondary parent, unless the present one is about as good (p5). */
static void request_parent(struct lm_hierarchy *h, const struct lm_landmark *want)
{
	struct lm_address *secondary = lm_secondary(h);
	const struct lm_landmark *have = lm_table_find(h->table, secondary->parent);

	if (!want || secondary->parent == lm_primary(h)->parent || !is_potential_parent(h, have) ||
	    significantly_nearer(want, have))
		*secondary = (struct lm_address){ .parent = want ? want->id : 0 };
	*secondary = follow_parent(h, *secondary);
}

/* Asks @to for a label, and once there is one makes it the primary parent. */
static void move(struct lm_hierarchy *h, const struct lm_landmark *to)
{
	struct lm_address *secondary = lm_secondary(h);

	request_parent(h, to);
	if (!secondary->label || (!secondary->addr && lm_advert_global(&h->next)))
		return;
	/* Under a parent that has no address yet, the one we have is better than none. */
	if (!secondary->addr)
		secondary->addr = lm_primary(h)->addr;
	lm_take_address(h, *secondary);
	*secondary = (struct lm_address){};
	h->next.flags &= ~(LM_ADVERT_GLOBAL | LM_ADVERT_FORCED);
	h->parent.lost_since = h->parent.nearer_since = LM_NEVER;
	h->parent.adopted_at = h->router->now;
	/* The secondary address is empty again, and nothing else may happen to make us fill it. */
	if (h->router->settings.second_parent)
		run_again(h);
}

void lm_parent_seek(struct lm_hierarchy *h, bool wanted)
{
	const struct lm_landmark *to = wanted ? nearest_parent(h, NULL) : NULL;

	move(h, to);
	/* A root is always global, however light. */
	if (wanted && !to)
		h->next.flags |= LM_ADVERT_FORCED;
}

static bool may_be_root(const struct lm_hierarchy *h)
{
	return h->router->settings.role != LM_ROLE_CLIENT && !lm_leaving(h->router) &&
	       !(h->policy->expects_parent && h->policy->expects_parent(h));
}

/*
 * ROOT_WAIT (step p15). A root that soon finds a parent costs many messages, so the best-ranked
 * speak first: a low landmark is unlikely to be the top of anything large, and waits longest.
 * High ones are sparse, and wait for news from afar.
 */
static int wait_to_be_root(struct lm_hierarchy *h)
{
	const struct lm_router *router = h->router;
	u8 level = min(h->next.level, LM_ROOT_WAIT_MAX_LEVEL);
	u64 wait = lm_updates(router, LM_ROOT_WAIT_UPDATES + (1 << level));
	u32 for_rank = LM_LOW_ROOT_UPDATES / (1 + level / LM_LOW_ROOT_LEVEL_DIVISOR);

	if (!lm_primary(h)->addr)
		wait += lm_updates(router, LM_FIRST_ROOT_UPDATES + for_rank);
	if (!lm_links_degree(h->links))
		wait += lm_hellos(router, 1);
	if (router->settings.role == LM_ROLE_WEAK)
		wait += LM_WEAK_ROOT_WAIT + lm_mix(h->next.id) % LM_WEAK_ROOT_SPREAD;
	return lm_wait_steady(h, &h->parent.none_since, may_be_root(h), wait);
}

/*
 * Ends when the parent is of no more use. One that is not heard may only be behind a route that
 * is being repaired, so it gets some time, unless there is no address to lose or a spare one.
 */
static int wait_to_give_up(struct lm_hierarchy *h, const struct lm_landmark *parent)
{
	u64 hops = (u64)h->next.radius * 100 / h->router->settings.radius_percent / LM_COST_HOP;
	u64 updates = LM_LOST_PARENT_UPDATES +
		      LM_LOST_PARENT_PER_HOP_UPDATES * min(hops, LM_MAX_LOST_PARENT_HOPS);
	bool lost = !parent && lm_primary(h)->parent;
	int err = lm_wait_steady(h, &h->parent.lost_since, lost, lm_updates(h->router, updates));

	if (!lost)
		return is_potential_parent(h, parent) ? -EAGAIN : 0;
	if (err && lm_primary(h)->addr && !lm_secondary(h)->addr)
		return err;
	return lm_wait_until(h, h->resume_until);
}

/*
 * An address is worth keeping, so @rival must stay significantly nearer than @parent for a time
 * that grows with how long we have had that parent. A router that flaps then takes no children.
 */
static int wait_to_move(struct lm_hierarchy *h, const struct lm_landmark *parent,
			const struct lm_landmark *rival)
{
	u64 *since = &h->parent.nearer_since;
	u64 tenure = min(*since, h->router->now) - min(h->parent.adopted_at, *since);
	u64 probation = min(tenure / LM_PROBATION_DIVISOR, LM_MAX_PROBATION);

	if (!lm_primary(h)->addr)
		return rival->metric < parent->metric ? 0 : -EAGAIN;
	if (parent->metric >= LM_DRAIN_COST)
		return rival->metric < LM_DRAIN_COST ? 0 : -EAGAIN;
	return lm_wait_steady(h, since, significantly_nearer(rival, parent), probation) ?:
		       lm_wait_until(h, h->resume_until);
}

void lm_parent_run(struct lm_hierarchy *h)
{
	const struct lm_landmark *parent = lm_parent(h), *best;

	lm_take_address(h, follow_parent(h, *lm_primary(h)));
	best = nearest_parent(h, NULL);
	if (!wait_to_give_up(h, parent)) {
		move(h, best);
		if (!best) {
			lm_wait_until(h, h->parent.refused_until);
			if (!wait_to_be_root(h))
				lm_global_promote(h);
			return;
		}
	} else if (parent && !wait_to_move(h, parent, best)) {
		move(h, best);
	} else if (parent) {
		/* L+ 4.1 keeps the second nearest as a secondary parent. */
		request_parent(h, h->router->settings.second_parent ? nearest_parent(h, parent) :
								      NULL);
	}
	h->parent.none_since = LM_NEVER;
}

void lm_parent_replied(struct lm_hierarchy *h, u64 parent, u16 label)
{
	for (int i = LM_ADDRESS_PRIMARY; i <= LM_ADDRESS_SECONDARY; i++) {
		if (h->next.address[i].parent != parent)
			continue;
		if (label)
			h->next.address[i].label = label;
		else
			note_refusal(h, parent);
		lm_want_update(h->router);
	}
}
