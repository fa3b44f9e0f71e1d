// SPDX-License-Identifier: GPL-2.0
/* Flows between random routers while the network is disturbed, to count what a change loses. */
#include <math.h>

#include "sim/engine/engine.h"

/* Packets a second in each flow, as in the L+ paper. */
#define FLOW_RATE 3
/* Random pairs that are tried for a flow, since few may be connected or far enough apart. */
#define PICK_ATTEMPTS 1000

/* Microseconds beyond any run. A very low rate must not overflow the clock. */
#define FAR_FUTURE 1e15
struct flow {
	u32 src, dst;
	u32 number;
	u32 left;
};

void traffic_start(struct sim *sim, u64 when)
{
	struct traffic *traffic = &sim->traffic;

	if (traffic->flows || !sim->config.traffic || sim->topo->nr_nodes < 2)
		return;
	traffic->nr_flows = ceil(sim->config.traffic / FLOW_RATE);
	traffic->flows = xzalloc(traffic->nr_flows * sizeof(*traffic->flows));
	traffic->running = true;
	traffic->due = when + SIM_TICK;
	engine_schedule(sim, traffic->due, EVENT_TRAFFIC, 0, NULL);
}

void sim_start_traffic(struct sim *sim)
{
	traffic_start(sim, sim->now);
}

static bool suitable(struct sim *sim, u32 src, u32 dst)
{
	double metres = sim->radio ? radio_distance(sim, src, dst) : 0;

	if (src == dst || !sim->routers[src].talks || !sim->routers[dst].talks)
		return false;
	if (sim->radio &&
	    (metres < sim->config.near || (sim->config.far && metres > sim->config.far)))
		return false;
	return sim_connected(sim, src, dst);
}

static void start_flow(struct sim *sim, struct flow *flow)
{
	struct traffic *traffic = &sim->traffic;

	for (int i = 0; i < PICK_ATTEMPTS && !flow->left; i++) {
		flow->src = random_below(&traffic->random, sim->topo->nr_nodes);
		flow->dst = random_below(&traffic->random, sim->topo->nr_nodes);
		if (suitable(sim, flow->src, flow->dst))
			flow->left = sim->config.flow;
	}
	/* The first flows are cut short at random, or all would start and end together for ever. */
	if (flow->left && traffic->started < traffic->nr_flows)
		flow->left -= random_below(&traffic->random, flow->left);
	flow->number = traffic->started++;
}

/* Under motion, packets after it ends would only flatter the share that arrives. */
static bool over(const struct sim *sim)
{
	if (!play_finished(sim))
		return false;
	if (sim->config.motion && sim->last_event <= sim_motion_end(sim))
		return true;
	return sim->now - max(sim->last_change, sim->last_event) >= sim->quiet;
}

void traffic_tick(struct sim *sim)
{
	struct traffic *traffic = &sim->traffic;
	struct flow *flow = &traffic->flows[traffic->next++ % traffic->nr_flows];

	traffic->running &= !over(sim);
	if (!traffic->running)
		return;
	if (!flow->left)
		start_flow(sim, flow);
	if (flow->left) {
		flow->left--;
		if (sim_connected(sim, flow->src, flow->dst))
			packet_launch(sim, flow->src, flow->number,
				      &(struct probe){ .kind = PROBE_TRAFFIC, .dst = flow->dst });
	}
	traffic->due += SEC / sim->config.traffic;
	engine_schedule(sim, fmin(traffic->due, FAR_FUTURE), EVENT_TRAFFIC, 0, NULL);
}
