// SPDX-License-Identifier: GPL-2.0
/* The area hierarchy's settings, its forwarding, and its face to the simulator. */
#include "sim/schemes/area/area.h"
#include "sim/schemes/common/keys.h"
#include "sim/schemes/schemes.h"

/* Distance-vector offers that all routers together may hold. It bounds time and memory. */
#define MAX_OFFERS 20e6

static int set_names(const struct lm_setting *key, void *shared, const char *value,
		     struct lm_error *err)
{
	struct area_network *network = shared;

	return names_set_source(&network->names, value);
}

#define NUMBER(member, low, high) \
	.offset = offsetof(struct area_network, member), LM_COUNT(low, high)

static const struct lm_setting keys[] = {
	{ "names", .parse = set_names, .help = NAMES_HELP, .flags = KEY_FIXED },
	{ "levels", NUMBER(names.levels, 2, NAME_MAX_DEPTH), .help = LEVELS_HELP,
	  .flags = KEY_FIXED },
	{ "area_size", NUMBER(names.cluster_size, 0, TOPO_MAX_NODES),
	  .help = "the most routers in a lowest area; 0 to choose", .flags = KEY_FIXED },
	{ "mend", NUMBER(mend, 0, 1),
	  .help = "0 to leave an area that is cut in two broken, as in the paper (default 1)",
	  .flags = KEY_FIXED },
	{ "force", NUMBER(force, 0, 1), .help = FORCE_HELP, .flags = KEY_FIXED },
	{}
};

static int area_set(struct sim *sim, u32 node, const char *key, const char *value,
		    struct lm_error *err)
{
	const struct area_network *network = sim_shared(sim);

	return rival_set(keys, network->anchor, sim, node, key, value, err);
}

static const char *area_key(unsigned int index, const char **help)
{
	return rival_key(keys, index, help);
}

static void *area_create(struct sim *sim)
{
	struct area_network *network = xzalloc(sizeof(*network));

	network->names.levels = 2;
	network->mend = true;
	return network;
}

static void area_destroy(void *shared)
{
	struct area_network *network = shared;

	names_free(&network->names);
	free(network->anchor);
	free(network);
}

/* The best-connected member is the least likely to be the one that is cut off. */
static void choose_anchors(struct area_network *network, const struct topology *topo)
{
	const struct names *names = &network->names;

	network->anchor = xreallocarray(NULL, names->all.count, sizeof(*network->anchor));
	memset(network->anchor, 0xff, names->all.count * sizeof(*network->anchor));
	for (u32 n = 0; n < topo->nr_nodes; n++) {
		for (u32 area = names->of_router[n]; area != NAME_NONE;
		     area = name_parent(names, area)) {
			u32 *anchor = &network->anchor[area];

			if (*anchor == TOPO_NONE ||
			    topo_degree(topo, n) > topo_degree(topo, *anchor))
				*anchor = n;
		}
	}
}

/* Each name is offered both ways over the links inside its parent. */
static double count_offers(const struct names *names, const struct topology *topo)
{
	u32 *known = xzalloc(names->all.count * sizeof(*known));
	double offers = 0;

	for (u32 name = 1; name < names->all.count; name++)
		known[name_parent(names, name)]++;
	for (u32 name = 1; name < names->all.count; name++)
		known[name] += known[name_parent(names, name)];
	for (u32 n = 0; n < topo->nr_nodes; n++)
		offers += (double)known[names->of_router[n]] * topo_degree(topo, n);
	free(known);
	return offers;
}

static int area_prepare(struct sim *sim, struct lm_error *err)
{
	const struct topology *topo = sim_topology(sim);
	struct area_network *network = sim_shared(sim);
	int ret = names_assign(&network->names, topo, err);
	u32 count = network->names.all.count - topo->nr_nodes - 1;

	if (ret)
		return ret;
	choose_anchors(network, topo);
	sim_note(sim, "%u area%s, %s", count, count == 1 ? "" : "s", network->names.how);
	return rival_check_size(count_offers(&network->names, topo), MAX_OFFERS, network->force,
				"distance-vector offers", err);
}

