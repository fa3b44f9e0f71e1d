// SPDX-License-Identifier: GPL-2.0
/* The table's entries and their offers: how they come and go. */
#include "proto/routing/private.h"
#include "util/array.h"

static void entry_init(struct lm_entry *e, u64 id)
{
	e->lm.id = id;
	e->doubted_since = LM_NEVER;
	list_init(&e->rank.node);
	list_init(&e->work);
	list_init(&e->rescope);
	list_init(&e->fading);
}

static void entry_release(struct lm_entry *e)
{
	for (unsigned int i = 0; i < e->nr_offers; i++)
		lm_advert_put(e->offers[i].advert);
	lm_advert_put(e->lm.advert);
	lm_advert_put(e->lm.claim);
	lm_advert_put(e->told.advert);
	free(e->offers);
}

static void forget(struct lm_table *t, struct lm_entry *e)
{
	t->ops->forgotten(t->context, e->lm.id);
	if (e->sponsor)
		lm_exchange(e->sponsor)->tally.reserved--;
	lm_map_del(&t->entries, e->lm.id);
	list_del(&e->rescope);
	list_del(&e->work);
	entry_release(e);
	free(e);
}

static u64 linger_time(const struct lm_table *t)
{
	const struct lm_settings *s = &t->router->settings;

	return max(LM_MIN_LINGER, (u64)max(s->hello_ms, s->update_ms) * MSEC * LM_LINGER_HELLOS);
}

static void forget_due(void *unused, struct lm_timer *timer)
{
	struct lm_table *t = container_of(timer, struct lm_table, forget);
	struct lm_entry *e, *next;

	list_for_each_entry_safe(e, next, &t->lingering, work) {
		if (e->lingers_since + linger_time(t) > t->router->now || e->told.advert) {
			lm_arm(t->router, timer, linger_time(t) / LM_SWEEPS_PER_LINGER);
			return;
		}
		forget(t, e);
	}
}

void lm_entry_linger(struct lm_table *t, struct lm_entry *e)
{
	if (!e->feasibility.set && !e->keep) {
		forget(t, e);
		return;
	}
	e->lingers_since = t->router->now;
	list_move_tail(&e->work, &t->lingering);
	lm_arm_within(t->router, &t->forget, linger_time(t));
}

struct lm_entry *lm_entry_routed(const struct lm_table *t, u64 id)
{
	struct lm_entry *e = lm_map_get(&t->entries, id);

	return e && e->lm.advert ? e : NULL;
}

void lm_census_count(struct lm_table *t, const struct lm_advert *advert, int sign)
{
	if (!advert)
		return;
	t->census.routes += sign;
	if (!lm_advert_global(advert)) {
		t->nr_wide +=
			sign * (advert->domain == t->router->self.domain && lm_advert_wide(advert));
		return;
	}
	if (advert->domain != t->router->self.domain) {
		t->census.foreign_weight += (s64)sign * advert->weight;
		return;
	}
	t->home_weight += (s64)sign * advert->weight;
	t->census.globals += sign;
}

static void classify(struct lm_table *t, struct lm_entry *e, u32 metric)
{
	const struct lm_advert *advert = e->lm.claim;
	bool childless = advert && (advert->flags & LM_ADVERT_CHILDLESS);
	u8 class = LM_CLASS_FOREIGN;

	if (advert && advert->domain == t->router->self.domain)
		class = lm_advert_global(advert) ? LM_CLASS_GLOBAL : advert->level;
	lm_scope_review(t, e);
	if (advert) {
		t->reweighed |= advert->weight != e->rank.weight && t->nearest[class] == e;
		e->rank.weight = advert->weight;
		e->rank.wide = lm_advert_wide(advert);
	}
	if (advert && !list_empty(&e->rank.node) && class == e->lm.class &&
	    metric == e->lm.metric && advert->radius == e->rank.radius &&
	    childless == e->rank.childless)
		return;
	lm_scope_moved(t, e);
	list_del(&e->rank.node);
	e->lm.metric = metric;
	if (!advert)
		return;
	e->lm.class = class;
	e->rank.radius = advert->radius;
	e->rank.childless = childless;
	list_add_tail(&e->rank.node, &t->classes[class]);
	lm_scope_moved(t, e);
}

