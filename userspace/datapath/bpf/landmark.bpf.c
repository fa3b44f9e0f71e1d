// SPDX-License-Identifier: GPL-2.0
/*
 * The BPF data plane. lm0 is one end of a veth pair and has no offloads, so what it
 * transmits reaches the inner end segmented and checksummed:
 *
 *   send       lm0 -> inner (add the header) -> link
 *   send TCP   lm0 (add the header) -> GSO link
 *   forward    link -> link
 *   deliver    link (remove the header) -> lm0
 *   segment    link (point the kernel at IP) -> lm0 -> inner -> link
 *   fragment   as for segments, and then round the inner end once for each fragment
 */
#include <linux/in.h>
#include <linux/ip.h>
#include <linux/ipv6.h>

#include "datapath/bpf/fragment.bpf.h"
#include "datapath/bpf/upcall.bpf.h"

/*
 * A frame that goes to the inner end only to be segmented or fragmented has this for a source
 * address. Its first bit is the multicast bit, which lm0's own address has not.
 */
struct note {
	__le32 link; /* twice its ifindex, and one */
	__u16 mtu;
} __attribute__((__packed__, __aligned__(2)));

#define GOLDEN_RATIO_32 0x61c88647
/* Sources can be forged, so hints leave half the table to the agent. */
#define MAX_HINTS (LM_MAX_BINDINGS / 2)
#define UDP_HLEN 8
#define TCP_DOFF_AT 12

/* As much as it takes to read either version's addresses. */
union ip_header {
	struct iphdr v4;
	struct ipv6hdr v6;
	__be64 words[5];
};

lm_inline struct note *note_of(struct packet *p)
{
	return (struct note *)p->eth.h_source;
}

lm_inline void leave_note(struct packet *p)
{
	note_of(p)->link = __cpu_to_le32(p->out.ifindex << 1 | 1);
	note_of(p)->mtu = p->out.mtu < ETH_MAX_MTU ? p->out.mtu : ETH_MAX_MTU;
}

lm_inline __be16 ethertype_of(__u8 proto)
{
	return proto == LM_PROTO_IPV4 ? bpf_htons(ETH_P_IP) : bpf_htons(ETH_P_IPV6);
}

lm_inline _Bool is_ip(__u8 proto)
{
	return proto == LM_PROTO_IPV4 || proto == LM_PROTO_IPV6;
}

__noinline int drop_and_report(struct __sk_buff *skb, const struct packet *p, __u32 why,
			       __u32 offset)
{
	int reason = lm_drop_upcall(why);

	if (reason >= 0)
		upcall(skb, p, reason, offset);
	return drop(why);
}

/* Sets @key to the source or destination of the IP packet at @offset, if it is one. */
lm_inline _Bool load_key(struct __sk_buff *skb, struct lm_key *key, __u8 proto, __u32 offset,
			 _Bool source)
{
	union ip_header ip;

	if (proto == LM_PROTO_IPV4) {
		if (bpf_skb_load_bytes(skb, offset, &ip, sizeof(ip.v4)) || ip.v4.version != 4)
			return 0;
		*key = lm_key_from_ipv4(source ? ip.v4.saddr : ip.v4.daddr);
		return 1;
	}
	if (bpf_skb_load_bytes(skb, offset, &ip, sizeof(ip.v6)) || ip.v6.version != 6)
		return 0;
	key->hi = ip.words[source ? 1 : 3];
	key->lo = ip.words[source ? 2 : 4];
	return 1;
}

/*
 * The length of the IP packets that a GSO packet stands for. Headers that it does not
 * know make it err low, and then the check after segmentation has the last word.
 */
__noinline int segment_len(struct __sk_buff *skb, __u32 offset)
{
	__u32 len = sizeof(struct ipv6hdr);
	__u8 transport, doff;
	union ip_header ip;

	if (bpf_skb_load_bytes(skb, offset, &ip, sizeof(ip.v4)))
		return skb->gso_size;
	transport = ip.v6.nexthdr;
	if (ip.v4.version == 4) {
		len = ip.v4.ihl * 4;
		transport = ip.v4.protocol;
	}
	if (transport == IPPROTO_UDP)
		len += UDP_HLEN;
	else if (transport == IPPROTO_TCP &&
		 !bpf_skb_load_bytes(skb, offset + len + TCP_DOFF_AT, &doff, 1))
		len += (doff >> 4) * 4;
	return len + skb->gso_size;
}

