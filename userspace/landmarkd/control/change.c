// SPDX-License-Identifier: GPL-2.0
/* The requests about one link, route, host or prefix. */
#include <strings.h>

#include "landmarkd/control/private.h"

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

/* A request that had nothing to do succeeds, so that a script may repeat it, but says why. */
static int __printf(2, 3) reply_note(struct client *client, const char *fmt, ...)
{
	struct lm_error note;
	va_list args;

	va_start(args, fmt);
	vsnprintf(note.text, sizeof(note.text), fmt, args);
	va_end(args);
	return reply(client, json_pack("{s:o}", "note", describe_text(note.text)));
}

/* What a rule can change about the interfaces that it matches. */
struct matches {
	u32 interfaces, links;
	u64 digest;
};

static struct matches matches_of(const struct transport *transport, const struct link_rule *rule)
{
	const struct interface *interface;
	struct matches matches = {};

	lm_map_for_each(interface, transport_interfaces(transport)) {
		if (!link_rule_matches(rule, interface->dev.name))
			continue;
		matches.interfaces++;
		matches.links += interface->is_link;
		if (interface->is_link)
			matches.digest += lm_mix((u64)interface->dev.ifindex << 32 |
						 interface->link.cost << 1 | interface->gso);
	}
	return matches;
}

static int add_rule(struct client *client, const struct link_rule *rule, struct lm_error *err)
{
	struct transport *transport = client->server->transport;
	struct matches before = matches_of(transport, rule), after;
	int ret = link_rule_add(transport, *rule, err);

	if (ret)
		return ret;
	plane_commit(client->server->plane);
	after = matches_of(transport, rule);
	if (after.digest != before.digest)
		return reply(client, NULL);
	if (after.links)
		return reply_note(client, "nothing changed: %s is set that way already",
				  rule->pattern);
	return reply_note(client,
			  "nothing changed yet: there is no %sinterface %s; "
			  "this applies if one appears",
			  after.interfaces ? "usable " : "", rule->pattern);
}

static int require_usable(const struct transport *transport, const char *name, struct lm_error *err)
{
	const struct interface *interface;

	lm_map_for_each(interface, transport_interfaces(transport))
		if (!strcmp(interface->dev.name, name) && interface_unusable(transport, interface))
			return lm_fail(err, -EINVAL, "%s %s", name,
				       interface_unusable(transport, interface));
	return 0;
}

int link_add(struct client *client, json_t *args, struct lm_error *err)
{
	struct link_rule rule;
	int ret = parse_link(args, USE_LINK, &rule, err);

	ret = ret ?: require_usable(client->server->transport, rule.pattern, err);
	return ret ?: add_rule(client, &rule, err);
}

