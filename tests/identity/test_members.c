// SPDX-License-Identifier: GPL-2.0
/* Neighbours under an authority, and how revocations spread among them. */
#include "identity/members.h"
#include "proto/layers.h"
#include "proto/link/private.h"
#include "unit/unit.h"

static struct members *enrolled_line(unsigned int count, u64 seed)
{
	struct members *all = members_new(count, LM_TRUST_CA, seed);

	for (unsigned int i = 0; i < count; i++)
		members_enrol(all, i, "");
	members_line(all);
	members_run(all, 5 * SEC);
	assert_true(wires_whole(all->net));
	return all;
}

static bool up(struct members *all, unsigned int a, unsigned int b)
{
	return wires_neighbor(all->net, a, b).state == LM_NEIGHBOR_UP;
}

static void assert_undisturbed(struct members *all, unsigned int a, unsigned int b)
{
	struct lm_neighbor_info there = wires_neighbor(all->net, a, b);

	assert_true(up(all, a, b) && up(all, b, a) && there.member);
	assert_int_equal(there.flaps + wires_neighbor(all->net, b, a).flaps, 0);
}

static u32 revocations(struct members *all, unsigned int node)
{
	return lm_identity_count(all->member[node].identity, LM_ENTRY_REVOCATION);
}

static void revoke(struct members *all, unsigned int at, unsigned int whom, u32 below)
{
	struct lm_entry entry = members_revocation(all, &all->member[whom].keys.public.sign, below);

	members_add(all, at, &entry);
}

static enum lm_screening screen(struct members *all, const struct frame *f)
{
	return lm_core_screen(all->net->node[f->to].core, all->net->now, f->from + 1,
			      wires_link(f->from, f->to).mac, f->data, f->len);
}

static void a_card_is_of_no_use_without_its_keys_and_id(void **state)
{
	struct members *all = members_new(3, LM_TRUST_CA, 1);
	struct lm_secret_keys other = test_keys(99);
	struct member *copier = &all->member[0];

	for (int i = 0; i < 3; i++)
		members_enrol(all, i, "");
	/* Node 0 has the card of keys that it lacks, and node 2 uses an ID that is not its card's. */
	memcpy(copier->keys.link, other.link, sizeof(other.link));
	for (enum lm_trust_mode mode = LM_TRUST_FIRST; mode <= LM_TRUST_CA; mode++)
		lm_identity_configure(copier->identity, all->net->now,
				      &(struct lm_identity_config){ mode, false, members_id(all, 0),
								    &copier->keys });
	wires_kill(all->net, 2);
	all->net->node[2].config.saved.id++;
	wires_start(all->net, 2, false);
	members_line(all);
	members_run(all, 10 * SEC);
	assert_false(up(all, 1, 0) || up(all, 1, 2));
	assert_int_equal(wires_neighbor(all->net, 1, 0).state, LM_NEIGHBOR_ONE_WAY);
	assert_int_equal(wires_neighbor(all->net, 1, 2).state, LM_NEIGHBOR_ONE_WAY);
	members_free(all);
}

static void replayed_and_altered_frames_are_never_fresh_and_disturb_nothing(void **state)
{
	struct members *all = members_new(2, LM_TRUST_CA, 1);
	struct wires *net = all->net;
	unsigned int frames = 0;
	struct frame *f;

	members_enrol(all, 0, "");
	members_enrol(all, 1, "");
	members_line(all);
	net->recording = true;
	members_run(all, 2 * SEC);
	net->recording = false;
	members_run(all, 2 * SEC);
	list_for_each_entry(f, &net->recorded, node) {
		assert_int_equal(screen(all, f), LM_SCREEN_MEMBER);
		wires_inject(net, f->from, f->to, f->data, f->len);
		for (size_t i = frames++ % 5; i < f->len; i += 5) {
			f->data[i] ^= 1 << i % 8;
			assert_int_not_equal(screen(all, f), LM_SCREEN_FRESH);
			wires_inject(net, f->from, f->to, f->data, f->len);
			f->data[i] ^= 1 << i % 8;
		}
		members_run(all, 20 * MSEC);
	}
	assert_true(frames > 10);
	members_run(all, 5 * SEC);
	assert_undisturbed(all, 0, 1);

	/* Nor do they keep a dead router alive. */
	wires_kill(net, 1);
	for (int i = 0; i < 10; i++) {
		list_for_each_entry(f, &net->recorded, node)
			wires_inject(net, f->from, f->to, f->data, f->len);
		members_run(all, SEC / 2);
	}
	assert_false(up(all, 0, 1));
	members_free(all);
}

