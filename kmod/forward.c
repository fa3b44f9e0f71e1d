// SPDX-License-Identifier: GPL-2.0
/*
 * The fast path. A transit packet takes three lookups (its sender, its route and the link
 * out), as a rule only the second by hash, and no lock, reference or allocation. What is not
 * on that path is kept out of line, so that the rest can be flattened into one function.
 */
#include <linux/if_arp.h>

#include "packet.h"

#define CREATE_TRACE_POINTS
#include "trace.h"

/* A module cannot register reasons of its own, so these are the ones that IP gives. */
static const enum skb_drop_reason lm_drop_reasons[__LM_CNT_MAX] = {
	[LM_CNT_DROP_MALFORMED] = SKB_DROP_REASON_IP_INHDR,
	[LM_CNT_DROP_VERSION] = SKB_DROP_REASON_UNHANDLED_PROTO,
	[LM_CNT_DROP_STRANGER] = SKB_DROP_REASON_IP_RPFILTER,
	[LM_CNT_DROP_NO_ROUTE] = SKB_DROP_REASON_IP_INNOROUTES,
	[LM_CNT_DROP_BAD_ADDR] = SKB_DROP_REASON_IP_INADDRERRORS,
	[LM_CNT_DROP_LAST_HOP] = SKB_DROP_REASON_IP_INNOROUTES,
	[LM_CNT_DROP_HOP_LIMIT] = SKB_DROP_REASON_IP_INHDR,
	[LM_CNT_DROP_NO_TRANSIT] = SKB_DROP_REASON_IP_INADDRERRORS,
	[LM_CNT_DROP_TOO_BIG] = SKB_DROP_REASON_PKT_TOO_BIG,
	[LM_CNT_DROP_PROTOCOL] = SKB_DROP_REASON_IP_NOPROTO,
	[LM_CNT_DROP_NO_SOCKET] = SKB_DROP_REASON_NO_SOCKET,
	[LM_CNT_DROP_HOLD_FULL] = SKB_DROP_REASON_NEIGH_QUEUEFULL,
	[LM_CNT_DROP_UNRESOLVED] = SKB_DROP_REASON_NEIGH_FAILED,
	[LM_CNT_DROP_LINK] = SKB_DROP_REASON_DEV_READY,
	[LM_CNT_DROP_NO_MEMORY] = SKB_DROP_REASON_NOMEM,
	[LM_CNT_DROP_SOCKET_FULL] = SKB_DROP_REASON_SOCKET_RCVBUFF,
	[LM_CNT_DROP_LOOP] = SKB_DROP_REASON_IP_OUTNOROUTES,
};

/* Returns the error that a local sender should see. @hdr is NULL if there is none to trust. */
noinline int lm_drop(struct lm_router *router, struct sk_buff *skb, enum lm_counter why,
		     const struct lm_hdr *hdr)
{
	trace_landmark_drop(router->dev, hdr, why);
	lm_count(router, why);
	kfree_skb_reason(skb, lm_drop_reasons[why]);

	switch (why) {
	case LM_CNT_DROP_TOO_BIG:
		return -EMSGSIZE;
	case LM_CNT_DROP_HOLD_FULL:
	case LM_CNT_DROP_NO_MEMORY:
		return -ENOBUFS;
	case LM_CNT_DROP_NO_SOCKET:
	case LM_CNT_DROP_SOCKET_FULL:
		/* A distant receiver could not have told the sender either. */
		return 0;
	default:
		return -EHOSTUNREACH;
	}
}

/* Drops a packet with a sound header, and lets the agent report it to the source. */
static noinline int lm_reject(struct lm_router *router, struct sk_buff *skb, enum lm_counter why,
			      unsigned int link_mtu)
{
	const struct lm_hdr *hdr = lm_hdr(skb);
	int reason = lm_drop_upcall(why);
	struct lm_upcall_args upcall = {
		.reason = reason,
		.mtu = link_mtu - min(link_mtu, lm_hdr_len(hdr)),
		.hdr = hdr,
		.skb = skb,
		.offset = lm_hdr_len(hdr),
	};

	if (reason >= 0)
		lm_upcall(router, &upcall);
	return lm_drop(router, skb, why, hdr);
}

static bool lm_fits(const struct sk_buff *skb, unsigned int mtu)
{
	return unlikely(skb_is_gso(skb)) ? skb_gso_validate_network_len(skb, mtu) : skb->len <= mtu;
}

static void lm_push_ethernet(struct sk_buff *skb, struct net_device *dev, const u8 *to)
{
	struct ethhdr *eth = __skb_push(skb, ETH_HLEN);

	memcpy(eth->h_dest, to, ETH_ALEN);
	memcpy(eth->h_source, dev->dev_addr, ETH_ALEN);
	eth->h_proto = htons(ETH_P_LANDMARK);
	skb_reset_mac_header(skb);
	skb->mac_len = ETH_HLEN;
	skb->dev = dev;
}

/*
 * A link may be a tunnel, and then the IP stack reads the packet as one of its own. So it must
 * keep nothing of the way that it came: no route, connection or security path.
 * A hash from a NIC or a tunnel is the same for every flow, having seen only the outside.
 */
static void lm_prepare(struct sk_buff *skb, const struct lm_self *self, bool transit)
{
	skb_scrub_packet(skb, false);
	skb_forward_csum(skb);
	lm_set_trail(skb, lm_trail(self));
	if (transit)
		skb_clear_tstamp(skb);
	__skb_set_sw_hash(skb, transit || !skb->hash ? lm_hdr_hash(lm_hdr(skb)) : skb->hash, true);
}

