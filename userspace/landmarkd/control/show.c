// SPDX-License-Identifier: GPL-2.0
/* The requests that list a table. */
#include "landmarkd/control/private.h"

static void link_row(void *context, const struct lm_link_info *link)
{
	struct client *client = context;
	const struct interface *interface =
		interface_find(client->server->transport, link->config.ifindex);

	if (interface)
		reply_row(client, describe_link(interface, link->neighbors));
}

static void awaited_link_row(void *context, const struct link_rule *rule)
{
	struct client *client = context;
	struct link_rule merged = link_rule_for(client->server->transport, rule->pattern);
	struct interface awaited = {};
	json_t *row;

	awaited.link.cost = rule->cost == UNSET ? merged.cost : rule->cost;
	awaited.gso = rule->gso == UNSET ? merged.gso : rule->gso;
	row = describe_link(&awaited, 0);
	put(row, "name", describe_text(rule->pattern));
	reply_row(client, row);
}

int show_links(struct client *client, json_t *args, struct lm_error *err)
{
	const struct server *server = client->server;

	lm_core_links(server->agent->core, link_row, client);
	link_rules_awaited(server->transport, awaited_link_row, client);
	return reply_rows(client);
}

static void neighbor_row(void *context, const struct lm_neighbor_info *neighbor)
{
	struct client *client = context;

	reply_row(client, describe_neighbor(client->server, neighbor));
}

int show_neighbors(struct client *client, json_t *args, struct lm_error *err)
{
	lm_core_neighbors(client->server->agent->core, neighbor_row, client);
	return reply_rows(client);
}

struct routes {
	ARRAY(struct lm_route) all;
};

static void route_dumped(void *context, const struct lm_object *object)
{
	struct routes *routes = context;

	array_add(&routes->all, object->route);
}

static int compare_routes(const void *left, const void *right)
{
	const struct lm_route *a = left, *b = right;

	if (a->prefix != b->prefix)
		return a->prefix < b->prefix ? -1 : 1;
	return a->len - b->len;
}

int show_routes(struct client *client, json_t *args, struct lm_error *err)
{
	struct routes routes = {};
	struct names names;
	int ret;

	plane_commit(client->server->plane);
	ret = plane_dump(client->server->plane, LM_OBJECT_ROUTE, route_dumped, &routes, err);
	if (routes.all.count)
		qsort(routes.all.items, routes.all.count, sizeof(struct lm_route), compare_routes);
	names_init(&names, client->server, false);
	array_for_each(route, &routes.all)
		reply_row(client, describe_route(&names, route));
	names_free(&names);
	array_free(&routes.all);
	return ret ?: reply_rows(client);
}

struct landmark_list {
	struct client *client;
	struct names names;
};

static void landmark_row(void *context, const struct lm_landmark_info *landmark)
{
	struct landmark_list *list = context;

	reply_row(list->client, describe_landmark(&list->names, landmark));
}

int show_landmarks(struct client *client, json_t *args, struct lm_error *err)
{
	struct landmark_list list = { client };
	struct lm_status status;

	names_init(&list.names, client->server, false);
	lm_core_status(client->server->agent->core, &status);
	landmark_row(&list, &(struct lm_landmark_info){ status.advert });
	lm_core_landmarks(client->server->agent->core, landmark_row, &list);
	names_free(&list.names);
	return reply_rows(client);
}

static void binding_row(void *context, const struct lm_binding_info *binding)
{
	static const char *const roles[] = {
		[LM_BINDING_CACHED] = "cached",
		[LM_BINDING_PRIMARY] = "primary",
		[LM_BINDING_ADJACENT] = "adjacent",
	};
	struct client *client = context;
	json_t *row = describe_whereabouts(binding->name, binding->where);

	put(row, "role", json_string(roles[binding->role]));
	put(row, "age_s", json_integer((client->server->agent->loop.now - binding->since) / SEC));
	reply_row(client, row);
}

int show_bindings(struct client *client, json_t *args, struct lm_error *err)
{
	lm_core_bindings(client->server->agent->core, binding_row, client);
	return reply_rows(client);
}

int show_hosts(struct client *client, json_t *args, struct lm_error *err)
{
	const struct server *server = client->server;
	struct host own = { .sources = HOST_ROUTER }, *host;

	lm_name_parse(server->state->name, &own.name, NULL);
	reply_row(client, describe_host(server, &own));
	lm_map_for_each(host, hosts_all(server->ip))
		if (host->sources)
			reply_row(client, describe_host(server, host));
	return reply_rows(client);
}

static void prefix_row(struct client *client, const struct lm_prefix *prefix,
		       const struct lm_landmark_info *at, const char *source, const char *withheld)
{
	json_t *row = json_object();
	char text[PREFIX_STRLEN];

	put(row, "prefix", json_string(prefix_format(prefix, text)));
	put(row, "router", describe_id(at->advert->id));
	put(row, "router_name", describe_text(at->advert->name));
	put(row, "metric", json_integer(at->metric));
	put(row, "source", json_string(source));
	put(row, "withheld", describe_text(withheld));
	reply_row(client, row);
}

static void own_prefix_row(void *context, const struct lm_prefix *prefix, const char *source,
			   const char *withheld)
{
	struct client *client = context;
	const struct state *state = client->server->state;
	struct lm_advert own = { .id = state->saved.id, .name = state->name };

	prefix_row(client, prefix, &(struct lm_landmark_info){ &own }, source, withheld);
}

static void prefix_rows(void *client, const struct lm_landmark_info *landmark)
{
	for (unsigned int i = 0; i < landmark->advert->nr_prefixes; i++)
		prefix_row(client, &landmark->advert->prefixes[i], landmark, "remote", NULL);
}

int show_prefixes(struct client *client, json_t *args, struct lm_error *err)
{
	prefixes_list(client->server->ip, own_prefix_row, client);
	lm_core_landmarks(client->server->agent->core, prefix_rows, client);
	return reply_rows(client);
}

static void put_counter(void *object, const char *name, u64 value)
{
	if (name)
		put(object, name, json_integer(value));
}

static json_t *section(json_t *stats, const char *name)
{
	json_t *object = json_object();

	put(stats, name, object);
	return object;
}

int show_stats(struct client *client, json_t *args, struct lm_error *err)
{
	const struct server *server = client->server;
	const struct lm_stats *core = lm_core_stats(server->agent->core);
	json_t *stats = json_object(), *datapath = section(stats, "datapath");
	json_t *protocol = section(stats, "protocol"), *binding = section(stats, "binding");
	json_t *own = section(stats, "agent"), *messages = section(stats, "messages");
	json_t *bytes = section(stats, "bytes");
	u64 packets[__LM_CNT_MAX];

	if (!plane_counters(server->plane, packets))
		for (int i = 0; i < __LM_CNT_MAX; i++)
			put_counter(datapath, lm_counter_name(i), packets[i]);
	for (int i = 0; i < LM_STATS; i++)
		put_counter(protocol, lm_stat_name(i), core->count[i]);
	for (int i = 0; i < LM_MESSAGES; i++) {
		put_counter(messages, lm_message_name(i), core->messages[i]);
		put_counter(bytes, lm_message_name(i), core->bytes[i]);
	}
	lm_core_binder_counters(server->agent->core, put_counter, binding);
	lm_identity_counters(trust_identity(server->trust), put_counter, own);
	agent_counters(server->agent, put_counter, own);
	return reply(client, stats);
}
