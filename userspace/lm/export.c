// SPDX-License-Identifier: GPL-2.0
#include "lm/picture.h"
#include "lm/show.h"

/* A neighbour that was not asked has only a name and an ID. */
static json_t *node_of(const json_t *router)
{
	struct lm_key key = lm_key_from_id(get_hex(router, "id"));
	json_t *node = json_pack("{s:s?,s:s,s:[o]}", "id", get_text(router, "id"), "label",
				 get_name(router, "name", "id"), "local_addresses", value_ip(&key));
	char address[LM_ADDR_STRLEN];

	if (!json_object_get(router, "address"))
		return node;
	json_object_set_new(node, "properties",
			    json_pack("{s:s,s:O?,s:b,s:s?,s:s?,s:s?,s:s*}", "address",
				      lm_addr_format(get_hex(router, "address"), address), "level",
				      json_object_get(router, "level"), "global",
				      get_flag(router, "global"), "parent",
				      get_text(router, "parent"), "ip4", get_text(router, "ip4"),
				      "release", get_text(router, "release"), "answer",
				      get_text(router, "answer")));
	return node;
}

/* NetJSON requires a cost, so a link that was only traced is given that of a hop. */
static json_t *edge_of(const json_t *link)
{
	s64 cost = get_number(link, "cost");

	return json_pack("{s:s?,s:s?,s:f,s:o}", "source", get_text(link, "source"), "target",
			 get_text(link, "target"), "cost", cost ? (double)cost / LM_COST_HOP : 1.0,
			 "properties",
			 cost ? json_pack("{s:s?,s:I}", "interface", get_text(link, "link"),
					  "loss_percent", get_number(link, "loss_percent")) :
				json_pack("{s:b}", "traced", true));
}

static void show_netjson(struct lm *lm, const struct census *census)
{
	json_t *nodes = json_array(), *links = json_array(), *row;
	json_auto_t *graph =
		json_pack("{s:s,s:s,s:s?,s:s,s:s?,s:s?,s:o,s:o}", "type", "NetworkGraph",
			  "protocol", "landmark", "version", get_text(census->status, "release"),
			  "metric", "cost", "router_id", get_text(census->status, "id"), "label",
			  get_text(census->status, "name"), "nodes", nodes, "links", links);
	size_t i;

	/* This router comes first. */
	json_array_foreach(census->routers, i, row)
		json_array_insert_new(nodes,
				      get_hex(row, "id") == get_hex(census->status, "id") ? 0 : i,
				      node_of(row));
	json_array_foreach(census->links, i, row)
		json_array_append_new(links, edge_of(row));
	show_json(lm, graph);
}

static int export_netjson(struct lm *lm, const struct arg *args)
{
	struct census census;
	int ret = census_take(lm, args, &census);

	if (!ret)
		show_netjson(lm, &census);
	census_free(&census);
	return ret;
}

static int export_svg(struct lm *lm, const struct arg *args)
{
	struct census census;
	int ret = census_take(lm, args, &census);

	if (!ret)
		picture_print(&census);
	census_free(&census);
	return ret;
}

/* Of several links to one neighbour, it takes the cheapest. */
static void add_neighbors(struct census *census, json_t *neighbors)
{
	json_t *neighbor;
	u64 last = 0;
	size_t i;

	rows_sort(neighbors, "id", "cost");
	json_array_foreach(neighbors, i, neighbor) {
		if (strcmp(get_text(neighbor, "state") ?: "", "up") ||
		    get_hex(neighbor, "id") == last)
			continue;
		last = get_hex(neighbor, "id");
		json_object_set(neighbor, "source", json_object_get(census->status, "id"));
		json_object_set(neighbor, "target", json_object_get(neighbor, "id"));
		json_array_append(census->routers, neighbor);
		json_array_append(census->links, neighbor);
	}
}

static int export_local(struct lm *lm, const struct arg *args)
{
	struct census census = { .routers = json_array(), .links = json_array() };
	json_auto_t *neighbors = NULL;
	int ret = agent_call(lm, "status", NULL, &census.status) ?:
			  agent_call(lm, "neighbors", NULL, &neighbors);

	if (!ret) {
		json_array_append(census.routers, census.status);
		add_neighbors(&census, neighbors);
		show_netjson(lm, &census);
	}
	census_free(&census);
	return ret;
}

static const struct command commands[] = {
	{ "netjson",
	  export_netjson,
	  "every router and link, as a NetJSON NetworkGraph",
	  { CENSUS_PARAMS } },
	{ "svg", export_svg, "the same as a picture", { CENSUS_PARAMS } },
	{ "local", export_local,
	  "this router and its links as NetJSON, with no other router asked" },
	{},
};

const struct object export_object = { "export", "the whole network, as a graph or a picture",
				      commands };
