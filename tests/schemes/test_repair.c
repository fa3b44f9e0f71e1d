// SPDX-License-Identifier: GPL-2.0
/* Every rival on networks that nobody drew: whatever fails, all connected pairs are served again. */
#include "schemes/net.h"

#define BAD_LINKS "loss=5% reorder=10% duplicate=5%"

static void expect_whole(const char *what, const char *id)
{
	u32 lost = net_lost();

	if (lost)
		fail_msg("%s: %u probes lost after %s %s", net.topo->name, lost, what, id);
}

static void fail_each_in_turn(const char *scheme, const char *settings)
{
	net_start(scheme, settings);
	expect_whole("starting", scheme);
	for (u32 l = 0; l < net.topo->nr_links; l += 2) {
		const char *a = net.topo->nodes[net.topo->links[l].a].id;
		const char *b = net.topo->nodes[net.topo->links[l].b].id;

		net_event("link %s %s %s", a, b, l % 4 ? "down" : "drop");
		expect_whole("losing a link at", a);
		net_event("link %s %s up", a, b);
	}
	for (u32 n = 0; n < net.topo->nr_nodes; n += 2) {
		net_event("node %s crash", net.topo->nodes[n].id);
		expect_whole("the crash of", net.topo->nodes[n].id);
		net_event("node %s start", net.topo->nodes[n].id);
	}
	expect_whole("mending", "all");
}

/* Regions and areas that are connected inside only by chance. */
static void scatter_names(void)
{
	char region[16];

	for (u32 n = 0; n < net.topo->nr_nodes; n++) {
		snprintf(region, sizeof(region), "r%llu.r%u", lm_mix(n) % 2, n / 4 % 3);
		topo_set_attr(&net.topo->nodes[n].attrs, "region", region);
	}
}

static void cartesian_survives_any_one_failure(void **state)
{
	net_draw("paper:20:7:3");
	fail_each_in_turn("cartesian", "");
}

static void regions_survive_any_one_failure(void **state)
{
	net_draw("paper:24:9:3");
	fail_each_in_turn("regions", "region_size=10");
	fail_each_in_turn("regions", "levels=3");
	scatter_names();
	fail_each_in_turn("regions", "");
}

static void areas_survive_any_one_failure(void **state)
{
	net_draw("paper:24:9:3");
	fail_each_in_turn("area", "levels=3");
	scatter_names();
	fail_each_in_turn("area", "");
}

static void all_recover_from_churn_over_bad_links(void **state)
{
	static const char *const schemes[] = { "cartesian", "regions", "area" };

	net_draw("disk:40");
	for (u32 i = 0; i < 2 * ARRAY_SIZE(schemes); i++) {
		const struct scenario_churn churn = { .events = 30, .seed = i };
		struct scenario scenario = {};

		net_start(schemes[i / 2], BAD_LINKS);
		scenario_churn(net.topo, &churn, &scenario);
		for (u32 e = 0; e < scenario.count; e++) {
			assert_int_equal(sim_apply(net.sim, &scenario.events[e], NULL), 0);
			sim_advance(net.sim, lm_mix(e) % (2 * SEC));
		}
		scenario_free(&scenario);
		net_event("set loss=0");
		expect_whole("churn under", schemes[i / 2]);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(cartesian_survives_any_one_failure),
		NET_TEST(regions_survive_any_one_failure),
		NET_TEST(areas_survive_any_one_failure),
		NET_TEST(all_recover_from_churn_over_bad_links),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
