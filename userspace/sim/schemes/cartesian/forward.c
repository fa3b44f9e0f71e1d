// SPDX-License-Identifier: GPL-2.0
/* A datagram's way through a router: figure 20 of the paper. */
#include "sim/schemes/cartesian/cartesian.h"
#include "sim/engine/sim.h"

/* Kind, two addresses, progress limit, radius, host and identifier. */
#define DATAGRAM_BYTES (2 + 2 * (RIVAL_ID_BYTES + POINT_BYTES) + 8 + 2 * RIVAL_ID_BYTES)

/* The Source Route Outage packet. Its route ends with the link that failed. */
struct outage {
	u32 at;
	struct route route;
};

static struct sim_packet *packet_of(struct datagram *datagram)
{
	return container_of(datagram, struct sim_packet, header);
}

void datagram_drop(struct cart_router *router, struct datagram *datagram, const char *why)
{
	if (datagram->kind == DATAGRAM_PROBE)
		sim_packet_drop(router->rival.node, packet_of(datagram), why);
	else
		free(datagram);
}

static void transmit(struct cart_router *router, u32 in_port, u32 port, struct datagram *datagram)
{
	datagram->at++;
	congestion_note_transit(router, in_port, port);
	if (datagram->kind == DATAGRAM_PROBE) {
		sim_packet_send(router->rival.node, port, packet_of(datagram));
		return;
	}
	cart_post(router, port, CART_DATAGRAM, datagram, &datagram->route,
		  DATAGRAM_BYTES + datagram->nr_contacts * (RIVAL_ID_BYTES + POINT_BYTES));
	free(datagram);
}

static void take_entry(struct cart_router *router, u32 in_port, struct datagram *datagram,
		       struct entry *entry)
{
	entry->used = rival_now(&router->rival);
	datagram->route = entry->route;
	datagram->at = 0;
	transmit(router, in_port, entry->port, datagram);
}

void datagram_follow(struct cart_router *router, struct datagram *datagram,
		     const struct route *route)
{
	datagram->route = *route;
	datagram->at = 0;
	datagram_route(router, TOPO_NONE, datagram);
}

/* It may go up a level without progress; the progress limit stays, so it cannot come back here. */
void datagram_give_up(struct cart_router *router, struct datagram *datagram)
{
	struct entry *entry = table_up_level(router, datagram->to.at);

	if (!entry || datagram->gone_up || datagram->progress == 0) {
		datagram_drop(router, datagram, "no_progress");
		return;
	}
	datagram->gone_up = true;
	take_entry(router, TOPO_NONE, datagram, entry);
}

static void outage_handle(struct cart_router *router, struct outage *outage)
{
	const u32 *link = outage->route.hops + outage->route.len - 2;
	u32 port = outage->at ? table_port(router, outage->route.hops[outage->at - 1]) : TOPO_NONE;

	if (!outage->at)
		table_del_link(router, link[0], link[1]);
	else if (router->network->implicit_delete)
		router->network->counters[COUNT_IMPLICIT_DELETIONS] +=
			table_del_link(router, link[0], link[1]);
	if (port == TOPO_NONE)
		return;
	outage->at--;
	cart_post(router, port, CART_OUTAGE, outage, &outage->route, 2);
}

void outage_receive(struct cart_router *router, const void *data, size_t len)
{
	struct outage outage;

	memcpy(&outage, data, len);
	outage_handle(router, &outage);
}

static void report_outage(struct cart_router *router, const struct datagram *datagram)
{
	struct outage outage = { datagram->at, datagram->route };

	outage.route.len = datagram->at + 2;
	outage_handle(router, &outage);
}

/* Returns whether this router took it over. */
static bool arrive(struct cart_router *router, struct datagram *datagram)
{
	bool here = datagram->to.router == router->self.router;

	switch (datagram->kind) {
	case DATAGRAM_PROBE:
		if (here)
			sim_packet_deliver(router->rival.node, packet_of(datagram));
		return here;
	case DATAGRAM_BROADCAST:
	case DATAGRAM_ENQUIRY:
		if (point_distance(router->self.at, datagram->to.at) > datagram->radius)
			return false;
		area_flood(router, TOPO_NONE, datagram);
		break;
	case DATAGRAM_CALL:
		if (!host_in_contact(router, datagram->host))
			return false;
		host_receive(router, datagram);
		break;
	case DATAGRAM_ANSWER:
	case DATAGRAM_CALL_ACK:
		if (!here)
			return false;
		call_receive(router, datagram);
		break;
	}
	free(datagram);
	return true;
}

static void decide(struct cart_router *router, u32 in_port, struct datagram *datagram, bool broken)
{
	double distance = point_distance(router->self.at, datagram->to.at);
	struct entry *entry;

	datagram->route.len = 0;
	datagram->progress = min(datagram->progress, distance);
	entry = table_choose(router, &datagram->to, datagram->progress);
	if (entry && broken)
		cart_count(router, COUNT_SUBSTITUTIONS);
	if (entry) {
		take_entry(router, in_port, datagram, entry);
		return;
	}
	/* Only a router in direct communication with the host can answer: it is at distance zero. */
	if (datagram->progress == 0)
		cart_count(router, COUNT_HOST_SEARCHES);
	search_for_route(router, datagram);
}

void datagram_route(struct cart_router *router, u32 in_port, struct datagram *datagram)
{
	u32 port;

	if (arrive(router, datagram))
		return;
	/* Progress rules out loops, except while a host and those who seek it both move. */
	if (datagram->kind != DATAGRAM_PROBE && ++datagram->hops > SIM_MAX_PATH) {
		datagram_drop(router, datagram, "loop");
		return;
	}
	if (datagram->at + 1 >= datagram->route.len) {
		decide(router, in_port, datagram, false);
		return;
	}
	port = table_port(router, datagram->route.hops[datagram->at + 1]);
	if (port != TOPO_NONE) {
		transmit(router, in_port, port, datagram);
		return;
	}
	report_outage(router, datagram);
	if (router->network->implicit_delete)
		decide(router, in_port, datagram, true);
	else
		datagram_drop(router, datagram, "source_route_outage");
}

void datagram_originate(struct cart_router *router, const struct datagram *model)
{
	struct datagram *datagram = xzalloc(sizeof(*datagram));

	*datagram = *model;
	datagram->from = router->self;
	datagram->progress = INFINITY;
	datagram_route(router, TOPO_NONE, datagram);
}
