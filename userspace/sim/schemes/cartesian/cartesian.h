/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Cartesian routing (Finn, ISI/RR-87-180). An address is a position. A packet goes to whichever
 * entry of the routing table is closest to it; where none makes progress, limited flooding finds a
 * source route that does.
 */
#ifndef LM_SIM_SCHEMES_CARTESIAN_H
#define LM_SIM_SCHEMES_CARTESIAN_H

#include "sim/schemes/cartesian/placement.h"
#include "sim/schemes/common/adjacency.h"
#include "util/array.h"

#define MAX_ROUTE 64 /* routers in a source route or a flooding router list */
#define MAX_SOURCE_ROUTES 256 /* in one table; the least recently used gives way */
#define MAX_CONTACTS 3 /* routers in a mobile-host-address */
#define MAX_HOSTS 4096
#define NO_HOST 0
#define POINT_BYTES 8

enum {
	CART_POSITION = RIVAL_FIRST_MESSAGE,
	CART_FLOOD,
	CART_REPLY,
	CART_OUTAGE,
	CART_DENIAL,
	CART_RELEASE,
	CART_DATAGRAM,
	CART_AREA_FLOOD,
};

enum cart_counter {
	COUNT_FLOODS,
	COUNT_FLOODS_FAILED,
	COUNT_RETRACES_CUT,
	COUNT_IMPLICIT_ADDITIONS,
	COUNT_IMPLICIT_DELETIONS,
	COUNT_SUBSTITUTIONS,
	COUNT_REROUTES,
	COUNT_DENIALS,
	COUNT_BROADCAST_REACHED,
	COUNT_ENQUIRY_ANSWERS,
	COUNT_CALL_SENT,
	COUNT_CALL_ACKED,
	COUNT_HOST_SEARCHES,
	CART_COUNTERS
};

/* Where a router is, and which it is. */
struct location {
	struct point at;
	u32 router;
};

/* A mobile host: the far end of a radio, which any router in its range can hear. */
struct host {
	char *name;
	struct location contacts[MAX_CONTACTS]; /* the most reliable first */
	u32 nr_contacts;
	struct location caller; /* the latest; .router is TOPO_NONE before the first */
};

struct cart_network {
	u32 flood_limit, flood_max, levels, uplinks;
	u32 polygon, downhill, retrace, implicit_add, implicit_delete;
	u32 capacity, force;

	struct placement plane;
	double long_link; /* a longer one is at level 1; also the up-level limit */
	bool *congested; /* by router, as the user set it */
	ARRAY(struct host) hosts; /* a host's id is its index plus one */
	u64 counters[CART_COUNTERS];
};

/* The router that it starts from comes first. */
struct route {
	u32 len;
	u32 hops[MAX_ROUTE];
};

enum entry_kind {
	ENTRY_NEIGHBOR,
	ENTRY_SOURCE_ROUTE,
	ENTRY_DETOUR, /* round a congested neighbour */
	ENTRY_UP_LEVEL,
};

struct entry {
	struct point at; /* of the route's last router */
	enum entry_kind kind;
	u32 port;
	u32 avoids; /* a detour's: the congested neighbour's port */
	u64 used;
	struct route route;
};

struct neighbor {
	struct location is; /* .router is TOPO_NONE until it has told us */
	bool shunned; /* it is congested, and we know a way round it */
	u32 transit, toward; /* packets from it that we passed on, and the port of the latest */
};

enum datagram_kind {
	DATAGRAM_PROBE, /* it is the header of a struct sim_packet */
	DATAGRAM_BROADCAST,
	DATAGRAM_ENQUIRY,
	DATAGRAM_ANSWER,
	DATAGRAM_CALL,
	DATAGRAM_CALL_ACK,
};

struct datagram {
	enum datagram_kind kind;
	struct location from, to; /* to.router is TOPO_NONE for an area */
	double progress; /* the Progress Limit Field: the closest approach so far */
	double radius;
	u32 host; /* that it is addressed to */
	u32 sought; /* the host that it asks or tells about */
	u32 id, hops;
	bool gone_up; /* it has had its one step up a level without progress */
	u32 nr_contacts;
	struct location contacts[MAX_CONTACTS];
	u32 at; /* our place in @route */
	struct route route;
};

enum flood_purpose {
	FLOOD_OUTAGE,
	FLOOD_POLYGON, /* for a hypothetical destination */
	FLOOD_CONGESTION,
	FLOOD_UP_LEVEL,
	FLOOD_NEWS, /* of a new or repaired link; nobody replies */
};

struct flood {
	enum flood_purpose purpose;
	u32 id, limit, host;
	struct location to; /* for news, the initiator */
	double progress;
	struct route trace;
};

struct reply {
	enum flood_purpose purpose;
	u32 host;
	bool direct; /* the last router is in direct communication with @host */
	struct point target, end;
	u32 at;
	struct route route;
};

/* Remembers identifiers for long enough to outlast a flood. */
struct seen {
	struct lm_map recent, older;
	u64 since;
};

struct cart_router {
	struct rival rival;
	struct cart_network *network;
	struct location self;
	struct neighbor *neighbors; /* by port */
	struct lm_map by_id;
	ARRAY(struct entry) table;
	u32 next_id;
	struct seen seen;

	struct lm_map searches; /* those that failed are the outage table */
	u32 searching;
	struct lm_timer polygon, up_level;
	bool started; /* it has tried once to close its polygon */

