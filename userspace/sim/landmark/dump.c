// SPDX-License-Identifier: GPL-2.0
/* Every router's forwarding table, as JSON. */
#include "sim/landmark/agent.h"
#include "sim/engine/output.h"

static json_t *json_router_name(const struct sim *sim, u32 node)
{
	return node == TOPO_NONE ? json_null() :
				   output_json_text(sim_topology(sim)->nodes[node].id);
}

static json_t *json_hex(u64 value)
{
	return json_sprintf("%016llx", value);
}

static void collect_route(void *context, const struct lm_route *route)
{
	struct lm_route **end = context;

	*(*end)++ = *route;
}

static int compare_routes(const void *left, const void *right)
{
	const struct lm_route *a = left, *b = right;

	return a->prefix != b->prefix ? (a->prefix > b->prefix ? 1 : -1) : a->len - b->len;
}

static json_t *json_route(const struct sim *sim, const struct lm_route *route)
{
	u32 via = route->nr_paths ? plane_mac_node(route->path[0].mac) : TOPO_NONE;
	json_t *also = route->nr_paths > 1 ? json_array() : NULL;

	for (u32 i = 1; i < route->nr_paths; i++)
		json_array_append_new(also,
				      json_router_name(sim, plane_mac_node(route->path[i].mac)));
	return json_pack("{s:o, s:i, s:o, s:o*}", "prefix", json_hex(route->prefix), "len",
			 route->len, "via", json_router_name(sim, via), "also", also);
}

static json_t *json_routes(const struct sim *sim, const struct plane *plane)
{
	struct lm_route *routes = xzalloc(plane->tables.routes.count * sizeof(*routes));
	struct lm_route *end = routes;
	json_t *list = json_array();

	plane_routes(plane, collect_route, &end);
	qsort(routes, end - routes, sizeof(*routes), compare_routes);
	for (const struct lm_route *route = routes; route < end; route++)
		json_array_append_new(list, json_route(sim, route));
	free(routes);
	return list;
}

static json_t *json_router(const struct sim *sim, const struct agent *agent)
{
	u32 node = agent->plane.node->index;
	const struct lm_advert *advert = sim_advert(sim, node);
	u32 parent = sim_router_by_id(sim, lm_advert_parent(advert));

	return json_pack("{s:o, s:o, s:o, s:i, s:i, s:b, s:o, s:o}", "name",
			 json_router_name(sim, node), "id", json_hex(agent->saved.id), "address",
			 json_hex(agent->plane.self.addr), "domain", advert->domain, "level",
			 advert->level, "global", lm_advert_global(advert), "parent",
			 json_router_name(sim, parent), "routes", json_routes(sim, &agent->plane));
}

/*
 * A tree of all the routes would be several times the simulation's size. So the document is made
 * with an empty list, and the routers are written into that list one at a time.
 */
void sim_dump(const struct sim *sim, FILE *out)
{
	json_auto_t *empty = json_pack("{s:i, s:[]}", "version", OUTPUT_VERSION, "nodes");
	char *document = json_dumps(empty, 0), *list_end = strrchr(document, ']');
	const char *separator = "\n";

	fwrite(document, 1, list_end - document, out);
	for_each_agent(agent, sim) {
		json_auto_t *router = json_router(sim, agent);

		fputs(separator, out);
		json_dumpf(router, out, 0);
		separator = ",\n";
	}
	fprintf(out, "\n%s\n", list_end);
	free(document);
}
