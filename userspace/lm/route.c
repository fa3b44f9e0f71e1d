// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>

#include <landmark/forward.h>

#include "lm/grammar.h"
#include "lm/show.h"
#include "lm/target.h"

static const struct field fields[] = {
	{ "prefix", "prefix", ALWAYS, AS_PREFIX, "len" },
	{ "landmark", "landmark", IF_SET, AS_NAME, "landmark_name" },
	{ "via", "via", ALWAYS, AS_NAME, "via_name" },
	{ "link", "link" },
	{ "static", "static", IF_SET },
	{ "prefix", "bits", DETAILS },
	{ "len", "len", DETAILS },
	{ "mac", "lladdr", DETAILS },
	{},
};

static json_t *path_row(const struct lm_nexthop *hop)
{
	return json_pack("{s:o,s:n,s:o,s:i,s:o}", "via", value_hex(hop->id), "via_name", "link",
			 value_link(hop->ifindex), "ifindex", hop->ifindex, "mac",
			 value_mac(hop->mac));
}

static json_t *route_row(const struct lm_object *object)
{
	const struct lm_route *route = &object->route;
	json_t *paths = json_array(), *first;

	for (int i = 0; i < route->nr_paths; i++)
		json_array_append_new(paths, path_row(&route->path[i]));
	first = json_array_get(paths, 0);
	return json_pack("{s:o,s:i,s:O?,s:n,s:O?,s:o,s:b,s:n,s:n}", "prefix",
			 lm_json_hex(route->prefix), "len", route->len, "via",
			 json_object_get(first, "via"), "via_name", "link",
			 json_object_get(first, "link"), "paths", paths, "static",
			 route->flags & LM_ROUTE_F_STATIC, "landmark", "landmark_name");
}

/* Text has a line for each next hop. */
static void show_routes(const struct lm *lm, const json_t *routes)
{
	json_auto_t *lines = json_array();
	json_t *route, *path;
	size_t i, j;

	json_array_foreach(routes, i, route) {
		json_array_foreach(json_object_get(route, "paths"), j, path) {
			json_t *line = j ? json_pack("{s:s,s:s}", "prefix", "", "landmark", "") :
					   json_copy(route);

			json_object_update(line, path);
			json_array_append_new(lines, line);
		}
		if (!j)
			json_array_append(lines, route);
	}
	show_table(lm, lm->json ? routes : lines, fields);
}

enum {
	EXACT,
	ROOT,
	MATCH
};

static bool prefix_covers(u64 outer, unsigned int outer_len, u64 inner, unsigned int inner_len)
{
	return outer_len <= inner_len && (inner & lm_mask(outer_len)) == outer;
}

static bool route_wanted(const json_t *route, const struct arg *args)
{
	const struct arg *exact = &args[EXACT], *root = &args[ROOT], *match = &args[MATCH];
	const u64 prefix = get_hex(route, "prefix");
	const unsigned int len = get_number(route, "len");

	return (!exact->text || (prefix == exact->value && len == exact->len)) &&
	       (!root->text || prefix_covers(root->value, root->len, prefix, len)) &&
	       (!match->text || prefix_covers(prefix, len, match->value, match->len));
}

static int route_show(struct lm *lm, const struct arg *args)
{
	json_auto_t *rows = NULL;
	int ret = plane_or_agent(lm, "routes", LM_OBJECT_ROUTE, route_row, &rows);

	ret = ret ?: rows_filter(lm, rows, args);
	if (ret)
		return ret;
	for (size_t i = json_array_size(rows); i--;)
		if (!route_wanted(json_array_get(rows, i), args))
			json_array_remove(rows, i);
	rows_sort(rows, "prefix", "len");
	show_routes(lm, rows);
	return 0;
}

/* The data planes' own lookup, over rows that are fetched as it asks for them. */
struct lm_tables {
	struct lm *lm;
	struct lm_object found;
	int error;
};

lm_inline u32 lm_tables_lengths(struct lm_tables *tables, u64 addr)
{
	return (1U << LM_NR_LENGTHS) - 1;
}

