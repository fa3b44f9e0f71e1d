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

/* Returns the error that a local sender should see. @hdr is NULL if there is none to trust. */
noinline int lm_drop(struct lm_router *router, struct sk_buff *skb, enum lm_counter why,
		     const struct lm_hdr *hdr)
{
	trace_landmark_drop(router->dev, hdr, why);
	lm_count(router, why);
	kfree_skb(skb);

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

static int lm_transmit(struct lm_router *router, struct sk_buff *skb, const struct lm_verdict *v,
		       enum lm_counter success)
{
	const struct lm_link_row *link = lm_tables_link(&router->tables, v->via->ifindex);
	unsigned int mtu;
	int err;

	if (unlikely(!link || !netif_running(link->dev) || !netif_carrier_ok(link->dev)))
		return lm_drop(router, skb, LM_CNT_DROP_LINK, lm_hdr(skb));
	mtu = READ_ONCE(link->dev->mtu);
	if (unlikely(v->via->mtu))
		mtu = min(mtu, v->via->mtu);
	if (unlikely(!lm_fits(skb, mtu)))
		return lm_reject(router, skb, LM_CNT_DROP_TOO_BIG, mtu);
	if (unlikely(skb_cow_head(skb, link->dev->hard_header_len + link->dev->needed_headroom)))
		return lm_drop(router, skb, LM_CNT_DROP_NO_MEMORY, NULL);

	trace_landmark_forward(link->dev, lm_hdr(skb), v, skb->len);
	if (success == LM_CNT_FORWARDED)
		skb_clear_tstamp(skb);
	skb_forward_csum(skb);
	lm_push_ethernet(skb, link->dev, v->via->mac);
	if ((skb->ip_summed == CHECKSUM_PARTIAL || skb_is_gso(skb)) &&
	    !(link->flags & LM_LINK_F_GSO))
		err = lm_offload_xmit(skb, link);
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

/* Queues and transmit rings choose by hash, and the flow dissector cannot read our header. */
static void lm_set_hash(struct sk_buff *skb)
{
	const struct lm_hdr *hdr = lm_hdr(skb);
	u64 ends = (__force u64)(hdr->src_id ^ hdr->dst_id);

	if (!skb->l4_hash && !skb->sw_hash)
		__skb_set_sw_hash(skb, hash_64(ends + hdr->flow, 32), false);
}

static const struct lm_neighbor_row *lm_sender(struct lm_router *router, const struct sk_buff *skb)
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
		kfree_skb(skb);
		return NET_RX_DROP;
	}

	from = lm_sender(router, skb);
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
	lm_set_hash(skb);
	return lm_dispatch(router, skb, from->neighbor.flags, LM_CNT_FORWARDED) ? NET_RX_DROP :
										  NET_RX_SUCCESS;
}

struct packet_type lm_packet_type __read_mostly = {
	.type = cpu_to_be16(ETH_P_LANDMARK),
	.func = lm_receive,
};
