/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The one forwarding decision. A data plane brings its own storage: it defines
 * struct lm_tables and the three lm_tables_*() functions declared here.
 */
#ifndef _LANDMARK_FORWARD_H
#define _LANDMARK_FORWARD_H

#include <landmark/tables.h>

struct lm_tables;

/* Bit n is set if a route of length n * LM_LEN_STEP may match @addr. */
lm_inline __u32 lm_tables_lengths(struct lm_tables *tables, __u64 addr);
lm_inline const struct lm_route *lm_tables_route(struct lm_tables *tables, __u64 prefix, __u32 len);
lm_inline _Bool lm_tables_has_host(struct lm_tables *tables, __u64 id);

#define LM_NR_LENGTHS (64 / LM_LEN_STEP + 1)

/* Index of the highest set bit. BPF has no instruction for it. */
lm_inline __u32 lm_top_bit(__u32 bits)
{
#ifdef __bpf__
	/* Branches here would multiply the states that the verifier walks. */
	bits |= bits >> 1;
	bits |= bits >> 2;
	bits |= bits >> 4;
	bits |= bits >> 8;
	bits |= bits >> 16;
	return __builtin_popcount(bits) - 1;
#else
	return 31 - __builtin_clz(bits);
#endif
}

/* @lengths is not empty. */
lm_inline __u32 lm_take_longest(__u32 *lengths)
{
	__u32 bit = lm_top_bit(*lengths);

	*lengths ^= 1U << bit;
	return bit * LM_LEN_STEP;
}

/* Takes the longest out of @lengths, and looks for a route of that length. */
lm_inline const struct lm_route *lm_match_next(struct lm_tables *tables, __u64 addr, __u32 *lengths)
{
	__u32 len = lm_take_longest(lengths);

	return lm_tables_route(tables, addr & lm_mask(len), len);
}

/* The route to the lowest landmark of @addr that this router knows. */
lm_inline const struct lm_route *lm_match(struct lm_tables *tables, __u64 addr)
{
	__u32 lengths = lm_tables_lengths(tables, addr);
	const struct lm_route *route = (void *)0;

	while (lengths && !route)
		route = lm_match_next(tables, addr, &lengths);
	return route;
}

/* Mixing in the router's ID keeps successive routers from all making the same choice. */
lm_inline const struct lm_nexthop *lm_route_path(const struct lm_route *route, __u8 flow, __u64 id)
{
	__u32 mix = (flow ^ (__u32)id) * 0x9e3779b1U;

	return &route->path[((mix >> 16) * route->nr_paths >> 16) & (LM_MAX_PATHS - 1)];
}

struct lm_verdict {
	enum lm_counter what; /* FORWARDED, DELIVERED or the reason for a drop */
	_Bool second; /* the first address failed, and @hdr now holds the second */
	const struct lm_route *route; /* FORWARDED only */
	const struct lm_nexthop *via; /* FORWARDED only */
};

/* Returns the number of paths of the route to @addr, or -1, and chooses among them in @v. */
lm_inline int lm_choose(struct lm_tables *tables, __u64 addr, __u8 flow, __u64 id,
			struct lm_verdict *v)
{
	v->route = lm_match(tables, addr);
	if (!v->route)
		return -1;
	v->via = lm_route_path(v->route, flow, id);
	return v->route->nr_paths;
}

/* BPF takes the same steps, arranged for its verifier. */
#ifndef lm_tables_choose
#define lm_tables_choose lm_choose
#endif

lm_inline enum lm_counter lm_steer(struct lm_tables *tables, const struct lm_self *self,
				   const struct lm_hdr *hdr, struct lm_verdict *v)
{
	int paths = lm_tables_choose(tables, __be64_to_cpu(hdr->dst_addr), hdr->flow, self->id, v);

	/* Hosts are looked up only where routes end, which spares transit packets. */
	if (paths <= 0) {
		if (lm_tables_has_host(tables, __be64_to_cpu(hdr->dst_id)))
			return LM_CNT_DELIVERED;
		return paths ? LM_CNT_DROP_NO_ROUTE : LM_CNT_DROP_BAD_ADDR;
	}
	/* Turning back is no loop for a packet that has just changed its address. */
	if (v->via->id == __be64_to_cpu(hdr->last_hop) && !v->second)
		return LM_CNT_DROP_LAST_HOP;
	return LM_CNT_FORWARDED;
}

/* The edits that go with LM_CNT_FORWARDED. */
lm_inline void lm_hdr_pass(struct lm_hdr *hdr, const struct lm_self *self)
{
	if (hdr->last_hop)
		hdr->hop_limit = __cpu_to_be16(__be16_to_cpu(hdr->hop_limit) - 1);
	hdr->last_hop = __cpu_to_be64(self->id);
}

/*
 * For a short cut: true only if lm_decide() would send a packet from a link to @via, the
 * next hop for its dst_addr, with no edit but lm_hdr_pass().
 */