lm_inline _Bool fits(struct __sk_buff *skb, const struct packet *p, __u32 offset)
{
	__u32 len = skb->gso_size ? segment_len(skb, offset) : skb->len - offset;

	return lm_hdr_len(&p->hdr) + len <= p->out.mtu;
}

/* bpf_skb_adjust_room() works only on what the kernel takes for IP. */
__noinline int decapsulate(struct __sk_buff *skb, struct packet *p)
{
	if (!p)
		return -1;
	p->eth.h_proto = ethertype_of(p->hdr.proto);
	if (store_eth(skb, p) || refresh_protocol(skb))
		return -1;
	return bpf_skb_adjust_room(skb, -(__s32)lm_hdr_len(&p->hdr), BPF_ADJ_ROOM_MAC,
				   BPF_F_ADJ_ROOM_FIXED_GSO);
}

lm_inline int to_stack(struct __sk_buff *skb, struct packet *p)
{
	mac_copy(p->eth.h_dest, state.device_mac);
	__builtin_memset(p->eth.h_source, 0, ETH_ALEN);
	if (store_eth(skb, p))
		return drop(LM_CNT_DROP_NO_MEMORY);
	/* The hash and the trail are those of the last link, if of anything. */
	bpf_set_hash_invalid(skb);
	skb->tc_index = 0;
	count(LM_CNT_DELIVERED);
	return bpf_redirect(state.device, BPF_F_INGRESS);
}

/* A stream from a source that has moved is reported about eight times a second. */
lm_inline _Bool stale_is_due(struct lm_binding *cached)
{
	__u32 tick = bpf_ktime_get_coarse_ns() >> 27;

	if (cached->pad == tick)
		return 0;
	cached->pad = tick;
	return 1;
}

lm_inline void learn_source(struct __sk_buff *skb, struct packet *p, __u32 offset)
{
	struct lm_key key = p->key;
	struct lm_binding *cached = bpf_map_lookup_elem(&lm_bindings, &key);
	int reason = lm_source_upcall(&p->hdr, &key, cached);

	if (cached) {
		if (reason == LM_UPCALL_STALE && stale_is_due(cached))
			upcall(skb, p, LM_UPCALL_STALE, offset);
	} else if (reason == LM_UPCALL_HINT && state.bindings < MAX_HINTS) {
		struct lm_binding hint = {
			.id = bpf_be64_to_cpu(p->hdr.src_id),
			.addr = bpf_be64_to_cpu(p->hdr.src_addr),
			.flags = LM_BINDING_F_HINT,
		};

		/* Nothing would ever remove a hint that the agent has not heard of. */
		if (bpf_map_update_elem(&lm_bindings, &key, &hint, BPF_NOEXIST))
			return;
		if (upcall(skb, p, LM_UPCALL_HINT, offset))
			__sync_fetch_and_add(&state.bindings, 1);
		else
			bpf_map_delete_elem(&lm_bindings, &key);
	}
}

__noinline int deliver(struct __sk_buff *skb, struct packet *p)
{
	__u32 offset;

	if (!p)
		return TC_ACT_SHOT;
	offset = ETH_HLEN + lm_hdr_len(&p->hdr);
	switch (p->hdr.proto) {
	case LM_PROTO_IPV4:
	case LM_PROTO_IPV6:
		if (!load_key(skb, &p->key, p->hdr.proto, offset, 1))
			return drop(LM_CNT_DROP_MALFORMED);
		learn_source(skb, p, offset);
		return decapsulate(skb, p) ? drop(LM_CNT_DROP_NO_MEMORY) : to_stack(skb, p);
	case LM_PROTO_ECHO:
		upcall(skb, p, LM_UPCALL_ECHO, offset);
		if (!lm_hdr_is_check(&p->hdr))
			count(LM_CNT_DELIVERED);
		return TC_ACT_STOLEN;
	case LM_PROTO_DGRAM:
		return drop(LM_CNT_DROP_NO_SOCKET);
	default:
		return drop(LM_CNT_DROP_PROTOCOL);
	}
}

