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
	const struct lm_links *links;
	struct lm_hierarchy *hierarchy;
	struct lm_relay *relay;

	struct lm_hosts *hosts;
	struct lm_contests *contests;
	struct lm_resolver *resolver;
	struct lm_server *server;
	struct lm_adjacents *adjacents;
	struct lm_lookups *lookups;
	struct lm_cache *cache;
	struct lm_senders *senders;
	struct lm_gateways *gateways;
	struct lm_ranges *ranges;
	struct lm_own *own;
	struct lm_tenancies *tenancies;
	struct lm_searches *searches;
	struct lm_blocks *blocks;
	struct lm_questions *questions;
	struct lm_generation *generation;
	struct lm_audit *audit;
	struct lm_parts *parts;
	struct lm_standby *standby; /* NULL unless another router has our name */

	u32 serial; /* the last number that any part gave to a version or a claim */
	u64 rtt, rtt_spread; /* of messages to distant routers; zero until one has been timed */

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

#define lm_for_each_slot(slot, mask)                         \
	for (unsigned int slot = 0; slot < LM_SLOTS; slot++) \
		if (!((mask) >> slot & 1)) {                 \
		} else

#endif