lm_inline _Bool lm_just_passes(const struct lm_self *self, const struct lm_hdr *hdr,
			       __u16 from_flags, const struct lm_nexthop *via)
{
	return __be64_to_cpu(hdr->dst_id) != self->id && !(from_flags & LM_NEIGHBOR_F_NO_TRANSIT) &&
	       via->id != __be64_to_cpu(hdr->last_hop) && __be16_to_cpu(hdr->hop_limit) > 1;
}

/*
 * Decides what becomes of a packet, and edits @hdr to suit. @from_flags are the
 * flags of the neighbour that sent it. A packet that this router originates has
 * none, and a last_hop of zero; it leaves with the hop limit that it was given.
 * The caller has checked header and sender, and still has to check the MTU.
 */
lm_inline void lm_decide(struct lm_tables *tables, const struct lm_self *self, struct lm_hdr *hdr,
			 __u16 from_flags, struct lm_verdict *v)
{
	v->second = 0;
	if (__be64_to_cpu(hdr->dst_id) == self->id) {
		v->what = LM_CNT_DELIVERED;
		return;
	}
	if ((from_flags & LM_NEIGHBOR_F_NO_TRANSIT) &&
	    lm_addr_domain(__be64_to_cpu(hdr->dst_addr)) != self->domain) {
		v->what = LM_CNT_DROP_NO_TRANSIT;
		return;
	}
	v->what = lm_steer(tables, self, hdr, v);
	if (v->what != LM_CNT_FORWARDED && v->what != LM_CNT_DELIVERED && hdr->alt_addr &&
	    lm_addr_domain(__be64_to_cpu(hdr->alt_addr)) ==
		    lm_addr_domain(__be64_to_cpu(hdr->dst_addr))) {
		hdr->dst_addr = hdr->alt_addr;
		hdr->alt_addr = 0;
		v->second = 1;
		v->what = lm_steer(tables, self, hdr, v);
	}
	if (v->what != LM_CNT_FORWARDED)
		return;
	if (hdr->last_hop && __be16_to_cpu(hdr->hop_limit) <= 1)
		v->what = LM_CNT_DROP_HOP_LIMIT;
	else
		lm_hdr_pass(hdr, self);
}

/* Fills in a header for a packet that this router originates, ready for lm_decide(). */
lm_inline void lm_hdr_init(struct lm_hdr *hdr, const struct lm_self *self,
			   const struct lm_binding *to, __u8 proto, __u8 flow, __u16 len)
{
	hdr->version_ext = LM_VERSION << 4;
	hdr->proto = proto;
	hdr->flags = 0;
	hdr->flow = flow;
	hdr->hop_limit = __cpu_to_be16(self->hop_limit);
	hdr->len = __cpu_to_be16(len);
	hdr->dst_addr = __cpu_to_be64(to->addr);
	hdr->dst_id = __cpu_to_be64(to->id);
	hdr->last_hop = 0;
	hdr->src_addr = __cpu_to_be64(self->addr);
	hdr->src_id = __cpu_to_be64(self->id);
	hdr->alt_addr = __cpu_to_be64(to->alt_addr);
}

/* The upcall that a drop calls for, or -1. */
lm_inline int lm_drop_upcall(enum lm_counter what)
{
	switch (what) {
	case LM_CNT_DROP_NO_ROUTE:
	case LM_CNT_DROP_BAD_ADDR:
		return LM_UPCALL_BAD_ADDR;
	case LM_CNT_DROP_HOP_LIMIT:
		return LM_UPCALL_HOP_LIMIT;
	case LM_CNT_DROP_NO_TRANSIT:
		return LM_UPCALL_NO_TRANSIT;
	case LM_CNT_DROP_TOO_BIG:
		return LM_UPCALL_TOO_BIG;
	default:
		return -1;
	}
}

/*
 * What the source of a delivered packet says about the way back: LM_UPCALL_HINT
 * (fill the empty slot, then tell the agent), LM_UPCALL_STALE or -1. @key is the
 * source IP address, or src_id's address for other protocols, and @cached is its
 * binding or NULL. The source is unauthenticated, so it never replaces a binding.
 */
lm_inline int lm_source_upcall(const struct lm_hdr *hdr, const struct lm_key *key,
			       const struct lm_binding *cached)
{
	struct lm_key own = lm_key_from_id(__be64_to_cpu(hdr->src_id));

	if (!hdr->src_addr)
		return -1;
	if (!cached)
		return lm_key_equal(key, &own) ? LM_UPCALL_HINT : -1;
	if (cached->flags & (LM_BINDING_F_GATEWAY | LM_BINDING_F_STATIC))
		return -1;
	return cached->addr == __be64_to_cpu(hdr->src_addr) ? -1 : LM_UPCALL_STALE;
}

#endif /* _LANDMARK_FORWARD_H */
