// SPDX-License-Identifier: GPL-2.0
/* ACSnet's rules, on the paper's universities. Our copy lost the machines' names, so these are new. */
#include "schemes/net.h"
#include "sim/schemes/regions/regions.h"

#define SYDNEY "pc.cs.su.oz-hub.cs.su.oz-hub.su.oz-hub.phys.su.oz-lab.phys.su.oz"
#define MELBOURNE "hub.mu.oz-hub.cs.mu.oz-pc.cs.mu.oz"
#define UNIVERSITIES SYDNEY " " MELBOURNE " hub.su.oz-hub.mu.oz"

#define SQUARE "a.x-b.x-c.x a.x-d.x-e.x-c.x"

static bool knows(const char *id, const char *other)
{
	const struct regions_router *router = regions_router(net_node(id)->state);
	u32 name = regions_router(net_node(other)->state)->name;
	const struct record *record;

	lm_map_for_each(record, &router->database)
		if (record->origin == name)
			return true;
	return false;
}

static void mail_goes_from_hub_to_hub(void **state)
{
	net_draw(UNIVERSITIES);
	net_start("regions", "");
	assert_path("pc.cs.su.oz", "pc.cs.mu.oz",
		    "pc.cs.su.oz hub.cs.su.oz hub.su.oz hub.mu.oz hub.cs.mu.oz pc.cs.mu.oz");
	assert_int_equal(net_lost(), 0);
}

static void updates_reach_only_the_mutually_visible(void **state)
{
	net_draw(UNIVERSITIES);
	net_start("regions", "");
	assert_true(knows("hub.cs.su.oz", "pc.cs.su.oz"));
	assert_true(knows("hub.cs.su.oz", "hub.phys.su.oz"));
	assert_true(knows("hub.su.oz", "hub.mu.oz"));
	assert_false(knows("hub.su.oz", "pc.cs.su.oz"));
	assert_false(knows("pc.cs.su.oz", "hub.phys.su.oz"));
	assert_false(knows("hub.cs.su.oz", "hub.mu.oz"));

	net_start("regions", "pc.cs.su.oz:visibility=su.oz");
	assert_true(knows("pc.cs.su.oz", "hub.phys.su.oz"));
	assert_true(knows("hub.su.oz", "pc.cs.su.oz"));
}

static void low_visibility_gives_restricted_service(void **state)
{
	net_draw(UNIVERSITIES " hub.cs.su.oz-gate.startup.com-pc.startup.com");
	net_start("regions", "hub.cs.su.oz:visibility=su.oz");
	assert_path("pc.startup.com", "hub.phys.su.oz",
		    "pc.startup.com gate.startup.com hub.cs.su.oz hub.su.oz hub.phys.su.oz");
	assert_path("hub.su.oz", "pc.startup.com",
		    "hub.su.oz hub.cs.su.oz gate.startup.com pc.startup.com");
	assert_non_null(strstr(net_path("pc.startup.com", "hub.mu.oz"), "lost"));
	assert_non_null(strstr(net_path("hub.mu.oz", "pc.startup.com"), "lost"));
}

/* pc has no link that leads out of x, and its nearest hub is a dead end. */
static void pseudolinks_lead_to_the_hub_that_knows_a_route(void **state)
{
	net_draw("a.y-near.x-pc.x-m.x-far.x-a.z-b.z");
	net_start("regions", "pc.x:visibility=x m.x:visibility=x");
	assert_false(knows("pc.x", "a.z"));
	assert_path("pc.x", "b.z", "pc.x m.x far.x a.z b.z");
	net_do("link far.x a.z down");
	assert_null(strstr(net_path("pc.x", "b.z"), "m.x"));
}

static void tables_are_pruned_by_common_next_hop(void **state)
{
	net_draw(UNIVERSITIES);
	net_start("regions", "");
	assert_int_equal(net_table_size("pc.cs.su.oz"), 1);
	/* Computer science, physics, and everything else. */
	assert_int_equal(net_table_size("hub.su.oz"), 3);
}

/* Footnote 4: the CSIRO's offices meet only through the universities. */
static void a_region_need_not_be_connected_inside(void **state)
{
	net_draw(UNIVERSITIES " hub.su.oz-syd.csiro.oz-a.csiro.oz-b.csiro.oz"
			      " hub.mu.oz-mel.csiro.oz-c.csiro.oz-d.csiro.oz");
	net_start("regions", "");
	assert_path(
		"a.csiro.oz", "d.csiro.oz",
		"a.csiro.oz syd.csiro.oz hub.su.oz hub.mu.oz mel.csiro.oz c.csiro.oz d.csiro.oz");
	assert_int_equal(net_lost(), 0);
	net_do("scheme b.csiro.oz send *.csiro.oz");
	assert_int_equal(net_figure("regions.datagrams_delivered"), 6);
}

static void a_one_way_link_is_used_one_way(void **state)
{
	net_draw(SQUARE);
	net_start("regions", "a.x:oneway=b.x,1");
	assert_path("a.x", "b.x", "a.x b.x");
	assert_path("b.x", "a.x", "b.x c.x e.x d.x a.x");
	net_do("set a.x:oneway=b.x,0");
	assert_path("b.x", "a.x", "b.x a.x");
}

