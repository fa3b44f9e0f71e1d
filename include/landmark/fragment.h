/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Cutting an IPv4 packet that is too long for a link (RFC 791, section 3.2). The data planes
 * move the bytes; the headers are worked out here, so that both make the same fragments.
 */
#ifndef _LANDMARK_FRAGMENT_H
#define _LANDMARK_FRAGMENT_H

#include <linux/ip.h>
#include <landmark/header.h>

#define LM_IPV4_DONT_FRAGMENT 0x4000
#define LM_IPV4_MORE_FRAGMENTS 0x2000
#define LM_IPV4_OFFSET 0x1fff
#define LM_IPV4_OFFSET_UNIT 8
/* BPF can take no more than 4095 bytes off a packet at once. */
#define LM_MAX_FRAGMENT 4088

struct lm_ipv4 {
	struct iphdr ip;
	__u8 options[MAX_IPOPTLEN];
	/* Where lm_ipv4_strip_option() has got to. */
	__u8 left;
	_Bool copied;
};

/* The checksum is adjusted and not made afresh, so that a damaged header stays damaged. */
lm_inline void lm_ipv4_adjust(struct iphdr *ip, __u16 was, __u16 is)
{
	__u32 sum = (__u16)~__be16_to_cpu(*(__be16 *)&ip->check) + (__u16)~was + is;

	sum = (sum & 0xffff) + (sum >> 16);
	*(__be16 *)&ip->check = __cpu_to_be16(~(sum + (sum >> 16)));
}

lm_inline void lm_ipv4_set(struct iphdr *ip, __u16 len, __u16 frag_off)
{
	lm_ipv4_adjust(ip, __be16_to_cpu(ip->tot_len), len);
	lm_ipv4_adjust(ip, __be16_to_cpu(ip->frag_off), frag_off);
	ip->tot_len = __cpu_to_be16(len);
	ip->frag_off = __cpu_to_be16(frag_off);
}

/* @len is that of the whole packet, and @room the most that the link takes of it. */
lm_inline _Bool lm_ipv4_may_cut(const struct iphdr *ip, __u32 len, __u32 room)
{
	__u16 frag_off = __be16_to_cpu(ip->frag_off);

	return ip->version == 4 && ip->ihl >= 5 && !(frag_off & LM_IPV4_DONT_FRAGMENT) &&
	       __be16_to_cpu(ip->tot_len) == len && room >= ip->ihl * 4U + LM_IPV4_OFFSET_UNIT &&
	       (frag_off & LM_IPV4_OFFSET) * LM_IPV4_OFFSET_UNIT + len <= 0xffff;
}

/*
 * Makes @first the header of the first fragment of a packet that is longer than @room, and
 * @rest that of what remains. Returns how much of the data the fragment has.
 */
lm_inline __u32 lm_ipv4_cut(struct iphdr *rest, struct iphdr *first, __u32 room)
{
	__u16 frag_off = __be16_to_cpu(rest->frag_off);
	__u32 piece = (room - rest->ihl * 4) & ~(LM_IPV4_OFFSET_UNIT - 1);

	if (piece > LM_MAX_FRAGMENT)
		piece = LM_MAX_FRAGMENT;
	*first = *rest;
	lm_ipv4_set(first, rest->ihl * 4 + piece, frag_off | LM_IPV4_MORE_FRAGMENTS);
	lm_ipv4_set(rest, __be16_to_cpu(rest->tot_len) - piece,
		    frag_off + piece / LM_IPV4_OFFSET_UNIT);
	return piece;
}

/*
 * Options that only a first fragment has become no-operations, as Linux makes them.
 * Call it with @left at zero, and then for each byte of the options in turn.
 */
lm_inline void lm_ipv4_strip_option(struct lm_ipv4 *h, __u32 at)
{
	__u32 shift = at & 1 ? 0 : 8;
	__u8 byte;

	if (at >= MAX_IPOPTLEN)
		return;
	byte = h->options[at];
	if (!h->left) {
		if (byte == IPOPT_NOOP)
			return;
		/* The end of the list, or of what can be understood, spares all that follows. */
		h->left = byte == IPOPT_END || at + 1 == MAX_IPOPTLEN ? 0 : h->options[at + 1];
		h->copied = h->left < 2 || IPOPT_COPIED(byte);
		if (h->left < 2)
			h->left = MAX_IPOPTLEN;
	}
	h->left--;
	if (h->copied)
		return;
	lm_ipv4_adjust(&h->ip, byte << shift, IPOPT_NOOP << shift);
	h->options[at] = IPOPT_NOOP;
}

#endif /* _LANDMARK_FRAGMENT_H */
