// SPDX-License-Identifier: GPL-2.0
/* The agent's parsers: the configuration, keys, the state file, prefixes and discovery. */
#include <stdio.h>

#include "landmarkd/config/config.h"
#include "landmarkd/ip/discovery.h"
#include "landmarkd/state/format.h"
#include "unit/unit.h"

#define KEY "000102030405060708090a0b0c0d0e0f101112131415161718191A1B1C1D1E1F"

static struct lm_error err;

static int parse(typeof(config_parse) *parser, struct config *config, const char *text)
{
	struct lm_textfile file;
	int ret;

	config_init(config);
	assert_int_equal(lm_textfile_decode(&file, "f", text, strlen(text), &err), 0);
	ret = parser(config, &file, &err);
	lm_textfile_close(&file);
	return ret;
}

static void assert_refused(typeof(config_parse) *parser, const char *text, const char *why)
{
	struct config config;

	assert_true(parse(parser, &config, text) < 0);
	if (!strstr(err.text, why))
		fail_msg("\"%s\" drew \"%s\", not \"%s\"", text, err.text, why);
	config_free(&config);
}

static void config_is_read_however_it_is_typed(void **unused)
{
	static const char *const spellings[] = {
		"name alice\ninterface eth0 wl* cost 16 gso on\nhello_ms 500\n",
		"\xef\xbb\xbfname = alice\r\ninterface=eth0, wl* cost=16 gso=on\r\nhello_ms\t500",
		"  NAME \"Alice\" # me\n\n#x\nInterface eth0  wl* Cost 16 GSO On \nhello-ms 500\n",
		"name\u00a0alice\rinterface eth0\u00a0wl* gso on cost 16\rhello_ms 500\r",
	};
	struct config config;

	for (size_t i = 0; i < ARRAY_SIZE(spellings); i++) {
		assert_int_equal(parse(config_parse, &config, spellings[i]), 0);
		assert_string_equal(config.name, "alice");
		assert_int_equal(config.settings.hello_ms, 500);
		assert_int_equal(config.rules.count, 2);
		assert_true(link_rule_matches(&config.rules.items[1], "wlan0"));
		assert_false(link_rule_matches(&config.rules.items[0], "eth01"));
		assert_int_equal(config.rules.items[0].cost, 16);
		assert_int_equal(config.rules.items[1].gso, 1);
		config_free(&config);
	}
}

