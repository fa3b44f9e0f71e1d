// SPDX-License-Identifier: GPL-2.0
/* The regions' face to the simulator. */
#include "sim/schemes/common/keys.h"
#include "sim/schemes/regions/regions.h"
#include "sim/schemes/schemes.h"

/* Link states that a cold start may flood. It bounds time and memory. */
#define MAX_FLOODED 40e6

struct header {
	enum service service;
	u32 next, count; /* of the explicit route */
	u32 via[MAX_TARGETS];
};

static void *regions_create(struct sim *sim)
{
	const struct topology *topo = sim_topology(sim);
	struct regions_network *network = xzalloc(sizeof(*network));

	network->names.levels = 2;
	network->redundant = true;
	network->visibility = xzalloc(topo->nr_nodes * sizeof(*network->visibility));
	network->via = xzalloc(topo->nr_nodes * sizeof(*network->via));
	network->lines = xzalloc((topo->nr_links + 1) * sizeof(*network->lines));
	return network;
}

static void regions_destroy(void *shared)
{
	struct regions_network *network = shared;

	array_for_each(record, &network->records) {
		free((*record)->entries.items);
		free(*record);
	}
	array_for_each(setting, &network->deferred) {
		free(setting->key);
		free(setting->value);
	}
	names_free(&network->names);
	free(network->records.items);
	free(network->deferred.items);
	free(network->visibility);
	free(network->via);
	free(network->lines);
	free(network->places);
	free(network);
}

/* Each router on a backbone floods over all its links. Adds the routers seen everywhere to @hubs. */
static double count_flooding(const struct regions_network *network, const struct topology *topo,
			     u32 *hubs)
{
	const struct names *names = &network->names;
	double(*backbones)[2] = xzalloc(names->all.count * sizeof(*backbones));
	double records = 0;

	for (u32 n = 0; n < topo->nr_nodes; n++) {
		for (u32 region = names->of_router[n]; region != network->visibility[n];) {
			region = name_parent(names, region);
			backbones[region][0]++;
			backbones[region][1] += topo_degree(topo, n);
		}
	}
	for (u32 region = 0; region < names->all.count; region++)
		records += backbones[region][0] * backbones[region][1];
	*hubs = backbones[NAME_ROOT][0];
	free(backbones);
	return records;
}

static int regions_prepare(struct sim *sim, struct lm_error *err)
{
	const struct topology *topo = sim_topology(sim);
	struct regions_network *network = sim_shared(sim);
	int ret = names_assign(&network->names, topo, err) ?: regions_configure(sim, err);
	double records;
	u32 hubs, count = network->names.all.count - topo->nr_nodes - 1;

	if (ret)
		return ret;
	visibility_choose(&network->names, topo, network->redundant, network->visibility);
	records = count_flooding(network, topo, &hubs);
	network->places = routes_scratch_new(&network->names);
	network->running = true;
	sim_note(sim, "%u region%s, %s; %u routers visible everywhere", count,
		 count == 1 ? "" : "s", network->names.how, hubs);
	return rival_check_size(records, MAX_FLOODED, network->force, "link states to flood", err);
}

static void regions_up(struct rival *rival, u32 port)
{
	const struct regions_router *router = regions_router(rival);
	const struct greeting greeting = { router->name, router->visibility };

	rival_send(rival, port, REGIONS_GREETING, &greeting, sizeof(greeting),
		   name_wire_len(&router->network->names, router->name) + 1);
}

static void regions_down(struct rival *rival, u32 port)
{
	regions_router(rival)->neighbors[port].name = NAME_NONE;
	database_link_changed(regions_router(rival), port);
}

static void regions_message(struct rival *rival, u32 port, unsigned int type, const void *data,
			    size_t len)
{
	struct regions_router *router = regions_router(rival);

	if (type == REGIONS_GREETING) {
		router->neighbors[port] = *(const struct greeting *)data;
		database_link_changed(router, port);
	} else if (type == REGIONS_UPDATE) {
		database_receive(router, port, data, len);
	} else {
		mail_receive(router, data, len);
	}
}

