/* SPDX-License-Identifier: GPL-2.0 */
/* What the agent tells a data plane, and what a data plane tells the agent. Host byte order. */
#ifndef _LANDMARK_TABLES_H
#define _LANDMARK_TABLES_H

#include <landmark/header.h>

/* Caps, the same for every data plane. */
#define LM_MAX_LINKS 4096
#define LM_MAX_NEIGHBORS 8192
#define LM_MAX_ROUTES 65536
#define LM_MAX_PATHS 4
#define LM_MAX_HOSTS 4096
#define LM_MAX_BINDINGS 16384
#define LM_MAX_BLOCKS 16384
#define LM_MAX_HELD_PER_KEY 8
#define LM_MAX_HELD 512
/* The agent ends the wait with a binding. Its lookup crosses the network, on links however slow. */
#define LM_HOLD_MSECS 120000
/* With no agent to ask, a packet waits only as long as a restart takes. */
#define LM_UNHEARD_HOLD_MSECS 5000
/* While a packet is held its name is asked for again, at the pace of ARP. */
#define LM_ASK_MSECS 1000
#define LM_MAX_UPCALLS_PER_SEC 2000
/* On top of those, so that no flood of other upcalls can make a link look dead. */
#define LM_MAX_CHECKS_PER_SEC 2000
#define LM_UPCALL_BYTES 128

/* Labels are whole nibbles, so prefix lengths are too. */
#define LM_LEN_STEP 4
/* An address begins with 16 bits: a global label, or LM_DOMAIN_MARK and a domain's number. */
#define LM_HEAD_BITS 16
#define LM_DOMAIN_MARK 0xf000
#define LM_MAX_DOMAIN 0x0fff

/* Every ID has an IPv6 address: fd4c:6d72:6b00::/64 and the ID. */
#define LM_IP6_PREFIX 0xfd4c6d726b000000ULL

struct lm_self {
	__u64 id;
	__u64 addr; /* zero until the router has one */
	__u16 hop_limit; /* of the packets it originates */
	__u16 domain;
	__u32 pad;
};

/* A neighbour on one link: the next hop of a route, and a sender that is accepted. */
struct lm_nexthop {
	__u64 id;
	__u32 ifindex;
	__u8 mac[6];
	__u16 flags; /* LM_NEIGHBOR_F_* */
	__u32 mtu; /* of its end of the link, if that is less than ours; else zero */
};

struct lm_route {
	__u64 prefix;
	__u8 len;
	__u8 nr_paths; /* zero: the lookup ends here */
	__u16 flags; /* LM_ROUTE_F_* */
	__u32 pad;
	struct lm_nexthop path[LM_MAX_PATHS];
};

/* What the binding cache is keyed by: an IPv6 address, an IPv4-mapped one, or an ID's address. */
struct lm_key {
	__be64 hi;
	__be64 lo;
};

#define LM_KEY_BITS 128

struct lm_binding {
	__u64 id; /* becomes dst_id */
	__u64 addr;
	__u64 alt_addr;
	__u32 flags; /* LM_BINDING_F_* */
	__u32 pad;
};

struct lm_upcall {
	__u16 reason; /* enum lm_upcall_reason */
	__u16 len; /* of @data */
	__u32 mtu; /* TOO_BIG: the largest payload that the next link takes */
	struct lm_key key; /* MISS, HINT, STALE and UNREACHABLE */
	struct lm_hdr hdr; /* all but MISS and UNREACHABLE */
	__u8 data[LM_UPCALL_BYTES]; /* the start of the payload; empty for a socket's own miss */
};

/* Two shifts, since one of 64 is undefined and a branch doubles the BPF verifier's work. */
lm_inline __u64 lm_mask(__u32 len)
{
	return ~(~0ULL >> len / 2 >> (len + 1) / 2);
}

/*
 * What a packet carries in skb->tc_index once this router has sent it to a link. Tunnels, queues
 * and fragmentation all keep that field, so it gives away a packet that comes back to lm0.
 */
lm_inline __u16 lm_trail(const struct lm_self *self)
{
	return self->id | 0x8000;
}

lm_inline __u16 lm_addr_domain(__u64 addr)
{
	__u16 head = addr >> (64 - LM_HEAD_BITS);

	return head >= LM_DOMAIN_MARK ? head & LM_MAX_DOMAIN : 0;
}

lm_inline struct lm_key lm_key_from_id(__u64 id)
{
	return (struct lm_key){ __cpu_to_be64(LM_IP6_PREFIX), __cpu_to_be64(id) };
}

lm_inline struct lm_key lm_key_from_ipv4(__be32 ip)
{
	return (struct lm_key){ 0, __cpu_to_be64(0xffff00000000ULL | __be32_to_cpu(ip)) };
}

lm_inline _Bool lm_key_equal(const struct lm_key *a, const struct lm_key *b)
{
	return a->hi == b->hi && a->lo == b->lo;
}

/* The first @len bits of @key. */
lm_inline struct lm_key lm_key_prefix(const struct lm_key *key, __u32 len)
{
	return (struct lm_key){ key->hi & __cpu_to_be64(lm_mask(len < 64 ? len : 64)),
				key->lo & __cpu_to_be64(lm_mask(len > 64 ? len - 64 : 0)) };
}

/* A block is all the keys that begin with @len bits of @key, and has one binding for them. */
lm_inline _Bool lm_block_valid(const struct lm_key *key, __u32 len)
{
	struct lm_key first;

	if (!len || len >= LM_KEY_BITS)
		return 0;
	first = lm_key_prefix(key, len);
	return lm_key_equal(key, &first);
}

#endif /* _LANDMARK_TABLES_H */
