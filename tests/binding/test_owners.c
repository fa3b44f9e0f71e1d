// SPDX-License-Identifier: GPL-2.0
/* Who has a name: moving hosts, lost state, clones and domains. */
#include <stdio.h>

#include "binding/mesh.h"
#include "unit/unit.h"

static void assert_sole_owner(struct mesh *m, const char *name, u32 owner)
{
	mesh_settle(m);
	for (u32 i = 0; i < m->size; i++) {
		assert_int_equal(mesh_status(m, i).hosts, 1 + (i == owner));
		assert_int_equal(mesh_resolve(m, i, name_of(name).id), owner);
	}
}

static void traffic_follows_a_host_within_a_second(void **state)
{
	static const char *const settings[] = { "", "location=lplus" };
	struct lm_name host = name_of("10.0.0.7");

	for (size_t i = 0; i < ARRAY_SIZE(settings); i++) {
		struct mesh *m = mesh_new("ring:40", 1, settings[i]);

		for (u32 at = 3; at < m->size; at += 3) {
			mesh_do(m, "host 10.0.0.7 move %u", at);
			assert_in_range(mesh_time_to_reach(m, 0, &host, at), 0, SEC);
			sim_advance(m->sim, SEC);
		}
		assert_sole_owner(m, "10.0.0.7", 39);
		assert_int_equal(m->seen[3].hosts_lost, 1);
		mesh_free(m);
	}
}

static void there_and_back(struct mesh *m, u32 a, u32 b, u64 stay)
{
	mesh_do(m, "host laptop move %u", a);
	sim_advance(m->sim, 2 * SEC);
	mesh_do(m, "host laptop move %u", b);
	sim_advance(m->sim, stay);
	mesh_do(m, "host laptop move %u", a);
	sim_advance(m->sim, 2 * SEC);
	/* Claims closer than the journey between them may cross, until the host is heard again. */
	assert_sole_owner(m, "laptop", a);
}

static void there_and_back_leaves_one_owner(void **state)
{
	for (u64 seed = 1; seed <= 8; seed++) {
		struct mesh *m = mesh_new("grid:4x4", seed, "");

		for (u64 stay = MSEC; stay < SEC; stay *= 2) {
			there_and_back(m, 0, 15, stay);
			there_and_back(m, 15, 0, stay);
		}
		mesh_free(m);
	}
}

static void the_later_claim_wins_after_a_partition(void **state)
{
	struct mesh *m = mesh_new("line:12", 1, "");

	for (u32 later = 0; later < 12; later += 11) {
		mesh_do(m, "link 5 6 down");
		mesh_settle(m);
		mesh_do(m, "host laptop add %u", 11 - later);
		sim_advance(m->sim, SEC);
		mesh_do(m, "host laptop add %u", later);
		mesh_settle(m);
		mesh_do(m, "link 5 6 up");
		assert_sole_owner(m, "laptop", later);
	}
	mesh_free(m);
}

static void a_deleted_host_is_forgotten(void **state)
{
	struct mesh *m = mesh_new("grid:4x4", 1, "");
	struct lm_name host = name_of("printer"), own = mesh_name(m, 2);

	/* Once before its updates are acknowledged, and once after. */
	for (u64 stay = MSEC; stay <= SEC; stay *= 1000) {
		mesh_do(m, "host printer add 2");
		sim_advance(m->sim, stay);
		mesh_do(m, "host printer del 2");
		sim_advance(m->sim, SEC);
		assert_int_equal(mesh_holders(m, host.id, LM_BINDING_PRIMARY, NULL), 0);
	}
	assert_int_equal(lm_core_host_del(sim_core(m->sim, 2), sim_now(m->sim), &host), -ENOENT);
	assert_int_equal(lm_core_host_del(sim_core(m->sim, 2), sim_now(m->sim), &own), -EPERM);
	mesh_free(m);
}

static void a_host_cannot_take_a_routers_name(void **state)
{
	struct mesh *m = mesh_new("grid:4x4", 1, "");

	mesh_do(m, "host 3 add 12");
	mesh_settle(m);
	assert_int_equal(m->seen[12].hosts_lost, 1);
	for (u32 i = 0; i < m->size; i++)
		assert_int_equal(mesh_resolve(m, i, name_of("3").id), 3);
	mesh_free(m);
}

static void a_router_with_a_new_id_has_its_name_at_once(void **state)
{
	struct mesh *m = mesh_new("grid:4x4", 1, "");

	mesh_do(m, "node 5 crash");
	*sim_saved(m->sim, 5) = (struct lm_saved){ .id = 0x5eed };
	mesh_do(m, "node 5 start");
	sim_advance(m->sim, 2 * SEC);
	for (u32 i = 0; i < m->size; i++) {
		mesh_resolve(m, i, name_of("5").id);
		assert_int_equal(m->seen[i].where.owner, 0x5eed);
		assert_int_equal(m->seen[i].where.addr, mesh_addr(m, 5));
	}
	mesh_free(m);
}