static void regions_start(struct sim_node *node)
{
	static const struct rival_ops ops = { regions_up, regions_down, regions_message };
	struct regions_router *router = xzalloc(sizeof(*router));
	const struct names *names;

	router->network = sim_shared(node->sim);
	names = &router->network->names;
	router->name = names->of_router[node->index];
	router->visibility = router->network->visibility[node->index];
	router->next_seq = sim_random(node->sim);
	router->neighbors = xzalloc((node->nr_ports + 1) * sizeof(*router->neighbors));
	for (u32 port = 0; port < node->nr_ports; port++)
		router->neighbors[port].name = NAME_NONE;
	rival_start(&router->rival, node, &ops);
	database_init(router);
	sim_trace(node, "named %s, visible in %s", name_text(names, router->name),
		  name_text(names, router->visibility));
}

static void regions_stop(struct sim_node *node)
{
	struct regions_router *router = regions_router(node->state);

	rival_stop(&router->rival);
	for (u32 service = 0; service < SERVICES; service++)
		lm_map_clear(&router->tables[service]);
	lm_map_clear(&router->database);
	lm_map_clear(&router->broadcasts);
	free(router->pending.items);
	free(router->neighbors);
	free(router);
}

static void regions_forward(struct sim_node *node, u32 in_port, u32 from, struct sim_packet *packet)
{
	struct regions_router *router = regions_router(node->state);
	struct header *header = (struct header *)packet->header;
	u32 name = router->network->names.of_router[packet->dst], port;

	while (header->next < header->count && header->via[header->next] == router->name)
		header->next++;
	if (header->next < header->count)
		name = header->via[header->next];
	if (name == router->name) {
		sim_packet_deliver(node, packet);
		return;
	}
	port = routes_lookup(router, header->service, name);
	if (port == TOPO_NONE)
		sim_packet_drop(node, packet, "no_route");
	else
		sim_packet_send(node, port, packet);
}

static void regions_originate(struct sim_node *node, struct sim_packet *packet)
{
	const struct regions_network *network = sim_shared(node->sim);
	const struct address *via = &network->via[node->index];
	struct header *header = (struct header *)packet->header;

	header->service = network->service;
	for (; header->count < via->count; header->count++)
		header->via[header->count] = via->targets[header->count].name;
	regions_forward(node, TOPO_NONE, TOPO_NONE, packet);
}

static bool regions_settled(const struct sim_node *node)
{
	const struct regions_router *router = regions_router(node->state);

	return !router->rival.unacked && !lm_timer_pending(&router->flood) &&
	       !lm_timer_pending(&router->issue) && !lm_timer_pending(&router->calculate);
}

static u32 regions_table_size(const struct sim_node *node)
{
	return routes_count(regions_router(node->state));
}

/* The pruned table is small, but it is calculated from a database that is not. */
static void regions_report(struct sim *sim, struct sim_result *result)
{
	const struct regions_network *network = sim_shared(sim);
	u32 alive = 0, largest = 0;
	double total = 0;

	for (u32 n = 0; n < sim_topology(sim)->nr_nodes; n++) {
		const struct rival *rival = sim_node(sim, n)->state;
		const struct record *record;
		u32 known = 0;

		if (!rival)
			continue;
		/* Count a router once, by its record on the widest backbone that we share. */
		lm_map_for_each(record, &regions_router(rival)->database)
			known += record->kind == RECORD_LOCAL &&
				 (record->scope == record->visibility ||
				  record->scope == regions_router(rival)->visibility);
		alive++;
		total += known;
		largest = max(largest, known);
	}
	sim_result_add(result, "regions.database_mean", alive ? total / alive : 0);
	sim_result_add(result, "regions.database_max", largest);
	sim_result_add(result, "regions.datagrams_delivered", network->delivered);
	sim_result_add(result, "regions.datagrams_dropped", network->dropped);
}

static const char *regions_message_name(unsigned int type)
{
	static const char *const names[] = { "hello", "ack", "greeting", "update", "datagram" };

	return type < ARRAY_SIZE(names) ? names[type] : NULL;
}

const struct sim_scheme sim_regions = {
	.name = "regions",
	.summary = "ACSnet's link state under hierarchical names, with pruned tables",
	.header_size = sizeof(struct header),
	.periodic = 1 << RIVAL_HELLO,
	.message_name = regions_message_name,
	.create = regions_create,
	.destroy = regions_destroy,
	.set = regions_set,
	.key = regions_key,
	.prepare = regions_prepare,
	.start = regions_start,
	.stop = regions_stop,
	.link = rival_link,
	.receive = rival_receive,
	.run = rival_run,
	.event = regions_event,
	.check = regions_check,
	.originate = regions_originate,
	.forward = regions_forward,
	.settled = regions_settled,
	.table_size = regions_table_size,
	.report = regions_report,
};
