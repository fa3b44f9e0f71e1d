// SPDX-License-Identifier: GPL-2.0
/* The life of an identity, what goes into it, and the budgets that its parts share. */
#include <sodium.h>

#include "proto/identity/private.h"

void lm_identity_arm(struct lm_identity *identity, struct lm_timer *timer, lm_timer_fn *fn,
		     u64 delay)
{
	timer->fn = fn;
	lm_timer_set(&identity->timers, timer, identity->now + delay);
	identity->ops->wake(identity->context, identity->now + delay);
}

static void announce_due(void *context, struct lm_timer *timer)
{
	struct lm_identity *identity = context;
	unsigned int changes;

	if (identity->changes & LM_CHANGED_MEMBERS)
		lm_contacts_review(identity);
	changes = identity->changes;
	identity->changes = 0;
	lm_timer_cancel(&identity->timers, timer);
	identity->ops->changed(identity->context, changes);
}

void lm_identity_changed(struct lm_identity *identity, unsigned int changes)
{
	identity->changes |= changes;
	lm_identity_arm(identity, &identity->announce, announce_due, 0);
}

void lm_identity_run(struct lm_identity *identity, u64 now)
{
	u64 next;

	identity->now = now;
	lm_contacts_trim(identity);
	next = lm_timers_run(&identity->timers, now, identity);
	if (next != LM_NEVER)
		identity->ops->wake(identity->context, next);
}

bool lm_identity_spend(struct lm_identity *identity, enum lm_budget budget)
{
	bool signature = budget < LM_BUDGET_ANSWERS;
	__auto_type spent = &identity->budgets[budget];

	if (identity->now - spent->since >= SEC) {
		spent->since = identity->now;
		spent->used = 0;
	}
	if (spent->used == (signature ? LM_SIGNATURES_PER_SEC : LM_DATAGRAMS_PER_SEC)) {
		identity->count[signature ? LM_IDENTITY_SIGNATURES_LIMITED :
					    LM_IDENTITY_DATAGRAMS_LIMITED]++;
		return false;
	}
	spent->used++;
	identity->count[LM_IDENTITY_SIGNATURES] += signature;
	return true;
}

u64 lm_identity_hash(const struct lm_identity *identity, const void *data, size_t len)
{
	u64 hash;

	crypto_shorthash((u8 *)&hash, data, len, identity->hash_key);
	return hash;
}

void lm_identity_complain(struct lm_identity *identity, const struct lm_complaint *complaint)
{
	identity->count[LM_IDENTITY_REFUSALS]++;
	identity->ops->complain(identity->context, complaint);
}

void lm_identity_receive(struct lm_identity *identity, u64 now, u64 from, struct lm_bytes datagram)
{
	struct lm_note note;
	int err = lm_note_decode(datagram, &note);

	identity->now = now;
	if (identity->mode == LM_TRUST_OFF || !from || from == identity->id)
		return;
	if (!err && note.type <= LM_NOTE_ANSWER)
		err = lm_exchange_receive(identity, from, &note);
	else if (!err)
		err = lm_gossip_receive_distant(identity, from, &note);
	if (err && err != -EOPNOTSUPP)
		identity->count[LM_IDENTITY_MALFORMED]++;
}

static int refuse_issuer(const struct lm_public_key *issuer, struct lm_error *err)
{
	char text[LM_FINGERPRINT_STRLEN];

	return lm_fail(err, -ENOKEY,
		       "it is signed by authority %s, which this router does not trust; "
		       "if it should, use \"lm trust add\" first",
		       lm_fingerprint(issuer, text));
}

static int add_card(struct lm_identity *identity, const struct lm_card *card, struct lm_error *err)
{
	if (!lm_identity_trusts(identity, &card->issuer))
		return refuse_issuer(&card->issuer, err);
	identity->card = *card;
	lm_identity_changed(identity, LM_CHANGED_MEMBERS | LM_CHANGED_AUTHORITY);
	return 0;
}

int lm_identity_add(struct lm_identity *identity, u64 now, const struct lm_entry *entry,
		    struct lm_error *err)
{
	int ret;

