// SPDX-License-Identifier: GPL-2.0
/*
 * A socket's packets. In both directions they cross lm0 with their landmark header on, so that
 * its netfilter hooks, its tc filters and tcpdump see them as they see IP.
 */
#include "packet.h"
#include "port.h"

/* Zero if the datagram at @offset is sound; or what to store, if its check is zero. */
__sum16 lm_datagram_checksum(const struct lm_hdr *hdr, const struct sk_buff *skb, int offset)
{
	const __be64 ids[] = { hdr->dst_id, hdr->src_id };

	return csum_fold(skb_checksum(skb, offset, skb->len - offset,
				      csum_partial(ids, sizeof(ids), 0)));
}

/* All of a socket's traffic goes through lm0, so one that is bound elsewhere has none. */
static bool lm_datagram_may_use(const struct sock *sk, const struct net_device *dev)
{
	int bound = READ_ONCE(sk->sk_bound_dev_if);

	return !bound || bound == dev->ifindex || bound == l3mdev_master_ifindex_rcu(dev);
}

static u32 lm_datagram_hash(const struct sockaddr_lm *from, const struct sockaddr_lm *to)
{
	return hash_64(to->slm_id ^ ((u32)from->slm_port << 16 | to->slm_port), 32) ?: 1;
}

/* The destination's address and the checksum are left for when it has a binding. */
static void lm_datagram_push(struct sk_buff *skb, const struct lm_self *self,
			     const struct sockaddr_lm *from, const struct sockaddr_lm *to)
{
	struct lm_dgram_hdr *dgram = skb_push(skb, sizeof(*dgram));
	const struct lm_binding unbound = { .id = to->slm_id };
	unsigned int len = skb->len;
	struct lm_hdr *hdr;

	*dgram = (struct lm_dgram_hdr){ htons(from->slm_port), htons(to->slm_port) };
	skb_reset_transport_header(skb);
	hdr = skb_push(skb, LM_HLEN);
	lm_hdr_init(hdr, self, &unbound, LM_PROTO_DGRAM, 0, len);
	if (from->slm_id)
		hdr->src_id = cpu_to_be64(from->slm_id);
	skb_reset_network_header(skb);
	skb_reset_mac_header(skb);
	skb->protocol = htons(ETH_P_LANDMARK);
	skb_set_hash(skb, lm_datagram_hash(from, to), PKT_HASH_TYPE_L4);
}

static void lm_datagram_gone(struct sk_buff *skb, struct ubuf_info *ubuf, bool success)
{
	if (refcount_dec_and_test(&ubuf->refcnt))
		consume_skb(container_of((void *)ubuf, struct sk_buff, cb));
}

static const struct ubuf_info_ops lm_datagram_ubuf_ops = { .complete = lm_datagram_gone };

/*
 * No device may see our socket, not even lm0, whose filters can send a packet anywhere: the IP
 * output under a tunnel takes any skb->sk for an inet socket. But the sender should still wait
 * while its packets sit in a queue. So an empty packet takes over the charge, and is freed by the
 * callback that tells when the data is.
 */
static void lm_datagram_disown(struct sk_buff *skb)
{
	struct sk_buff *receipt = alloc_skb(0, GFP_ATOMIC | __GFP_NOWARN);
	struct ubuf_info *ubuf;

	BUILD_BUG_ON(sizeof(*ubuf) > sizeof(receipt->cb));
	if (receipt) {
		receipt->truesize = skb->truesize;
		skb_set_owner_w(receipt, skb->sk);
		ubuf = (struct ubuf_info *)receipt->cb;
		lm_ubuf_set_ops(ubuf, &lm_datagram_ubuf_ops);
		refcount_set(&ubuf->refcnt, 1);
		ubuf->flags = SKBFL_ZEROCOPY_ENABLE | SKBFL_DONT_ORPHAN;
		skb_zcopy_init(skb, ubuf);
	}
	skb_orphan(skb);
}

/* @skb holds the data, and belongs to its socket. @router may be NULL. */
int lm_datagram_output(struct lm_router *router, struct sk_buff *skb,
		       const struct sockaddr_lm *from, const struct sockaddr_lm *to)
{
	const struct lm_self *self = router ? rcu_dereference(router->self) : &lm_no_self;
	int err = 0;

	if (!self->id)
		err = -ENETDOWN;
	else if (from->slm_id && !lm_router_owns(router, from->slm_id))
		err = -EADDRNOTAVAIL;
	else if (!lm_datagram_may_use(skb->sk, router->dev))
		err = -ENETUNREACH;
	if (err) {
		kfree_skb_reason(skb, SKB_DROP_REASON_IP_OUTNOROUTES);
		return err;
	}
	if (skb->len + sizeof(struct lm_dgram_hdr) > READ_ONCE(router->dev->mtu))
		return lm_drop(router, skb, LM_CNT_DROP_TOO_BIG, NULL);

	lm_datagram_disown(skb);
	lm_datagram_push(skb, self, from, to);
	skb->dev = router->dev;
	/* Sockets do not need the device to be up. */
	if (unlikely(!netif_running(router->dev)))
		return lm_datagram_xmit(router, skb);
	err = dev_queue_xmit(skb);
	return err > 0 ? net_xmit_errno(err) : err;
}

