// SPDX-License-Identifier: GPL-2.0
/*
 * Evaluating global status, as in section 5.3.3.1.
 *
 * A landmark's weight is the number of its offspring, itself included. The globals' weights add
 * up to N, which every router can therefore see. A landmark whose weight is about the square root
 * of N becomes global, which makes about that many globals, of about equal size, with no election.
 */
#include "proto/hierarchy/private.h"

/* A small fall of N, as when a global understates its weight, is not worth any promotion. */
static u32 target_weight(const struct lm_hierarchy *h)
{
	return lm_target_weight(&h->router->settings, lm_table_peak_routers(h->table));
}

/* A false weight may delay promotions, but must not take away the globals that there are. */
static u32 proven_target(const struct lm_hierarchy *h)
{
	return lm_target_weight(&h->router->settings, lm_table_proven_routers(h->table));
}

u32 lm_hierarchy_flood_weight(const struct lm_hierarchy *h)
{
	return proven_target(h) / LM_FLOOD_DIVISOR;
}

/* Whether the globals are more than @percent of the square root of N, if that is the aim. */
static bool globals_exceed(const struct lm_hierarchy *h, u32 percent)
{
	return h->router->settings.globals == LM_GLOBALS_SQRT &&
	       lm_table_census(h->table)->globals * 100 > target_weight(h) * percent;
}

/* Weights come in lumps, about C times apart, so the bar is low until there are enough globals. */
static u32 promotion_weight(const struct lm_hierarchy *h)
{
	u32 target = target_weight(h);

	if (globals_exceed(h, 100))
		return LM_CROWDED_PROMOTE_FACTOR * target;
	return max(target - target / LM_PROMOTE_SHORTFALL_DIVISOR, LM_MIN_GLOBAL_WEIGHT);
}

/* The label is a hash of the ID (step p12), so a router that is promoted again gets the same. */
static u64 free_address(const struct lm_hierarchy *h)
{
	u64 hash = h->next.id, addr = 0;

	for (int tries = 0; tries < LM_GLOBAL_LABEL_TRIES; tries++) {
		const struct lm_landmark *holder;

		hash = lm_mix(hash + 1);
		addr = lm_addr_global(h->next.domain, 1 + hash % LM_MAX_GLOBAL_LABEL);
		holder = lm_table_holder(h->table, addr);
		if (!holder || (holder->id == h->next.id && !lm_table_contested(h->table, addr)))
			break;
	}
	return addr;
}

void lm_global_promote(struct lm_hierarchy *h)
{
	lm_take_address(h, (struct lm_address){ .addr = free_address(h) });
	*lm_secondary(h) = (struct lm_address){};
	h->next.flags |= LM_ADVERT_GLOBAL;
	h->next.weight = h->weight;
	h->global.peak_weight = h->weight;
	h->weight_wrong_since = LM_NEVER;
	h->global.heavy_since = h->global.light_since = h->parent.none_since = LM_NEVER;
}

/* Of two globals with one label the lighter takes another, which changes fewer addresses. */
static void resolve_collision(struct lm_hierarchy *h)
{
	const struct lm_landmark *lm;

	if (!lm_table_contested(h->table, lm_primary(h)->addr))
		return;
	lm_for_each_landmark(lm, h->table, LM_CLASS_GLOBAL)
		if (lm->id != h->next.id && lm_advert_addr(lm->advert) == lm_primary(h)->addr &&
		    lm_advert_outweighs(lm->claim, h->router->advert))
			lm_primary(h)->addr = free_address(h);
}

/* How long a weight that has called for a change since @since must go on doing so. */
static u64 hold_time(const struct lm_hierarchy *h, u64 since)
{
	u64 uptime = min(since, h->router->now) - h->router->started;

	return lm_updates(h->router, LM_PROMOTE_UPDATES) +
	       min(uptime / LM_PROMOTE_UPTIME_DIVISOR, LM_MAX_PROMOTE_WAIT);
}

static bool may_be_global(const struct lm_hierarchy *h)
{
	return h->router->settings.role == LM_ROLE_ROUTER && !lm_leaving(h->router);
}

