// SPDX-License-Identifier: GPL-2.0
/* Routing and the hierarchy on a dozen routers, watched from moment to moment, over many seeds. */
#include "unit/unit.h"
#include "unit/wires.h"

#include "proto/layers.h"

#define N WIRES_MAX_NODES
#define SEEDS 12
#define SETTLE (60 * SEC)

static struct wires *ring_new(u64 seed)
{
	struct wires *net = wires_new(N, seed);

	for (unsigned int i = 0; i < N; i++)
		wires_join(net, i, (i + 1) % N, true);
	return net;
}

static struct wires *settle(struct wires *net)
{
	wires_start_all(net);
	wires_run(net, SETTLE);
	assert_true(wires_whole(net));
	return net;
}

static u64 address(struct wires *net, unsigned int node)
{
	return lm_advert_addr(wires_advert(net, node));
}

static unsigned int find_global(struct wires *net, unsigned int from, unsigned int to)
{
	while (from < to && !lm_advert_global(wires_advert(net, from)))
		from++;
	assert_true(from < to);
	return from;
}

static u64 sent(struct wires *net, enum lm_message type)
{
	u64 total = 0;

	for (unsigned int i = 0; i < N; i++)
		if (net->node[i].core)
			total += lm_core_stats(net->node[i].core)->messages[type];
	return total;
}

static u64 address_changes(struct wires *net, unsigned int except)
{
	u64 total = 0;

	for (unsigned int i = 0; i < N; i++)
		if (i != except)
			total += net->node[i].events[LM_EVENT_ADDRESS];
	return total;
}

static void stays_whole(struct wires *net, u64 duration)
{
	for (u64 end = net->now + duration; net->now < end; wires_run(net, WIRES_DELAY))
		assert_true(wires_whole(net));
}

static void crash(struct wires *net, unsigned int node)
{
	wires_kill(net, node);
	for (unsigned int i = 0; i < N; i++)
		if (net->joined[node][i])
			wires_join(net, node, i, false);
}

static void a_dead_global_is_forgotten_without_counting(void **state)
{
	for (u64 seed = 0; seed < SEEDS; seed++) {
		struct wires *net = ring_new(seed);
		unsigned int dead;

		for (unsigned int i = 0; i < N; i += 2)
			wires_join(net, i, (i + 5) % N, true);
		dead = find_global(settle(net), 0, N);
		crash(net, dead);
		wires_run(net, 100 * MSEC);
		for (unsigned int i = 0; i < N; i++)
			if (i != dead)
				assert_null(lm_map_get(&net->node[i].routes,
						       net->node[dead].config.saved.addr));
		wires_run(net, SEC);
		assert_true(wires_whole(net));
		wires_free(net);
	}
}

static void an_alternate_is_used_before_any_message(void **state)
{
	struct wires *net = ring_new(1);
	const struct lm_route *route;
	unsigned int was;

	for (unsigned int i = 0; i < N; i++)
		net->node[i].config.settings.globals = LM_GLOBALS_ALL;
	settle(net);
	route = lm_map_get(&net->node[0].routes, address(net, N / 2));
	assert_int_equal(route->nr_paths, 2);
	was = route->path[0].ifindex - 1;
	wires_join(net, 0, was, false);
	assert_int_equal(wires_walk(net, 0, N / 2), N / 2);
	wires_free(net);
}

static void a_broken_ring_is_mended_at_once(void **state)
{
	for (u64 seed = 0; seed < SEEDS; seed++) {
		struct wires *net = settle(ring_new(seed));

		wires_join(net, 0, 1, false);
		wires_run(net, 800 * MSEC);
		assert_true(wires_whole(net));
		assert_true(sent(net, LM_MSG_SEQNO_REQUEST) > 0);
		wires_free(net);
	}
}

static void a_costly_link_is_gone_round(void **state)
{
	for (u64 seed = 0; seed < SEEDS; seed++) {
		struct wires *net = settle(ring_new(seed));
		struct lm_link_config link = wires_link(3, 4);

		link.cost = 50 * LM_COST_HOP;
		lm_core_link_set(net->node[3].core, net->now, &link);
		wires_run(net, SETTLE);
		assert_int_equal(wires_walk(net, 3, 4), N - 1);
		assert_int_equal(wires_walk(net, 4, 3), N - 1);
		wires_free(net);
	}
}

