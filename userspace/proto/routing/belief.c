// SPDX-License-Identifier: GPL-2.0
/*
 * How far a landmark's weight is believed, and the estimate of N that follows (section 5.3.3.1).
 *
 * Nobody can count another's offspring, but the hierarchy's own rules bound them: a heavy landmark
 * becomes global, and leaves its parent's weight. A claim past those bounds is passed on as it is,
 * so that every router can judge it alike, while the layers above see a believable weight.
 */
#include "proto/routing/private.h"

u32 lm_target_weight(const struct lm_settings *settings, u64 routers)
{
	switch (settings->globals) {
	case LM_GLOBALS_ALL:
		return 1;
	case LM_GLOBALS_FEW:
		return max(min(routers, (u64)LM_MAX_WEIGHT) / LM_FEW_GLOBALS, LM_MIN_GLOBAL_WEIGHT);
	default:
		return max(lm_isqrt(routers), LM_MIN_GLOBAL_WEIGHT);
	}
}

/* The least degree at which the lot of hierarchy/random.c gives router @id a level over @level. */
static u32 degree_to_pass(const struct lm_router *router, u64 id, unsigned int level)
{
	u64 square = lm_level_lot(id) * LM_PLAIN_DEGREE * LM_PLAIN_DEGREE;

	for (unsigned int i = 0; i <= level; i++)
		if (__builtin_mul_overflow(square, router->settings.children, &square))
			return UINT16_MAX;
	return lm_isqrt(square >> 32) + 1;
}

u32 lm_most_degree(const struct lm_router *router, const struct lm_advert *advert)
{
	if (router->settings.hierarchy != LM_POLICY_RANDOM || (advert->flags & LM_ADVERT_WEAK))
		return LM_MAX_NEIGHBORS;
	return min(degree_to_pass(router, advert->id, advert->level), (u32)LM_MAX_NEIGHBORS);
}

/* The fewest neighbours with which it could have drawn its level. */
static u32 least_degree(const struct lm_router *router, const struct lm_advert *advert)
{
	u32 degree;

	if (router->settings.hierarchy != LM_POLICY_RANDOM || !advert->level)
		return 1;
	degree = degree_to_pass(router, advert->id, advert->level - 1);
	return degree > LM_PLAIN_DEGREE ? degree : 1;
}

/* Whether it can have had the neighbours for its level, in a network of so many @routers. */
static bool level_is_plausible(const struct lm_router *router, const struct lm_advert *advert,
			       u64 routers)
{
	return least_degree(router, advert) / LM_LEVEL_KEEP_DIVISOR <=
	       min(LM_UNSTEADY_FACTOR * routers, (u64)LM_MAX_NEIGHBORS);
}

/* Returns the advertisement that it has replaced, for the caller to put, or NULL. */
static struct lm_advert *set_weight(struct lm_table *t, struct lm_entry *e, u32 weight)
{
	struct lm_advert *old = e->lm.advert, draft = *e->lm.claim;

	if (weight == draft.weight)
		e->doubted_since = LM_NEVER;
	else
		e->doubted_since = min(e->doubted_since, t->router->now);
	if (weight == old->weight)
		return NULL;
	draft.weight = weight;
	e->lm.advert =
		weight == e->lm.claim->weight ? lm_advert_get(e->lm.claim) : lm_advert_new(&draft);
	lm_census_count(t, old, -1);
	lm_census_count(t, e->lm.advert, 1);
	return old;
}

static void believe(struct lm_table *t, struct lm_entry *e, u32 weight)
{
	struct lm_advert *old = set_weight(t, e, weight);

	if (!old)
		return;
	lm_want_update(t->router);
	t->ops->changed(t->context, &e->lm, old);
	lm_advert_put(old);
}

/* The globals of one domain. */
struct globals {
	struct lm_entry *heaviest;
	u64 weight;
	u32 count;
};

static bool is_global_of(const struct lm_entry *e, u16 domain)
{
	return lm_advert_global(e->lm.claim) && e->lm.claim->domain == domain;
}

/* What a global that is no hub may weigh, beside so many others of so much weight in all. */
static u64 most_for_global(u64 weight, u32 count)
{
	return LM_PLAUSIBLE_GLOBAL_FACTOR * max((u64)lm_isqrt(weight), weight / max(count, 1U)) +
	       LM_PLAUSIBLE_WEIGHT;
}

