// SPDX-License-Identifier: GPL-2.0
#include <assert.h>

#include <sodium.h>

#include "identity/members.h"

#define STEP (5 * MSEC)
#define AUTHORITY_KEYS 1000

struct lm_secret_keys test_keys(u32 number)
{
	u8 seed[LM_SEED_BYTES] = {};
	struct lm_secret_keys keys;

	memcpy(seed, &number, sizeof(number));
	lm_keys_derive(&keys, seed);
	return keys;
}

struct lm_claim test_claim(const char *text)
{
	struct lm_claim claim;
	int ret = lm_claim_parse(text, &claim, NULL);

	assert(!ret);
	return claim;
}

static void on_send(void *context, u64 to, struct lm_bytes bytes)
{
	struct member *m = context;
	struct datagram *last = &m->all->last;

	*last = (struct datagram){ m->node->config.saved.id, to, bytes.len };
	memcpy(last->data, bytes.data, bytes.len);
	m->datagrams++;
	if (!m->all->cut)
		array_add(&m->all->flying, *last);
}

static u64 on_random(void *context)
{
	return lm_mix(++((struct member *)context)->all->net->seed);
}

static void on_wake(void *context, u64 when)
{
	struct member *m = context;

	m->wake = min(m->wake, when);
}

static void on_complaint(void *context, const struct lm_complaint *complaint)
{
	((struct member *)context)->complaint = complaint->why;
}

static const struct lm_card *on_own_card(void *context)
{
	return &((struct member *)context)->own;
}

static void on_card(void *context, const struct lm_card *card)
{
	((struct member *)context)->cards++;
}

static void on_no_card(void *context, u64 id, enum lm_refusal why)
{
	((struct member *)context)->no_card = why;
}

static void on_changed(void *context, unsigned int changes)
{
	struct member *m = context;

	if (m->node->core && (changes & (LM_CHANGED_MEMBERS | LM_COMPARE_DUE)))
		lm_core_set_identity(m->node->core, m->all->net->now, m->identity);
}

static const struct lm_identity_ops ops = {
	.send = on_send,
	.random = on_random,
	.wake = on_wake,
	.complain = on_complaint,
	.own_card = on_own_card,
	.card = on_card,
	.no_card = on_no_card,
	.changed = on_changed,
};

u64 members_id(struct members *all, unsigned int node)
{
	return all->net->node[node].config.saved.id;
}

struct lm_card members_card(struct members *all, unsigned int node,
			    const struct lm_secret_keys *issuer, const char *claims)
{
	struct lm_card card = { members_id(all, node), ++all->serial,
				.keys = all->member[node].keys.public };
	char *words = xstrdup(claims), *rest;

	strcpy(card.name, all->net->node[node].name);
	lm_card_begin(&card, &issuer->public.sign);
	for (char *word = strtok_r(words, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
		struct lm_claim claim = test_claim(word);

		lm_card_add(&card, &claim);
	}
	free(words);
	lm_card_sign(&card, issuer);
	return card;
}

void members_configure(struct members *all, unsigned int node, enum lm_trust_mode mode, u32 keys)
{
	struct member *m = &all->member[node];

	m->keys = test_keys(keys);
	m->own = members_card(all, node, &m->keys, "");
	lm_identity_configure(
		m->identity, all->net->now,
		&(struct lm_identity_config){ mode, false, members_id(all, node), &m->keys });
	lm_core_set_identity(m->node->core, all->net->now, m->identity);
}

void members_add(struct members *all, unsigned int node, const struct lm_entry *entry)
{
	int ret = lm_identity_add(all->member[node].identity, all->net->now, entry, NULL);

	assert(!ret);
}

void members_enrol(struct members *all, unsigned int node, const char *claims)
{
	members_add(all, node,
		    &(struct lm_entry){ LM_ENTRY_CARD,
					.card = members_card(all, node, &all->authority, claims) });
}

struct lm_entry members_revocation(struct members *all, const struct lm_public_key *key, u32 below)
{
	struct lm_entry entry = { LM_ENTRY_REVOCATION,
				  .revocation = { .key = *key, .below = below } };

	lm_revocation_sign(&entry.revocation, &all->authority);
	return entry;
}

struct members *members_new(unsigned int count, enum lm_trust_mode mode, u64 seed)
{
	struct members *all = xzalloc(sizeof(*all));
	int ret = sodium_init();

	assert(ret >= 0);
	all->net = wires_new(count, seed);
	all->authority = test_keys(AUTHORITY_KEYS);
	wires_start_all(all->net);
	for (unsigned int i = 0; i < count; i++) {
		struct member *m = &all->member[i];

		*m = (struct member){ all, &all->net->node[i] };
		m->identity = lm_identity_new(&ops, m);
		members_configure(all, i, mode, i);
		members_add(all, i,
			    &(struct lm_entry){ LM_ENTRY_AUTHORITY,
						.authority = all->authority.public.sign });
	}
	return all;
}

void members_free(struct members *all)
{
	for (unsigned int i = 0; i < all->net->count; i++)
		lm_identity_free(all->member[i].identity);
	wires_free(all->net);
	array_free(&all->flying);
	free(all);
}

void members_line(struct members *all)
{
	for (unsigned int i = 1; i < all->net->count; i++)
		wires_join(all->net, i - 1, i, true);
}

static void deliver(struct members *all)
{
	__auto_type arrived = all->flying;

	memset(&all->flying, 0, sizeof(all->flying));
	array_for_each(d, &arrived)
		for (unsigned int i = 0; i < all->net->count; i++)
			if (members_id(all, i) == d->to)
				lm_identity_receive(all->member[i].identity, all->net->now, d->from,
						    (struct lm_bytes){ d->data, d->len });
	array_free(&arrived);
}

void members_run(struct members *all, u64 duration)
{
	for (u64 end = all->net->now + duration; all->net->now < end; wires_run(all->net, STEP)) {
		deliver(all);
		for (struct member *m = all->member; m < all->member + all->net->count; m++) {
			if (m->wake > all->net->now)
				continue;
			m->wake = LM_NEVER;
			lm_identity_run(m->identity, all->net->now);
		}
	}
}

struct wanted {
	const char *name;
	u64 value;
};

static void match_counter(void *context, const char *name, u64 value)
{
	struct wanted *wanted = context;

	if (!strcmp(name, wanted->name))
		wanted->value = value;
}

u64 members_counter(struct members *all, unsigned int node, const char *name)
{
	struct wanted wanted = { name, LM_NEVER };

	lm_identity_counters(all->member[node].identity, match_counter, &wanted);
	assert(wanted.value != LM_NEVER);
	return wanted.value;
}
