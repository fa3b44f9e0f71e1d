// SPDX-License-Identifier: GPL-2.0
/*
 * The landmarks where resolution can begin. They are gathered for each use: a copy of
 * the globals at every router would rival the routing table for memory.
 */
#include "proto/binding/binder.h"

/* The lowest tier reaches so many hops, and each reaches twice as far as the one below. */
#define FIRST_TIER_HOPS 8
#define FIRST_TIER_LEVEL 1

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

static u32 square_root(u32 n)
{
	u32 root = 0;

	for (u32 bit = 1 << 15; bit; bit >>= 1)
		if ((root | bit) * (root | bit) <= n)
			root |= bit;
	return root;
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
	view->span = max(g.farthest / LM_COST_HOP, square_root(view->routers));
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
	struct lm_item *tiers;
	struct lm_draw draws[LM_TIERS];
	unsigned int count;
};

static u32 tier_reach(unsigned int tier)
{
	return FIRST_TIER_HOPS << tier;
}

static void offer_to_tiers(struct tiering *t, const struct lm_advert *advert, u32 metric)
{
	struct lm_peer peer = { advert->id, lm_advert_addr(advert) };

	if (!lm_binder_in_domain(t->b, peer.addr))
		return;
	for (unsigned int i = 0; i < t->count; i++) {
		if (!lm_advert_global(advert) && advert->level < FIRST_TIER_LEVEL + i)
			break;
		if (metric <= tier_reach(i) * LM_COST_HOP &&
		    lm_draw_offer(&t->draws[i], peer.id, lm_choice_weight(advert)))
			t->tiers[i] = (struct lm_item){ peer, .step = { LM_REPLICAS + i } };
	}
}

static void offer_landmark(void *context, const struct lm_landmark_info *landmark)
{
	offer_to_tiers(context, landmark->advert, landmark->metric);
}

void lm_view_tiers(const struct lm_binder *b, u64 id, struct lm_item tiers[LM_TIERS])
{
	struct tiering t = { b, tiers };

	memset(tiers, 0, LM_TIERS * sizeof(*tiers));
	/* Beyond that, the replicas are as near. */
	while (t.count < LM_TIERS && tier_reach(t.count) <= b->span / 2)
		t.draws[t.count++] = lm_draw_start(id, LM_CHOOSER_TIERS, LM_REPLICAS);
	if (!t.count)
		return;
	offer_to_tiers(&t, b->router->advert, 0);
	lm_core_landmarks(b->core, offer_landmark, &t);
	for (unsigned int i = t.count - 1; i; i--)
		if (tiers[i].peer.id == tiers[i - 1].peer.id)
			tiers[i] = (struct lm_item){};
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
