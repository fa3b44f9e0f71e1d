/* SPDX-License-Identifier: GPL-2.0 */
/* What the two agents of a session say to each other: see Documentation/reference/encryption.md. */
#ifndef LANDMARKD_ENCRYPT_MESSAGE_H
#define LANDMARKD_ENCRYPT_MESSAGE_H

#include "landmarkd/base/address.h"

/* So many fit in a packet of IPv6's least MTU. */
#define CLAIMS_PER_MESSAGE 64
#define MESSAGE_MAX (18 + CLAIMS_PER_MESSAGE * (sizeof(struct lm_key) + 1))
/* A router has no more hosts and prefixes than this. */
#define MAX_CLAIMS (LM_MAX_HOSTS + LM_MAX_PREFIXES)

/* The first two go in clear, and the others inside WireGuard, whose own types are 1 to 4. */
enum message_type {
	MESSAGE_CALL = 0x41, /* the sender has made a WireGuard peer, and waits for a handshake */
	MESSAGE_BYE, /* it has forgotten the session */
	MESSAGE_CLAIMS, /* a part of the list of its hosts and prefixes */
	MESSAGE_ACK, /* it has that list up to @offset */
};

struct message {
	enum message_type type;
	u64 epoch; /* changes whenever the sender forgets what it was told */
	u32 serial; /* of the list */
	u16 offset, total;
	u8 count;
	struct lm_prefix claims[CLAIMS_PER_MESSAGE];
};

size_t message_build(const struct message *message, u8 bytes[MESSAGE_MAX]);
/* Bytes after the last claim are ignored, so that a later release may add some. */
bool message_parse(const u8 *bytes, size_t len, struct message *message);

#endif