/* A hub holds its neighbours and their offspring, however many those are. */
static u32 weight_of_heaviest(const struct lm_table *t, const struct globals *all)
{
	const struct lm_advert *claim = all->heaviest->lm.claim;
	u64 most = most_for_global(all->weight - claim->weight, all->count - 1);
	u32 degree = least_degree(t->router, claim);

	if (!level_is_plausible(t->router, claim, all->weight))
		return claim->weight <= most ? claim->weight : 1;
	most += LM_PLAUSIBLE_HUB_FACTOR * lm_most_degree(t->router, claim);
	return claim->weight <= most ? claim->weight : degree;
}

/* Names are shared out by these weights, so the verdict rests on the advertisements alone. */
static void judge_globals(struct lm_table *t, unsigned int class, u16 domain)
{
	struct globals all = {};
	struct lm_entry *e;

	list_for_each_entry(e, &t->classes[class], rank.node) {
		if (!is_global_of(e, domain))
			continue;
		all.count++;
		all.weight += e->lm.claim->weight;
		if (!all.heaviest || lm_advert_outweighs(e->lm.claim, all.heaviest->lm.claim))
			all.heaviest = e;
	}
	list_for_each_entry(e, &t->classes[class], rank.node)
		if (is_global_of(e, domain))
			believe(t, e,
				e == all.heaviest ? weight_of_heaviest(t, &all) : e->rank.weight);
	if (class == LM_CLASS_GLOBAL)
		t->belief.heaviest_global = all.heaviest ? all.heaviest->rank.weight : 0;
}

static void judge_home_globals(struct lm_table *t)
{
	u64 heaviest = min((u64)t->belief.heaviest_global, t->belief.claimed);

	/* Nearly always none can be too heavy, which is known without a search. */
	if (t->belief.claimed != t->home_weight ||
	    heaviest > most_for_global(t->belief.claimed - heaviest, t->census.globals - 1))
		judge_globals(t, LM_CLASS_GLOBAL, t->router->self.domain);
}

static void judge_foreign_globals(struct lm_table *t)
{
	u64 done[LM_MAX_DOMAIN / 64 + 1] = {};
	const struct lm_entry *e;

	list_for_each_entry(e, &t->classes[LM_CLASS_FOREIGN], rank.node) {
		u16 domain = e->lm.claim->domain;

		if (e->rank.weight <= LM_PLAUSIBLE_WEIGHT || (done[domain / 64] >> domain % 64 & 1))
			continue;
		done[domain / 64] |= 1ULL << domain % 64;
		judge_globals(t, LM_CLASS_FOREIGN, domain);
	}
}

/* Nobody takes a parent of level 0, and any other landmark is promoted before it is this heavy. */
static u32 weight_below_global(const struct lm_table *t, const struct lm_advert *claim)
{
	if (claim->id == t->self.lm.id)
		return claim->weight;
	return claim->level && claim->weight <= t->belief.most_below_global ? claim->weight : 1;
}

static void set_most_below_global(struct lm_table *t, u32 most)
{
	struct lm_entry *e;

	if (most == t->belief.most_below_global)
		return;
	t->belief.most_below_global = most;
	for (int i = 0; i < LM_LEVELS; i++)
		list_for_each_entry(e, &t->classes[i], rank.node)
			believe(t, e, weight_below_global(t, e->lm.claim));
}

void lm_belief_installed(struct lm_table *t, struct lm_entry *e, const struct lm_advert *old,
			 u32 believed)
{
	const struct lm_advert *both[] = { old, e->lm.claim }, *claim = e->lm.claim;
	struct lm_belief *b = &t->belief;

	for (int i = 0; i < 2; i++) {
		if (!both[i] || !lm_advert_global(both[i]))
			continue;
		if (both[i]->domain != t->router->self.domain) {
			b->review_foreign = true;
			continue;
		}
		b->review_home = true;
		b->claimed += i ? both[i]->weight : -(u64)both[i]->weight;
		b->heaviest_global = max(b->heaviest_global, both[i]->weight);
	}
	/* A global's verdict stands until the next, or every router would review its bindings. */
	if (claim && e->lm.class < LM_LEVELS)
		lm_advert_put(set_weight(t, e, weight_below_global(t, claim)));
	else if (claim && old && claim->weight == old->weight && claim->flags == old->flags)
		lm_advert_put(set_weight(t, e, believed));
	else
		e->doubted_since = LM_NEVER;
}

