// SPDX-License-Identifier: GPL-2.0
/*
 * The cards that are shown on links. Every hello carries one, so a good card is remembered with
 * the keys that follow from it, and costs a signature only once. A false one is not remembered.
 */
#include <sodium.h>

#include "proto/identity/private.h"

/* What a voucher signs. Its first bytes tell it from a card or a revocation. */
struct statement {
	u8 magic[4], mac[6];
};

struct known {
	struct lm_member member;
	struct statement vouched; /* the last that was checked, with its signature */
	u8 voucher[LM_SIGNATURE_BYTES];
	u16 len;
	u8 bytes[];
};

bool lm_member_required(const struct lm_identity *identity)
{
	return identity && identity->mode == LM_TRUST_CA;
}

bool lm_member_admits_any(const struct lm_identity *identity)
{
	return !lm_member_required(identity) || identity->admit_any;
}

const struct lm_card *lm_member_own_card(const struct lm_identity *identity)
{
	return lm_member_required(identity) ? lm_identity_enrolled(identity) : NULL;
}

bool lm_member_holds(const struct lm_identity *identity, const struct lm_card_ref *card)
{
	return lm_member_own_card(identity) && !lm_identity_standing(identity, card);
}

/* As crypto_kx does, but the same at both ends even for clones, which have to find each other. */
static void derive(struct lm_pair_keys *keys, const u8 shared[crypto_scalarmult_BYTES],
		   const struct lm_public_keys *sender, const struct lm_public_keys *receiver)
{
	const struct lm_public_keys ends[] = { *sender, *receiver };

	crypto_generichash((u8 *)keys, sizeof(*keys), (const u8 *)ends, sizeof(ends), shared,
			   crypto_scalarmult_BYTES);
}

static struct known *known_new(const struct lm_identity *identity, const struct lm_card *card)
{
	u8 shared[crypto_scalarmult_BYTES];
	struct known *known;

	if (crypto_scalarmult(shared, identity->keys.link, card->keys.link.bytes))
		return NULL;
	known = xzalloc(sizeof(*known) + card->len);
	known->member = (struct lm_member){ card->id, lm_card_ref(card) };
	derive(&known->member.to, shared, &identity->keys.public, &card->keys);
	derive(&known->member.from, shared, &card->keys, &identity->keys.public);
	sodium_memzero(shared, sizeof(shared));
	known->len = card->len;
	memcpy(known->bytes, card->bytes, card->len);
	return known;
}

static void known_free(struct known *known)
{
	if (known)
		sodium_memzero(&known->member, sizeof(known->member));
	free(known);
}

void lm_members_free(struct lm_identity *identity)
{
	struct known *known;

	lm_map_for_each(known, &identity->members)
		known_free(known);
	lm_map_clear(&identity->members);
}

static enum lm_refusal learn(struct lm_identity *identity, const struct lm_card *card)
{
	struct known *known;

	if (!lm_identity_spend(identity, LM_BUDGET_NEIGHBOR_CARDS))
		return LM_REFUSAL_BUSY;
	known = lm_card_verify(card) ? known_new(identity, card) : NULL;
	if (!known)
		return LM_REFUSAL_UNSIGNED;
	/* Sessions have copies of what they need, so forgetting costs only signatures. */
	if (identity->members.count == LM_MAX_NEIGHBORS)
		lm_members_free(identity);
	known_free(lm_map_del(&identity->members, card->id));
	lm_map_put(&identity->members, card->id, known);
	return LM_REFUSAL_NONE;
}

enum lm_refusal lm_member_check(struct lm_identity *identity, u64 now, struct lm_bytes bytes,
				const struct lm_member **member)
{
	const struct known *known;
	struct lm_card_ref ref;
	struct lm_card card;
	enum lm_refusal why;

	identity->now = now;
	*member = NULL;
	if (lm_card_decode(bytes, &card))
		return LM_REFUSAL_UNSIGNED;
	ref = lm_card_ref(&card);
	why = lm_identity_standing(identity, &ref);
	known = lm_map_get(&identity->members, card.id);
	if (!why &&
	    !(known && lm_bytes_equal(bytes, (struct lm_bytes){ known->bytes, known->len })))
		why = learn(identity, &card);
	if (why)
		return why;
	known = lm_map_get(&identity->members, card.id);
	*member = &known->member;
	return LM_REFUSAL_NONE;
}

static struct statement statement_for(const u8 mac[6])
{
	struct statement statement = { { 'L', 'M', 'V', 1 } };

	memcpy(statement.mac, mac, sizeof(statement.mac));
	return statement;
}

void lm_member_vouch(const struct lm_identity *identity, const u8 mac[6],
		     u8 voucher[LM_SIGNATURE_BYTES])
{
	struct statement statement = statement_for(mac);

	crypto_sign_detached(voucher, NULL, (const u8 *)&statement, sizeof(statement),
			     identity->keys.sign);
}

enum lm_refusal lm_member_check_voucher(struct lm_identity *identity,
					const struct lm_member *member, const u8 mac[6],
					const u8 voucher[LM_SIGNATURE_BYTES])
{
	struct known *known = lm_map_get(&identity->members, member->id);
	struct statement statement = statement_for(mac);

	if (!memcmp(&known->vouched, &statement, sizeof(statement)) &&
	    !memcmp(known->voucher, voucher, LM_SIGNATURE_BYTES))
		return LM_REFUSAL_NONE;
	if (!lm_identity_spend(identity, LM_BUDGET_VOUCHERS))
		return LM_REFUSAL_BUSY;
	if (crypto_sign_verify_detached(voucher, (const u8 *)&statement, sizeof(statement),
					member->card.key.bytes))
		return LM_REFUSAL_COPIED;
	known->vouched = statement;
	memcpy(known->voucher, voucher, LM_SIGNATURE_BYTES);
	return LM_REFUSAL_NONE;
}

void lm_member_refuse(struct lm_identity *identity, u32 ifindex, enum lm_refusal why,
		      struct lm_bytes bytes)
{
	struct lm_complaint complaint = { why, ifindex };
	struct lm_card card;

	if (!lm_card_decode(bytes, &card)) {
		complaint.id = card.id;
		complaint.card = &card;
	}
	lm_identity_complain(identity, &complaint);
}
