// SPDX-License-Identifier: GPL-2.0
/* Who may have a name, an address or a prefix: whom the authority says, or who had it first. */
#include "proto/identity/private.h"

static enum lm_refusal by_authority(const struct lm_contact *c, const struct lm_claim *claim)
{
	if (c->refusal)
		return c->refusal;
	return lm_card_includes(c->card, claim, NULL) ? LM_REFUSAL_NONE : LM_REFUSAL_UNLISTED;
}

/* What no card lists is not pinned, so hosts that roam and routers with no card still work. */
static enum lm_refusal by_pins(struct lm_identity *identity, const struct lm_contact *c,
			       const struct lm_claim *claim)
{
	const struct lm_public_key *key = c->refusal ? NULL : &c->card->keys.sign;
	enum lm_pinning pinning = lm_pins_judge(identity, claim, key);
	struct lm_pin pin;

	if (c->refusal && (c->card || lm_identity_expects_card(identity, c->id)))
		return c->refusal;
	if (pinning == LM_PINNED_TO_OTHERS)
		return LM_REFUSAL_TAKEN;
	if (pinning == LM_UNPINNED && key && lm_card_includes(c->card, claim, &pin.claim) &&
	    lm_pins_judge(identity, &pin.claim, key) == LM_UNPINNED) {
		pin.key = *key;
		if (lm_pins_add(identity, &pin))
			return LM_REFUSAL_FULL;
	}
	return LM_REFUSAL_NONE;
}

/* The address on which a router takes encrypted packets holds its ID, and is nobody else's. */
static bool is_carrier(const struct lm_claim *claim)
{
	return be64toh(claim->prefix.key.hi) == LM_IP6_PREFIX + 1;
}

static bool is_carrier_of(const struct lm_claim *claim, u64 id)
{
	return is_carrier(claim) && claim->prefix.len == LM_MAX_PREFIX_LEN &&
	       be64toh(claim->prefix.key.lo) == id;
}

/* Cards are fetched from a router's own address, so that address cannot wait for one. */
static bool needs_no_card(const struct lm_identity *identity, u64 owner,
			  const struct lm_claim *claim)
{
	struct lm_claim own = lm_claim_of_id(owner);

	if (identity->mode == LM_TRUST_OFF || owner == identity->id || is_carrier_of(claim, owner))
		return true;
	if (identity->mode == LM_TRUST_FIRST && lm_claim_is_default(claim))
		return true;
	return !*claim->name && lm_claim_same_place(claim, &own);
}

enum lm_vetting lm_identity_vet(struct lm_identity *identity, u64 now, u64 owner,
				const struct lm_claim *claim)
{
	struct lm_contact *c;
	enum lm_refusal why;

	identity->now = now;
	if (needs_no_card(identity, owner, claim))
		return LM_VET_ALLOWED;
	if (!owner || is_carrier(claim) || !lm_claim_valid(claim))
		return LM_VET_REFUSED;
	c = lm_contact_refresh(identity, owner);
	if (!c || c->refusal == LM_REFUSAL_FORGOTTEN)
		return LM_VET_PENDING;
	why = identity->mode == LM_TRUST_CA ? by_authority(c, claim) : by_pins(identity, c, claim);
	if (why || (c->card && !lm_card_includes(c->card, claim, NULL)))
		lm_contact_doubt(c);
	if (!why)
		return LM_VET_ALLOWED;
	lm_identity_complain(identity, &(struct lm_complaint){ why, 0, owner, c->card, claim });
	return LM_VET_REFUSED;
}

bool lm_identity_entitled(const struct lm_identity *identity, const struct lm_claim *claim)
{
	const struct lm_card *card = lm_identity_enrolled(identity);
	struct lm_card_ref ref;

	if (is_carrier(claim))
		return identity->mode != LM_TRUST_OFF && is_carrier_of(claim, identity->id);
	if (identity->mode == LM_TRUST_FIRST)
		return lm_pins_judge(identity, claim, &identity->keys.public.sign) ==
		       LM_PINNED_TO_IT;
	if (identity->mode == LM_TRUST_OFF || !card)
		return false;
	ref = lm_card_ref(card);
	return !lm_identity_standing(identity, &ref) && lm_card_includes(card, claim, NULL);
}

