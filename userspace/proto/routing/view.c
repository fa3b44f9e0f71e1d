// SPDX-License-Identifier: GPL-2.0
/* What the layers above may see of the table. Nothing here changes it. */
#include "proto/routing/private.h"

static const struct lm_landmark *landmark_of(const struct lm_entry *e)
{
	return e && e->lm.advert ? &e->lm : NULL;
}

const struct lm_landmark *lm_table_find(const struct lm_table *t, u64 id)
{
	return landmark_of(id == t->self.lm.id ? &t->self : lm_map_get(&t->entries, id));
}

/* Only whole labels are routed, so the longest match is the lowest ancestor that is known. */
const struct lm_landmark *lm_table_match(const struct lm_table *t, u64 addr)
{
	u64 lineage[LM_MAX_DEPTH];
	unsigned int depth = lm_addr_lineage(addr, lineage);
	const struct lm_entry *e = NULL;

	for (unsigned int i = 0; i < depth; i++)
		lm_map_prefetch(&t->fib, lineage[i]);
	while (depth && !e)
		e = lm_map_get(&t->fib, lineage[--depth]);
	return landmark_of(e);
}

const struct lm_landmark *lm_table_holder(const struct lm_table *t, u64 addr)
{
	return landmark_of(lm_map_get(&t->fib, addr));
}

bool lm_table_contested(const struct lm_table *t, u64 addr)
{
	return lm_map_get(&t->contested, addr);
}

bool lm_table_offers(const struct lm_neighbor *n, const struct lm_landmark *lm)
{
	const struct lm_offer *offer = lm_offer_find(container_of(lm, struct lm_entry, lm), n);

	return offer && !offer->withdrawn;
}

const struct lm_landmark *lm_table_nearest(const struct lm_table *t, unsigned int class)
{
	return landmark_of(t->nearest[class]);
}

const struct lm_landmark *lm_table_next(const struct lm_table *t, unsigned int class,
					const struct lm_landmark *lm)
{
	const struct list_head *head = &t->classes[class];
	const struct list_head *at = lm ? &container_of(lm, struct lm_entry, lm)->rank.node : head;

	return at->next == head ? NULL : &container_of(at->next, struct lm_entry, rank.node)->lm;
}

void lm_table_list(const struct lm_table *t,
		   void (*fn)(void *context, const struct lm_landmark_info *landmark),
		   void *context)
{
	const struct lm_entry *e;

	lm_map_for_each(e, &t->entries)
		if (e->lm.advert)
			fn(context, &(struct lm_landmark_info){ e->lm.advert, e->lm.metric,
								e->lm.via->hop });
}

const struct lm_census *lm_table_census(const struct lm_table *t)
{
	return &t->census;
}

bool lm_table_synced(const struct lm_table *t)
{
	const struct lm_neighbor *n;

	lm_for_each_neighbor(n, t->links)
		if (!lm_exchange(n)->synced)
			return false;
	return true;
}

bool lm_table_settled(const struct lm_table *t)
{
	const struct lm_neighbor *n;

	/* The core's user may ask as a neighbour comes up, before routing has heard of it. */
	lm_for_each_neighbor(n, t->links)
		if (!lm_exchange(n) || !lm_exchange(n)->told || !lm_exchange(n)->synced)
			return false;
	return list_empty(&t->starving) && list_empty(&t->fading) && lm_belief_settled(t) &&
	       !t->doubts;
}