void lm_entry_install(struct lm_table *t, struct lm_entry *e, struct lm_advert *advert, u32 metric,
		      bool new_paths)
{
	struct lm_advert *old = e->lm.advert, *old_claim = e->lm.claim;

	if (advert != old_claim) {
		e->lm.advert = lm_advert_get(advert);
		e->lm.claim = lm_advert_get(advert);
		lm_census_count(t, old, -1);
		lm_census_count(t, advert, 1);
	}
	if (e == &t->self)
		t->router->advert = advert;
	t->rerouted |= new_paths;
	classify(t, e, metric);
	lm_fib_update(t, e, old, new_paths);
	if (advert == old_claim)
		return;
	lm_belief_installed(t, e, old_claim, old ? old->weight : 0);
	if (!(old && advert && lm_advert_equal(old, e->lm.advert)))
		t->ops->changed(t->context, &e->lm, old);
	lm_advert_put(old_claim);
	lm_advert_put(old);
}

void lm_table_originate(struct lm_table *t, const struct lm_advert *advert)
{
	struct lm_advert *copy = lm_advert_new(advert);

	lm_entry_install(t, &t->self, copy, 0, false);
	lm_advert_put(copy);
}

void lm_table_keep(struct lm_table *t, u64 id, bool keep)
{
	struct lm_entry *e = lm_map_get(&t->entries, id);

	if (e)
		e->keep = keep;
}

struct lm_offer *lm_offer_find(const struct lm_entry *e, const struct lm_neighbor *from)
{
	for (unsigned int i = 0; i < e->nr_offers; i++)
		if (e->offers[i].from == from)
			return &e->offers[i];
	return NULL;
}

static void want_select(struct lm_table *t, struct lm_entry *e)
{
	list_move_tail(&e->work, &t->to_select);
}

/* Returns a reference. Most neighbours offer the same advertisement, so one copy serves. */
static struct lm_advert *share(const struct lm_entry *e, const struct lm_advert *draft)
{
	for (unsigned int i = 0; i < e->nr_offers; i++) {
		struct lm_advert *have = e->offers[i].advert;

		if (have->seqno == draft->seqno && lm_advert_equal(have, draft))
			return lm_advert_get(have);
	}
	return lm_advert_new(draft);
}

static struct lm_entry *find_or_add(struct lm_table *t, struct lm_neighbor *from, u64 id)
{
	bool reserve = lm_in_reserve(t->entries.count, LM_MAX_LANDMARKS);
	struct lm_tally *tally = &lm_exchange(from)->tally;
	struct lm_entry *e = lm_map_get(&t->entries, id);

	if (e)
		return e;
	if (t->entries.count >= LM_MAX_LANDMARKS ||
	    (reserve && tally->reserved >= lm_reserve_share(t->links, LM_MAX_LANDMARKS))) {
		lm_count(t->router, LM_STAT_LANDMARKS_FULL);
		return NULL;
	}
	e = xzalloc(sizeof(*e));
	entry_init(e, id);
	e->sponsor = reserve ? from : NULL;
	tally->reserved += reserve;
	lm_map_put(&t->entries, id, e);
	return e;
}

static void remove_offer(struct lm_entry *e, struct lm_offer *offer)
{
	lm_vet_count(offer, -1);
	lm_advert_put(offer->advert);
	*offer = e->offers[--e->nr_offers];
}

static void drop_offer(struct lm_table *t, struct lm_entry *e, struct lm_offer *offer)
{
	remove_offer(e, offer);
	want_select(t, e);
}

/*
 * A neighbour that restarts has lost its feasibility distances, so even an offer as good as its
 * last may lead back here. It must qualify afresh, like any other neighbour.
 */
