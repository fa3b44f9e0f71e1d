// SPDX-License-Identifier: GPL-2.0
/* From a topology to a lab's routers and links. */
#include <math.h>

#include "lab/term.h"
#include "proto/settings.h"
#include "topology/topology.h"

/* Maps use such words for their own ends too, so a value that is none of ours is passed over. */
static void take_attributes(struct lab *lab, const struct topology *topo)
{
	static const char *const keys[] = { "domain", "transit", "role" };

	for (size_t k = 0; k < ARRAY_SIZE(keys); k++) {
		bool noted = false;

		for (u32 r = 0; r < topo->nr_nodes; r++) {
			const char *value = topo_attr(topo->nodes[r].attrs, keys[k]);
			char setting[128];

			if (!value)
				continue;
			snprintf(setting, sizeof(setting), "%s=%s", keys[k], value);
			if (!lab_set(lab, &lab->routers[r], setting) || noted)
				continue;
			lab_say("%s: ignoring an attribute of %s, and its like: %s", topo->name,
				topo->nodes[r].id, lab->error.text);
			noted = true;
		}
	}
}

static u32 link_cost(double cost)
{
	return cost > 0 ? lround(fmin(fmax(cost, 1) * LM_COST_HOP, LM_MAX_COST)) : 0;
}

static void take_router(struct lab *lab, const struct topo_node *node)
{
	struct lab_router *router = lab_add_router(lab, node->id);

	router->name = xstrdup(node->host);
	if (strcmp(node->name, node->id))
		router->label = xstrdup(node->name);
	if (strcmp(node->plain_host, node->host))
		router->alias = xstrdup(node->plain_host);
}

static int take(struct lab *lab, const struct topology *topo, bool costs)
{
	int err = 0;

	if (!topo->nr_nodes || topo->nr_nodes > LAB_MAX_ROUTERS || topo->nr_links > LAB_MAX_LINKS)
		return lab_fail(
			lab, -E2BIG,
			"%s has %u routers and %u links; a lab takes 1 to %d routers and %d links, and lmsim far more",
			topo->name, topo->nr_nodes, topo->nr_links, LAB_MAX_ROUTERS, LAB_MAX_LINKS);
	lab->topology = xstrdup(topo->name);
	for (u32 r = 0; r < topo->nr_nodes; r++)
		take_router(lab, &topo->nodes[r]);
	take_attributes(lab, topo);

	for (const struct topo_link *l = topo->links; l < topo->links + topo->nr_links; l++)
		if (l->segment == TOPO_NONE)
			lab_add_link(lab, l->a, l->b)->cost = costs ? link_cost(l->cost) : 0;
	for (u32 s = 0; !err && s < topo->nr_segments; s++)
		if (topo->segments[s].nr_members > 1)
			err = lab_add_segment(lab, topo->segments[s].members,
					      topo->segments[s].nr_members);
	return err;
}

int lab_plan(struct lab *lab, const char *topology, const char *encoding, bool costs)
{
	struct topology *topo;
	int err = topo_load_encoded(topology, encoding, &topo, &lab->error);

	if (err)
		return err;
	if (!lab_quiet)
		topo_note(topo, program_invocation_short_name, stderr);
	err = take(lab, topo, costs);
	topo_free(topo);
	return err;
}

struct topology *lab_topology(const struct lab *lab)
{
	struct topology *topo = topo_new(lab->topology);

	for (u32 r = 0; r < lab->nr_routers; r++) {
		int node = topo_add_node(topo, lab->routers[r].id, NULL);

		if (node >= 0 && lab->routers[r].label)
			topo->nodes[node].label = xstrdup(lab->routers[r].label);
	}
	for (u32 l = 0; l < lab->nr_links; l++)
		topo_add_link(topo, lab->links[l].end[0], lab->links[l].end[1], 0, NULL);
	topo_finish(topo);
	topo_name_nodes(topo);
	return topo;
}