lm_inline const struct lm_route *lm_tables_route(struct lm_tables *tables, u64 prefix, u32 len)
{
	int ret;

	tables->found = (struct lm_object){ LM_OBJECT_ROUTE, .route = { prefix, len } };
	ret = plane_get(tables->lm, &tables->found);
	if (ret && ret != -ENOENT)
		tables->error = ret;
	return ret ? NULL : &tables->found.route;
}

lm_inline bool lm_tables_has_host(struct lm_tables *tables, u64 id)
{
	return false;
}

static int match_by_hand(struct lm *lm, u64 addr, json_t **match)
{
	struct lm_object self = { LM_OBJECT_SELF };
	struct lm_tables tables = { lm };
	const struct lm_route *route;
	int ret = plane_get(lm, &self);
	const char *verdict;

	if (ret)
		return ret;
	route = lm_match(&tables, addr);
	if (addr == self.self.addr)
		verdict = "local";
	else if (route)
		verdict = route->nr_paths ? "forward" : "bad_address";
	else
		verdict = "no_route";
	*match = json_pack("{s:o,s:o?,s:s}", "address", lm_json_hex(addr), "route",
			   route ? route_row(&tables.found) : NULL, "verdict", verdict);
	return tables.error;
}

static json_t *explain(const json_t *match, u64 addr)
{
	const json_t *route = json_object_get(match, "route");
	const char *verdict = get_text(match, "verdict") ?: "";
	char to_text[LM_ADDR_STRLEN], prefix_text[LM_ADDR_STRLEN];
	const char *to = lm_addr_format(addr, to_text);
	const char *prefix =
		text_prefix(prefix_text, get_hex(route, "prefix"), get_number(route, "len"));

	if (!strcmp(verdict, "local"))
		return json_sprintf("%s is this router's own address", to);
	if (!json_is_object(route))
		return json_sprintf("no entry matches %s, so its global landmark is unknown here",
				    to);
	if (strcmp(verdict, "forward"))
		return json_sprintf("the lookup ends at %s, and nothing below that matches %s",
				    prefix, to);
	if (get_flag(route, "static"))
		return json_sprintf("the static route %s is the longest match for %s", prefix, to);
	if (get_hex(route, "prefix") == addr)
		return json_sprintf("%s is known here, so packets head straight for it", to);
	return json_sprintf("%s is the lowest landmark of %s that is known here, "
			    "so packets head for it until a router knows a lower one",
			    prefix, to);
}

static bool is_landmark_address(struct lm *lm, u64 addr)
{
	json_auto_t *where = NULL;

	return agent_absent(lm) || !target_at_address(lm, addr, &where);
}

/* Any other text that begins with a digit is not looked up if it is a bad landmark address. */
static int destination(struct lm *lm, const char *text, u64 *addr, json_t **where)
{
	struct lm_name name;
	bool is_ip = !lm_name_parse(text, &name, NULL) && name.is_ip;
	int ret = lm_addr_parse(text, addr, &lm->error);

	/* A landmark address of four labels can look like an IPv4 one, and stands if a router has it. */
	if (is_ip && !ret && is_landmark_address(lm, *addr))
		return 0;
	if (!is_ip && (!ret || isdigit((unsigned char)*text)))
		return ret;
	ret = agent_resolve(lm, text, where);
	*addr = get_hex(*where, "address");
	return ret;
}

static int route_get(struct lm *lm, const struct arg *args)
{
	json_auto_t *match = NULL, *routes = NULL, *where = NULL;
	const char *verdict;
	u64 addr;
	int ret = destination(lm, args->text, &addr, &where);

	if (ret)
		return ret;
	if (agent_absent(lm))
		ret = match_by_hand(lm, addr, &match);
	else
		ret = agent_call(lm, "route_get", json_pack("{s:o}", "address", lm_json_hex(addr)),
				 &match);
	if (ret)
		return ret;
	json_object_set_new(match, "reason", explain(match, addr));
	json_object_set(match, "to", where ?: json_null());
	target_explain(lm, where);
	routes = json_pack("[O]", json_object_get(match, "route"));
	if (lm->json)
		show_json(lm, match);
	else if (json_is_object(json_array_get(routes, 0)))
		show_routes(lm, routes);
	verdict = get_text(match, "verdict") ?: "";
	if (strcmp(verdict, "forward") && strcmp(verdict, "local"))
		return fail(lm, -EHOSTUNREACH, "%s", get_text(match, "reason"));
	if (!lm->json)
		printf("\n%s\n", get_text(match, "reason"));
	return 0;
}

