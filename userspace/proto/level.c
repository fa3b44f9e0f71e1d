// SPDX-License-Identifier: GPL-2.0
/* The two ways of choosing a level: by lot, as in 1990, or by election, as in L+. */
#include "proto/internal.h"

#define PLAIN_DEGREE 4
#define FIRST_ELECTION_RADIUS (2 * LM_COST_HOP)

/*
 * One router in C reaches each next level. The lot is a hash of the ID, so a restart
 * draws it again. A hub's is better by the square of its degree: paths go through it anyway.
 */
static u8 drawn_level(const struct lm_core *core, u64 degree)
{
	u64 lot = (lm_mix(core->r.self.id) >> 32) + 1;
	u8 level = 0;

	if (degree > PLAIN_DEGREE)
		lot = lot * PLAIN_DEGREE * PLAIN_DEGREE / (degree * degree);
	for (; level < LM_LEVELS - 1; level++) {
		lot *= core->r.settings.children;
		if (lot >> 32)
			break;
	}
	return level;
}

/* It takes the loss of half its links to bring a router down again. */
static void draw(struct lm_core *core)
{
	struct lm_hierarchy *h = &core->hierarchy;
	u8 most = drawn_level(core, 2 * core->degree);

	h->next.level = max(h->next.level, drawn_level(core, core->degree));
	if (h->next.level > most && lm_waited(core, h->resume_until))
		h->next.level = most;
}

u32 lm_election_radius(unsigned int level)
{
	return FIRST_ELECTION_RADIUS << level;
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
	bool near = lm->metric <= lm_election_radius(self->level);
	bool weak = other->flags & LM_ADVERT_WEAK;

	if (other->level < self->level) {
		poll->needed |=
			lm->metric <= lm_election_radius(other->level) && other->nr_parents < 2;
		return;
	}
	if (lm->childless || weak)
		return;
	poll->peers = true;
	poll->covered |= self->level && lm->metric <= lm_election_radius(self->level - 1);
	if (other->level > self->level)
		poll->parents += near;
	else
		poll->outranked |= near && !other->nr_parents && other->id > self->id;
}

static struct poll take_poll(const struct lm_core *core)
{
	const struct lm_landmark *lm;
	struct poll poll = {};

	lm_map_for_each(lm, &core->table.landmarks)
		if (lm_heard(lm) && lm->class != LM_CLASS_FOREIGN)
			count(&core->hierarchy.next, lm, &poll);
	return poll;
}

bool lm_election_pending(const struct lm_core *core)
{
	return core->r.settings.hierarchy == LM_POLICY_LPLUS &&
	       core->r.settings.role == LM_ROLE_ROUTER && take_poll(core).peers &&
	       core->hierarchy.next.level < LM_LEVELS - 1;
}

/*
 * Promotion waits for news from twice the radius, in case a rival has just been promoted.
 * Demotion waits longer and at random, so that two who cover each other do not both go.
 */
static void elect(struct lm_core *core)
{
	struct lm_hierarchy *h = &core->hierarchy;
	struct poll poll = take_poll(core);
	u64 wait = lm_updates(core, 2 * lm_election_radius(h->next.level) / LM_COST_HOP);
	int step = 0;

	h->next.nr_parents = min(poll.parents, 2U);
	if (!poll.parents && poll.peers && !poll.outranked && h->next.level < LM_LEVELS - 1)
		step = 1;
	else if (poll.covered && !poll.needed)
		step = -1;
	if (step != h->election_step) {
		h->election_step = step;
		h->election_due = core->r.now + wait;
		if (step < 0)
			h->election_due += wait + lm_random(core) % (SEC + 4 * wait);
	}
	if (step && lm_waited(core, max(h->election_due, h->resume_until))) {
		h->next.level += step;
		h->next.nr_parents = min(take_poll(core).parents, 2U);
		h->election_step = 0;
	}
}

void lm_level_run(struct lm_core *core)
{
	if (core->r.settings.role != LM_ROLE_ROUTER) {
		core->hierarchy.next.level = 0;
		/* It stands for no election, and no landmark is kept for its sake. */
		core->hierarchy.next.nr_parents = 2;
	} else if (core->r.settings.hierarchy == LM_POLICY_LPLUS) {
		elect(core);
	} else {
		draw(core);
	}
}
