// SPDX-License-Identifier: GPL-2.0
/* The Landmark scheme: its settings, its events and the names that probes are sent to. */
#include "sim/landmark/agent.h"
#include "util/setting.h"
#include "util/array.h"

#define MAX_HOSTS_EACH 1000
/* A silent link is found dead within about half of this many hellos. */
#define QUIET_HELLOS 6

/* Maps use such words for other things too, so a value that makes no sense is only noted. */
static void read_attributes(struct network *net)
{
	static const char *const keys[] = { "domain", "transit", "role" };
	const struct topology *topo = sim_topology(net->sim);

	for (size_t k = 0; k < ARRAY_SIZE(keys); k++) {
		struct lm_error err;
		u32 ignored = 0;

		for (u32 i = 0; i < topo->nr_nodes; i++) {
			const char *value = topo_attr(topo->nodes[i].attrs, keys[k]);

			ignored += value &&
				   lm_settings_set(&net->agents[i].settings, keys[k], value, &err);
		}
		if (ignored)
			sim_note(net->sim, "ignored an attribute of %u routers: %s", ignored,
				 err.text);
	}
}

static void *create(struct sim *sim)
{
	struct network *net = xzalloc(sizeof(*net));
	u32 count = sim_topology(sim)->nr_nodes;

	net->sim = sim;
	net->planes.multipath = true;
	net->agents = xzalloc(count * sizeof(*net->agents));
	for (struct agent *agent = net->agents; agent < net->agents + count; agent++) {
		agent->net = net;
		lm_settings_init(&agent->settings);
		agent_new_id(agent);
	}
	read_attributes(net);
	return net;
}

static void destroy(void *shared)
{
	struct network *net = shared;

	for (u32 i = 0; i < sim_topology(net->sim)->nr_nodes; i++) {
		free(net->agents[i].hosts);
		free(net->agents[i].name);
	}
	array_free(&net->former_names);
	plane_shared_destroy(&net->planes);
	lm_map_clear(&net->by_id);
	free(net->agents);
	free(net);
}

/* The rows of this parser and the next have no offset, so a number is read into a variable. */
static int parse_domains(const struct lm_setting *key, void *object, const char *text,
			 struct lm_error *err)
{
	struct network *net = object;
	const struct topology *topo = sim_topology(net->sim);
	u32 count, *part;

	if (lm_setting_whole(key, &count, text, err))
		return -EINVAL;
	part = xzalloc(topo->nr_nodes * sizeof(*part));
	if (count)
		topo_split(topo, count, part);
	/* Pieces of a broken graph beyond the count share numbers, which is harmless apart. */
	for (u32 i = 0; i < topo->nr_nodes; i++)
		net->agents[i].settings.domain = count ? part[i] % count + 1 : 0;
	free(part);
	return 0;
}

static int parse_no_transit(const struct lm_setting *key, void *object, const char *text,
			    struct lm_error *err)
{
	char *copy = xstrdup(text), *rest = copy;
	struct network *net = object;
	u32 domain;
	int ret;

	do {
		ret = lm_setting_whole(key, &domain, strsep(&rest, ","), err);
		if (!ret)
			net->no_transit[domain] = true;
	} while (!ret && rest && *rest);
	free(copy);
	return ret;
}

/* A new name takes a new agent, as it does in landmarkd. */
static int parse_name(const struct lm_setting *key, void *object, const char *text,
		      struct lm_error *err)
{
	struct agent *agent = object;
	struct network *net = agent->net;
	char old[LM_NAME_MAX + 1];
	struct lm_name name;

	if (lm_name_parse(text, &name, err))
		return -EINVAL;
	if (name.is_ip)
		return lm_fail(err, -EINVAL, "a router's name cannot be an IP address");
	agent_name(net->sim, agent - net->agents, old);
	free(agent->name);
	agent->name = xstrdup(name.text);
	if (!lm_name_parse(old, &name, NULL))
		array_add(&net->former_names, name);
	if (agent->core) {
		agent_restart(agent);
		sim_wake(agent->plane.node);
	}
	return 0;
}

static int parse_time(const struct lm_setting *key, void *object, const char *text,
		      struct lm_error *err)
{
	return scenario_parse_time(text, lm_setting_field(key, object), err);
}

