// SPDX-License-Identifier: GPL-2.0
/* The regions' --set keys and events, and the attributes that a topology may give in their place. */
#include <math.h>

#include "sim/schemes/common/keys.h"
#include "sim/schemes/regions/regions.h"

#define MAX_COST 1e6
/* Costs are kept in thousandths. */
#define COST_SCALE 1000

static int set_names(const struct lm_setting *key, void *shared, const char *value,
		     struct lm_error *err)
{
	struct regions_network *network = shared;

	return names_set_source(&network->names, value);
}

static int parse_name(struct sim *sim, const char *text, bool router, u32 *name,
		      struct lm_error *err)
{
	const struct names *names = &((struct regions_network *)sim_shared(sim))->names;

	*name = names_find(names, sim_topology(sim), text);
	if (*name == NAME_NONE)
		return lm_fail(err, -EINVAL, "nothing is named '%s'; names here are like %s", text,
			       name_text(names, names->of_router[0]));
	if (router && names->all.items[*name].router == TOPO_NONE)
		return lm_fail(err, -EINVAL, "'%s' is a region, and a router is needed", text);
	return 0;
}

static int set_visibility(const struct lm_setting *key, void *router, const char *value,
			  struct lm_error *err)
{
	const struct sim_node *node = router;
	struct sim *sim = node->sim;
	struct regions_network *network = sim_shared(sim);
	const struct names *names = &network->names;
	u32 region, name = names->of_router[node->index];
	int ret = parse_name(sim, value, false, &region, err);

	if (ret)
		return ret;
	if (!name_within(names, name_parent(names, name), region))
		return lm_fail(err, -EINVAL, "'%s' is not a region that holds %s", value,
			       name_text(names, name));
	network->visibility[node->index] = region;
	return 0;
}

/* The line that leaves @from by @link has changed. */
static void tell_router(struct sim *sim, u32 from, u32 link)
{
	struct sim_node *node = sim_node(sim, from);

	for (u32 port = 0; node->state && port < node->nr_ports; port++) {
		if (node->ports[port].link == link) {
			database_link_changed(regions_router(node->state), port);
			sim_wake(node);
		}
	}
}

static int parse_cost(const char *text, u32 *cost, struct lm_error *err)
{
	double value = 0;
	int ret = rival_number(text, 0, MAX_COST, &value, err);

	/* Never nothing, or two routers could each think the other no farther. */
	if (!ret)
		*cost = max(lround(value * COST_SCALE), 1L);
	return ret;
}

enum line_property {
	LINE_ONEWAY,
	LINE_RESTRICT,
	LINE_DELAY,
	LINE_PRICE,
	LINE_PROPERTIES
};

static int configure_line(struct sim *sim, struct line *line, enum line_property property,
			  const char *value, struct lm_error *err)
{
	u32 number = 0;
	int ret;

	if (property == LINE_DELAY || property == LINE_PRICE)
		return parse_cost(value, &line->cost[property == LINE_PRICE], err);
	if (property == LINE_RESTRICT) {
		ret = parse_name(sim, value, false, &number, err);
		line->restriction = ret ? line->restriction : number;
	} else {
		ret = rival_whole(value, 0, 1, &number, err);
		line->closed = ret ? line->closed : number;
	}
	return ret;
}

/* PEER,VALUE. A one-way link and a restriction are both matters for the line towards @router. */
static int set_line(const struct sim_node *router, enum line_property property, const char *value,
		    struct lm_error *err)
{
	struct sim *sim = router->sim;
	u32 node = router->index;
	const struct regions_network *network = sim_shared(sim);
	const struct topology *topo = sim_topology(sim);
	u32 peer = 0, link, from;
	struct words words;
	int ret = rival_words(value, ',', 2, 2, "NEIGHBOUR,VALUE", &words, err);

	ret = ret ?: parse_name(sim, words.at[0], true, &peer, err);
	if (ret)
		return ret;
	peer = network->names.all.items[peer].router;
	link = topo_find_link(topo, node, peer);
	if (link == TOPO_NONE)
		return lm_fail(err, -EINVAL, "%s has no link to %s", topo->nodes[node].id,
			       words.at[0]);
	from = property == LINE_ONEWAY || property == LINE_RESTRICT ? peer : node;
	ret = configure_line(sim, regions_line(network, topo, link, from), property, words.at[1],
			     err);
	if (!ret)
		tell_router(sim, from, link);
	return ret;
}

