// SPDX-License-Identifier: GPL-2.0
/* Links that a scenario has given a delay, a loss or a rate of their own. */
#include <linux/if_ether.h>

#include "sim/engine/engine.h"
#include "topology/shape.h"

/* There is one for each link, from the first event that needs any. */
struct impairment {
	struct shape shape;
	struct shape_queue queue[2];
	double loss;
};

static struct impairment *impairment_of(struct sim *sim, u32 link)
{
	if (!sim->impairments)
		sim->impairments = xzalloc(sim->topo->nr_links * sizeof(*sim->impairments));
	return &sim->impairments[link];
}

/* As in the lab, a loss is a fault like `drop`, and replaces the one before. */
static void set_loss(struct sim *sim, const struct scenario_event *event)
{
	struct scenario_event fault = *event;

	fault.action = event->amount == SHAPE_ALL_LOST ? SCENARIO_LINK_DROP : SCENARIO_LINK_UP;
	network_set_link(sim, &fault);
	impairment_of(sim, event->link)->loss = (double)event->amount / SHAPE_ALL_LOST;
}

static void set_fault(struct sim *sim, const struct scenario_event *event)
{
	network_set_link(sim, event);
	if (!sim->impairments)
		return;
	sim->impairments[event->link].loss = 0;
	if (event->action == SCENARIO_LINK_UP)
		sim->impairments[event->link] = (struct impairment){};
}

void impair_link(struct sim *sim, const struct scenario_event *event)
{
	if (event->action == SCENARIO_LINK_DELAY)
		impairment_of(sim, event->link)->shape.delay = event->amount;
	else if (event->action == SCENARIO_LINK_RATE)
		impairment_of(sim, event->link)->shape.rate = event->amount;
	else if (event->action == SCENARIO_LINK_LOSS)
		set_loss(sim, event);
	else
		set_fault(sim, event);
}

const char *impair_frame(struct sim *sim, u32 index, bool side, const struct frame *frame,
			 struct passage *passage)
{
	struct impairment *link = &sim->impairments[index];

	passage->delay = link->shape.delay ?: passage->delay;
	passage->loss = link->loss ?: passage->loss;
	/* The last probes all leave at once to measure the tables, so they take no room. */
	if (!packet_may_be_lost(sim, frame))
		passage->start += shape_backlog(&link->queue[side], sim->now);
	else
		passage->start = shape_enqueue(&link->shape, &link->queue[side], sim->now,
					       ETH_HLEN + frame->wire_len);
	return passage->start == LM_NEVER ? "queue_full" : NULL;
}

u64 impair_longest_wait(const struct sim *sim)
{
	u64 wait = 0;

	for (u32 i = 0; sim->impairments && i < sim->topo->nr_links; i++) {
		const struct shape *shape = &sim->impairments[i].shape;

		wait += shape->delay + (shape->rate ? shape_queue_limit(shape) : 0);
	}
	return wait;
}
