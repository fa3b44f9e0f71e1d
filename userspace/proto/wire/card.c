// SPDX-License-Identifier: GPL-2.0
/* The bytes of cards and revocations, and their signatures. */
#include <sodium.h>

#include "proto/wire/card.h"

/* Whatever is signed begins with its kind, so that one kind cannot pass for the other. */
#define CARD_MAGIC 0x4c4d43 /* "LMC" */
#define REVOCATION_MAGIC 0x4c4d52 /* "LMR" */
#define MAGIC_BYTES 3
#define VERSION 1

#define SIGNED_REVOCATION_BYTES (MAGIC_BYTES + 1 + LM_REVOCATION_BYTES - LM_SIGNATURE_BYTES)

enum claim_kind {
	CLAIM_NAME = 1,
	CLAIM_IPV4,
	CLAIM_IPV6
};

void lm_claim_write(struct lm_writer *w, const struct lm_claim *claim)
{
	const struct lm_prefix *prefix = &claim->prefix;

	if (*claim->name) {
		lm_put(w, CLAIM_NAME, 1);
		lm_put_text(w, claim->name);
	} else if (lm_key_is_ipv4(&prefix->key)) {
		lm_put(w, CLAIM_IPV4, 1);
		lm_put(w, prefix->len - LM_CLAIM_IPV4_OFFSET, 1);
		lm_put(w, be64toh(prefix->key.lo), sizeof(u32));
	} else {
		lm_put(w, CLAIM_IPV6, 1);
		lm_put(w, prefix->len, 1);
		lm_put_bytes(w, &prefix->key, sizeof(prefix->key));
	}
}

/* Only the canonical form is read, so that a name has one spelling. */
static void read_name(struct lm_reader *r, struct lm_claim *claim)
{
	char text[LM_NAME_MAX + 1];
	struct lm_name name = {};

	lm_get_text(r, text, sizeof(text));
	r->bad |= lm_name_parse(text, &name, NULL) || name.is_ip || strcmp(text, name.text);
	*claim = lm_claim_of_name(&name);
}

void lm_claim_read(struct lm_reader *r, struct lm_claim *claim)
{
	u8 kind = lm_get(r, 1);
	unsigned int len;

	if (kind == CLAIM_NAME) {
		read_name(r, claim);
		return;
	}
	*claim = (struct lm_claim){};
	len = lm_get(r, 1);
	if (kind == CLAIM_IPV4) {
		len += LM_CLAIM_IPV4_OFFSET;
		claim->prefix.key = lm_key_from_ipv4(htobe32(lm_get(r, sizeof(u32))));
	} else {
		claim->prefix.key.hi = htobe64(lm_get(r, sizeof(u64)));
		claim->prefix.key.lo = htobe64(lm_get(r, sizeof(u64)));
		r->bad |= kind != CLAIM_IPV6;
	}
	claim->prefix.len = len;
	r->bad |= len > LM_MAX_PREFIX_LEN || !lm_claim_valid(claim);
}

static size_t signed_len(const struct lm_card *card)
{
	return card->len - LM_SIGNATURE_BYTES;
}

/* A card's length always counts the room for its signature. */
static struct lm_writer append_to(struct lm_card *card)
{
	return lm_writer(card->bytes + signed_len(card), LM_MAX_CARD - card->len);
}

void lm_card_begin(struct lm_card *card, const struct lm_public_key *issuer)
{
	struct lm_writer w = lm_writer(card->bytes, LM_MAX_CARD);

	card->issuer = *issuer;
	lm_put(&w, CARD_MAGIC, MAGIC_BYTES);
	lm_put(&w, VERSION, 1);
	lm_put(&w, card->id, sizeof(card->id));
	lm_put(&w, card->serial, sizeof(card->serial));
	lm_put_bytes(&w, &card->keys, sizeof(card->keys));
	lm_put_bytes(&w, &card->issuer, sizeof(card->issuer));
	lm_put_text(&w, card->name);
	card->claims_at = lm_written(&w);
	card->len = card->claims_at + LM_SIGNATURE_BYTES;
}

int lm_card_add(struct lm_card *card, const struct lm_claim *claim)
{
	struct lm_writer w = append_to(card);

	lm_claim_write(&w, claim);
	if (w.bad)
		return -ENOSPC;
	card->len += lm_written(&w);
	return 0;
}

void lm_card_sign(struct lm_card *card, const struct lm_secret_keys *issuer)
{
	crypto_sign_detached(card->bytes + signed_len(card), NULL, card->bytes, signed_len(card),
			     issuer->sign);
}

bool lm_card_same(const struct lm_card *a, const struct lm_card *b)
{
	return a->len == b->len && !memcmp(a->bytes, b->bytes, signed_len(a));
}

