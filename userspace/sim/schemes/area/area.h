/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Kleinrock and Kamoun's area hierarchy, as section 2.1 of "The Landmark Hierarchy" describes it.
 * A router has an entry for each area beside one of its own, at every level, and for each router in
 * its lowest. Distance vectors lead to an area's nearest member, and never leave its parent.
 */
#ifndef LM_SIM_SCHEMES_AREA_H
#define LM_SIM_SCHEMES_AREA_H

#include "sim/schemes/common/adjacency.h"
#include "sim/schemes/common/names.h"

#define AREA_UNREACHABLE 0xffffffffU

enum {
	AREA_ADDRESS = RIVAL_FIRST_MESSAGE,
	AREA_UPDATE,
};

struct area_network {
	struct names names;
	u32 mend, force;
	u32 *anchor; /* by area: the router whose part keeps the name when the area is cut */
};

struct distance {
	u32 metric;
	u32 hops; /* bounds counting to infinity, whatever the links cost */
};

/*
 * The way to area @name, known throughout the larger area @scope. Where the two are the same, it is
 * the way to that area's anchor, and carries no packet.
 */
struct area_entry {
	u32 name, scope;
	bool own;
	u32 port; /* TOPO_NONE if it is our own, or unreachable */
	struct distance best;
	u32 feasible; /* the least metric that we have advertised; an offer below it is no loop */
	struct lm_timer hold;
	struct list_head changed;
	struct distance offers[]; /* by port */
};

struct area_router {
	struct rival rival;
	const struct area_network *network;
	u32 name;
	u32 *neighbors; /* their names by port, or NAME_NONE */
	struct lm_map entries;
	struct list_head changed;
	struct lm_timer update, review;
	u32 holding;
	u32 cut_off; /* a bit for each depth at which we are cut off from our area's anchor */
	u64 anchor_deadline; /* a missing anchor may only be slow to start */
};

static inline struct area_router *area_router(const struct rival *rival)
{
	return container_of(rival, struct area_router, rival);
}

extern const struct rival_ops area_ops;

void area_table_init(struct area_router *router);
void area_table_free(struct area_router *router);
/* NULL if there is none. */
struct area_entry *area_find(const struct area_router *router, u32 name, u32 scope);

#endif
