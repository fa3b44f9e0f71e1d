// SPDX-License-Identifier: GPL-2.0
/* Area broadcast and indefinite enquiry: routed towards a circle, then flooded within it. */
#include "sim/schemes/cartesian/cartesian.h"

#define AREA_BYTES (2 + 3 * RIVAL_ID_BYTES + 2 * POINT_BYTES + 4)

void area_send(struct cart_router *router, enum datagram_kind kind, struct point centre,
	       double radius, u32 host)
{
	const struct datagram datagram = {
		.kind = kind,
		.to = { centre, TOPO_NONE },
		.radius = radius,
		.id = router->next_id++,
		.sought = host,
	};

	datagram_originate(router, &datagram);
}

/* With no host named, every router in the area answers. */
static void answer(struct cart_router *router, const struct datagram *enquiry)
{
	const struct datagram datagram = {
		.kind = DATAGRAM_ANSWER,
		.to = enquiry->from,
		.sought = enquiry->sought,
		.nr_contacts = 1,
		.contacts = { router->self },
	};

	if (enquiry->sought == NO_HOST || host_in_contact(router, enquiry->sought))
		datagram_originate(router, &datagram);
}

void area_flood(struct cart_router *router, u32 in_port, const struct datagram *datagram)
{
	if (seen_mark(router, datagram->from.router, datagram->id, 1))
		return;
	rival_for_each_neighbor(port, &router->rival) {
		const struct location *is = &router->neighbors[port].is;

		if (port != in_port && is->router != TOPO_NONE &&
		    point_distance(is->at, datagram->to.at) <= datagram->radius)
			rival_post(&router->rival, port, CART_AREA_FLOOD, datagram,
				   offsetof(struct datagram, route), AREA_BYTES);
	}
	if (datagram->kind == DATAGRAM_ENQUIRY) {
		answer(router, datagram);
		return;
	}
	cart_count(router, COUNT_BROADCAST_REACHED);
	sim_trace(router->rival.node, "broadcast from %s", cart_id(router, datagram->from.router));
}