/*
 * The kernel cannot segment our ethertype. Taking the header off and pushing it back
 * makes it part of the link's header, which is copied to each segment of the IP packet.
 */
__noinline int segment(struct __sk_buff *skb, struct packet *p)
{
	__u8 headers[MAX_HEADERS_LEN];
	__u32 hdr_len;

	if (!p)
		return TC_ACT_SHOT;
	hdr_len = lm_hdr_len(&p->hdr);
	if (skb->gso_size) {
		if (bpf_skb_load_bytes(skb, 0, headers, ETH_HLEN + hdr_len))
			return drop(LM_CNT_DROP_MALFORMED);
		if (decapsulate(skb, p) || bpf_skb_change_head(skb, hdr_len, 0) ||
		    bpf_skb_store_bytes(skb, 0, headers, ETH_HLEN + hdr_len, 0))
			return drop(LM_CNT_DROP_NO_MEMORY);
	}
	leave_note(p);
	p->eth.h_proto = bpf_htons(ETH_P_LANDMARK);
	if (store_eth(skb, p))
		return drop(LM_CNT_DROP_NO_MEMORY);
	return bpf_redirect(state.device, 0);
}

lm_inline int forward(struct __sk_buff *skb, struct packet *p)
{
	__u32 offset = ETH_HLEN + lm_hdr_len(&p->hdr);
	_Bool too_big = !fits(skb, p, offset);

	if (too_big && !may_fragment(skb, p, offset))
		return drop_and_report(skb, p, LM_CNT_DROP_TOO_BIG, offset);
	address_to_next_hop(p);
	if (store_hdr(skb, p))
		return drop(LM_CNT_DROP_NO_MEMORY);
	count(LM_CNT_FORWARDED);
	if (too_big || (p->unfinished && !(p->out.can & LM_BPF_CAN_GSO) && is_ip(p->hdr.proto)))
		return segment(skb, p);
	if (store_eth(skb, p))
		return drop(LM_CNT_DROP_NO_MEMORY);
	return transmit(skb, &p->out, lm_hdr_hash(&p->hdr));
}

#define NOT_FOR_US (-1)
#define STILL_TAGGED (-2)

/* Loads the headers and trims padding. Returns zero, one of those or the reason for a drop. */
__noinline int admit(struct __sk_buff *skb, struct packet *p)
{
	struct lm_bpf_link in;
	__u32 len;
	int why;

	if (!p || !link_get(skb->ifindex, &in) || (skb->vlan_present && !remove_priority_tags(skb)))
		return NOT_FOR_US;
	len = skb->len - ETH_HLEN;
	why = load_headers(skb, p) ? 0 : LM_CNT_DROP_MALFORMED;
	/* Not skb->pkt_type, which bpf_redirect_peer() leaves as it was at the last hop. */
	if (!mac_equal(p->eth.h_dest, in.mac))
		return NOT_FOR_US;
	if (p->eth.h_proto != bpf_htons(ETH_P_LANDMARK))
		return skb->protocol == bpf_htons(ETH_P_LANDMARK) && is_tag(p->eth.h_proto) ?
			       STILL_TAGGED :
			       NOT_FOR_US;
	if (!from_neighbor(p, &in))
		return LM_CNT_DROP_STRANGER;
	why = why ?: lm_hdr_check(&p->hdr, len);
	if (why)
		return why;
	/*
	 * A small packet from a GSO link may lack its checksum, which BPF cannot see,
	 * and must not overtake the large ones of its flow.
	 */
	p->unfinished = (in.flags & LM_LINK_F_GSO) | skb->gso_size;
	if (skb->gso_size && p->hdr.len)
		return LM_CNT_DROP_MALFORMED;
	if (lm_packet_len(&p->hdr, len) < len &&
	    bpf_skb_change_tail(skb, ETH_HLEN + lm_packet_len(&p->hdr, len), 0))
		return LM_CNT_DROP_MALFORMED;
	return 0;
}

