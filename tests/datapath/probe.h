/* SPDX-License-Identifier: GPL-2.0 */
/* One router with fixed tables, fed a frame at a time, and everything that comes of each. */
#ifndef LM_TESTS_PROBE_H
#define LM_TESTS_PROBE_H

#include <linux/if_ether.h>

#include "datapath/rig.h"

enum port {
	PORT_WEST, /* shared by two neighbours */
	PORT_EAST,
	PORT_NARROW,
	PORT_HOST, /* lm0, where a packet is bare IP */
	PORTS,
	PORT_NONE = PORTS
};

#define NARROW_MTU 1400
#define FAR_MTU 1380

enum neighbor {
	WEST,
	FOREIGN,
	EAST,
	NARROW,
	NEIGHBORS
};

#define SELF_ID 0x5e1fULL
#define HOST_ID 0x4057ULL
#define REMOTE_ID 0xfa2ULL
#define NEIGHBOR_ID(neighbor) (0x100ULL + (neighbor))

/* Addresses, by where the tables send them. */
#define ADDR_SELF 0x0001200000000000ULL
#define ADDR_NO_CHILD 0x0001270000000000ULL
#define ADDR_WEST 0x0002100000000000ULL
#define ADDR_EAST 0x0003100000000000ULL
#define ADDR_NARROW 0x0003450000000000ULL /* under the east's prefix */
#define ADDR_DEEP 0x0003451234567891ULL /* a route of 64 bits, under both */
#define ADDR_FOREIGN 0xf005000100000000ULL /* in another domain, through the east */
#define ADDR_SHARED 0x0004100000000000ULL /* three next hops */
#define ADDR_FAR_NARROW 0x0005100000000000ULL /* east, whose own MTU is FAR_MTU */
#define ADDR_NO_LINK 0x0006100000000000ULL
#define ADDR_UNKNOWN 0x0009100000000000ULL

/* The IDs whose keys are in the binding cache. */
enum bound {
	BOUND_EAST = 0xb001,
	BOUND_NARROW,
	BOUND_SECOND, /* only its second address has a route */
	BOUND_NO_ROUTE,
	BOUND_NEGATIVE,
	BOUND_HERE,
	BOUND_END
};
/* Two blocks, one inside the other, as BOUND_EAST and BOUND_NARROW. BOUND_IPV4 is in both. */
#define BLOCK_IPV4 0xc0000200 /* of 24 bits */
#define INNER_BLOCK_IPV4 0xc0000280 /* of 25 */
#define BLOCK_OF_IDS 0xb10c0000 /* of 112 bits, as BOUND_NARROW */
#define BOUND_IPV4 0xc0000281 /* as BOUND_EAST */

struct frame {
	enum port port;
	u32 len;
	union {
		u8 bytes[ETH_FRAME_LEN];
		struct {
			struct ethhdr eth;
			struct lm_hdr hdr;
		} __attribute__((__packed__, __aligned__(2)));
	};
};

struct outcome {
	u64 counted[__LM_CNT_MAX];
	struct frame out; /* on PORT_NONE if nothing came out */
	u32 nr_upcalls;
	struct lm_upcall upcall;
};

struct probe {
	struct node *router, *wire;
	int sockets[PORTS];
	u32 ifindex[PORTS];
};

struct probe *probe_new(const struct lm_datapath_ops *ops);
void probe_free(struct probe *probe);
/* Sets a neighbour again. BPF has a short cut for the one that a link had last: WEST, at first. */
struct lm_nexthop probe_greet(struct probe *probe, enum neighbor neighbor);
/* Waits until the frame is counted and what the counters promise has come. */
void probe_send(struct probe *probe, const struct frame *frame, struct outcome *outcome);
/* Only sends, and only receives. */
void probe_inject(struct probe *probe, const struct frame *frame);
bool probe_take(struct probe *probe, struct frame *frame);

void port_mac(enum port port, u8 mac[ETH_ALEN]);
void neighbor_mac(enum neighbor neighbor, u8 mac[ETH_ALEN]);
/* IPv6 packets of @len bytes: bare from this router, and in a frame from a neighbour. */
struct frame packet_to(u64 id, u32 len);
struct frame ipv4_packet_to(u32 ip, u32 len);
struct frame frame_from(enum neighbor neighbor, u64 dst_addr, u64 dst_id, u32 len);

#endif
