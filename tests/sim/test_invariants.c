// SPDX-License-Identifier: GPL-2.0
/*
 * What must hold once events stop, whatever they were. A failure names the lmsim command that
 * repeats it. LM_SEEDS multiplies the number of seeds.
 */
#include <math.h>

#include "sim/landmark/agent.h"
#include "sim/scratch.h"

#define WATCH_TIME (90 * SEC)

static struct trial {
	struct topology *topo;
	struct scenario scenario;
	struct sim *sim;
	char command[512];
	u32 changes;
	bool lplus; /* its radii and second addresses are not held to the default's limit */
} t;

static const char *const shapes[] = {
	"grid:6x6", "disk:36:%u", "hubs:40:%u", "rtree:36:%u", "paper:36:8:3:%u", "ring:24",
	"line:17",  "star:20",	  "lan:6",	"tree:31",     "line:2",	  "line:1",
};
/* The first few, which have more than one way round. */
#define MESHES 5

static void begin(const char *shape, u32 seed, const char *scenario, const char *const *settings)
{
	struct sim_options options = {
		.scheme = &sim_landmark, .scenario = &t.scenario, .seed = seed, .settings = settings
	};
	struct lm_error err;
	char spec[32];
	int at;

	snprintf(spec, sizeof(spec), shape, seed);
	at = snprintf(t.command, sizeof(t.command), "lmsim run %s --check --seed %u%s%s", spec,
		      seed, scenario ? " --scenario " : "", scenario ?: "");
	for (; settings && *settings; settings++)
		at += snprintf(t.command + at, sizeof(t.command) - at, " --set %s", *settings);
	t.lplus = strstr(t.command, "hierarchy=lplus");
	if (topo_load(spec, &t.topo, &err) ||
	    (scenario && scenario_load(scenario, t.topo, &t.scenario, &err)))
		fail_msg("%s", err.text);
	options.topo = t.topo;
	if (sim_new(&options, &t.sim, &err))
		fail_msg("%s", err.text);
}

static int end(void **state)
{
	sim_free(t.sim);
	scenario_free(&t.scenario);
	topo_free(t.topo);
	t = (struct trial){};
	return 0;
}

static void count_change(void *context, u32 node, const struct lm_event *event)
{
	t.changes += event->kind == LM_EVENT_ADDRESS || event->kind == LM_EVENT_PARENT ||
		     event->kind == LM_EVENT_NEIGHBOR;
}

static void assert_sound(struct sim_result *result)
{
	struct lm_error err;

	sim_measure(t.sim, result);
	if (!result->settled)
		fail_msg("%s: it did not settle", t.command);
	if (sim_check(t.sim, t.topo->nr_nodes, &err))
		fail_msg("%s: %s", t.command, err.text);
	if (result->lost)
		fail_msg("%s: %u probes were lost", t.command, result->lost);
	if (!t.lplus && result->table_mean > 2 * sqrt(result->nodes) + 15)
		fail_msg("%s: the mean table has %.1f routes", t.command, result->table_mean);
	sim_watch(t.sim, count_change, NULL);
	sim_advance(t.sim, WATCH_TIME);
	if (t.changes)
		fail_msg("%s: %u changes after it had settled", t.command, t.changes);
}

static u32 seeds(u32 usual)
{
	return usual * max(strtoul(getenv("LM_SEEDS") ?: "1", NULL, 10), 1UL);
}

#define SETTINGS(...) ((const char *const[]){ "probes=300", "idle=0s", "traffic=5", __VA_ARGS__ })

static void run_many(u32 count, u32 nr_shapes, u32 events, const char *const *settings)
{
	struct sim_result result;
	char churn[32];

	for (u32 seed = 1; seed <= seeds(count); seed++) {
		snprintf(churn, sizeof(churn), "churn:%u:%u", events, seed);
		begin(shapes[seed % nr_shapes], seed, events ? churn : NULL, settings);
		assert_sound(&result);
		end(NULL);
	}
}

static void cold_starts(void **state)
{
	run_many(48, ARRAY_SIZE(shapes), 0, SETTINGS(NULL));
}

static void boots_together_or_far_apart(void **state)
{
	run_many(5, MESHES, 0, SETTINGS("skew=0s", "jitter=0s", NULL));
	run_many(5, MESHES, 0, SETTINGS("skew=40s", "delay=40ms", "jitter=40ms", NULL));
}

static void churn_with_partitions(void **state)
{
	run_many(12, ARRAY_SIZE(shapes), 100, SETTINGS(NULL));
}

static void churn_that_loses_saved_state(void **state)
{
	run_many(5, MESHES, 60, SETTINGS("amnesia=on", "carrier=off", NULL));
}

static void churn_with_few_globals(void **state)
{
	run_many(5, MESHES, 40, SETTINGS("globals=few", NULL));
}

static void churn_under_lplus(void **state)
{
	run_many(5, MESHES, 40,
		 SETTINGS("hierarchy=lplus", "location=lplus", "second_parent=on", NULL));
}

static void churn_among_domains(void **state)
{
	run_many(3, 3, 20, SETTINGS("domains=2", NULL));
}