lm_inline int from_link(struct __sk_buff *skb, struct packet *p)
{
	int what = admit(skb, p);

	if (what == STILL_TAGGED)
		return receive_again(skb);
	if (what)
		return what == NOT_FOR_US ? TC_ACT_UNSPEC : drop(what);
	what = decide(p);
	if (p->second)
		count(LM_CNT_SECOND_ADDR);
	if (what == LM_CNT_DELIVERED)
		return deliver(skb, p);
	if (what != LM_CNT_FORWARDED)
		return drop_and_report(skb, p, what, ETH_HLEN + lm_hdr_len(&p->hdr));
	return forward(skb, p);
}

/* Only a unicast address that is not confined to a link can have a binding. */
lm_inline _Bool is_name(const struct lm_key *key, __u8 proto)
{
	__u32 ipv4 = bpf_be64_to_cpu(key->lo), ipv6 = bpf_be64_to_cpu(key->hi) >> 48;

	if (proto == LM_PROTO_IPV4)
		return ipv4 >> 28 != 0xe && ipv4 != 0xffffffff;
	return ipv6 < 0xff00 && (ipv6 & 0xffc0) != 0xfe80;
}

/*
 * Makes the header for an IP packet from lm0, and changes nothing in the packet.
 * Returns the verdict, or LM_CNT_HELD if there is no binding.
 */
__noinline int originate(struct __sk_buff *skb, struct packet *p)
{
	struct lm_hdr hdr __attribute__((__aligned__(8)));
	struct lm_binding *cached, to;
	__u32 hash;
	__u8 proto;
	int what;

	if (!p)
		return LM_CNT_DROP_MALFORMED;
	/* A link is a tunnel, and its far end is routed through the mesh. */
	if (skb->tc_index == lm_trail(&state.self))
		return LM_CNT_DROP_LOOP;
	proto = p->eth.h_proto == bpf_htons(ETH_P_IP) ? LM_PROTO_IPV4 : LM_PROTO_IPV6;
	if (p->eth.h_proto != ethertype_of(proto) || !load_key(skb, &p->key, proto, ETH_HLEN, 0) ||
	    !is_name(&p->key, proto))
		return LM_CNT_DROP_PROTOCOL;
	cached = bound_to(&p->key);
	if (!cached)
		return LM_CNT_HELD;
	to = *cached;
	if (!(to.flags & LM_BINDING_F_USED))
		cached->flags |= LM_BINDING_F_USED;
	if (to.flags & LM_BINDING_F_NEGATIVE)
		return LM_CNT_DROP_UNRESOLVED;

	hash = bpf_get_hash_recalc(skb) * GOLDEN_RATIO_32;
	lm_hdr_init(&hdr, &state.self, &to, proto, hash >> 24,
		    skb->gso_size ? 0 : skb->len - ETH_HLEN);
	hdr_copy(&p->hdr, &hdr);
	what = decide(p);
	if (p->out.mtu > LM_BPF_MAX_SENT)
		p->out.mtu = LM_BPF_MAX_SENT;
	if (what == LM_CNT_FORWARDED && !fits(skb, p, ETH_HLEN))
		return LM_CNT_DROP_TOO_BIG;
	return what;
}

lm_inline void count_sent(const struct packet *p)
{
	if (p->second)
		count(LM_CNT_SECOND_ADDR);
	count(LM_CNT_SENT);
}

/* The kernel takes the new bytes for part of the link's header, and the packet still for IP. */
lm_inline int encapsulate(struct __sk_buff *skb, struct packet *p)
{
	address_to_next_hop(p);
	if (bpf_skb_change_head(skb, LM_HLEN, 0) ||
	    bpf_skb_store_bytes(skb, 0, &p->eth, HEADERS_LEN, 0))
		return drop(LM_CNT_DROP_NO_MEMORY);
	count_sent(p);
	return bpf_redirect(p->out.ifindex, 0);
}

