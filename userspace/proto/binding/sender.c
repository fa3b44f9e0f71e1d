// SPDX-License-Identifier: GPL-2.0
/*
 * A lookup that finds its name is useful work, and the number of those is bounded by the names
 * that exist. So a sender pays only for lookups in vain, and those in progress are held against
 * it. It pays in time: its debt is how far its clock is ahead of the router's.
 */
#include "proto/binding/host.h"
#include "proto/binding/sender.h"
#include "proto/wire/packet.h"

struct account {
	u64 clock;
	u64 denials; /* another clock, which each denial puts forward */
	u32 entries, asking;
};

struct lm_senders {
	struct lm_map accounts; /* by sender */
	u32 entries, asking;
};

static struct account read_account(const struct lm_binder *b, u8 sender)
{
	const struct account *account = lm_map_get(&b->senders->accounts, sender);

	return account ? *account : (struct account){};
}

static struct account *account_of(struct lm_binder *b, u8 sender)
{
	struct account *account = lm_map_get(&b->senders->accounts, sender);

	if (!account) {
		account = xzalloc(sizeof(*account));
		lm_map_put(&b->senders->accounts, sender, account);
	}
	return account;
}

u8 lm_sender_of(const struct lm_binder *b, struct lm_bytes packet)
{
	struct lm_key source = lm_key_from_id(b->router->self.id);

	lm_packet_source(packet, &source);
	return lm_sender(&source, lm_host_find(b, lm_key_id(&source)));
}

int lm_sender_add_entry(struct lm_binder *b, u8 sender)
{
	struct account *account = account_of(b, sender);

	if (!lm_share_allows(sender, account->entries, b->senders->entries, LM_MAX_BINDINGS)) {
		b->router->count[LM_COUNT_CACHE_FULL]++;
		return -ENOSPC;
	}
	account->entries++;
	b->senders->entries++;
	return 0;
}

void lm_sender_del_entry(struct lm_binder *b, u8 sender)
{
	account_of(b, sender)->entries--;
	b->senders->entries--;
}

/* It rises with the number of debtors, so that together they keep to the router's rate. */
static u64 price(const struct lm_binder *b)
{
	const struct account *account;
	u32 debtors = 0;

	lm_map_for_each(account, &b->senders->accounts)
		debtors += account->clock > b->router->now;
	return max(SEC / LM_SENDER_FAILURES_PER_SEC, debtors * SEC / LM_ROUTER_FAILURES_PER_SEC);
}

bool lm_sender_may_ask(const struct lm_binder *b, u8 sender, bool optional)
{
	const u64 credit = LM_SENDER_FAILURE_BURST * SEC / LM_SENDER_FAILURES_PER_SEC;
	struct account account = read_account(b, sender);
	u64 debt = max(account.clock, b->router->now) - b->router->now;

	debt += account.asking * price(b);
	return debt < (optional ? credit / 2 : credit) &&
	       lm_share_allows(sender, account.asking, b->senders->asking, LM_MAX_ASKING);
}

void lm_sender_asks(struct lm_binder *b, u8 sender)
{
	account_of(b, sender)->asking++;
	b->senders->asking++;
}

void lm_sender_done(struct lm_binder *b, u8 sender)
{
	account_of(b, sender)->asking--;
	b->senders->asking--;
}

void lm_sender_charge(struct lm_binder *b, u8 sender, unsigned int in_vain)
{
	struct account *account = account_of(b, sender);

	if (in_vain)
		account->clock = max(account->clock, b->router->now) + in_vain * price(b);
}

void lm_sender_denied(struct lm_binder *b, u8 sender)
{
	struct account *account = account_of(b, sender);
	u64 now = b->router->now;

	account->denials = min(max(account->denials, now) + LM_SCAN_GAP,
			       now + 2 * LM_SCAN_DENIALS * LM_SCAN_GAP);
}

bool lm_sender_scans(const struct lm_binder *b, u8 sender)
{
	return read_account(b, sender).denials > b->router->now + LM_SCAN_DENIALS * LM_SCAN_GAP;
}

void lm_senders_init(struct lm_binder *b)
{
	b->senders = xzalloc(sizeof(*b->senders));
}

void lm_senders_free(struct lm_binder *b)
{
	struct account *account;

	lm_map_for_each(account, &b->senders->accounts)
		free(account);
	lm_map_clear(&b->senders->accounts);
	free(b->senders);
}
