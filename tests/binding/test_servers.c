// SPDX-License-Identifier: GPL-2.0
/* Bindings reach their servers, stay there through faults, and are found. */
#include "binding/mesh.h"
#include "unit/unit.h"

static void assert_whole(struct mesh *m)
{
	struct audit audit = mesh_audit(m);

	assert_true(audit.names > 0);
	assert_int_equal(audit.scarce, 0);
	for (int i = 0; i < 8; i++)
		assert_int_equal(mesh_resolve_round(m), 0);
}

static u32 heaviest_global(struct mesh *m)
{
	u32 best = 0;

	for (u32 i = 0; i < m->size; i++)
		if (sim_advert(m->sim, i)->weight > sim_advert(m->sim, best)->weight)
			best = i;
	assert_true(lm_advert_global(sim_advert(m->sim, best)));
	return best;
}

static void every_name_has_three_servers(void **state)
{
	static const char *const topologies[] = { "line:3", "ring:5", "star:30", "tree:40",
						  "lan:8" };

	for (size_t i = 0; i < ARRAY_SIZE(topologies); i++) {
		struct mesh *m = mesh_new(topologies[i], i + 1, "hosts=2");
		struct audit audit = mesh_audit(m);

		assert_int_equal(audit.names, 4 * m->size);
		assert_int_equal(audit.bindings, 3 * audit.names);
		assert_whole(m);
		mesh_free(m);
	}
}

static void load_is_even(void **state)
{
	static const char *const topologies[] = { "grid:8x8", "hubs:120", "star:100" };

	for (size_t i = 0; i < ARRAY_SIZE(topologies); i++) {
		struct mesh *m = mesh_new(topologies[i], 1, "hosts=10");

		assert_true(mesh_load_ratio(m) <= 5);
		mesh_free(m);
	}
}

static void clients_and_weak_routers_serve_nothing(void **state)
{
	struct mesh *m = mesh_new("grid:4x4", 1, "hosts=10 0:role=client 5:role=weak");

	assert_int_equal(mesh_status(m, 0).served, 0);
	assert_int_equal(mesh_status(m, 5).served, 0);
	assert_int_equal(mesh_resolve(m, 0, name_of("h1.15").id), 15);
	assert_int_equal(mesh_resolve(m, 15, name_of("h1.0").id), 0);
	mesh_free(m);
}

static void names_resolve_soon_after_the_hierarchy_settles(void **state)
{
	struct mesh *m = mesh_new("disk:80", 1, "");
	u64 settled = m->last_move;

	mesh_free(m);
	m = mesh_boot("disk:80", NULL, 1, "");
	sim_advance(m->sim, settled + 500 * MSEC);
	assert_int_equal(mesh_audit(m).lost, 0);
	assert_int_equal(mesh_resolve_round(m), 0);
	mesh_free(m);
}

static void any_router_may_crash(void **state)
{
	struct mesh *m = mesh_new("grid:4x4", 2, "hosts=2 amnesia=on");

	for (u32 i = 0; i < m->size; i++) {
		mesh_do(m, "node %u crash", i);
		assert_int_equal(mesh_audit(m).lost, 0);
		mesh_settle(m);
		assert_whole(m);
		mesh_do(m, "node %u start", i);
		mesh_settle(m);
		assert_whole(m);
	}
	mesh_free(m);
}

/* Its neighbours never see it go, so only the agent itself can say that its memory is empty. */
static void any_agent_may_restart_and_is_no_clone(void **state)
{
	struct mesh *m = mesh_new("grid:4x4", 3, "hosts=2");

	for (u32 i = 0; i < 2 * m->size; i++) {
		mesh_do(m, "agent %u restart", i / 2);
		sim_advance(m->sim, 3 * SEC);
		assert_whole(m);
	}
	for (u32 i = 0; i < m->size; i++)
		assert_int_equal(m->seen[i].clones, 0);
	mesh_free(m);
}

static void a_router_that_leaves_takes_no_name_with_it(void **state)
{
	struct mesh *m = mesh_new("grid:5x5", 1, "hosts=4 servers=1");

	mesh_do(m, "node %u leave", heaviest_global(m));
	mesh_settle(m);
	assert_int_equal(mesh_audit(m).lost, 0);
	assert_int_equal(mesh_resolve_round(m), 0);
	mesh_free(m);
}

