// SPDX-License-Identifier: GPL-2.0
/* What Cartesian routing offers beyond delivery: congestion control, areas, and mobile hosts. */
#include "schemes/net.h"

#define PLAIN "levels=1 polygon=0 "

/* The straight way is through x1, and there is another through y and z. */
#define BYPASS "s@0,0 x2@1,0 x1@2,0 n@3,0 d@4,0 y@0.8,1 z@2,2 s-x2-x1-n-d x2-y-z-n"
#define STRAIGHT "s x2 x1 n d"
#define ROUND "s x2 y z n d"

/* Figure 16: the host drives past routers 1 to 4. */
#define ROAD "A@0,0 r@1,0 1@2,0 2@3,0 3@4,0 4@5,0 5@6,0 A-r-1-2-3-4-5"

static void a_congested_router_is_avoided_until_it_recovers(void **state)
{
	net_draw(BYPASS);
	net_start("cartesian", PLAIN "x1:congested=1");
	assert_path("s", "d", STRAIGHT);
	sim_advance(net.sim, SEC);
	assert_path("s", "d", ROUND);
	assert_path("s", "x1", "s x2 x1");
	net_do("set x1:congested=0");
	assert_path("s", "d", STRAIGHT);
	assert_int_equal(net_table_size("x2"), 3);
}

static void load_beyond_capacity_is_congestion(void **state)
{
	net_draw(BYPASS);
	net_start("cartesian", PLAIN "capacity=10");
	for (u32 i = 0; i < 10; i++)
		assert_path("x2", "n", "x2 x1 n");
	sim_advance(net.sim, 3 * SEC);
	assert_string_equal(net_traced("congested"), "");

	for (u32 i = 0; i < 200 && !net_figure("cartesian.congestion_reroutes"); i++)
		net_path("x2", "n");
	assert_string_equal(net_traced("congested"), "x1");
	assert_path("x2", "n", "x2 y z n");
	sim_advance(net.sim, 3 * SEC);
	assert_path("x2", "n", "x2 x1 n");
}

static void traffic_with_no_other_way_is_not_rerouted(void **state)
{
	net_draw(BYPASS);
	net_start("cartesian", PLAIN "x1:congested=1 z:congested=1");
	assert_path("s", "d", STRAIGHT);
	sim_advance(net.sim, SEC);
	assert_path("s", "d", STRAIGHT);
	assert_int_equal(net_figure("cartesian.floods_denied"), 1);
	assert_int_equal(net_figure("cartesian.congestion_reroutes"), 0);
}

static void a_congested_router_denies_floods(void **state)
{
	net_draw("s@0,0 a@-1,1 b@-1,-1 c@-1,-4 d@10,0 s-a-d s-b-c-d");
	net_start("cartesian", PLAIN);
	assert_path("s", "d", "s a d");
	net_start("cartesian", PLAIN "a:congested=1");
	assert_path("s", "d", "s b c d");
}

static void a_broadcast_reaches_each_router_in_its_area_once(void **state)
{
	net_draw("grid:5x5");
	net_start("cartesian", "");
	net_do("scheme 0 broadcast 18 1.1");
	assert_string_equal(net_traced("broadcast from 0"), "13 17 18 19 23");
	net_do("scheme 24 broadcast 0.5,0.5 0.8");
	assert_string_equal(net_traced("broadcast from 24"), "0 1 5 6");
	net_do("scheme 24 broadcast 100,100 1");
	assert_string_equal(net_traced("broadcast from 24"), "");
}

/* Figure 17. */
static void an_enquiry_is_answered_from_its_area(void **state)
{
	net_draw("grid:5x5");
	net_start("cartesian", "");
	net_event("host van add 19");
	net_do("scheme 0 enquire 12 1.1 van");
	assert_int_equal(net_figure("cartesian.enquiry_answers"), 0);
	net_do("scheme 0 enquire 12 2.5 van");
	assert_int_equal(net_figure("cartesian.enquiry_answers"), 1);
	assert_string_equal(net_traced("answer from 19"), "0");
	net_do("scheme 0 enquire 12 1.1");
	assert_int_equal(net_figure("cartesian.enquiry_answers"), 1 + 5);
}

static void start_call(const char *settings)
{
	net_draw(ROAD);
	net_start("cartesian", settings);
	net_event("host B add 1");
	net_event("scheme A call B 8s");
	sim_advance(net.sim, 2 * SEC);
	assert_string_equal(net_traced("B is at 1"), "A");
}

static double unacknowledged(void)
{
	assert_true(sim_settle(net.sim));
	assert_true(net_figure("cartesian.call_packets") > 50);
	return net_figure("cartesian.call_packets") - net_figure("cartesian.call_packets_acked");
}

static void a_connection_follows_a_moving_host(void **state)
{
	char found[16];

	start_call(PLAIN);
	for (u32 next = 2; next <= 4; next++) {
		net_event("host B add %u", next);
		sim_advance(net.sim, SEC);
		net_event("host B del %u", next - 1);
		snprintf(found, sizeof(found), "B is at %u", next);
		assert_string_equal(net_traced(found), "A");
	}
	assert_int_equal(unacknowledged(), 0);
	assert_int_equal(net_figure("cartesian.host_searches"), 0);
}

/* Figure 19: a router in direct communication is at distance zero, wherever it is. */
static void a_packet_for_a_host_that_has_left_is_flooded_after_it(void **state)
{
	start_call(PLAIN);
	net_event("host B add 3");
	net_event("host B add 1");
	net_event("host B del 1");
	assert_int_equal(unacknowledged(), 0);
	assert_true(net_figure("cartesian.host_searches") >= 1);
}

static void a_host_that_was_lost_is_found_again(void **state)
{
	start_call(PLAIN "flood_limit=1");
	net_event("host B del 1");
	sim_advance(net.sim, SEC);
	net_event("host B move 5");
	assert_in_range(unacknowledged(), 1, 12);
	assert_string_equal(net_traced("B is at 5"), "A");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(a_congested_router_is_avoided_until_it_recovers),
		NET_TEST(load_beyond_capacity_is_congestion),
		NET_TEST(traffic_with_no_other_way_is_not_rerouted),
		NET_TEST(a_congested_router_denies_floods),
		NET_TEST(a_broadcast_reaches_each_router_in_its_area_once),
		NET_TEST(an_enquiry_is_answered_from_its_area),
		NET_TEST(a_connection_follows_a_moving_host),
		NET_TEST(a_packet_for_a_host_that_has_left_is_flooded_after_it),
		NET_TEST(a_host_that_was_lost_is_found_again),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