u32 lm_table_proven_routers(const struct lm_table *t)
{
	return min(t->home_weight, (u64)LM_MAX_WEIGHT);
}

/*
 * The globals' weights add up to N. They fall short of it while a tree has yet to find its root,
 * but a landmark high in that tree is in sight everywhere in it.
 */
static u32 claimed_routers(const struct lm_table *t)
{
	return min(max(t->belief.claimed, (u64)t->heaviest), (u64)LM_MAX_WEIGHT);
}

/* The root of a network that is starting looks just like a liar, so it is believed for a time. */
u32 lm_table_routers(const struct lm_table *t)
{
	return t->belief.steady ? lm_table_proven_routers(t) : claimed_routers(t);
}

u32 lm_table_peak_routers(const struct lm_table *t)
{
	return max(lm_table_routers(t), t->belief.peak);
}

static void steady_due(void *unused, struct lm_timer *timer)
{
	struct lm_table *t = container_of(timer, struct lm_table, belief.timer);

	t->belief.steady = true;
	t->belief.routers = lm_table_routers(t);
	lm_belief_review(t);
	lm_want_update(t->router);
}

/* While a network starts, joins or splits, weights are on their way and any may be true. */
static void watch_routers(struct lm_table *t)
{
	u64 routers = lm_table_routers(t), was = t->belief.routers;
	struct lm_belief *b = &t->belief;

	if (was && routers <= LM_UNSTEADY_FACTOR * was && was <= LM_UNSTEADY_FACTOR * routers)
		return;
	b->steady = false;
	b->peak = 0;
	b->routers = lm_table_routers(t);
	b->timer.fn = steady_due;
	lm_arm(t->router, &b->timer, LM_STEADY_TIME + lm_updates(t->router, LM_STEADY_UPDATES));
}

void lm_belief_judge(struct lm_table *t)
{
	if (t->belief.review_home)
		judge_home_globals(t);
	if (t->belief.review_foreign)
		judge_foreign_globals(t);
	t->belief.review_home = t->belief.review_foreign = false;
}

void lm_belief_review(struct lm_table *t)
{
	u32 routers, most = LM_MAX_WEIGHT;

	lm_belief_judge(t);
	watch_routers(t);
	if (t->belief.steady) {
		routers = t->belief.peak = lm_table_peak_routers(t);
		most = LM_PLAUSIBLE_CHILD_FACTOR *
		       max(lm_target_weight(&t->router->settings, routers), lm_isqrt(routers));
	}
	set_most_below_global(t, most);
}

bool lm_belief_settled(const struct lm_table *t)
{
	return t->belief.steady || claimed_routers(t) <= LM_UNSTEADY_FACTOR * t->home_weight;
}

static void list_suspect(const struct lm_table *t, const struct lm_entry *e, lm_suspect_fn *fn,
			 void *context)
{
	const struct lm_advert *claim = e->lm.claim;
	/* A lone global has nobody to be compared with, and any other may be waiting for something. */
	bool sure = e->lm.class == LM_CLASS_GLOBAL ?
			    t->census.globals > 1 :
			    t->router->now - e->doubted_since >= LM_SUSPECT_TIME;

	if (claim->weight != e->lm.advert->weight && sure)
		fn(context, &(struct lm_suspect){ LM_SUSPECT_WEIGHT, claim->weight,
						  e->lm.advert->weight, claim->id });
	if (e->lm.class != LM_CLASS_FOREIGN &&
	    !level_is_plausible(t->router, claim, lm_table_routers(t)))
		fn(context, &(struct lm_suspect){ LM_SUSPECT_LEVEL, claim->level, 0, claim->id });
}

void lm_belief_suspects(const struct lm_table *t, lm_suspect_fn *fn, void *context)
{
	const struct lm_entry *e;

	lm_map_for_each(e, &t->entries)
		if (e->lm.claim && t->belief.steady)
			list_suspect(t, e, fn, context);
}