enum {
	PREFIX,
	VIA
};

static int ask_agent(struct lm *lm, const char *request, const struct arg *args)
{
	json_t *route = json_pack("{s:o,s:i,s:s*}", "prefix", lm_json_hex(args[PREFIX].value),
				  "len", args[PREFIX].len, "via", args[VIA].text);

	if (!route || (args[VIA].text && !get_text(route, "via"))) {
		json_decref(route);
		return fail(lm, -EINVAL, "the name \"%s\" is not UTF-8", args[VIA].text);
	}
	return agent_call(lm, request, route, NULL);
}

/* Every link to the neighbour whose ID is in the first path becomes a path. */
static void add_path(void *context, const struct lm_object *object)
{
	struct lm_route *route = context;

	if (object->neighbor.id == route->path[0].id && route->nr_paths < LM_MAX_PATHS)
		route->path[route->nr_paths++] = object->neighbor;
}

static int find_paths(struct lm *lm, const char *via, struct lm_route *route)
{
	struct arg id;
	int ret = plane_open(lm) ?:
			  grammar_value(&(struct param){ .type = PARAM_ID }, via, &id, &lm->error);

	if (ret)
		return ret;
	route->path[0].id = id.value;
	ret = plane_dump(lm, LM_OBJECT_NEIGHBOR, add_path, route);
	if (!ret && !route->nr_paths)
		return fail(lm, -ENOENT, "%s is not a neighbor; use \"lm neighbor add\" first",
			    via);
	return ret;
}

static struct lm_object static_route(const struct arg *prefix)
{
	return (struct lm_object){
		LM_OBJECT_ROUTE,
		.route = { prefix->value, prefix->len, .flags = LM_ROUTE_F_STATIC },
	};
}

static int route_add(struct lm *lm, const struct arg *args)
{
	struct lm_object object = static_route(&args[PREFIX]);
	int ret;

	if (!agent_absent(lm))
		return ask_agent(lm, "route_add", args);
	ret = args[VIA].text ? find_paths(lm, args[VIA].text, &object.route) : 0;
	return ret ?: plane_set(lm, &object);
}

static int route_del(struct lm *lm, const struct arg *args)
{
	struct lm_object object = static_route(&args[PREFIX]);

	return agent_absent(lm) ? plane_del(lm, &object, "route") :
				  ask_agent(lm, "route_del", args);
}

static const struct command commands[] = {
	{ "show",
	  route_show,
	  "the forwarding table, read back from the data plane",
	  {
		  [EXACT] = { NULL, "ADDRESS[/LEN]|default", PARAM_PREFIX, true },
		  [ROOT] = { "root", "ADDRESS[/LEN]", PARAM_PREFIX, true },
		  [MATCH] = { "match", "ADDRESS[/LEN]", PARAM_PREFIX, true },
		  FILTER("dev", "IFNAME", "link"),
		  FILTER("via", "NEIGHBOR", "via_name", "via"),
	  } },
	{ "get", route_get, "which entry matches, and why", { { NULL, "ADDRESS|NAME|IP" } } },
	{ "add",
	  route_add,
	  "add or replace a static route; with no neighbor, the lookup ends there",
	  {
		  [PREFIX] = { NULL, "ADDRESS[/LEN]|default", PARAM_PREFIX },
		  [VIA] = { "via", "NEIGHBOR", PARAM_TEXT, true },
	  } },
	{ "del",
	  route_del,
	  "delete a static route",
	  { { NULL, "ADDRESS[/LEN]|default", PARAM_PREFIX } } },
	{},
};

const struct object route_object = { "route", "the forwarding table", commands };
