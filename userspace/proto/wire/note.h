/* SPDX-License-Identifier: GPL-2.0 */
/* The messages about cards and revocations, decoded: see Documentation/reference/identity.md. */
#ifndef LM_PROTO_WIRE_NOTE_H
#define LM_PROTO_WIRE_NOTE_H

#include "proto/identity/card.h"
#include "proto/params.h"

/* None is longer, so each fits in a session's message or in the smallest IPv6 packet. */
#define LM_MAX_NOTE 1024
#define LM_NOTE_REVOCATIONS 7

enum lm_note_type {
	LM_NOTE_ASK = 1, /* for the card that the router signs itself */
	LM_NOTE_ASK_ENROLLED, /* for an authority's, if it has one */
	LM_NOTE_ANSWER,
	LM_NOTE_SUMMARY,
	LM_NOTE_SUMMARY_REPLY,
	LM_NOTE_REVOKED,
};

struct lm_summary {
	struct lm_public_key authority;
	u8 digest[LM_DIGEST_BYTES];
};

struct lm_note {
	u8 type;
	u8 count; /* of summaries or revocations */
	u64 nonce; /* of a question or its answer; never zero */
	union {
		struct lm_bytes card;
		struct lm_summary summaries[LM_MAX_AUTHORITIES];
		struct lm_revocation revocations[LM_NOTE_REVOCATIONS];
	};
};

struct lm_bytes lm_note_encode(const struct lm_note *note, u8 space[LM_MAX_NOTE]);
/* Returns -EOPNOTSUPP for an unknown type, or -EBADMSG. A card still points into @bytes. */
int lm_note_decode(struct lm_bytes bytes, struct lm_note *note);

#endif