enum key_flags {
	PER_ROUTER = 1, /* it is stored in a struct agent, and any other in the struct network */
	CHANGEABLE = 2, /* during a run */
};

#define FAULT(field) offsetof(struct agent, fault.field), .flags = PER_ROUTER | CHANGEABLE

static const struct lm_setting own_keys[] = {
	{ "hosts", offsetof(struct agent, hosts_wanted), LM_WHOLE(0, MAX_HOSTS_EACH),
	  .help = "names attached to each router, besides its own", .flags = PER_ROUTER },
	{ "name", .parse = parse_name, .help = "a router's name, in place of its id",
	  .flags = PER_ROUTER | CHANGEABLE },
	{ "false_metric", FAULT(metric), .parse = fault_parse_lie, .most = UINT32_MAX,
	  .help = "what a faulty router says of its distance to every other" },
	{ "false_weight", FAULT(weight), .parse = fault_parse_lie, .most = UINT32_MAX,
	  .help = "what it says of its weight" },
	{ "false_level", FAULT(level), .parse = fault_parse_lie, .most = UINT8_MAX,
	  .help = "what it says of its level" },
	{ "leaf", FAULT(leaf), .parse = fault_parse_standing,
	  .help = "on: its neighbours mark their links to it as leading to a leaf" },
	{ "blocked", FAULT(blocked), .parse = fault_parse_standing,
	  .help = "on: its neighbours block it" },
	{ LM_SETTING(struct network, prefixes), LM_WHOLE(0, MAX_LANS_EACH),
	  .help = "LAN prefixes of each router, inside one range; probes go to them" },
	{ "domains", .parse = parse_domains, .most = LM_MAX_DOMAIN,
	  .help = "cut the graph into this many domains, numbered from 1" },
	{ "no_transit", .parse = parse_no_transit, .most = LM_MAX_DOMAIN,
	  .help = "domains that carry no traffic between others, as 2,5" },
	{ LM_SETTING(struct network, perfect_binding), LM_SWITCH,
	  .help = "on: every sender knows every address at once" },
	{ "multipath", offsetof(struct network, planes.multipath), LM_SWITCH,
	  .help = "off: packets take only the first of a route's next hops" },
	{ LM_SETTING(struct network, amnesia), LM_SWITCH,
	  .help = "on: a router that crashes keeps its ID and nothing else" },
	{ LM_SETTING(struct network, heal), parse_time,
	  .help = "--check also looks every name up this long after the last event" },
	{}
};

/* The protocol's keys follow the scheme's own. */
static const char *key_at(unsigned int index, const char **help)
{
	const struct lm_setting *key = lm_setting_at(own_keys, index);

	if (!key)
		return lm_settings_key(index - (ARRAY_SIZE(own_keys) - 1), help);
	if (help)
		*help = key->help;
	return key->name;
}

static void follow_settings(struct network *net, u32 node)
{
	struct agent *agent = &net->agents[node];

	sim_set_domain(sim_node(net->sim, node), agent->settings.domain, agent->settings.transit);
	sim_set_relay(sim_node(net->sim, node), agent->settings.role != LM_ROLE_CLIENT);
	sim_need_quiet(net->sim, QUIET_HELLOS * MSEC *
					 max(agent->settings.hello_ms, agent->settings.update_ms));
	if (!agent_input(agent))
		return;
	sim_wake(agent->plane.node);
	if (lm_core_configure(agent->core, sim_now(net->sim), &agent->settings)) {
		struct sim_node *router = agent->plane.node;

		agent_stop(router);
		agent_start(router);
	}
}

static int set(struct sim *sim, u32 node, const char *key, const char *value, struct lm_error *err)
{
	struct network *net = network_of(sim);
	u32 first = node == SIM_ALL ? 0 : node;
	u32 end = node == SIM_ALL ? sim_topology(sim)->nr_nodes : node + 1;
	const struct lm_setting *own = lm_setting_find(own_keys, key);
	int ret = 0;

	if (own && net->prepared && !(own->flags & CHANGEABLE))
		return lm_fail(err, -EINVAL, "%s cannot change during a run", key);
	if (own && !(own->flags & PER_ROUTER))
		return node == SIM_ALL ?
			       own->parse(own, net, value, err) :
			       lm_fail(err, -EINVAL, "%s is for the whole network, not one router",
				       key);
	for (u32 i = first; i < end && !ret; i++) {
		if (own)
			ret = own->parse(own, &net->agents[i], value, err);
		else
			ret = lm_settings_set(&net->agents[i].settings, key, value, err);
		if (!ret && net->prepared)
			follow_settings(net, i);
	}
	return ret;
}

