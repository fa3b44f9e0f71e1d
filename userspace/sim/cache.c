// SPDX-License-Identifier: GPL-2.0
/* A large simulation touches its routers at random, and would spend its time waiting for memory. */
#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include "sim/engine.h"

#define HUGE_PAGE (2UL << 20)
/* The heap grows by this much at a time, so that little of it is touched before it is advised. */
#define GROWTH (128 << 20)
#define LARGEST_ON_HEAP (32 << 20)

#define FEW_PORTS 8U
/* The first step is the engine's own. */
#define STEPS (1 + SIM_PREFETCH_STEPS)

static void fetch_wires(const struct sim *sim, const struct sim_node *node, unsigned int step)
{
	if (step == 1)
		lm_prefetch(node->ports, min(node->nr_ports, FEW_PORTS) * sizeof(*node->ports));
	for (u32 i = 0; step == 2 && i < min(node->nr_ports, FEW_PORTS) && !sim->radio; i++)
		__builtin_prefetch(&sim->links[node->ports[i].link]);
}

static void take_step(const struct sim *sim, const struct event *event, unsigned int step)
{
	const struct router *router = &sim->routers[event->node];
	const struct frame *frame = event->kind == EVENT_FRAME ? event->data : NULL;

	if (!step) {
		lm_prefetch(router, sizeof(*router));
		if (frame)
			lm_prefetch(frame, 2 * sizeof(*frame));
		return;
	}
	if (!router->node.alive || !sim->scheme->prefetch)
		return;
	if (frame && frame->type != FRAME_PACKET) {
		if (step == 1)
			lm_prefetch(frame->data, frame->len);
		sim->scheme->prefetch(&router->node, step - 1, frame->port, frame->data,
				      frame->len);
	} else if (event->kind == EVENT_WAKE && router->deadline <= sim->now) {
		sim->scheme->prefetch(&router->node, step - 1, 0, NULL, 0);
	} else {
		return;
	}
	fetch_wires(sim, &router->node, step);
}

/* One event is enough work to cover a miss, so each takes its steps at the events before it. */
void cache_look_ahead(const struct sim *sim, const struct batch *batch, u32 next)
{
	for (unsigned int step = 0; step < STEPS; step++) {
		u32 last = next + STEPS - step;

		/* A batch begins with the steps that there was no earlier event to take. */
		for (u32 i = next ? last : 0; i <= last && i < batch->count; i++)
			take_step(sim, &batch->events[i], step);
	}
}

/*
 * Small pages add TLB misses. Most distributions give huge ones only on request, and glibc asks
 * only if a tunable was set before the program started.
 */
void cache_use_huge_pages(void)
{
	static char *start;
	char *end = sbrk(0);

	if (!start) {
		start = end + -(uintptr_t)end % HUGE_PAGE;
		mallopt(M_TOP_PAD, GROWTH);
		mallopt(M_TRIM_THRESHOLD, 2 * GROWTH);
		mallopt(M_MMAP_THRESHOLD, LARGEST_ON_HEAP);
	}
	if (end > start)
		madvise(start, end - start, MADV_HUGEPAGE);
}