static void config_errors_name_line_and_cause(void **unused)
{
	static const char *const cases[][2] = {
		{ "\n\nnmae x", "f:3: unknown key \"nmae\"; did you mean \"name\"?" },
		{ "interfaces eth0", "did you mean \"interface\"?" },
		{ "keyfile k", "did you mean \"key_file\"?" },
		{ "hello 5", "did you mean \"hello_ms\"?" },
		{ "zzzzzz 1", "lists them" },
		{ "name", "name is empty" },
		{ "name 10.0.0.1", "cannot be an IP address" },
		{ "xdp maybe", "on or off" },
		{ "mtu 100", "from 1280" },
		{ "mtu 99999999999999999999999", "from 1280" },
		{ "hello_ms 1", "from 20" },
		{ "device ../x", "letters" },
		{ "interface eth0 cost", "cost needs a value" },
		{ "interface eth0 cots 16", "unexpected \"16\"" },
		{ "interface eth0 cost 16 eth1", "unexpected \"eth1\"" },
		{ "interface cost 16", "needs an interface" },
		{ "interface a-name-that-is-too-long", "cannot be an interface" },
		{ "host ff02::1", "multicast" },
		{ "host fd4c:6d72:6b00::1", "router's own" },
		{ "prefix 10.1.2.3/16", "did you mean 10.1.0.0/16?" },
		{ "prefix 10.0.0.0/33", "from 0 to 32" },
		{ "prefix 10.0.0.0/", "from 0 to 32" },
		{ "route 127.0.0.0/8", "reserved" },
		{ "route fd4c:6d72:6b00::/65", "reserved" },
		{ "ipv4_range 2001:db8::/32", "IPv4 prefix" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_refused(config_parse, cases[i][0], cases[i][1]);
}

static void keys_are_read(void **unused)
{
	struct config config;

	assert_int_equal(parse(keys_parse, &config, "# old\r\n" KEY " # new\r\n\r\n" KEY), 0);
	assert_int_equal(config.nr_keys, 2);
	assert_int_equal(config.keys[1][31], 31);
	config_free(&config);
	assert_refused(keys_parse, "# nothing\n", "holds no key");
	assert_refused(keys_parse, KEY "00", "f:1: a key is 64");
	assert_refused(keys_parse, KEY "\n0011", "f:2: a key is 64");
	assert_refused(keys_parse, KEY "\n" KEY "\n" KEY "\n" KEY "\n" KEY, "more than 4");
}

static size_t read_fixture(u8 *data, size_t size)
{
	FILE *file = fopen("tests/agent/state.v1", "rb");
	size_t len;

	assert_non_null(file);
	len = fread(data, 1, size, file);
	fclose(file);
	return len;
}

static void state_version_1_is_read_and_written(void **unused)
{
	char text[PREFIX_STRLEN];
	u8 data[512] = {}, *again;
	size_t len = read_fixture(data, sizeof(data)), again_len;
	struct state state;

	assert_int_equal(state_decode(&state, data, sizeof(data), &err), 0);
	assert_string_equal(state.name, "alice");
	assert_true(state.saved.id == 0x0123456789abcdef);
	assert_true(state.saved.addr == 0x03c2300000000000);
	assert_int_equal(state.saved.seqno, 77);
	assert_string_equal(state.hosts.items[1].text, "192.0.2.7");
	assert_string_equal(prefix_format(state.prefixes.items, text), "10.1.0.0/16");
	again = state_encode(&state, &again_len);
	assert_int_equal(again_len, len);
	assert_memory_equal(again, data, len);
	free(again);
	state_free(&state);
}

static void state_damage_is_always_noticed(void **unused)
{
	u8 data[512];
	size_t len = read_fixture(data, sizeof(data));
	struct state state;

	for (size_t cut = 0; cut < len; cut++)
		assert_true(state_decode(&state, data, cut, &err) < 0);
	for (size_t bit = 0; bit < 8 * len; bit++) {
		data[bit / 8] ^= 1 << bit % 8;
		assert_true(state_decode(&state, data, len, &err) < 0);
		data[bit / 8] ^= 1 << bit % 8;
	}
	data[5] = 2;
	assert_int_equal(state_decode(&state, data, len, &err), -EPROTONOSUPPORT);
}

static void state_has_room_to_grow(void **unused)
{
	static const u8 later[] = { 0, 99, 0, 2, 7, 7, 0, 4, 0, 5, 0, 0, 0, 9, 7 };
	u8 data[512];
	size_t len = read_fixture(data, sizeof(data)) - 16;
	struct lm_reader records = lm_reader(data + 10, len - 10 + sizeof(later));
	struct state state;

	memcpy(data + len, later, sizeof(later));
	assert_int_equal(state_decode_records(&state, &records), 0);
	assert_int_equal(state.ipv4_attempt, 9);
	state_free(&state);
}

static void families_do_not_mix(void **unused)
{
	struct lm_prefix all4, all6, host4, host6;

	prefix_parse("0.0.0.0/0", &all4, NULL);
	prefix_parse("::/0", &all6, NULL);
	prefix_parse("192.0.2.1", &host4, NULL);
	prefix_parse("2001:db8::1", &host6, NULL);
	assert_true(prefix_holds(&all4, &host4.key) && prefix_holds(&all6, &host6.key));
	assert_false(prefix_holds(&all6, &host4.key) || prefix_holds(&all4, &host6.key));
}

static void short_discovery_frames_are_refused(void **unused)
{
	static const char *const pairs[][2] = { { "10.0.0.1", "10.0.0.2" },
						{ "2001:db8::1", "2001:db8::2" } };

	for (size_t i = 0; i < ARRAY_SIZE(pairs); i++) {
		struct discovery sent = { DISCOVERY_QUESTION, .from = { 2, 1 } }, heard;
		struct lm_prefix sender, target;
		u8 frame[DISCOVERY_MAX_BYTES];
		size_t len;

		prefix_parse(pairs[i][0], &sender, NULL);
		prefix_parse(pairs[i][1], &target, NULL);
		sent.sender = sender.key;
		sent.target = target.key;
		len = discovery_build(&sent, frame);
		assert_true(discovery_parse(frame, len, &heard));
		assert_int_equal(heard.kind, DISCOVERY_QUESTION);
		assert_true(lm_key_equal(&heard.target, &sent.target));
		/* The option with the link address, eight bytes, is not needed. */
		for (size_t cut = 0; cut < len - (i ? 8 : 0); cut++)
			assert_false(discovery_parse(frame, cut, &heard));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(config_is_read_however_it_is_typed),
		cmocka_unit_test(config_errors_name_line_and_cause),
		cmocka_unit_test(keys_are_read),
		cmocka_unit_test(state_version_1_is_read_and_written),
		cmocka_unit_test(state_damage_is_always_noticed),
		cmocka_unit_test(state_has_room_to_grow),
		cmocka_unit_test(families_do_not_mix),
		cmocka_unit_test(short_discovery_frames_are_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