static void a_warm_restart_disturbs_no_route(void **state)
{
	struct wires *net = settle(ring_new(2));
	u64 changes = address_changes(net, N);

	for (unsigned int i = 0; i < N; i++)
		net->node[i].route_removals = 0;
	for (unsigned int i = 0; i < N; i++) {
		wires_kill(net, i);
		stays_whole(net, 500 * MSEC);
		wires_start(net, i, true);
		stays_whole(net, 500 * MSEC);
		wires_run(net, 10 * SEC);
	}
	for (unsigned int i = 0; i < N; i++) {
		assert_int_equal(net->node[i].route_removals, 0);
		assert_int_equal(net->node[i].events[LM_EVENT_READY], 2);
	}
	assert_int_equal(address_changes(net, N), changes);
	wires_free(net);
}

/* Router 1 forgets how near it was, and then hears its own old route from 3 by a costly link. */
static void a_restart_starts_no_count_to_infinity(void **state)
{
	struct wires *net = wires_new(4, 1);
	struct lm_link_config costly = wires_link(3, 1);

	for (unsigned int i = 0; i < 4; i++) {
		net->node[i].config.settings.globals = LM_GLOBALS_ALL;
		wires_join(net, i, i < 3 ? i + 1 : 1, true);
	}
	costly.cost = 5 * LM_COST_HOP;
	lm_core_link_set(settle(net)->node[3].core, net->now, &costly);
	wires_run(net, SEC);
	wires_kill(net, 1);
	crash(net, 0);
	wires_start(net, 1, false);
	wires_run(net, 10 * SEC);
	for (unsigned int i = 1; i < 4; i++)
		assert_null(lm_map_get(&net->node[i].routes, net->node[0].config.saved.addr));
	wires_free(net);
}

static void neighbours_that_restart_together_lose_nothing(void **state)
{
	for (unsigned int count = 2; count <= 4; count++) {
		struct wires *net = settle(ring_new(count));

		for (unsigned int i = 0; i < count; i++)
			wires_kill(net, i);
		for (unsigned int i = 0; i < count; i++) {
			stays_whole(net, 100 * MSEC);
			wires_start(net, i, true);
		}
		stays_whole(net, 6 * SEC);
		wires_free(net);
	}
}

static void a_child_that_two_parents_refuse_becomes_global(void **state)
{
	struct wires *net = wires_new(3, 1);
	u64 parent = 0;

	wires_join(net, 0, 1, true);
	wires_join(net, 0, 2, true);
	for (unsigned int i = 1; i < 3; i++)
		net->node[i].config.settings.globals = LM_GLOBALS_ALL;
	net->node[0].config.saved.id = ~0ULL;
	settle(net);
	for (int i = 0; i < 100; i++, wires_run(net, 20 * MSEC)) {
		const struct lm_advert *self = wires_advert(net, 0);

		parent = self->address[LM_ADDRESS_SECONDARY].parent ?: lm_advert_parent(self);
		if (parent)
			lm_hierarchy_receive(net->node[0].core->hierarchy,
					     &(struct lm_adopt){ self->id, parent, .label = 0 });
	}
	assert_true(lm_advert_global(wires_advert(net, 0)));
	wires_free(net);
}

static void a_power_cut_changes_no_address(void **state)
{
	for (u64 seed = 0; seed < SEEDS; seed++) {
		struct wires *net = settle(ring_new(seed));
		u64 changes = address_changes(net, N);

		for (unsigned int i = 0; i < N; i++)
			wires_kill(net, i);
		assert_int_equal(address_changes(settle(net), N), changes);
		wires_free(net);
	}
}

static void a_stale_or_wrapping_seqno_is_accepted(void **state)
{
	static const u32 errors[] = { -0x40000, 0x7fff0000, 0x80000000, -0x10002 };

	for (size_t i = 0; i < ARRAY_SIZE(errors); i++) {
		struct wires *net = settle(ring_new(i));
		unsigned int node = find_global(net, 0, N);

		wires_kill(net, node);
		net->node[node].config.saved.seqno += errors[i] - 0x10000;
		wires_start(net, node, false);
		wires_run(net, 2 * SEC);
		assert_true(wires_whole(net));
		wires_join(net, node, (node + 1) % N, false);
		wires_run(net, 2 * SEC);
		assert_true(wires_whole(net));
		wires_free(net);
	}
}

