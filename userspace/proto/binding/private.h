/* SPDX-License-Identifier: GPL-2.0 */
/* What the parts of the binding service share. Each has a header, and keeps its own state. */
#ifndef LM_PROTO_BINDING_PRIVATE_H
#define LM_PROTO_BINDING_PRIVATE_H

#include "proto/binding/binder.h"
#include "util/map.h"

/* What the next review has to look at. */
enum lm_change {
	LM_CHANGE_ADDRESS = 0x1, /* our own, or our parent */
	LM_CHANGE_GLOBALS = 0x2,
	LM_CHANGE_NEIGHBOR = 0x4, /* a global has a new one */
	LM_CHANGE_NEARBY = 0x8, /* anything else that may change an update */
};

struct lm_binder {
	struct lm_router *router;
	const struct lm_table *table;
	struct lm_hierarchy *hierarchy;
	struct lm_relay *relay;

	struct lm_hosts *hosts;
	struct lm_contests *contests;
	struct lm_resolver *resolver;
	struct lm_server *server;
	struct lm_adjacents *adjacents;
	struct lm_lookups *lookups;
	struct lm_cache *cache;

	u32 serial; /* the last number that any part gave to a version, a claim or a query */

	/* Changes in the hierarchy are gathered, and then reviewed together. */
	struct lm_timer review;
	u8 changes; /* enum lm_change */
	u64 first_change, last_change;
	u32 routers; /* N at the last review */
	u32 span; /* and the hops across the domain */
	u64 addr, alt_addr; /* as registered; zero before the first review */
};

static inline struct lm_peer lm_binder_self(const struct lm_binder *b)
{
	return (struct lm_peer){ b->router->self.id, b->router->self.addr };
}

static inline bool lm_binder_lplus(const struct lm_binder *b)
{
	return b->router->settings.location == LM_LOCATION_LPLUS;
}

static inline bool lm_binder_large(const struct lm_binder *b)
{
	return b->routers > LM_LARGE_NETWORK_ROUTERS;
}

/* How long a message and its answer may take, across @span hops and back. */
static inline u64 lm_patience(u32 span)
{
	return LM_PATIENCE_BASE + span * LM_PATIENCE_PER_HOP;
}

/* The same for an update, which a large network holds back at each hop. */
static inline u64 lm_update_patience(const struct lm_binder *b)
{
	u64 held = lm_binder_large(b) ? lm_updates(b->router, b->span) : 0;

	return LM_UPDATE_PATIENCE_FACTOR * (lm_patience(b->span) + held);
}

#define lm_for_each_slot(slot, mask)                         \
	for (unsigned int slot = 0; slot < LM_SLOTS; slot++) \
		if (!((mask) >> slot & 1)) {                 \
		} else

#endif
