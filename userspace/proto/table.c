// SPDX-License-Identifier: GPL-2.0
/* The table's entries and their offers: how they come and go. */
#include "proto/internal.h"

/* Longer than a retraction can take to reach a neighbour that stays up. */
#define LINGER_HELLOS 10
#define MIN_LINGER (10 * SEC)
#define FADE_HOPS 16

static void landmark_init(struct lm_landmark *lm, u64 id)
{
	lm->id = id;
	list_init(&lm->in_class);
	list_init(&lm->work);
	list_init(&lm->rescope);
	list_init(&lm->fading);
	list_init(&lm->child);
}

static void landmark_release(struct lm_landmark *lm)
{
	for (unsigned int i = 0; i < lm->nr_offers; i++)
		lm_advert_put(lm->offers[i].advert);
	lm_advert_put(lm->advert);
	lm_advert_put(lm->told);
	free(lm->offers);
}

static void forget(struct lm_core *core, struct lm_landmark *lm)
{
	lm_map_del(&core->table.landmarks, lm->id);
	list_del(&lm->rescope);
	list_del(&lm->work);
	list_del(&lm->child);
	landmark_release(lm);
	free(lm);
}

static u64 linger_time(const struct lm_core *core)
{
	const struct lm_settings *s = &core->r.settings;

	return max(MIN_LINGER, (u64)max(s->hello_ms, s->update_ms) * MSEC * LINGER_HELLOS);
}

static void forget_due(void *context, struct lm_timer *timer)
{
	struct lm_core *core = context;
	struct lm_landmark *lm, *next;

	list_for_each_entry_safe(lm, next, &core->table.lingering, work) {
		if (lm->since + linger_time(core) > core->r.now || lm->told) {
			lm_after(core, timer, linger_time(core) / 2);
			return;
		}
		forget(core, lm);
	}
}

void lm_table_linger(struct lm_core *core, struct lm_landmark *lm)
{
	if (!lm->has_distance && !lm->label) {
		forget(core, lm);
		return;
	}
	lm->since = core->r.now;
	list_move_tail(&lm->work, &core->table.lingering);
	lm_by(core, &core->table.forget, core->r.now + linger_time(core));
}

struct lm_landmark *lm_table_route(const struct lm_core *core, u64 id)
{
	struct lm_landmark *lm = lm_map_get(&core->table.landmarks, id);

	return lm && lm->advert ? lm : NULL;
}

static void count_in(struct lm_core *core, const struct lm_advert *advert, int sign)
{
	struct lm_table *t = &core->table;

	if (!advert)
		return;
	t->nr_routed += sign;
	if (!lm_advert_global(advert)) {
		t->nr_wide +=
			sign * (advert->domain == core->r.self.domain && lm_advert_wide(advert));
		return;
	}
	if (advert->domain != core->r.self.domain) {
		t->foreign_weight += (s64)sign * advert->weight;
		return;
	}
	t->home_weight += (s64)sign * advert->weight;
	t->nr_globals += sign;
}

static void classify(struct lm_core *core, struct lm_landmark *lm, u32 metric)
{
	const struct lm_advert *advert = lm->advert;
	bool childless = advert && (advert->flags & LM_ADVERT_CHILDLESS);
	u8 class = LM_CLASS_FOREIGN;

	if (advert && advert->domain == core->r.self.domain)
		class = lm_advert_global(advert) ? LM_CLASS_GLOBAL : advert->level;
	lm_scope_review(core, lm);
	if (advert) {
		core->table.reweighed |=
			advert->weight != lm->weight && core->table.nearest[class] == lm;
		lm->weight = advert->weight;
		lm->wide = lm_advert_wide(advert);
	}
	if (advert && !list_empty(&lm->in_class) && class == lm->class && metric == lm->metric &&
	    advert->radius == lm->radius && childless == lm->childless)
		return;
	lm_scope_moved(core, lm);
	list_del(&lm->in_class);
	lm->metric = metric;
	if (!advert)
		return;
	lm->class = class;
	lm->radius = advert->radius;
	lm->childless = childless;
	list_add_tail(&lm->in_class, &core->table.classes[class]);
	lm_scope_moved(core, lm);
}

static bool has_prefixes(const struct lm_advert *advert)
{
	return advert && advert->nr_prefixes;
}

