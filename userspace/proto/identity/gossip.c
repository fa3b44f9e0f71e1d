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

static void send_written(const struct lm_correspondent *to, const struct lm_writer *w)
{
	to->send(to->context, (struct lm_bytes){ w->start, lm_written(w) });
}

static void send_summary(const struct lm_identity *identity, const struct lm_correspondent *to,
			 u8 type)
{
	u8 space[LM_MAX_IDENTITY_MESSAGE];
	struct lm_writer w = lm_writer(space, sizeof(space));

	lm_put(&w, type, 1);
	array_for_each(authority, &identity->authorities) {
		lm_put_bytes(&w, &authority->key, sizeof(authority->key));
		lm_put_bytes(&w, authority->digest, sizeof(authority->digest));
	}
	send_written(to, &w);
}

/* Sends those after @mark, of @issuer or else of all. The newest go first, being most needed. */
static void send_revocations(const struct lm_identity *identity, const struct lm_correspondent *to,
			     u32 mark, const struct lm_public_key *issuer)
{
	u8 space[LM_MAX_IDENTITY_MESSAGE];
	struct lm_writer w = lm_writer(space, sizeof(space));

	for (u32 i = identity->revoked.count; i-- && identity->revoked.items[i]->mark > mark;) {
		const struct lm_revocation *revocation = &identity->revoked.items[i]->revocation;

		if (issuer && !lm_same_key(&revocation->issuer, issuer))
			continue;
		if (lm_written(&w) + LM_REVOCATION_BYTES > sizeof(space)) {
			send_written(to, &w);
			w = lm_writer(space, sizeof(space));
		}
		if (!lm_written(&w))
			lm_put(&w, LM_IDENTITY_REVOCATIONS, 1);
		lm_revocation_write(&w, revocation);
	}
	if (lm_written(&w))
		send_written(to, &w);
}

void lm_gossip_compare(const struct lm_identity *identity, const struct lm_correspondent *with)
{
	if (identity->mode == LM_TRUST_CA && identity->authorities.count)
		send_summary(identity, with, LM_IDENTITY_SUMMARY);
}

u32 lm_gossip_mark(const struct lm_identity *identity)
{
	return identity->mark;
}

void lm_gossip_news(const struct lm_identity *identity, u32 mark, const struct lm_correspondent *to)
{
	send_revocations(identity, to, mark, NULL);
}

static int on_summary(const struct conversation *c, struct lm_reader *r, u8 type)
{
	const size_t each = LM_PUBLIC_KEY_BYTES + LM_DIGEST_BYTES;
	bool differs = false;

	if (lm_left(r) % each || lm_left(r) > LM_MAX_AUTHORITIES * each)
		return -EBADMSG;
	while (lm_left(r)) {
		const struct lm_authority *ours;
		struct lm_authority theirs;

		lm_get_copy(r, &theirs.key, sizeof(theirs.key));
		lm_get_copy(r, theirs.digest, sizeof(theirs.digest));
		ours = lm_authority_find(c->identity, &theirs.key);
		if (!ours || !memcmp(ours->digest, theirs.digest, sizeof(theirs.digest)))
			continue;
		send_revocations(c->identity, c->with, 0, &ours->key);
		differs = true;
	}
	if (differs && type == LM_IDENTITY_SUMMARY)
		send_summary(c->identity, c->with, LM_IDENTITY_SUMMARY_REPLY);
	return 0;
}

static int on_revocations(const struct conversation *c, struct lm_reader *r)
{
	struct lm_identity *identity = c->identity;
	struct lm_revocation revocation;

	if (lm_left(r) % LM_REVOCATION_BYTES)
		return -EBADMSG;
	while (lm_left(r)) {
		lm_revocation_read(r, &revocation);
		if (!lm_identity_trusts(identity, &revocation.issuer) ||
		    lm_revocation_known(identity, &revocation))
			continue;
		/* The next comparison brings the rest again. */
		if (!lm_identity_spend(identity, c->budget)) {
			lm_gossip_hasten(identity, identity->now);
			return 0;
		}
		if (!lm_revocation_verify(&revocation))
			return -EKEYREJECTED;
		lm_revocation_add(identity, &revocation);
	}
	return 0;
}

static int converse(const struct conversation *c, struct lm_bytes message)
{
	struct lm_reader r = lm_reader(message.data, message.len);
	u8 type = lm_get(&r, 1);

	if (c->identity->mode != LM_TRUST_CA)
		return 0;
	if (type == LM_IDENTITY_SUMMARY || type == LM_IDENTITY_SUMMARY_REPLY)
		return on_summary(c, &r, type);
	return type == LM_IDENTITY_REVOCATIONS ? on_revocations(c, &r) : -EOPNOTSUPP;
}

int lm_gossip_receive(struct lm_identity *identity, u64 now, struct lm_bytes message,
		      const struct lm_correspondent *from)
{
	identity->now = now;
	return converse(&(struct conversation){ identity, from, LM_BUDGET_NEIGHBOR_REVOCATIONS },
			message);
}

struct distant {
	struct lm_identity *identity;
	u64 id;
};

static void send_distant(void *context, struct lm_bytes message)
{
	const struct distant *to = context;

	if (lm_identity_spend(to->identity, LM_BUDGET_DISTANT_GOSSIP))
		to->identity->ops->send(to->identity->context, to->id, message);
}

int lm_gossip_receive_distant(struct lm_identity *identity, u64 from, struct lm_bytes message)
{
	struct lm_correspondent with = { send_distant, &(struct distant){ identity, from } };

	return converse(&(struct conversation){ identity, &with, LM_BUDGET_DISTANT_REVOCATIONS },
			message);
}

void lm_gossip_compare_distant(struct lm_identity *identity, u64 now, u64 id)
{
	struct lm_correspondent with = { send_distant, &(struct distant){ identity, id } };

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
