/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Under an authority, a seal follows each hello and each open. It carries the sender's card, and
 * stands where release 0.1.0 expects padding, so one hello serves both kinds of neighbour.
 */
#ifndef LM_PROTO_WIRE_SEAL_H
#define LM_PROTO_WIRE_SEAL_H

#include "proto/wire/frame.h"

#define LM_SEAL_NONCE_BYTES 24
#define LM_SEAL_VOUCHER_BYTES 64

struct lm_seal {
	struct lm_bytes card;
	u64 counter; /* a hello has none of its own without a shared key */
	const u8 *voucher; /* a hello's: the sender's signature of its MAC address */
	const u8 *box; /* an open's: the nonce, and then the sender's hello key, encrypted */
	const u8 *tag; /* of all that comes before it */
};

/* What goes into an open's box. */
struct lm_seal_secret {
	const u8 *hello_key, *box_key;
	u64 nonce[LM_SEAL_NONCE_BYTES / sizeof(u64)];
};

/* Appends a seal to the @len bytes in @space. @secret is NULL for a hello. */
struct lm_bytes lm_seal_append(const struct lm_seal *seal, const struct lm_seal_secret *secret,
			       const u8 key[LM_KEY_BYTES], const u8 src[6], u8 space[LM_MAX_FRAME],
			       size_t len);
/* Returns whether @frame has a seal, which is not checked yet. */
bool lm_seal_find(const struct lm_frame *frame, struct lm_seal *seal);
/* @start is the first byte of the frame. */
bool lm_seal_authentic(const struct lm_seal *seal, const u8 key[LM_KEY_BYTES], const u8 src[6],
		       const u8 *start);
bool lm_seal_unbox(const struct lm_seal *seal, const u8 box_key[LM_KEY_BYTES],
		   u8 hello_key[LM_KEY_BYTES]);

#endif
