/* SPDX-License-Identifier: GPL-2.0 */
/* The simulated data plane. It keeps tables, holds packets and makes upcalls as the real ones do. */
#ifndef LM_SIM_PLANE_H
#define LM_SIM_PLANE_H

#include <landmark/share.h>

#include "sim/engine/scheme.h"

/* The scheme's part of a packet. */
struct plane_header {
	struct lm_hdr hdr;
	struct lm_key key; /* what its sender looks up */
	u64 due; /* while it is held: when to ask again, or to give up */
	u8 waited; /* so many times LM_ASK_MSECS */
	u8 sender;
	struct sim_packet *next; /* while it is held */
	u8 data[LM_UPCALL_BYTES];
};

/* A route but for its prefix, with next hops by their slots. Routers share these. */
struct route_shape {
	u32 slot[LM_MAX_PATHS];
	u8 len, nr_paths;
};

enum route_change {
	ROUTE_SAME, /* or gone, or with some of the next hops that it had */
	ROUTE_MOVED,
	ROUTE_NEW,
};

struct plane_hop {
	struct lm_nexthop nexthop;
	bool accepted; /* it is in the table of neighbours */
};

struct plane_binding {
	struct lm_key key;
	struct lm_binding binding;
	u8 len; /* LM_KEY_BITS, unless it is a block */
};

struct lm_tables {
	struct lm_map routes; /* to shapes */
	u32 lengths; /* a bit for each that has been in use */
	u32 nr_hops;
	struct plane_hop *hops; /* one for each port, then neighbours on shared ports */
	struct lm_map hosts;
	struct lm_route *scratch;
};

/* What every router's data plane shares. */
struct plane_shared {
	struct lm_map shapes;
	struct lm_route scratch;
	bool multipath;
};

struct plane {
	struct sim_node *node;
	struct plane_shared *shared;
	struct lm_self self;
	struct lm_tables tables;
	struct lm_map bindings; /* and blocks */
	u8 longest_block; /* that there has been */
	struct sim_packet *held; /* oldest first */
	u64 next_due; /* no held packet is due sooner */
	bool bound; /* a binding has come since the held packets were last tried */
	u32 forwarded; /* for other routers */
	struct lm_upcall *upcalls; /* that the agent has yet to read */
	u32 nr_upcalls;
	struct lm_upcall_tally tally; /* of those in @second */
	bool transmitted; /* a packet has left since the agent last looked */
	u64 second;
};

static inline struct plane_header *plane_header(struct sim_packet *packet)
{
	return (struct plane_header *)packet->header;
}

/* A router has one MAC address, which holds its index. An ifindex is a port plus one. */
static inline void plane_mac(u32 node, u8 mac[6])
{
	mac[0] = 0x02;
	mac[1] = 0;
	for (int i = 0; i < 4; i++)
		mac[2 + i] = node >> (24 - 8 * i);
}

/* SIM_ALL for the broadcast address. */
static inline u32 plane_mac_node(const u8 mac[6])
{
	return (u32)mac[2] << 24 | mac[3] << 16 | mac[4] << 8 | mac[5];
}

void plane_init(struct plane *plane, struct sim_node *node, struct plane_shared *shared);
void plane_destroy(struct plane *plane);
void plane_shared_destroy(struct plane_shared *shared);

void plane_set_neighbor(struct plane *plane, const struct lm_nexthop *neighbor, bool present);
enum route_change plane_set_route(struct plane *plane, const struct lm_route *route, bool present);
void plane_set_host(struct plane *plane, u64 id, bool present);
void plane_set_binding(struct plane *plane, const struct lm_key *key, u8 len,
		       const struct lm_binding *binding);
/* Forgets neighbours, routes, hosts and blocks. */
void plane_flush(struct plane *plane);

struct lm_binding *plane_binding(const struct plane *plane, const struct lm_key *key, u8 len);
/* Where a packet for @key goes: by its own binding, or else by that of the smallest block. */
struct lm_binding *plane_bound(const struct plane *plane, const struct lm_key *key);
void plane_routes(const struct plane *plane,
		  void (*fn)(void *context, const struct lm_route *route), void *context);
/* Only for speed, some time before plane_match(). */
void plane_prefetch(const struct plane *plane, u64 addr);
/* NULL if none matches. It lasts until the next lookup at any router. */
const struct lm_route *plane_match(struct plane *plane, u64 addr);

/* These take the packet over. */
void plane_originate(struct plane *plane, struct sim_packet *packet, const struct lm_key *key);
void plane_send_bound(struct plane *plane, struct sim_packet *packet, const struct lm_binding *to);
/* A check between neighbours is control traffic to the engine, and comes without its padding. */
void plane_receive_check(struct plane *plane, u32 port, u32 from, const void *frame, size_t len);
void plane_receive(struct plane *plane, u32 port, u32 from, struct sim_packet *packet);
/* Sends held packets, asks again, or gives up, sooner if no agent is @heard. Returns a deadline. */
u64 plane_run(struct plane *plane, bool heard);

#endif
