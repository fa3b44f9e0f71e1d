// SPDX-License-Identifier: GPL-2.0
/* IPv4 that is too long for the next link, and allows it, is fragmented as by any router. */
#include <landmark/fragment.h>

#include "packet.h"

/* A GSO packet's segments are each judged again. */
bool lm_may_fragment(const struct sk_buff *skb, unsigned int mtu)
{
	unsigned int hdr_len = lm_hdr_len(lm_hdr(skb));
	struct iphdr ip;

	if (lm_hdr(skb)->proto != LM_PROTO_IPV4 || mtu < hdr_len ||
	    skb_copy_bits(skb, skb_network_offset(skb) + hdr_len, &ip, sizeof(ip)))
		return false;
	if (skb_is_gso(skb))
		return !(ip.frag_off & htons(LM_IPV4_DONT_FRAGMENT));
	return lm_ipv4_may_cut(&ip, skb->len - skb_network_offset(skb) - hdr_len, mtu - hdr_len);
}

/* Sends @len bytes of @skb from @offset, under its outer headers and the IP header @h. */
static int lm_fragment_send(const struct sk_buff *skb, const struct lm_ipv4 *h,
			    unsigned int offset, unsigned int len)
{
	unsigned int outer = ETH_HLEN + lm_hdr_len(lm_hdr(skb)), ip_len = h->ip.ihl * 4;
	struct net_device *dev = skb->dev;
	struct sk_buff *frag;

	frag = alloc_skb(LL_RESERVED_SPACE(dev) + outer + ip_len + len + dev->needed_tailroom,
			 GFP_ATOMIC | __GFP_NOWARN);
	if (!frag)
		return NET_XMIT_DROP;
	skb_reserve(frag, LL_RESERVED_SPACE(dev) - ETH_HLEN);
	skb_copy_bits(skb, 0, skb_put(frag, outer), outer);
	skb_put_data(frag, h, ip_len);
	skb_copy_bits(skb, offset, skb_put(frag, len), len);
	skb_reset_mac_header(frag);
	skb_set_network_header(frag, ETH_HLEN);
	skb_reset_mac_len(frag);
	lm_hdr(frag)->len = htons(ip_len + len);

	frag->dev = dev;
	frag->protocol = skb->protocol;
	frag->priority = skb->priority;
	frag->mark = skb->mark;
	skb_copy_hash(frag, skb);
	lm_set_trail(frag, lm_trail_of(skb));
	return dev_queue_xmit(frag);
}

/* Transmits a frame that is ready for its link but for its length. */
int lm_fragment_xmit(struct sk_buff *skb, unsigned int mtu)
{
	unsigned int hdr_len = lm_hdr_len(lm_hdr(skb)), offset = ETH_HLEN + hdr_len;
	unsigned int room = mtu - hdr_len, piece, i;
	struct lm_ipv4 first, rest = {};
	int err = 0;

	if (!lm_may_fragment(skb, mtu)) {
		kfree_skb_reason(skb, SKB_DROP_REASON_PKT_TOO_BIG);
		return NET_XMIT_DROP;
	}
	skb_copy_bits(skb, offset, &rest.ip, sizeof(rest.ip));
	skb_copy_bits(skb, offset, &rest, rest.ip.ihl * 4);
	offset += rest.ip.ihl * 4;

	/* The loss of one fragment makes the others useless. */
	while (!net_xmit_eval(err) && ntohs(rest.ip.tot_len) > room) {
		first = rest;
		piece = lm_ipv4_cut(&rest.ip, &first.ip, room);
		err = lm_fragment_send(skb, &first, offset, piece);
		offset += piece;
		rest.left = 0;
		for (i = 0; i < rest.ip.ihl * 4 - sizeof(rest.ip); i++)
			lm_ipv4_strip_option(&rest, i);
	}
	if (!net_xmit_eval(err))
		err = lm_fragment_send(skb, &rest, offset, skb->len - offset);
	consume_skb(skb);
	return err;
}