static void reordering_and_duplication(void **state)
{
	run_many(5, MESHES, 30, SETTINGS("reorder=30%", "duplicate=20%", NULL));
}

/* Links that lose so much fail now and then, so the network can settle only after they recover. */
static void a_fifth_of_all_frames_lost(void **state)
{
	struct sim_result result;
	char churn[32];

	for (u32 seed = 1; seed <= seeds(8); seed++) {
		snprintf(churn, sizeof(churn), "churn:20:%u", seed);
		begin(shapes[seed % MESHES], seed, churn,
		      SETTINGS("loss=20%", "reorder=10%", "duplicate=10%", NULL));
		sim_advance(t.sim, 110 * SEC);
		sim_do(t.sim, NULL, "set loss=0");
		snprintf(strchr(t.command, 0), 40, ", then \"110s set loss=0\"");
		assert_sound(&result);
		end(NULL);
	}
}

static void names_are_reached_while_frames_are_lost(void **state)
{
	struct sim_result result;

	for (u32 seed = 1; seed <= seeds(3); seed++) {
		begin("grid:6x6", seed, NULL,
		      SETTINGS("loss=20%", "reorder=10%", "duplicate=10%", "limit=60s", NULL));
		sim_measure(t.sim, &result);
		if (result.delivered < 0.97)
			fail_msg("%s: %.3f arrived", t.command, result.delivered);
		end(NULL);
	}
}

static void restarts_leaves_and_one_way_links(void **state)
{
	struct sim_result result;

	for (u32 seed = 1; seed <= seeds(4); seed++) {
		begin("grid:6x6", seed, NULL, SETTINGS("hosts=2", NULL));
		sim_settle(t.sim);
		for (u32 i = seed % 5; i < 35; i += 5) {
			sim_do(t.sim, NULL, i % 2 ? "agent %u restart" : "node %u leave", i);
			sim_do(t.sim, NULL, "link %u %u oneway", i % 29 + 1, i % 29 + 7);
			sim_do(t.sim, NULL, "host roamer move %u", i + 1);
			sim_advance(t.sim, 700 * MSEC);
		}
		assert_sound(&result);
		end(NULL);
	}
}

static void a_restarted_agent_loses_no_packet(void **state)
{
	struct sim_result result;

	for (u32 seed = 1; seed <= seeds(4); seed++) {
		begin("grid:5x5", seed, NULL, SETTINGS("traffic=500", "perfect_binding=on", NULL));
		sim_settle(t.sim);
		sim_start_traffic(t.sim);
		sim_do(t.sim, NULL, "agent %u restart", (12 + 7 * seed) % 25);
		assert_sound(&result);
		assert_true(result.traffic_sent > 2000);
		assert_int_equal(result.traffic_lost, 0);
		assert_true(sim_result_get(&result, "address_changes") == 0);
		end(NULL);
	}
}

static void point_route(struct sim *sim, u32 node, u32 dst, u32 port)
{
	struct plane *plane = &agent_at(sim, node)->plane;
	u64 addr = lm_advert_addr(sim_advert(sim, dst));
	struct lm_route route = { addr, 64, 1, .path = { plane->tables.hops[port].nexthop } };

	plane_set_route(plane, &route, true);
}

static void the_checks_can_fail(void **state)
{
	struct lm_error err;

	begin("line:5", 1, NULL, NULL);
	sim_settle(t.sim);
	assert_int_equal(sim_check(t.sim, 5, &err), 0);
	point_route(t.sim, 2, 4, 0);
	assert_int_equal(sim_check(t.sim, 5, &err), -EPROTO);
	assert_mentions(&err, "to 4 loops at 1");
	assert_int_equal(sim_ping(t.sim, 0, 4, NULL), -1);
	point_route(t.sim, 2, 4, 1);
	assert_int_equal(sim_ping(t.sim, 0, 4, NULL), 4);
	agent_at(t.sim, 3)->plane.self.addr = agent_at(t.sim, 1)->plane.self.addr;
	assert_int_equal(sim_check(t.sim, 5, &err), -EPROTO);
	end(NULL);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_teardown(the_checks_can_fail, end),
		cmocka_unit_test_teardown(cold_starts, end),
		cmocka_unit_test_teardown(boots_together_or_far_apart, end),
		cmocka_unit_test_teardown(churn_with_partitions, end),
		cmocka_unit_test_teardown(churn_that_loses_saved_state, end),
		cmocka_unit_test_teardown(churn_with_few_globals, end),
		cmocka_unit_test_teardown(churn_under_lplus, end),
		cmocka_unit_test_teardown(churn_among_domains, end),
		cmocka_unit_test_teardown(reordering_and_duplication, end),
		cmocka_unit_test_teardown(a_fifth_of_all_frames_lost, end),
		cmocka_unit_test_teardown(names_are_reached_while_frames_are_lost, end),
		cmocka_unit_test_teardown(restarts_leaves_and_one_way_links, end),
		cmocka_unit_test_teardown(a_restarted_agent_loses_no_packet, end),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
