// SPDX-License-Identifier: GPL-2.0
/*
 * How revocations spread. A router passes each new one straight on to its neighbours. To mend
 * what that misses, two routers compare a digest for each authority, and where the digests differ
 * they send each other all that they have.
 */
#include "proto/identity/private.h"

struct conversation {
	struct lm_identity *identity;
	const struct lm_correspondent *with;
	enum lm_budget budget;
};

static void send_note(const struct lm_correspondent *to, const struct lm_note *note)
{
	u8 space[LM_MAX_NOTE];

	to->send(to->context, lm_note_encode(note, space));
}

static void send_summary(const struct lm_identity *identity, const struct lm_correspondent *to,
			 u8 type)
{
	struct lm_note note = { type };

	array_for_each(authority, &identity->authorities) {
		struct lm_summary *summary = &note.summaries[note.count++];

		summary->authority = authority->key;
		memcpy(summary->digest, authority->digest, sizeof(summary->digest));
	}
	send_note(to, &note);
}

/* Sends those after @mark, of @issuer or else of all. The newest go first, being most needed. */
static void send_revocations(const struct lm_identity *identity, const struct lm_correspondent *to,
			     u32 mark, const struct lm_public_key *issuer)
{
	struct lm_note note = { LM_NOTE_REVOKED };

	for (u32 i = identity->revoked.count; i-- && identity->revoked.items[i]->mark > mark;) {
		const struct lm_revocation *revocation = &identity->revoked.items[i]->revocation;

		if (issuer && !lm_same_key(&revocation->issuer, issuer))
			continue;
		note.revocations[note.count++] = *revocation;
		if (note.count == LM_NOTE_REVOCATIONS) {
			send_note(to, &note);
			note.count = 0;
		}
	}
	if (note.count)
		send_note(to, &note);
}

void lm_gossip_compare(const struct lm_identity *identity, const struct lm_correspondent *with)
{
	if (identity->mode == LM_TRUST_CA && identity->authorities.count)
		send_summary(identity, with, LM_NOTE_SUMMARY);
}

u32 lm_gossip_mark(const struct lm_identity *identity)
{
	return identity->mark;
}

void lm_gossip_news(const struct lm_identity *identity, u32 mark, const struct lm_correspondent *to)
{
	send_revocations(identity, to, mark, NULL);
}

static void on_summary(const struct conversation *c, const struct lm_note *note)
{
	unsigned int differs = 0; /* a bit for each authority, since one may be listed twice */

	for (unsigned int i = 0; i < note->count; i++) {
		const struct lm_summary *theirs = &note->summaries[i];
		const struct lm_authority *ours =
			lm_authority_find(c->identity, &theirs->authority);
		unsigned int bit;

		if (!ours || !memcmp(ours->digest, theirs->digest, sizeof(ours->digest)))
			continue;
		bit = 1U << (ours - c->identity->authorities.items);
		if (!(differs & bit))
			send_revocations(c->identity, c->with, 0, &ours->key);
		differs |= bit;
	}
	if (differs && note->type == LM_NOTE_SUMMARY)
		send_summary(c->identity, c->with, LM_NOTE_SUMMARY_REPLY);
}

static int on_revocations(const struct conversation *c, const struct lm_note *note)
{
	struct lm_identity *identity = c->identity;

	for (unsigned int i = 0; i < note->count; i++) {
		const struct lm_revocation *revocation = &note->revocations[i];

		if (!lm_identity_trusts(identity, &revocation->issuer) ||
		    lm_revocation_known(identity, revocation))
			continue;
		/* The next comparison brings the rest again. */
		if (!lm_identity_spend(identity, c->budget)) {
			lm_gossip_hasten(identity, identity->now);
			return 0;
		}
		if (!lm_revocation_verify(revocation))
			return -EKEYREJECTED;
		lm_revocation_add(identity, revocation);
	}
	return 0;
}

static int converse(const struct conversation *c, const struct lm_note *note)
{
	if (c->identity->mode != LM_TRUST_CA || note->type < LM_NOTE_SUMMARY)
		return -EOPNOTSUPP;
	if (note->type == LM_NOTE_REVOKED)
		return on_revocations(c, note);
	on_summary(c, note);
	return 0;
}

int lm_gossip_receive(struct lm_identity *identity, u64 now, struct lm_bytes message,
		      const struct lm_correspondent *from)
{
	struct conversation c = { identity, from, LM_BUDGET_NEIGHBOR_REVOCATIONS };
	struct lm_note note;

	identity->now = now;
	return lm_note_decode(message, &note) ?: converse(&c, &note);
}

struct distant {
	struct lm_identity *identity;
	u64 id;
	enum lm_budget budget;
};

static void send_distant(void *context, struct lm_bytes message)
{
	const struct distant *to = context;

	if (lm_identity_spend(to->identity, to->budget))
		to->identity->ops->send(to->identity->context, to->id, message);
}

int lm_gossip_receive_distant(struct lm_identity *identity, u64 from, const struct lm_note *note)
{
	struct lm_correspondent with = {
		send_distant, &(struct distant){ identity, from, LM_BUDGET_DISTANT_GOSSIP }
	};

	return converse(&(struct conversation){ identity, &with, LM_BUDGET_DISTANT_REVOCATIONS },
			note);
}

void lm_gossip_compare_distant(struct lm_identity *identity, u64 now, u64 id)
{
	struct lm_correspondent with = {
		send_distant, &(struct distant){ identity, id, LM_BUDGET_OWN_SUMMARIES }
	};

	identity->now = now;
	lm_gossip_compare(identity, &with);
}

static void compare_due(void *context, struct lm_timer *timer)
{
	struct lm_identity *identity = context;

	if (identity->mode != LM_TRUST_CA)
		return;
	lm_identity_changed(identity, LM_COMPARE_DUE);
	lm_identity_arm(identity, timer, compare_due, LM_COMPARE_PAUSE << identity->compare_round);
	identity->compare_round += identity->compare_round < LM_COMPARE_BACKOFFS;
}

void lm_gossip_hasten(struct lm_identity *identity, u64 now)
{
	struct lm_timer *timer = &identity->compare;

	identity->now = now;
	identity->compare_round = 0;
	if (!lm_timer_pending(timer) || timer->when > now + LM_COMPARE_PAUSE)
		lm_identity_arm(identity, timer, compare_due, LM_COMPARE_PAUSE);
}