static void distrust_after_restart(struct lm_table *t, struct lm_neighbor *from,
				   const struct lm_update *update)
{
	struct lm_entry *e = lm_entry_routed(t, update->advert.id);
	struct lm_offer *last = e ? lm_offer_find(e, from) : NULL;

	if (last && last->stale && e->lm.id != from->hop.id &&
	    !lm_select_feasible(e, update->advert.seqno, update->metric)) {
		drop_offer(t, e, last);
		lm_table_select(t);
	}
}

void lm_offer_set(struct lm_table *t, struct lm_neighbor *from, const struct lm_update *update)
{
	struct lm_advert *advert;
	struct lm_offer *offer;
	struct lm_entry *e;

	if (lm_exchange(from)->has_stale)
		distrust_after_restart(t, from, update);
	e = find_or_add(t, from, update->advert.id);
	if (!e) {
		lm_exchange(from)->refused = true;
		return;
	}
	advert = share(e, &update->advert);
	offer = lm_offer_find(e, from);
	if (offer) {
		lm_vet_count(offer, -1);
		lm_advert_put(offer->advert);
	} else {
		array_grow(e->offers, e->nr_offers);
		offer = &e->offers[e->nr_offers++];
	}
	*offer = (struct lm_offer){ from, advert, update->metric, update->pins };
	lm_vet_count(offer, 1);
	lm_vet_distances(t, offer);
	want_select(t, e);
}

void lm_offer_retract(struct lm_table *t, struct lm_neighbor *from, u64 id, bool gently)
{
	struct lm_entry *e = lm_map_get(&t->entries, id);
	struct lm_offer *offer = e ? lm_offer_find(e, from) : NULL;

	if (!offer)
		return;
	if (gently && e->lm.via == from) {
		lm_vet_count(offer, -1);
		offer->withdrawn = true;
		lm_vet_count(offer, 1);
		offer->pins = 0;
		want_select(t, e);
	} else {
		drop_offer(t, e, offer);
	}
}

static void drop_withdrawn(struct lm_entry *e)
{
	for (unsigned int i = e->nr_offers; i--;)
		if (e->offers[i].withdrawn)
			remove_offer(e, &e->offers[i]);
}

/*
 * A retraction spreads outwards, but routes must go from the outside in: a packet that
 * reaches a router without the route may be sent back. So the nearer a router is to the
 * landmark, the longer it keeps using a route that has merely gone out of scope.
 */
void lm_entry_fade(struct lm_table *t, struct lm_entry *e, bool fading)
{
	u32 hops = min(e->lm.metric % LM_DRAIN_COST / LM_COST_HOP, LM_FADE_HOPS);

	if (!fading)
		drop_withdrawn(e);
	if (fading == e->lm.fading)
		return;
	lm_scope_review(t, e);
	lm_scope_moved(t, e);
	list_del(&e->fading);
	e->lm.fading = fading;
	if (!fading)
		return;
	e->fades_at = t->router->now +
		      lm_updates(t->router, LM_FADE_PER_HOP_UPDATES * (LM_FADE_HOPS + 1 - hops));
	list_add_tail(&e->fading, &t->fading);
	lm_arm_by(t->router, &t->fade, e->fades_at);
}

static void fade_due(void *unused, struct lm_timer *timer)
{
	struct lm_table *t = container_of(timer, struct lm_table, fade);
	struct lm_entry *e;

	list_for_each_entry(e, &t->fading, fading) {
		if (e->fades_at > t->router->now) {
			lm_arm_by(t->router, timer, e->fades_at);
			continue;
		}
		drop_withdrawn(e);
		want_select(t, e);
	}
	lm_table_select(t);
}

void lm_offers_drop_stale(struct lm_table *t, struct lm_neighbor *n)
{
	struct lm_entry *e;

	if (!lm_exchange(n)->has_stale)
		return;
	lm_exchange(n)->has_stale = false;
	lm_map_for_each(e, &t->entries) {
		struct lm_offer *offer = lm_offer_find(e, n);

		if (offer && offer->stale)
			drop_offer(t, e, offer);
	}
}