static int set_oneway(const struct lm_setting *key, void *router, const char *value,
		      struct lm_error *err)
{
	return set_line(router, LINE_ONEWAY, value, err);
}

static int set_restrict(const struct lm_setting *key, void *router, const char *value,
			struct lm_error *err)
{
	return set_line(router, LINE_RESTRICT, value, err);
}

static int set_link_delay(const struct lm_setting *key, void *router, const char *value,
			  struct lm_error *err)
{
	return set_line(router, LINE_DELAY, value, err);
}

static int set_link_price(const struct lm_setting *key, void *router, const char *value,
			  struct lm_error *err)
{
	return set_line(router, LINE_PRICE, value, err);
}

static int parse_address(struct sim *sim, const char *text, bool in_order, struct address *address,
			 struct lm_error *err)
{
	struct words words;
	int ret = rival_words(text, in_order ? '!' : ',', 1, MAX_TARGETS,
			      "up to 16 targets, as A,B,*.REGION or as A!B!C", &words, err);

	*address = (struct address){ .in_order = in_order };
	for (; !ret && address->count < words.count; address->count++) {
		struct target *target = &address->targets[address->count];
		const char *word = words.at[address->count];

		target->broadcast = !in_order && word[0] == '*' && (!word[1] || word[1] == '.');
		if (target->broadcast)
			word = word[1] && word[2] ? word + 2 : ".";
		ret = parse_name(sim, word, !target->broadcast, &target->name, err);
	}
	return ret;
}

static int set_via(const struct lm_setting *key, void *router, const char *value,
		   struct lm_error *err)
{
	const struct sim_node *node = router;
	struct sim *sim = node->sim;
	struct regions_network *network = sim_shared(sim);
	struct address address = {};
	int ret = *value ? parse_address(sim, value, true, &address, err) : 0;

	if (!ret)
		network->via[node->index] = address;
	return ret;
}

static int run_send(struct sim *sim, struct sim_node *node, char *const *args, unsigned int count,
		    struct lm_error *err)
{
	struct address address;
	int ret = parse_address(sim, args[0], strchr(args[0], '!'), &address, err);

	if (!ret && node)
		mail_send(regions_router(node->state), &address);
	return ret;
}

static const struct rival_event events[] = { { "send ADDRESS", 1, 1, run_send }, {} };

int regions_check(struct sim *sim, const struct scenario_event *event, struct lm_error *err)
{
	if (event->action != SCENARIO_SCHEME)
		return lm_fail(err, -EOPNOTSUPP, "the regions scheme has no hosts");
	return rival_event(events, sim, NULL, event->text, err);
}

bool regions_event(struct sim_node *node, const struct scenario_event *event)
{
	return event->action == SCENARIO_SCHEME &&
	       !rival_event(events, node->sim, node, event->text, NULL);
}

#define NUMBER(member, low, high) \
	.offset = offsetof(struct regions_network, member), LM_COUNT(low, high)

static const struct lm_setting keys[] = {
	{ "names", .parse = set_names, .help = NAMES_HELP, .flags = KEY_FIXED },
	{ "levels", NUMBER(names.levels, 2, NAME_MAX_DEPTH), .help = LEVELS_HELP,
	  .flags = KEY_FIXED },
	{ "region_size", NUMBER(names.cluster_size, 0, TOPO_MAX_NODES),
	  .help = "the most routers in a lowest region; 0 to choose", .flags = KEY_FIXED },
	{ "redundant", NUMBER(redundant, 0, 1),
	  .help = "0 for fewer visible routers, whose backbones one failure may cut",
	  .flags = KEY_FIXED },
	{ "service", offsetof(struct regions_network, service), LM_WORDS("fastest", "cheapest"),
	  .help = "the table that datagrams ask for: fastest (default) or cheapest" },
	{ "visibility", .parse = set_visibility,
	  .help = "ROUTER:visibility=REGION, with . for the whole network",
	  .flags = KEY_ROUTER | KEY_FIXED },
	{ "oneway", .parse = set_oneway,
	  .help = "ROUTER:oneway=NEIGHBOUR,1 lets datagrams go only from ROUTER to NEIGHBOUR",
	  .flags = KEY_ROUTER },
	{ "restrict", .parse = set_restrict,
	  .help = "ROUTER:restrict=NEIGHBOUR,REGION takes from it only what is for REGION",
	  .flags = KEY_ROUTER },
	{ "link_delay", .parse = set_link_delay,
	  .help = "ROUTER:link_delay=NEIGHBOUR,COST for the fastest table", .flags = KEY_ROUTER },
	{ "link_price", .parse = set_link_price,
	  .help = "ROUTER:link_price=NEIGHBOUR,COST for the cheapest table", .flags = KEY_ROUTER },
	{ "via", .parse = set_via,
	  .help = "ROUTER:via=A!B makes its packets visit those routers first",
	  .flags = KEY_ROUTER },
	{ "force", NUMBER(force, 0, 1), .help = FORCE_HELP, .flags = KEY_FIXED },
	{}
};

