/* SPDX-License-Identifier: GPL-2.0 */
/* The maps, and the forwarding decision on top of them. */
#ifndef LM_TABLES_BPF_H
#define LM_TABLES_BPF_H

#include <linux/if_ether.h>

#include "datapath/bpf/layout.h"

/* A lookup in progress. The tables themselves are global. */
struct lm_tables {
	__u64 addr;
	__u32 lengths; /* still to be tried */
	__u32 flow;
	struct lm_nexthop via;
};

struct lm_verdict;
lm_inline int choose(struct lm_tables *lookup, __u64 addr, __u8 flow, __u64 id,
		     struct lm_verdict *v);
#define lm_tables_choose choose
#include <landmark/forward.h>

#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

#define READ_ONCE(x) (*(const volatile typeof(x) *)&(x))

#define TABLE(name, kind, key_type, value_type, cap)  \
	struct {                                      \
		__uint(type, BPF_MAP_TYPE_##kind);    \
		__uint(map_flags, BPF_F_NO_PREALLOC); \
		__uint(max_entries, cap);             \
		__type(key, key_type);                \
		__type(value, value_type);            \
	} name SEC(".maps")

TABLE(lm_links, HASH, __u32, struct lm_bpf_link, LM_MAX_LINKS);
TABLE(lm_neighbors, HASH, struct lm_bpf_neighbor_key, struct lm_nexthop, LM_MAX_NEIGHBORS);
TABLE(lm_routes, LPM_TRIE, struct lm_bpf_route_key, struct lm_route, LM_MAX_ROUTES);
TABLE(lm_hosts, HASH, __u64, __u64, LM_MAX_HOSTS);
TABLE(lm_bindings, HASH, struct lm_key, struct lm_binding, LM_MAX_BINDINGS);
TABLE(lm_blocks, LPM_TRIE, struct lm_bpf_block_key, struct lm_bpf_block, LM_MAX_BLOCKS);
/* How many packets are held for a key. */
TABLE(lm_holds, HASH, struct lm_key, __u32, LM_MAX_HELD);

struct {
	__uint(type, BPF_MAP_TYPE_PERCPU_ARRAY);
	__uint(max_entries, 1);
	__type(key, __u32);
	__type(value, struct lm_bpf_counters);
} lm_counters SEC(".maps");

struct lm_bpf_state state;

/* A copy of a frame's headers, laid out so that the 64-bit fields are aligned. */
struct packet {
	__u16 from_flags;
	struct ethhdr eth;
	struct lm_hdr hdr;
	struct lm_key key;
	__u32 unfinished; /* nonzero if it may need segmenting or a checksum */
	__u8 sender; /* only of a packet from lm0 that is held or refused */
	/* The rest is set by decide(). */
	struct lm_bpf_link out;
	__u8 next_mac[ETH_ALEN];
	__u16 second;
} __attribute__((__aligned__(8)));

#define HEADERS_LEN (ETH_HLEN + LM_HLEN)

lm_inline void count(enum lm_counter what)
{
	__u32 zero = 0;
	struct lm_bpf_counters *counters = bpf_map_lookup_elem(&lm_counters, &zero);
	__u64 index = what;

	/* Keeps the compiler from checking one register and indexing with another. */
	barrier_var(index);
	if (counters && index < __LM_CNT_MAX)
		counters->count[index]++;
}

lm_inline void mac_copy(void *to, const void *from)
{
	__builtin_memcpy(__builtin_assume_aligned(to, 2), __builtin_assume_aligned(from, 2),
			 ETH_ALEN);
}

lm_inline void eth_copy(struct ethhdr *to, const struct ethhdr *from)
{
	struct halves {
		__u16 half[ETH_HLEN / 2];
	};

	*(struct halves *)to = *(const struct halves *)from;
}

/* Both must be aligned to 8 bytes. Clang would go by the type, and move two at a time. */
lm_inline void hdr_copy(struct lm_hdr *to, const struct lm_hdr *from)
{
	struct words {
		__u64 word[LM_HLEN / 8];
	};

	*(struct words *)to = *(const struct words *)from;
}

lm_inline _Bool mac_equal(const void *first, const void *second)
{
	const __u16 *a = first, *b = second;

	return !((a[0] ^ b[0]) | (a[1] ^ b[1]) | (a[2] ^ b[2]));
}

/* Whether the slot holds that link is for the caller to check. */
lm_inline const struct lm_bpf_link *slot_of(__u32 ifindex)
{
	return &state.links[ifindex % LM_BPF_LINK_SLOTS];
}

lm_inline _Bool link_get(__u32 ifindex, struct lm_bpf_link *link)
{
	const struct lm_bpf_link *found = slot_of(ifindex);

	if (found->ifindex != ifindex) {
		__u32 key = ifindex;

		found = bpf_map_lookup_elem(&lm_links, &key);
		if (!found)
			return 0;
	}
	*link = *found;
	return 1;
}

/* Looks up the sender of @p, and notes its flags. */
lm_inline _Bool from_neighbor(struct packet *p, const struct lm_bpf_link *in)
{
	struct lm_bpf_neighbor_key key = { .ifindex = in->ifindex };
	const struct lm_nexthop *neighbor;

	p->from_flags = in->sender.flags;
	if (in->sender.flags && mac_equal(in->sender.mac, p->eth.h_source))
		return 1;
	mac_copy(key.mac, p->eth.h_source);
	neighbor = bpf_map_lookup_elem(&lm_neighbors, &key);
	if (!neighbor)
		return 0;
	p->from_flags = neighbor->flags;
	return 1;
}

lm_inline __u32 lm_tables_lengths(struct lm_tables *tables, __u64 addr)
{
	return lm_bpf_lengths(&state.index, addr);
}

lm_inline const struct lm_route *lm_tables_route(struct lm_tables *tables, __u64 prefix, __u32 len)
{
	int set = lm_bpf_index_find(&state.index, prefix, len);
	struct lm_bpf_route_key key;

	if (set == LM_BPF_NO_ROUTE)
		return NULL;
	barrier_var(set);
	if (set != LM_BPF_ASK_MAP)
		return &state.index.paths[(__u8)set];
	key = lm_bpf_route_key(prefix, len);
	return bpf_map_lookup_elem(&lm_routes, &key);
}

lm_inline _Bool lm_tables_has_host(struct lm_tables *tables, __u64 id)
{
	return bpf_map_lookup_elem(&lm_hosts, &id);
}

/* Where a packet for @key goes: by its own binding, or else by that of the smallest block. */
lm_inline struct lm_binding *bound_to(const struct lm_key *key)
{
	/* One copy serves both maps, since Linux 6.1 has no stack left for two. */
	struct lm_bpf_block_key block = lm_bpf_block_key(key, LM_KEY_BITS);

	return bpf_map_lookup_elem(&lm_bindings, block.words) ?:
		       bpf_map_lookup_elem(&lm_blocks, &block);
}

/*
 * Returns the number of paths of the route that it finds, or -1. Functions that are not
 * static are so for the verifier's sake: it walks them once, not once for each path or turn
 * of a loop that leads to them, and that is most of the time an agent takes to start.
 * They cannot return a pointer, and it takes their arguments to be possibly NULL.
 */
__noinline int match_next(struct lm_tables *lookup)
{
	const struct lm_route *route =
		lookup ? lm_match_next(lookup, lookup->addr, &lookup->lengths) : NULL;

	if (!route)
		return -1;
	lookup->via = *lm_route_path(route, lookup->flow, state.self.id);
	return route->nr_paths;
}

__noinline int match(struct lm_tables *lookup)
{
	int paths = -1;

	if (!lookup)
		return -1;
	lookup->lengths = lm_tables_lengths(lookup, lookup->addr);
#pragma clang loop unroll(disable)
	for (int i = 0; i < LM_NR_LENGTHS && paths < 0 && lookup->lengths; i++)
		paths = match_next(lookup);
	return paths;
}

lm_inline int choose(struct lm_tables *lookup, __u64 addr, __u8 flow, __u64 id,
		     struct lm_verdict *v)
{
	lookup->addr = addr;
	lookup->flow = flow;
	v->via = &lookup->via;
	return match(lookup);
}

/* Returns the verdict, and for LM_CNT_FORWARDED finds the link. */
__noinline int decide(struct packet *p)
{
	struct lm_hdr hdr __attribute__((__aligned__(8)));
	struct lm_tables lookup = {};
	struct lm_verdict v;
	__u32 far_mtu;

	if (!p || !state.self.id)
		return LM_CNT_DROP_NO_ROUTE;
	hdr_copy(&hdr, &p->hdr);
	lm_decide(&lookup, &state.self, &hdr, p->from_flags, &v);
	hdr_copy(&p->hdr, &hdr);
	p->second = v.second;
	if (v.what != LM_CNT_FORWARDED)
		return v.what;
	mac_copy(p->next_mac, v.via->mac);
	far_mtu = v.via->mtu;
	if (!link_get(v.via->ifindex, &p->out))
		return LM_CNT_DROP_LINK;
	if (far_mtu && far_mtu < p->out.mtu)
		p->out.mtu = far_mtu;
	return LM_CNT_FORWARDED;
}

lm_inline void address_to_next_hop(struct packet *p)
{
	mac_copy(p->eth.h_dest, p->next_mac);
	mac_copy(p->eth.h_source, p->out.mac);
	p->eth.h_proto = bpf_htons(ETH_P_LANDMARK);
}

#endif
