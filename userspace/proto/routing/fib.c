// SPDX-License-Identifier: GPL-2.0
/*
 * Establishes the forwarding table (section 4.2.1.3). Landmarks are known by ID, and the data
 * plane's routes go by address.
 */
#include "proto/routing/private.h"

/* The first of the advertisement's addresses that is @addr, or LM_ADDRESSES. */
static unsigned int address_index(const struct lm_advert *advert, u64 addr)
{
	unsigned int i = 0;

	while (i < LM_ADDRESSES && !(advert && advert->address[i].addr == addr))
		i++;
	return i;
}

/* @e is NULL to remove the route. */
static void emit(const struct lm_table *t, u64 addr, const struct lm_entry *e)
{
	struct lm_route route = { .prefix = addr, .len = lm_addr_len(addr) };

	if (t->router->phase == LM_PHASE_WARM)
		return;
	for (; e && route.nr_paths < e->nr_paths; route.nr_paths++)
		route.path[route.nr_paths] = e->path[route.nr_paths]->hop;
	t->router->ops->route(t->router->context, &route, e);
}

static void assign(struct lm_table *t, u64 addr, struct lm_entry *e)
{
	if (e)
		lm_map_put(&t->fib, addr, e);
	else
		lm_map_del(&t->fib, addr);
	emit(t, addr, e);
}

/*
 * Two landmarks share an address only until the hierarchy has noticed. A present address
 * beats an old one, and after that the choice must merely be the same at every router.
 */
static void arbitrate(struct lm_table *t, u64 addr)
{
	unsigned int best_index = address_index(t->self.lm.advert, addr);
	struct lm_entry *e, *best = best_index < LM_ADDRESSES ? &t->self : NULL;
	unsigned int claims = !!best;

	lm_map_for_each(e, &t->entries) {
		unsigned int index = address_index(e->lm.advert, addr);

		if (index == LM_ADDRESSES)
			continue;
		claims++;
		if (!best || index < best_index ||
		    (index == best_index && e->lm.id < best->lm.id)) {
			best = e;
			best_index = index;
		}
	}
	if (claims > 1)
		lm_map_put(&t->contested, addr, best);
	else
		lm_map_del(&t->contested, addr);
	assign(t, addr, best);
}

void lm_fib_update(struct lm_table *t, struct lm_entry *e, const struct lm_advert *old,
		   bool new_paths)
{
	/* New routes go in before old ones come out. */
	for (unsigned int i = 0; e->lm.advert && i < LM_ADDRESSES; i++) {
		u64 addr = e->lm.advert->address[i].addr;
		const struct lm_entry *holder;

		if (!addr || address_index(e->lm.advert, addr) != i)
			continue;
		holder = lm_map_get(&t->fib, addr);
		if ((holder && holder != e) || lm_map_get(&t->contested, addr))
			arbitrate(t, addr);
		else if (!holder || new_paths)
			assign(t, addr, e);
	}
	for (unsigned int i = 0; old && i < LM_ADDRESSES; i++) {
		u64 addr = old->address[i].addr;

		if (!addr || address_index(old, addr) != i ||
		    address_index(e->lm.advert, addr) < LM_ADDRESSES)
			continue;
		if (lm_map_get(&t->contested, addr))
			arbitrate(t, addr);
		else
			assign(t, addr, NULL);
	}
}

void lm_table_replay(const struct lm_table *t)
{
	const struct lm_map *fib = &t->fib;

	for (u32 i = 0; i < fib->size; i++)
		if (fib->slots[i].value)
			emit(t, fib->slots[i].key, fib->slots[i].value);
}
