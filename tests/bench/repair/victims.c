// SPDX-License-Identifier: GPL-2.0
/* The link and the router that the most shortest paths cross. */
#include "bench/repair/repair.h"
#include "topology/topology.h"

static const struct topo_arc *step_towards(const struct topology *topo, u32 at, const u32 *hops)
{
	topo_for_each_arc(arc, topo, at)
		if (hops[arc->peer] < hops[at])
			return arc;
	return NULL;
}

static void count_paths(const struct topology *topo, u64 *link_load, u64 *router_load, u32 *hops)
{
	for (u32 to = 0; to < topo->nr_nodes; to++) {
		topo_distances(topo, to, NULL, hops);
		for (u32 from = 0; from < topo->nr_nodes; from++) {
			const struct topo_arc *arc;

			for (u32 at = from; (arc = step_towards(topo, at, hops)); at = arc->peer) {
				link_load[arc->link]++;
				router_load[at] += at != from;
			}
		}
	}
}

static bool has_detour(const struct topology *topo, u32 link, u32 *hops)
{
	bool *usable = xzalloc(topo->nr_links);

	for (u32 l = 0; l < topo->nr_links; l++)
		usable[l] = l != link;
	topo_distances(topo, topo->links[link].a, usable, hops);
	free(usable);
	return hops[topo->links[link].b] != TOPO_NONE;
}

static bool choose(struct trial *trial, const struct topology *topo)
{
	u64 *link_load = xzalloc((topo->nr_links + 1) * sizeof(u64)), most = 0;
	u64 *router_load = xzalloc(topo->nr_nodes * sizeof(u64));
	u32 *hops = xzalloc(topo->nr_nodes * sizeof(u32));

	count_paths(topo, link_load, router_load, hops);
	for (u32 r = 0; r < topo->nr_nodes; r++)
		if (router_load[r] > router_load[trial->router])
			trial->router = r;
	for (u32 l = 0; l < topo->nr_links; l++) {
		if (link_load[l] <= most || topo->links[l].segment != TOPO_NONE ||
		    !has_detour(topo, l, hops))
			continue;
		most = link_load[l];
		trial->link[0] = topo->links[l].a;
		trial->link[1] = topo->links[l].b;
	}
	free(link_load);
	free(router_load);
	free(hops);
	return most;
}

int choose_victims(struct trial *trial, struct lab *lab)
{
	struct topology *topo;
	int err = topo_load(trial->topology, &topo, &lab->error);

	if (err)
		return err;
	if (!choose(trial, topo))
		err = lab_fail(lab, -EINVAL, "%s has no link with a way round it", trial->topology);
	topo_free(topo);
	return err;
}
