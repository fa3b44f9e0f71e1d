// SPDX-License-Identifier: GPL-2.0
/* Fetching distant routers' cards, and judging their claims. Node 0 is the judge. */
#include "identity/members.h"
#include "unit/unit.h"

static enum lm_vetting ask(struct members *all, u64 owner, const char *text)
{
	struct lm_claim claim = test_claim(text);

	return lm_identity_vet(all->member[0].identity, all->net->now, owner, &claim);
}

static bool allowed(struct members *all, unsigned int node, const char *text)
{
	if (ask(all, members_id(all, node), text) == LM_VET_PENDING)
		members_run(all, 3 * SEC);
	assert_int_not_equal(ask(all, members_id(all, node), text), LM_VET_PENDING);
	return ask(all, members_id(all, node), text) == LM_VET_ALLOWED;
}

static void claim(struct members *all, unsigned int node, const char *claims)
{
	all->member[node].own = members_card(all, node, &all->member[node].keys, claims);
}

static void an_authority_decides(void **state)
{
	struct members *all = members_new(4, LM_TRUST_CA, 1);
	struct lm_entry revocation;

	members_enrol(all, 1, "web 10.1.0.0/16 0.0.0.0/0");
	claim(all, 2, "web");
	members_configure(all, 3, LM_TRUST_OFF, 3);
	assert_true(allowed(all, 1, "web") && allowed(all, 1, "n1") && allowed(all, 1, "10.1.2.3"));
	assert_true(allowed(all, 1, "0.0.0.0/0"));
	assert_false(allowed(all, 1, "mail") || allowed(all, 1, "10.2.0.1") ||
		     allowed(all, 1, "::/0"));
	assert_false(allowed(all, 2, "web"));
	assert_int_equal(all->member[0].complaint, LM_REFUSAL_UNSIGNED);
	assert_false(allowed(all, 3, "n3"));
	assert_int_equal(all->member[0].complaint, LM_REFUSAL_SILENT);

	revocation = members_revocation(all, &all->member[1].keys.public.sign, LM_EVERY_SERIAL);
	members_add(all, 0, &revocation);
	members_run(all, MSEC);
	assert_int_equal(all->member[0].no_card, LM_REFUSAL_REVOKED);
	assert_false(allowed(all, 1, "web"));
	members_free(all);
}

static void the_first_key_keeps_what_it_was_seen_to_have(void **state)
{
	struct members *all = members_new(4, LM_TRUST_FIRST, 1);
	struct lm_claim web = test_claim("web");

	claim(all, 1, "web 10.1.0.0/16 0.0.0.0/0");
	claim(all, 2, "web 10.1.2.0/24 10.0.0.0/8 0.0.0.0/0");
	members_configure(all, 3, LM_TRUST_OFF, 3);
	assert_true(allowed(all, 1, "web") && allowed(all, 1, "10.1.0.1") &&
		    allowed(all, 1, "0.0.0.0/0"));
	assert_false(allowed(all, 2, "web") || allowed(all, 2, "10.1.2.0/24") ||
		     allowed(all, 3, "web"));
	assert_true(allowed(all, 2, "10.0.0.0/8") && allowed(all, 2, "0.0.0.0/0"));
	assert_true(allowed(all, 1, "10.1.2.3"));
	/* What no card lists may move. */
	assert_true(allowed(all, 1, "192.0.2.1") && allowed(all, 2, "192.0.2.1") &&
		    allowed(all, 3, "n3"));
	assert_true(lm_identity_forget(all->member[0].identity, all->net->now, &web));
	assert_true(allowed(all, 2, "web"));
	assert_false(allowed(all, 1, "web"));
	members_free(all);
}

static void a_router_whose_key_changes_or_goes_is_refused(void **state)
{
	struct members *all = members_new(2, LM_TRUST_FIRST, 1);

	assert_true(allowed(all, 1, "n1"));
	members_configure(all, 1, LM_TRUST_FIRST, 99);
	members_run(all, LM_CARD_REFRESH);
	ask(all, members_id(all, 1), "n1");
	members_run(all, 3 * SEC);
	assert_int_equal(all->member[0].no_card, LM_REFUSAL_CHANGED);
	assert_false(allowed(all, 1, "n1"));

	members_configure(all, 1, LM_TRUST_OFF, 99);
	members_configure(all, 0, LM_TRUST_OFF, 0);
	members_configure(all, 0, LM_TRUST_FIRST, 0);
	assert_false(allowed(all, 1, "anything"));
	members_free(all);
}

static void routers_change_to_an_authority_one_at_a_time(void **state)
{
	for (unsigned int first = 0; first < 2; first++) {
		struct members *all = members_new(2, LM_TRUST_FIRST, 1);

		members_enrol(all, 1, "");
		members_configure(all, first, LM_TRUST_CA, first);
		assert_true(allowed(all, 1, "n1"));
		assert_non_null(lm_identity_card(all->member[0].identity, members_id(all, 1)));
		members_free(all);
	}
}