/*
 * At the inner end. The packet must cease to be IP to the kernel: a bond would balance it by
 * addresses that are not there, and a tunnel or a filter would read our header as IP's.
 */
__noinline int send_to_link(struct __sk_buff *skb, struct packet *p, int too_big)
{
	if (!p)
		return TC_ACT_SHOT;
	address_to_next_hop(p);
	if (too_big)
		leave_note(p);
	if (bpf_skb_adjust_room(skb, LM_HLEN, BPF_ADJ_ROOM_MAC, 0) || store_hdr(skb, p) ||
	    store_eth(skb, p) || refresh_protocol(skb))
		return drop(LM_CNT_DROP_NO_MEMORY);
	count_sent(p);
	if (too_big)
		return bpf_redirect(state.inner, BPF_F_INGRESS);
	/* The short cut would skip the peer's XDP program, and a veth would clear the mark. */
	if (p->out.can & LM_BPF_CAN_XDP)
		p->out.can &= ~LM_BPF_CAN_PEER;
	if (p->out.can & LM_BPF_CAN_PEER)
		skb->mark = 0;
	return transmit(skb, &p->out, skb->hash ?: lm_hdr_hash(&p->hdr));
}

lm_inline _Bool is_tcp(struct __sk_buff *skb)
{
	__u32 at = skb->protocol == bpf_htons(ETH_P_IP) ? offsetof(struct iphdr, protocol) :
							  offsetof(struct ipv6hdr, nexthdr);
	__u8 transport;

	return !bpf_skb_load_bytes(skb, ETH_HLEN + at, &transport, 1) && transport == IPPROTO_TCP;
}

/* A short cut to GSO links, for whole flows. Whatever it declines goes on to send(). */
lm_inline int from_device(struct __sk_buff *skb, struct packet *p)
{
	/*
	 * Only this router's own TCP. A forwarded packet may be SKB_GSO_DODGY, and UDP for
	 * a device like lm0 is not CHECKSUM_PARTIAL. BPF sees neither, and the kernel
	 * would have to segment both further on, where it cannot.
	 */
	if (skb->ingress_ifindex || !is_tcp(skb))
		return TC_ACT_UNSPEC;
	if (bpf_skb_load_bytes(skb, 0, &p->eth, ETH_HLEN) ||
	    originate(skb, p) != LM_CNT_FORWARDED || !(p->out.can & LM_BPF_CAN_GSO))
		return TC_ACT_UNSPEC;
	return encapsulate(skb, p);
}

/* A forwarded packet belongs to no socket. */
__noinline int sender_of(struct __sk_buff *skb)
{
	__u8 proto = skb->protocol == bpf_htons(ETH_P_IP) ? LM_PROTO_IPV4 : LM_PROTO_IPV6;
	struct lm_key source = {};

	load_key(skb, &source, proto, ETH_HLEN, 1);
	return lm_sender(&source, skb->sk);
}

lm_inline int send(struct __sk_buff *skb, struct packet *p)
{
	int what = originate(skb, p);

	if (what == LM_CNT_FORWARDED)
		return send_to_link(skb, p, 0);
	if (what == LM_CNT_DROP_TOO_BIG && skb->len - ETH_HLEN + LM_HLEN <= LM_BPF_MAX_SENT &&
	    may_fragment(skb, p, ETH_HLEN))
		return send_to_link(skb, p, 1);
	if (p->second)
		count(LM_CNT_SECOND_ADDR);
	switch (what) {
	case LM_CNT_DELIVERED:
		return to_stack(skb, p);
	case LM_CNT_DROP_PROTOCOL:
		/* The stack's own chatter, such as router solicitations, is no fault to count. */
		return TC_ACT_SHOT;
	case LM_CNT_HELD:
		p->sender = sender_of(skb);
		count(hold(skb, p));
		return TC_ACT_STOLEN;
	case LM_CNT_DROP_UNRESOLVED:
		p->sender = sender_of(skb);
		upcall(skb, p, LM_UPCALL_UNREACHABLE, ETH_HLEN);
		return drop(what);
	default:
		return drop_and_report(skb, p, what, ETH_HLEN);
	}
}