static void a_listener_can_tell_strangers_and_fresh_frames(void **state)
{
	struct members *all = members_new(3, LM_TRUST_CA, 1);
	unsigned int seen[3][LM_SCREEN_FRESH + 1] = {};
	struct wires *net = all->net;
	struct frame *f;

	members_enrol(all, 0, "");
	members_enrol(all, 1, "");
	members_run(all, MSEC);
	members_line(all);
	for (int i = 0; i < 3000; i++) {
		wires_run(net, WIRES_DELAY);
		list_for_each_entry(f, &net->flying, node)
			if (f->to == 1 && !f->is_data)
				seen[f->from][screen(all, f)]++;
	}
	assert_true(seen[2][LM_SCREEN_STRANGER] && !seen[2][LM_SCREEN_MEMBER] &&
		    !seen[2][LM_SCREEN_FRESH]);
	assert_true(seen[0][LM_SCREEN_MEMBER] &&
		    seen[0][LM_SCREEN_FRESH] > seen[0][LM_SCREEN_MEMBER]);
	assert_int_equal(wires_neighbor(net, 1, 2).state, LM_NEIGHBOR_DOWN);
	members_free(all);
}

static void a_hello_from_another_address_is_a_strangers(void **state)
{
	struct members *all = enrolled_line(3, 1);
	struct frame *f, copy = {};

	all->net->recording = true;
	members_run(all, 2 * SEC);
	list_for_each_entry(f, &all->net->recorded, node)
		if (f->from == 0 && f->data[1] == LM_FRAME_HELLO)
			copy = *f;
	assert_int_equal(screen(all, &copy), LM_SCREEN_MEMBER);
	copy.from = 2;
	assert_int_equal(screen(all, &copy), LM_SCREEN_STRANGER);
	members_free(all);
}

static void a_revocation_crosses_a_lossy_line_within_ten_seconds(void **state)
{
	const unsigned int last = WIRES_MAX_NODES - 1;

	for (u64 seed = 1; seed <= 3; seed++) {
		struct members *all = enrolled_line(WIRES_MAX_NODES, seed);

		for (unsigned int i = 0; i < last; i++)
			all->net->loss[i][i + 1] = all->net->loss[i + 1][i] = 20;
		revoke(all, 0, last, LM_EVERY_SERIAL);
		members_run(all, 10 * SEC);
		for (unsigned int i = 0; i < last; i++)
			assert_int_equal(revocations(all, i), 1);
		assert_false(up(all, last - 1, last));
		assert_int_equal(all->member[last - 1].complaint, LM_REFUSAL_REVOKED);
		members_free(all);
	}
}

static void the_others_stay_up_when_one_is_expelled(void **state)
{
	struct members *all = enrolled_line(4, 1);
	u64 framing;

	wires_join(all->net, 1, 3, true);
	members_run(all, 3 * SEC);
	/* Both change their hello keys at once, and lose each other's first offer. */
	all->net->loss[1][3] = all->net->loss[3][1] = 100;
	revoke(all, 1, 2, LM_EVERY_SERIAL);
	revoke(all, 3, 2, LM_EVERY_SERIAL);
	members_run(all, 100 * MSEC);
	all->net->loss[1][3] = all->net->loss[3][1] = 0;
	members_run(all, 20 * SEC);
	assert_false(up(all, 1, 2) || up(all, 3, 2));
	assert_undisturbed(all, 1, 3);
	assert_undisturbed(all, 0, 1);
	/* Hellos that could not be checked would be made up for by probes. */
	framing = lm_core_stats(all->net->node[3].core)->messages[LM_MSG_FRAMING];
	members_run(all, 5 * SEC);
	assert_true(lm_core_stats(all->net->node[3].core)->messages[LM_MSG_FRAMING] - framing < 4);
	members_free(all);
}

static void a_router_that_is_revoked_while_away_has_no_hello_key(void **state)
{
	struct members *all = enrolled_line(3, 1);
	const struct lm_links *links = all->net->node[1].core->links;
	u8 known[LM_KEY_BYTES];

	memcpy(known, links->hello_key, sizeof(known));
	wires_kill(all->net, 2);
	members_run(all, 10 * SEC);
	assert_memory_equal(known, links->hello_key, sizeof(known));
	revoke(all, 0, 2, LM_EVERY_SERIAL);
	members_run(all, SEC);
	assert_memory_not_equal(known, links->hello_key, sizeof(known));
	assert_undisturbed(all, 0, 1);
	members_free(all);
}

static void a_narrower_card_replaces_the_old_with_no_outage(void **state)
{
	struct members *all = enrolled_line(2, 1);

	members_enrol(all, 0, "");
	revoke(all, 0, 0, all->serial);
	members_run(all, 5 * SEC);
	assert_int_equal(revocations(all, 1), 1);
	assert_undisturbed(all, 0, 1);
	members_free(all);
}

