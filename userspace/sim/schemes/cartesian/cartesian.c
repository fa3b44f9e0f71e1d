// SPDX-License-Identifier: GPL-2.0
/* Cartesian routing's face to the simulator. */
#include "sim/schemes/cartesian/cartesian.h"
#include "sim/schemes/common/keys.h"
#include "sim/schemes/schemes.h"

/* A link belongs to level 1 if it is this many times the mean length. */
#define LONG_LINK 1.5
/* Messages that a cold start may flood, as estimated from a sample of routers. */
#define MAX_FLOODED 30e6
#define FLOOD_SAMPLES 32U

static void *cart_create(struct sim *sim)
{
	struct cart_network *network = xzalloc(sizeof(*network));

	cart_defaults(network);
	network->congested = xzalloc(sim_topology(sim)->nr_nodes * sizeof(bool));
	return network;
}

static void cart_destroy(void *shared)
{
	struct cart_network *network = shared;

	array_for_each(host, &network->hosts)
		free(host->name);
	free(network->hosts.items);
	free(network->congested);
	free(network->plane.at);
	free(network);
}

/* Messages, if every router floods once. Where all are near a hub, that is nearly N squared. */
static double estimate_flooding(const struct topology *topo, u32 limit)
{
	u32 samples = min(topo->nr_nodes, FLOOD_SAMPLES);
	u32 *hops = xzalloc(topo->nr_nodes * sizeof(*hops));
	double messages = 0;

	for (u64 i = 0; i < samples; i++) {
		topo_distances(topo, i * topo->nr_nodes / samples, NULL, hops);
		for (u32 n = 0; n < topo->nr_nodes; n++)
			messages += hops[n] < limit ? topo_degree(topo, n) : 0;
	}
	free(hops);
	return messages / samples * topo->nr_nodes;
}

static int cart_prepare(struct sim *sim, struct lm_error *err)
{
	const struct topology *topo = sim_topology(sim);
	struct cart_network *network = sim_shared(sim);
	struct placement *plane = &network->plane;
	u32 long_links = 0;
	int ret = rival_check_size(estimate_flooding(topo, network->flood_limit), MAX_FLOODED,
				   network->force, "messages if each router floods once", err);

	if (ret)
		return ret;
	placement_init(plane, topo);
	for (const struct topo_link *l = topo->links; l < topo->links + topo->nr_links; l++)
		long_links += point_distance(plane->at[l->a], plane->at[l->b]) >
			      LONG_LINK * plane->mean_link;
	if (network->levels == 2 && long_links) {
		network->long_link = LONG_LINK * plane->mean_link;
		sim_note(sim, "%s; the %u longest links are a second level", plane->how,
			 long_links);
	} else {
		network->long_link = INFINITY;
		sim_note(sim, "%s; one level", plane->how);
	}
	return 0;
}

static void cart_up(struct rival *rival, u32 port)
{
	rival_send(rival, port, CART_POSITION, &cart_router(rival)->self, sizeof(struct location),
		   RIVAL_ID_BYTES + POINT_BYTES);
}

static void cart_down(struct rival *rival, u32 port)
{
	table_del_neighbor(cart_router(rival), port);
}

static void cart_message(struct rival *rival, u32 port, unsigned int type, const void *data,
			 size_t len)
{
	struct cart_router *router = cart_router(rival);
	/* A message stops where its route does, and may grow here. */
	union {
		struct flood flood;
		struct reply reply;
		struct datagram datagram;
	} copy;

	memcpy(&copy, data, len);
	switch (type) {
	case CART_POSITION:
		table_add_neighbor(router, port, data);
		break;
	case CART_FLOOD:
		flood_receive(router, port, &copy.flood);
		break;
	case CART_REPLY:
		reply_receive(router, &copy.reply);
		break;
	case CART_OUTAGE:
		outage_receive(router, data, len);
		break;
	case CART_DENIAL:
		congestion_denied(router);
		break;
	case CART_RELEASE:
		congestion_released(router, port);
		break;
	case CART_DATAGRAM:
		datagram_route(router, port, memcpy(xzalloc(sizeof(copy.datagram)), data, len));
		break;
	case CART_AREA_FLOOD:
		area_flood(router, port, &copy.datagram);
		break;
	}
}

static void cart_start(struct sim_node *node)
{
	static const struct rival_ops ops = { cart_up, cart_down, cart_message };
	struct cart_router *router = xzalloc(sizeof(*router));

	router->network = sim_shared(node->sim);
	router->self = (struct location){ router->network->plane.at[node->index], node->index };
	router->next_id = sim_random(node->sim);
	router->neighbors = xzalloc((node->nr_ports + 1) * sizeof(*router->neighbors));
	for (u32 port = 0; port < node->nr_ports; port++)
		router->neighbors[port].is.router = TOPO_NONE;
	rival_start(&router->rival, node, &ops);
	polygon_init(router);
	congestion_init(router);
}

