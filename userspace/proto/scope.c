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

struct pass {
	const struct lm_landmark *nearest; /* in the classes done so far */
	const struct lm_landmark *last; /* in this class, the farthest within the quota */
};

static u32 quota(const struct lm_core *core)
{
	const struct lm_settings *s = &core->r.settings;

	if (s->quota)
		return s->quota;
	if (s->globals != LM_GLOBALS_SQRT)
		return 5;
	return 4 + lm_isqrt(core->table.home_weight) / 8;
}

static bool within_radius(const struct lm_landmark *lm)
{
	return lm_heard(lm) && lm->metric + LM_COST_HOP <= lm->radius;
}

static int by_distance(const void *a, const void *b)
{
	const struct lm_landmark *const *x = a, *const *y = b;

	return lm_nearer(*x, *y) ? -1 : 1;
}

/* NULL if the quota leaves nobody out. */
static const struct lm_landmark *last_in_quota(const struct lm_table *t, unsigned int class)
{
	const struct lm_landmark *lm, **all;
	u32 count = 0;

	list_for_each_entry(lm, &t->classes[class], in_class)
		count += within_radius(lm);
	if (count <= t->quota)
		return NULL;
	all = xreallocarray(NULL, count, sizeof(lm));
	count = 0;
	list_for_each_entry(lm, &t->classes[class], in_class)
		if (within_radius(lm))
			all[count++] = lm;
	qsort(all, count, sizeof(lm), by_distance);
	lm = all[t->quota - 1];
	free(all);
	return lm;
}

/*
 * Routers that start far apart all begin as globals. Those too light to stay global
 * are not flooded, which would cost N * N messages when their islands join.
 */
static bool goes_everywhere(const struct lm_table *t, const struct lm_advert *advert)
{
	const struct lm_seat *old = &advert->seat[LM_SEAT_OLD];

	if (advert->nr_prefixes || (advert->flags & LM_ADVERT_FORCED))
		return true;
	return (lm_advert_global(advert) || (old->addr && !old->parent)) &&
	       advert->weight >= t->least_weight;
}

static bool is_short_cut(const struct lm_landmark *lm, const struct pass *pass)
{
	/* Old addresses must work through a router that is leaving, while bindings catch up. */
	if (lm->metric >= LM_DRAIN_COST && lm->scope.flood)
		return true;
	return lm == pass->nearest ||
	       (within_radius(lm) && !(pass->last && lm_nearer(pass->last, lm)));
}

static struct lm_scope scope_of(const struct lm_core *core, const struct lm_landmark *lm,
				const struct pass *pass)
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
		      (core->phase != LM_PHASE_DRAINED && is_short_cut(lm, pass));
	for (int i = 0; i < LM_SEATS; i++) {
		u64 id = lm->pins >> i & 1 ? lm->advert->seat[i].parent : 0;
		const struct lm_landmark *parent = id ? lm_table_route(core, id) : NULL;

		scope.towards[i] = parent ? parent->path[0] : NULL;
	}
	if (!scope.flood)
		scope.except = NULL;
	return scope;
}

static void run_class(struct lm_core *core, unsigned int class, struct pass *pass)
{
	struct list_head *list = &core->table.classes[class];
	struct lm_landmark *lm, *next;

	list_for_each_entry(lm, list, in_class)
		if (class != LM_CLASS_FOREIGN && lm_heard(lm) && !lm->childless &&
		    lm_nearer(lm, pass->nearest))
			pass->nearest = lm;
	pass->last = last_in_quota(&core->table, class);
	list_for_each_entry_safe(lm, next, list, in_class) {
		struct lm_scope scope = scope_of(core, lm, pass);

		lm_update_tell(core, lm, &scope);
		if (!lm->advert)
			list_del(&lm->in_class);
	}
}

void lm_scope_run(struct lm_core *core)
{
	struct lm_table *t = &core->table;
	u32 least_weight = lm_global_weight(core) / LM_FLOOD_DIVISOR;
	struct pass pass = {};

	if (t->quota != quota(core) || t->least_weight != least_weight)
		t->changed = ~0U;
	t->quota = quota(core);
	t->least_weight = least_weight;

	/* A class depends on those above it, for the nearest and for the way to parents. */
	for (int i = LM_CLASSES - 1; i >= 0; i--) {
		if (t->changed >> i) {
			run_class(core, i, &pass);
			t->nearest[i] = pass.nearest;
		}
		pass.nearest = t->nearest[i];
	}
	t->changed = 0;
	lm_update_newcomers(core);
}
