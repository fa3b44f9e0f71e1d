// SPDX-License-Identifier: GPL-2.0
/* What the router says of itself, and what an authority says back. */
#include "landmarkd/trust/private.h"

struct installation {
	struct trust *trust;
	bool add_authority;
	struct lm_public_key authority; /* one that the file names and that is not trusted yet */
	bool has_authority;
};

static void add_name(struct lm_card *card, const struct lm_name *name)
{
	struct lm_claim claim = lm_claim_of_name(name);

	lm_card_add(card, &claim);
}

/* Hosts that are learned are left out: they move between routers, so they must not be pinned. */
const struct lm_card *trust_own_card(struct trust *trust)
{
	const struct lm_name *ipv4 = trust->ops->own_ipv4(trust->context);
	const struct state *state = store_state(trust->store);
	struct lm_card card = { state->saved.id, .keys = trust->keys.public };

	strcpy(card.name, state->name);
	lm_card_begin(&card, &card.keys.sign);
	if (ipv4->id)
		add_name(&card, ipv4);
	array_for_each(prefix, &trust->config->prefixes)
		lm_card_add(&card, &(struct lm_claim){ *prefix });
	array_for_each(prefix, &state->prefixes)
		lm_card_add(&card, &(struct lm_claim){ *prefix });
	array_for_each(name, &trust->config->hosts)
		add_name(&card, name);
	array_for_each(name, &state->hosts)
		add_name(&card, name);
	if (!lm_card_same(&card, &trust->own_card)) {
		lm_card_sign(&card, &trust->keys);
		trust->own_card = card;
	}
	return &trust->own_card;
}

static int check_issuer(const struct installation *in, const struct lm_entry *entry,
			struct lm_error *err)
{
	bool is_card = entry->kind == LM_ENTRY_CARD;
	const struct lm_public_key *issuer =
		is_card ? &entry->card.issuer : &entry->revocation.issuer;
	char text[LM_FINGERPRINT_STRLEN];

	if (lm_identity_trusts(in->trust->identity, issuer) ||
	    (in->has_authority && in->add_authority && lm_same_key(issuer, &in->authority)))
		return 0;
	return lm_fail(err, -ENOKEY,
		       "this is %s from authority %s, which this router does not trust; "
		       "if it should, use \"lm trust add\" first",
		       lm_entry_noun(entry->kind), lm_fingerprint(issuer, text));
}

/* A card is what enrols a router, so it may bring the first authority with it. */
static int check_card(struct installation *in, const struct lm_entry *entry, struct lm_error *err)
{
	const struct lm_identity *identity = in->trust->identity;
	const struct lm_card *card = &entry->card, *old = lm_identity_enrolled(identity);
	struct lm_card_ref ref = lm_card_ref(card);

	if (card->id != store_state(in->trust->store)->saved.id ||
	    memcmp(&card->keys, &in->trust->keys.public, sizeof(card->keys)))
		return lm_fail(
			err, -EINVAL,
			"this is the card of \"%s\", whose keys and ID are not this router's",
			card->name);
	if (lm_identity_standing(identity, &ref) == LM_REFUSAL_REVOKED)
		return lm_fail(err, -EKEYREVOKED, "this card has been revoked");
	if (old && lm_same_key(&old->issuer, &card->issuer) && old->serial > card->serial)
		return lm_fail(err, -ESTALE, "this card is older than the one that the router has");
	in->add_authority |= !lm_identity_count(identity, LM_ENTRY_AUTHORITY);
	return check_issuer(in, entry, err);
}

static int check_entry(struct installation *in, const struct lm_entry *entry, struct lm_error *err)
{
	int ret = lm_entry_verify(entry, err);

	if (ret)
		return ret;
	if (entry->kind == LM_ENTRY_CARD)
		return check_card(in, entry, err);
	if (entry->kind == LM_ENTRY_REVOCATION)
		return check_issuer(in, entry, err);
	if (entry->kind != LM_ENTRY_AUTHORITY)
		return lm_fail(err, -EINVAL, "%s cannot be installed", lm_entry_noun(entry->kind));
	if (lm_identity_trusts(in->trust->identity, &entry->authority))
		return 0;
	if (in->has_authority)
		return lm_fail(err, -EINVAL, "this is a second new authority; add one at a time");
	in->authority = entry->authority;
	in->has_authority = true;
	return 0;
}

int trust_install(struct trust *trust, struct lm_textfile *file, bool add_authority,
		  struct lm_error *err)
{
	struct installation in = { trust, add_authority };
	ARRAY(struct lm_entry) entries = {};
	struct lm_entry entry;
	int ret;

	while ((ret = lm_bundle_next(file, &entry, err)) > 0) {
		ret = check_entry(&in, &entry, err);
		if (ret) {
			lm_textfile_fail(file, err, ret, "%s", err->text);
			break;
		}
		array_add(&entries, entry);
	}
	if (!ret && in.has_authority && !in.add_authority)
		ret = lm_fail(err, -ENOKEY,
			      "%s names a new authority; to trust it, use \"lm trust add\"",
			      file->path);
	array_for_each(good, &entries)
		ret = ret ?: lm_identity_add(trust->identity, trust->agent->loop.now, good, err);
	array_free(&entries);
	if (!ret)
		trust_clear_notices(trust);
	return ret;
}