/* Step p17. */
static int wait_for_demotion(struct lm_hierarchy *h)
{
	bool surplus = globals_exceed(h, LM_SURPLUS_GLOBALS_PERCENT);
	u32 divisor = surplus ? LM_SURPLUS_DEMOTE_DIVISOR : LM_DEMOTE_DIVISOR;
	u64 *since = &h->global.light_since;
	u32 target = proven_target(h);

	if (!may_be_global(h))
		return 0;
	/* One that was never heavy enough to be flooded is of use to nobody, and goes at once. */
	h->global.peak_weight = max(h->global.peak_weight, h->next.weight);
	if (h->global.peak_weight * LM_FLOOD_DIVISOR < target && !lm_wait_until(h, h->resume_until))
		return 0;
	/* Any other has served as a global, so it stays reachable until it has somewhere to go. */
	if (h->next.weight * LM_DEMOTE_DIVISOR < target)
		h->next.flags |= LM_ADVERT_FORCED;
	if (lm_wait_steady(h, since, h->weight * divisor < target,
			   LM_DEMOTE_WAIT_FACTOR * hold_time(h, *since)))
		return -EAGAIN;
	return lm_wait_until(h, h->resume_until);
}

/* Until there is a global, N is unknown and a tree would break up into many small ones. */
static bool is_heavy(const struct lm_hierarchy *h)
{
	return lm_table_census(h->table)->globals && h->weight >= promotion_weight(h);
}

/*
 * The draw of levels may leave a region with no landmark that is heavy enough. Its global is then
 * a detour for too many, so lighter children split off, and grow from what is near them.
 */
static bool should_split_off(const struct lm_hierarchy *h)
{
	const struct lm_landmark *parent = lm_parent(h);
	u32 target = target_weight(h);

	if (h->router->settings.globals != LM_GLOBALS_SQRT ||
	    globals_exceed(h, LM_SCARCE_GLOBALS_PERCENT))
		return false;
	if (!parent || parent->class != LM_CLASS_GLOBAL ||
	    parent->advert->weight * 100ULL <= LM_LARGE_REGION_PERCENT * target)
		return false;
	/* A hub is heavy too, but it is near all its offspring, and no detour for them. */
	return parent->metric >= LM_SPLIT_HOPS * LM_COST_HOP && parent->metric < LM_DRAIN_COST &&
	       lm_advert_addr(&h->next) && h->weight >= LM_MIN_GLOBAL_WEIGHT &&
	       LM_SPLIT_WEIGHT_DIVISOR * h->weight >= target;
}

/* Long enough for news to come from the farthest of the landmarks above us, and from beyond. */
static u64 time_to_learn_n(const struct lm_hierarchy *h)
{
	u32 hops = 0;

	for (int i = h->next.level + 1; i <= LM_CLASS_GLOBAL; i++) {
		const struct lm_landmark *lm = lm_table_nearest(h->table, i);

		if (lm)
			hops = max(hops, lm->metric / LM_COST_HOP);
	}
	hops = min(hops, lm_table_routers(h->table) / LM_NEWS_MAX_HOPS_DIVISOR);
	hops -= min(hops, LM_NEWS_NEARBY_HOPS);
	return min(LM_NEWS_PER_HOP_FACTOR * MSEC * hops * h->router->settings.update_ms,
		   LM_MAX_PROMOTE_WAIT);
}

/* While globals are still being heard of, N is too low and too many would be promoted. */
static void watch_target(struct lm_hierarchy *h)
{
	u32 target = target_weight(h), least = h->global.least_target;

	if (target > least + least / LM_TARGET_GROWTH_DIVISOR) {
		h->global.heavy_since = LM_NEVER;
		h->global.target_grew_at = h->router->now;
		least = target;
	}
	h->global.least_target = min(least, target);
}

/* Step p8. */
static int wait_for_promotion(struct lm_hierarchy *h)
{
	u64 *since = &h->global.heavy_since;
	bool qualifies;

	/* A wait that a new role has cut short must end, or the router would take no address. */
	if (!may_be_global(h))
		return lm_wait_steady(h, since, false, 0);
	if (h->router->settings.globals == LM_GLOBALS_ALL)
		return 0;
	watch_target(h);
	qualifies = is_heavy(h) || should_split_off(h);
	return lm_wait_steady(h, since, qualifies, hold_time(h, *since)) ?:
		       lm_wait_until(h, h->global.target_grew_at + time_to_learn_n(h));
}

void lm_global_run(struct lm_hierarchy *h)
{
	if (lm_advert_global(&h->next)) {
		resolve_collision(h);
		lm_parent_seek(h, !wait_for_demotion(h));
	} else if (!wait_for_promotion(h)) {
		lm_global_promote(h);
	}
}
