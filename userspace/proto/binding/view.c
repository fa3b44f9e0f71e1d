// SPDX-License-Identifier: GPL-2.0
/*
 * The landmarks where resolution can begin. They are gathered for each use: a copy of
 * the globals at every router would rival the routing table for memory.
 */
#include "proto/binding/generation.h"
#include "proto/binding/parts.h"
#include "proto/binding/view.h"

static void gather(const struct lm_binder *b, u16 domain, const struct lm_neighbor *via,
		   struct lm_globals_view *view)
{
	unsigned int class = domain == b->router->self.domain ? LM_CLASS_GLOBAL : LM_CLASS_FOREIGN;
	const struct lm_landmark *lm;
	bool willing = false;
	u32 farthest = 0;
	u64 weight = 0;
	u32 routers;

	*view = (struct lm_globals_view){};
	lm_for_each_landmark(lm, b->table, class) {
		struct lm_candidate global = { { lm->id, lm_advert_addr(lm->advert) },
					       lm_choice_weight(lm->advert),
					       lm->metric };

		if (!lm_advert_global(lm->advert) || lm->advert->domain != domain ||
		    (via && !lm_table_offers(via, lm)))
			continue;
		array_add(&view->set, global);
		view->digest ^= lm_mix(lm->id);
		weight += lm->advert->weight;
		farthest = max(farthest, lm->metric);
		willing |= global.weight;
	}
	/* Someone has to serve, even if all would rather not. */
	for (u32 i = 0; i < view->set.count && !willing; i++)
		view->set.items[i].weight = 1;
	/* Of another domain, only the globals are in sight. */
	routers = class == LM_CLASS_GLOBAL ? lm_table_routers(b->table) :
					     min(weight, (u64)LM_MAX_WEIGHT);
	/* A few globals may all be near, and costly links make a few hops look like many. */
	view->span = max(farthest / LM_COST_HOP, lm_isqrt(routers));
	view->span = min(view->span, routers);
}

void lm_view_globals(const struct lm_binder *b, u16 domain, struct lm_globals_view *view)
{
	gather(b, domain, domain == b->router->self.domain ? lm_parts_home(b) : NULL, view);
}

void lm_view_part(const struct lm_binder *b, const struct lm_neighbor *via,
		  struct lm_globals_view *view)
{
	gather(b, b->router->self.domain, via, view);
}

u64 lm_view_stamp(const struct lm_binder *b, const struct lm_item *stop)
{
	const struct lm_landmark *lm = lm_table_find(b->table, stop->peer.id);
	u64 generation = lm_generation_of(lm ? lm->advert : NULL);

	return lm_mix(lm_mix(stop->peer.id) ^ generation << LM_REPLICAS ^ stop->step.group);
}

bool lm_view_replica(const struct lm_globals_view *view, u64 id, unsigned int slot,
		     struct lm_item *stop, bool *crowded)
{
	struct lm_step step = { slot, (1 << slot) - 1 };
	const struct lm_candidate *global;

	global = lm_choose(&view->set, id, LM_CHOOSER_GLOBALS, &step, crowded);
	if (global)
		*stop = (struct lm_item){ global->peer, global->metric, step };
	return global;
}

struct tiering {
	const struct lm_binder *b;
	struct lm_draw best[LM_TIERS][LM_OWNER_RANKS];
	unsigned int tiers, ranks, margin;
};

static u32 tier_reach(unsigned int tier)
{
	return LM_FIRST_TIER_HOPS << tier;
}

bool lm_view_is_near(u32 metric)
{
	return metric <= (tier_reach(0) + LM_OWNER_MARGIN_HOPS) * LM_COST_HOP;
}

static void rank(struct lm_draw *best, unsigned int ranks, u64 id, u32 weight)
{
	for (unsigned int i = ranks; i--;) {
		struct lm_draw beaten = best[i];

		if (!lm_draw_offer(&best[i], id, weight))
			return;
		if (i + 1 < ranks)
			best[i + 1] = beaten;
	}
}

static void offer_to_tiers(struct tiering *t, const struct lm_advert *advert, u32 metric)
{
	for (unsigned int i = 0; i < t->tiers; i++) {
		if (!lm_advert_global(advert) && advert->level < LM_FIRST_TIER_LEVEL + i)
			break;
		if (metric <= (tier_reach(i) + t->margin) * LM_COST_HOP &&
		    lm_in_domain(t->b->router, lm_advert_addr(advert)))
			rank(t->best[i], t->ranks, advert->id, lm_choice_weight(advert));
	}
}

static void offer_landmark(void *context, const struct lm_landmark_info *landmark)
{
	offer_to_tiers(context, landmark->advert, landmark->metric);
}

static unsigned int add_once(u64 *landmarks, unsigned int count, u64 id)
{
	for (unsigned int i = 0; i < count; i++)
		if (landmarks[i] == id)
			return count;
	if (id && count < LM_NEARBY)
		landmarks[count++] = id;
	return count;
}

/* This is choose-landmark() of L+ 3.1, for every tier at once. */
unsigned int lm_view_tiers(const struct lm_binder *b, u64 id, bool as_owner,
			   u64 landmarks[LM_NEARBY])
{
	struct tiering t = { b, .ranks = as_owner ? LM_OWNER_RANKS : 1,
			     .margin = as_owner ? LM_OWNER_MARGIN_HOPS : 0 };
	unsigned int count = 0;

	for (; t.tiers < LM_TIERS && tier_reach(t.tiers) <= b->span / LM_TIER_SPAN_DIVISOR;
	     t.tiers++)
		for (unsigned int i = 0; i < t.ranks; i++)
			t.best[t.tiers][i] = lm_draw_start(id, LM_CHOOSER_TIERS, LM_REPLICAS);
	if (!t.tiers)
		return 0;
	offer_to_tiers(&t, b->router->advert, 0);
	lm_table_list(b->table, offer_landmark, &t);
	for (unsigned int tier = 0; tier < t.tiers; tier++)
		for (unsigned int i = 0; i < t.ranks; i++)
			count = add_once(landmarks, count, t.best[tier][i].id);
	return count;
}

bool lm_view_tier_stop(const struct lm_binder *b, u64 landmark, unsigned int slot,
		       struct lm_item *stop)
{
	const struct lm_landmark *lm = lm_table_find(b->table, landmark);

	if (!lm)
		return false;
	*stop = (struct lm_item){ { landmark, lm_advert_addr(lm->advert) }, lm->metric, { slot } };
	return true;
}

void lm_view_domains(struct lm_binder *b, void (*fn)(struct lm_binder *b, u16 domain, void *arg),
		     void *arg)
{
	u64 seen[LM_MAX_DOMAIN / 64 + 1] = {};
	const struct lm_landmark *lm;

	lm_for_each_landmark(lm, b->table, LM_CLASS_FOREIGN)
		if (lm_advert_global(lm->advert))
			seen[lm->advert->domain / 64] |= 1ULL << lm->advert->domain % 64;
	for (unsigned int i = 0; i < ARRAY_SIZE(seen); i++)
		for (; seen[i]; seen[i] &= seen[i] - 1)
			fn(b, i * 64 + __builtin_ctzll(seen[i]), arg);
}
