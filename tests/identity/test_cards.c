// SPDX-License-Identifier: GPL-2.0
/* Cards, claims, revocations and the files that hold them. */
#include <stdio.h>

#include "identity/members.h"
#include "unit/unit.h"

static void a_card_with_any_bit_altered_is_refused(void **state)
{
	struct members *all = members_new(1, LM_TRUST_OFF, 1);
	struct lm_card card =
		members_card(all, 0, &all->authority, "web 10.1.0.0/16 2001:db8::/32");
	struct lm_card read;

	assert_int_equal(lm_card_decode(lm_card_bytes(&card), &read), 0);
	assert_true(lm_card_verify(&read));
	for (size_t i = 0; i < card.len; i++) {
		card.bytes[i] ^= 1 << i % 8;
		assert_true(lm_card_decode(lm_card_bytes(&card), &read) || !lm_card_verify(&read));
		card.bytes[i] ^= 1 << i % 8;
		assert_true(lm_card_decode((struct lm_bytes){ card.bytes, i }, &read) ||
			    !lm_card_verify(&read));
	}
	members_free(all);
}

static void what_a_claim_includes(void **state)
{
	static const struct {
		const char *held, *wanted;
		bool included;
	} cases[] = {
		{ "web", "WEB", true },
		{ "web", "web2", false },
		{ "10.1.0.0/16", "10.1.2.3", true },
		{ "10.1.0.0/16", "10.1.2.0/24", true },
		{ "10.1.0.0/16", "10.0.0.0/15", false },
		{ "10.1.0.0/16", "10.2.0.1", false },
		{ "0.0.0.0/0", "0.0.0.0/0", true },
		{ "0.0.0.0/0", "10.1.2.3", false },
		{ "::/0", "0.0.0.0/0", false },
		{ "::/1", "10.1.2.3", false },
		{ "2001:db8::/32", "2001:db8:1::/48", true },
		{ "fc00::/7", "web", false },
		{ "fc00::/7", "fd4c:6d72:6b00::1", false },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct lm_claim held = test_claim(cases[i].held),
				wanted = test_claim(cases[i].wanted);

		if (lm_claim_includes(&held, &wanted) != cases[i].included)
			fail_msg("%s and %s", cases[i].held, cases[i].wanted);
	}
}

static void an_id_that_a_name_hashes_to_does_not_give_the_name(void **state)
{
	struct lm_claim name = test_claim("bank");
	struct lm_claim id = lm_claim_of_id(lm_key_id(&name.prefix.key));

	assert_false(lm_claim_includes(&id, &name));
	assert_true(lm_claim_includes(&name, &id));
}

static void the_fullest_card_fits_a_line_and_opens_a_session(void **state)
{
	struct members *all = members_new(2, LM_TRUST_CA, 1);
	struct lm_entry entry = { LM_ENTRY_CARD }, read;
	char claims[4096] = "", line[LM_ENTRY_STRLEN], name[LM_NAME_MAX + 1] = {};
	struct lm_textfile file;

	wires_kill(all->net, 0);
	all->net->node[0].config.name = memset(name, 'x', LM_NAME_MAX);
	wires_start(all->net, 0, false);
	for (int i = 0; i < 256; i++)
		sprintf(claims + strlen(claims), "10.0.0.%d ", i);
	entry.card = members_card(all, 0, &all->authority, strcat(claims, "a"));
	assert_in_range(entry.card.len, LM_MAX_CARD - 2, LM_MAX_CARD);

	lm_entry_format(&entry, line);
	assert_int_equal(lm_textfile_decode(&file, "card", line, strlen(line), NULL), 0);
	assert_int_equal(lm_bundle_next(&file, &read, NULL), 1);
	lm_textfile_close(&file);
	members_add(all, 0, &read);
	members_enrol(all, 1, "");
	members_line(all);
	members_run(all, SEC);
	assert_true(wires_neighbor(all->net, 1, 0).member);
	members_free(all);
}

/* Files that users keep must stay readable, and a seed must go on giving the same keys. */
static void a_stored_seed_gives_the_same_keys(void **state)
{
	static const char text[] =
		"# a comment\r\n\r\n"
		"secret AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8LhxCW\r\nsecret AAAA\r\n";
	char fingerprint[LM_FINGERPRINT_STRLEN];
	struct lm_secret_keys keys;
	struct lm_textfile file;
	struct lm_entry entry;
	struct lm_error err;

	assert_int_equal(lm_textfile_decode(&file, "file", text, strlen(text), NULL), 0);
	assert_int_equal(lm_bundle_next(&file, &entry, &err), 1);
	lm_keys_derive(&keys, entry.seed);
	assert_string_equal(lm_fingerprint(&keys.public.sign, fingerprint),
			    "d3f61fc71d63fa71b9840a59eb6a0df1");
	assert_int_equal(lm_bundle_next(&file, &entry, &err), -EBADMSG);
	assert_string_equal(err.text, "file:4: this is a private key that is damaged or cut short");
	lm_textfile_close(&file);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_card_with_any_bit_altered_is_refused),
		cmocka_unit_test(what_a_claim_includes),
		cmocka_unit_test(an_id_that_a_name_hashes_to_does_not_give_the_name),
		cmocka_unit_test(the_fullest_card_fits_a_line_and_opens_a_session),
		cmocka_unit_test(a_stored_seed_gives_the_same_keys),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
