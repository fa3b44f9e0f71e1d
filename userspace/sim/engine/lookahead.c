// SPDX-License-Identifier: GPL-2.0
/*
 * Among thousands of routers, an event is a chain of cache misses. The coming events are known, so
 * the first links of their chains are fetched while earlier ones run. That is done in steps, each
 * of which reads only what the one before has fetched. It changes no result.
 */
#include "sim/engine/engine.h"

/* The first step is the engine's own. */
#define STEPS (1 + SIM_PREFETCH_STEPS)

static void take_step(const struct sim *sim, const struct event *event, unsigned int step)
{
	const struct router *router = &sim->routers[event->node];
	const struct frame *frame = event->kind == EVENT_FRAME ? event->data : NULL;

	if (!step) {
		lm_prefetch(router, sizeof(*router));
		if (frame)
			lm_prefetch(frame, sizeof(*frame));
		return;
	}
	if (!router->node.alive || (!frame && router->deadline > sim->now))
		return;
	if (frame && step == 1) {
		lm_prefetch(frame->data, frame->len);
		lm_prefetch(&router->node.ports[frame->port], sizeof(struct sim_port));
		if (!sim->radio)
			lm_prefetch(&sim->links[frame->link], sizeof(struct link));
	}
	if (sim->scheme->prefetch)
		sim->scheme->prefetch(&router->node, step - 1);
}

void look_ahead(const struct sim *sim, const struct batch *batch, u32 next)
{
	for (unsigned int step = 0; step < STEPS; step++) {
		u32 last = next + STEPS - step;

		/* A batch begins with the steps that there was no earlier event to take. */
		for (u32 i = next ? last : 0; i <= last && i < batch->count; i++)
			take_step(sim, &batch->events[i], step);
	}
}