lm_inline int send_piece(struct __sk_buff *skb, struct packet *p)
{
	__u32 offset = ETH_HLEN + lm_hdr_len(&p->hdr);
	__u32 len = ETH_HLEN + lm_packet_len(&p->hdr, skb->len - ETH_HLEN);

	if (!link_get(__le32_to_cpu(note_of(p)->link) >> 1, &p->out))
		return drop(LM_CNT_DROP_LINK);
	p->out.mtu = note_of(p)->mtu;
	if (len < skb->len && shorten(skb, len))
		return drop(LM_CNT_DROP_NO_MEMORY);
	if (!fits(skb, p, offset))
		return may_fragment(skb, p, offset) ?
			       fragment(skb, p) :
			       drop_and_report(skb, p, LM_CNT_DROP_TOO_BIG, offset);
	mac_copy(p->eth.h_source, p->out.mac);
	if (store_eth(skb, p))
		return drop(LM_CNT_DROP_NO_MEMORY);
	return transmit(skb, &p->out, lm_hdr_hash(&p->hdr));
}

lm_inline int from_inner(struct __sk_buff *skb, struct packet *p)
{
	_Bool whole = load_headers(skb, p);

	if (!(p->eth.h_source[0] & 1) || p->eth.h_proto != bpf_htons(ETH_P_LANDMARK))
		return send(skb, p);
	return whole ? send_piece(skb, p) : drop(LM_CNT_DROP_MALFORMED);
}

lm_inline int handle(struct __sk_buff *skb, __u32 hook)
{
	struct packet p = {};

	switch (hook) {
	case LM_BPF_HOOK_LINK:
		return from_link(skb, &p);
	case LM_BPF_HOOK_DEVICE:
		return from_device(skb, &p);
	case LM_BPF_HOOK_INNER:
		return from_inner(skb, &p);
	default:
		return TC_ACT_UNSPEC;
	}
}

SEC("tc")
int landmark(struct __sk_buff *skb)
{
	__u32 hook = skb->tc_classid;
	int action;

	/* The filter takes every protocol, since tc would match a priority tag and not what is in it. */
	if (hook == LM_BPF_HOOK_LINK && skb->protocol != bpf_htons(ETH_P_LANDMARK) &&
	    !is_tag(skb->protocol))
		return TC_ACT_UNSPEC;
	action = hook == LM_BPF_HOOK_LINK ? pass_in_place(skb) : TC_ACT_UNSPEC;
	return action != TC_ACT_UNSPEC ? action : handle(skb, hook);
}

/* Forwards plain transit frames. Any other is left untouched, for tc to judge and count. */
SEC("xdp")
int landmark_xdp(struct xdp_md *ctx)
{
	__u32 len = bpf_xdp_get_buff_len(ctx) - ETH_HLEN, ifindex = ctx->ingress_ifindex;
	struct lm_bpf_link in;
	struct packet p = {};

	if (bpf_xdp_load_bytes(ctx, 0, &p.eth, HEADERS_LEN) ||
	    p.eth.h_proto != bpf_htons(ETH_P_LANDMARK))
		return XDP_PASS;
	if (!link_get(ifindex, &in) || !mac_equal(p.eth.h_dest, in.mac) || !from_neighbor(&p, &in))
		return XDP_PASS;
	if (lm_hdr_check(&p.hdr, len) || lm_packet_len(&p.hdr, len) != len)
		return XDP_PASS;
	if (decide(&p) != LM_CNT_FORWARDED || !(p.out.can & LM_BPF_CAN_XDP) || len > p.out.mtu)
		return XDP_PASS;
	address_to_next_hop(&p);
	if (bpf_xdp_store_bytes(ctx, 0, &p.eth, HEADERS_LEN))
		return XDP_PASS;
	if (p.second)
		count(LM_CNT_SECOND_ADDR);
	count(LM_CNT_FORWARDED);
	return p.out.ifindex == ifindex ? XDP_TX : bpf_redirect(p.out.ifindex, 0);
}

char LICENSE[] SEC("license") = "GPL";
