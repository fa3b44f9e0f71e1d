// SPDX-License-Identifier: GPL-2.0
/* Cartesian routing's rules. Our copy of the paper lacks its figures, so these are drawn from the text. */
#include "schemes/net.h"
#include "sim/schemes/cartesian/cartesian.h"

/* The paper's first sketch, to which each test adds what it is about. */
#define PLAIN "levels=1 polygon=0 "

/* Figure 4a: from s, the first router that is closer to d is four hops away. */
#define OUTAGE "s@0,0 a@-2,1 b@-2,5 c@2,9 d@10,0 s-a-b-c-d"

/* Figure 8: x1 is the end of a cul-de-sac, and from x3 on each step is towards d. */
#define CUL_DE_SAC \
	"x1@0,0 x2@-2,1 x3@-4,3 x4@-2,6 x5@0,8 x6@3,10 x7@7,11 d@10,0 x1-x2-x3-x4-x5-x6-x7-d"

static struct cart_router *router(const char *id)
{
	return cart_router(net_node(id)->state);
}

static struct entry *entry(const char *from, const char *to, enum entry_kind kind)
{
	return table_find(router(from), net_node(to)->index, kind);
}

static void takes_the_neighbor_that_makes_most_progress(void **state)
{
	net_draw("s@0,0 a@3,1 b@6,1 c@8,2 d@10,0 s-a-d s-b-c-d");
	net_start("cartesian", PLAIN);
	assert_path("s", "d", "s b c d");
	assert_int_equal(net_figure("cartesian.floods"), 0);
}

static void a_regular_network_needs_only_its_neighbors(void **state)
{
	net_draw("grid:5x5");
	net_start("cartesian", "");
	assert_int_equal(net_lost(), 0);
	assert_int_equal(net_table_size("12"), 4);
	assert_int_equal(net_figure("cartesian.polygons_closed"), 9);
}

static void a_limit_of_n_avoids_outages_up_to_n_plus_one(void **state)
{
	net_draw(OUTAGE);
	net_start("cartesian", PLAIN "flood_limit=2 flood_max=2");
	assert_path("s", "d", "s lost");
	net_start("cartesian", PLAIN "flood_limit=3 flood_max=3");
	assert_path("s", "d", "s a b c d");
}

static void a_source_route_is_kept_and_an_outage_remembered(void **state)
{
	net_draw(OUTAGE " e@12,0");
	net_start("cartesian", PLAIN "flood_max=4");
	assert_path("s", "d", "s a b c d");
	assert_path("s", "d", "s a b c d");
	assert_int_equal(net_figure("cartesian.floods"), 1);
	assert_path("d", "e", "d lost");
	assert_path("d", "e", "d lost");
	assert_int_equal(net_figure("cartesian.floods"), 2);
}

static void a_flood_that_fails_is_widened(void **state)
{
	net_draw(OUTAGE);
	net_start("cartesian", PLAIN "flood_limit=1 flood_max=4");
	assert_path("s", "d", "s a b c d");
	assert_int_equal(net_figure("cartesian.floods"), 3);
}

static void the_closest_reply_is_chosen(void **state)
{
	net_draw("s@0,0 a@-1,1 p@2,3 b@-1,-1 c@-1,-4 q@8,-1 d@10,0 s-a-p-d s-b-c-q-d");
	net_start("cartesian", PLAIN);
	assert_path("s", "d", "s a p d");
	assert_path("s", "d", "s b c q d");
	assert_null(entry("s", "p", ENTRY_SOURCE_ROUTE));
}

/* Figure 6. */
static void a_limit_of_four_passes_three_failures_in_a_diagonal(void **state)
{
	net_draw("grid:7x7");
	net_start("cartesian", PLAIN "flood_limit=4 flood_max=4");
	net_event("node 16 crash");
	net_event("node 24 crash");
	net_do("node 32 crash");
	assert_int_equal(net_lost(), 0);
}

