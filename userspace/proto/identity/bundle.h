/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The one format of every file that holds keys, cards, revocations or pins. It is text, so that it
 * survives mail and pasting: each line has a word for its kind, and then its bytes and their
 * checksum in base 64. No message quotes a line, because it may hold a secret.
 */
#ifndef LM_PROTO_IDENTITY_BUNDLE_H
#define LM_PROTO_IDENTITY_BUNDLE_H

#include "proto/identity/card.h"
#include "util/textfile.h"

/* The longest line, with its newline and a NUL. */
#define LM_ENTRY_STRLEN 1400
/* No file is longer while every table is within its cap. */
#define LM_BUNDLE_MAX_BYTES (64 << 20)

enum lm_entry_kind {
	LM_ENTRY_SECRET, /* .seed */
	LM_ENTRY_AUTHORITY, /* .authority */
	LM_ENTRY_REQUEST, /* .card, signed by itself */
	LM_ENTRY_CARD, /* .card */
	LM_ENTRY_REVOCATION, /* .revocation */
	LM_ENTRY_PIN, /* .pin */
	LM_ENTRY_KINDS
};

/* Under "trust first", this key has been seen to hold this claim. */
struct lm_pin {
	struct lm_public_key key;
	struct lm_claim claim;
};

struct lm_entry {
	enum lm_entry_kind kind;
	union {
		u8 seed[LM_SEED_BYTES];
		struct lm_public_key authority;
		struct lm_card card;
		struct lm_revocation revocation;
		struct lm_pin pin;
	};
};

typedef void lm_entry_fn(void *context, const struct lm_entry *entry);

/* In words for a message, such as "a card". */
const char *lm_entry_noun(enum lm_entry_kind kind);
const char *lm_entry_format(const struct lm_entry *entry, char line[LM_ENTRY_STRLEN]);
/*
 * Returns 1 for an entry, 0 at the end, or -EBADMSG for a line that is none; reading may go on
 * after that. It skips blank lines and comments, and checks no signature.
 */
int lm_bundle_next(struct lm_textfile *file, struct lm_entry *entry, struct lm_error *err);
/* Returns -EKEYREJECTED if the entry has a signature that its own issuer did not make. */
int lm_entry_verify(const struct lm_entry *entry, struct lm_error *err);

#endif
