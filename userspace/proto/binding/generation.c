// SPDX-License-Identifier: GPL-2.0
/*
 * Where a binding belongs below a global depends only on that global's tree, and it stays where
 * it was put until a router in the tree goes, restarts or gives it up. Each of those ends the
 * generation of the router that sees it, which ends its parent's, and so on up to the global's.
 *
 * The generation is part of the advertisement, so it is state and not news: routing brings every
 * router the latest one, whatever was lost on the way. audit.c acts on it.
 */
#include "proto/binding/generation.h"

struct lm_generation {
	struct lm_binder *binder;
	struct lm_timer timer; /* starts the next */
	u64 began;
	u32 number;
	bool relied_on;
};

static void publish(struct lm_generation *g)
{
	u8 space[sizeof(g->number)];

	g->number = g->number + 1 ?: 1;
	g->began = g->binder->router->now;
	g->relied_on = false;
	lm_hierarchy_set_option(g->binder->hierarchy, LM_OPTION_GENERATION,
				lm_option_from_u32(g->number, space));
}

static void next_due(void *unused, struct lm_timer *timer)
{
	publish(container_of(timer, struct lm_generation, timer));
}

void lm_generation_relied_on(struct lm_binder *b)
{
	b->generation->relied_on = true;
}

/*
 * Until an update comes by, every owner is still to register because of the last change, and will
 * see this one too. A network that is starting thus spends nothing here.
 */
void lm_generation_end(struct lm_binder *b)
{
	struct lm_generation *g = b->generation;
	u64 least = lm_advert_global(b->router->advert) ? LM_GLOBAL_GENERATION_TIME : 0;

	if (g->relied_on)
		lm_arm_by(b->router, &g->timer,
			  max(b->router->now + LM_GENERATION_DELAY, g->began + least));
}

bool lm_generation_settled(const struct lm_binder *b)
{
	return !lm_timer_pending(&b->generation->timer);
}

void lm_generation_init(struct lm_binder *b)
{
	b->generation = xzalloc(sizeof(*b->generation));
	b->generation->binder = b;
	b->generation->timer.fn = next_due;
	b->generation->number = b->router->instance;
	publish(b->generation);
}

void lm_generation_free(struct lm_binder *b)
{
	lm_disarm(b->router, &b->generation->timer);
	free(b->generation);
}