static bool needs_names(const char *key)
{
	const struct lm_setting *row = lm_setting_find(keys, key);

	return row && row->flags & KEY_ROUTER;
}

int regions_set(struct sim *sim, u32 node, const char *key, const char *value, struct lm_error *err)
{
	struct regions_network *network = sim_shared(sim);

	if (network->running || !needs_names(key))
		return rival_set(keys, network->running, sim, node, key, value, err);
	array_add(&network->deferred,
		  (struct deferred_setting){ node, xstrdup(key), xstrdup(value) });
	return 0;
}

const char *regions_key(unsigned int index, const char **help)
{
	return rival_key(keys, index, help);
}

/* Delay and price hold both ways. A one-way or restricted link runs from source to target. */
static int read_link(struct sim *sim, u32 index, struct lm_error *err)
{
	static const char *const attrs[] = { "oneway", "restrict", "delay", "price" };
	const struct topology *topo = sim_topology(sim);
	const struct topo_link *link = &topo->links[index];
	struct line *lines = ((struct regions_network *)sim_shared(sim))->lines[index];
	struct lm_error why;

	for (u32 property = 0; property < LINE_PROPERTIES; property++) {
		const char *value = topo_attr(link->attrs, attrs[property]);

		if (!value)
			continue;
		if ((property != LINE_ONEWAY &&
		     configure_line(sim, &lines[0], property, value, &why)) ||
		    (property != LINE_RESTRICT &&
		     configure_line(sim, &lines[1], property, value, &why)))
			return lm_fail(err, -EOPNOTSUPP, "link %s %s: %s: %s",
				       topo->nodes[link->a].id, topo->nodes[link->b].id,
				       attrs[property], why.text);
	}
	return 0;
}

/* Delay is the cost that every scheme sees, and price the file's cost if it has one. */
static void default_lines(struct sim *sim, const struct sim_node *node)
{
	const struct topology *topo = sim_topology(sim);

	for (const struct sim_port *port = node->ports; port < node->ports + node->nr_ports;
	     port++) {
		struct line *line = regions_line(sim_shared(sim), topo, port->link, node->index);
		double price = min(topo->links[port->link].cost, MAX_COST) ?: 1;

		line->cost[SERVICE_FASTEST] = port->cost * COST_SCALE / LM_COST_HOP;
		line->cost[SERVICE_CHEAPEST] = max(lround(price * COST_SCALE), 1L);
	}
}

int regions_configure(struct sim *sim, struct lm_error *err)
{
	const struct topology *topo = sim_topology(sim);
	struct regions_network *network = sim_shared(sim);
	struct lm_error why;
	int ret = 0;

	for (u32 n = 0; n < topo->nr_nodes; n++) {
		const char *value = topo_attr(topo->nodes[n].attrs, "visibility");

		default_lines(sim, sim_node(sim, n));
		network->visibility[n] = NAME_NONE;
		if (value && set_visibility(NULL, sim_node(sim, n), value, &why))
			return lm_fail(err, -EOPNOTSUPP, "router %s: visibility: %s",
				       topo->nodes[n].id, why.text);
	}
	for (u32 link = 0; link < topo->nr_links && !ret; link++)
		ret = read_link(sim, link, err);
	array_for_each(setting, &network->deferred)
		ret = ret   ?:
			      rival_set(keys, false, sim, setting->node, setting->key,
					setting->value, err);
	return ret;
}
