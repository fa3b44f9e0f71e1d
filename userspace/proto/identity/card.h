/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Keys, and the two things that are signed with them. A card says which keys a router has and what
 * it may claim, and a revocation takes cards back. Documentation/reference/identity.md has the
 * formats. Neither holds a time, because routers often have no clock.
 */
#ifndef LM_PROTO_IDENTITY_CARD_H
#define LM_PROTO_IDENTITY_CARD_H

#include "proto/binding/name.h"

#define LM_PUBLIC_KEY_BYTES 32
#define LM_SEED_BYTES 32
#define LM_SIGNATURE_BYTES 64
/* A card has to fit in one control frame, beside the longest frame that opens a session. */
#define LM_MAX_CARD 1000
/* A fingerprint is the first 128 bits of a public key, in hexadecimal. */
#define LM_FINGERPRINT_STRLEN 33
/* An IPv4 address is the last 32 bits of a key. */
#define LM_CLAIM_IPV4_OFFSET 96

struct lm_public_key {
	u8 bytes[LM_PUBLIC_KEY_BYTES];
};

struct lm_public_keys {
	struct lm_public_key sign; /* Ed25519: this key is the router's identity */
	struct lm_public_key link; /* X25519, for the tags on frames between neighbours */
	struct lm_public_key wireguard;
};

/* All that a router or an authority holds follows from one seed. Wipe this after use. */
struct lm_secret_keys {
	struct lm_public_keys public;
	u8 sign[LM_SEED_BYTES + LM_PUBLIC_KEY_BYTES];
	u8 link[LM_SEED_BYTES];
	u8 wireguard[LM_SEED_BYTES];
};

/*
 * Something that draws traffic to a router. An IP address is a prefix of full length, and a name
 * is the address that its ID has under LM_IP6_PREFIX.
 */
struct lm_claim {
	struct lm_prefix prefix;
	char name[LM_NAME_MAX + 1]; /* empty unless it is a name whose text is known */
};

struct lm_card {
	u64 id;
	u32 serial; /* an authority counts the cards that it signs */
	char name[LM_NAME_MAX + 1];
	struct lm_public_keys keys;
	struct lm_public_key issuer; /* an authority, or keys.sign */
	u16 claims_at, len; /* in @bytes */
	u8 bytes[LM_MAX_CARD]; /* the card as it is signed and sent */
};

/* This much tells whether a card whose signature has been checked still holds. */
struct lm_card_ref {
	struct lm_public_key issuer, key;
	u32 serial;
};

/* As a revocation's @below, this takes back every card of the key, whoever signed it. */
#define LM_EVERY_SERIAL UINT32_MAX
#define LM_DIGEST_BYTES 16

struct lm_revocation {
	struct lm_public_key issuer, key;
	u32 below; /* the issuer's cards for @key are void if their serials are lower */
	u8 signature[LM_SIGNATURE_BYTES];
};

/* keys.c */
void lm_keys_derive(struct lm_secret_keys *keys, const u8 seed[LM_SEED_BYTES]);
const char *lm_fingerprint(const struct lm_public_key *key, char text[LM_FINGERPRINT_STRLEN]);
/* Whether @text is the fingerprint, or at least its first eight digits. */
bool lm_fingerprint_matches(const struct lm_public_key *key, const char *text);

static inline bool lm_same_key(const struct lm_public_key *a, const struct lm_public_key *b)
{
	return !memcmp(a, b, sizeof(*a));
}

/* claim.c */
struct lm_claim lm_claim_of_name(const struct lm_name *name);
struct lm_claim lm_claim_of_id(u64 id);
/* Reads a name, an address, or a prefix with no bits set beyond its length. */
int lm_claim_parse(const char *text, struct lm_claim *claim, struct lm_error *err);
const char *lm_claim_format(const struct lm_claim *claim, char text[LM_NAME_MAX + 1]);
/* It is valid if no bits are set beyond its length. */
bool lm_claim_valid(const struct lm_claim *claim);
/* Whether it stands for a name or a router's ID, and not for IP addresses. */
bool lm_claim_is_id(const struct lm_claim *claim);
bool lm_claim_is_default(const struct lm_claim *claim);
/* The length that a default route has in the claim's family. */
unsigned int lm_claim_shortest(const struct lm_claim *claim);
struct lm_claim lm_claim_shorten(const struct lm_claim *claim, unsigned int len);
/* Whether they draw the same traffic. */
bool lm_claim_same_place(const struct lm_claim *a, const struct lm_claim *b);
/*
 * Whether the right to @held includes @wanted. A prefix includes all that lies inside it, except
 * for names and IDs. A default route includes only itself, or a gateway could take any address.
 */
bool lm_claim_includes(const struct lm_claim *held, const struct lm_claim *wanted);

/* wire/card.c */
/* To make a card, fill in the fields before @issuer, begin it, add its claims, and sign it. */
void lm_card_begin(struct lm_card *card, const struct lm_public_key *issuer);
/* Returns -ENOSPC, and leaves the card as it was, if the claim does not fit. */
int lm_card_add(struct lm_card *card, const struct lm_claim *claim);
void lm_card_sign(struct lm_card *card, const struct lm_secret_keys *issuer);
/* Whether two cards say the same. Either may have yet to be signed. */
bool lm_card_same(const struct lm_card *a, const struct lm_card *b);
/* Returns -EBADMSG, or -EPROTONOSUPPORT for a later format. It does not check the signature. */
int lm_card_decode(struct lm_bytes bytes, struct lm_card *card);
bool lm_card_verify(const struct lm_card *card);
/* Steps through the card's ID, its name and its other claims. *@at is zero at first. */
bool lm_card_next_claim(const struct lm_card *card, size_t *at, struct lm_claim *claim);
/* Whether one of those includes @wanted. If so, and @held is not NULL, it gets the longest. */
bool lm_card_includes(const struct lm_card *card, const struct lm_claim *wanted,
		      struct lm_claim *held);

static inline struct lm_bytes lm_card_bytes(const struct lm_card *card)
{
	return (struct lm_bytes){ card->bytes, card->len };
}

static inline struct lm_card_ref lm_card_ref(const struct lm_card *card)
{
	return (struct lm_card_ref){ card->issuer, card->keys.sign, card->serial };
}

#define lm_card_for_each_claim(claim, card) \
	for (size_t claim##_at = 0; lm_card_next_claim(card, &claim##_at, &(claim));)

/* Fills in the issuer and the signature. */
void lm_revocation_sign(struct lm_revocation *revocation, const struct lm_secret_keys *issuer);
/* A hash of what it says, whatever its signature. */
void lm_revocation_digest(const struct lm_revocation *revocation, u8 digest[LM_DIGEST_BYTES]);
bool lm_revocation_verify(const struct lm_revocation *revocation);
bool lm_revocation_voids(const struct lm_revocation *revocation, const struct lm_card_ref *card);

#endif
