// SPDX-License-Identifier: GPL-2.0
/*
 * How far an advertisement goes. A router passes a landmark on to all its neighbours if
 *
 *  - it is global, or
 *  - its radius reaches them and it is among the nearest few of its level (the quota,
 *    which keeps a hub from telling each of its neighbours about all the others), or
 *  - nothing of its level or above is nearer, so that every router hears a parent.
 *
 * Besides, it is pinned to the path to each of its parents, so that they hear it.
 * Any rule is safe, because a router holds a route only if its next hop does.
 */
#include "proto/internal.h"

#define SPARSE_QUOTA 48

static u32 base_quota(const struct lm_core *core)
{
	const struct lm_settings *s = &core->r.settings;

	if (s->quota)
		return s->quota;
	return s->globals == LM_GLOBALS_SQRT ? 4 + lm_isqrt(core->table.home_weight) / 32 : 5;
}

/*
 * A router with few neighbours adds to few tables, and the longest detours are those to
 * routers near it. So it passes on more, of the lowest levels.
 */
static u32 extra_quota(const struct lm_core *core)
{
	const struct lm_settings *s = &core->r.settings;
	u32 degree = max(core->degree, 2U);

	return s->quota || s->globals != LM_GLOBALS_SQRT ? 0 : SPARSE_QUOTA / (degree * degree);
}

static u32 quota(const struct lm_table *t, unsigned int class)
{
	return t->base_quota + (t->extra_quota >> min(2 * class, 31U));
}

void lm_scope_review(struct lm_core *core, struct lm_landmark *lm)
{
	list_move_tail(&lm->rescope, &core->table.to_scope);
	lm_hierarchy_wake(core);
}

static void review_class(struct lm_core *core, unsigned int class)
{
	struct lm_landmark *lm;

	list_for_each_entry(lm, &core->table.classes[class], in_class)
		lm_scope_review(core, lm);
}

void lm_scope_review_all(struct lm_core *core)
{
	for (int i = 0; i < LM_CLASSES; i++)
		review_class(core, i);
}

static bool reaches_on(const struct lm_landmark *lm)
{
	return lm->class < LM_LEVELS && lm->metric + LM_COST_HOP <= lm->radius;
}

void lm_scope_moved(struct lm_core *core, struct lm_landmark *lm)
{
	struct lm_table *t = &core->table;

	if (list_empty(&lm->in_class) || lm->class == LM_CLASS_FOREIGN)
		return;
	lm->in_quota = false;
	if (t->nearest[lm->class] == lm)
		t->nearest[lm->class] = NULL;
	/* Globals, and landmarks at the end of their radius, compete only to be the nearest. */
	if (reaches_on(lm) || lm_nearer(lm, t->nearest[lm->class]))
		t->to_rank |= 1U << lm->class;
}

static bool within_radius(const struct lm_landmark *lm)
{
	return reaches_on(lm) && lm_heard(lm);
}

static int by_distance(const void *a, const void *b)
{
	const struct lm_landmark *const *x = a, *const *y = b;

	return lm_nearer(*x, *y) ? -1 : 1;
}

/* The farthest that is within the quota, of @count that are within their radii. */
static const struct lm_landmark *last_in_quota(const struct lm_table *t, unsigned int class,
					       u32 count)
{
	const struct lm_landmark *lm, **all = xreallocarray(NULL, count, sizeof(lm));

	count = 0;
	list_for_each_entry(lm, &t->classes[class], in_class)
		if (within_radius(lm))
			all[count++] = lm;
	qsort(all, count, sizeof(lm), by_distance);
	lm = all[quota(t, class) - 1];
	free(all);
	return lm;
}

static void rank_class(struct lm_core *core, unsigned int class)
{
	struct lm_table *t = &core->table;
	struct lm_landmark *lm, *nearest = NULL;
	const struct lm_landmark *last;
	u32 count = 0;

	list_for_each_entry(lm, &t->classes[class], in_class) {
		count += within_radius(lm);
		if (lm_nearer(lm, nearest) && lm_heard(lm) && !lm->childless)
			nearest = lm;
	}
	last = count > quota(t, class) ? last_in_quota(t, class, count) : NULL;
	list_for_each_entry(lm, &t->classes[class], in_class) {
		bool in_quota = within_radius(lm) && !(last && lm_nearer(last, lm));

		if (in_quota != lm->in_quota || (lm == nearest) != (lm == t->nearest[class]))
			lm_scope_review(core, lm);
		lm->in_quota = in_quota;
	}
	t->nearest[class] = nearest;
}