static void attach_hosts(struct sim *sim, u32 node)
{
	struct agent *agent = agent_at(sim, node);
	char router[LM_NAME_MAX + 1], text[2 * LM_NAME_MAX];

	if (!agent->hosts_wanted)
		return;
	agent_name(sim, node, router);
	for (; agent->nr_hosts < agent->hosts_wanted; agent->nr_hosts++) {
		snprintf(text, sizeof(text), "h%u.%s", agent->nr_hosts, router);
		array_grow(agent->hosts, agent->nr_hosts);
		lm_name_parse(text, &agent->hosts[agent->nr_hosts], NULL);
	}
}

static int prepare(struct sim *sim, struct lm_error *err)
{
	const struct topology *topo = sim_topology(sim);
	struct network *net = network_of(sim);

	for (u32 i = 0; i < topo->nr_nodes; i++) {
		struct lm_settings *settings = &net->agents[i].settings;

		if (sim_node(sim, i)->nr_ports > LM_MAX_LINKS)
			return lm_fail(err, -EOPNOTSUPP,
				       "router %s has %u links, and an agent takes at most %d",
				       topo->nodes[i].id, sim_node(sim, i)->nr_ports, LM_MAX_LINKS);
		if (net->no_transit[settings->domain])
			settings->transit = false;
		follow_settings(net, i);
		attach_hosts(sim, i);
	}
	net->prepared = true;
	return 0;
}

static int check(struct sim *sim, const struct scenario_event *event, struct lm_error *err)
{
	struct lm_name name;

	if (event->action == SCENARIO_SCHEME)
		return lm_fail(err, -EOPNOTSUPP, "Landmark has no scheme events");
	return lm_name_parse(event->text, &name, err);
}

static void host_event(struct agent *agent, const struct scenario_event *event)
{
	struct sim *sim = agent->net->sim;
	struct lm_name name;

	lm_name_parse(event->text, &name, NULL);
	array_add(&agent->net->former_names, name);
	if (event->action == SCENARIO_HOST_DEL) {
		agent_forget_host(agent, name.id);
		if (agent_input(agent))
			lm_core_host_del(agent->core, sim_now(sim), &name);
		return;
	}
	/* The core that it leaves is not told, and must find out from the new claim. */
	for (u32 i = 0; event->action == SCENARIO_HOST_MOVE && i < sim_topology(sim)->nr_nodes; i++)
		hosts_depart(agent_at(sim, i), &name);
	agent_add_host(agent, &name);
}

static bool handle_event(struct sim_node *node, const struct scenario_event *event)
{
	struct agent *agent = node->state;

	agent->leaving |= event->action == SCENARIO_NODE_LEAVE;
	if (event->action == SCENARIO_AGENT_RESTART)
		agent_restart(agent);
	else if (event->action != SCENARIO_NODE_LEAVE)
		host_event(agent, event);
	else if (agent_input(agent))
		lm_core_leave(agent->core, sim_now(node->sim));
	else
		return false;
	return true;
}

/* Flows take turns at the destination's ID, its name and its hosts' names. */
static struct lm_key target_key(const struct sim *sim, const struct sim_packet *packet)
{
	const struct agent *target = agent_at(sim, packet->dst);
	const struct lm_name *asked = target->net->ping_name;
	u32 choice = packet->flow % (2 + target->nr_hosts);
	char text[LM_NAME_MAX + 1];
	struct lm_name name;

	target->net->ping_name = NULL;
	if (asked)
		return asked->key;
	agent_name(sim, packet->dst, text);
	if (target->net->prefixes)
		return lans_address(target->net, packet->dst, packet->flow);
	if (choice >= 2)
		name = target->hosts[choice - 2];
	else if (!choice || lm_name_parse(text, &name, NULL))
		return lm_key_from_id(target->saved.id);
	/* A name that two routers have may rightly lead to either. */
	if (target->net->former_names.count && names_count_owners(sim, name.id) > 1)
		return lm_key_from_id(target->saved.id);
	return name.key;
}