static int change_link(struct client *client, json_t *args, enum link_use use, struct lm_error *err)
{
	const struct transport *transport = client->server->transport;
	struct link_rule rule;
	int ret = parse_link(args, use, &rule, err);

	if (!ret && use == USE_UNCHANGED)
		ret = require_usable(transport, rule.pattern, err);
	if (ret)
		return ret;
	if (link_rule_for(transport, rule.pattern).use != USE_LINK &&
	    !matches_of(transport, &rule).links)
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

static int longest_match(const struct plane *plane, u64 addr, struct lm_object *match,
			 struct lm_error *err)
{
	int ret = -ENOENT;

	for (int len = 64; len >= 0 && ret == -ENOENT; len -= LM_LEN_STEP) {
		*match = (struct lm_object){ LM_OBJECT_ROUTE,
					     .route = { addr & lm_mask(len), len } };
		ret = plane_get(plane, match, err);
	}
	return ret;
}

static const char *verdict(const struct server *server, u64 addr, const struct lm_route *route)
{
	struct lm_status status;

	if (route && route->nr_paths)
		return "forward";
	lm_core_status(server->agent->core, &status);
	for (int i = 0; i < LM_ADDRESSES; i++)
		if (addr && status.advert->address[i].addr == addr)
			return "local";
	return route ? "bad_address" : "no_route";
}

int route_get(struct client *client, json_t *args, struct lm_error *err)
{
	struct server *server = client->server;
	struct lm_object match;
	json_t *address, *json;
	struct names names;
	u64 addr;
	int ret = request_unpack(args, err, "{s:o!}", "address", &address);

	ret = ret ?: request_hex(address, "address", &addr, err);
	if (ret)
		return ret;
	ret = longest_match(server->plane, addr, &match, err);
	if (ret && ret != -ENOENT)
		return ret;
	json = json_object();
	names_init(&names, server, false);
	put(json, "address", lm_json_hex(addr));
	put(json, "route", ret ? json_null() : describe_route(&names, &match.route));
	put(json, "verdict", json_string(verdict(server, addr, ret ? NULL : &match.route)));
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
	char id[LM_HEX_DIGITS + 1];

	snprintf(id, sizeof(id), "%016llx", neighbor->hop.id);
	if (neighbor->state == LM_NEIGHBOR_UP && search->route->nr_paths < LM_MAX_PATHS &&
	    (!strcasecmp(search->via, id) || !strcasecmp(search->via, neighbor->name)))
		search->route->path[search->route->nr_paths++] = neighbor->hop;
}

static int write_static(struct client *client, const struct lm_object *object, bool present,
			struct lm_error *err)
{
	struct plane *plane = client->server->plane;
	struct lm_object before = *object, after = *object;
	bool existed = !plane_get(plane, &before, NULL);
	int ret = plane_write_static(plane, object, present, err);

	if (ret)
		return ret;
	if (existed && !plane_get(plane, &after, NULL) &&
	    !memcmp(&before.route, &after.route, sizeof(after.route)))
		return reply_note(client, "nothing changed: that route is there already");
	monitor_row(client->server, object, present);
	return reply(client, NULL);
}

int route_add(struct client *client, json_t *args, struct lm_error *err)
{
	struct lm_object object;
	struct path_search search = { .route = &object.route };
	int ret = parse_route(args, &object, &search.via, err) ?:
			  plane_require(client->server->plane, err);

	if (ret)
		return ret;
	if (search.via)
		lm_core_neighbors(client->server->agent->core, add_path, &search);
	if (search.via && !object.route.nr_paths)
		return lm_fail(err, -ENOENT, "%s is not a neighbour; \"lm neighbor\" lists them",
			       search.via);
	return write_static(client, &object, true, err);
}

int route_del(struct client *client, json_t *args, struct lm_error *err)
{
	struct lm_object object;
	const char *via;
	int ret =
		parse_route(args, &object, &via, err) ?: plane_require(client->server->plane, err);

	if (ret)
		return ret;
	if (plane_get(client->server->plane, &object, NULL) ||
	    !(object.route.flags & LM_ROUTE_F_STATIC))
		return lm_fail(err, -ENOENT, "there is no such static route; see \"lm route\"");
	return write_static(client, &object, false, err);
}

static int change_host(struct client *client, json_t *args, typeof(host_add_manual) *change,
		       struct lm_error *err)
{
	u32 saved = client->server->state->hosts.count;
	struct lm_name name;
	const char *text;
	int ret = request_unpack(args, err, "{s:s!}", "name", &text);

	ret = ret ?: host_name_parse(text, &name, err) ?: change(client->server->ip, &name, err);
	if (!ret && change == host_add_manual && saved == client->server->state->hosts.count)
		return reply_note(client, "nothing changed: %s is attached already", name.text);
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
	u32 saved = client->server->state->prefixes.count;
	struct lm_prefix prefix;
	const char *text;
	int ret = request_unpack(args, err, "{s:s!}", "prefix", &text);

	ret = ret ?: prefix_parse(text, &prefix, err) ?: change(client->server->ip, &prefix, err);
	if (!ret && saved == client->server->state->prefixes.count)
		return reply_note(client, "nothing changed: %s is announced already", text);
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