static void cards_take_over_from_a_shared_key_with_no_outage(void **state)
{
	static const u8 key[1][LM_KEY_BYTES] = { { 7 } };
	struct members *all = members_new(2, LM_TRUST_OFF, 1);

	for (int i = 0; i < 2; i++)
		lm_core_set_keys(all->net->node[i].core, key, 1);
	members_line(all);
	members_run(all, 3 * SEC);
	for (int i = 0; i < 2; i++) {
		assert_true(up(all, 0, 1) && !wires_neighbor(all->net, 0, 1).member);
		members_configure(all, i, LM_TRUST_CA, i);
		members_run(all, 5 * SEC);
		members_enrol(all, i, "");
		members_run(all, 5 * SEC);
	}
	for (int i = 0; i < 2; i++) {
		lm_core_set_keys(all->net->node[i].core, key, 0);
		members_run(all, 5 * SEC);
	}
	assert_undisturbed(all, 0, 1);
	members_free(all);
}

static void a_full_list_arrives_within_the_budget(void **state)
{
	struct members *all = members_new(2, LM_TRUST_CA, 1);
	struct lm_entry entry;
	u64 checked = 0;

	for (u32 i = 1; i <= LM_MAX_REVOCATIONS + 1; i++) {
		entry = members_revocation(all, &(struct lm_public_key){}, i);
		assert_int_equal(
			lm_identity_add(all->member[0].identity, all->net->now, &entry, NULL),
			i <= LM_MAX_REVOCATIONS ? 0 : -ENOSPC);
	}
	members_enrol(all, 0, "");
	members_enrol(all, 1, "");
	members_run(all, MSEC);
	members_line(all);
	for (u64 seconds = 1; seconds <= 10; seconds++) {
		members_run(all, SEC);
		checked = members_counter(all, 1, "signatures_checked");
		assert_true(checked <= 2 + seconds * LM_SIGNATURES_PER_SEC);
	}
	assert_int_equal(revocations(all, 1), LM_MAX_REVOCATIONS);
	/* The other two are of the neighbour's card and voucher. */
	assert_in_range(checked, 1 + LM_MAX_REVOCATIONS, 2 + LM_MAX_REVOCATIONS);
	members_free(all);
}

static void false_cards_cost_a_bounded_number_of_signatures(void **state)
{
	struct members *all = enrolled_line(3, 1);
	u64 before = members_counter(all, 1, "signatures_checked");
	struct lm_card card = members_card(all, 2, &all->authority, "");
	const struct lm_member *member;

	card.bytes[card.len - 1] ^= 1;
	revoke(all, 0, 2, LM_EVERY_SERIAL);
	for (int i = 0; i < 1000; i++)
		assert_int_not_equal(lm_member_check(all->member[1].identity, all->net->now,
						     lm_card_bytes(&card), &member),
				     LM_REFUSAL_NONE);
	assert_int_equal(members_counter(all, 1, "signatures_checked") - before,
			 LM_SIGNATURES_PER_SEC);
	/* Meanwhile a neighbour stays, and a revocation is still taken in. */
	members_run(all, 100 * MSEC);
	assert_int_equal(revocations(all, 1), 1);
	assert_undisturbed(all, 0, 1);
	members_free(all);
}

static void a_forged_revocation_is_not_taken_or_passed_on(void **state)
{
	struct members *all = enrolled_line(3, 1);
	struct lm_entry entry = members_revocation(all, &all->member[2].keys.public.sign, 1);
	u64 before = members_counter(all, 1, "signatures_checked");

	for (entry.revocation.below = 100; entry.revocation.below < 200; entry.revocation.below++)
		members_add(all, 0, &entry);
	members_run(all, 5 * SEC);
	assert_int_equal(revocations(all, 1), 0);
	assert_int_equal(members_counter(all, 1, "signatures_checked") - before, 1);
	assert_undisturbed(all, 1, 2);
	members_free(all);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_card_is_of_no_use_without_its_keys_and_id),
		cmocka_unit_test(replayed_and_altered_frames_are_never_fresh_and_disturb_nothing),
		cmocka_unit_test(a_listener_can_tell_strangers_and_fresh_frames),
		cmocka_unit_test(a_hello_from_another_address_is_a_strangers),
		cmocka_unit_test(a_revocation_crosses_a_lossy_line_within_ten_seconds),
		cmocka_unit_test(the_others_stay_up_when_one_is_expelled),
		cmocka_unit_test(a_router_that_is_revoked_while_away_has_no_hello_key),
		cmocka_unit_test(a_narrower_card_replaces_the_old_with_no_outage),
		cmocka_unit_test(cards_take_over_from_a_shared_key_with_no_outage),
		cmocka_unit_test(a_full_list_arrives_within_the_budget),
		cmocka_unit_test(false_cards_cost_a_bounded_number_of_signatures),
		cmocka_unit_test(a_forged_revocation_is_not_taken_or_passed_on),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
