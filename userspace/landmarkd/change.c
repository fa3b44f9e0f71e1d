// SPDX-License-Identifier: GPL-2.0
/* The requests about one link, route, host or prefix. */
#include <strings.h>

#include "landmarkd/server.h"

static int parse_link(json_t *args, enum link_use use, struct link_rule *rule, struct lm_error *err)
{
	json_int_t cost = 0;
	const char *name;
	int gso = UNSET, ret;

	ret = request_unpack(args, err, "{s:s,s?I,s?b!}", "name", &name, "cost", &cost, "gso",
			     &gso);
	ret = ret ?: link_rule_init(rule, name, use, err);
	if (ret)
		return ret;
	if (cost < 0 || cost > LM_MAX_COST)
		return lm_fail(err, -EINVAL, "a cost is from 1 to %d, or 0 to follow measured loss",
			       LM_MAX_COST);
	rule->cost = json_object_get(args, "cost") ? cost : UNSET;
	rule->gso = gso;
	return 0;
}

/* A new rule absorbs an older one for the same pattern, so that repeating it costs nothing. */
static int add_rule(struct client *client, struct link_rule *rule, struct lm_error *err)
{
	struct agent *agent = client->agent;

	array_for_each(old, &agent->rules) {
		if (strcmp(old->pattern, rule->pattern))
			continue;
		if (rule->use != USE_IGNORE) {
			rule->use = rule->use ?: old->use;
			rule->cost = rule->cost == UNSET ? old->cost : rule->cost;
			rule->gso = rule->gso == UNSET ? old->gso : rule->gso;
		}
		array_del(&agent->rules, old);
		break;
	}
	if (agent->rules.count == MAX_LINK_RULES)
		return lm_fail(err, -ENOSPC, "%d interfaces have been named already; use a glob",
			       MAX_LINK_RULES);
	array_add(&agent->rules, *rule);
	interfaces_apply(agent, false);
	plane_commit(agent);
	return reply(client, NULL);
}

int link_add(struct client *client, json_t *args, struct lm_error *err)
{
	struct interface *interface;
	struct link_rule rule;
	int ret = parse_link(args, USE_LINK, &rule, err);

	if (ret)
		return ret;
	lm_map_for_each(interface, &client->agent->interfaces) {
		const char *why = interface_unfit(client->agent, interface);

		if (why && !strcmp(interface->name, rule.pattern))
			return lm_fail(err, -EINVAL, "%s %s", interface->name, why);
	}
	return add_rule(client, &rule, err);
}

static int change_link(struct client *client, json_t *args, enum link_use use, struct lm_error *err)
{
	struct interface *interface;
	struct link_rule rule;
	int ret = parse_link(args, use, &rule, err);
	bool known;

	if (ret)
		return ret;
	known = interface_rule(client->agent, rule.pattern).use == USE_LINK;
	lm_map_for_each(interface, &client->agent->interfaces)
		known |= interface->is_link && link_rule_matches(&rule, interface->name);
	if (!known)
		return lm_fail(err, -ENOENT, "%s is not a link; \"lm link\" lists them",
			       rule.pattern);
	return add_rule(client, &rule, err);
}

int link_set(struct client *client, json_t *args, struct lm_error *err)
{
	return change_link(client, args, USE_UNCHANGED, err);
}

int link_del(struct client *client, json_t *args, struct lm_error *err)
{
	return change_link(client, args, USE_IGNORE, err);
}

static int longest_match(struct lm_datapath *dp, u64 addr, struct lm_object *match)
{
	int ret = -ENOENT;

	for (int len = 64; len >= 0 && ret == -ENOENT; len -= LM_LEN_STEP) {
		*match = (struct lm_object){ LM_OBJECT_ROUTE,
					     .route = { addr & lm_mask(len), len } };
		ret = dp->ops->get(dp, match);
	}
	return ret;
}

static const char *verdict(const struct agent *agent, u64 addr, const struct lm_route *route)
{
	struct lm_status status;

	if (route && route->nr_paths)
		return "forward";
	lm_core_status(agent->core, &status);
	for (int i = 0; i < LM_SEATS; i++)
		if (addr && status.advert->seat[i].addr == addr)
			return "local";
	return route ? "bad_address" : "no_route";
}

int route_get(struct client *client, json_t *args, struct lm_error *err)
{
	struct agent *agent = client->agent;
	struct lm_object match;
	json_t *address, *json;
	struct names names;
	u64 addr;
	int ret = request_unpack(args, err, "{s:o!}", "address", &address);

	ret = ret ?: request_hex(address, "address", &addr, err) ?: request_needs_plane(agent, err);
	if (ret)
		return ret;
	ret = longest_match(agent->plane.dp, addr, &match);
	if (ret && ret != -ENOENT)
		return lm_fail(err, ret, "%s", agent->plane.dp->error.text);
	json = json_object();
	names_init(&names, agent, false);
	put(json, "address", lm_json_hex(addr));
	put(json, "route", ret ? json_null() : describe_route(&names, &match.route));
	put(json, "verdict", json_string(verdict(agent, addr, ret ? NULL : &match.route)));
	names_free(&names);
	return reply(client, json);
}

