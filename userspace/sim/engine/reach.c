// SPDX-License-Identifier: GPL-2.0
/* Which routers a perfect scheme could join, and in how few hops. Clients end a path. */
#include "sim/engine/engine.h"

void reach_changed(struct sim *sim)
{
	sim->reach_known = false;
}

void sim_set_relay(struct sim_node *node, bool relays)
{
	router_of(node)->relays = relays;
	reach_changed(node->sim);
}

void sim_set_domain(struct sim_node *node, u16 domain, bool transit)
{
	router_of(node)->no_transit = !transit;
	router_of(node)->domain = domain;
	reach_changed(node->sim);
}

static bool same_domain(const struct sim *sim, u32 a, u32 b)
{
	return sim->routers[a].domain == sim->routers[b].domain;
}

static bool present(const struct sim *sim, u32 node)
{
	return sim->routers[node].node.alive && !sim->routers[node].leaving;
}

static bool relays(const struct sim *sim, u32 node)
{
	return sim->routers[node].relays && present(sim, node);
}

/* Whether an arc of sim->graph leads anywhere. Two clients are of no use to each other. */
static bool passable(const struct sim *sim, u32 from, const struct topo_arc *arc)
{
	return (sim->radio || sim_link_works(sim, arc->link)) && present(sim, arc->peer) &&
	       (relays(sim, from) || relays(sim, arc->peer));
}

/* Parts are made of relays alone, so a client is a part by itself. */
static void refresh(struct sim *sim)
{
	const struct topology *graph = sim->graph;

	if (sim->reach_known)
		return;
	sim->usable = xreallocarray(sim->usable, graph->nr_links, sizeof(*sim->usable));
	sim->part = xreallocarray(sim->part, graph->nr_nodes, sizeof(*sim->part));
	for (u32 n = 0; n < graph->nr_nodes; n++)
		topo_for_each_arc(arc, graph, n)
			sim->usable[arc->link] = relays(sim, n) && relays(sim, arc->peer) &&
						 passable(sim, n, arc) &&
						 same_domain(sim, n, arc->peer);
	topo_components(graph, sim->usable, sim->part);
	lm_map_clear(&sim->crossings);
	sim->reach_known = true;
}

/* Whether @node is in the part of @relay, or is a client of a router that is. */
static bool touches(const struct sim *sim, u32 node, u32 relay)
{
	if (relays(sim, node))
		return sim->part[node] == sim->part[relay];
	topo_for_each_arc(arc, sim->graph, node)
		if (passable(sim, node, arc) && sim->part[arc->peer] == sim->part[relay])
			return true;
	return false;
}

static bool may_carry(const struct sim *sim, u32 node, u32 a, u32 b)
{
	if (!relays(sim, node))
		return false;
	if (same_domain(sim, node, a))
		return touches(sim, a, node);
	return same_domain(sim, node, b) ? touches(sim, b, node) : !sim->routers[node].no_transit;
}

static bool search_across(const struct sim *sim, u32 a, u32 b)
{
	u32 *queue = xzalloc(sim->graph->nr_nodes * sizeof(*queue)), count = 1;
	bool *seen = xzalloc(sim->graph->nr_nodes), found = false;

	queue[0] = a;
	seen[a] = true;
	for (u32 head = 0; head < count && !found; head++) {
		topo_for_each_arc(arc, sim->graph, queue[head]) {
			if (seen[arc->peer] || !passable(sim, queue[head], arc))
				continue;
			seen[arc->peer] = true;
			found |= arc->peer == b;
			if (may_carry(sim, arc->peer, a, b))
				queue[count++] = arc->peer;
		}
	}
	free(seen);
	free(queue);
	return found;
}

/* A client has its address from a router of its own domain, and is of no use without one. */
static bool has_home(const struct sim *sim, u32 node)
{
	topo_for_each_arc(arc, sim->graph, node)
		if (passable(sim, node, arc) && same_domain(sim, node, arc->peer))
			return true;
	return relays(sim, node);
}

static bool connected_across(struct sim *sim, u32 a, u32 b)
{
	static bool answers[] = { false, true };
	u64 key = (u64)sim->part[a] << 32 | sim->part[b];
	bool *answer = lm_map_get(&sim->crossings, key);

	if (!answer) {
		answer = &answers[has_home(sim, a) && has_home(sim, b) && search_across(sim, a, b)];
		lm_map_put(&sim->crossings, key, answer);
	}
	return *answer;
}

bool sim_connected(struct sim *sim, u32 a, u32 b)
{
	if (!present(sim, a) || !present(sim, b))
		return false;
	refresh(sim);
	if (!same_domain(sim, a, b))
		return connected_across(sim, a, b);
	if (a == b || relays(sim, a))
		return a == b || touches(sim, b, a);
	topo_for_each_arc(arc, sim->graph, a)
		if (passable(sim, a, arc) && same_domain(sim, a, arc->peer) &&
		    touches(sim, b, arc->peer))
			return true;
	return false;
}

u32 sim_distances(struct sim *sim, u32 source, u32 *hops, u32 *found)
{
	u32 count = 1, kept = 1;

	refresh(sim);
	memset(hops, 0xff, sim->graph->nr_nodes * sizeof(*hops));
	hops[source] = 0;
	found[0] = source;
	for (u32 head = 0; head < count; head++) {
		u32 here = found[head];

		if (head && !relays(sim, here))
			continue;
		topo_for_each_arc(arc, sim->graph, here) {
			if (hops[arc->peer] != TOPO_NONE ||
			    !(sim->usable[arc->link] || passable(sim, here, arc)))
				continue;
			hops[arc->peer] = hops[here] + 1;
			found[count++] = arc->peer;
		}
	}
	for (u32 i = 1; i < count; i++)
		if (sim_connected(sim, found[i], source))
			found[kept++] = found[i];
	return kept;
}

bool sim_adjacent(const struct sim *sim, u32 a, u32 b)
{
	u32 link = topo_find_link(sim->topo, a, b);

	if (!sim->radio)
		return link != TOPO_NONE && sim_link_works(sim, link);
	topo_for_each_arc(arc, sim->graph, a)
		if (arc->peer == b)
			return present(sim, a) && present(sim, b);
	return false;
}