static void originate(struct sim_node *node, struct sim_packet *packet)
{
	struct agent *agent = node->state, *target = agent_at(node->sim, packet->dst);
	struct lm_binding known = { target->saved.id, target->plane.self.addr };
	struct lm_key key;

	if (agent->net->perfect_binding) {
		if (target->core)
			known.alt_addr = sim_advert(node->sim, packet->dst)
						 ->address[LM_ADDRESS_SECONDARY]
						 .addr;
		plane_send_bound(&agent->plane, packet, &known);
	} else {
		key = target_key(node->sim, packet);
		plane_originate(&agent->plane, packet, &key);
	}
}

static void forward(struct sim_node *node, u32 port, u32 from, struct sim_packet *packet)
{
	struct agent *agent = node->state;

	plane_receive(&agent->plane, port, from, packet);
}

static bool settled(const struct sim_node *node)
{
	const struct agent *agent = node->state;
	struct lm_binder_status binder;
	struct lm_status status;

	if (!agent->core || agent->warm || agent->doubted.count)
		return false;
	lm_core_status(agent->core, &status);
	lm_core_binder_status(agent->core, &binder);
	return status.settled && binder.settled;
}

static const char *message_name(unsigned int type)
{
	return lm_message_name(type);
}

const struct sim_scheme sim_landmark = {
	.name = "landmark",
	.summary = "Landmark Routing: the agent's own protocol core",
	.header_size = sizeof(struct plane_header),
	.periodic = 1U << LM_MSG_HELLO | 1U << LM_MSG_CHECK,
	.shared_media = true,
	.message_name = message_name,
	.create = create,
	.destroy = destroy,
	.set = set,
	.key = key_at,
	.prepare = prepare,
	.start = agent_start,
	.stop = agent_stop,
	.link = agent_link,
	.receive = agent_receive,
	.run = agent_run,
	.prefetch = agent_prefetch,
	.event = handle_event,
	.check = check,
	.originate = originate,
	.forward = forward,
	.settled = settled,
	.table_size = survey_table_size,
	.report = survey_load,
	.traffic = survey_traffic,
	.survey = survey_hierarchy,
};

bool sim_is_landmark(const struct sim_scheme *scheme)
{
	return scheme->start == agent_start;
}

u64 sim_heal_time(const struct sim *sim)
{
	return network_of(sim)->heal;
}

struct lm_core *sim_core(struct sim *sim, u32 node)
{
	sim_wake(sim_node(sim, node));
	return agent_input(agent_at(sim, node));
}

const struct lm_advert *sim_advert(const struct sim *sim, u32 node)
{
	struct lm_status status = {};

	if (agent_at(sim, node)->core)
		lm_core_status(agent_at(sim, node)->core, &status);
	return status.advert;
}

u64 sim_router_id(const struct sim *sim, u32 node)
{
	return agent_at(sim, node)->saved.id;
}

u32 sim_router_by_id(const struct sim *sim, u64 id)
{
	const struct agent *agent = lm_map_get(&network_of(sim)->by_id, id);

	return agent ? (u32)(agent - network_of(sim)->agents) : TOPO_NONE;
}

struct lm_saved *sim_saved(struct sim *sim, u32 node)
{
	return &agent_at(sim, node)->saved;
}

const struct lm_binding *sim_cached(const struct sim *sim, u32 node, const struct lm_key *key)
{
	return plane_bound(&agent_at(sim, node)->plane, key);
}

void sim_watch(struct sim *sim, sim_watch_fn *fn, void *context)
{
	network_of(sim)->watch = fn;
	network_of(sim)->watch_context = context;
}

int sim_ping_name(struct sim *sim, u32 src, const struct lm_name *name, u32 owner,
		  struct sim_path *path)
{
	int hops;

	network_of(sim)->ping_name = name;
	hops = sim_ping(sim, src, owner, path);
	network_of(sim)->ping_name = NULL;
	return hops;
}
