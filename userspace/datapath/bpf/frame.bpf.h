/* SPDX-License-Identifier: GPL-2.0 */
/* Reading and writing a frame's headers, and taking off its priority tags. */
#ifndef LM_FRAME_BPF_H
#define LM_FRAME_BPF_H

#include "datapath/bpf/transit.bpf.h"

#define MAX_HEADERS_LEN (HEADERS_LEN + 0xf * LM_EXT_UNIT)
#define ETHERTYPE_AT (2 * ETH_ALEN)
#define VLAN_ID_MASK 0x0fff
/* As many as the kernel's own stack takes off. */
#define MAX_PRIORITY_TAGS 8

struct tag {
	__be16 type;
	__be16 control;
};

__noinline int drop(__u32 why)
{
	count(why);
	return TC_ACT_SHOT;
}

/* Returns false if the frame ends before its landmark header does. */
lm_inline _Bool load_headers(struct __sk_buff *skb, struct packet *p)
{
	void *data = linear(skb, HEADERS_LEN);

	if (data) {
		eth_copy(&p->eth, data);
		hdr_copy(&p->hdr, data + ETH_HLEN);
		return 1;
	}
	if (!bpf_skb_load_bytes(skb, 0, &p->eth, HEADERS_LEN))
		return 1;
	bpf_skb_load_bytes(skb, 0, &p->eth, ETH_HLEN);
	return 0;
}

/* At ingress, a CHECKSUM_COMPLETE sum does not cover the Ethernet header. */
lm_inline long store_eth(struct __sk_buff *skb, const struct packet *p)
{
	void *data = linear(skb, ETH_HLEN);

	if (!data)
		return -1;
	eth_copy(data, &p->eth);
	return 0;
}

/* But it covers ours. Adding nothing to the sum tells whether there is one. */
lm_inline long store_hdr(struct __sk_buff *skb, const struct packet *p)
{
	void *data = bpf_csum_update(skb, 0) < 0 ? linear(skb, HEADERS_LEN) : NULL;

	if (!data)
		return bpf_skb_store_bytes(skb, ETH_HLEN, &p->hdr, LM_HLEN, BPF_F_RECOMPUTE_CSUM);
	hdr_copy(data + ETH_HLEN, &p->hdr);
	return 0;
}

/*
 * Makes skb->protocol follow the frame's ethertype. No helper is meant for that, but the kernel
 * reads it again when it takes a VLAN tag out of a frame, and of two tags it puts one in.
 */
lm_inline long refresh_protocol(struct __sk_buff *skb)
{
	for (int i = 0; i < 2; i++) {
		if (bpf_skb_vlan_push(skb, bpf_htons(ETH_P_8021Q), 0))
			return -1;
	}
	return bpf_skb_vlan_pop(skb) ?: bpf_skb_vlan_pop(skb);
}

__noinline int set_ethertype(struct __sk_buff *skb, __be16 type)
{
	return bpf_skb_store_bytes(skb, ETHERTYPE_AT, &type, sizeof(type), 0) ?:
										refresh_protocol(skb);
}

lm_inline _Bool is_tag(__u32 type)
{
	return type == bpf_htons(ETH_P_8021Q) || type == bpf_htons(ETH_P_8021AD);
}

/*
 * A tag with VLAN 0 carries only a priority, and the stack ignores it, but not until after tc.
 * Returns whether the frame is one of ours with only such tags, which are then gone.
 */
__noinline int remove_priority_tags(struct __sk_buff *skb)
{
	struct tag tag = {};
	int tags;

	if (skb->vlan_tci & VLAN_ID_MASK)
		return 0;
#pragma clang loop unroll(disable)
	for (tags = 0; tags < MAX_PRIORITY_TAGS; tags++) {
		if (bpf_skb_load_bytes(skb, ETHERTYPE_AT + tags * sizeof(tag), &tag, sizeof(tag)))
			return 0;
		if (!is_tag(tag.type) || (bpf_ntohs(tag.control) & VLAN_ID_MASK))
			break;
	}
	if (tag.type != bpf_htons(ETH_P_LANDMARK))
		return 0;
#pragma clang loop unroll(disable)
	for (int i = 0; i < MAX_PRIORITY_TAGS && skb->vlan_present; i++)
		bpf_skb_vlan_pop(skb);
	return !skb->vlan_present;
}

/*
 * A VLAN device with reorder_hdr off puts its tag back into the frame, where no helper can take
 * it out. As a priority tag, and received a second time, it can be.
 */
lm_inline int receive_again(struct __sk_buff *skb)
{
	__be16 control = 0;

	if (bpf_skb_store_bytes(skb, ETH_HLEN, &control, sizeof(control), 0))
		return drop(LM_CNT_DROP_NO_MEMORY);
	return bpf_redirect(skb->ifindex, BPF_F_INGRESS);
}

#endif
