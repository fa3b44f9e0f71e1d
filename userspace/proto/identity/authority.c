// SPDX-License-Identifier: GPL-2.0
/*
 * The authorities that a router trusts, and what they have revoked. Each revocation is signed by
 * itself and the set only grows. So no order or clock is needed, any part can be passed on, and an
 * authority that is restored from an old backup cannot bring a revoked router back.
 */
#include "proto/identity/private.h"

struct lm_authority *lm_authority_find(const struct lm_identity *identity,
				       const struct lm_public_key *key)
{
	array_for_each(authority, &identity->authorities)
		if (lm_same_key(&authority->key, key))
			return authority;
	return NULL;
}

bool lm_identity_trusts(const struct lm_identity *identity, const struct lm_public_key *authority)
{
	return lm_authority_find(identity, authority);
}

static void members_changed(struct lm_identity *identity)
{
	lm_identity_changed(identity, LM_CHANGED_MEMBERS | LM_CHANGED_AUTHORITY);
	lm_gossip_hasten(identity, identity->now);
}

int lm_authority_add(struct lm_identity *identity, const struct lm_public_key *key)
{
	if (lm_authority_find(identity, key))
		return 0;
	if (identity->authorities.count == LM_MAX_AUTHORITIES)
		return -ENOSPC;
	array_add(&identity->authorities, (struct lm_authority){ *key });
	members_changed(identity);
	return 0;
}

static struct lm_revoked *chain_of(const struct lm_identity *identity,
				   const struct lm_public_key *key)
{
	return lm_map_get(&identity->revoked_by_key, lm_identity_hash(identity, key, sizeof(*key)));
}

static void index_revoked(struct lm_identity *identity, struct lm_revoked *held)
{
	const struct lm_public_key *key = &held->revocation.key;

	held->next = chain_of(identity, key);
	lm_map_put(&identity->revoked_by_key, lm_identity_hash(identity, key, sizeof(*key)), held);
}

bool lm_revocation_known(const struct lm_identity *identity, const struct lm_revocation *revocation)
{
	for (struct lm_revoked *held = chain_of(identity, &revocation->key); held;
	     held = held->next)
		if (lm_same_key(&held->revocation.key, &revocation->key) &&
		    lm_same_key(&held->revocation.issuer, &revocation->issuer) &&
		    held->revocation.below == revocation->below)
			return true;
	return false;
}

static void add_to_digest(struct lm_authority *authority, const struct lm_revocation *revocation)
{
	u8 hash[LM_DIGEST_BYTES];

	lm_revocation_digest(revocation, hash);
	for (size_t i = 0; i < sizeof(hash); i++)
		authority->digest[i] ^= hash[i];
	authority->revocations++;
}

int lm_revocation_add(struct lm_identity *identity, const struct lm_revocation *revocation)
{
	struct lm_authority *authority = lm_authority_find(identity, &revocation->issuer);
	struct lm_revoked *held;

	if (!authority)
		return -ENOKEY;
	if (lm_revocation_known(identity, revocation))
		return 0;
	if (authority->revocations == LM_MAX_REVOCATIONS) {
		identity->count[LM_IDENTITY_FULL]++;
		return -ENOSPC;
	}
	held = xzalloc(sizeof(*held));
	held->revocation = *revocation;
	held->mark = ++identity->mark;
	array_add(&identity->revoked, held);
	index_revoked(identity, held);
	add_to_digest(authority, revocation);
	members_changed(identity);
	return 0;
}

static void drop_revocations(struct lm_identity *identity, const struct lm_public_key *issuer)
{
	u32 kept = 0;

	lm_map_clear(&identity->revoked_by_key);
	array_for_each(held, &identity->revoked) {
		if (lm_same_key(&(*held)->revocation.issuer, issuer)) {
			free(*held);
			continue;
		}
		index_revoked(identity, *held);
		identity->revoked.items[kept++] = *held;
	}
	identity->revoked.count = kept;
}

int lm_identity_distrust(struct lm_identity *identity, u64 now, const struct lm_public_key *key)
{
	struct lm_authority *authority = lm_authority_find(identity, key);
	bool signed_ours = identity->card.len && lm_same_key(&identity->card.issuer, key);

	identity->now = now;
	if (!authority)
		return -ENOENT;
	if (signed_ours && lm_member_own_card(identity))
		return -EBUSY;
	if (signed_ours)
		identity->card.len = 0;
	drop_revocations(identity, key);
	array_del(&identity->authorities, authority);
	members_changed(identity);
	return 0;
}

enum lm_refusal lm_identity_standing(const struct lm_identity *identity,
				     const struct lm_card_ref *card)
{
	for (struct lm_revoked *held = chain_of(identity, &card->key); held; held = held->next)
		if (lm_revocation_voids(&held->revocation, card))
			return LM_REFUSAL_REVOKED;
	return lm_identity_trusts(identity, &card->issuer) ? LM_REFUSAL_NONE : LM_REFUSAL_UNSIGNED;
}

const struct lm_card *lm_identity_enrolled(const struct lm_identity *identity)
{
	const struct lm_card *card = &identity->card;

	if (!card->len || card->id != identity->id ||
	    memcmp(&card->keys, &identity->keys.public, sizeof(card->keys)))
		return NULL;
	return card;
}

void lm_authorities_free(struct lm_identity *identity)
{
	array_for_each(held, &identity->revoked)
		free(*held);
	array_free(&identity->revoked);
	array_free(&identity->authorities);
	lm_map_clear(&identity->revoked_by_key);
}