	identity->now = now;
	switch (entry->kind) {
	case LM_ENTRY_AUTHORITY:
		if (lm_authority_add(identity, &entry->authority))
			return lm_fail(
				err, -ENOSPC,
				"a router trusts at most %d authorities; see \"lm trust del\"",
				LM_MAX_AUTHORITIES);
		return 0;
	case LM_ENTRY_CARD:
		return add_card(identity, &entry->card, err);
	case LM_ENTRY_REVOCATION:
		ret = lm_revocation_add(identity, &entry->revocation);
		if (ret == -ENOSPC)
			return lm_fail(
				err, ret,
				"an authority has at most %d revocations; change to a new one",
				LM_MAX_REVOCATIONS);
		return ret ? refuse_issuer(&entry->revocation.issuer, err) : 0;
	case LM_ENTRY_PIN:
		if (lm_pins_add(identity, &entry->pin))
			return lm_fail(err, -ENOSPC, "a router has at most %d pins", LM_MAX_PINS);
		return 0;
	default:
		return lm_fail(err, -EINVAL, "%s does not belong here", lm_entry_noun(entry->kind));
	}
}

void lm_identity_loaded(struct lm_identity *identity)
{
	identity->changes &= ~(LM_CHANGED_AUTHORITY | LM_CHANGED_PINS);
}

u32 lm_identity_count(const struct lm_identity *identity, enum lm_entry_kind kind)
{
	const u32 counts[LM_ENTRY_KINDS] = {
		[LM_ENTRY_AUTHORITY] = identity->authorities.count,
		[LM_ENTRY_CARD] = identity->card.len != 0,
		[LM_ENTRY_REVOCATION] = identity->revoked.count,
		[LM_ENTRY_PIN] = identity->nr_pins,
	};

	return counts[kind];
}

void lm_identity_list(const struct lm_identity *identity, enum lm_entry_kind kind, lm_entry_fn *fn,
		      void *context)
{
	if (kind == LM_ENTRY_AUTHORITY) {
		array_for_each(authority, &identity->authorities)
			fn(context, &(struct lm_entry){ kind, .authority = authority->key });
	} else if (kind == LM_ENTRY_REVOCATION) {
		array_for_each(held, &identity->revoked)
			fn(context, &(struct lm_entry){ kind, .revocation = (*held)->revocation });
	} else if (kind == LM_ENTRY_CARD && identity->card.len) {
		fn(context, &(struct lm_entry){ kind, .card = identity->card });
	} else if (kind == LM_ENTRY_PIN) {
		lm_pins_list(identity, fn, context);
	}
}

void lm_identity_counters(const struct lm_identity *identity,
			  void (*fn)(void *context, const char *name, u64 value), void *context)
{
	static const char *const names[LM_IDENTITY_COUNTERS] = {
		[LM_IDENTITY_SIGNATURES] = "signatures_checked",
		[LM_IDENTITY_SIGNATURES_LIMITED] = "signatures_limited",
		[LM_IDENTITY_DATAGRAMS_LIMITED] = "trust_limited",
		[LM_IDENTITY_MALFORMED] = "trust_malformed",
		[LM_IDENTITY_REFUSALS] = "trust_refusals",
		[LM_IDENTITY_FULL] = "trust_full",
	};

	for (int i = 0; i < LM_IDENTITY_COUNTERS; i++)
		fn(context, names[i], identity->count[i]);
}

void lm_identity_configure(struct lm_identity *identity, u64 now,
			   const struct lm_identity_config *config)
{
	bool same = identity->mode == config->mode && identity->id == config->id &&
		    lm_same_key(&identity->keys.public.sign, &config->keys->public.sign);

	identity->now = now;
	if (same && identity->admit_any == config->admit_any)
		return;
	identity->admit_any = config->admit_any;
	lm_identity_changed(identity, LM_CHANGED_MEMBERS | LM_CHANGED_VERDICTS);
	if (same)
		return;
	identity->mode = config->mode;
	identity->id = config->id;
	identity->keys = *config->keys;
	lm_members_free(identity);
	lm_contacts_forget(identity);
	lm_gossip_hasten(identity, now);
	lm_pin_own_start(identity);
}

struct lm_identity *lm_identity_new(const struct lm_identity_ops *ops, void *context)
{
	struct lm_identity *identity = xzalloc(sizeof(*identity));
	u64 hash_key[] = { ops->random(context), ops->random(context) };

	identity->ops = ops;
	identity->context = context;
	memcpy(identity->hash_key, hash_key, sizeof(identity->hash_key));
	list_init(&identity->contacts);
	return identity;
}

void lm_identity_free(struct lm_identity *identity)
{
	lm_contacts_free(identity);
	lm_members_free(identity);
	lm_pins_free(identity);
	lm_authorities_free(identity);
	lm_timers_free(&identity->timers);
	sodium_memzero(identity, sizeof(*identity));
	free(identity);
}
