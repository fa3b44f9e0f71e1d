// SPDX-License-Identifier: GPL-2.0
/* From landmarks, which are known by ID, to the data plane's routes, which go by address. */
#include "proto/internal.h"

/* The first seat of @advert that has @addr, or LM_SEATS. */
static unsigned int seat_with(const struct lm_advert *advert, u64 addr)
{
	unsigned int i = 0;

	while (i < LM_SEATS && !(advert && advert->seat[i].addr == addr))
		i++;
	return i;
}

/* @lm is NULL to remove the route. */
static void emit(const struct lm_core *core, u64 addr, const struct lm_landmark *lm)
{
	struct lm_route route = { .prefix = addr, .len = lm_addr_len(addr) };

	if (core->phase == LM_PHASE_WARM)
		return;
	for (; lm && route.nr_paths < lm->nr_paths; route.nr_paths++)
		route.path[route.nr_paths] = lm->path[route.nr_paths]->hop;
	core->r.ops->route(core->r.context, &route, lm);
}

static void assign(struct lm_core *core, u64 addr, struct lm_landmark *lm)
{
	struct lm_table *t = &core->table;

	if (lm)
		lm_map_put(&t->fib, addr, lm);
	else
		lm_map_del(&t->fib, addr);
	emit(core, addr, lm);
}

/*
 * Two landmarks share an address only until the hierarchy has noticed. A present address
 * beats an old one, and after that the choice must merely be the same at every router.
 */
static void arbitrate(struct lm_core *core, u64 addr)
{
	struct lm_table *t = &core->table;
	unsigned int best_seat = seat_with(t->self.advert, addr);
	struct lm_landmark *lm, *best = best_seat < LM_SEATS ? &t->self : NULL;
	unsigned int claims = !!best;

	lm_map_for_each(lm, &t->landmarks) {
		unsigned int seat = seat_with(lm->advert, addr);

		if (seat == LM_SEATS)
			continue;
		claims++;
		if (!best || seat < best_seat || (seat == best_seat && lm->id < best->id)) {
			best = lm;
			best_seat = seat;
		}
	}
	if (claims > 1)
		lm_map_put(&t->contested, addr, best);
	else
		lm_map_del(&t->contested, addr);
	assign(core, addr, best);
}

void lm_fib_update(struct lm_core *core, struct lm_landmark *lm, const struct lm_advert *old,
		   bool new_paths)
{
	struct lm_table *t = &core->table;

	/* New routes go in before old ones come out. */
	for (unsigned int i = 0; lm->advert && i < LM_SEATS; i++) {
		u64 addr = lm->advert->seat[i].addr;
		const struct lm_landmark *holder;

		if (!addr || seat_with(lm->advert, addr) != i)
			continue;
		holder = lm_map_get(&t->fib, addr);
		if ((holder && holder != lm) || lm_map_get(&t->contested, addr))
			arbitrate(core, addr);
		else if (!holder || new_paths)
			assign(core, addr, lm);
	}
	for (unsigned int i = 0; old && i < LM_SEATS; i++) {
		u64 addr = old->seat[i].addr;

		if (!addr || seat_with(old, addr) != i || seat_with(lm->advert, addr) < LM_SEATS)
			continue;
		if (lm_map_get(&t->contested, addr))
			arbitrate(core, addr);
		else
			assign(core, addr, NULL);
	}
}

/* Only whole labels are routed, so the longest match is the lowest ancestor that is known. */
const struct lm_landmark *lm_fib_match(const struct lm_core *core, u64 addr)
{
	u64 lineage[LM_MAX_DEPTH];
	unsigned int depth = lm_addr_lineage(addr, lineage);
	const struct lm_landmark *lm = NULL;

	for (unsigned int i = 0; i < depth; i++)
		lm_map_prefetch(&core->table.fib, lineage[i]);
	while (depth && !lm)
		lm = lm_map_get(&core->table.fib, lineage[--depth]);
	return lm;
}

void lm_fib_replay(const struct lm_core *core)
{
	const struct lm_map *fib = &core->table.fib;

	for (u32 i = 0; i < fib->size; i++)
		if (fib->slots[i].value)
			emit(core, fib->slots[i].key, fib->slots[i].value);
}
