// SPDX-License-Identifier: GPL-2.0
/* The table of pins. A claim may be pinned to several keys, as a host may be in known_hosts. */
#include "proto/identity/private.h"

struct node {
	struct lm_pin pin;
	struct node *next;
};

static u64 hash_of(const struct lm_identity *identity, const struct lm_claim *claim)
{
	return lm_identity_hash(identity, &claim->prefix.key, sizeof(claim->prefix.key)) +
	       claim->prefix.len;
}

static enum lm_pinning judge_exactly(const struct lm_identity *identity,
				     const struct lm_claim *claim, const struct lm_public_key *key)
{
	enum lm_pinning found = LM_UNPINNED;

	for (const struct node *node = lm_map_get(&identity->pins, hash_of(identity, claim)); node;
	     node = node->next) {
		if (!lm_claim_same_place(&node->pin.claim, claim))
			continue;
		if (key && lm_same_key(&node->pin.key, key))
			return LM_PINNED_TO_IT;
		found = LM_PINNED_TO_OTHERS;
	}
	return found;
}

enum lm_pinning lm_pins_judge(const struct lm_identity *identity, const struct lm_claim *claim,
			      const struct lm_public_key *key)
{
	if (lm_claim_is_id(claim))
		return judge_exactly(identity, claim, key);
	for (unsigned int len = claim->prefix.len; len > lm_claim_shortest(claim); len--) {
		struct lm_claim shorter = lm_claim_shorten(claim, len);
		enum lm_pinning found;

		if (!identity->pins_of_length[len])
			continue;
		found = judge_exactly(identity, &shorter, key);
		if (found)
			return found;
	}
	return LM_UNPINNED;
}

static void insert(struct lm_identity *identity, struct node *node)
{
	u64 hash = hash_of(identity, &node->pin.claim);

	node->next = lm_map_get(&identity->pins, hash);
	lm_map_put(&identity->pins, hash, node);
}

int lm_pins_add(struct lm_identity *identity, const struct lm_pin *pin)
{
	struct node *node;

	/* Any number of gateways may offer a default route, so it is nobody's. */
	if (lm_claim_is_default(&pin->claim) ||
	    judge_exactly(identity, &pin->claim, &pin->key) == LM_PINNED_TO_IT)
		return 0;
	if (identity->nr_pins == LM_MAX_PINS) {
		identity->count[LM_IDENTITY_FULL]++;
		return -ENOSPC;
	}
	node = xzalloc(sizeof(*node));
	node->pin = *pin;
	insert(identity, node);
	identity->nr_pins++;
	identity->pins_of_length[pin->claim.prefix.len]++;
	lm_identity_changed(identity, LM_CHANGED_PINS | LM_CHANGED_VERDICTS);
	return 0;
}

u32 lm_pins_remove(struct lm_identity *identity,
		   bool (*doomed)(const void *context, const struct lm_pin *pin),
		   const void *context)
{
	struct lm_map old = identity->pins;
	u32 had = identity->nr_pins;
	struct node *chain;

	identity->pins = (struct lm_map){};
	lm_map_for_each(chain, &old) {
		for (struct node *node = chain, *next; node; node = next) {
			next = node->next;
			if (!doomed(context, &node->pin)) {
				insert(identity, node);
				continue;
			}
			identity->nr_pins--;
			identity->pins_of_length[node->pin.claim.prefix.len]--;
			free(node);
		}
	}
	lm_map_clear(&old);
	if (had != identity->nr_pins)
		lm_identity_changed(identity, LM_CHANGED_PINS | LM_CHANGED_VERDICTS);
	return had - identity->nr_pins;
}

void lm_pins_list(const struct lm_identity *identity, lm_entry_fn *fn, void *context)
{
	const struct node *chain;

	lm_map_for_each(chain, &identity->pins)
		for (const struct node *node = chain; node; node = node->next)
			fn(context, &(struct lm_entry){ LM_ENTRY_PIN, .pin = node->pin });
}

void lm_pins_free(struct lm_identity *identity)
{
	struct node *chain;

	lm_map_for_each(chain, &identity->pins) {
		for (struct node *node = chain, *next; node; node = next) {
			next = node->next;
			free(node);
		}
	}
	lm_map_clear(&identity->pins);
}
