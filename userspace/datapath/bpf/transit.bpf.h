/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The usual transit frame, forwarded where it lies: no copy, no map lookup and no call of a
 * function of ours. Where the kernel guards against return speculation, calls are most of a hop.
 * Any frame that is not plain in every way is left untouched for the general path.
 */
#ifndef LM_TRANSIT_BPF_H
#define LM_TRANSIT_BPF_H

#include <linux/if_packet.h>
#include <linux/pkt_cls.h>

#include "datapath/bpf/tables.bpf.h"

/* The verifier walks each, and few addresses have more candidates. */
#define QUICK_TRIES 4

/* The start of the frame, if @len bytes of it are in one piece. It saves calling a helper. */
lm_inline void *linear(const struct __sk_buff *skb, __u32 len)
{
	void *data = (void *)(long)READ_ONCE(skb->data);

	return data + len <= (void *)(long)READ_ONCE(skb->data_end) ? data : NULL;
}

/*
 * Only at ingress, for a frame that has our skb->protocol: a peer believes it. The link's queues
 * choose by @hash. Whatever hash the frame came with was made of the outside of our header.
 */
lm_inline int transmit(struct __sk_buff *skb, const struct lm_bpf_link *link, __u32 hash)
{
	if (!(link->can & LM_BPF_CAN_PEER)) {
		skb->tc_index = lm_trail(&state.self);
		bpf_set_hash(skb, hash);
		return bpf_redirect(link->ifindex, 0);
	}
	if (skb->pkt_type != PACKET_HOST)
		bpf_skb_change_type(skb, PACKET_HOST);
	return bpf_redirect_peer(link->ifindex, 0);
}

/* NULL unless the index has the answer. */
lm_inline const struct lm_route *quick_match(__u64 addr)
{
	__u32 lengths = lm_bpf_lengths(&state.index, addr);

#pragma clang loop unroll(disable)
	for (int i = 0; i < QUICK_TRIES && lengths; i++) {
		__u32 len = lm_take_longest(&lengths);
		int set = lm_bpf_index_find(&state.index, addr & lm_mask(len), len);

		barrier_var(set);
		if (set != LM_BPF_NO_ROUTE)
			return set == LM_BPF_ASK_MAP ? NULL : &state.index.paths[(__u8)set];
	}
	return NULL;
}

/* Lets clang read it by words, not two bytes at a time. The verifier judges the alignment. */
lm_inline struct lm_hdr *header_in(struct ethhdr *eth)
{
	void *hdr = eth + 1;

	barrier_var(hdr);
	return __builtin_assume_aligned(hdr, 8);
}

/* Returns the action for tc, which is TC_ACT_UNSPEC if the frame is not plain. */
lm_inline int pass_in_place(struct __sk_buff *skb)
{
	const struct lm_bpf_link *in = slot_of(skb->ifindex), *out;
	struct ethhdr *eth = linear(skb, HEADERS_LEN);
	__u32 len = skb->len - ETH_HLEN;
	const struct lm_nexthop *via;
	const struct lm_route *route;
	union lm_bpf_sender sender;
	struct lm_hdr *hdr;

	if (in->ifindex != skb->ifindex || !eth || skb->gso_size || skb->vlan_present ||
	    eth->h_proto != bpf_htons(ETH_P_LANDMARK))
		return TC_ACT_UNSPEC;
	hdr = header_in(eth);
	if (bpf_be64_to_cpu(hdr->dst_id) == state.self.id || !state.self.id)
		return TC_ACT_UNSPEC;
	route = quick_match(bpf_be64_to_cpu(hdr->dst_addr));
	sender.word = READ_ONCE(in->sender.word);
	if (!route || !route->nr_paths || !sender.flags || !mac_equal(sender.mac, eth->h_source) ||
	    !mac_equal(in->mac, eth->h_dest))
		return TC_ACT_UNSPEC;
	via = lm_route_path(route, hdr->flow, state.self.id);
	if (lm_hdr_check(hdr, len) || lm_packet_len(hdr, len) != len ||
	    !lm_just_passes(&state.self, hdr, sender.flags, via))
		return TC_ACT_UNSPEC;
	out = slot_of(via->ifindex);
	if (out->ifindex != via->ifindex || len > out->mtu || (via->mtu && len > via->mtu) ||
	    ((in->flags & LM_LINK_F_GSO) && !(out->can & LM_BPF_CAN_GSO)))
		return TC_ACT_UNSPEC;
	/* Adding nothing to a CHECKSUM_COMPLETE sum tells whether there is one to keep right. */
	if (bpf_csum_update(skb, 0) >= 0)
		return TC_ACT_UNSPEC;
	lm_hdr_pass(hdr, &state.self);
	mac_copy(eth->h_dest, via->mac);
	mac_copy(eth->h_source, out->mac);
	count(LM_CNT_FORWARDED);
	return transmit(skb, out, lm_hdr_hash(hdr));
}

#endif
