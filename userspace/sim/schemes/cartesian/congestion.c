// SPDX-License-Identifier: GPL-2.0
/*
 * Forced rerouting. A congested router floods through the neighbour that sends it the most, for
 * the router that this traffic goes on to; the neighbour keeps the route that comes back.
 */
#include "sim/schemes/cartesian/cartesian.h"

/* Load is the packets in transit during this time. */
#define LOAD_PERIOD SEC
/* The time between attempts to have neighbours route round a congested router. */
#define RELIEF_DELAY (100 * MSEC)

static u64 pair_key(const struct cart_router *router, u32 port)
{
	return (u64)port << 32 | router->neighbors[port].toward;
}

static u32 busiest_untried(const struct cart_router *router)
{
	u32 busiest = TOPO_NONE, most = 0;

	rival_for_each_neighbor(port, &router->rival) {
		const struct neighbor *neighbor = &router->neighbors[port];

		if (neighbor->transit > most && neighbor->toward != port &&
		    router->neighbors[neighbor->toward].is.router != TOPO_NONE &&
		    !lm_map_get(&router->tried, pair_key(router, port))) {
			most = neighbor->transit;
			busiest = port;
		}
	}
	return busiest;
}

static void seek_relief(void *context, struct lm_timer *timer)
{
	struct cart_router *router = cart_router(context);
	struct flood flood = { .purpose = FLOOD_CONGESTION, .limit = router->network->flood_limit };
	u32 port = busiest_untried(router);

	if (!router->congested || port == TOPO_NONE)
		return;
	lm_map_put(&router->tried, pair_key(router, port), router);
	flood.to = router->neighbors[router->neighbors[port].toward].is;
	flood.progress = point_distance(router->self.at, flood.to.at);
	flood_start(router, &flood, port);
	rival_after(context, timer, RELIEF_DELAY);
}

void congestion_denied(struct cart_router *router)
{
	rival_after(&router->rival, &router->relief, 0);
}

void congestion_set(struct cart_router *router, bool congested)
{
	if (!congested) {
		/* The next measurement decides, which is the pause that the paper asks for. */
		rival_after(&router->rival, &router->load, LOAD_PERIOD);
	} else if (!router->congested) {
		sim_trace(router->rival.node, "congested");
		router->congested = true;
		rival_after(&router->rival, &router->relief, 0);
	}
}

static void release(struct cart_router *router)
{
	sim_trace(router->rival.node, "no longer congested");
	router->congested = false;
	lm_map_clear(&router->tried);
	rival_for_each_neighbor(port, &router->rival)
		rival_send(&router->rival, port, CART_RELEASE, "", 0, 0);
}

static void measure_load(void *context, struct lm_timer *timer)
{
	struct cart_router *router = cart_router(context);
	const struct cart_network *network = router->network;
	u32 packets = 0;

	for (u32 port = 0; port < router->rival.node->nr_ports; port++) {
		packets += router->neighbors[port].transit;
		router->neighbors[port].transit = 0;
	}
	if (network->congested[router->self.router])
		return;
	if (network->capacity && packets > network->capacity) {
		congestion_set(router, true);
		rival_after(context, timer, LOAD_PERIOD);
	} else if (router->congested) {
		release(router);
	}
}

void congestion_note_transit(struct cart_router *router, u32 in_port, u32 out_port)
{
	if (in_port == TOPO_NONE || (!router->congested && !router->network->capacity))
		return;
	router->neighbors[in_port].transit++;
	router->neighbors[in_port].toward = out_port;
	rival_after(&router->rival, &router->load, LOAD_PERIOD);
	if (router->congested)
		rival_after(&router->rival, &router->relief, RELIEF_DELAY);
}

/* The paper removes the old entry. It stays as a last resort here, so that nothing is cut off. */
void congestion_take_detour(struct cart_router *router, const struct reply *reply)
{
	u32 port = table_port(router, reply->route.hops[0]);
	struct entry *entry;

	if (port == TOPO_NONE)
		return;
	entry = table_add(router, ENTRY_DETOUR, &reply->route, 1, reply->end);
	if (entry)
		entry->avoids = port;
	if (!router->neighbors[port].shunned) {
		cart_count(router, COUNT_REROUTES);
		sim_trace(router->rival.node, "routes round %s",
			  cart_id(router, reply->route.hops[0]));
	}
	router->neighbors[port].shunned = true;
}

void congestion_released(struct cart_router *router, u32 port)
{
	router->neighbors[port].shunned = false;
	search_forget_outages(router);
	for (u32 i = router->table.count; i--;)
		if (router->table.items[i].kind == ENTRY_DETOUR &&
		    router->table.items[i].avoids == port)
			table_del(router, &router->table.items[i]);
}

void congestion_init(struct cart_router *router)
{
	router->load.fn = measure_load;
	router->relief.fn = seek_relief;
	router->congested = router->network->congested[router->self.router];
}
