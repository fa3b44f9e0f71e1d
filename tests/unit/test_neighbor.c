// SPDX-License-Identifier: GPL-2.0
/* Adjacencies between two routers: how they form, fail, and refuse what is wrong. */
#include "unit/unit.h"
#include "unit/wires.h"

static const u8 keys[3][LM_KEY_BYTES] = { { 1 }, { 2 }, { 1 } };

static int pair_setup(void **state)
{
	struct wires *net = wires_new(2, 1);

	wires_join(net, 0, 1, true);
	wires_start_all(net);
	*state = net;
	return 0;
}

static int pair_teardown(void **state)
{
	wires_free(*state);
	return 0;
}

static void assert_states(struct wires *net, enum lm_neighbor_state a, enum lm_neighbor_state b)
{
	assert_int_equal(wires_neighbor(net, 0, 1).state, a);
	assert_int_equal(wires_neighbor(net, 1, 0).state, b);
}

static void assert_never_down(struct wires *net)
{
	assert_states(net, LM_NEIGHBOR_UP, LM_NEIGHBOR_UP);
	assert_int_equal(wires_neighbor(net, 0, 1).flaps + wires_neighbor(net, 1, 0).flaps, 0);
}

static void keep_link(void *context, const struct lm_link_info *link)
{
	*(struct lm_link_info *)context = *link;
}

static bool troubled(struct wires *net, unsigned int node, enum lm_trouble trouble)
{
	struct lm_link_info link;

	lm_core_links(net->node[node].core, keep_link, &link);
	return link.trouble[trouble] != LM_NEVER;
}

static void set_keys(struct wires *net, unsigned int node, unsigned int first, unsigned int count)
{
	assert_int_equal(lm_core_set_keys(net->node[node].core, keys + first, count), 0);
}

static void an_idle_link_carries_only_hellos(void **state)
{
	struct wires *net = *state;
	const struct lm_stats *stats = lm_core_stats(net->node[0].core);
	u64 frames, hellos;

	wires_run(net, 10 * MSEC);
	assert_never_down(net);
	assert_string_equal(wires_neighbor(net, 0, 1).name, "n1");
	wires_run(net, 40 * SEC);
	frames = stats->count[LM_STAT_FRAMES_SENT];
	hellos = stats->messages[LM_MSG_HELLO];
	wires_run(net, 20 * SEC);
	assert_in_range(stats->messages[LM_MSG_HELLO] - hellos, 20, 23);
	assert_int_equal(stats->count[LM_STAT_FRAMES_SENT] - frames,
			 stats->messages[LM_MSG_HELLO] - hellos);
}

static void a_silent_link_ends_in_about_three_hellos(void **state)
{
	struct wires *net = *state;

	wires_run(net, 20 * SEC);
	net->loss[0][1] = net->loss[1][0] = 100;
	wires_run(net, 2 * SEC);
	assert_never_down(net);
	wires_run(net, 1400 * MSEC);
	assert_states(net, LM_NEIGHBOR_DOWN, LM_NEIGHBOR_DOWN);
}

static void a_link_that_turns_one_way_is_not_used(void **state)
{
	struct wires *net = *state;

	wires_run(net, 20 * SEC);
	net->loss[0][1] = 100;
	wires_run(net, 10 * SEC);
	assert_states(net, LM_NEIGHBOR_ONE_WAY, LM_NEIGHBOR_DOWN);
	assert_int_equal(wires_walk(net, 0, 1), -1);
	net->loss[0][1] = 0;
	wires_run(net, 2 * SEC);
	assert_states(net, LM_NEIGHBOR_UP, LM_NEIGHBOR_UP);
}

static void a_lost_close_is_made_up_for(void **state)
{
	struct wires *net = *state;

	wires_run(net, 20 * SEC);
	net->loss[0][1] = net->loss[1][0] = 100;
	lm_core_unreachable(net->node[1].core, net->now, 1, wires_link(0, 1).mac);
	net->loss[1][0] = 0;
	wires_run(net, 5 * SEC);
	assert_int_not_equal(wires_neighbor(net, 0, 1).state, LM_NEIGHBOR_UP);
}

/* A bridge changes its address when it gains a port. */
static void a_changed_mac_address_ends_the_adjacency_at_once(void **state)
{
	struct lm_link_config link = wires_link(0, 1);
	struct wires *net = *state;
	struct frame *close;

	wires_run(net, 20 * SEC);
	net->recording = true;
	link.mac[1] = 0x77;
	lm_core_link_set(net->node[0].core, net->now, &link);
	close = list_first_entry(&net->recorded, struct frame, node);
	lm_core_receive(net->node[1].core, net->now, 1, link.mac, close->data, close->len);
	assert_states(net, LM_NEIGHBOR_DOWN, LM_NEIGHBOR_DOWN);
}