static void only_an_answer_to_our_own_question_is_taken(void **state)
{
	struct members *all = members_new(3, LM_TRUST_FIRST, 1);
	struct lm_identity *judge = all->member[0].identity;
	struct datagram question, answer;

	all->cut = true;
	assert_int_equal(lm_identity_fetch(judge, all->net->now, members_id(all, 1)), 0);
	members_run(all, MSEC);
	question = all->last;
	for (unsigned int node = 2; node; node--) {
		lm_identity_receive(all->member[node].identity, all->net->now, question.from,
				    (struct lm_bytes){ question.data, question.len });
		answer = all->last;
		answer.data[1] ^= node == 1;
		lm_identity_receive(judge, all->net->now, question.to,
				    (struct lm_bytes){ answer.data, answer.len });
		assert_null(lm_identity_card(judge, question.to));
	}
	answer.data[1] ^= 1;
	lm_identity_receive(judge, all->net->now, question.to,
			    (struct lm_bytes){ answer.data, answer.len });
	members_run(all, MSEC);
	assert_int_equal(all->member[0].cards, 1);
	members_free(all);
}

static void a_false_answer_does_not_displace_a_good_card(void **state)
{
	struct members *all = members_new(2, LM_TRUST_CA, 1);
	struct lm_identity *judge = all->member[0].identity;
	u8 space[LM_MAX_NOTE];
	struct lm_note note;

	members_enrol(all, 1, "");
	assert_true(allowed(all, 1, "n1"));
	lm_identity_fetch(judge, all->net->now, members_id(all, 1));
	members_run(all, MSEC);
	assert_int_equal(lm_note_decode((struct lm_bytes){ all->last.data, all->last.len }, &note),
			 0);
	note.type = LM_NOTE_ANSWER;
	note.card = lm_card_bytes(&all->member[1].own);
	lm_identity_receive(judge, all->net->now, members_id(all, 1), lm_note_encode(&note, space));
	assert_int_equal(all->member[0].complaint, LM_REFUSAL_UNSIGNED);
	assert_non_null(lm_identity_card(judge, members_id(all, 1)));
	members_run(all, 5 * SEC);
	assert_int_equal(all->member[0].no_card, LM_REFUSAL_NONE);
	members_free(all);
}

static void a_superseded_card_is_replaced_unnoticed_or_else_refused(void **state)
{
	for (int silent = 0; silent < 2; silent++) {
		struct members *all = members_new(2, LM_TRUST_CA, 1);
		struct lm_entry revocation;

		members_enrol(all, 1, "web");
		assert_true(allowed(all, 1, "web"));
		members_enrol(all, 1, "");
		revocation = members_revocation(all, &all->member[1].keys.public.sign, all->serial);
		all->cut = silent;
		members_add(all, 0, &revocation);
		members_run(all, 3 * SEC);
		assert_int_equal(all->member[0].no_card,
				 silent ? LM_REFUSAL_REVOKED : LM_REFUSAL_NONE);
		assert_false(allowed(all, 1, "web"));
		members_free(all);
	}
}

static void what_cannot_be_pinned_is_refused(void **state)
{
	struct members *all = members_new(2, LM_TRUST_FIRST, 1);

	for (u64 id = 1; id <= LM_MAX_PINS; id++)
		members_add(all, 0,
			    &(struct lm_entry){ LM_ENTRY_PIN, .pin.claim = lm_claim_of_id(id) });
	assert_false(allowed(all, 1, "n1"));
	assert_int_equal(all->member[0].complaint, LM_REFUSAL_FULL);
	members_free(all);
}

static void count_card(void *context, const struct lm_card *card, enum lm_refusal refusal)
{
	++*(u32 *)context;
}

static void made_up_owners_neither_flood_nor_push_out_a_card(void **state)
{
	struct members *all = members_new(2, LM_TRUST_FIRST, 1);
	u32 cards = 0;

	assert_true(allowed(all, 1, "n1"));
	for (u64 round = 0; round < 2 + LM_MAX_CARDS / LM_MAX_FETCHES; round++) {
		all->member[0].datagrams = 0;
		for (u64 i = 1; i <= 2ULL * LM_MAX_FETCHES; i++)
			assert_int_equal(ask(all, round << 32 | i, "web"), LM_VET_PENDING);
		members_run(all, 3 * SEC);
		assert_int_equal(all->member[0].datagrams, LM_MAX_FETCHES * LM_CARD_TRIES);
	}
	lm_identity_cards(all->member[0].identity, count_card, &cards);
	assert_int_equal(cards, 1);
	assert_int_equal(ask(all, 1, "web"), LM_VET_PENDING);
	members_free(all);
}

static void a_fetch_brings_the_other_routers_revocations(void **state)
{
	struct members *all = members_new(2, LM_TRUST_CA, 1);
	struct lm_entry revocation = members_revocation(all, &(struct lm_public_key){}, 1);

	members_enrol(all, 1, "");
	members_add(all, 1, &revocation);
	assert_true(allowed(all, 1, "n1"));
	assert_int_equal(lm_identity_count(all->member[0].identity, LM_ENTRY_REVOCATION), 1);
	members_free(all);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(an_authority_decides),
		cmocka_unit_test(the_first_key_keeps_what_it_was_seen_to_have),
		cmocka_unit_test(a_router_whose_key_changes_or_goes_is_refused),
		cmocka_unit_test(routers_change_to_an_authority_one_at_a_time),
		cmocka_unit_test(only_an_answer_to_our_own_question_is_taken),
		cmocka_unit_test(a_false_answer_does_not_displace_a_good_card),
		cmocka_unit_test(a_superseded_card_is_replaced_unnoticed_or_else_refused),
		cmocka_unit_test(what_cannot_be_pinned_is_refused),
		cmocka_unit_test(made_up_owners_neither_flood_nor_push_out_a_card),
		cmocka_unit_test(a_fetch_brings_the_other_routers_revocations),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