bool lm_identity_expects_card(const struct lm_identity *identity, u64 id)
{
	struct lm_claim claim = lm_claim_of_id(id);

	return identity->mode != LM_TRUST_OFF &&
	       lm_pins_judge(identity, &claim, NULL) != LM_UNPINNED;
}

int lm_identity_accept(struct lm_identity *identity, u64 now, u64 id)
{
	const struct lm_contact *c = lm_map_get(&identity->contacts_by_id, id);
	struct lm_claim claim;
	int ret = 0;

	identity->now = now;
	if (identity->mode != LM_TRUST_FIRST || !c || !c->card)
		return -ENOENT;
	lm_card_for_each_claim(claim, c->card)
		ret = ret ?: lm_pins_add(identity, &(struct lm_pin){ c->card->keys.sign, claim });
	lm_contacts_review(identity);
	return ret;
}

struct holders {
	const struct lm_claim *claim;
	ARRAY(struct lm_public_key) keys;
};

static void note_holder(void *context, const struct lm_entry *entry)
{
	struct holders *holders = context;

	if (lm_claim_same_place(&entry->pin.claim, holders->claim))
		array_add(&holders->keys, entry->pin.key);
}

static bool is_holder(const struct holders *holders, const struct lm_public_key *key)
{
	array_for_each(holder, &holders->keys)
		if (lm_same_key(holder, key))
			return true;
	return false;
}

static bool is_holders(const void *holders, const struct lm_pin *pin)
{
	return is_holder(holders, &pin->key);
}

u32 lm_identity_forget(struct lm_identity *identity, u64 now, const struct lm_claim *claim)
{
	struct holders holders = { claim };
	struct lm_contact *c;
	u32 removed;

	identity->now = now;
	lm_pins_list(identity, note_holder, &holders);
	removed = lm_pins_remove(identity, is_holders, &holders);
	/* A card that is still held would pin its key again. */
	list_for_each_entry(c, &identity->contacts, node)
		if (c->card && (c->refusal || is_holder(&holders, &c->card->keys.sign)))
			lm_contact_forget(c, LM_REFUSAL_FORGOTTEN);
	array_free(&holders.keys);
	return removed;
}

static bool is_given_up(const void *context, const struct lm_pin *pin)
{
	const struct lm_card *own = context;

	return lm_same_key(&pin->key, &own->keys.sign) && !lm_card_includes(own, &pin->claim, NULL);
}

/*
 * A router defends a claim that is pinned to its own key. It pins one only after holding it for a
 * whole period, in which an earlier owner takes it back and is pinned instead.
 */
static void pin_own_due(void *context, struct lm_timer *timer)
{
	struct lm_identity *identity = context;
	const struct lm_card *own = identity->ops->own_card(identity->context);
	struct lm_card *earlier = &identity->earlier_own;
	struct lm_claim claim;

	if (!lm_card_same(earlier, own))
		lm_pins_remove(identity, is_given_up, own);
	lm_card_for_each_claim(claim, own)
		if (earlier->len && lm_card_includes(earlier, &claim, NULL) &&
		    lm_pins_judge(identity, &claim, NULL) == LM_UNPINNED)
			lm_pins_add(identity, &(struct lm_pin){ own->keys.sign, claim });
	*earlier = *own;
	lm_identity_arm(identity, timer, pin_own_due, LM_OWN_PIN_PERIOD);
}

void lm_pin_own_start(struct lm_identity *identity)
{
	identity->earlier_own.len = 0;
	if (identity->mode == LM_TRUST_FIRST)
		lm_identity_arm(identity, &identity->pin_own, pin_own_due, 0);
	else
		lm_timer_cancel(&identity->timers, &identity->pin_own);
}
