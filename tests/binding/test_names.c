// SPDX-License-Identifier: GPL-2.0
/* What every router has to agree on: names, the draw and the wire format. */
#include "binding/mesh.h"
#include "proto/binding/choice.h"
#include "proto/binding/name.h"
#include "unit/unit.h"

static void spellings_are_one_name(void **state)
{
	static const char *const same[][2] = {
		{ "Alice", "aLICE" },
		{ "2001:db8::1", "2001:0DB8:0:0:0:0:0:1" },
		{ "10.1.2.3", "::ffff:10.1.2.3" },
		{ "10.1.2.3", "::FFFF:a01:203" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(same); i++) {
		struct lm_name a = name_of(same[i][0]), b = name_of(same[i][1]), c;

		assert_int_equal(a.id, b.id);
		assert_string_equal(a.text, b.text);
		lm_name_from_key(&a.key, &c);
		assert_int_equal(a.id, c.id);
	}
	assert_int_not_equal(name_of("\xc3\x89").id, name_of("\xc3\xa9").id);
	assert_int_equal(name_of("fd4c:6d72:6b00::1234").id, 0x1234);
	assert_int_not_equal(name_of("fd4c:6d72:6b00::").id, 0);
}

static void bad_names_are_refused_with_the_reason(void **state)
{
	static const char *const bad[][2] = {
		{ "", "empty" },
		{ "0123456789012345678901234567890123456789012345678901234567890123", "too long" },
		{ "caf\xe9", "not UTF-8 at byte 4" },
		{ "\xc0\xaf", "not UTF-8" },
		{ "\xed\xa0\x80", "not UTF-8" },
		{ "\xf4\x90\x80\x80", "not UTF-8" },
		{ "a\x1b[0m", "control character at byte 2" },
		{ "\xc2\x9b", "control character" },
	};
	struct lm_error err;
	struct lm_name name;

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		assert_true(lm_name_parse(bad[i][0], &name, &err) < 0);
		assert_non_null(strstr(err.text, bad[i][1]));
	}
	assert_int_equal(lm_name_parse(bad[1][0] + 1, &name, &err), 0);
}

/* The examples in Documentation/reference/binding.md, which every release must match. */
static void hashes_are_as_documented(void **state)
{
	struct lm_draw draw = lm_draw_start(name_of("alice").id, LM_CHOOSER_GLOBALS, 1);

	assert_int_equal(name_of("alice").id, 0x9086522c0d4a218);
	assert_int_equal(name_of("192.0.2.1").id, 0x41279d8debbd0d91);
	assert_true(lm_draw_offer(&draw, 7, 1));
	assert_int_equal(draw.cost, 48063267);
}

static struct lm_candidate candidates[] = {
	{ { 11 }, 1 }, { { 12 }, 1 }, { { 13 }, 8 }, { { 14 }, 0 }, { { 15 }, 30 },
};

static unsigned int choose(u32 count, u64 name, u8 slot)
{
	struct lm_step step = { slot, (1 << slot) - 1 };

	return lm_choose(&(struct lm_candidates){ candidates, count }, name, 99, &step, NULL) -
	       candidates;
}

static void shares_follow_weights(void **state)
{
	u32 won[ARRAY_SIZE(candidates)] = {};

	for (u64 name = 1; name <= 40000; name++)
		won[choose(ARRAY_SIZE(candidates), name, 0)]++;
	for (size_t i = 0; i < ARRAY_SIZE(candidates); i++)
		assert_in_range(won[i], candidates[i].weight * 900, candidates[i].weight * 1100);
}

static void a_newcomer_takes_names_and_moves_no_others(void **state)
{
	for (u64 name = 1; name <= 2000; name++)
		if (choose(5, name, 0) != 4)
			assert_int_equal(choose(5, name, 0), choose(4, name, 0));
}

static void replicas_avoid_each_other(void **state)
{
	for (u64 name = 1; name <= 2000; name++)
		assert_int_not_equal(choose(2, name, 0), choose(2, name, 1));
}

static int decode(u8 type, const u8 *bytes, size_t len, struct lm_msg *msg)
{
	return lm_msg_decode(&(struct lm_raw_msg){ type, { bytes, len } }, msg);
}

static size_t encode(const struct lm_msg *msg, u8 bytes[LM_MAX_MESSAGE])
{
	return lm_msg_encode(msg, bytes).body.len;
}

static void messages_survive_whole_and_are_refused_in_part(void **state)
{
	const struct lm_peer peer = { 5, lm_addr_global(0, 7) };
	u8 bytes[LM_MAX_MESSAGE] = {}, again[LM_MAX_MESSAGE];
	struct lm_msg read;

	for (int type = LM_MSG_BINDER; type < LM_MSG_BINDER_END; type++) {
		struct lm_msg msg = { type,
				      .head = { 1, 2, peer, peer, 3 },
				      .serial = 4,
				      .peer = peer,
				      .record = { peer, .name = "alice" },
				      .nr_items = LM_MSG_ITEMS,
				      .len = LM_UPCALL_BYTES };
		size_t len;

		for (int i = 0; i < LM_MSG_ITEMS; i++)
			msg.items[i] = (struct lm_item){ peer, i + 1, { i % LM_SLOTS } };
		len = encode(&msg, bytes);
		assert_int_equal(decode(type, bytes, len + 3, &read), 0);
		assert_int_equal(encode(&read, again), len);
		assert_memory_equal(bytes, again, len);
		while (len--)
			assert_int_equal(decode(type, bytes, len, &read), -EBADMSG);
	}
}

static void an_update_is_as_documented(void **state)
{
	u8 bytes[] = "\0\1"
		     "\0\2"
		     "dst-id.."
		     "dst-addr"
		     "src-id.."
		     "src-addr"
		     "the-name"
		     "\2"
		     "\1"
		     "\1"
		     "above..."
		     "owner-id"
		     "\3\xc2\x10\0\0\0\0\0"
		     "alt-addr"
		     "inst"
		     "vers"
		     "\0\0\1\0"
		     "\3bob";
	struct lm_msg msg;

	assert_int_equal(decode(16, bytes, sizeof(bytes) - 1, &msg), 0);
	assert_int_equal(msg.flags, LM_F_CROWDED);
	assert_int_equal(msg.record.owner.addr, lm_addr_child(lm_addr_global(0, 962), 1));
	assert_int_equal(msg.record.lifetime, 256);
	assert_string_equal(msg.record.name, "bob");
	bytes[45] = LM_SLOTS;
	assert_int_equal(decode(16, bytes, sizeof(bytes) - 1, &msg), -EBADMSG);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(spellings_are_one_name),
		cmocka_unit_test(bad_names_are_refused_with_the_reason),
		cmocka_unit_test(hashes_are_as_documented),
		cmocka_unit_test(shares_follow_weights),
		cmocka_unit_test(a_newcomer_takes_names_and_moves_no_others),
		cmocka_unit_test(replicas_avoid_each_other),
		cmocka_unit_test(messages_survive_whole_and_are_refused_in_part),
		cmocka_unit_test(an_update_is_as_documented),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
