// SPDX-License-Identifier: GPL-2.0
/*
 * What a router sees for itself of its neighbours' weights. Every way from a landmark leads through
 * a neighbour, so they can correct its advertisement for all. A weight may be wrong for a moment,
 * above all while N is in flux, and then has to be found so at two inspections in a row.
 */
#include "proto/routing/private.h"

/* The neighbour's offer of itself, or NULL. */
static const struct lm_offer *own_offer(const struct lm_table *t, const struct lm_neighbor *n)
{
	const struct lm_entry *e = lm_map_get(&t->entries, n->hop.id);
	const struct lm_offer *offer = e ? lm_offer_find(e, n) : NULL;

	return offer && !offer->withdrawn && !lm_is_border(t->router, n) ? offer : NULL;
}

static void correct(const struct lm_neighbor *from, struct lm_advert *advert)
{
	struct lm_witness *w = &lm_exchange(from)->witness;

	if (!lm_advert_global(advert))
		w->force = false;
	else if (w->force)
		advert->flags |= LM_ADVERT_FORCED;
	if (!lm_advert_global(advert) && w->most)
		advert->weight = min(advert->weight, w->most);
}

static void inspection_due(void *unused, struct lm_timer *timer);

static void inspect_within(struct lm_table *t, u64 delay)
{
	t->inspection.fn = inspection_due;
	lm_arm_within(t->router, &t->inspection, delay);
}

void lm_witness_heard(struct lm_table *t, const struct lm_neighbor *from, struct lm_advert *advert)
{
	const struct lm_entry *e = lm_entry_routed(t, advert->id);
	struct lm_witness *w = &lm_exchange(from)->witness;

	/* One that was flooded until now would mark itself, if it had really lost its offspring. */
	w->force |= lm_scope_too_light(t, advert) && e && lm_advert_global(e->lm.claim) &&
		    e->lm.claim->weight >= t->flood_weight;
	/* A sudden rise must be caught before it has had the landmarks above promoted. */
	if (t->belief.steady && advert->weight > max(w->claimed, (u32)LM_UNSEEN_FACTOR))
		inspect_within(t, lm_updates(t->router, LM_WEIGHT_UPDATES));
	w->claimed = advert->weight;
	correct(from, advert);
}

/* Adds up the children in sight, which are most of them: a child is heard past its parent. */
static void count_children(struct lm_table *t)
{
	const struct lm_entry *e;
	struct lm_neighbor *n;

	lm_for_each_neighbor(n, t->links)
		lm_exchange(n)->witness.seen = 1;
	lm_map_for_each(e, &t->entries) {
		const struct lm_advert *child = e->nr_offers ? e->offers->advert : NULL;

		if (!child)
			continue;
		n = lm_links_find(t->links, lm_advert_parent(child));
		if (n)
			lm_exchange(n)->witness.seen += child->weight;
	}
	n = lm_links_find(t->links, lm_advert_parent(t->self.lm.claim));
	if (n)
		lm_exchange(n)->witness.seen += t->self.lm.claim->weight;
}

/* Where the children in sight may have filled a quota, each of its neighbours may be one more. */
static u64 most_weight(const struct lm_table *t, const struct lm_advert *advert, u64 seen)
{
	u64 hidden = seen >= LM_BASE_QUOTA ? lm_most_degree(t->router, advert) : 0;

	return max(LM_UNSEEN_FACTOR * seen, seen + hidden);
}

/*
 * A global that is too light to be flooded soon finds a parent or marks itself forced. One that
 * does neither may understate its weight, which would cut its offspring off. A global that
 * overstates it is left to belief.c, because its neighbours would not correct it alike.
 */
static void inspect(struct lm_table *t, struct lm_neighbor *n, const struct lm_offer *offer)
{
	u64 seen = max(lm_exchange(lm_links_find(t->links, n->hop.id))->witness.seen, 1ULL);
	struct lm_witness *w = &lm_exchange(n)->witness;
	bool light = lm_scope_too_light(t, offer->advert);
	bool heavy = !lm_advert_global(offer->advert) &&
		     w->claimed > most_weight(t, offer->advert, seen);
	struct lm_update update = { *offer->advert, offer->metric, offer->pins };

	w->force |= light && w->doubts;
	w->most = heavy && (w->doubts || w->most || t->belief.steady) ? seen : 0;
	w->doubts = (light && !w->force) || (heavy && !w->most);
	update.advert.weight = w->claimed;
	correct(n, &update.advert);
	if (!lm_advert_equal(&update.advert, offer->advert))
		lm_offer_set(t, n, &update);
}

static void inspection_due(void *unused, struct lm_timer *timer)
{
	struct lm_table *t = container_of(timer, struct lm_table, inspection);
	struct lm_neighbor *n;
	bool counted = false;

	t->doubts = false;
	lm_for_each_neighbor(n, t->links) {
		struct lm_witness *w = &lm_exchange(n)->witness;
		const struct lm_offer *offer = own_offer(t, n);

		if (!offer || !w->claimed)
			continue;
		if (!counted && !lm_advert_global(offer->advert) && w->claimed > LM_UNSEEN_FACTOR) {
			count_children(t);
			counted = true;
		}
		inspect(t, n, offer);
		t->doubts |= w->doubts;
	}
	if (t->doubts)
		lm_witness_watch(t);
	lm_table_select(t);
}

void lm_witness_watch(struct lm_table *t)
{
	inspect_within(t, LM_INSPECTION_TIME + lm_updates(t->router, LM_INSPECTION_UPDATES));
}