static void area_start(struct sim_node *node)
{
	struct area_router *router = xzalloc(sizeof(*router));

	router->network = sim_shared(node->sim);
	router->name = router->network->names.of_router[node->index];
	router->neighbors = xreallocarray(NULL, node->nr_ports + 1, sizeof(*router->neighbors));
	memset(router->neighbors, 0xff, node->nr_ports * sizeof(*router->neighbors));
	rival_start(&router->rival, node, &area_ops);
	area_table_init(router);
}

static void area_stop(struct sim_node *node)
{
	struct area_router *router = area_router(node->state);

	rival_stop(&router->rival);
	area_table_free(router);
	free(router->neighbors);
	free(router);
}

/* The longest match. One of our own areas ends the search: nobody else would know better. */
static u32 lookup(const struct area_router *router, u32 address)
{
	const struct names *names = &router->network->names;

	for (u32 name = address; name != NAME_ROOT; name = name_parent(names, name)) {
		const struct area_entry *entry = area_find(router, name, name_parent(names, name));

		if (!entry || entry->best.metric == AREA_UNREACHABLE)
			entry = area_find(router, name, NAME_ROOT);
		if (entry && entry->best.metric != AREA_UNREACHABLE)
			return entry->port;
	}
	return TOPO_NONE;
}

static void area_route(struct sim_node *node, struct sim_packet *packet)
{
	const struct area_router *router = area_router(node->state);
	u32 port = lookup(router, router->network->names.of_router[packet->dst]);

	if (packet->dst == node->index)
		sim_packet_deliver(node, packet);
	else if (port == TOPO_NONE)
		sim_packet_drop(node, packet, "no_route");
	else
		sim_packet_send(node, port, packet);
}

static void area_forward(struct sim_node *node, u32 port, u32 from, struct sim_packet *packet)
{
	area_route(node, packet);
}

static bool area_settled(const struct sim_node *node)
{
	const struct area_router *router = area_router(node->state);

	return !router->rival.unacked && !router->holding && !lm_timer_pending(&router->update) &&
	       !lm_timer_pending(&router->review);
}

static u32 area_table_size(const struct sim_node *node)
{
	const struct area_entry *entry;
	u32 size = 0;

	lm_map_for_each(entry, &area_router(node->state)->entries)
		size += entry->port != TOPO_NONE && entry->name != entry->scope;
	return size;
}

static void area_report(struct sim *sim, struct sim_result *result)
{
	const struct area_network *network = sim_shared(sim);
	u32 nodes = sim_topology(sim)->nr_nodes, cut_off = 0;

	for (u32 n = 0; n < nodes; n++)
		if (sim_node(sim, n)->state)
			cut_off += !!area_router(sim_node(sim, n)->state)->cut_off;
	sim_result_add(result, "area.areas", network->names.all.count - nodes - 1);
	sim_result_add(result, "area.routers_cut_off", cut_off);
}

static const char *area_message_name(unsigned int type)
{
	static const char *const names[] = { "hello", "ack", "address", "update" };

	return type < ARRAY_SIZE(names) ? names[type] : NULL;
}

const struct sim_scheme sim_area = {
	.name = "area",
	.summary = "Kleinrock and Kamoun's area hierarchy, over distance vectors",
	.periodic = 1 << RIVAL_HELLO,
	.message_name = area_message_name,
	.create = area_create,
	.destroy = area_destroy,
	.set = area_set,
	.key = area_key,
	.prepare = area_prepare,
	.start = area_start,
	.stop = area_stop,
	.link = rival_link,
	.receive = rival_receive,
	.run = rival_run,
	.originate = area_route,
	.forward = area_forward,
	.settled = area_settled,
	.table_size = area_table_size,
	.report = area_report,
};