static void clones_are_named_and_the_younger_yields(void **state)
{
	for (u64 seed = 1; seed <= 8; seed++) {
		struct mesh *m = mesh_new("grid:5x5", seed, "");
		u32 elder = seed % 2 ? 0 : 12;

		mesh_do(m, "node 24 crash");
		mesh_settle(m);
		*sim_saved(m->sim, 24) = *sim_saved(m->sim, elder);
		mesh_do(m, "node 24 start");
		for (int i = 0; i < 100 && !(m->seen[24].clones && m->seen[elder].clones); i++)
			sim_advance(m->sim, 100 * MSEC);
		assert_string_equal(m->seen[elder].clone_name, "24");
		assert_string_equal(m->seen[24].clone_name, elder ? "12" : "0");
		assert_int_equal(m->seen[elder].yields, 0);
		assert_true(m->seen[24].yields > 0);

		mesh_do(m, "node 24 crash");
		*sim_saved(m->sim, 24) = (struct lm_saved){ .id = 0x5eed };
		mesh_do(m, "node 24 start");
		mesh_settle(m);
		assert_int_equal(mesh_audit(m).scarce, 0);
		mesh_free(m);
	}
}

/* The twins have one address too, and each may be the server of its own ID. */
static void a_clone_of_a_global_is_found(void **state)
{
	static const char *const topologies[] = { "line:3", "line:4", "line:9", "grid:4x4" };

	for (u64 seed = 1; seed <= 16; seed++) {
		struct mesh *m = mesh_boot(topologies[seed % 4], NULL, seed,
					   seed > 8 ? "0:globals=all servers=1" : "0:globals=all");
		u32 last = m->size - 1;

		mesh_settle(m);
		mesh_do(m, "node %u crash", last);
		mesh_settle(m);
		assert_true(lm_advert_global(sim_advert(m->sim, 0)));
		*sim_saved(m->sim, last) = *sim_saved(m->sim, 0);
		mesh_do(m, "node %u start", last);
		sim_advance(m->sim, 5 * SEC);
		assert_true(m->seen[0].clones && !m->seen[0].yields);
		assert_true(m->seen[last].yields);
		mesh_free(m);
	}
}

/* Rows of a grid, six routers wide. */
static struct mesh *domains(u64 seed, u32 rows_each)
{
	struct mesh *m = mesh_boot("grid:6x6", NULL, seed, "hosts=1");

	for (u32 i = 0; i < m->size; i++)
		mesh_do(m, "set %u:domain=%u", i, 1 + i / 6 / rows_each);
	mesh_settle(m);
	return m;
}

static void names_stay_in_their_domain_and_are_found_from_all(void **state)
{
	struct mesh *m = domains(1, 2);
	u32 servers[36];

	for (u32 i = 0; i < m->size; i++) {
		assert_int_equal(mesh_holders(m, mesh_name(m, i).id, LM_BINDING_PRIMARY, servers),
				 3);
		for (int j = 0; j < 3; j++)
			assert_int_equal(servers[j] / 12, i / 12);
	}
	for (int i = 0; i < 10; i++)
		assert_int_equal(mesh_resolve_round(m), 0);
	mesh_free(m);
}

static void nothing_outside_disturbs_a_lookup_inside(void **state)
{
	struct mesh *m = domains(2, 3);
	u64 slowest = 0;

	mesh_do(m, "host h0.0 add 20");
	for (u32 i = 0; i < 36; i++) {
		u32 outsider = 18 + i % 18, from = mesh_random(m, 18), to = i % 18;
		u64 start = sim_now(m->sim);
		char name[16];

		mesh_do(m, "node %u %s", outsider, i < 18 ? "crash" : "start");
		snprintf(name, sizeof(name), "h0.%u", to);
		assert_int_equal(mesh_resolve(m, from, name_of(name).id), to);
		slowest = max(slowest, sim_now(m->sim) - start);
		sim_advance(m->sim, 100 * MSEC);
	}
	assert_in_range(slowest, 0, 100 * MSEC);
	assert_int_equal(m->seen[0].hosts_lost, 0);
	mesh_free(m);
}

static void a_domain_cut_in_two_works_in_each_half(void **state)
{
	for (u32 left = 1; left <= 3; left++) {
		struct mesh *m = domains(left, 3);

		for (u32 row = 0; row < 3; row++)
			mesh_do(m, "link %u %u down", row * 6 + left - 1, row * 6 + left);
		mesh_settle(m);
		for (u32 to = 0; to < 18; to++) {
			u64 id = mesh_name(m, to).id;

			assert_int_equal(mesh_resolve(m, to % 6 < left ? 6 : 11, id), to);
			assert_int_equal(mesh_resolve(m, 33, id), to);
			assert_int_equal(m->seen[33].where.addr, mesh_addr(m, to));
		}
		for (u32 row = 0; row < 3; row++)
			mesh_do(m, "link %u %u up", row * 6 + left - 1, row * 6 + left);
		mesh_settle(m);
		assert_int_equal(mesh_audit(m).scarce, 0);
		assert_int_equal(mesh_resolve_round(m), 0);
		mesh_free(m);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(traffic_follows_a_host_within_a_second),
		cmocka_unit_test(there_and_back_leaves_one_owner),
		cmocka_unit_test(the_later_claim_wins_after_a_partition),
		cmocka_unit_test(a_deleted_host_is_forgotten),
		cmocka_unit_test(a_host_cannot_take_a_routers_name),
		cmocka_unit_test(a_router_with_a_new_id_has_its_name_at_once),
		cmocka_unit_test(clones_are_named_and_the_younger_yields),
		cmocka_unit_test(a_clone_of_a_global_is_found),
		cmocka_unit_test(names_stay_in_their_domain_and_are_found_from_all),
		cmocka_unit_test(nothing_outside_disturbs_a_lookup_inside),
		cmocka_unit_test(a_domain_cut_in_two_works_in_each_half),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