static void a_clean_shutdown_hands_over_first(void **state)
{
	for (u64 seed = 0; seed < SEEDS; seed++) {
		struct wires *net = settle(ring_new(seed));
		u64 before[N];

		/* For a while, senders go on using the addresses that they have. */
		for (unsigned int i = 0; i < N; i++)
			before[i] = address(net, i);
		lm_core_leave(net->node[3].core, net->now);
		for (int ms = 0; ms < 490; ms++, wires_run(net, MSEC))
			for (unsigned int i = 0; i < N * N; i++)
				assert_true(wires_walk_to(net, i / N, i % N, before[i % N]) >= 0);
		/* From here on, only its own address may stop working. */
		for (; !net->node[3].events[LM_EVENT_LEFT]; wires_run(net, MSEC))
			for (unsigned int i = 0; i < N * N; i++)
				assert_true(i % N == 3 || wires_walk(net, i / N, i % N) >= 0);
		crash(net, 3);
		stays_whole(net, 200 * MSEC);
		wires_free(net);
	}
}

static void colliding_labels_are_resolved(void **state)
{
	for (u64 seed = 0; seed < SEEDS; seed++) {
		struct wires *net = ring_new(seed);
		unsigned int a, b;

		/* Two networks grow apart, one with a label that the other has too. */
		wires_join(net, N / 2 - 1, N / 2, false);
		wires_join(net, N - 1, 0, false);
		wires_start_all(net);
		wires_run(net, SETTLE);
		a = find_global(net, 0, N / 2);
		b = find_global(net, N / 2, N);
		wires_kill(net, b);
		net->node[b].config.saved.addr = address(net, a);
		wires_start(net, b, false);
		wires_run(net, SETTLE);
		assert_int_equal(address(net, a), address(net, b));

		wires_join(net, N - 1, 0, true);
		wires_run(net, 2 * SEC);
		assert_true(wires_whole(net));
		wires_free(net);
	}
}

static void children_that_claim_one_label_are_told_apart(void **state)
{
	struct wires *net = wires_new(N, 3);
	u64 parent = lm_addr_global(0, 7);

	net->node[0].config.saved = (struct lm_saved){ .id = 1, .addr = parent, .global = true };
	for (unsigned int i = 1; i < N; i++) {
		struct lm_saved *saved = &net->node[i].config.saved;

		saved->parent = 1;
		saved->label = 9;
		saved->addr = lm_addr_child(parent, 9);
		wires_join(net, 0, i, true);
	}
	settle(net);
	for (unsigned int i = 0; i < N; i++)
		for (unsigned int j = 0; j < i; j++)
			assert_int_not_equal(address(net, i), address(net, j));
	wires_free(net);
}

static void a_flapping_newcomer_moves_nobody(void **state)
{
	for (u64 seed = 0; seed < SEEDS; seed++) {
		struct wires *net = wires_new(N, seed);
		u64 changes;

		for (unsigned int i = 1; i < N; i++)
			wires_join(net, i, i % (N - 1) + 1, true);
		wires_start_all(net);
		wires_run(net, SETTLE);
		changes = address_changes(net, 0);
		/* It is a global, and next to three routers that are far from theirs. */
		for (int flap = 0; flap < 20; flap++) {
			for (unsigned int i = 1; i < N; i += 4)
				wires_join(net, 0, i, !(flap % 2));
			wires_run(net, 8 * SEC);
		}
		assert_int_equal(address_changes(net, 0), changes);
		wires_free(net);
	}
}

