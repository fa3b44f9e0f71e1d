// SPDX-License-Identifier: GPL-2.0
/* Packets that end at this router. */
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <net/dst.h>

#include "packet.h"
#include "trace.h"

static bool lm_ip_source(struct sk_buff *skb, u8 proto, struct lm_key *source)
{
	if (proto == LM_PROTO_IPV4) {
		if (!pskb_may_pull(skb, sizeof(struct iphdr)) || ip_hdr(skb)->version != 4)
			return false;
		*source = lm_key_from_ipv4(ip_hdr(skb)->saddr);
		return true;
	}
	if (!pskb_may_pull(skb, sizeof(struct ipv6hdr)) || ipv6_hdr(skb)->version != 6)
		return false;
	memcpy(source, &ipv6_hdr(skb)->saddr, sizeof(*source));
	return true;
}

static bool lm_is_tcp(const struct sk_buff *skb)
{
	if (skb->protocol == htons(ETH_P_IP))
		return ip_hdr(skb)->protocol == IPPROTO_TCP;
	return ipv6_hdr(skb)->nexthdr == IPPROTO_TCP;
}

/* The hash and the trail are those of the last link, if of anything. */
static void lm_enter_device(struct lm_router *router, struct sk_buff *skb)
{
	skb_reset_mac_header(skb);
	skb_clear_hash(skb);
	lm_set_trail(skb, 0);
	__skb_tunnel_rx(skb, router->dev, dev_net(router->dev));
	dev_sw_netstats_rx_add(router->dev, skb->len);
}

static enum lm_counter lm_deliver_ip(struct lm_router *router, const struct lm_hdr *hdr,
				     struct sk_buff *skb)
{
	struct lm_key source;

	if (unlikely(!lm_ip_source(skb, hdr->proto, &source)))
		return LM_CNT_DROP_MALFORMED;
	if (unlikely(!netif_running(router->dev)))
		return LM_CNT_DROP_LINK;
	lm_binding_learn(router, &source, hdr, skb);

	skb->protocol = htons(hdr->proto == LM_PROTO_IPV4 ? ETH_P_IP : ETH_P_IPV6);
	lm_enter_device(router, skb);
	/*
	 * Only TCP gains enough from GRO to be worth another queue. A packet of our own must
	 * take that queue too, or it would enter the stack from within its own transmission.
	 */
	if (lm_is_tcp(skb) || !hdr->last_hop)
		gro_cells_receive(&router->gro, skb);
	else
		netif_receive_skb(skb);
	return LM_CNT_DELIVERED;
}

static enum lm_counter lm_deliver_echo(struct lm_router *router, const struct lm_hdr *hdr,
				       struct sk_buff *skb)
{
	struct lm_upcall_args upcall = { .reason = LM_UPCALL_ECHO, .hdr = hdr, .skb = skb };

	lm_upcall(router, &upcall);
	consume_skb(skb);
	return LM_CNT_DELIVERED;
}

/* Consumes @skb only if it returns LM_CNT_DELIVERED. */
static enum lm_counter lm_deliver_payload(struct lm_router *router, const struct lm_hdr *hdr,
					  struct sk_buff *skb)
{
	if (unlikely(!pskb_may_pull(skb, lm_hdr_len(hdr))))
		return LM_CNT_DROP_NO_MEMORY;
	skb_pull_rcsum(skb, lm_hdr_len(hdr));
	skb_reset_network_header(skb);

	switch (hdr->proto) {
	case LM_PROTO_IPV4:
	case LM_PROTO_IPV6:
		return lm_deliver_ip(router, hdr, skb);
	case LM_PROTO_ECHO:
		return lm_deliver_echo(router, hdr, skb);
	default:
		return LM_CNT_DROP_PROTOCOL;
	}
}

/* Accounts for a packet of @len bytes, which has been consumed only if it was delivered. */
int lm_delivered(struct lm_router *router, struct sk_buff *skb, enum lm_counter what,
		 const struct lm_hdr *hdr, unsigned int len)
{
	if (unlikely(what != LM_CNT_DELIVERED))
		return lm_drop(router, skb, what, hdr);
	trace_landmark_deliver(router->dev, hdr, len);
	if (likely(!lm_hdr_is_check(hdr)))
		lm_count(router, what);
	return 0;
}

int lm_deliver(struct lm_router *router, struct sk_buff *skb)
{
	/* A copy, because pulling the payload may move the packet. */
	const struct lm_hdr hdr = *lm_hdr(skb);
	unsigned int len = skb->len;

	if (hdr.proto != LM_PROTO_DGRAM)
		return lm_delivered(router, skb, lm_deliver_payload(router, &hdr, skb), &hdr, len);
	/* It comes back through lm_receive() if lm0's filters let it. */
	skb_orphan(skb);
	lm_enter_device(router, skb);
	netif_receive_skb(skb);
	return 0;
}