/* Figure 5a. */
static void the_polygon_is_closed_and_closed_again(void **state)
{
	double gap;

	net_draw("A@0,0 D@-2,-2 B@2,-2 C@0,3 F@-4,-3 E@-1,2 A-D-F-E A-B-C");
	net_start("cartesian", "levels=1");
	assert_true(polygon_closed(router("A"), &gap));
	assert_int_equal(net_table_size("A"), 3);
	assert_int_equal(entry("A", "C", ENTRY_SOURCE_ROUTE)->route.hops[1], net_node("B")->index);

	net_do("link A B down");
	assert_null(entry("A", "C", ENTRY_SOURCE_ROUTE));
	assert_non_null(entry("A", "E", ENTRY_SOURCE_ROUTE));
	assert_false(polygon_closed(router("A"), &gap));
	net_do("link A B up");
	assert_true(polygon_closed(router("A"), &gap));
}

static void a_repaired_link_replaces_its_source_route(void **state)
{
	net_draw(OUTAGE " s-d");
	net_start("cartesian", PLAIN);
	net_do("link s d down");
	assert_path("s", "d", "s a b c d");
	net_do("link s d up");
	assert_path("s", "d", "s d");
	assert_int_equal(net_table_size("s"), 2);
}

static void flooding_towards_the_destination_is_free(void **state)
{
	net_draw(CUL_DE_SAC);
	net_start("cartesian", PLAIN "flood_limit=3 flood_max=3");
	assert_path("x1", "d", "x1 lost");
	net_start("cartesian", PLAIN "flood_limit=3 flood_max=3 downhill=1");
	assert_path("x1", "d", "x1 x2 x3 x4 x5 x6 x7 d");
}

static void retracing_is_eliminated(void **state)
{
	static const char retraced[] = "x2 x1 x2 x3 x4 x5 x6 x7 d";

	net_draw(CUL_DE_SAC);
	net_start("cartesian", PLAIN "retrace=0");
	assert_path("x2", "d", retraced);
	assert_path("x2", "d", retraced);
	net_start("cartesian", PLAIN);
	assert_path("x2", "d", retraced);
	assert_path("x2", "d", "x2 x3 x4 x5 x6 x7 d");
}

static void a_passing_reply_saves_a_flood(void **state)
{
	net_draw("s@0,0 a@-4,2 k@-1,4 b@-3,8 d@10,0 s-a-k-b-d");
	for (u32 on = 0; on <= 1; on++) {
		net_start("cartesian", on ? PLAIN : PLAIN "implicit_add=0");
		assert_path("s", "d", "s a k b d");
		assert_path("k", "d", "k b d");
		assert_int_equal(net_figure("cartesian.implicit_additions"), on);
		assert_int_equal(net_figure("cartesian.floods"), 2 - on);
	}
}

static void a_broken_source_route_is_deleted_upstream(void **state)
{
	net_draw(OUTAGE " e@-2,9 f@5,12 b-e-f-d");
	net_start("cartesian", PLAIN);
	assert_path("s", "d", "s a b c d");
	assert_non_null(entry("a", "d", ENTRY_SOURCE_ROUTE));
	net_do("link c d down");
	assert_path("s", "d", "s a b c b e f d");
	assert_true(net_figure("cartesian.implicit_deletions") >= 1);
	assert_null(entry("s", "d", ENTRY_SOURCE_ROUTE));
	assert_null(entry("a", "d", ENTRY_SOURCE_ROUTE));
	assert_path("s", "d", "s a b e f d");

	net_start("cartesian", PLAIN "implicit_delete=0");
	assert_path("s", "d", "s a b c d");
	net_do("link c d down");
	assert_path("s", "d", "s a b c lost");
	sim_advance(net.sim, SEC);
	assert_non_null(entry("a", "d", ENTRY_SOURCE_ROUTE));
	assert_path("s", "d", "s a b e f d");
}

