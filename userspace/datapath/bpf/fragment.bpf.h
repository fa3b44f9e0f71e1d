/* SPDX-License-Identifier: GPL-2.0 */
/*
 * IPv4 fragmentation, at the inner end. BPF can clone a packet but not edit the clone, so each
 * pass takes off one fragment and queues both parts for the inner end again. The fragment
 * comes back with a length that is less than its frame's, and is cut down to that.
 */
#ifndef LM_FRAGMENT_BPF_H
#define LM_FRAGMENT_BPF_H

#include <landmark/fragment.h>

#include "datapath/bpf/frame.bpf.h"

/* It is on the stack, of which the deepest chain of calls has 512 bytes in all. */
#define MOVE_CHUNK 64
#define MAX_MOVED (MAX_HEADERS_LEN + sizeof(struct lm_ipv4) + LM_MAX_FRAGMENT)

/* The IP packet is at @offset. A GSO packet's segments are each judged again. */
__noinline int may_fragment(struct __sk_buff *skb, const struct packet *p, __u32 offset)
{
	struct iphdr ip;

	if (!p || p->hdr.proto != LM_PROTO_IPV4 || p->out.mtu < lm_hdr_len(&p->hdr) ||
	    bpf_skb_load_bytes(skb, offset, &ip, sizeof(ip)))
		return 0;
	if (skb->gso_size)
		return !(ip.frag_off & bpf_htons(LM_IPV4_DONT_FRAGMENT));
	return lm_ipv4_may_cut(&ip, skb->len - offset, p->out.mtu - lm_hdr_len(&p->hdr));
}

/* Copies the last few bytes before @end, and after the Ethernet header, @by bytes further on. */
__noinline int move_chunk(struct __sk_buff *skb, __u32 end, __u32 by)
{
	__u64 last = end - ETH_HLEN - 1;
	__u8 chunk[MOVE_CHUNK];

	/* The verifier of Linux 6.1 cannot tell from a comparison that a length is not zero. */
	barrier_var(last);
	if (last > MOVE_CHUNK - 1)
		last = MOVE_CHUNK - 1;
	barrier_var(last);
	if (bpf_skb_load_bytes(skb, end - last - 1, chunk, last + 1))
		return -1;
	return bpf_skb_store_bytes(skb, end - last - 1 + by, chunk, last + 1, BPF_F_RECOMPUTE_CSUM);
}

/* Removes up to @len bytes from after the Ethernet header. Returns how many remain, or -1. */
__noinline int remove_some(struct __sk_buff *skb, __u32 len)
{
	__u32 step = len < LM_MAX_FRAGMENT ? len : LM_MAX_FRAGMENT;

	return bpf_skb_adjust_room(skb, -(__s32)step, BPF_ADJ_ROOM_MAC, 0) ? -1 : (int)(len - step);
}

__noinline int remove_front(struct __sk_buff *skb, int len)
{
	if (set_ethertype(skb, bpf_htons(ETH_P_IP)))
		return -1;
#pragma clang loop unroll(disable)
	for (__u32 i = 0; i <= ETH_MAX_MTU / LM_MAX_FRAGMENT && len > 0; i++)
		len = remove_some(skb, len);
	return len ? -1 : set_ethertype(skb, bpf_htons(ETH_P_LANDMARK));
}

/* Removes the @gap bytes that follow the frame's first @len, by moving those over them. */
__noinline int close_gap(struct __sk_buff *skb, __u32 len, __u32 gap)
{
#pragma clang loop unroll(disable)
	for (__u32 moved = 0; moved < MAX_MOVED && moved + ETH_HLEN < len; moved += MOVE_CHUNK) {
		if (move_chunk(skb, len - moved, gap))
			return -1;
	}
	return remove_front(skb, gap);
}

/* bpf_skb_change_tail() refuses what a tunnel has made, and much of that may be fragmented. */
lm_inline int shorten(struct __sk_buff *skb, __u32 len)
{
	return close_gap(skb, len, skb->len - len);
}

/* Not inline, so that the verifier walks it once. */
__noinline int strip_option(struct lm_ipv4 *h, __u32 at)
{
	if (h)
		lm_ipv4_strip_option(h, at);
	return 0;
}

/* Writes our header, with the length of @h's packet, and @h after it. */
__noinline int store_headers(struct __sk_buff *skb, struct packet *p, const struct lm_ipv4 *h)
{
	__u64 ip_len;

	if (!p || !h)
		return -1;
	ip_len = h->ip.ihl * 4;
	barrier_var(ip_len);
	p->hdr.len = h->ip.tot_len;
	if (ip_len < sizeof(h->ip) || store_hdr(skb, p))
		return -1;
	return bpf_skb_store_bytes(skb, ETH_HLEN + lm_hdr_len(&p->hdr), h, ip_len,
				   BPF_F_RECOMPUTE_CSUM);
}

/* may_fragment() has passed the packet, whose frame still has its note. */
__noinline int fragment(struct __sk_buff *skb, struct packet *p)
{
	struct lm_ipv4 h = {};
	__u32 offset, piece;
	struct iphdr rest;
	__u64 ip_len;

	if (!p)
		return TC_ACT_SHOT;
	/*
	 * The kernel does not correct the truesize of a packet that grows while a socket owns it,
	 * and reassembly across a veth would warn of that. A clone has no owner.
	 */
	if (skb->sk)
		return bpf_clone_redirect(skb, state.inner, BPF_F_INGRESS) ?
			       drop(LM_CNT_DROP_NO_MEMORY) :
			       TC_ACT_STOLEN;
	offset = ETH_HLEN + lm_hdr_len(&p->hdr);
	if (bpf_skb_load_bytes(skb, offset, &h, sizeof(h.ip)))
		return drop(LM_CNT_DROP_MALFORMED);
	ip_len = h.ip.ihl * 4;
	barrier_var(ip_len);
	if (ip_len < sizeof(h.ip) || bpf_skb_load_bytes(skb, offset, &h, ip_len))
		return drop(LM_CNT_DROP_MALFORMED);
	rest = h.ip;
	piece = lm_ipv4_cut(&rest, &h.ip, p->out.mtu - lm_hdr_len(&p->hdr));
	if (store_headers(skb, p, &h) || bpf_clone_redirect(skb, state.inner, BPF_F_INGRESS))
		return drop(LM_CNT_DROP_NO_MEMORY);

	h.ip = rest;
#pragma clang loop unroll(disable)
	for (__u32 at = 0; at < MAX_IPOPTLEN && at + sizeof(rest) < ip_len; at++)
		strip_option(&h, at);
	if (close_gap(skb, offset + ip_len, piece) || store_headers(skb, p, &h))
		return drop(LM_CNT_DROP_NO_MEMORY);
	return bpf_redirect(state.inner, BPF_F_INGRESS);
}

#endif
