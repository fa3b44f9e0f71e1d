// SPDX-License-Identifier: GPL-2.0
/*
 * The datagrams between distant routers. Node 0 fetches node 1's card and compares revocations
 * with it, and every datagram on the way is edited. Nothing may be believed that was not signed.
 */
#include "fuzz/mutate.h"

#define ROUNDS 6

static void check_revocation(void *original, const struct lm_entry *entry)
{
	assert(!memcmp(&entry->revocation, original, sizeof(entry->revocation)));
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct lm_reader r = lm_reader(data, size);
	struct members *all = members_new(2, lm_get(&r, 1) % 4 ? LM_TRUST_CA : LM_TRUST_FIRST, 1);
	struct lm_entry revocation = members_revocation(all, &all->authority.public.link, 7);
	struct lm_identity *judge = all->member[0].identity;
	const struct lm_card *card;

	members_enrol(all, 1, "web 10.1.0.0/16");
	members_add(all, 1, &revocation);
	lm_identity_fetch(judge, all->net->now, members_id(all, 1));
	for (int i = 0; i < ROUNDS; i++) {
		members_run(all, MSEC);
		array_for_each(datagram, &all->flying)
			mutate(&r, datagram->data, &datagram->len, sizeof(datagram->data));
	}
	card = lm_identity_card(judge, members_id(all, 1));
	assert(!card || lm_card_same(card, lm_member_own_card(all->member[1].identity) ?:
						   &all->member[1].own));
	lm_identity_list(judge, LM_ENTRY_REVOCATION, check_revocation, &revocation.revocation);
	members_free(all);
	return 0;
}