int lm_card_decode(struct lm_bytes bytes, struct lm_card *card)
{
	struct lm_claim claim;
	struct lm_reader r;

	if (bytes.len <= MAGIC_BYTES + LM_SIGNATURE_BYTES || bytes.len > LM_MAX_CARD)
		return -EBADMSG;
	r = lm_reader(bytes.data, bytes.len - LM_SIGNATURE_BYTES);
	if (lm_get(&r, MAGIC_BYTES) != CARD_MAGIC)
		return -EBADMSG;
	if (lm_get(&r, 1) != VERSION)
		return -EPROTONOSUPPORT;
	card->id = lm_get(&r, sizeof(card->id));
	card->serial = lm_get(&r, sizeof(card->serial));
	lm_get_copy(&r, &card->keys, sizeof(card->keys));
	lm_get_copy(&r, &card->issuer, sizeof(card->issuer));
	read_name(&r, &claim);
	strcpy(card->name, claim.name);
	card->claims_at = r.at - bytes.data;
	while (lm_left(&r))
		lm_claim_read(&r, &claim);
	card->len = bytes.len;
	memcpy(card->bytes, bytes.data, bytes.len);
	return r.bad || !card->id || card->serial == LM_EVERY_SERIAL ? -EBADMSG : 0;
}

bool lm_card_verify(const struct lm_card *card)
{
	return !crypto_sign_verify_detached(card->bytes + signed_len(card), card->bytes,
					    signed_len(card), card->issuer.bytes);
}

/* The name is the last field before the list, so reading goes straight on from it. */
bool lm_card_next_claim(const struct lm_card *card, size_t *at, struct lm_claim *claim)
{
	struct lm_reader r = lm_reader(card->bytes + *at, signed_len(card) - *at);

	if (!*at) {
		*claim = lm_claim_of_id(card->id);
		*at = card->claims_at - strlen(card->name) - 1;
		return true;
	}
	if (!lm_left(&r))
		return false;
	if (*at < card->claims_at)
		read_name(&r, claim);
	else
		lm_claim_read(&r, claim);
	*at = r.at - card->bytes;
	return true;
}

bool lm_card_includes(const struct lm_card *card, const struct lm_claim *wanted,
		      struct lm_claim *held)
{
	struct lm_claim claim;
	int longest = -1;

	lm_card_for_each_claim(claim, card) {
		if (claim.prefix.len <= longest || !lm_claim_includes(&claim, wanted))
			continue;
		longest = claim.prefix.len;
		if (held)
			*held = claim;
	}
	return longest >= 0;
}

static void write_statement(struct lm_writer *w, const struct lm_revocation *revocation)
{
	lm_put_bytes(w, &revocation->issuer, sizeof(revocation->issuer));
	lm_put_bytes(w, &revocation->key, sizeof(revocation->key));
	lm_put(w, revocation->below, sizeof(revocation->below));
}

static void signed_bytes(const struct lm_revocation *revocation, u8 bytes[SIGNED_REVOCATION_BYTES])
{
	struct lm_writer w = lm_writer(bytes, SIGNED_REVOCATION_BYTES);

	lm_put(&w, REVOCATION_MAGIC, MAGIC_BYTES);
	lm_put(&w, VERSION, 1);
	write_statement(&w, revocation);
}

void lm_revocation_sign(struct lm_revocation *revocation, const struct lm_secret_keys *issuer)
{
	u8 bytes[SIGNED_REVOCATION_BYTES];

	revocation->issuer = issuer->public.sign;
	signed_bytes(revocation, bytes);
	crypto_sign_detached(revocation->signature, NULL, bytes, sizeof(bytes), issuer->sign);
}

bool lm_revocation_verify(const struct lm_revocation *revocation)
{
	u8 bytes[SIGNED_REVOCATION_BYTES];

	signed_bytes(revocation, bytes);
	return !crypto_sign_verify_detached(revocation->signature, bytes, sizeof(bytes),
					    revocation->issuer.bytes);
}

void lm_revocation_digest(const struct lm_revocation *revocation, u8 digest[LM_DIGEST_BYTES])
{
	u8 bytes[SIGNED_REVOCATION_BYTES];

	signed_bytes(revocation, bytes);
	crypto_generichash(digest, LM_DIGEST_BYTES, bytes, sizeof(bytes), NULL, 0);
}

void lm_revocation_write(struct lm_writer *w, const struct lm_revocation *revocation)
{
	write_statement(w, revocation);
	lm_put_bytes(w, revocation->signature, sizeof(revocation->signature));
}

void lm_revocation_read(struct lm_reader *r, struct lm_revocation *revocation)
{
	lm_get_copy(r, &revocation->issuer, sizeof(revocation->issuer));
	lm_get_copy(r, &revocation->key, sizeof(revocation->key));
	revocation->below = lm_get(r, sizeof(revocation->below));
	lm_get_copy(r, revocation->signature, sizeof(revocation->signature));
}

bool lm_revocation_voids(const struct lm_revocation *revocation, const struct lm_card_ref *card)
{
	if (!lm_same_key(&revocation->key, &card->key))
		return false;
	return revocation->below == LM_EVERY_SERIAL ||
	       (lm_same_key(&revocation->issuer, &card->issuer) &&
		card->serial < revocation->below);
}
