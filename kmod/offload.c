// SPDX-License-Identifier: GPL-2.0
/*
 * Segmentation and checksums. The core hands a GSO frame of any ethertype to a NIC that has
 * NETIF_F_HW_CSUM and TSO, and the NIC may then take our header for IP. So unfinished
 * packets go only where they are known to be safe, and are finished here for other links.
 */
#include "packet.h"

/* All that software needs; with more, the inner protocol would leave work for the device. */
#define LM_SEGMENT_FEATURES (NETIF_F_SG | NETIF_F_HW_CSUM)

static void lm_restore_header(struct sk_buff *skb, unsigned int offset, u16 mac_len)
{
	skb->protocol = htons(ETH_P_LANDMARK);
	skb->network_header = skb->mac_header + offset;
	skb->mac_len = mac_len;
}

/* The inner protocol sees our header as the end of the MAC header, and copies it with that. */
static struct sk_buff *lm_gso_segment(struct sk_buff *skb, netdev_features_t features)
{
	unsigned int offset, hdr_len;
	struct sk_buff *segs, *seg;
	u16 mac_len = skb->mac_len;
	u8 proto;

	skb_reset_network_header(skb);
	offset = skb_mac_header_len(skb);
	if (!pskb_may_pull(skb, LM_HLEN))
		return ERR_PTR(-EINVAL);
	hdr_len = lm_hdr_len(lm_hdr(skb));
	proto = lm_hdr(skb)->proto;
	if ((proto != LM_PROTO_IPV4 && proto != LM_PROTO_IPV6) || !pskb_may_pull(skb, hdr_len))
		return ERR_PTR(-EINVAL);

	__skb_pull(skb, hdr_len);
	skb->protocol = htons(proto == LM_PROTO_IPV4 ? ETH_P_IP : ETH_P_IPV6);
	segs = skb_eth_gso_segment(skb, features & LM_SEGMENT_FEATURES, skb->protocol);
	lm_restore_header(skb, offset, mac_len);
	if (IS_ERR(segs))
		return segs;

	for (seg = segs; seg; seg = seg->next) {
		lm_restore_header(seg, offset, mac_len);
		lm_hdr(seg)->len = htons(seg->len - skb_network_offset(seg) - hdr_len);
	}
	return segs;
}

struct packet_offload lm_packet_offload __read_mostly = {
	.type = cpu_to_be16(ETH_P_LANDMARK),
	.priority = 15,
	.callbacks.gso_segment = lm_gso_segment,
};

/* A veth whose peer is a link of this module leads to lm_receive(), and to no hardware. */
static bool lm_leads_to_module(struct net_device *dev)
{
	struct lm_router *router;
	struct net_device *peer;

	if (!dev->netdev_ops->ndo_get_peer_dev)
		return false;
	peer = dev->netdev_ops->ndo_get_peer_dev(dev);
	if (!peer || rcu_access_pointer(peer->rx_handler))
		return false;
	router = lm_router_rcu(dev_net(peer));
	return router && lm_tables_link(&router->tables, peer->ifindex);
}

bool lm_offload_may_pass(const struct lm_link_row *link)
{
	return (link->flags & LM_LINK_F_GSO) || lm_leads_to_module(link->dev);
}

static int lm_checksum_xmit(struct sk_buff *skb, unsigned int mtu)
{
	if (skb->ip_summed == CHECKSUM_PARTIAL && skb_checksum_help(skb)) {
		kfree_skb_reason(skb, SKB_DROP_REASON_SKB_CSUM);
		return NET_XMIT_DROP;
	}
	if (unlikely(skb->len - ETH_HLEN > mtu))
		return lm_fragment_xmit(skb, mtu);
	return dev_queue_xmit(skb);
}

/* Transmits a frame with work left in it: segments, a checksum or fragments, in that order. */
int lm_offload_xmit(struct sk_buff *skb, unsigned int mtu)
{
	struct sk_buff *segs, *next;
	int err = NET_XMIT_SUCCESS;

	if (!skb_is_gso(skb))
		return lm_checksum_xmit(skb, mtu);

	segs = skb_gso_segment(skb, LM_SEGMENT_FEATURES);
	if (IS_ERR_OR_NULL(segs)) {
		kfree_skb_reason(skb, SKB_DROP_REASON_SKB_GSO_SEG);
		return NET_XMIT_DROP;
	}
	consume_skb(skb);
	skb_list_walk_safe(segs, skb, next) {
		skb_mark_not_on_list(skb);
		err = lm_checksum_xmit(skb, mtu) ?: err;
	}
	return err;
}
