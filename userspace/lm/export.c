// SPDX-License-Identifier: GPL-2.0
/* NetJSON. A router knows only its own links; map tools join the graphs of many by node ID. */
#include "lm/grammar.h"
#include "lm/show.h"

static json_t *node_of(const json_t *router)
{
	struct lm_key key = lm_key_from_id(get_hex(router, "id"));

	return json_pack("{s:s?,s:s,s:[o]}", "id", get_text(router, "id"), "label",
			 get_name(router, "name", "id"), "local_addresses", value_ip(&key));
}

static json_t *own_node(const json_t *status)
{
	char address[LM_ADDR_STRLEN];
	json_t *node = node_of(status);

	json_object_set_new(node, "properties",
			    json_pack("{s:s,s:I,s:b,s:s?}", "address",
				      lm_addr_format(get_hex(status, "address"), address), "level",
				      get_number(status, "level"), "global",
				      get_flag(status, "global"), "parent",
				      get_text(status, "parent")));
	return node;
}

static json_t *link_to(const json_t *status, const json_t *neighbor)
{
	return json_pack("{s:s?,s:s?,s:f,s:{s:s?,s:I}}", "source", get_text(status, "id"), "target",
			 get_text(neighbor, "id"), "cost",
			 (double)get_number(neighbor, "cost") / LM_COST_HOP, "properties",
			 "interface", get_text(neighbor, "link"), "loss_percent",
			 get_number(neighbor, "loss_percent"));
}

static json_t *graph_of(const json_t *status, json_t *neighbors)
{
	json_t *nodes = json_pack("[o]", own_node(status)), *links = json_array(), *neighbor;
	u64 last = 0;
	size_t i;

	/* Of several links to one neighbour, the cheapest. */
	rows_sort(neighbors, "id", "cost");
	json_array_foreach(neighbors, i, neighbor) {
		if (strcmp(get_text(neighbor, "state") ?: "", "up") ||
		    get_hex(neighbor, "id") == last)
			continue;
		last = get_hex(neighbor, "id");
		json_array_append_new(nodes, node_of(neighbor));
		json_array_append_new(links, link_to(status, neighbor));
	}
	return json_pack("{s:s,s:s,s:s?,s:s,s:s?,s:s?,s:o,s:o}", "type", "NetworkGraph", "protocol",
			 "landmark", "version", get_text(status, "release"), "metric", "cost",
			 "router_id", get_text(status, "id"), "label", get_text(status, "name"),
			 "nodes", nodes, "links", links);
}

static int export_netjson(struct lm *lm, const struct arg *args)
{
	json_auto_t *status = NULL, *neighbors = NULL, *graph = NULL;
	int ret = agent_call(lm, "status", NULL, &status) ?:
			  agent_call(lm, "neighbors", NULL, &neighbors);

	if (ret)
		return ret;
	graph = graph_of(status, neighbors);
	show_json(lm, graph);
	return 0;
}

static const struct command commands[] = {
	{ "netjson", export_netjson, "this router and its links, as a NetJSON NetworkGraph" },
	{},
};

const struct object export_object = { "export", "the neighbourhood, for map tools", commands };
