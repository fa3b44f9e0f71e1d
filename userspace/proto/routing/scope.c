// SPDX-License-Identifier: GPL-2.0
/*
 * How far an advertisement goes. In the paper the radius alone decides (section 5.3.3). Here a
 * router passes a landmark on to all its neighbours if
 *
 *  - it is global, or
 *  - its radius reaches them and it is among the nearest few of its level (the quota,
 *    which keeps a hub from telling each of its neighbours about all the others), or
 *  - nothing of its level or above is nearer, so that every router hears a parent.
 *
 * Besides, it is pinned to the path to each of its parents, so that they hear it.
 * Any rule is safe, because a router holds a route only if its next hop does.
 */
#include "proto/routing/private.h"

static u32 base_quota(const struct lm_table *t)
{
	const struct lm_settings *s = &t->router->settings;

	if (s->quota)
		return s->quota;
	return s->globals == LM_GLOBALS_SQRT ?
		       LM_BASE_QUOTA +
			       lm_isqrt(lm_table_proven_routers(t)) / LM_QUOTA_GROWTH_DIVISOR :
		       LM_FIXED_QUOTA;
}

/*
 * A router with few neighbours adds to few tables, and the longest detours are those to
 * routers near it. So it passes on more, of the lowest levels.
 */
static u32 extra_quota(const struct lm_table *t)
{
	const struct lm_settings *s = &t->router->settings;
	u32 degree = max(lm_links_degree(t->links), LM_MIN_DEGREE);

	return s->quota || s->globals != LM_GLOBALS_SQRT ? 0 : LM_SPARSE_QUOTA / (degree * degree);
}

static u32 quota(const struct lm_table *t, unsigned int class)
{
	return t->base_quota + ((u64)t->extra_quota >> LM_SPARSE_QUOTA_LEVEL_SHIFT * class);
}

/* @b may be NULL. */
static bool nearer(const struct lm_entry *a, const struct lm_entry *b)
{
	return lm_nearer(&a->lm, b ? &b->lm : NULL);
}

void lm_scope_review(struct lm_table *t, struct lm_entry *e)
{
	list_move_tail(&e->rescope, &t->to_scope);
	lm_want_update(t->router);
}

static void review_class(struct lm_table *t, unsigned int class)
{
	struct lm_entry *e;

	list_for_each_entry(e, &t->classes[class], rank.node)
		lm_scope_review(t, e);
}

void lm_table_review_scopes(struct lm_table *t)
{
	for (int i = 0; i < LM_CLASSES; i++)
		review_class(t, i);
}

static bool reaches_on(const struct lm_entry *e)
{
	return e->lm.class < LM_LEVELS && e->lm.metric + LM_COST_HOP <= e->rank.radius;
}

void lm_scope_moved(struct lm_table *t, struct lm_entry *e)
{
	if (list_empty(&e->rank.node) || e->lm.class == LM_CLASS_FOREIGN)
		return;
	e->rank.in_quota = false;
	if (t->nearest[e->lm.class] == e)
		t->nearest[e->lm.class] = NULL;
	/* Globals, and landmarks at the end of their radius, compete only to be the nearest. */
	if (reaches_on(e) || nearer(e, t->nearest[e->lm.class]))
		t->to_rank |= 1U << e->lm.class;
}

static bool within_radius(const struct lm_entry *e)
{
	return reaches_on(e) && lm_heard(&e->lm);
}

static int by_distance(const void *a, const void *b)
{
	const struct lm_entry *const *x = a, *const *y = b;

	return nearer(*x, *y) ? -1 : 1;
}

/* The farthest that is within the quota, of @count that are within their radii. */
static const struct lm_entry *last_in_quota(const struct lm_table *t, unsigned int class, u32 count)
{
	const struct lm_entry *e, **all = xreallocarray(NULL, count, sizeof(e));

	count = 0;
	list_for_each_entry(e, &t->classes[class], rank.node)
		if (within_radius(e))
			all[count++] = e;
	qsort(all, count, sizeof(e), by_distance);
	e = all[quota(t, class) - 1];
	free(all);
	return e;
}

static void rank_class(struct lm_table *t, unsigned int class)
{
	struct lm_entry *e, *nearest = NULL;
	const struct lm_entry *last;
	u32 count = 0;

	list_for_each_entry(e, &t->classes[class], rank.node) {
		count += within_radius(e);
		if (nearer(e, nearest) && lm_heard(&e->lm) && !e->rank.childless)
			nearest = e;
	}
	last = count > quota(t, class) ? last_in_quota(t, class, count) : NULL;
	list_for_each_entry(e, &t->classes[class], rank.node) {
		bool in_quota = within_radius(e) && !(last && nearer(last, e));

		if (in_quota != e->rank.in_quota || (e == nearest) != (e == t->nearest[class]))
			lm_scope_review(t, e);
		e->rank.in_quota = in_quota;
	}
	t->nearest[class] = nearest;
}

