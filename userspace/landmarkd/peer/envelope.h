/* SPDX-License-Identifier: GPL-2.0 */
/* What a control frame travels in, from the UDP header on. */
#ifndef LANDMARKD_PEER_ENVELOPE_H
#define LANDMARKD_PEER_ENVELOPE_H

#include <netinet/udp.h>
#include <linux/if_ether.h>

#include "proto/types.h"

/* The kernel takes the first of these VXLAN networks, and ignores the second. They spell "LM". */
#define VNI_DATA 0x4c4d01
#define VNI_CONTROL 0x4c4d02
#define VXLAN_HLEN 8
/* Where the network's number is, counted from the UDP header, and its length. */
#define VNI_OFFSET (sizeof(struct udphdr) + 4)
#define VNI_BYTES 3

#define ENVELOPE_HLEN (sizeof(struct udphdr) + VXLAN_HLEN + 2 * sizeof(u32) + ETH_ALEN)
#define ENVELOPE_MAX (ENVELOPE_HLEN + LM_MAX_FRAME)

/* The tokens only match answers with dials. The frame's own tag proves who sent it. */
struct envelope {
	u16 from_port, to_port;
	u32 call; /* the token of the sender's dial, or zero */
	u32 answer; /* the token of the receiver's dial, or zero */
	u8 mac[ETH_ALEN]; /* of the sender's device */
	struct lm_bytes frame;
};

/* Returns the length. The UDP checksum is left zero. */
size_t envelope_build(const struct envelope *envelope, u8 packet[ENVELOPE_MAX]);
/* The frame points into @packet. */
bool envelope_parse(const u8 *packet, size_t len, struct envelope *envelope);

#endif
