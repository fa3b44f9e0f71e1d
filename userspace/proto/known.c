// SPDX-License-Identifier: GPL-2.0
/* Read-only views of the table, for the binding service and for the core's users. */
#include "proto/internal.h"

static bool describe(const struct lm_landmark *lm, struct lm_known *known)
{
	if (!lm || !lm->advert)
		return false;
	*known = (struct lm_known){ lm->advert, lm->path[0], lm->metric };
	return true;
}

bool lm_known_by_id(const struct lm_core *core, u64 id, struct lm_known *landmark)
{
	return describe(id == core->r.self.id ? &core->table.self : lm_table_route(core, id),
			landmark);
}

bool lm_known_by_addr(const struct lm_core *core, u64 addr, struct lm_known *landmark)
{
	return describe(lm_fib_match(core, addr), landmark);
}

static void visit(const struct lm_core *core, unsigned int class, bool global, lm_known_fn *fn,
		  void *context)
{
	const struct lm_landmark *lm;
	struct lm_known known;

	list_for_each_entry(lm, &core->table.classes[class], in_class)
		if (describe(lm, &known) && lm_advert_global(lm->advert) == global)
			fn(context, &known);
}

void lm_known_globals(const struct lm_core *core, lm_known_fn *fn, void *context)
{
	visit(core, LM_CLASS_GLOBAL, true, fn, context);
	visit(core, LM_CLASS_FOREIGN, true, fn, context);
}

void lm_known_level(const struct lm_core *core, unsigned int level, lm_known_fn *fn, void *context)
{
	if (level < LM_LEVELS)
		visit(core, level, false, fn, context);
}

void lm_known_children(const struct lm_core *core, lm_known_fn *fn, void *context)
{
	const struct lm_landmark *lm;
	struct lm_known known;

	list_for_each_entry(lm, &core->hierarchy.children, child)
		if (describe(lm, &known) && lm_advert_parent(lm->advert) == core->r.self.id)
			fn(context, &known);
}

void lm_core_landmarks(const struct lm_core *core,
		       void (*fn)(void *context, const struct lm_landmark_info *landmark),
		       void *context)
{
	const struct lm_landmark *lm;

	lm_map_for_each(lm, &core->table.landmarks)
		if (lm->advert)
			fn(context,
			   &(struct lm_landmark_info){ lm->advert, lm->metric, lm->path[0]->hop });
}

const struct lm_advert *lm_core_steering_for(const struct lm_core *core, u64 addr)
{
	const struct lm_landmark *lm = lm_fib_match(core, addr);

	return lm ? lm->advert : NULL;
}