static void traffic_resumes_after_a_global_crashes(void **state)
{
	for (u64 seed = 1; seed <= 4; seed++) {
		struct mesh *m = mesh_new("grid:7x7", seed, "");
		u32 global = heaviest_global(m), child = 0, far;
		struct lm_name name;

		while (lm_advert_parent(sim_advert(m->sim, child)) != sim_router_id(m->sim, global))
			child++;
		for (far = child < 24 ? 48 : 0; far == global || far == child;)
			far = mesh_random(m, m->size);
		name = mesh_name(m, child);
		assert_true(sim_ping_name(m->sim, far, &name, child, NULL) > 0);
		mesh_do(m, "node %u crash", global);
		if (seed % 2) {
			assert_in_range(mesh_time_to_reach(m, far, &name, child), 0, 1500 * MSEC);
		} else {
			/* The cache is mended before a packet has to find it wrong. */
			sim_advance(m->sim, 1500 * MSEC);
			assert_true(sim_ping_name(m->sim, far, &name, child, NULL) > 0);
		}
		mesh_free(m);
	}
}

static void churn_loses_no_name(void **state)
{
	static const char *const cases[][2] = {
		{ "grid:6x6", "traffic=0 amnesia=on" },
		{ "tree:40", "traffic=0 globals=few" },
		{ "ring:30", "traffic=0 loss=20% reorder=10% duplicate=5%" },
		{ "ring:40", "traffic=0 location=lplus" },
		{ "ring:40", "traffic=0 location=lplus hierarchy=lplus second_parent=on" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct mesh *m = mesh_boot(cases[i][0], "churn:40", i + 1, cases[i][1]);

		mesh_settle(m);
		assert_true(mesh_count(m, "binding_handovers") > 0);
		assert_whole(m);
		mesh_free(m);
	}
}

static void a_refresh_keeps_the_living_and_forgets_the_dead(void **state)
{
	struct mesh *m = mesh_new("ring:6", 1, "hello_ms=20000");
	u64 dead = mesh_name(m, 0).id;

	mesh_do(m, "node 0 crash");
	mesh_settle(m);
	assert_true(mesh_holders(m, dead, LM_BINDING_PRIMARY, NULL) > 0);
	sim_advance(m->sim, 7200 * SEC);
	assert_int_equal(mesh_holders(m, dead, LM_BINDING_PRIMARY, NULL), 0);
	assert_whole(m);
	mesh_free(m);
}

static u64 time_to_fail(struct mesh *m)
{
	u64 start = sim_now(m->sim);

	assert_int_equal(mesh_resolve(m, 0, name_of("nobody").id), TOPO_NONE);
	return m->seen[0].resolved_at - start;
}

static void an_unknown_name_fails_in_two_seconds(void **state)
{
	struct mesh *m = mesh_new("grid:5x5", 1, "");

	assert_in_range(time_to_fail(m), 0, 2 * SEC);
	/* Silence may be a slow link, so it is no answer until the link is found dead. */
	mesh_do(m, "link 0 1 drop");
	mesh_do(m, "link 0 5 drop");
	assert_in_range(time_to_fail(m), 2 * SEC, 5 * SEC);
	assert_in_range(time_to_fail(m), 0, 2 * SEC);
	mesh_free(m);
}

static void a_lookup_falls_back_past_a_silent_server(void **state)
{
	struct mesh *m = mesh_new("lan:12", 1, "hosts=1");
	u64 id = name_of("h0.0").id;
	u32 servers[12], silent = 0;

	/* Cutting off a leaf disturbs nothing else, and is not noticed for seconds. */
	assert_int_equal(mesh_holders(m, id, LM_BINDING_PRIMARY, servers), 3);
	for (int i = 0; i < 3 && silent < 2; i++) {
		if (!servers[i] || sim_advert(m->sim, servers[i])->weight > 1)
			continue;
		for (u32 other = 0; other < m->size; other++)
			if (other != servers[i])
				mesh_do(m, "link %u %u drop", servers[i], other);
		silent++;
	}
	assert_true(silent > 0);
	for (u32 i = 1; i < m->size; i++)
		if (i != servers[0] && i != servers[1] && i != servers[2])
			assert_int_equal(mesh_resolve(m, i, id), 0);
	mesh_free(m);
}

static void a_popular_name_spreads_follows_and_is_withdrawn(void **state)
{
	static const char *const settings[] = { "hosts=5", "hosts=5 location=lplus" };

	for (size_t i = 0; i < ARRAY_SIZE(settings); i++) {
		struct mesh *m = mesh_new("paper:50:7:3", 1, settings[i]);
		u64 id = name_of("h0.7").id;

		assert_true(mesh_popular_ratio(m, id, 20) < 5);
		assert_true(mesh_holders(m, id, LM_BINDING_ADJACENT, NULL) > 10);
		mesh_do(m, "host h0.7 move 31");
		sim_advance(m->sim, 500 * MSEC);
		for (u32 from = 0; from < m->size; from++)
			assert_int_equal(mesh_resolve(m, from, id), 31);
		sim_advance(m->sim, 40 * SEC);
		assert_int_equal(mesh_holders(m, id, LM_BINDING_ADJACENT, NULL), 0);
		mesh_free(m);
	}
}

static void without_adjacent_servers_it_stays_put(void **state)
{
	struct mesh *m = mesh_new("paper:50:7:3", 1, "hosts=5 adjacent_servers=off");

	assert_true(mesh_popular_ratio(m, name_of("h0.7").id, 5) > 10);
	assert_int_equal(mesh_holders(m, name_of("h0.7").id, LM_BINDING_ADJACENT, NULL), 0);
	mesh_free(m);
}

static void lplus_finds_near_names_nearby(void **state)
{
	struct mesh *m = mesh_new("ring:240", 1, "globals=few");
	double adb = mesh_local_hops(m, 200);
	static const char *const settings[] = { "location=lplus globals=few",
						"location=lplus hierarchy=lplus" };

	mesh_free(m);
	for (size_t i = 0; i < ARRAY_SIZE(settings); i++) {
		double hops;

		m = mesh_new("ring:240", 1, settings[i]);
		hops = mesh_local_hops(m, 200);
		assert_true(hops > 0 && hops < adb * 0.75);
		assert_whole(m);
		mesh_free(m);
	}
}

/* Until the distant servers hear of a move, their address leads to the owner all the same. */
static void lplus_tells_distant_servers_of_a_move_later(void **state)
{
	struct mesh *m = mesh_new("grid:3x40", 1, "location=lplus");
	u32 lazy = 0;

	/* A router at the edge that is left with one link may find another parent nearer. */
	for (u32 node = 3; node < m->size - 3 && lazy < 4; node += 6) {
		u32 before = mesh_audit(m).stale;

		mesh_do(m, "link %u %u down", node, node + 1);
		mesh_do(m, "link %u %u down", node, node + 3);
		lazy = 0;
		for (int i = 0; i < 60; i++) {
			sim_advance(m->sim, 500 * MSEC);
			if (mesh_audit(m).stale > before && ++lazy == 2)
				assert_int_equal(mesh_resolve_round(m), 0);
		}
		assert_true(mesh_audit(m).stale <= before);
	}
	assert_true(lazy >= 4);
	mesh_free(m);
}

static void lplus_refines_a_query_and_gives_no_dead_address(void **state)
{
	struct mesh *m = mesh_new("ring:60", 1, "location=lplus");
	u64 id = mesh_name(m, 30).id;

	mesh_do(m, "node 30 crash");
	mesh_settle(m);
	assert_true(mesh_holders(m, id, LM_BINDING_PRIMARY, NULL) > 0);
	assert_int_equal(mesh_resolve(m, 0, id), TOPO_NONE);
	assert_true(mesh_count(m, "queries_refined") > 0);
	mesh_free(m);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_name_has_three_servers),
		cmocka_unit_test(load_is_even),
		cmocka_unit_test(clients_and_weak_routers_serve_nothing),
		cmocka_unit_test(names_resolve_soon_after_the_hierarchy_settles),
		cmocka_unit_test(any_router_may_crash),
		cmocka_unit_test(any_agent_may_restart_and_is_no_clone),
		cmocka_unit_test(a_router_that_leaves_takes_no_name_with_it),
		cmocka_unit_test(traffic_resumes_after_a_global_crashes),
		cmocka_unit_test(churn_loses_no_name),
		cmocka_unit_test(a_refresh_keeps_the_living_and_forgets_the_dead),
		cmocka_unit_test(an_unknown_name_fails_in_two_seconds),
		cmocka_unit_test(a_lookup_falls_back_past_a_silent_server),
		cmocka_unit_test(a_popular_name_spreads_follows_and_is_withdrawn),
		cmocka_unit_test(without_adjacent_servers_it_stays_put),
		cmocka_unit_test(lplus_finds_near_names_nearby),
		cmocka_unit_test(lplus_tells_distant_servers_of_a_move_later),
		cmocka_unit_test(lplus_refines_a_query_and_gives_no_dead_address),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