void lm_scope_rank(struct lm_core *core)
{
	struct lm_table *t = &core->table;
	const struct lm_landmark *best = NULL;

	if (t->base_quota != base_quota(core) || t->extra_quota != extra_quota(core))
		t->to_rank = ~0U;
	t->base_quota = base_quota(core);
	t->extra_quota = extra_quota(core);
	if (!t->to_rank && !t->reweighed)
		return;
	t->heaviest = 0;
	for (int i = LM_CLASS_GLOBAL; i >= 0; i--) {
		bool leads;

		if (t->to_rank >> i & 1)
			rank_class(core, i);
		if (t->nearest[i])
			t->heaviest = max(t->heaviest, t->nearest[i]->weight);
		leads = t->nearest[i] && lm_nearer(t->nearest[i], best);
		if (leads)
			best = t->nearest[i];
		if (t->nearest[i] && leads != (t->leading >> i & 1))
			lm_scope_review(core, t->nearest[i]);
		t->leading = (t->leading & ~(1U << i)) | leads << i;
	}
	t->to_rank = 0;
	t->reweighed = false;
}

/*
 * Routers that start far apart all begin as globals. Those too light to stay global
 * are not flooded, which would cost N * N messages when their islands join.
 */
static bool goes_everywhere(const struct lm_table *t, const struct lm_advert *advert)
{
	return advert->nr_prefixes || (advert->flags & LM_ADVERT_FORCED) ||
	       (lm_advert_wide(advert) && advert->weight >= t->least_weight);
}

/* Nobody takes a parent of level 0. */
static bool is_leading(const struct lm_table *t, const struct lm_landmark *lm)
{
	return lm->class && lm == t->nearest[lm->class] && (t->leading >> lm->class & 1);
}

/* Old addresses must work through a router that is leaving, while bindings catch up. */
static bool is_draining(const struct lm_landmark *lm)
{
	return lm->metric >= LM_DRAIN_COST && lm->scope.flood;
}

static struct lm_scope scope_of(const struct lm_core *core, const struct lm_landmark *lm)
{
	const struct lm_table *t = &core->table;
	struct lm_scope scope = {};

	if (!lm_heard(lm) || (lm != &t->self && core->r.settings.role == LM_ROLE_CLIENT))
		return scope;
	scope.except = lm->path[0];
	if (lm->class == LM_CLASS_FOREIGN) {
		scope.flood = true;
		scope.abroad = core->r.settings.transit;
		return scope;
	}
	scope.abroad = goes_everywhere(t, lm->advert);
	scope.flood = scope.abroad || lm == &t->self ||
		      (core->phase != LM_PHASE_DRAINED &&
		       (lm->in_quota || is_leading(t, lm) || is_draining(lm)));
	for (int i = 0; i < LM_SEATS; i++) {
		u64 id = lm->pins >> i & 1 ? lm->advert->seat[i].parent : 0;
		const struct lm_landmark *parent = id ? lm_table_route(core, id) : NULL;

		scope.towards[i] = parent ? parent->path[0] : NULL;
	}
	if (!scope.flood)
		scope.except = NULL;
	return scope;
}

static bool passes_through(const struct lm_core *core, const struct lm_landmark *lm)
{
	for (int i = 0; lm->advert && i < LM_SEATS; i++) {
		u64 parent = lm->advert->seat[i].parent;

		if ((lm->pins >> i & 1) && parent && parent != core->r.self.id)
			return true;
	}
	return false;
}

/* Reviews the landmarks that the new limit puts on its other side. */
static void set_least_weight(struct lm_core *core, u32 least)
{
	struct lm_table *t = &core->table;
	struct lm_landmark *lm;

	if (least == t->least_weight)
		return;
	for (int i = t->nr_wide ? 0 : LM_CLASS_GLOBAL; i <= LM_CLASS_GLOBAL; i++)
		list_for_each_entry(lm, &t->classes[i], in_class)
			if (lm->wide && (lm->weight >= least) != (lm->weight >= t->least_weight))
				lm_scope_review(core, lm);
	t->least_weight = least;
}

void lm_scope_run(struct lm_core *core)
{
	struct lm_table *t = &core->table;
	struct lm_landmark *lm, *next;

	lm_scope_rank(core);
	set_least_weight(core, lm_global_weight(core) / LM_FLOOD_DIVISOR);
	if (t->rerouted)
		list_for_each_entry_safe(lm, next, &t->pinned, rescope)
			lm_scope_review(core, lm);
	t->rerouted = false;
	list_for_each_entry_safe(lm, next, &t->to_scope, rescope) {
		struct lm_scope scope = scope_of(core, lm);

		lm_update_tell(core, lm, &scope);
		list_del(&lm->rescope);
		if (passes_through(core, lm))
			list_add_tail(&lm->rescope, &t->pinned);
	}
	lm_update_newcomers(core);
}
