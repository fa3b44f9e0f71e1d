// SPDX-License-Identifier: GPL-2.0
/*
 * The landmarks where resolution can begin. They are gathered for each use: a copy of
 * the globals at every router would rival the routing table for memory.
 */
#include "proto/binding/binder.h"

/* The lowest tier reaches so many hops, and each reaches twice as far as the one below. */
#define FIRST_TIER_HOPS 8
#define FIRST_TIER_LEVEL 1
#define TIERS 6
/*
 * A querier asks the best landmark of each of its tiers. The owner sees other landmarks, so it
 * looks a little further, and registers with the runners-up too.
 */
#define OWNER_MARGIN_HOPS 4
#define OWNER_RANKS 3

struct gathering {
	struct lm_globals_view *view;
	u16 domain;
	u64 routers;
	u32 farthest;
	bool weighty;
};

static void gather_global(void *context, const struct lm_known *known)
{
	const struct lm_advert *advert = known->advert;
	struct lm_candidate candidate = {
		{ advert->id, lm_advert_addr(advert) },
		lm_choice_weight(advert),
		known->metric,
	};
	struct gathering *g = context;

	if (advert->domain != g->domain || !candidate.peer.addr)
		return;
	lm_candidates_add(&g->view->set, &candidate);
	g->view->digest ^= lm_mix(advert->id);
	g->routers += advert->weight;
	g->farthest = max(g->farthest, known->metric);
	g->weighty |= candidate.weight;
}

void lm_view_globals(const struct lm_binder *b, u16 domain, struct lm_globals_view *view)
{
	struct gathering g = { view, domain };

	*view = (struct lm_globals_view){};
	lm_known_globals(b->core, gather_global, &g);
	/* Someone has to serve, even if all would rather not. */
	for (u32 i = 0; i < view->set.count && !g.weighty; i++)
		view->set.at[i].weight = 1;
	view->routers = min(g.routers, 1ULL << 24);
	/* A few globals may all be near, and costly links make a few hops look like many. */
	view->span = max(g.farthest / LM_COST_HOP, lm_isqrt(view->routers));
	view->span = min(view->span, view->routers);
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
	struct lm_draw best[TIERS][OWNER_RANKS];
	unsigned int tiers, ranks, margin;
};

static u32 tier_reach(unsigned int tier)
{
	return FIRST_TIER_HOPS << tier;
}

bool lm_view_is_near(u32 metric)
{
	return metric <= (tier_reach(0) + OWNER_MARGIN_HOPS) * LM_COST_HOP;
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
		if (!lm_advert_global(advert) && advert->level < FIRST_TIER_LEVEL + i)
			break;
		if (metric <= (tier_reach(i) + t->margin) * LM_COST_HOP &&
		    lm_binder_in_domain(t->b, lm_advert_addr(advert)))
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

unsigned int lm_view_tiers(const struct lm_binder *b, u64 id, bool as_owner,
			   u64 landmarks[LM_NEARBY])
{
	struct tiering t = { b, .ranks = as_owner ? OWNER_RANKS : 1,
			     .margin = as_owner ? OWNER_MARGIN_HOPS : 0 };
	unsigned int count = 0;

	/* Beyond that, the replicas are as near. */
	for (; t.tiers < TIERS && tier_reach(t.tiers) <= b->span / 2; t.tiers++)
		for (unsigned int i = 0; i < t.ranks; i++)
			t.best[t.tiers][i] = lm_draw_start(id, LM_CHOOSER_TIERS, LM_REPLICAS);
	if (!t.tiers)
		return 0;
	offer_to_tiers(&t, b->router->advert, 0);
	lm_core_landmarks(b->core, offer_landmark, &t);
	for (unsigned int tier = 0; tier < t.tiers; tier++)
		for (unsigned int i = 0; i < t.ranks; i++)
			count = add_once(landmarks, count, t.best[tier][i].id);
	return count;
}

bool lm_view_tier_stop(const struct lm_binder *b, u64 landmark, unsigned int slot,
		       struct lm_item *stop)
{
	struct lm_known known;

	if (!lm_known_by_id(b->core, landmark, &known))
		return false;
	*stop = (struct lm_item){ { landmark, lm_advert_addr(known.advert) },
				  known.metric,
				  { slot } };
	return true;
}

static void mark_domain(void *context, const struct lm_known *known)
{
	u16 domain = known->advert->domain & LM_MAX_DOMAIN;
	u64 *seen = context;

	seen[domain / 64] |= 1ULL << domain % 64;
}

void lm_view_domains(struct lm_binder *b, void (*fn)(struct lm_binder *b, u16 domain, void *arg),
		     void *arg)
{
	u64 seen[LM_MAX_DOMAIN / 64 + 1] = {};

	lm_known_globals(b->core, mark_domain, seen);
	for (unsigned int i = 0; i < ARRAY_SIZE(seen); i++) {
		for (; seen[i]; seen[i] &= seen[i] - 1) {
			u16 domain = i * 64 + __builtin_ctzll(seen[i]);

			if (domain != b->router->settings.domain)
				fn(b, domain, arg);
		}
	}
}