static void cost_follows_loss_and_the_link_stays_up(void **state)
{
	struct wires *net = *state;

	wires_run(net, SEC);
	net->loss[0][1] = net->loss[1][0] = 30;
	wires_run(net, 1800 * SEC);
	assert_never_down(net);
	assert_in_range(wires_neighbor(net, 0, 1).cost, 11, 32);
	net->loss[0][1] = net->loss[1][0] = 0;
	wires_run(net, 70 * SEC);
	assert_int_equal(wires_neighbor(net, 0, 1).cost, LM_COST_HOP);
}

static void both_ends_agree_on_cost_and_mtu(void **state)
{
	struct wires *net = *state;
	struct lm_link_config link = wires_link(0, 1);

	wires_run(net, SEC);
	link.cost = 5 * LM_COST_HOP;
	link.mtu = 1400;
	lm_core_link_set(net->node[0].core, net->now, &link);
	wires_run(net, SEC);
	assert_int_equal(wires_neighbor(net, 0, 1).cost, link.cost);
	assert_int_equal(wires_neighbor(net, 1, 0).cost, link.cost);
	assert_int_equal(wires_neighbor(net, 1, 0).hop.mtu, 1400);

	link.mtu = LM_MIN_MTU - 1;
	lm_core_link_set(net->node[0].core, net->now, &link);
	assert_true(troubled(net, 0, LM_TROUBLE_MTU));
	assert_int_equal(wires_neighbor(net, 0, 1).state, LM_NEIGHBOR_DOWN);
}

static void a_flapping_link_is_damped_and_then_forgiven(void **state)
{
	struct wires *net = *state;

	for (int i = 0; i < 8; i++) {
		wires_run(net, SEC);
		wires_join(net, 0, 1, false);
		wires_run(net, SEC);
		wires_join(net, 0, 1, true);
	}
	wires_run(net, 10 * SEC);
	assert_states(net, LM_NEIGHBOR_DAMPED, LM_NEIGHBOR_DAMPED);
	wires_run(net, 25 * SEC);
	assert_states(net, LM_NEIGHBOR_UP, LM_NEIGHBOR_UP);

	wires_run(net, 300 * SEC);
	wires_join(net, 0, 1, false);
	wires_join(net, 0, 1, true);
	wires_run(net, 10 * MSEC);
	assert_states(net, LM_NEIGHBOR_UP, LM_NEIGHBOR_UP);
}

static void different_keys_do_not_merge(void **state)
{
	struct wires *net = *state;

	set_keys(net, 0, 0, 1);
	wires_run(net, 5 * SEC);
	assert_true(troubled(net, 0, LM_TROUBLE_KEY) && troubled(net, 1, LM_TROUBLE_KEY));
	set_keys(net, 1, 1, 1);
	wires_run(net, 5 * SEC);
	assert_int_equal(net->node[0].events[LM_EVENT_NEIGHBOR], 0);
	assert_int_equal(net->node[1].events[LM_EVENT_NEIGHBOR], 0);
	assert_true(wires_stat(net, 0, LM_STAT_BAD_KEY) >= 10);
}

static void keys_rotate_with_no_outage(void **state)
{
	static const unsigned int steps[][2] = { { 0, 2 }, { 1, 2 }, { 1, 1 } };
	struct wires *net = *state;

	set_keys(net, 0, 0, 1);
	set_keys(net, 1, 0, 1);
	for (unsigned int i = 0; i < 2 * ARRAY_SIZE(steps); i++) {
		wires_run(net, 10 * SEC);
		set_keys(net, i % 2, steps[i / 2][0], steps[i / 2][1]);
	}
	wires_run(net, 10 * SEC);
	assert_never_down(net);
	assert_int_equal(wires_stat(net, 0, LM_STAT_BAD_KEY) + wires_stat(net, 1, LM_STAT_BAD_KEY),
			 0);
}

static void replay_all(struct wires *net)
{
	const struct frame *frame;

	list_for_each_entry(frame, &net->recorded, node) {
		if (frame->from == 1)
			wires_inject(net, 1, 0, frame->data, frame->len);
		wires_run(net, 100 * MSEC);
	}
}

static void record_with_keys(struct wires *net)
{
	set_keys(net, 0, 0, 1);
	set_keys(net, 1, 0, 1);
	net->recording = true;
	wires_run(net, 60 * SEC);
	net->recording = false;
}

static void replays_disturb_nothing(void **state)
{
	struct wires *net = *state;
	u64 updates;

	record_with_keys(net);
	wires_kill(net, 1);
	wires_start(net, 1, true);
	set_keys(net, 1, 0, 1);
	wires_run(net, 30 * SEC);
	updates = lm_core_stats(net->node[0].core)->messages[LM_MSG_UPDATE];
	replay_all(net);
	assert_never_down(net);
	assert_int_equal(lm_core_stats(net->node[0].core)->messages[LM_MSG_UPDATE], updates);
}

