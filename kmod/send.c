// SPDX-License-Identifier: GPL-2.0
/* Packets that start at this router: from their key to their landmark header. */
#include <linux/ip.h>
#include <linux/ipv6.h>

#include "packet.h"

int lm_send_to(struct lm_router *router, struct sk_buff *skb, const struct lm_binding *to)
{
	const struct lm_self *self = rcu_dereference(router->self);
	const struct lm_send_cb *cb = lm_send_cb(skb);
	/* The segments of a GSO packet differ in length, so it cannot say. */
	unsigned int len = skb_is_gso(skb) ? 0 : skb->len;
	struct lm_hdr *hdr;

	if (unlikely(len > U16_MAX))
		return lm_drop(router, skb, LM_CNT_DROP_TOO_BIG, NULL);
	if (unlikely(skb_cow_head(skb, LM_HLEN + ETH_HLEN)))
		return lm_drop(router, skb, LM_CNT_DROP_NO_MEMORY, NULL);
	skb_forward_csum(skb);

	hdr = __skb_push(skb, LM_HLEN);
	skb_reset_network_header(skb);
	skb->protocol = htons(ETH_P_LANDMARK);
	lm_hdr_init(hdr, self, to, cb->proto, cb->flow, len);
	if (cb->proto == LM_PROTO_DGRAM) {
		struct lm_dgram_hdr *dgram = (struct lm_dgram_hdr *)(skb->data + LM_HLEN);

		hdr->src_id = cpu_to_be64(cb->src_id);
		dgram->check = 0;
		dgram->check = lm_datagram_checksum(hdr, skb, LM_HLEN);
	}
	return lm_output(router, skb);
}

int lm_send_bound(struct lm_router *router, struct sk_buff *skb, struct lm_binding_row *row)
{
	if (unlikely(row->binding.flags & LM_BINDING_F_NEGATIVE)) {
		lm_upcall_unsent(router, LM_UPCALL_UNREACHABLE, skb);
		return lm_drop(router, skb, LM_CNT_DROP_UNRESOLVED, NULL);
	}
	if (unlikely(!READ_ONCE(row->used)))
		WRITE_ONCE(row->used, true);
	return lm_send_to(router, skb, &row->binding);
}

/* A forwarded packet belongs to no socket. */
static u8 lm_sender_of(const struct sk_buff *skb)
{
	const struct lm_send_cb *cb = lm_send_cb(skb);
	struct lm_key source;

	if (cb->proto == LM_PROTO_IPV4)
		source = lm_key_from_ipv4(((struct iphdr *)skb->data)->saddr);
	else if (cb->proto == LM_PROTO_IPV6)
		memcpy(&source, &((struct ipv6hdr *)skb->data)->saddr, sizeof(source));
	else
		source = lm_key_from_id(cb->src_id);
	return lm_sender(&source, skb->sk || cb->proto == LM_PROTO_DGRAM);
}

/* Returns zero if the packet was sent or is held. */
int lm_send(struct lm_router *router, struct sk_buff *skb)
{
	struct lm_send_cb *cb = lm_send_cb(skb);
	struct lm_binding_row *row = lm_tables_bound(&router->tables, &cb->key);

	if (unlikely(!row || (row->binding.flags & LM_BINDING_F_NEGATIVE)))
		cb->sender = lm_sender_of(skb);
	return likely(row) ? lm_send_bound(router, skb, row) : lm_hold(router, skb);
}