void lm_table_install(struct lm_core *core, struct lm_landmark *lm, struct lm_advert *advert,
		      u32 metric, bool new_paths)
{
	struct lm_advert *old = lm->advert;

	lm->advert = lm_advert_get(advert);
	if (lm == &core->table.self)
		core->r.advert = advert;
	core->table.rerouted |= new_paths;
	count_in(core, old, -1);
	count_in(core, advert, 1);
	classify(core, lm, metric);
	lm_fib_update(core, lm, old, new_paths);
	if (old != advert && !(old && advert && lm_advert_equal(old, advert))) {
		lm_children_notice(core, lm);
		if (core->r.binder)
			lm_binder_changed(core, old, advert);
		core->prefixes_changed |= has_prefixes(old) || has_prefixes(advert);
	}
	lm_advert_put(old);
}

static struct lm_offer *find_offer(const struct lm_landmark *lm, const struct lm_neighbor *from)
{
	for (unsigned int i = 0; i < lm->nr_offers; i++)
		if (lm->offers[i].from == from)
			return &lm->offers[i];
	return NULL;
}

static void want_select(struct lm_core *core, struct lm_landmark *lm)
{
	list_move_tail(&lm->work, &core->table.to_select);
}

/* Most neighbours offer the same advertisement, so one copy serves. */
static struct lm_advert *share(const struct lm_landmark *lm, struct lm_advert *advert)
{
	for (unsigned int i = 0; i < lm->nr_offers; i++) {
		struct lm_advert *have = lm->offers[i].advert;

		if (have->seqno == advert->seqno && lm_advert_equal(have, advert)) {
			lm_advert_put(advert);
			return lm_advert_get(have);
		}
	}
	return advert;
}

static struct lm_landmark *find_or_add(struct lm_core *core, u64 id)
{
	struct lm_table *t = &core->table;
	struct lm_landmark *lm = lm_map_get(&t->landmarks, id);

	if (lm)
		return lm;
	if (t->landmarks.count >= LM_MAX_LANDMARKS) {
		lm_count(core, LM_STAT_LANDMARKS_FULL);
		return NULL;
	}
	lm = xzalloc(sizeof(*lm));
	landmark_init(lm, id);
	lm_map_put(&t->landmarks, id, lm);
	return lm;
}

static void drop_offer(struct lm_core *core, struct lm_landmark *lm, struct lm_offer *offer)
{
	lm_advert_put(offer->advert);
	*offer = lm->offers[--lm->nr_offers];
	want_select(core, lm);
}

/*
 * A neighbour that restarts has lost its feasibility distances, so a worse offer than its
 * last may lead back here. It must then qualify afresh, like any other neighbour.
 */
static void distrust_after_restart(struct lm_core *core, const struct lm_offer *heard)
{
	struct lm_landmark *lm = lm_table_route(core, heard->advert->id);
	struct lm_offer *last = lm ? find_offer(lm, heard->from) : NULL;

	if (last && last->stale && heard->metric > last->metric &&
	    !lm_seqno_after(heard->advert->seqno, last->advert->seqno)) {
		drop_offer(core, lm, last);
		lm_select_run(core);
	}
}

void lm_table_offer(struct lm_core *core, struct lm_offer heard)
{
	struct lm_landmark *lm;
	struct lm_offer *offer;

	if (heard.from->has_stale)
		distrust_after_restart(core, &heard);
	lm = find_or_add(core, heard.advert->id);
	if (!lm) {
		heard.from->refused = true;
		lm_advert_put(heard.advert);
		return;
	}
	heard.advert = share(lm, heard.advert);
	offer = find_offer(lm, heard.from);
	if (offer) {
		lm_advert_put(offer->advert);
	} else {
		/* The array doubles whenever it is full. */
		if (!(lm->nr_offers & (lm->nr_offers - 1)))
			lm->offers = xreallocarray(lm->offers, 2 * lm->nr_offers, sizeof(*offer));
		offer = &lm->offers[lm->nr_offers++];
	}
	*offer = heard;
	want_select(core, lm);
}

void lm_table_retract(struct lm_core *core, struct lm_neighbor *from, u64 id, bool gently)
{
	struct lm_landmark *lm = lm_map_get(&core->table.landmarks, id);
	struct lm_offer *offer = lm ? find_offer(lm, from) : NULL;

	if (!offer)
		return;
	if (gently && lm->path[0] == from) {
		offer->withdrawn = true;
		offer->pins = 0;
		want_select(core, lm);
	} else {
		drop_offer(core, lm, offer);
	}
}

static void drop_withdrawn(struct lm_landmark *lm)
{
	for (unsigned int i = lm->nr_offers; i--;) {
		if (lm->offers[i].withdrawn) {
			lm_advert_put(lm->offers[i].advert);
			lm->offers[i] = lm->offers[--lm->nr_offers];
		}
	}
}

