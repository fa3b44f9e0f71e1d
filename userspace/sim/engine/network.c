// SPDX-License-Identifier: GPL-2.0
/* Routers, ports and wires: what fails, and what becomes of a frame. */
#include <math.h>

#include "sim/engine/engine.h"

/* A frame that is held back waits for up to this many times the link's delay. */
#define REORDER_DELAYS 8

static double cheapest_link(const struct topology *topo)
{
	double least = INFINITY;

	for (u32 i = 0; i < topo->nr_links; i++)
		if (topo->links[i].cost)
			least = fmin(least, topo->links[i].cost);
	return least;
}

/* Files use any unit, so the cheapest link is taken for one hop. */
static u32 link_cost(const struct sim *sim, const struct topo_link *link, double cheapest)
{
	if (sim->config.costs == COSTS_MEASURED && sim->scheme->shared_media)
		return 0;
	if (sim->config.costs != COSTS_FILE || !link || !link->cost)
		return LM_COST_HOP;
	return lround(fmin(link->cost / cheapest * LM_COST_HOP, LM_MAX_COST));
}

static bool is_shared(const struct sim *sim, u32 link)
{
	return sim->scheme->shared_media && sim->topo->links[link].segment != TOPO_NONE;
}

static u32 shared_port(const struct sim *sim, const struct sim_node *node, u32 link)
{
	u32 port = 0;

	while (port < node->nr_ports &&
	       sim->topo->links[node->ports[port].link].segment != sim->topo->links[link].segment)
		port++;
	return port;
}

static void build_ports(struct sim *sim, struct sim_node *node, double cheapest)
{
	topo_for_each_arc(arc, sim->topo, node->index) {
		bool shared = is_shared(sim, arc->link);
		u32 port = shared ? shared_port(sim, node, arc->link) : node->nr_ports;

		sim->links[arc->link].port[node->index > arc->peer] = port;
		if (port == node->nr_ports)
			node->ports[node->nr_ports++] = (struct sim_port){
				.peer = shared ? SIM_ALL : arc->peer,
				.link = arc->link,
				.cost = link_cost(sim, &sim->topo->links[arc->link], cheapest),
				.up = shared || !sim->config.carrier,
			};
	}
}

void network_build(struct sim *sim)
{
	const struct topology *topo = sim->topo;
	double cheapest = cheapest_link(topo);

	sim->links = xzalloc(topo->nr_links * sizeof(*sim->links));
	sim->ports =
		xzalloc((sim->radio ? topo->nr_nodes : 2 * topo->nr_links) * sizeof(*sim->ports));
	for (u32 i = 0; i < topo->nr_links; i++)
		sim->links[i] = (struct link){ .passes = { true, true }, .carrier = true };
	for (u32 i = 0; i < topo->nr_nodes; i++) {
		struct sim_node *node = sim_node(sim, i);

		node->ports = sim->ports + (sim->radio ? i : topo->first_arc[i]);
		if (sim->radio)
			node->ports[node->nr_ports++] =
				(struct sim_port){ SIM_ALL, TOPO_NONE, link_cost(sim, NULL, 0),
						   true };
		else
			build_ports(sim, node, cheapest);
	}
	if (sim->config.costs == COSTS_FILE && isinf(cheapest))
		sim_note(sim, "the topology has no costs, so each link costs one hop");
}

bool sim_link_works(const struct sim *sim, u32 link)
{
	const struct topo_link *ends = &sim->topo->links[link];

	return sim->links[link].passes[0] && sim->links[link].passes[1] &&
	       sim_node(sim, ends->a)->alive && sim_node(sim, ends->b)->alive;
}

/* A cable has carrier while the router at its other end is on. A hub always has it. */
static void update_carrier(struct sim *sim, u32 link, u32 here, u32 there)
{
	struct sim_node *node = sim_node(sim, here);
	u32 port = sim->links[link].port[here > there];
	bool up = !sim->config.carrier || (sim->links[link].carrier && sim_node(sim, there)->alive);

	if (sim->radio || is_shared(sim, link) || node->ports[port].up == up)
		return;
	node->ports[port].up = up;
	if (node->alive) {
		sim->scheme->link(node, port, up);
		sim_wake(node);
	}
}

static void tell_neighbors(struct sim *sim, u32 node)
{
	topo_for_each_arc(arc, sim->topo, node)
		update_carrier(sim, arc->link, arc->peer, node);
	reach_changed(sim);
}

void network_boot(struct sim *sim, u32 index)
{
	struct router *router = &sim->routers[index];

	if (router->leaving)
		network_crash(sim, index);
	router->unbooted = false;
	if (router->node.alive)
		return;
	router->node.alive = true;
	sim_trace(&router->node, "boots");
	sim->scheme->start(&router->node);
	sim_wake(&router->node);
	tell_neighbors(sim, index);
}

void network_crash(struct sim *sim, u32 index)
{
	struct router *router = &sim->routers[index];

	router->unbooted = false;
	router->leaving = false;
	if (!router->node.alive)
		return;
	sim_trace(&router->node, "stops");
	sim->scheme->stop(&router->node);
	router->node.alive = false;
	tell_neighbors(sim, index);
}

void sim_halt(struct sim_node *node)
{
	struct sim *sim = node->sim;

	engine_schedule(sim, sim->now + sim->config.delay + sim->config.jitter + SIM_TICK,
			EVENT_HALT, node->index, NULL);
}