static void a_broken_source_route_is_substituted_without_flooding(void **state)
{
	net_draw(OUTAGE " e@8,5 c-e-d");
	net_start("cartesian", PLAIN);
	assert_path("s", "d", "s a b c d");
	net_do("link c d down");
	assert_path("s", "d", "s a b c e d");
	assert_int_equal(net_figure("cartesian.substitutions"), 1);
	assert_int_equal(net_figure("cartesian.floods"), 1);
}

/* Figure 21: the cluster's way east leaves from its far side. */
static void a_far_destination_is_sought_at_the_level_above(void **state)
{
	net_draw("u@-1,0 s@0,0 a@1,0 b@2,0 c@3,0 d@30,0 e@31,0 c-b-a-s-u-d-e");
	net_start("cartesian", PLAIN);
	assert_path("s", "e", "s a b c b a s u d e");
	net_start("cartesian", "polygon=0 levels=2");
	assert_non_null(entry("s", "d", ENTRY_UP_LEVEL));
	assert_path("s", "e", "s u d e");
	assert_path("s", "c", "s a b c");
}

/* Figure 13: flooding cannot get out of the valley, and the way up leads away from d. */
static void a_failed_flood_goes_up_a_level(void **state)
{
	net_draw("s@0,0 a@-1,0 U@-20,0 V@-20,1 W@-20,2 d@2,0 s-a-U-V-W-d");
	net_start("cartesian", PLAIN "flood_limit=2 flood_max=2");
	assert_path("s", "d", "s lost");
	net_start("cartesian", "polygon=0 flood_limit=2 flood_max=2");
	assert_path("s", "d", "s a U V W d");
}

/* Figure 7, with every position wrong. */
static void position_errors_make_no_loop(void **state)
{
	net_draw("grid:5x5");
	for (u32 n = 0; n < net.topo->nr_nodes; n++) {
		net.topo->nodes[n].x = lm_mix(n) % 100;
		net.topo->nodes[n].y = lm_mix(n + 100) % 100;
	}
	net_start("cartesian", "");
	assert_int_equal(net_lost(), 0);
}

static void routers_without_positions_are_placed(void **state)
{
	struct placement placement;

	net_draw("a@0,0 b@4,2 twin@4,2 a-m-b-twin");
	placement_init(&placement, net.topo);
	assert_true(point_distance(placement.at[topo_find(net.topo, "m")], (struct point){ 2, 1 }) <
		    0.1);
	assert_true(point_distance(placement.at[1], placement.at[2]) > 0);
	assert_non_null(strstr(placement.how, "1 without placed amid"));
	free(placement.at);

	/* A good drawing of a ring is round, and then no packet needs a flood. */
	net_draw("a-b-c-d-e-f-g-h-i-j-k-a");
	net_start("cartesian", PLAIN);
	assert_int_equal(net_lost(), 0);
	assert_int_equal(net_figure("cartesian.floods"), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(takes_the_neighbor_that_makes_most_progress),
		NET_TEST(a_regular_network_needs_only_its_neighbors),
		NET_TEST(a_limit_of_n_avoids_outages_up_to_n_plus_one),
		NET_TEST(a_source_route_is_kept_and_an_outage_remembered),
		NET_TEST(a_flood_that_fails_is_widened),
		NET_TEST(the_closest_reply_is_chosen),
		NET_TEST(a_limit_of_four_passes_three_failures_in_a_diagonal),
		NET_TEST(the_polygon_is_closed_and_closed_again),
		NET_TEST(a_repaired_link_replaces_its_source_route),
		NET_TEST(flooding_towards_the_destination_is_free),
		NET_TEST(retracing_is_eliminated),
		NET_TEST(a_passing_reply_saves_a_flood),
		NET_TEST(a_broken_source_route_is_deleted_upstream),
		NET_TEST(a_broken_source_route_is_substituted_without_flooding),
		NET_TEST(a_far_destination_is_sought_at_the_level_above),
		NET_TEST(a_failed_flood_goes_up_a_level),
		NET_TEST(position_errors_make_no_loop),
		NET_TEST(routers_without_positions_are_placed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