static void weak_routers_and_clients_stay_at_the_bottom(void **state)
{
	for (u64 seed = 0; seed < SEEDS; seed++) {
		struct wires *net = ring_new(seed);

		for (unsigned int i = 0; i < N; i++)
			net->node[i].config.settings.role = i == 6 ? LM_ROLE_ROUTER : LM_ROLE_WEAK;
		net->node[0].config.settings.role = LM_ROLE_CLIENT;
		settle(net);
		for (unsigned int i = 0; i < N; i++) {
			assert_int_equal(lm_advert_global(wires_advert(net, i)), i == 6);
			assert_true(i == 6 || !wires_advert(net, i)->level);
		}
		assert_int_equal(wires_walk(net, 1, N - 1), N - 2);

		/* With no other kind left, a weak one has to serve. */
		wires_kill(net, 6);
		net->node[6].config.settings.role = LM_ROLE_WEAK;
		wires_start(net, 6, false);
		wires_run(net, SETTLE);
		assert_true(wires_whole(net));
		wires_free(net);
	}
}

static void a_weak_router_that_is_cut_off_becomes_a_root(void **state)
{
	struct wires *net = wires_new(3, 1);

	net->node[2].config.settings.role = LM_ROLE_WEAK;
	wires_join(net, 0, 1, true);
	wires_join(net, 1, 2, true);
	settle(net);
	wires_join(net, 1, 2, false);
	wires_run(net, SETTLE);
	assert_true(lm_advert_global(wires_advert(net, 2)));
	wires_join(net, 1, 2, true);
	wires_run(net, SEC);
	assert_false(lm_advert_global(wires_advert(net, 2)));
	assert_true(wires_whole(net));
	wires_free(net);
}

static void a_global_that_becomes_a_client_gives_way_to_a_weak_root(void **state)
{
	for (u64 seed = 0; seed < SEEDS; seed++) {
		struct wires *net = wires_new(2, seed);
		struct lm_settings *settings = &net->node[0].config.settings;

		net->node[1].config.settings.role = LM_ROLE_WEAK;
		wires_join(net, 0, 1, true);
		assert_true(lm_advert_global(wires_advert(settle(net), 0)));
		settings->role = LM_ROLE_CLIENT;
		lm_core_configure(net->node[0].core, net->now, settings);
		wires_run(net, SETTLE);
		assert_false(lm_advert_global(wires_advert(net, 0)));
		assert_true(wires_whole(net));
		wires_free(net);
	}
}

static void an_election_puts_a_parent_within_each_radius(void **state)
{
	for (u64 seed = 0; seed < SEEDS; seed++) {
		struct wires *net = ring_new(seed);
		unsigned int tops = 0;

		for (unsigned int i = 0; i < N; i++)
			net->node[i].config.settings.hierarchy = LM_POLICY_LPLUS;
		settle(net);
		for (unsigned int i = 0; i < N; i++) {
			const struct lm_advert *self = wires_advert(net, i);
			bool covered = false;

			assert_int_equal(self->radius, 4U * LM_COST_HOP << self->level);
			for (unsigned int j = 0; j < N; j++)
				covered |=
					wires_advert(net, j)->level > self->level &&
					min((i + N - j) % N, (j + N - i) % N) <= 2U << self->level;
			tops += !covered;
		}
		assert_int_equal(tops, 1);
		wires_free(net);
	}
}

/* In a large network that is starting, an island has a global before the rest has a root. */
static void a_heavy_landmark_in_sight_counts_towards_n(void **state)
{
	struct wires *net = ring_new(1);
	struct lm_core *core;
	struct lm_msg msg = { LM_MSG_UPDATE,
			      .update.advert = { .id = 77,
						 .level = LM_LEVELS - 1,
						 .weight = 10000,
						 .name = "far" },
			      .update.metric = LM_COST_HOP };
	struct lm_status status;

	wires_start_all(net);
	wires_run(net, 10 * SEC);
	core = net->node[0].core;
	lm_core_status(core, &status);
	assert_in_range(status.routers, N * 2 / 3, N * 4 / 3);
	lm_table_receive(core->table, lm_links_next(core->links, NULL), &msg);
	wires_run(net, 100 * MSEC);
	lm_core_status(core, &status);
	assert_int_equal(status.routers, 10000);
	/* No promotion has come of it, so it was false. */
	wires_run(net, SETTLE);
	lm_core_status(core, &status);
	assert_in_range(status.routers, N * 2 / 3, N * 4 / 3);
	wires_free(net);
}