static void rank_classes(struct lm_table *t)
{
	const struct lm_entry *best = NULL;

	if (t->base_quota != base_quota(t) || t->extra_quota != extra_quota(t))
		t->to_rank = ~0U;
	t->base_quota = base_quota(t);
	t->extra_quota = extra_quota(t);
	if (!t->to_rank && !t->reweighed)
		return;
	t->heaviest = 0;
	for (int i = LM_CLASS_GLOBAL; i >= 0; i--) {
		bool leads;

		if (t->to_rank >> i & 1)
			rank_class(t, i);
		if (t->nearest[i])
			t->heaviest = max(t->heaviest, t->nearest[i]->rank.weight);
		leads = t->nearest[i] && nearer(t->nearest[i], best);
		if (leads)
			best = t->nearest[i];
		if (t->nearest[i] && leads != (t->leading >> i & 1))
			lm_scope_review(t, t->nearest[i]);
		t->leading = (t->leading & ~(1U << i)) | leads << i;
	}
	t->to_rank = 0;
	t->reweighed = false;
}

void lm_table_rank(struct lm_table *t)
{
	lm_belief_judge(t);
	rank_classes(t);
	lm_belief_review(t);
}

/*
 * Routers that start far apart all begin as globals. Those too light to stay global
 * are not flooded, which would cost N * N messages when their islands join.
 */
static bool goes_everywhere(const struct lm_table *t, const struct lm_advert *advert)
{
	return advert->nr_prefixes || (advert->flags & LM_ADVERT_FORCED) ||
	       (lm_advert_wide(advert) && advert->weight >= t->flood_weight);
}

bool lm_scope_too_light(const struct lm_table *t, const struct lm_advert *advert)
{
	return lm_advert_global(advert) && advert->domain == t->router->self.domain &&
	       !goes_everywhere(t, advert);
}

/* Nobody takes a parent of level 0. */
static bool is_leading(const struct lm_table *t, const struct lm_entry *e)
{
	return e->lm.class && e == t->nearest[e->lm.class] && (t->leading >> e->lm.class & 1);
}

/* Old addresses must work through a router that is leaving, while bindings catch up. */
static bool is_draining(const struct lm_entry *e)
{
	return e->lm.metric >= LM_DRAIN_COST && e->told.scope.flood;
}

static struct lm_scope scope_of(const struct lm_table *t, const struct lm_entry *e)
{
	struct lm_scope scope = {};

	if (!lm_heard(&e->lm) || (e != &t->self && t->router->settings.role == LM_ROLE_CLIENT))
		return scope;
	scope.except = e->lm.via;
	if (e->lm.class == LM_CLASS_FOREIGN) {
		scope.flood = true;
		scope.abroad = t->router->settings.transit;
		return scope;
	}
	scope.abroad = goes_everywhere(t, e->lm.claim);
	scope.flood = scope.abroad || e == &t->self ||
		      (t->router->phase != LM_PHASE_DRAINED &&
		       (e->rank.in_quota || is_leading(t, e) || is_draining(e)));
	for (int i = 0; i < LM_ADDRESSES; i++) {
		u64 id = e->pins >> i & 1 ? e->lm.advert->address[i].parent : 0;
		const struct lm_entry *parent = id ? lm_entry_routed(t, id) : NULL;

		scope.towards[i] = parent ? parent->lm.via : NULL;
	}
	if (!scope.flood)
		scope.except = NULL;
	return scope;
}

static bool passes_through(const struct lm_table *t, const struct lm_entry *e)
{
	for (int i = 0; e->lm.advert && i < LM_ADDRESSES; i++) {
		u64 parent = e->lm.advert->address[i].parent;

		if ((e->pins >> i & 1) && parent && parent != t->router->self.id)
			return true;
	}
	return false;
}

/* Reviews the landmarks that the new limit puts on its other side. */
static void set_flood_weight(struct lm_table *t, u32 least)
{
	struct lm_entry *e;

	if (least == t->flood_weight)
		return;
	for (int i = t->nr_wide ? 0 : LM_CLASS_GLOBAL; i <= LM_CLASS_GLOBAL; i++)
		list_for_each_entry(e, &t->classes[i], rank.node)
			if (e->rank.wide &&
			    (e->rank.weight >= least) != (e->rank.weight >= t->flood_weight))
				lm_scope_review(t, e);
	t->flood_weight = least;
}

void lm_table_advertise(struct lm_table *t, u32 flood_weight)
{
	struct lm_entry *e, *next;

	set_flood_weight(t, flood_weight);
	if (t->rerouted)
		list_for_each_entry_safe(e, next, &t->pinned, rescope)
			lm_scope_review(t, e);
	t->rerouted = false;
	list_for_each_entry_safe(e, next, &t->to_scope, rescope) {
		struct lm_scope scope = scope_of(t, e);

		lm_update_tell(t, e, &scope);
		list_del(&e->rescope);
		if (passes_through(t, e))
			list_add_tail(&e->rescope, &t->pinned);
	}
	lm_update_newcomers(t);
	lm_witness_watch(t);
}