static int lm_transmit(struct lm_router *router, struct sk_buff *skb, const struct lm_verdict *v,
		       enum lm_counter success)
{
	const struct lm_link_row *link = lm_tables_link(&router->tables, v->via->ifindex);
	bool fits, unfinished;
	unsigned int mtu;
	int err;

	if (unlikely(!link || !netif_running(link->dev) || !netif_carrier_ok(link->dev)))
		return lm_drop(router, skb, LM_CNT_DROP_LINK, lm_hdr(skb));
	mtu = READ_ONCE(link->dev->mtu);
	if (unlikely(v->via->mtu))
		mtu = min(mtu, v->via->mtu);
	fits = lm_fits(skb, mtu);
	if (unlikely(!fits && !lm_may_fragment(skb, mtu)))
		return lm_reject(router, skb, LM_CNT_DROP_TOO_BIG, mtu);
	if (unlikely(skb_cow_head(skb, link->dev->hard_header_len + link->dev->needed_headroom)))
		return lm_drop(router, skb, LM_CNT_DROP_NO_MEMORY, NULL);

	trace_landmark_forward(link->dev, lm_hdr(skb), v, skb->len);
	lm_prepare(skb, rcu_dereference(router->self), success == LM_CNT_FORWARDED);
	lm_push_ethernet(skb, link->dev, v->via->mac);
	unfinished = skb->ip_summed == CHECKSUM_PARTIAL || skb_is_gso(skb);
	if (unlikely(!fits) || (unfinished && !lm_offload_may_pass(link)))
		err = lm_offload_xmit(skb, mtu);
	else
		err = dev_queue_xmit(skb);

	if (unlikely(net_xmit_eval(err))) {
		lm_drop(router, NULL, LM_CNT_DROP_LINK, NULL);
		return -ENOBUFS;
	}
	lm_count(router, success);
	return 0;
}

/* @skb starts at its header, which is sound and writable. */
static int lm_dispatch(struct lm_router *router, struct sk_buff *skb, u16 from_flags,
		       enum lm_counter success)
{
	const struct lm_self *self = rcu_dereference(router->self);
	struct lm_verdict v;

	if (unlikely(!self->id))
		return lm_drop(router, skb, LM_CNT_DROP_NO_ROUTE, lm_hdr(skb));

	lm_decide(&router->tables, self, lm_hdr(skb), from_flags, &v);
	if (unlikely(v.second)) {
		/* The header was edited, so a sum that the device made of it no longer holds. */
		skb_forward_csum(skb);
		lm_count(router, LM_CNT_SECOND_ADDR);
	}
	if (likely(v.what == LM_CNT_FORWARDED))
		return lm_transmit(router, skb, &v, success);
	if (v.what == LM_CNT_DELIVERED)
		return lm_deliver(router, skb);
	return lm_reject(router, skb, v.what, 0);
}

__attribute__((flatten)) int lm_output(struct lm_router *router, struct sk_buff *skb)
{
	return lm_dispatch(router, skb, 0, LM_CNT_SENT);
}

/* Returns zero, with the header writable and the padding gone, or the reason for a drop. */
static int lm_check_frame(struct sk_buff *skb)
{
	const struct lm_hdr *hdr;
	int why;

	if (unlikely(!pskb_may_pull(skb, LM_HLEN)))
		return LM_CNT_DROP_MALFORMED;
	hdr = lm_hdr(skb);
	why = lm_hdr_check(hdr, skb->len);
	if (unlikely(why))
		return why;
	if (unlikely(skb_is_gso(skb) && hdr->len))
		return LM_CNT_DROP_MALFORMED;
	if (unlikely(pskb_trim_rcsum(skb, lm_packet_len(hdr, skb->len)) ||
		     skb_try_make_writable(skb, LM_HLEN)))
		return LM_CNT_DROP_NO_MEMORY;
	return 0;
}

static const struct lm_neighbor_row *lm_sent_by(struct lm_router *router, const struct sk_buff *skb)
{
	if (unlikely(skb->dev->type != ARPHRD_ETHER))
		return NULL;
	return lm_tables_neighbor(&router->tables, skb->dev->ifindex, eth_hdr(skb)->h_source);
}

static __attribute__((flatten)) int lm_receive(struct sk_buff *skb, struct net_device *dev,
					       struct packet_type *type, struct net_device *orig)
{
	struct lm_router *router = lm_router_rcu(dev_net(dev));
	const struct lm_neighbor_row *from;
	int why;

	/* On a shared medium, frames between other routers are nothing to count. */
	if (unlikely(!router || skb->pkt_type != PACKET_HOST)) {
		kfree_skb_reason(skb, router ? SKB_DROP_REASON_OTHERHOST :
					       SKB_DROP_REASON_UNHANDLED_PROTO);
		return NET_RX_DROP;
	}
	if (unlikely(dev == router->dev))
		return lm_datagram_receive(router, skb) ? NET_RX_DROP : NET_RX_SUCCESS;

	from = lm_sent_by(router, skb);
	why = LM_CNT_DROP_STRANGER;
	if (likely(from)) {
		skb = skb_share_check(skb, GFP_ATOMIC);
		why = likely(skb) ? lm_check_frame(skb) : LM_CNT_DROP_NO_MEMORY;
	}
	if (unlikely(why)) {
		lm_drop(router, skb, why, NULL);
		return NET_RX_DROP;
	}

	skb_orphan(skb);
	return lm_dispatch(router, skb, from->neighbor.flags, LM_CNT_FORWARDED) ? NET_RX_DROP :
										  NET_RX_SUCCESS;
}

struct packet_type lm_packet_type __read_mostly = {
	.type = cpu_to_be16(ETH_P_LANDMARK),
	.func = lm_receive,
};