static void offer_to(struct wires *net, unsigned int node, struct lm_advert advert, u32 hops)
{
	struct lm_core *core = net->node[node].core;
	struct lm_msg msg = { LM_MSG_UPDATE, .update = { advert, hops * LM_COST_HOP } };

	msg.update.advert.name = "";
	lm_table_receive(core->table, lm_links_next(core->links, NULL), &msg);
}

/* A router is heavy enough for the N that it has just learned, from a landmark 200 hops away. */
static bool is_promoted(bool more_news)
{
	struct lm_advert far = { .id = 77, .level = LM_LEVELS - 1, .weight = 900 };
	struct lm_advert child = { .id = 78, .level = 1, .weight = 25 };
	struct wires *net = wires_new(2, 1);
	bool global;

	net->node[0].config.settings.globals = LM_GLOBALS_ALL;
	wires_join(net, 0, 1, true);
	wires_start_all(net);
	wires_run(net, 3 * SEC);
	child.address[LM_ADDRESS_PRIMARY].parent = wires_advert(net, 1)->id;
	offer_to(net, 1, far, 200);
	offer_to(net, 1, child, 1);
	/* So long does news take to come that far, at one update interval a hop. */
	wires_run(net, 2 * SEC);
	if (more_news) {
		far.weight *= 10;
		offer_to(net, 1, far, 200);
	}
	wires_run(net, LM_MAX_PROMOTE_WAIT);
	global = lm_advert_global(wires_advert(net, 1));
	wires_free(net);
	return global;
}

/* The next hop's offer has risen, and after a restart it is lower again, but still not feasible. */
static void a_restarted_next_hop_must_qualify_afresh(void **state)
{
	struct lm_advert far = { .id = 77, .weight = 1, .flags = LM_ADVERT_FORCED };
	struct wires *net = wires_new(3, 1);
	struct lm_core *core;

	wires_join(net, 0, 1, true);
	wires_join(net, 1, 2, true);
	core = settle(net)->node[1].core;
	offer_to(net, 1, far, 2);
	wires_run(net, SEC);
	offer_to(net, 1, far, 20);
	wires_run(net, SEC);
	assert_non_null(lm_table_find(core->table, far.id));
	lm_table_neighbor_up(core->table, lm_links_next(core->links, NULL));
	offer_to(net, 1, far, 4);
	wires_run(net, MSEC);
	assert_null(lm_table_find(core->table, far.id));
	wires_free(net);
}

static void a_promotion_waits_for_news_from_afar(void **state)
{
	assert_true(is_promoted(false));
	assert_false(is_promoted(true));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_dead_global_is_forgotten_without_counting),
		cmocka_unit_test(an_alternate_is_used_before_any_message),
		cmocka_unit_test(a_broken_ring_is_mended_at_once),
		cmocka_unit_test(a_costly_link_is_gone_round),
		cmocka_unit_test(a_warm_restart_disturbs_no_route),
		cmocka_unit_test(a_restart_starts_no_count_to_infinity),
		cmocka_unit_test(a_restarted_next_hop_must_qualify_afresh),
		cmocka_unit_test(neighbours_that_restart_together_lose_nothing),
		cmocka_unit_test(a_child_that_two_parents_refuse_becomes_global),
		cmocka_unit_test(a_power_cut_changes_no_address),
		cmocka_unit_test(a_stale_or_wrapping_seqno_is_accepted),
		cmocka_unit_test(a_clean_shutdown_hands_over_first),
		cmocka_unit_test(colliding_labels_are_resolved),
		cmocka_unit_test(children_that_claim_one_label_are_told_apart),
		cmocka_unit_test(a_flapping_newcomer_moves_nobody),
		cmocka_unit_test(weak_routers_and_clients_stay_at_the_bottom),
		cmocka_unit_test(a_weak_router_that_is_cut_off_becomes_a_root),
		cmocka_unit_test(a_global_that_becomes_a_client_gives_way_to_a_weak_root),
		cmocka_unit_test(a_heavy_landmark_in_sight_counts_towards_n),
		cmocka_unit_test(a_promotion_waits_for_news_from_afar),
		cmocka_unit_test(an_election_puts_a_parent_within_each_radius),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
