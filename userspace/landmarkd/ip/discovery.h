/* SPDX-License-Identifier: GPL-2.0 */
/* ARP and IPv6 neighbour discovery on the wire, in one form for both. */
#ifndef LANDMARKD_IP_DISCOVERY_H
#define LANDMARKD_IP_DISCOVERY_H

#include <linux/if_ether.h>

#include "landmarkd/base/address.h"

#define DISCOVERY_MAX_BYTES 128

enum discovery_kind {
	DISCOVERY_QUESTION, /* @sender asks for the link address of @target */
	DISCOVERY_ANSWER, /* @sender is at the frame's source; @target asked */
	DISCOVERY_PACKET, /* any other IP packet, from @sender to @target */
};

struct discovery {
	enum discovery_kind kind;
	struct lm_key sender, target;
	u8 from[ETH_ALEN], to[ETH_ALEN];
	bool override; /* an answer that replaces what the hearer has cached; not a proxy's */
	u64 router; /* in an ARP question, 48 bits that hosts ignore; see survey.c */
};

/* A host that only announces itself, or checks that its address is free, gives an answer. */
bool discovery_parse(const u8 *frame, size_t len, struct discovery *message);
/* Builds from the Ethernet header on, and returns the length. A packet is an IPv6 ping. */
size_t discovery_build(const struct discovery *message, u8 frame[DISCOVERY_MAX_BYTES]);
/* Where a question goes when nobody's link address is known. */
void discovery_group(const struct lm_key *target, u8 mac[ETH_ALEN]);

#endif
