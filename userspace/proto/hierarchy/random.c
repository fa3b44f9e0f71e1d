// SPDX-License-Identifier: GPL-2.0
/* The policy of section 5.3.3: a level drawn by lot, and a radius that follows the parent. */
#include "proto/hierarchy/private.h"

/*
 * One router in C reaches each next level (step p1). The lot is a hash of the ID, so a restart
 * draws the same. A hub's odds are better by the square of its degree, as paths cross it anyway.
 */
static u8 drawn_level(const struct lm_hierarchy *h, u64 degree)
{
	u64 lot = lm_level_lot(h->next.id);
	u8 level = 0;

	if (degree > LM_PLAIN_DEGREE)
		lot = lot * LM_PLAIN_DEGREE * LM_PLAIN_DEGREE / (degree * degree);
	for (; level < LM_LEVELS - 1; level++) {
		lot *= h->router->settings.children;
		if (lot > UINT32_MAX)
			break;
	}
	return level;
}

static void choose_level(struct lm_hierarchy *h)
{
	u32 degree = lm_links_degree(h->links);
	u8 most = drawn_level(h, LM_LEVEL_KEEP_DIVISOR * degree);

	h->next.level = max(h->next.level, drawn_level(h, degree));
	/* After a restart, the neighbours have yet to come back. */
	if (h->next.level <= most || lm_wait_until(h, h->resume_until))
		return;
	h->next.level = most;
}

/* The radius reaches well past the parent (step p9), and a hop past the farthest child (c7). */
static u32 wanted_radius(const struct lm_hierarchy *h, const struct lm_landmark *parent)
{
	u32 percent = h->router->settings.radius_percent;
	u32 degree = max(lm_links_degree(h->links), LM_MIN_DEGREE);
	u64 least = LM_SPARSE_RADIUS_HOPS / degree * LM_COST_HOP;
	u64 radius = max((u64)parent->metric * percent / 100, least * percent / LM_USUAL_RADIUS);
	const struct lm_child *child;

	list_for_each_entry(child, &h->children.all, node)
		if (lm_child_is_primary(h, child) && child->lm->metric < LM_DRAIN_COST)
			radius = max(radius, child->lm->metric + LM_COST_HOP);
	return min(radius, LM_MAX_METRIC);
}

static void choose_radius(struct lm_hierarchy *h)
{
	const struct lm_landmark *parent = lm_parent(h);
	u32 radius = h->next.radius, wanted;

	/* A global is flooded, and needs none. */
	if (lm_advert_global(&h->next)) {
		h->next.radius = 0;
		return;
	}
	if (!parent || parent->metric >= LM_DRAIN_COST)
		return;
	wanted = wanted_radius(h, parent);
	if (wanted > radius ? (wanted - radius) * LM_RADIUS_GROW_DIVISOR > radius :
			      (radius - wanted) * LM_RADIUS_SHRINK_DIVISOR > radius)
		h->next.radius = wanted;
}

const struct lm_level_policy lm_random_policy = {
	.choose_level = choose_level,
	.choose_radius = choose_radius,
};