static int parse_route(json_t *args, struct lm_object *object, const char **via,
		       struct lm_error *err)
{
	json_t *prefix, *next = NULL;
	json_int_t len;
	int ret = request_unpack(args, err, "{s:o,s:I,s?o!}", "prefix", &prefix, "len", &len, "via",
				 &next);

	*object = (struct lm_object){ LM_OBJECT_ROUTE, .route.flags = LM_ROUTE_F_STATIC };
	ret = ret ?: request_hex(prefix, "prefix", &object->route.prefix, err);
	if (ret)
		return ret;
	if (len < 0 || len > 64 || len % LM_LEN_STEP)
		return lm_fail(err, -EINVAL, "a length is a multiple of %d, up to 64", LM_LEN_STEP);
	if (object->route.prefix & ~lm_mask(len))
		return lm_fail(err, -EINVAL, "the prefix has bits set past its length");
	*via = json_string_value(next);
	if (next && !*via && !json_is_null(next))
		return lm_fail(err, -EINVAL, "via must be a neighbour's ID or name");
	object->route.len = len;
	return 0;
}

struct path_search {
	const char *via;
	struct lm_route *route;
};

static void add_path(void *context, const struct lm_neighbor_info *neighbor)
{
	struct path_search *search = context;
	char id[17];

	snprintf(id, sizeof(id), "%016llx", neighbor->hop.id);
	if (neighbor->state == LM_NEIGHBOR_UP && search->route->nr_paths < LM_MAX_PATHS &&
	    (!strcasecmp(search->via, id) || !strcasecmp(search->via, neighbor->name)))
		search->route->path[search->route->nr_paths++] = neighbor->hop;
}

/* Mending notes the change, and puts back any route of the core's that a static one hid. */
static int write_static(struct client *client, const struct lm_object *object, bool present,
			struct lm_error *err)
{
	struct lm_datapath *dp = client->agent->plane.dp;
	int ret;

	plane_commit(client->agent);
	ret = (present ? dp->ops->set : dp->ops->del)(dp, object) ?: dp->ops->commit(dp);
	if (ret)
		return lm_fail(err, ret, "%s", dp->error.text);
	monitor_row(client->agent, object, present);
	plane_mend(client->agent);
	return reply(client, NULL);
}

int route_add(struct client *client, json_t *args, struct lm_error *err)
{
	struct lm_object object;
	struct path_search search = { .route = &object.route };
	int ret = parse_route(args, &object, &search.via, err) ?:
			  request_needs_plane(client->agent, err);

	if (ret)
		return ret;
	if (search.via)
		lm_core_neighbors(client->agent->core, add_path, &search);
	if (search.via && !object.route.nr_paths)
		return lm_fail(err, -ENOENT, "%s is not a neighbour; \"lm neighbor\" lists them",
			       search.via);
	return write_static(client, &object, true, err);
}

int route_del(struct client *client, json_t *args, struct lm_error *err)
{
	struct lm_datapath *dp = client->agent->plane.dp;
	struct lm_object object;
	const char *via;
	int ret = parse_route(args, &object, &via, err) ?: request_needs_plane(client->agent, err);

	if (ret)
		return ret;
	if (dp->ops->get(dp, &object) || !(object.route.flags & LM_ROUTE_F_STATIC))
		return lm_fail(err, -ENOENT, "there is no such static route; see \"lm route\"");
	return write_static(client, &object, false, err);
}

static int change_host(struct client *client, json_t *args, typeof(host_add_manual) *change,
		       struct lm_error *err)
{
	struct lm_name name;
	const char *text;
	int ret = request_unpack(args, err, "{s:s!}", "name", &text);

	ret = ret ?: host_name_parse(text, &name, err) ?: change(client->agent, &name, err);
	return ret ?: reply(client, NULL);
}

int host_add(struct client *client, json_t *args, struct lm_error *err)
{
	return change_host(client, args, host_add_manual, err);
}

int host_del(struct client *client, json_t *args, struct lm_error *err)
{
	return change_host(client, args, host_del_manual, err);
}

static int change_prefix(struct client *client, json_t *args, typeof(prefix_add_manual) *change,
			 struct lm_error *err)
{
	struct lm_prefix prefix;
	const char *text;
	int ret = request_unpack(args, err, "{s:s!}", "prefix", &text);

	ret = ret ?: prefix_parse(text, &prefix, err) ?: change(client->agent, &prefix, err);
	return ret ?: reply(client, NULL);
}

int prefix_add(struct client *client, json_t *args, struct lm_error *err)
{
	return change_prefix(client, args, prefix_add_manual, err);
}

int prefix_del(struct client *client, json_t *args, struct lm_error *err)
{
	return change_prefix(client, args, prefix_del_manual, err);
}
