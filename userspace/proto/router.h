/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The line between routing and the binding service. Neighbours and landmarks that are
 * handed across it are valid until the core is next entered: keep IDs, not pointers.
 */
#ifndef LM_PROTO_ROUTER_H
#define LM_PROTO_ROUTER_H

#include "proto/core.h"
#include "util/timer.h"

/* The longest body of a message between neighbours. */
#define LM_MAX_MESSAGE 1024

struct lm_neighbor;
struct lm_binder;

/* What every part of the core shares. It is the first member of struct lm_core. */
struct lm_router {
	const struct lm_core_ops *ops;
	void *context;
	u64 now; /* set on every entry to the core */
	u64 started;
	u64 pace; /* the least time between routing updates, which grows with the network */
	u32 instance; /* random, and different each time the router starts */
	struct lm_settings settings;
	struct lm_self self;
	struct lm_advert *advert; /* our own, as last published */
	struct lm_timers timers; /* their context is the core */
	struct lm_stats stats;
	struct lm_binder *binder;
	u32 unhurried; /* a bit for each message type that may wait for the next routing update */
};

static inline struct lm_router *lm_router(const struct lm_core *core)
{
	return (struct lm_router *)core;
}

/* A landmark that this router has a route to. */
struct lm_known {
	const struct lm_advert *advert;
	struct lm_neighbor *via; /* NULL for this router itself */
	u32 metric;
};

typedef void lm_known_fn(void *context, const struct lm_known *landmark);

bool lm_known_by_id(const struct lm_core *core, u64 id, struct lm_known *landmark);
/* The longest-label match for @addr, as the data plane would make it. */
bool lm_known_by_addr(const struct lm_core *core, u64 addr, struct lm_known *landmark);
/* The globals of every domain, this router too if it is one. */
void lm_known_globals(const struct lm_core *core, lm_known_fn *fn, void *context);
/* The landmarks of one level that are not global, this router too if it is one. */
void lm_known_level(const struct lm_core *core, unsigned int level, lm_known_fn *fn, void *context);
/* The landmarks whose main parent this router is. It hears all of them. */
void lm_known_children(const struct lm_core *core, lm_known_fn *fn, void *context);

/* The cheapest adjacency that is up with router @id, or NULL. */
struct lm_neighbor *lm_neighbor_by_id(const struct lm_core *core, u64 id);
/* Every adjacency that is up within the domain; two may be with one ID. */
void lm_neighbors_at_home(const struct lm_core *core,
			  void (*fn)(void *context, struct lm_neighbor *neighbor), void *context);
const struct lm_nexthop *lm_neighbor_hop(const struct lm_neighbor *neighbor);
/*
 * Queues a message, which arrives once and in order unless the adjacency ends first.
 * -ENOBUFS, counted, if the binding service has used up its share of the queue.
 */
int lm_neighbor_send(struct lm_core *core, struct lm_neighbor *to, u8 type, const void *body,
		     size_t len);

/* What the binding service provides in return. */
struct lm_binder *lm_binder_new(struct lm_core *core);
void lm_binder_free(struct lm_core *core);
/* A type from LM_MSG_BINDER up. -EOPNOTSUPP if unknown, -EBADMSG if malformed; both are counted. */
int lm_binder_receive(struct lm_core *core, struct lm_neighbor *from, u8 type,
		      struct lm_reader *body);
/*
 * The advertisement of a landmark, which may be this router, changed in more than its
 * sequence number. @old is NULL if it appeared and @new if it went. The tables are
 * still being updated, so note the change and act on it from a timer.
 */
void lm_binder_changed(struct lm_core *core, const struct lm_advert *old,
		       const struct lm_advert *new);
/* An adjacency came up, or its far end restarted and has lost what it held. */
void lm_binder_neighbor_up(struct lm_core *core, struct lm_neighbor *neighbor, bool restarted);
void lm_binder_replay(const struct lm_core *core);
const char *lm_binder_message_name(u8 type);

#endif
