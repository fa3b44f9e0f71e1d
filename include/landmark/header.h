/* SPDX-License-Identifier: GPL-2.0 */
/* The header of a data frame. Compiled into the module, the BPF programs and userspace. */
#ifndef _LANDMARK_HEADER_H
#define _LANDMARK_HEADER_H

#include <linux/types.h>
#include <linux/landmark.h>
#include <asm/byteorder.h>

#define lm_inline static inline __attribute__((__always_inline__))

/*
 * Control frames have an ethertype of their own: a packet socket that listened
 * to data frames would make the kernel clone every one of them.
 */
#define ETH_P_LANDMARK 0x88B5
#define ETH_P_LANDMARK_CONTROL 0x88B6

#define LM_VERSION 1
#define LM_EXT_UNIT 8
#define LM_DEFAULT_HOP_LIMIT 1024

enum lm_proto {
	LM_PROTO_IPV4 = 1,
	LM_PROTO_IPV6 = 2,
	LM_PROTO_DGRAM = 3, /* struct lm_dgram_hdr, then the datagram */
	LM_PROTO_ECHO = 4, /* handed to the agent: lm ping and lm trace */
};

/* An echo packet with which neighbours check that data passes between them. */
#define LM_HDR_F_CHECK 0x01

/* Follows the Ethernet header, so it is only aligned to two bytes. */
struct lm_hdr {
	__u8 version_ext; /* version << 4 | extension length in LM_EXT_UNITs */
	__u8 proto;
	__u8 flags; /* LM_HDR_F_*; the others are sent as zero, and all are carried unchanged */
	__u8 flow; /* picks among equal-cost next hops */
	__be16 hop_limit;
	__be16 len; /* of the payload; zero if it is IP and runs to the end of the frame */
	__be64 dst_addr;
	__be64 dst_id;
	__be64 last_hop;
	__be64 src_addr;
	__be64 src_id;
	__be64 alt_addr; /* the destination's second address, or zero */
} __attribute__((__packed__, __aligned__(2)));

struct lm_dgram_hdr {
	__be16 src_port;
	__be16 dst_port;
	__be16 reserved;
	__sum16 check; /* over both IDs, this header and the datagram */
};

#define LM_HLEN 56
/* The least link MTU that leaves IPv6 its 1280 bytes. */
#define LM_MIN_MTU (1280 + LM_HLEN)

/* Length of the header with its extensions, which every router skips. */
lm_inline __u32 lm_hdr_len(const struct lm_hdr *hdr)
{
	return LM_HLEN + (hdr->version_ext & 0xf) * LM_EXT_UNIT;
}

/* Length of header and payload without the link's padding; @hdr has passed lm_hdr_check(). */
lm_inline __u32 lm_packet_len(const struct lm_hdr *hdr, __u32 frame_len)
{
	return hdr->len ? lm_hdr_len(hdr) + __be16_to_cpu(hdr->len) : frame_len;
}

/*
 * For the queues, transmit rings and tunnel ports that choose by hash: the kernel's flow
 * dissector cannot read our header. It is never zero, which would mean that there is none.
 */
lm_inline __u32 lm_hdr_hash(const struct lm_hdr *hdr)
{
	const __u64 golden = 0x61c8864680b583ebULL;
	__u64 ends = __be64_to_cpu(hdr->src_id) * golden + __be64_to_cpu(hdr->dst_id);

	return (__u32)((ends * golden + hdr->flow) * golden >> 32) ?: 1;
}

/* Only a neighbour can send one, since a packet with no address is not forwarded. */
lm_inline _Bool lm_hdr_is_check(const struct lm_hdr *hdr)
{
	return hdr->proto == LM_PROTO_ECHO && (hdr->flags & LM_HDR_F_CHECK) && !hdr->dst_addr;
}

/*
 * Checks a header that came from a link. Returns zero, or the drop counter that
 * says what is wrong. @frame_len counts from @hdr, and the caller has made sure
 * of the first LM_HLEN bytes.
 */
lm_inline int lm_hdr_check(const struct lm_hdr *hdr, __u32 frame_len)
{
	if (hdr->version_ext >> 4 != LM_VERSION)
		return LM_CNT_DROP_VERSION;
	if (lm_hdr_len(hdr) + __be16_to_cpu(hdr->len) > frame_len)
		return LM_CNT_DROP_MALFORMED;
	if (!hdr->len && hdr->proto != LM_PROTO_IPV4 && hdr->proto != LM_PROTO_IPV6)
		return LM_CNT_DROP_MALFORMED;
	if (!hdr->dst_id || !hdr->src_id || !hdr->last_hop)
		return LM_CNT_DROP_MALFORMED;
	return 0;
}

#endif /* _LANDMARK_HEADER_H */