static void cart_stop(struct sim_node *node)
{
	struct cart_router *router = cart_router(node->state);

	rival_stop(&router->rival);
	search_free_all(router);
	call_free_all(router);
	lm_map_clear(&router->by_id);
	lm_map_clear(&router->tried);
	lm_map_clear(&router->seen.recent);
	lm_map_clear(&router->seen.older);
	free(router->table.items);
	free(router->neighbors);
	free(router);
}

static void cart_forward(struct sim_node *node, u32 port, u32 from, struct sim_packet *packet)
{
	datagram_route(cart_router(node->state), port, (struct datagram *)packet->header);
}

static void cart_originate(struct sim_node *node, struct sim_packet *packet)
{
	struct datagram *datagram = (struct datagram *)packet->header;
	struct cart_router *router = cart_router(node->state);

	datagram->from = router->self;
	datagram->to = (struct location){ router->network->plane.at[packet->dst], packet->dst };
	datagram->progress = INFINITY;
	datagram_route(router, TOPO_NONE, datagram);
}

static bool cart_settled(const struct sim_node *node)
{
	const struct cart_router *router = cart_router(node->state);

	return !router->rival.unacked && !router->searching && !router->calls.count &&
	       !lm_timer_pending(&router->polygon) && !lm_timer_pending(&router->up_level) &&
	       !lm_timer_pending(&router->relief) && !lm_timer_pending(&router->load);
}

static u32 cart_table_size(const struct sim_node *node)
{
	return cart_router(node->state)->table.count;
}

static void cart_report(struct sim *sim, struct sim_result *result)
{
	static const char *const names[CART_COUNTERS] = {
		[COUNT_FLOODS] = "cartesian.floods",
		[COUNT_FLOODS_FAILED] = "cartesian.floods_failed",
		[COUNT_RETRACES_CUT] = "cartesian.retraces_cut",
		[COUNT_IMPLICIT_ADDITIONS] = "cartesian.implicit_additions",
		[COUNT_IMPLICIT_DELETIONS] = "cartesian.implicit_deletions",
		[COUNT_SUBSTITUTIONS] = "cartesian.substitutions",
		[COUNT_REROUTES] = "cartesian.congestion_reroutes",
		[COUNT_DENIALS] = "cartesian.floods_denied",
		[COUNT_BROADCAST_REACHED] = "cartesian.broadcast_reached",
		[COUNT_ENQUIRY_ANSWERS] = "cartesian.enquiry_answers",
		[COUNT_CALL_SENT] = "cartesian.call_packets",
		[COUNT_CALL_ACKED] = "cartesian.call_packets_acked",
		[COUNT_HOST_SEARCHES] = "cartesian.host_searches",
	};
	const struct cart_network *network = sim_shared(sim);
	u32 alive = 0, closed = 0, entries = 0, largest = 0;
	double gap;

	for (u32 n = 0; n < sim_topology(sim)->nr_nodes; n++) {
		const struct sim_node *node = sim_node(sim, n);

		if (!node->state)
			continue;
		alive++;
		closed += polygon_closed(cart_router(node->state), &gap);
		entries += cart_table_size(node);
		largest = max(largest, cart_table_size(node));
	}
	/* Source routes are learned on demand, so the probes have added to the tables. */
	sim_result_add(result, "cartesian.table_mean_in_use", alive ? (double)entries / alive : 0);
	sim_result_add(result, "cartesian.table_max_in_use", largest);
	sim_result_add(result, "cartesian.polygons_closed", closed);
	for (u32 i = 0; i < CART_COUNTERS; i++)
		sim_result_add(result, names[i], network->counters[i]);
}

static const char *cart_message_name(unsigned int type)
{
	static const char *const names[] = {
		[RIVAL_HELLO] = "hello",      [RIVAL_ACK] = "ack",
		[CART_POSITION] = "position", [CART_FLOOD] = "flood",
		[CART_REPLY] = "flood_reply", [CART_OUTAGE] = "outage",
		[CART_DENIAL] = "denial",     [CART_RELEASE] = "release",
		[CART_DATAGRAM] = "datagram", [CART_AREA_FLOOD] = "area_flood",
	};

	return type < ARRAY_SIZE(names) ? names[type] : NULL;
}

const struct sim_scheme sim_cartesian = {
	.name = "cartesian",
	.summary = "Finn's greedy routing by position, with limited flooding round obstacles",
	.header_size = sizeof(struct datagram),
	.periodic = 1 << RIVAL_HELLO,
	.message_name = cart_message_name,
	.create = cart_create,
	.destroy = cart_destroy,
	.set = cart_set,
	.key = cart_key,
	.prepare = cart_prepare,
	.start = cart_start,
	.stop = cart_stop,
	.link = rival_link,
	.receive = rival_receive,
	.run = rival_run,
	.event = cart_event,
	.check = cart_check,
	.originate = cart_originate,
	.forward = cart_forward,
	.settled = cart_settled,
	.table_size = cart_table_size,
	.report = cart_report,
};
