// SPDX-License-Identifier: GPL-2.0
/* The requests that list a table. */
#include "landmarkd/server.h"

static void link_row(void *context, const struct lm_link_info *link)
{
	struct client *client = context;
	const struct interface *interface =
		lm_map_get(&client->agent->interfaces, link->config.ifindex);

	if (interface)
		reply_row(client, describe_link(interface, link->neighbors));
}

static void awaited_link_row(struct client *client, const struct link_rule *rule)
{
	struct link_rule merged;
	struct interface awaited = {};
	json_t *row;

	if (!link_rule_awaited(client->agent, rule))
		return;
	merged = interface_rule(client->agent, rule->pattern);
	awaited.link.cost = rule->cost == UNSET ? merged.cost : rule->cost;
	awaited.gso = rule->gso == UNSET ? merged.gso : rule->gso;
	row = describe_link(&awaited, 0);
	put(row, "name", describe_text(rule->pattern));
	reply_row(client, row);
}

int show_links(struct client *client, json_t *args, struct lm_error *err)
{
	const struct agent *agent = client->agent;

	lm_core_links(agent->core, link_row, client);
	array_for_each(rule, &agent->config.rules)
		awaited_link_row(client, rule);
	array_for_each(rule, &agent->rules)
		awaited_link_row(client, rule);
	return reply_rows(client);
}

static void neighbor_row(void *context, const struct lm_neighbor_info *neighbor)
{
	struct client *client = context;

	reply_row(client, describe_neighbor(client->agent, neighbor));
}

int show_neighbors(struct client *client, json_t *args, struct lm_error *err)
{
	lm_core_neighbors(client->agent->core, neighbor_row, client);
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
	struct lm_datapath *dp = client->agent->plane.dp;
	struct routes routes = {};
	struct names names;
	int ret = request_needs_plane(client->agent, err);

	if (ret)
		return ret;
	plane_commit(client->agent);
	ret = dp->ops->dump(dp, LM_OBJECT_ROUTE, route_dumped, &routes);
	if (routes.all.count)
		qsort(routes.all.items, routes.all.count, sizeof(struct lm_route), compare_routes);
	names_init(&names, client->agent, false);
	array_for_each(route, &routes.all)
		reply_row(client, describe_route(&names, route));
	names_free(&names);
	array_free(&routes.all);
	return ret ? lm_fail(err, ret, "%s", dp->error.text) : reply_rows(client);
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

	names_init(&list.names, client->agent, false);
	lm_core_status(client->agent->core, &status);
	landmark_row(&list, &(struct lm_landmark_info){ status.advert });
	lm_core_landmarks(client->agent->core, landmark_row, &list);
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
	put(row, "age_s", json_integer((client->agent->now - binding->since) / SEC));
	reply_row(client, row);
}

int show_bindings(struct client *client, json_t *args, struct lm_error *err)
{
	lm_core_bindings(client->agent->core, binding_row, client);
	return reply_rows(client);
}

int show_hosts(struct client *client, json_t *args, struct lm_error *err)
{
	const struct agent *agent = client->agent;
	struct host own = { .sources = HOST_ROUTER }, *host;

	lm_name_parse(agent->state.name, &own.name, NULL);
	reply_row(client, describe_host(agent, &own));
	lm_map_for_each(host, &agent->hosts)
		if (host->sources)
			reply_row(client, describe_host(agent, host));
	return reply_rows(client);
}

static const char *prefix_source(const struct agent *agent, const struct lm_advert *advert,
				 const struct lm_prefix *prefix)
{
	if (advert->id != agent->state.saved.id)
		return "remote";
	array_for_each(configured, &agent->config.prefixes)
		if (prefix_equal(configured, prefix))
			return "config";
	return "manual";
}

static void prefix_rows(void *context, const struct lm_landmark_info *landmark)
{
	const struct lm_advert *advert = landmark->advert;
	struct client *client = context;

	for (unsigned int i = 0; i < advert->nr_prefixes; i++) {
		const struct lm_prefix *prefix = &advert->prefixes[i];
		json_t *row = json_object();
		char text[PREFIX_STRLEN];

		put(row, "prefix", json_string(prefix_format(prefix, text)));
		put(row, "router", describe_id(advert->id));
		put(row, "router_name", describe_text(advert->name));
		put(row, "metric", json_integer(landmark->metric));
		put(row, "source", json_string(prefix_source(client->agent, advert, prefix)));
		reply_row(client, row);
	}
}

int show_prefixes(struct client *client, json_t *args, struct lm_error *err)
{
	const struct agent *agent = client->agent;
	/* The core's own advertisement may not have caught up with a change yet. */
	struct announced ours = prefixes_gather(agent);
	struct lm_advert own = {
		.id = agent->state.saved.id,
		.name = agent->state.name,
		.prefixes = ours.prefixes,
		.nr_prefixes = ours.count,
	};

	prefix_rows(client, &(struct lm_landmark_info){ &own });
	lm_core_landmarks(agent->core, prefix_rows, client);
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

static void put_agent_counters(json_t *object, const struct agent *agent)
{
	static const char *const names[AGENT_COUNTERS] = {
		[COUNT_SEND_ERRORS] = "send_errors",
		[COUNT_NETLINK_OVERFLOWS] = "netlink_overflows",
		[COUNT_LINKS_FULL] = "links_full",
		[COUNT_DATAPATH_ERRORS] = "datapath_errors",
		[COUNT_DATAPATH_REPAIRS] = "datapath_repairs",
		[COUNT_STATE_ERRORS] = "state_errors",
		[COUNT_RELOADS] = "reloads",
		[COUNT_ICMP_SENT] = "icmp_sent",
		[COUNT_ICMP_LIMITED] = "icmp_limited",
		[COUNT_HOSTS_LEARNED] = "hosts_learned",
		[COUNT_HOSTS_MOVED] = "hosts_moved",
		[COUNT_HOSTS_FULL] = "hosts_full",
		[COUNT_QUESTIONS_FULL] = "questions_full",
		[COUNT_CLIENTS_REFUSED] = "clients_refused",
		[COUNT_EVENTS_DROPPED] = "events_dropped",
	};

	for (int i = 0; i < AGENT_COUNTERS; i++)
		put_counter(object, names[i], agent->count[i]);
}

int show_stats(struct client *client, json_t *args, struct lm_error *err)
{
	const struct agent *agent = client->agent;
	const struct lm_stats *core = lm_core_stats(agent->core);
	struct lm_datapath *dp = agent->plane.dp;
	json_t *stats = json_object(), *datapath = section(stats, "datapath");
	json_t *protocol = section(stats, "protocol"), *binding = section(stats, "binding");
	json_t *own = section(stats, "agent"), *messages = section(stats, "messages");
	json_t *bytes = section(stats, "bytes");
	u64 packets[__LM_CNT_MAX];

	if (dp && !dp->ops->counters(dp, packets))
		for (int i = 0; i < __LM_CNT_MAX; i++)
			put_counter(datapath, lm_counter_name(i), packets[i]);
	for (int i = 0; i < LM_STATS; i++)
		put_counter(protocol, lm_stat_name(i), core->count[i]);
	for (int i = 0; i < LM_MESSAGES; i++) {
		put_counter(messages, lm_message_name(i), core->messages[i]);
		put_counter(bytes, lm_message_name(i), core->bytes[i]);
	}
	lm_core_binder_counters(agent->core, put_counter, binding);
	put_agent_counters(own, agent);
	return reply(client, stats);
}