/* A filter or a packet socket may have put anything on lm0. */
static bool lm_datagram_pull(struct sk_buff *skb, struct lm_hdr *hdr)
{
	if (skb_copy_bits(skb, 0, hdr, LM_HLEN) || hdr->proto != LM_PROTO_DGRAM || skb_is_gso(skb))
		return false;
	if (!pskb_may_pull(skb, lm_hdr_len(hdr) + sizeof(struct lm_dgram_hdr)))
		return false;
	skb_pull_rcsum(skb, lm_hdr_len(hdr));
	return true;
}

/* Takes what lm_datagram_output() gave to lm0. */
int lm_datagram_xmit(struct lm_router *router, struct sk_buff *skb)
{
	struct lm_binding here = { .addr = rcu_dereference(router->self)->addr };
	u8 flow = lm_flow_of(skb);
	struct lm_hdr hdr;

	if (!lm_datagram_pull(skb, &hdr) || skb->ip_summed == CHECKSUM_PARTIAL)
		return lm_drop(router, skb, LM_CNT_DROP_MALFORMED, NULL);
	here.id = be64_to_cpu(hdr.dst_id);
	*lm_send_cb(skb) = (struct lm_send_cb){
		.key = lm_key_from_id(here.id),
		.src_id = be64_to_cpu(hdr.src_id),
		.proto = LM_PROTO_DGRAM,
		.flow = flow,
	};
	if (lm_router_owns(router, here.id))
		return lm_send_to(router, skb, &here);
	return lm_send(router, skb);
}

/* A held packet was given up. As with UDP, only a connected socket can tell what that means. */
void lm_datagram_unreachable(struct lm_router *router, const struct sk_buff *skb)
{
	const struct lm_dgram_hdr *dgram = (struct lm_dgram_hdr *)skb->data;
	const struct lm_send_cb *cb = lm_send_cb(skb);
	struct sock *sk;

	if (cb->proto != LM_PROTO_DGRAM)
		return;
	sk = lm_port_find(dev_net(router->dev), cb->src_id, ntohs(dgram->src_port));
	if (!sk || !READ_ONCE(lm_sk(sk)->peer.slm_port) ||
	    cpu_to_be64(READ_ONCE(lm_sk(sk)->peer.slm_id)) != cb->key.lo)
		return;
	WRITE_ONCE(sk->sk_err, EHOSTUNREACH);
	sk_error_report(sk);
}

/* @skb starts at a sound lm_dgram_hdr, and is consumed only if it is delivered. */
static enum lm_counter lm_datagram_queue(struct lm_router *router, const struct lm_hdr *hdr,
					 struct sk_buff *skb)
{
	const struct lm_dgram_hdr *dgram = (struct lm_dgram_hdr *)skb->data;
	struct sockaddr_lm from = {
		.slm_family = lm_socket_family,
		.slm_port = ntohs(dgram->src_port),
		.slm_id = be64_to_cpu(hdr->src_id),
	};
	const struct sockaddr_lm *peer;
	struct sock *sk;
	u16 peer_port;

	sk = lm_port_find(dev_net(router->dev), be64_to_cpu(hdr->dst_id), ntohs(dgram->dst_port));
	if (!sk || !lm_datagram_may_use(sk, router->dev))
		return LM_CNT_DROP_NO_SOCKET;
	peer = &lm_sk(sk)->peer;
	peer_port = READ_ONCE(peer->slm_port);
	if (peer_port && (peer_port != from.slm_port || READ_ONCE(peer->slm_id) != from.slm_id))
		return LM_CNT_DROP_NO_SOCKET;

	__skb_pull(skb, sizeof(*dgram));
	skb->ip_summed = CHECKSUM_UNNECESSARY;
	*lm_source_cb(skb) = from;
	return sock_queue_rcv_skb(sk, skb) ? LM_CNT_DROP_SOCKET_FULL : LM_CNT_DELIVERED;
}

/* Takes a datagram that lm_deliver() gave to lm0, and that its filters have let through. */
int lm_datagram_receive(struct lm_router *router, struct sk_buff *skb)
{
	enum lm_counter what;
	struct lm_key source;
	struct lm_hdr hdr;
	unsigned int len;

	skb = skb_share_check(skb, GFP_ATOMIC);
	if (unlikely(!skb))
		return lm_drop(router, NULL, LM_CNT_DROP_NO_MEMORY, NULL);
	len = skb->len;
	if (unlikely(!lm_datagram_pull(skb, &hdr) || lm_datagram_checksum(&hdr, skb, 0)))
		return lm_drop(router, skb, LM_CNT_DROP_MALFORMED, NULL);
	source = lm_key_from_id(be64_to_cpu(hdr.src_id));
	lm_binding_learn(router, &source, &hdr, skb);
	what = lm_datagram_queue(router, &hdr, skb);
	return lm_delivered(router, skb, what, &hdr, len);
}