void lm_offers_suspect(struct lm_table *t, const struct lm_neighbor *n, bool suspect)
{
	struct lm_entry *e;

	lm_map_for_each(e, &t->entries) {
		struct lm_offer *offer = lm_offer_find(e, n);

		if (!offer)
			continue;
		offer->suspect = suspect;
		want_select(t, e);
	}
}

/* A neighbour that starts a new session keeps its routes until it has had its say. */
void lm_table_neighbor_up(struct lm_table *t, struct lm_neighbor *n)
{
	bool was_up = lm_exchange(n);
	struct lm_entry *e;

	if (!was_up)
		n->upper = xzalloc(sizeof(struct lm_exchange));
	*lm_exchange(n) = (struct lm_exchange){ lm_exchange(n)->tally, .has_stale = was_up };
	lm_vet_neighbor_up(t, n);
	t->newcomers = true;
	lm_want_update(t->router);
	if (!was_up)
		return;
	lm_map_for_each(e, &t->entries) {
		struct lm_offer *offer = lm_offer_find(e, n);

		if (!offer)
			continue;
		lm_vet_count(offer, -1);
		offer->stale = true;
		lm_vet_count(offer, 1);
	}
}

void lm_table_neighbor_changed(struct lm_table *t, struct lm_neighbor *n)
{
	struct lm_entry *e;

	lm_map_for_each(e, &t->entries)
		if (lm_offer_find(e, n))
			lm_select(t, e, true);
	lm_want_update(t->router);
}

static void leave_scope(struct lm_scope *scope, const struct lm_neighbor *n)
{
	if (scope->except == n)
		scope->except = NULL;
	for (int i = 0; i < LM_ADDRESSES; i++)
		if (scope->towards[i] == n)
			scope->towards[i] = NULL;
}

/* Routes move to their alternates here and now, before any message is exchanged. */
void lm_table_neighbor_down(struct lm_table *t, struct lm_neighbor *n)
{
	struct lm_entry *e;

	lm_map_for_each(e, &t->entries) {
		struct lm_offer *offer = lm_offer_find(e, n);

		if (offer)
			drop_offer(t, e, offer);
		if (e->sponsor == n)
			e->sponsor = NULL;
		leave_scope(&e->told.scope, n);
	}
	leave_scope(&t->self.told.scope, n);
	free(n->upper);
	n->upper = NULL;
	lm_table_select(t);
	lm_want_update(t->router);
}

struct lm_table *lm_table_new(struct lm_router *router, struct lm_links *links,
			      const struct lm_table_ops *ops, void *context)
{
	struct lm_table *t = xzalloc(sizeof(*t));

	t->router = router;
	t->links = links;
	t->ops = ops;
	t->context = context;
	entry_init(&t->self, t->router->self.id);
	t->self.pins = (1 << LM_ADDRESSES) - 1;
	for (int i = 0; i < LM_CLASSES; i++)
		list_init(&t->classes[i]);
	list_init(&t->to_select);
	list_init(&t->starving);
	list_init(&t->lingering);
	list_init(&t->fading);
	list_init(&t->to_scope);
	list_init(&t->pinned);
	t->belief.most_below_global = LM_MAX_WEIGHT;
	t->forget.fn = forget_due;
	t->fade.fn = fade_due;
	lm_select_init(t);
	return t;
}

void lm_table_free(struct lm_table *t)
{
	struct lm_neighbor *n;
	struct lm_entry *e;

	lm_disarm(t->router, &t->forget);
	lm_disarm(t->router, &t->fade);
	lm_disarm(t->router, &t->ask_again);
	lm_disarm(t->router, &t->inspection);
	lm_disarm(t->router, &t->belief.timer);
	lm_for_each_neighbor(n, t->links)
		free(n->upper);
	lm_map_for_each(e, &t->entries) {
		entry_release(e);
		free(e);
	}
	entry_release(&t->self);
	lm_map_clear(&t->entries);
	lm_map_clear(&t->fib);
	lm_map_clear(&t->contested);
	free(t);
}
