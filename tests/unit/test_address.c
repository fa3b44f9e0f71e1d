// SPDX-License-Identifier: GPL-2.0
/* Addresses and settings, as users write them. */
#include "unit/unit.h"

#include "proto/address.h"
#include "proto/settings.h"

static u64 parse(const char *text)
{
	u64 addr;

	assert_int_equal(lm_addr_parse(text, &addr, NULL), 0);
	return addr;
}

static void labels_are_encoded_as_documented(void **state)
{
	static const struct {
		const char *text;
		u64 addr;
		unsigned int len;
	} cases[] = {
		{ "962", 0x03c2000000000000, 16 },
		{ "962.3.14", 0x03c23c2000000000, 28 },
		{ "7:962.3.14", 0xf00703c23c200000, 44 },
		{ "1.12.44.300", 0x0001c0e00f000000, 52 },
		{ "61439.4395.4395.4395", 0xefffffffffffffff, 64 },
		{ "1.1.1.1.1.1.1.1.1.1.1.1.11", 0x000111111111111b, 64 },
	};
	char text[LM_ADDR_STRLEN];

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_int_equal(parse(cases[i].text), cases[i].addr);
		assert_int_equal(lm_addr_len(cases[i].addr), cases[i].len);
		assert_string_equal(lm_addr_format(cases[i].addr, text), cases[i].text);
	}
}

static void no_label_is_a_prefix_of_its_sibling(void **state)
{
	u64 parent = parse("962.3"), before = 0;

	for (u32 label = 1; label <= LM_MAX_LABEL; label++) {
		u64 addr = lm_addr_child(parent, label);

		assert_true(addr > before && !lm_addr_under(addr, before));
		assert_true(lm_addr_under(addr, parent));
		assert_int_equal(lm_addr_ancestor(addr, 2), parent);
		before = addr;
	}
	assert_int_equal(lm_addr_child(parent, LM_MAX_LABEL + 1), 0);
}

static void nonsense_is_no_address(void **state)
{
	static const char *const texts[] = { "",    "0",      "61440", "1.",	 "1..2",
					     "1.0", "1.4396", "0:1",   "4096:1", "1.300.300.300.1",
					     "-1",  "1.2x" };
	static const u64 addrs[] = { 0,
				     0x0000100000000000,
				     0x0001010000000000,
				     0x000111111111111c,
				     0xf007000000000000,
				     0xf000000100000000 };
	struct lm_error err;
	u64 addr;

	for (size_t i = 0; i < ARRAY_SIZE(texts); i++) {
		assert_int_equal(lm_addr_parse(texts[i], &addr, &err), -EINVAL);
		assert_non_null(strstr(err.text, texts[i]));
	}
	for (size_t i = 0; i < ARRAY_SIZE(addrs); i++)
		assert_int_equal(lm_addr_len(addrs[i]), 0);
}

static void a_bad_setting_names_its_cause_and_changes_nothing(void **state)
{
	struct lm_settings settings, before;
	struct lm_error err;

	lm_settings_init(&settings);
	before = settings;
	assert_int_equal(lm_settings_set(&settings, "globals", "many", &err), -EINVAL);
	assert_string_equal(err.text, "globals is sqrt, few or all, not \"many\"");
	assert_int_equal(lm_settings_set(&settings, "children", "4294967300", &err), -EINVAL);
	assert_int_equal(lm_settings_set(&settings, "children", "-4", &err), -EINVAL);
	assert_int_equal(lm_settings_set(&settings, "colour", "red", &err), -ENOENT);
	assert_memory_equal(&settings, &before, sizeof(before));
	assert_int_equal(lm_settings_set(&settings, "globals", "Few", &err), 0);
	assert_int_equal(settings.globals, LM_GLOBALS_FEW);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(labels_are_encoded_as_documented),
		cmocka_unit_test(no_label_is_a_prefix_of_its_sibling),
		cmocka_unit_test(nonsense_is_no_address),
		cmocka_unit_test(a_bad_setting_names_its_cause_and_changes_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
