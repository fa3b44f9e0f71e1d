/* SPDX-License-Identifier: GPL-2.0 */
/*
 * ACSnet's routing (Lauder, Kummerfeld and Fekete): link state under hierarchical names.
 *
 * Each router is visible in one region that holds it. A region's backbone is its members that are
 * visible throughout it, or beyond. A router floods its links over each backbone that it is on,
 * calculates shortest paths over each, and learns of the rest by pseudolinks.
 */
#ifndef LM_SIM_SCHEMES_REGIONS_H
#define LM_SIM_SCHEMES_REGIONS_H

#include "sim/schemes/common/adjacency.h"
#include "sim/schemes/common/names.h"

#define MAX_TARGETS 16 /* in one address */
#define PORT_SELF (TOPO_NONE - 1)

enum {
	REGIONS_GREETING = RIVAL_FIRST_MESSAGE,
	REGIONS_UPDATE,
	REGIONS_MAIL,
};

enum service {
	SERVICE_FASTEST,
	SERVICE_CHEAPEST,
	SERVICES
};

/* One direction of a link, as it is configured. */
struct line {
	bool closed; /* the link is one-way, and goes the other way */
	u32 restriction; /* it carries only what is bound for this region */
	u32 cost[SERVICES];
};

enum item_kind {
	ITEM_LINK,
	ITEM_INWARD, /* a pseudolink into the origin's own region, for those outside it */
	ITEM_OUTWARD, /* a pseudolink to what this backbone cannot reach by itself */
};

struct item {
	enum item_kind kind;
	u32 name;
	/* Only a link has these. */
	u32 restriction;
	u32 beyond; /* the visibility of a neighbour that shares no backbone with us, or NAME_NONE */
	u32 cost[SERVICES];
};

enum record_kind {
	RECORD_LOCAL, /* the paper's local data */
	RECORD_TABLE, /* what the origin's routing table has that this backbone lacks */
};

enum {
	RECORD_F_SPLIT = 1, /* the origin's part of this region is not connected inside */
	RECORD_F_DETAIL = 2, /* this region is not, so all its parts should name their members */
};

/*
 * A topology update. It never changes and lasts as long as the run, so messages and databases
 * point to one copy.
 */
struct record {
	u32 origin, visibility;
	u32 scope; /* the region over whose backbone it is flooded */
	enum record_kind kind;
	u32 flags;
	u64 seq;
	size_t wire_len;
	ARRAY(struct item) entries;
};

/* An address: a set of targets, or a series of them to visit in order. */
struct address {
	bool in_order;
	u32 count;
	struct target {
		u32 name;
		bool broadcast;
	} targets[MAX_TARGETS];
};

struct deferred_setting {
	u32 node;
	char *key, *value;
};

struct place;

struct regions_network {
	struct names names;
	u32 redundant, force;
	enum service service;
	bool running;
	ARRAY(struct deferred_setting) deferred; /* until there are names */
	u32 *visibility; /* by router */
	struct line (*lines)[2]; /* by link: from its source, and back */
	struct address *via; /* by router: the explicit route that its packets take */

	ARRAY(struct record *) records;
	struct place *places; /* by name: scratch space for one calculation at a time */
	u32 searches;
	u64 delivered, dropped; /* datagrams sent by events */
};

struct greeting {
	u32 name; /* NAME_NONE until the neighbour has sent one */
	u32 visibility;
};

struct pending_record {
	const struct record *record;
	u32 from; /* a port, or TOPO_NONE */
};

struct regions_router {
	struct rival rival;
	struct regions_network *network;
	u32 name, visibility;
	struct greeting *neighbors; /* by port */

	struct lm_map database;
	ARRAY(struct pending_record) pending;
	struct lm_timer flood, issue, calculate;
	u64 next_issue, next_calculation; /* no sooner than these */

	struct lm_map
		tables[SERVICES]; /* by name: the port's struct greeting, or else the router */
	bool stale[SERVICES];

	u32 next_seq;
	struct lm_map broadcasts; /* the broadcast database: expiry times by identifier */
};

static inline struct regions_router *regions_router(const struct rival *rival)
{
	return container_of(rival, struct regions_router, rival);
}

/* Of @link, the direction that leaves router @from. */
static inline struct line *regions_line(const struct regions_network *network,
					const struct topology *topo, u32 link, u32 from)
{
	return &network->lines[link][topo->links[link].a != from];
}

/* settings.c */
int regions_set(struct sim *sim, u32 node, const char *key, const char *value,
		struct lm_error *err);
const char *regions_key(unsigned int index, const char **help);
int regions_check(struct sim *sim, const struct scenario_event *event, struct lm_error *err);
bool regions_event(struct sim_node *node, const struct scenario_event *event);
/* Applies the file's attributes, and then the settings that had to wait for names. */
int regions_configure(struct sim *sim, struct lm_error *err);

/* visibility.c: fills in each visibility that is NAME_NONE. */
void visibility_choose(const struct names *names, const struct topology *topo, bool redundant,
		       u32 *visibility);

/* database.c */
void database_init(struct regions_router *router);
const struct record *database_find(const struct regions_router *router, u32 origin, u32 scope,
				   enum record_kind kind);
/* False if nothing can be sent by @port. */
bool database_own_link(const struct regions_router *router, u32 port, struct item *link);
/* Floods @draft if it says anything new. Takes over its items. */
void database_issue(struct regions_router *router, struct record *draft);
void database_receive(struct regions_router *router, u32 port, const void *data, size_t len);
/* The neighbour on @port, or the line to it, has changed. */
void database_link_changed(struct regions_router *router, u32 port);

/* routes.c */
struct place *routes_scratch_new(const struct names *names);
/* Calculates the table for the usual service, and issues the pseudolinks that follow from it. */
void routes_calculate(struct regions_router *router);
/* A port, or TOPO_NONE. */
u32 routes_lookup(struct regions_router *router, enum service service, u32 name);
u32 routes_count(const struct regions_router *router);

/* mail.c */
void mail_send(struct regions_router *router, const struct address *address);
void mail_receive(struct regions_router *router, const void *data, size_t len);

#endif
