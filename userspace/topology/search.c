// SPDX-License-Identifier: GPL-2.0
/* Breadth-first searches. They take a mask of links, so failures need no new graph. */
#include "topology/topology.h"

static u32 *new_array(const struct topology *topo)
{
	return xreallocarray(NULL, topo->nr_nodes, sizeof(u32));
}

static void clear(const struct topology *topo, u32 *array)
{
	memset(array, 0xff, topo->nr_nodes * sizeof(*array));
}

/* Gives each unmarked router that @source reaches its finder's mark plus @step. */
static u32 flood(const struct topology *topo, u32 source, const bool *usable, u32 *mark, u32 step,
		 u32 *queue)
{
	u32 count = 1;

	queue[0] = source;
	for (u32 head = 0; head < count; head++) {
		u32 here = queue[head];

		topo_for_each_arc(arc, topo, here) {
			if (mark[arc->peer] != TOPO_NONE || (usable && !usable[arc->link]))
				continue;
			mark[arc->peer] = mark[here] + step;
			queue[count++] = arc->peer;
		}
	}
	return count;
}

u32 topo_distances(const struct topology *topo, u32 source, const bool *usable, u32 *hops)
{
	u32 *queue = new_array(topo), count;

	clear(topo, hops);
	hops[source] = 0;
	count = flood(topo, source, usable, hops, 1, queue);
	free(queue);
	return count;
}

u32 topo_components(const struct topology *topo, const bool *usable, u32 *part)
{
	u32 *queue = new_array(topo), count = 0;

	clear(topo, part);
	for (u32 n = 0; n < topo->nr_nodes; n++) {
		if (part[n] != TOPO_NONE)
			continue;
		part[n] = count++;
		flood(topo, n, usable, part, 0, queue);
	}
	free(queue);
	return count;
}

static u32 farthest(const struct topology *topo, const u32 *hops)
{
	u32 best = 0;

	for (u32 n = 1; n < topo->nr_nodes; n++)
		if (hops[n] > hops[best])
			best = n;
	return best;
}

/* Each seed is as far as can be from those before it, and unreachable is farthest of all. */
static u32 pick_seeds(const struct topology *topo, u32 count, u32 *seeds)
{
	u32 *nearest = new_array(topo), *hops = new_array(topo), found = 0, next;

	clear(topo, nearest);
	topo_distances(topo, 0, NULL, hops);
	next = farthest(topo, hops);
	while (nearest[next] == TOPO_NONE || (found < count && nearest[next])) {
		seeds[found++] = next;
		topo_distances(topo, next, NULL, hops);
		for (u32 n = 0; n < topo->nr_nodes; n++)
			nearest[n] = min(nearest[n], hops[n]);
		next = farthest(topo, nearest);
	}
	free(nearest);
	free(hops);
	return found;
}

/* A part's members in the order that it took them, and how far it has looked round them. */
struct front {
	u32 head, tail, arc;
};

static bool take_one(const struct topology *topo, struct front *front, u32 *part, u32 *next)
{
	while (front->head != TOPO_NONE) {
		u32 here = front->head;

		while (front->arc < topo_degree(topo, here)) {
			u32 peer = topo->arcs[topo->first_arc[here] + front->arc++].peer;

			if (part[peer] != TOPO_NONE)
				continue;
			part[peer] = part[here];
			next[front->tail] = peer;
			front->tail = peer;
			return true;
		}
		front->head = next[here];
		front->arc = 0;
	}
	return false;
}

u32 topo_split(const struct topology *topo, u32 count, u32 *part)
{
	u32 *seeds = new_array(topo), *next = new_array(topo);
	u32 found = pick_seeds(topo, count, seeds);
	struct front *fronts = xzalloc(found * sizeof(*fronts));

	clear(topo, part);
	clear(topo, next);
	for (u32 i = 0; i < found; i++) {
		part[seeds[i]] = i;
		fronts[i] = (struct front){ seeds[i], seeds[i] };
	}
	for (bool growing = true; growing;) {
		growing = false;
		for (u32 i = 0; i < found; i++)
			growing |= take_one(topo, &fronts[i], part, next);
	}
	free(fronts);
	free(next);
	free(seeds);
	return found;
}
