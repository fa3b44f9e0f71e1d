// SPDX-License-Identifier: GPL-2.0
/* The policy of L+ 4.1: levels are elected, and the radius doubles with each (L+ 2.1). */
#include "proto/hierarchy/private.h"

/* How near a landmark of @level needs its parent to be. The paper calls it r. */
static u32 parent_reach(unsigned int level)
{
	return LM_ELECTION_HOPS * LM_COST_HOP << level;
}

/* What a router sees of the landmarks around it. */
struct poll {
	u32 parents; /* potential ones */
	bool peers; /* something of its level or above is known */
	bool outranked; /* by one that also lacks a parent */
	bool needed; /* by one below that has no other potential parent to spare */
	bool covered; /* it would have a parent one level down */
};

static void count(const struct lm_advert *self, const struct lm_landmark *lm, struct poll *poll)
{
	const struct lm_advert *other = lm->advert;
	bool near = lm->metric <= parent_reach(self->level);

	if (other->level < self->level) {
		poll->needed |= lm->metric <= parent_reach(other->level) &&
				other->nr_parents < LM_ELECTION_PARENTS;
		return;
	}
	if (other->flags & (LM_ADVERT_CHILDLESS | LM_ADVERT_WEAK))
		return;
	poll->peers = true;
	poll->covered |= self->level && lm->metric <= parent_reach(self->level - 1);
	if (other->level > self->level)
		poll->parents += near;
	else
		poll->outranked |= near && !other->nr_parents && other->id > self->id;
}

static struct poll take_poll(const struct lm_hierarchy *h)
{
	const struct lm_landmark *lm;
	struct poll poll = {};

	for (int i = 0; i <= LM_CLASS_GLOBAL; i++)
		lm_for_each_landmark(lm, h->table, i)
			if (lm_heard(lm) && lm->id != h->next.id)
				count(&h->next, lm, &poll);
	return poll;
}

static bool expects_parent(const struct lm_hierarchy *h)
{
	return h->router->settings.role == LM_ROLE_ROUTER && take_poll(h).peers &&
	       h->next.level < LM_LEVELS - 1;
}

static int wanted_step(const struct lm_hierarchy *h, const struct poll *poll)
{
	if (!poll->parents && poll->peers && !poll->outranked && h->next.level < LM_LEVELS - 1)
		return 1;
	return poll->covered && !poll->needed ? -1 : 0;
}

/*
 * A rise waits for news from as far as the radius, in case a rival has just risen. A fall waits
 * longer and at random, so that two landmarks which cover each other do not both fall.
 */
static void choose_level(struct lm_hierarchy *h)
{
	u32 radius = LM_ELECTION_RADIUS_FACTOR * parent_reach(h->next.level);
	u64 wait = lm_updates(h->router, radius / LM_COST_HOP);
	u64 spread = LM_ELECTION_SPREAD + LM_ELECTION_SPREAD_WAITS * wait;
	struct poll poll = take_poll(h);
	int step = wanted_step(h, &poll);

	h->next.nr_parents = min(poll.parents, LM_ELECTION_PARENTS);
	if (step != h->election.step) {
		h->election.step = step;
		h->election.due = h->router->now + wait;
		if (step < 0)
			h->election.due += wait + lm_random(h->router) % spread;
	}
	if (!step || lm_wait_until(h, max(h->election.due, h->resume_until)))
		return;
	h->next.level += step;
	h->next.nr_parents = min(take_poll(h).parents, LM_ELECTION_PARENTS);
	h->election.step = 0;
}

static void choose_radius(struct lm_hierarchy *h)
{
	h->next.radius = LM_ELECTION_RADIUS_FACTOR * parent_reach(h->next.level);
}

const struct lm_level_policy lm_lplus_policy = {
	.choose_level = choose_level,
	.choose_radius = choose_radius,
	.expects_parent = expects_parent,
};