/*
 * A retraction spreads outwards, but routes must go from the outside in: a packet that
 * reaches a router without the route may be sent back. So the nearer a router is to the
 * landmark, the longer it keeps using a route that has merely gone out of scope.
 */
void lm_table_fade(struct lm_core *core, struct lm_landmark *lm, bool fading)
{
	u32 hops = min(lm->metric % LM_DRAIN_COST / LM_COST_HOP, (u32)FADE_HOPS);
	struct lm_table *t = &core->table;

	if (!fading)
		drop_withdrawn(lm);
	if (fading == !list_empty(&lm->fading))
		return;
	lm_scope_review(core, lm);
	lm_scope_moved(core, lm);
	list_del(&lm->fading);
	if (!fading)
		return;
	lm->fades_at = core->r.now + lm_updates(core, 2 * (FADE_HOPS + 1 - hops));
	list_add_tail(&lm->fading, &t->fading);
	lm_by(core, &t->fade, lm->fades_at);
}

static void fade_due(void *context, struct lm_timer *timer)
{
	struct lm_core *core = context;
	struct lm_landmark *lm;

	list_for_each_entry(lm, &core->table.fading, fading) {
		if (lm->fades_at > core->r.now) {
			lm_by(core, timer, lm->fades_at);
			continue;
		}
		drop_withdrawn(lm);
		want_select(core, lm);
	}
	lm_select_run(core);
}

void lm_table_synced(struct lm_core *core, struct lm_neighbor *n)
{
	struct lm_landmark *lm;

	n->synced = true;
	lm_hierarchy_wake(core);
	if (!n->has_stale)
		return;
	n->has_stale = false;
	lm_map_for_each(lm, &core->table.landmarks) {
		struct lm_offer *offer = find_offer(lm, n);

		if (offer && offer->stale)
			drop_offer(core, lm, offer);
	}
}

/* A neighbour that starts a new session keeps its routes until it has had its say. */
void lm_table_neighbor_up(struct lm_core *core, struct lm_neighbor *n, bool was_up)
{
	struct lm_landmark *lm;

	n->told = false;
	n->synced = false;
	n->refused = false;
	n->owed_synced = false;
	n->has_stale = was_up;
	core->table.newcomers = true;
	lm_hierarchy_wake(core);
	if (!was_up)
		return;
	lm_map_for_each(lm, &core->table.landmarks) {
		struct lm_offer *offer = find_offer(lm, n);

		if (offer)
			offer->stale = true;
	}
}

void lm_table_neighbor_changed(struct lm_core *core, struct lm_neighbor *n)
{
	struct lm_landmark *lm;

	lm_map_for_each(lm, &core->table.landmarks)
		if (find_offer(lm, n))
			lm_select(core, lm, true);
	lm_hierarchy_wake(core);
}

static void leave_scope(struct lm_scope *scope, const struct lm_neighbor *n)
{
	if (scope->except == n)
		scope->except = NULL;
	for (int i = 0; i < LM_SEATS; i++)
		if (scope->towards[i] == n)
			scope->towards[i] = NULL;
}

/* Routes move to their alternates here and now, before any message is exchanged. */
void lm_table_neighbor_down(struct lm_core *core, struct lm_neighbor *n)
{
	struct lm_landmark *lm;

	lm_map_for_each(lm, &core->table.landmarks) {
		struct lm_offer *offer = find_offer(lm, n);

		if (offer)
			drop_offer(core, lm, offer);
		leave_scope(&lm->scope, n);
	}
	leave_scope(&core->table.self.scope, n);
	lm_select_run(core);
	lm_hierarchy_wake(core);
}

void lm_table_init(struct lm_core *core)
{
	struct lm_table *t = &core->table;

	landmark_init(&t->self, core->r.self.id);
	t->self.pins = (1 << LM_SEATS) - 1;
	for (int i = 0; i < LM_CLASSES; i++)
		list_init(&t->classes[i]);
	list_init(&t->to_select);
	list_init(&t->starving);
	list_init(&t->lingering);
	list_init(&t->fading);
	list_init(&t->to_scope);
	list_init(&t->pinned);
	t->forget.fn = forget_due;
	t->fade.fn = fade_due;
	lm_select_init(core);
}

void lm_table_free(struct lm_core *core)
{
	struct lm_table *t = &core->table;
	struct lm_landmark *lm;

	lm_map_for_each(lm, &t->landmarks) {
		landmark_release(lm);
		free(lm);
	}
	landmark_release(&t->self);
	lm_map_clear(&t->landmarks);
	lm_map_clear(&t->fib);
	lm_map_clear(&t->contested);
}
