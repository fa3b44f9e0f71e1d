// SPDX-License-Identifier: GPL-2.0
/* The area hierarchy's rules, from sections 2.1 and 4 of "The Landmark Hierarchy". */
#include "schemes/net.h"
#include "sim/schemes/common/cluster.h"

/*
 * Figure 1 as the text describes it. Names run the other way from the paper's addresses: its
 * router 1.2.3 is 3.2.a here, 2.2.1 is 1.2.b, and area 3 is c.
 */
#define FIGURE_1                                                 \
	"1.1.a-2.1.a-3.1.a-1.3.a-2.3.a-3.3.a-1.2.a-2.2.a-3.2.a " \
	"1.1.a-4.1.a 1.1.b-2.1.b-3.2.b-2.2.b-1.2.b 1.1.b-1.1.a " \
	"1.2.b-1.1.c-2.1.c-1.2.c-2.2.c-3.2.c-3.2.a"

static void a_whole_area_is_one_entry(void **state)
{
	net_draw(FIGURE_1);
	net_start("area", "");
	/* Router 2.1.2, area 2.2, and areas 1 and 3. */
	assert_int_equal(net_table_size("1.1.b"), 4);
	assert_int_equal(net_lost(), 0);
}

static void the_nearest_entry_may_double_a_path(void **state)
{
	net_draw(FIGURE_1);
	net_start("area", "");
	assert_path(
		"1.2.b", "3.2.a",
		"1.2.b 2.2.b 3.2.b 2.1.b 1.1.b 1.1.a 2.1.a 3.1.a 1.3.a 2.3.a 3.3.a 1.2.a 2.2.a 3.2.a");
	assert_path("3.2.a", "1.2.b", "3.2.a 3.2.c 2.2.c 1.2.c 2.1.c 1.1.c 1.2.b");
}

static void a_path_does_not_leave_its_area(void **state)
{
	net_draw("1.a-2.a-3.a-4.a-1.b-1.a");
	net_start("area", "");
	assert_path("1.a", "4.a", "1.a 2.a 3.a 4.a");
}

/* Equation 1: H times the Hth root of N, less the router's own entry at each level. */
static void even_areas_give_kleinrocks_table_size(void **state)
{
	char region[16];

	net_draw("grid:8x8");
	for (u32 n = 0; n < 64; n++) {
		snprintf(region, sizeof(region), "%u%u.%u%u", n % 8 / 2, n / 16, n % 8 / 4, n / 32);
		topo_set_attr(&net.topo->nodes[n].attrs, "region", region);
	}
	net_start("area", "");
	for (u32 n = 0; n < 64; n++)
		assert_int_equal(net_table_size(net.topo->nodes[n].id), 3 * 4 - 3);
}

static void a_cut_area_fails_unless_it_is_mended(void **state)
{
	net_draw("1.a-2.a-3.a-4.a-1.b-2.b-1.a");
	net_start("area", "mend=0");
	net_do("link 2.a 3.a down");
	assert_path("1.b", "1.a", "1.b 4.a lost");

	net_start("area", "");
	net_do("link 2.a 3.a down");
	assert_path("1.b", "1.a", "1.b 2.b 1.a");
	assert_int_equal(net_lost(), 0);
	assert_int_equal(net_table_size("2.b"), 4);
	net_do("link 2.a 3.a up");
	assert_int_equal(net_table_size("2.b"), 2);
}

static void a_dead_area_is_withdrawn_without_counting_to_infinity(void **state)
{
	u64 began;

	net_draw("grid:8x8");
	for (u32 n = 0; n < 64; n++)
		topo_set_attr(&net.topo->nodes[n].attrs, "region", n ? "rest" : "corner");
	net_start("area", "");
	net_event("node 0 crash");
	began = sim_now(net.sim);
	while (net_table_size("63") == 63 && sim_now(net.sim) < began + SEC)
		sim_advance(net.sim, 10 * MSEC);
	assert_in_range(sim_now(net.sim) - began, 0, 300 * MSEC);
	for (u32 i = 0; i < 100; i++) {
		assert_int_equal(net_table_size("63"), 62);
		sim_advance(net.sim, 10 * MSEC);
	}
}

static void clusters_are_connected_and_within_their_limit(void **state)
{
	u32 cluster[200], part[200], size[200] = {}, count = 0;
	bool *inside;

	net_draw("disk:200");
	for (u32 n = 0; n < net.topo->nr_nodes; n++)
		cluster[n] = n;
	cluster_merge(net.topo, 20, cluster);
	for (u32 n = 0; n < net.topo->nr_nodes; n++) {
		count += !size[cluster[n]]++;
		assert_in_range(size[cluster[n]], 1, 20);
	}
	assert_in_range(count, 10, 20);
	inside = xzalloc(net.topo->nr_links);
	for (u32 l = 0; l < net.topo->nr_links; l++)
		inside[l] = cluster[net.topo->links[l].a] == cluster[net.topo->links[l].b];
	assert_int_equal(topo_components(net.topo, inside, part), count);
	free(inside);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(a_whole_area_is_one_entry),
		NET_TEST(the_nearest_entry_may_double_a_path),
		NET_TEST(a_path_does_not_leave_its_area),
		NET_TEST(even_areas_give_kleinrocks_table_size),
		NET_TEST(a_cut_area_fails_unless_it_is_mended),
		NET_TEST(a_dead_area_is_withdrawn_without_counting_to_infinity),
		NET_TEST(clusters_are_connected_and_within_their_limit),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
