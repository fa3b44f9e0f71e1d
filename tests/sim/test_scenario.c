// SPDX-License-Identifier: GPL-2.0
#include "sim/scratch.h"
#include "topology/scenario.h"

static int make_grid(void **state)
{
	return topo_load("grid:6x6", (struct topology **)state, NULL);
}

static int free_grid(void **state)
{
	topo_free(*state);
	return 0;
}

static void assert_reads_as(const struct topology *topo, const char *file, const char *plain)
{
	struct scenario scenario;
	struct lm_error err;
	char text[1024] = "";
	FILE *out = fmemopen(text, sizeof(text), "w");

	if (scenario_load(scratch_file(file), topo, &scenario, &err))
		fail_msg("%s", err.text);
	for (u32 i = 0; i < scenario.count; i++)
		scenario_write_event(topo, &scenario.events[i], out);
	fclose(out);
	assert_string_equal(text, plain);
	scenario_free(&scenario);
}

static void every_spelling_gives_the_same_events(void **state)
{
	static const char *const files[] = {
		"60s link 3 4 down      # carrier, lost; really\n61.5s node 12 crash\n",
		"\xef\xbb\xbf# plan\r\n\r\n61500ms node 12 crash\r\n1min  LINK 3 4 Down\r\n",
		"time,what,a,b,action\n60s,link,3,4,down\n61.5,node,12,,crash\n",
		"My plan;;;;\nZeit;Was;A;B;Aktion\n60;link;3;4;down\n61,5s;node;12;crash;\n",
		"60s\tlink\t3\t4\tdown\n61.5s\tnode\t12\t\tcrash\n",
		"| 60s | link | 3 | 4 | down |\n61.5s|node|12|crash\n",
		"60s, link, 3, 4, down\n61,5s node 12 crash\n",
		"60s,link 3 4 down\n61.5 s node 12 crash\n",
	};

	for (size_t i = 0; i < ARRAY_SIZE(files); i++)
		assert_reads_as(*state, files[i], "60s link 3 4 down\n61.5s node 12 crash\n");
}

static void every_event_is_written_as_it_is_read(void **state)
{
	const char *all =
		"1s link 0 1 down\n1s link 0 1 drop\n1s link 1 0 oneway\n1s link 0 1 up\n"
		"2s node 5 crash\n2s node 5 start\n2s node 5 leave\n3s agent 7 restart\n"
		"4s host \"my printer\" add 3\n4s host a del 3\n4s host a move 9\n"
		"4s link 0 1 delay 0.25ms\n4s link 0 1 loss 2.5%\n4s link 0 1 rate 9.6kbit\n"
		"5s set 3:role=weak\n86400.000001s scheme 2 congest on\n";

	assert_reads_as(*state, all, all);
}

static void amounts_may_be_written_in_many_ways(void **state)
{
	static const char *const lines[][2] = {
		{ "delay 0.05", "delay 50ms" },	  { "delay 50 ms", "delay 50ms" },
		{ "loss 20", "loss 20%" },	  { "loss 0.2", "loss 20%" },
		{ "loss 1", "loss 1%" },	  { "loss 0,5 %", "loss 0.5%" },
		{ "rate 15M", "rate 15000kbit" }, { "rate 1.5 Mbit/s", "rate 1500kbit" },
		{ "rate 1e6", "rate 1000kbit" },  { "rate 64kbps", "rate 64kbit" },
		{ "rate 0", "rate 0kbit" },
	};
	char file[64], plain[64];

	for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
		snprintf(file, sizeof(file), "1s link 0 1 %s\n", lines[i][0]);
		snprintf(plain, sizeof(plain), "1s link 0 1 %s\n", lines[i][1]);
		assert_reads_as(*state, file, plain);
	}
}

static void a_broken_scenario_gets_its_line_and_cause(void **state)
{
	static const char *const files[][2] = {
		{ "1s node 1 crash\nsoon node 1 start\n", ":2: \"soon\" is not a time" },
		{ "soon node 1 start\n2s node 1 crash\n", ":1: \"soon\" is not a time" },
		{ "node 1 start\n2s node 1 crash\n", ":1: \"node\" is not a time" },
		{ "-1s node 1 start\n", ":1: \"-1s\" is not a time" },
		{ "1,500s node 1 start\n", ":1: the comma in" },
		{ "99999999999s node 1 start\n", ":1: \"99999999999s\" is past the limit" },
		{ "\n1s node 99 crash\n", ":2: grid:6x6 has no router \"99\"" },
		{ "1s link 0 7 down\n", ":1: grid:6x6 has no link between 0 and 7" },
		{ "1s link 0 1 off\n", ":1: expected link A B down|drop|oneway|up" },
		{ "1s link 0 1 delay\n", "or link A B delay TIME" },
		{ "1s link 0 1 delay 50\n", ":1: a delay is at most 10 seconds" },
		{ "1s link 0 1 loss 2.5\n", ":1: a loss is a percentage" },
		{ "1s link 0 1 rate 15\n", ":1: a rate is in bits" },
		{ "1s link 0 1 rate 2MB/s\n", ":1: a rate is in bits" },
		{ "1s router 1 crash\n", ":1: expected link, node" },
		{ "1s\n", ":1: expected link, node" },
		{ "hello world\n", ":1: expected an event" },
	};
	struct scenario scenario;
	struct lm_error err;

	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		assert_true(scenario_load(scratch_file(files[i][0]), *state, &scenario, &err) < 0);
		assert_mentions(&err, files[i][1]);
	}
}

static void churn_partitions_and_joins(void **state)
{
	const struct topology *topo = *state;
	u32 part[36], seen[SCENARIO_NODE_START + 1] = {}, parts = 1, splits = 0, joins = 0;
	struct scenario scenario;
	bool usable[60];

	memset(usable, true, sizeof(usable));
	assert_int_equal(scenario_load("churn:400:3", topo, &scenario, NULL), 0);
	assert_int_equal(scenario.count, 400);
	for (const struct scenario_event *e = scenario.events; e < scenario.events + 400; e++) {
		u32 before = parts;

		seen[e->action]++;
		if (e->link != TOPO_NONE)
			usable[e->link] = e->action == SCENARIO_LINK_UP;
		parts = topo_components(topo, usable, part);
		splits += parts > before;
		joins += parts < before;
	}
	assert_true(splits >= 3 && joins >= 3);
	for (size_t i = 0; i < ARRAY_SIZE(seen); i++)
		assert_true(seen[i] >= 20 || i == SCENARIO_LINK_ONEWAY);
	scenario_free(&scenario);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_spelling_gives_the_same_events),
		cmocka_unit_test(every_event_is_written_as_it_is_read),
		cmocka_unit_test(amounts_may_be_written_in_many_ways),
		cmocka_unit_test(a_broken_scenario_gets_its_line_and_cause),
		cmocka_unit_test(churn_partitions_and_joins),
	};

	return cmocka_run_group_tests(tests, make_grid, free_grid);
}