static void a_ring_of_one_way_links_spans_regions(void **state)
{
	net_draw("a.x-b.x-c.x-a.y-b.y-c.y-a.x");
	for (u32 link = 0; link < net.topo->nr_links; link++)
		topo_set_attr(&net.topo->links[link].attrs, "oneway", "1");
	net_start("regions", "");
	assert_path("c.x", "b.x", "c.x a.y b.y c.y a.x b.x");
	assert_int_equal(net_lost(), 0);
}

static void a_private_link_carries_only_its_region(void **state)
{
	net_draw("a.x-a.co-a.y a.x-b.x-c.x-b.y-a.y a.co-b.co");
	net_start("regions", "a.co:restrict=a.x,co");
	assert_path("a.x", "b.co", "a.x a.co b.co");
	assert_path("a.x", "a.y", "a.x b.x c.x b.y a.y");
	assert_path("a.y", "a.x", "a.y a.co a.x");
	assert_int_equal(net_lost(), 0);
}

static void fastest_and_cheapest_tables_differ(void **state)
{
	net_draw(SQUARE);
	net_start("regions", "b.x:link_price=c.x,10");
	assert_path("a.x", "c.x", "a.x b.x c.x");
	net_event("set service=cheapest");
	assert_path("a.x", "c.x", "a.x d.x e.x c.x");
	assert_path("c.x", "a.x", "c.x b.x a.x");
	net_event("set service=fastest");
	net_do("set a.x:link_delay=b.x,5");
	assert_path("a.x", "c.x", "a.x d.x e.x c.x");
}

static void an_explicit_route_is_visited_in_order(void **state)
{
	net_draw(SQUARE);
	net_start("regions", "a.x:via=e.x!b.x");
	assert_path("a.x", "c.x", "a.x d.x e.x c.x b.x c.x");
	net_do("scheme b.x send d.x!c.x");
	assert_string_equal(net_traced("datagram from b.x after 4 hops"), "c.x");
	assert_int_equal(net_figure("regions.datagrams_delivered"), 1);
}

static void a_broadcast_reaches_those_visible_in_its_region(void **state)
{
	net_draw(UNIVERSITIES);
	net_start("regions", "");
	net_do("scheme pc.cs.mu.oz send *.su.oz");
	assert_string_equal(net_traced("datagram from"), "hub.cs.su.oz hub.su.oz hub.phys.su.oz");
	net_do("scheme pc.cs.mu.oz send *.su.oz,*.cs.su.oz,*.phys.su.oz");
	assert_string_equal(net_traced("datagram from"),
			    "pc.cs.su.oz hub.cs.su.oz hub.su.oz hub.phys.su.oz lab.phys.su.oz");
}

static void a_broadcast_arrives_once_in_a_mesh(void **state)
{
	net_draw("grid:4x4");
	net_start("regions", "region_size=1");
	net_do("scheme 5 send *.r0,*.r15");
	assert_string_equal(net_traced("datagram from"), "0 15");
	net_do("scheme 5 send *");
	assert_int_equal(net_figure("regions.datagrams_delivered"), 2 + 16);
}

static void a_multicast_is_copied_only_where_paths_part(void **state)
{
	static struct sim_result result;

	net_draw(UNIVERSITIES);
	net_start("regions", "");
	net_do("scheme pc.cs.mu.oz send pc.cs.su.oz,lab.phys.su.oz");
	assert_string_equal(net_traced("datagram from"), "pc.cs.su.oz lab.phys.su.oz");
	sim_measure(net.sim, &result);
	assert_int_equal(sim_result_get(&result, "messages.datagram"), 3 + 2 + 2);
}

static void a_newcomer_is_reached_within_seconds(void **state)
{
	net_draw(UNIVERSITIES);
	net_start("regions", "");
	net_do("node hub.mu.oz crash");
	net_event("node hub.mu.oz start");
	sim_advance(net.sim, 2 * SEC);
	assert_null(strstr(net_path("pc.cs.mu.oz", "lab.phys.su.oz"), "lost"));
	assert_null(strstr(net_path("lab.phys.su.oz", "pc.cs.mu.oz"), "lost"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(mail_goes_from_hub_to_hub),
		NET_TEST(updates_reach_only_the_mutually_visible),
		NET_TEST(low_visibility_gives_restricted_service),
		NET_TEST(pseudolinks_lead_to_the_hub_that_knows_a_route),
		NET_TEST(tables_are_pruned_by_common_next_hop),
		NET_TEST(a_region_need_not_be_connected_inside),
		NET_TEST(a_one_way_link_is_used_one_way),
		NET_TEST(a_ring_of_one_way_links_spans_regions),
		NET_TEST(a_private_link_carries_only_its_region),
		NET_TEST(fastest_and_cheapest_tables_differ),
		NET_TEST(an_explicit_route_is_visited_in_order),
		NET_TEST(a_broadcast_reaches_those_visible_in_its_region),
		NET_TEST(a_broadcast_arrives_once_in_a_mesh),
		NET_TEST(a_multicast_is_copied_only_where_paths_part),
		NET_TEST(a_newcomer_is_reached_within_seconds),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
