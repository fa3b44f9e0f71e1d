// SPDX-License-Identifier: GPL-2.0
/* Names come back whatever was missed, and are found on slow and lossy links. */
#include "binding/mesh.h"
#include "unit/unit.h"

#define HEAL_TIME (10 * SEC)

static void assert_names(struct mesh *m)
{
	struct lm_error err;

	if (sim_check_names(m->sim, m->size, &err))
		fail_msg("%s", err.text);
}

static void a_fleet_that_restarts_keeps_every_replica(void **state)
{
	for (u64 seed = 1; seed <= 6; seed++) {
		struct mesh *m = mesh_new(seed % 2 ? "grid:5x5" : "rtree:30", seed, "hosts=2");
		u32 first = mesh_random(m, m->size);

		/* Seven shares no factor with either size, so this visits every router. */
		for (u32 i = 0; i < m->size; i++) {
			mesh_do(m, "agent %u restart", (first + 7 * i) % m->size);
			sim_advance(m->sim, mesh_random(m, 200) * MSEC);
		}
		sim_advance(m->sim, HEAL_TIME);
		assert_int_equal(mesh_audit(m).scarce, 0);
		assert_true(mesh_count(m, "binding_updates_audited") > 0);
		assert_names(m);
		mesh_free(m);
	}
}

static void a_quiet_network_is_not_audited(void **state)
{
	struct mesh *m = mesh_new("grid:5x5", 1, "hosts=2");
	u64 before = mesh_bytes(m, true);

	sim_advance(m->sim, 120 * SEC);
	assert_int_equal(mesh_bytes(m, true), before);
	mesh_free(m);
}

static void a_dead_routers_name_stops_resolving_though_it_was_popular(void **state)
{
	struct mesh *m = mesh_new("grid:5x5", 1, "");
	u64 id = mesh_name(m, 24).id;

	mesh_popular_ratio(m, id, 8);
	assert_true(mesh_holders(m, id, LM_BINDING_ADJACENT, NULL) > 0);
	mesh_do(m, "node 24 crash");
	sim_advance(m->sim, SEC);
	for (u32 from = 0; from < 24; from++)
		assert_int_equal(mesh_resolve(m, from, id), TOPO_NONE);
	mesh_free(m);
}

static void a_name_goes_back_to_its_remaining_owner(void **state)
{
	static const char *const ends[] = { "set 7:name=camera", "node 7 crash", "link 6 7 drop" };

	for (size_t i = 0; i < ARRAY_SIZE(ends); i++) {
		struct mesh *m = mesh_new("line:8", i, "0:name=pi");

		mesh_do(m, "set 7:name=pi");
		sim_advance(m->sim, HEAL_TIME);
		assert_int_equal(mesh_resolve(m, 3, name_of("pi").id), 7);
		assert_true(m->seen[0].clashes && !m->seen[0].holds_name);
		assert_true(m->seen[7].clashes && m->seen[7].holds_name);
		mesh_do(m, "%s", ends[i]);
		sim_advance(m->sim, HEAL_TIME);
		assert_int_equal(mesh_resolve(m, 3, name_of("pi").id), 0);
		mesh_free(m);
	}
}

static void a_host_is_followed_across_a_border_and_taken_from_nobody(void **state)
{
	struct mesh *m = mesh_new("line:12", 1, "domains=2");
	u64 id = name_of("printer").id;

	mesh_do(m, "host printer add 0");
	mesh_settle(m);
	mesh_do(m, "host printer move 11");
	sim_advance(m->sim, HEAL_TIME);
	assert_int_equal(mesh_resolve(m, 1, id), 11);

	mesh_do(m, "host printer add 0");
	sim_advance(m->sim, HEAL_TIME);
	assert_true(m->seen[11].hosts_doubted > 0);
	assert_int_equal(mesh_resolve(m, 1, id), 0);
	assert_int_equal(mesh_resolve(m, 10, id), 11);
	mesh_free(m);
}

static void a_client_and_its_hosts_are_found_from_each_part(void **state)
{
	struct mesh *m = mesh_new("ring:24", 1, "12:role=client hosts=1");
	struct lm_name host = name_of("h0.12");

	mesh_do(m, "link 0 23 down");
	sim_advance(m->sim, HEAL_TIME);
	for (u32 other = 0; other < m->size; other += 23) {
		assert_int_equal(sim_ping_name(m->sim, other, &host, 12, NULL), other ? 11 : 12);
		assert_int_equal(mesh_resolve(m, 12, mesh_name(m, other).id), other);
	}
	assert_int_equal(mesh_resolve(m, 0, mesh_name(m, 23).id), TOPO_NONE);
	for (u32 other = 0; other < m->size; other += 23) {
		mesh_do(m, "host h0.12 move %u", other);
		sim_advance(m->sim, HEAL_TIME);
		assert_int_equal(mesh_resolve(m, 12, host.id), other);
		mesh_do(m, "host h0.12 move 12");
		sim_advance(m->sim, HEAL_TIME);
		assert_int_equal(mesh_resolve(m, other, host.id), 12);
	}
	mesh_free(m);
}

static void slow_and_lossy_links_fail_no_lookup(void **state)
{
	static const char *const settings[] = { "delay=300ms", "delay=300ms domains=3", "loss=0.1",
						"loss=0.1 domains=3" };

	for (size_t i = 0; i < ARRAY_SIZE(settings); i++) {
		struct mesh *m = mesh_new("ring:24", 1, settings[i]);

		assert_names(m);
		mesh_free(m);
	}
}

/* Router 0 has timed nothing but its own quick domain. */
static void a_slow_path_that_was_never_timed_is_waited_for(void **state)
{
	struct mesh *m = mesh_new("line:20", 1, "domains=2");

	for (u32 i = 12; i < 19; i++)
		mesh_do(m, "link %u %u delay 300ms", i, i + 1);
	mesh_settle(m);
	assert_int_equal(mesh_resolve(m, 0, mesh_name(m, 19).id), 19);
	mesh_free(m);
}

static void a_lost_query_is_not_kept_waiting_by_later_ones(void **state)
{
	struct mesh *m = mesh_new("line:2", 1, "delay=100ms hosts=12");

	mesh_do(m, "link 0 1 drop");
	for (int i = 0; i < 12; i++) {
		char name[16];

		snprintf(name, sizeof(name), "h%d.1", i);
		lm_core_resolve(sim_core(m->sim, 0), sim_now(m->sim), name_of(name).id);
		sim_advance(m->sim, 100 * MSEC);
		if (!i)
			mesh_do(m, "link 0 1 up");
	}
	assert_true(m->seen[0].found > 0);
	mesh_free(m);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_fleet_that_restarts_keeps_every_replica),
		cmocka_unit_test(a_quiet_network_is_not_audited),
		cmocka_unit_test(a_dead_routers_name_stops_resolving_though_it_was_popular),
		cmocka_unit_test(a_name_goes_back_to_its_remaining_owner),
		cmocka_unit_test(a_host_is_followed_across_a_border_and_taken_from_nobody),
		cmocka_unit_test(a_client_and_its_hosts_are_found_from_each_part),
		cmocka_unit_test(slow_and_lossy_links_fail_no_lookup),
		cmocka_unit_test(a_slow_path_that_was_never_timed_is_waited_for),
		cmocka_unit_test(a_lost_query_is_not_kept_waiting_by_later_ones),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
