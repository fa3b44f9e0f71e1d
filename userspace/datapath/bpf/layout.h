/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the BPF programs share with userspace. The maps outlive the agent that made
 * them, so any change to this file or to the tables' rows needs a new LM_BPF_LAYOUT.
 * That stops traffic for a moment at an upgrade, which adding a map does not.
 */
#ifndef LM_BPF_LAYOUT_H
#define LM_BPF_LAYOUT_H

#include <linux/bpf.h>
#include <landmark/share.h>

#include "datapath/bpf/index.h"

#define LM_BPF_LAYOUT 5

/* One program serves every tc hook. The class ID of the filter tells it where it is. */
enum lm_bpf_hook {
	LM_BPF_HOOK_LINK = 1, /* ingress of a link */
	LM_BPF_HOOK_DEVICE, /* egress of lm0 */
	LM_BPF_HOOK_INNER, /* ingress of lm0's veth peer */
};

/* What a link has been found able to take. */
#define LM_BPF_CAN_GSO 0x1 /* packets that are not yet segmented or checksummed */
#define LM_BPF_CAN_PEER 0x2 /* bpf_redirect_peer() */
#define LM_BPF_CAN_XDP 0x4 /* frames redirected from XDP */

/* With our header. The kernel lets BPF grow a packet only up to a little under 16 KiB. */
#define LM_BPF_MAX_SENT 15000

#define LM_BPF_SENDER_VALID 0x8000

/* Most links have one neighbour, and one word that names it saves a hash lookup. */
union lm_bpf_sender {
	struct {
		__u8 mac[6];
		__u16 flags; /* LM_NEIGHBOR_F_* and LM_BPF_SENDER_VALID */
	};
	__u64 word;
};

struct lm_bpf_link {
	__u32 ifindex;
	__u32 flags; /* LM_LINK_F_* */
	__u32 mtu;
	__u8 mac[6];
	__u16 can; /* LM_BPF_CAN_* */
	__u32 pad;
	union lm_bpf_sender sender; /* only in lm_bpf_state */
};

struct lm_bpf_neighbor_key {
	__u32 ifindex;
	__u8 mac[6];
	__u16 pad;
};

/*
 * Routes are in a trie that is only asked for whole keys. A hash map would take a megabyte
 * while empty, and reuses a replaced element at once, under a packet on another CPU.
 */
struct lm_bpf_route_key {
	__u32 bits;
	__be32 high, low;
	__u32 len;
};

lm_inline struct lm_bpf_route_key lm_bpf_route_key(__u64 prefix, __u32 len)
{
	return (struct lm_bpf_route_key){ 96, __cpu_to_be32(prefix >> 32), __cpu_to_be32(prefix),
					  len };
}

struct lm_bpf_block_key {
	__u32 len;
	__u32 words[4]; /* a struct lm_key, which would be aligned away from @len */
};

/* A trie finds the longest match, and does not say which that was. */
struct lm_bpf_block {
	struct lm_binding binding;
	__u64 len;
};

lm_inline struct lm_bpf_block_key lm_bpf_block_key(const struct lm_key *key, __u32 len)
{
	struct lm_bpf_block_key block = { .len = len };

	__builtin_memcpy(block.words, key, sizeof(*key));
	return block;
}

/* With room for more, so that a new counter does not change the layout. */
struct lm_bpf_counters {
	__u64 count[64];
};

#define LM_BPF_LINK_SLOTS 128

/* The programs' global variable, which userspace maps. */
struct lm_bpf_state {
	__u32 layout; /* first in every layout */
	__u32 device; /* ifindex of lm0 */
	__u32 inner; /* and of its peer */
	__u8 device_mac[6];
	__u16 any_gso; /* a link has had LM_BPF_CAN_GSO, so lm0 has a filter */
	struct lm_self self;
	/* Saves a hash lookup for a link that has slot (ifindex % LM_BPF_LINK_SLOTS). */
	struct lm_bpf_link links[LM_BPF_LINK_SLOTS];
	struct lm_bpf_index index;

	/* Forwarded packets do not touch what follows. */
	__u32 generation __attribute__((__aligned__(64))); /* counts commits that changed a table */
	__u32 unused;
	__s32 bindings; /* rows of that table */
	__u32 also_unused[2];
	__u64 refused; /* changes to the tables */
	__u64 expired; /* held packets that the agent gave up */
};

/* What the senders have taken. Each agent makes this map afresh, and maps it too. */
struct lm_bpf_shares {
	__s32 held; /* packets in the ring or with the agent */
	__s32 held_by[LM_SENDERS];
	__u32 upcall_second;
	struct lm_upcall_tally upcalls;
};

#define LM_BPF_RING_BYTES (256 * 1024)

enum lm_bpf_record {
	LM_BPF_RECORD_UPCALL,
	LM_BPF_RECORD_HELD, /* plus its sender */
};

struct lm_bpf_upcall {
	__u32 record;
	__u32 pad;
	struct lm_upcall upcall;
};

struct lm_bpf_held {
	__u32 record;
	__u32 len;
	__u64 nsecs; /* CLOCK_MONOTONIC */
	struct lm_key key;
	__u8 frame[]; /* as lm0 sent it, from the Ethernet header on */
};

#endif