	bool congested;
	struct lm_timer load, relief;
	struct lm_map tried; /* pairs of ports whose traffic we have asked to be rid of */

	struct lm_map calls; /* by host */
};

static inline struct cart_router *cart_router(const struct rival *rival)
{
	return container_of(rival, struct cart_router, rival);
}

static inline void cart_count(struct cart_router *router, enum cart_counter counter)
{
	router->network->counters[counter]++;
}

static inline u32 route_end(const struct route *route)
{
	return route->hops[route->len - 1];
}

static inline const char *cart_id(const struct cart_router *router, u32 index)
{
	return sim_topology(router->rival.node->sim)->nodes[index].id;
}

/* Sends @message, which ends with @route, and charges for @fixed bytes and the routers in use. */
#define cart_post(router, port, type, message, route, fixed)                             \
	rival_post(&(router)->rival, port, type, message,                                \
		   (const char *)&(route)->hops[(route)->len] - (const char *)(message), \
		   (fixed) + (route)->len * RIVAL_ID_BYTES)

/* settings.c */
void cart_defaults(struct cart_network *network);
int cart_set(struct sim *sim, u32 node, const char *key, const char *value, struct lm_error *err);
const char *cart_key(unsigned int index, const char **help);
int cart_check(struct sim *sim, const struct scenario_event *event, struct lm_error *err);
bool cart_event(struct sim_node *node, const struct scenario_event *event);

/* table.c */
/* TOPO_NONE if @id is no neighbour. */
u32 table_port(const struct cart_router *router, u32 id);
struct entry *table_find(const struct cart_router *router, u32 end, enum entry_kind kind);
/* The entry closest to @to, if it is closer than @progress. It lasts until the table changes. */
struct entry *table_choose(const struct cart_router *router, const struct location *to,
			   double progress);
struct entry *table_up_level(const struct cart_router *router, struct point target);
/* Takes @route from its hop @from, which is us. NULL if the table has as good a one already. */
struct entry *table_add(struct cart_router *router, enum entry_kind kind, const struct route *route,
			u32 from, struct point end);
void table_del(struct cart_router *router, struct entry *entry);
/* Returns how many entries used the link between @a and @b. */
u32 table_del_link(struct cart_router *router, u32 a, u32 b);
void table_add_neighbor(struct cart_router *router, u32 port, const struct location *is);
void table_del_neighbor(struct cart_router *router, u32 port);

/* polygon.c */
void polygon_init(struct cart_router *router);
/* If it is open, @gap is the direction in which nothing makes progress. */
bool polygon_closed(const struct cart_router *router, double *gap);
/* The table has lost @entry. */
void polygon_mend(struct cart_router *router, const struct entry *entry);
void polygon_announce_link(struct cart_router *router);
void polygon_hear_news(struct cart_router *router, const struct flood *flood);
void polygon_take_up_level(struct cart_router *router, const struct reply *reply);

/* flood.c */
/* Returns the greatest @mark that came with this identifier before, or zero. */
u32 seen_mark(struct cart_router *router, u32 origin, u32 id, u32 mark);
/* @port is the only one to send it by, or TOPO_NONE. */
void flood_start(struct cart_router *router, struct flood *flood, u32 port);
void flood_receive(struct cart_router *router, u32 port, struct flood *flood);
void reply_receive(struct cart_router *router, struct reply *reply);

/* search.c */
/* Holds @datagram until limited flooding finds it a route, or fails to. */
void search_for_route(struct cart_router *router, struct datagram *datagram);
void search_for_face(struct cart_router *router, struct point target);
void search_answered(struct cart_router *router, const struct reply *reply);
void search_forget_outages(struct cart_router *router);
void search_free_all(struct cart_router *router);

/* forward.c: each takes its datagram over. */
void datagram_originate(struct cart_router *router, const struct datagram *model);
void datagram_route(struct cart_router *router, u32 in_port, struct datagram *datagram);
void datagram_follow(struct cart_router *router, struct datagram *datagram,
		     const struct route *route);
/* Limited flooding found nothing. */
void datagram_give_up(struct cart_router *router, struct datagram *datagram);
void datagram_drop(struct cart_router *router, struct datagram *datagram, const char *why);
void outage_receive(struct cart_router *router, const void *data, size_t len);

/* congestion.c */
void congestion_init(struct cart_router *router);
void congestion_set(struct cart_router *router, bool congested);
void congestion_note_transit(struct cart_router *router, u32 in_port, u32 out_port);
void congestion_denied(struct cart_router *router);
void congestion_take_detour(struct cart_router *router, const struct reply *reply);
void congestion_released(struct cart_router *router, u32 port);

/* broadcast.c */
void area_send(struct cart_router *router, enum datagram_kind kind, struct point centre,
	       double radius, u32 host);
/* @datagram has reached a router inside its area. */
void area_flood(struct cart_router *router, u32 in_port, const struct datagram *datagram);

/* mobile.c */
/* Finds or adds it. NO_HOST past MAX_HOSTS. */
u32 host_id(struct cart_network *network, const char *name);
bool host_in_contact(const struct cart_router *router, u32 host);
void host_event(struct cart_router *router, const struct scenario_event *event);
void host_receive(struct cart_router *router, const struct datagram *datagram);
void call_open(struct cart_router *router, u32 host, u64 duration);
/* An answer to an enquiry, or an acknowledgement: both say where a host is. */
void call_receive(struct cart_router *router, const struct datagram *datagram);
void call_free_all(struct cart_router *router);

#endif