void network_set_link(struct sim *sim, const struct scenario_event *event)
{
	struct link *link = &sim->links[event->link];
	bool forward = event->a > event->b;

	link->carrier = event->action != SCENARIO_LINK_DOWN;
	link->passes[!forward] = event->action == SCENARIO_LINK_UP;
	link->passes[forward] = link->passes[!forward] || event->action == SCENARIO_LINK_ONEWAY;
	update_carrier(sim, event->link, event->a, event->b);
	update_carrier(sim, event->link, event->b, event->a);
	reach_changed(sim);
}

struct frame *frame_new(u32 type, const void *data, size_t len, size_t wire_len)
{
	struct frame *frame = xreallocarray(NULL, 1, sizeof(*frame) + len);

	*frame = (struct frame){ .type = type, .len = len, .wire_len = wire_len };
	if (data)
		memcpy(frame->data, data, len);
	return frame;
}

static struct frame *frame_copy(const struct frame *frame)
{
	size_t size = sizeof(*frame) + frame->len;

	return memcpy(xreallocarray(NULL, 1, size), frame, size);
}

void network_lose(struct sim *sim, struct frame *frame, const char *why)
{
	if (frame->type == FRAME_PACKET)
		sim_packet_drop(sim_node(sim, frame->from), (struct sim_packet *)frame->data, why);
	else
		free(frame);
}

static u64 arrival_time(struct sim *sim, const struct passage *passage, u64 *last)
{
	const struct sim_config *config = &sim->config;
	u64 delay =
		max(passage->delay + (u64)(random_unit(&sim->link_random) * config->jitter), 1ULL);

	if (chance(sim, config->reorder))
		return passage->start +
		       (u64)(delay * (1 + random_unit(&sim->link_random) * REORDER_DELAYS));
	*last = max(*last, passage->start + delay);
	return *last;
}

static void transmit(struct sim *sim, u32 index, u32 to, struct frame *frame)
{
	struct link *link = &sim->links[index];
	struct passage passage = { sim->now, sim->config.delay, sim->config.loss };
	bool side = frame->from > to;
	const char *lost = link->passes[side] ? NULL : "dead_link";
	u64 *last = &link->last_arrival[side];

	if (!lost && sim->impairments)
		lost = impair_frame(sim, index, side, frame, &passage);
	if (!lost && packet_may_be_lost(sim, frame) && chance(sim, passage.loss))
		lost = "link_loss";
	if (lost) {
		network_lose(sim, frame, lost);
		return;
	}
	frame->link = index;
	frame->port = link->port[!side];
	engine_schedule(sim, arrival_time(sim, &passage, last), EVENT_FRAME, to, frame);
	if (frame->type != FRAME_PACKET && chance(sim, sim->config.duplicate))
		engine_schedule(sim, arrival_time(sim, &passage, last), EVENT_FRAME, to,
				frame_copy(frame));
}

static void send_on_segment(struct sim_node *node, u32 port, u32 peer, struct frame *frame)
{
	struct sim *sim = node->sim;
	u32 link = peer == SIM_ALL ? TOPO_NONE : topo_find_link(sim->topo, node->index, peer);

	if (link != TOPO_NONE && sim->links[link].port[node->index > peer] == port) {
		transmit(sim, link, peer, frame);
		return;
	}
	topo_for_each_arc(arc, sim->topo, node->index)
		if (peer == SIM_ALL && frame->type != FRAME_PACKET &&
		    sim->links[arc->link].port[node->index > arc->peer] == port)
			transmit(sim, arc->link, arc->peer, frame_copy(frame));
	network_lose(sim, frame, "no_neighbor");
}

void network_send(struct sim_node *node, u32 index, u32 peer, struct frame *frame)
{
	const struct sim_port *port = &node->ports[index];

	frame->from = node->index;
	if (node->sim->radio)
		radio_send(node, peer, frame);
	else if (port->peer == SIM_ALL)
		send_on_segment(node, index, peer, frame);
	else if (port->up && (peer == SIM_ALL || peer == port->peer))
		transmit(node->sim, port->link, port->peer, frame);
	else
		network_lose(node->sim, frame, "dead_link");
}

void sim_send_to(struct sim_node *node, u32 port, u32 peer, unsigned int type, const void *data,
		 size_t len, size_t wire_len)
{
	struct sim *sim = node->sim;

	sim->messages[type]++;
	sim->bytes[type] += wire_len;
	if (!(sim->scheme->periodic & 1U << type))
		sim->last_message = sim->now;
	network_send(node, port, peer, frame_new(type, data, len, wire_len));
}

void sim_send(struct sim_node *node, u32 port, unsigned int type, const void *data, size_t len,
	      size_t wire_len)
{
	sim_send_to(node, port, SIM_ALL, type, data, len, wire_len);
}

void network_arrive(struct sim *sim, u32 index, struct frame *frame)
{
	struct sim_node *node = sim_node(sim, index);

	if (!node->alive || !node->ports[frame->port].up ||
	    (!sim->radio && !sim->links[frame->link].passes[frame->from > index])) {
		network_lose(sim, frame, "dead_link");
	} else if (frame->type == FRAME_PACKET) {
		packet_arrive(node, frame);
	} else {
		sim->scheme->receive(node, frame->port, frame->from, frame->type, frame->data,
				     frame->len);
		sim_wake(node);
		free(frame);
	}
}