static void replays_keep_no_dead_router_alive(void **state)
{
	struct wires *net = *state;

	record_with_keys(net);
	wires_kill(net, 1);
	replay_all(net);
	assert_int_not_equal(wires_neighbor(net, 0, 1).state, LM_NEIGHBOR_UP);
	assert_true(wires_stat(net, 0, LM_STAT_REPLAYED) > 0);

	/* Nor does one that has forgotten everything take them for new. */
	wires_kill(net, 0);
	wires_start(net, 0, false);
	set_keys(net, 0, 0, 1);
	replay_all(net);
	assert_int_equal(lm_core_stats(net->node[0].core)->messages[LM_MSG_COST], 0);
}

static void any_altered_bit_fails_authentication(void **state)
{
	struct wires *net = *state;
	struct frame *frame;
	u64 tried = 0;

	record_with_keys(net);
	list_for_each_entry(frame, &net->recorded, node) {
		for (size_t i = 0; frame->from == 1 && i < frame->len; i++, tried++) {
			frame->data[i] ^= 1 << i % 8;
			wires_inject(net, 1, 0, frame->data, frame->len);
			frame->data[i] ^= 1 << i % 8;
		}
	}
	assert_int_equal(wires_stat(net, 0, LM_STAT_BAD_KEY) +
				 wires_stat(net, 0, LM_STAT_MALFORMED) +
				 wires_stat(net, 0, LM_STAT_BAD_VERSION),
			 tried);
}

static void truncated_and_oversized_frames_are_counted(void **state)
{
	struct wires *net = *state;
	const struct frame *frame;
	u8 big[2 * LM_MAX_FRAME] = {};
	unsigned int changes;
	u64 tried = 0;

	net->recording = true;
	wires_run(net, 30 * SEC);
	net->recording = false;
	changes = net->node[0].route_changes;
	list_for_each_entry(frame, &net->recorded, node) {
		for (size_t len = 0; len < frame->len; len++, tried++)
			wires_inject(net, 1, 0, frame->data, len);
		wires_inject(net, 1, 0, memcpy(big, frame->data, frame->len), sizeof(big));
		tried++;
	}
	wires_run(net, 10 * SEC);
	assert_int_equal(wires_stat(net, 0, LM_STAT_MALFORMED), tried);
	assert_int_equal(net->node[0].route_changes, changes);
	assert_never_down(net);

	big[0] = 2;
	wires_inject(net, 1, 0, big, 60);
	assert_true(troubled(net, 0, LM_TROUBLE_VERSION));
}

static void strangers_past_the_cap_are_refused(void **state)
{
	static const u8 hello[] = { 1, 1, 0, 5, 0, 0, 0, 9, 0, 0, 3, 232, 0 };
	struct wires *net = *state;

	wires_run(net, 5 * SEC);
	for (unsigned int i = 0; i < 3000; i++)
		lm_core_receive(net->node[0].core, net->now, 2, (u8[]){ 6, 0, 0, 0, i >> 8, i },
				hello, sizeof(hello));
	assert_int_equal(wires_stat(net, 0, LM_STAT_NEIGHBORS_FULL), 3000 - 1023);
	wires_run(net, 10 * SEC);
	assert_never_down(net);
	assert_true(wires_whole(net));
}

static void of_two_neighbours_with_one_id_the_younger_yields(void **state)
{
	struct wires *net = *state;

	wires_run(net, 30 * SEC);
	wires_kill(net, 1);
	net->node[1].config.saved.id = net->node[0].config.saved.id;
	wires_start(net, 1, false);
	wires_run(net, SEC);
	assert_true(net->node[0].events[LM_EVENT_CLONE] && !net->node[0].yield);
	assert_true(net->node[1].events[LM_EVENT_CLONE] && net->node[1].yield);
}

#define PAIR_TEST(fn) cmocka_unit_test_setup_teardown(fn, pair_setup, pair_teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		PAIR_TEST(an_idle_link_carries_only_hellos),
		PAIR_TEST(a_silent_link_ends_in_about_three_hellos),
		PAIR_TEST(a_link_that_turns_one_way_is_not_used),
		PAIR_TEST(a_lost_close_is_made_up_for),
		PAIR_TEST(a_changed_mac_address_ends_the_adjacency_at_once),
		PAIR_TEST(cost_follows_loss_and_the_link_stays_up),
		PAIR_TEST(both_ends_agree_on_cost_and_mtu),
		PAIR_TEST(a_flapping_link_is_damped_and_then_forgiven),
		PAIR_TEST(different_keys_do_not_merge),
		PAIR_TEST(keys_rotate_with_no_outage),
		PAIR_TEST(replays_disturb_nothing),
		PAIR_TEST(replays_keep_no_dead_router_alive),
		PAIR_TEST(any_altered_bit_fails_authentication),
		PAIR_TEST(truncated_and_oversized_frames_are_counted),
		PAIR_TEST(strangers_past_the_cap_are_refused),
		PAIR_TEST(of_two_neighbours_with_one_id_the_younger_yields),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
