// SPDX-License-Identifier: GPL-2.0
/* Links on which hellos pass and data does not, in a triangle that has a way round them. */
#include "unit/unit.h"
#include "unit/wires.h"

#define NO_DATA 1
#define NARROW 1499

static int triangle_setup(void **state)
{
	struct wires *net = wires_new(3, 1);

	wires_join(net, 0, 1, true);
	wires_join(net, 1, 2, true);
	wires_join(net, 2, 0, true);
	*state = net;
	return 0;
}

static int triangle_teardown(void **state)
{
	wires_free(*state);
	return 0;
}

static void run_in_use(struct wires *net, unsigned int seconds)
{
	while (seconds--) {
		lm_core_in_use(net->node[0].core, net->now);
		wires_run(net, SEC);
	}
}

static void assert_avoided(struct wires *net, bool small_passes)
{
	for (unsigned int end = 0; end < 2; end++) {
		assert_int_equal(wires_neighbor(net, end, !end).state, LM_NEIGHBOR_NO_DATA);
		assert_int_equal(wires_neighbor(net, end, !end).small_data_passes, small_passes);
		assert_int_equal(wires_walk(net, end, !end), 2);
	}
}

static void assert_used(struct wires *net, unsigned int flaps)
{
	for (unsigned int end = 0; end < 2; end++) {
		assert_int_equal(wires_neighbor(net, end, !end).state, LM_NEIGHBOR_UP);
		assert_int_equal(wires_neighbor(net, end, !end).flaps, flaps);
	}
}

static void a_link_without_data_is_never_up(void **state)
{
	struct wires *net = *state;
	struct lm_status status;

	net->data_limit[0][1] = NO_DATA;
	wires_start_all(net);
	for (int ms = 0; ms < 30000; ms++) {
		wires_run(net, MSEC);
		assert_int_not_equal(wires_neighbor(net, 0, 1).state, LM_NEIGHBOR_UP);
		assert_int_not_equal(wires_neighbor(net, 1, 0).state, LM_NEIGHBOR_UP);
	}
	assert_avoided(net, false);
	lm_core_status(net->node[0].core, &status);
	assert_true(status.settled);

	net->data_limit[0][1] = 0;
	wires_run(net, 3 * SEC);
	assert_used(net, 0);
	assert_int_equal(wires_walk(net, 0, 1), 1);
}

static void one_byte_too_narrow_in_one_direction_is_enough(void **state)
{
	struct wires *net = *state;
	struct lm_link_config link = wires_link(0, 1);

	net->data_limit[1][0] = NARROW;
	wires_start_all(net);
	wires_run(net, 10 * SEC);
	assert_avoided(net, true);
	assert_int_equal(wires_neighbor(net, 0, 1).full_size, NARROW + 1);

	link.mtu = NARROW;
	lm_core_link_set(net->node[0].core, net->now, &link);
	wires_run(net, 100 * MSEC);
	assert_used(net, 0);
}

static void a_link_in_use_is_left_when_its_data_stops(void **state)
{
	struct wires *net = *state;

	wires_start_all(net);
	run_in_use(net, 20);
	assert_used(net, 0);
	net->data_limit[1][0] = NO_DATA;
	run_in_use(net, 12);
	assert_avoided(net, false);
}

static void a_link_in_use_is_left_when_it_narrows(void **state)
{
	struct wires *net = *state;

	wires_start_all(net);
	run_in_use(net, 20);
	net->data_limit[0][1] = NARROW;
	run_in_use(net, 16);
	assert_avoided(net, true);
}

static void an_idle_link_is_checked_seldom(void **state)
{
	struct wires *net = *state;
	const struct lm_stats *stats;
	u64 before;

	wires_start_all(net);
	wires_run(net, 10 * SEC);
	stats = lm_core_stats(net->node[0].core);
	before = stats->bytes[LM_MSG_CHECK];
	wires_run(net, 1800 * SEC);
	/* Two bytes a second for each of two links. */
	assert_in_range(stats->bytes[LM_MSG_CHECK] - before, 1, 2 * 2 * 1800);
	net->data_limit[0][1] = NO_DATA;
	wires_run(net, 910 * SEC);
	assert_avoided(net, false);
}

static void a_larger_mtu_is_checked_at_once(void **state)
{
	struct wires *net = *state;

	net->data_limit[0][1] = 1500;
	wires_start_all(net);
	wires_run(net, 10 * SEC);
	for (unsigned int end = 0; end < 2; end++) {
		struct lm_link_config link = wires_link(end, !end);

		assert_used(net, 0);
		link.mtu = 9000;
		lm_core_link_set(net->node[end].core, net->now, &link);
	}
	wires_run(net, 12 * SEC);
	assert_avoided(net, true);
}

/* As under a policer, or a short queue that is kept full: no delay gives it away. */
static void room_only_for_small_frames_is_not_narrowness(void **state)
{
	struct wires *net = *state;

	wires_start_all(net);
	run_in_use(net, 20);
	net->data_limit[0][1] = 200;
	run_in_use(net, 120);
	assert_used(net, 0);
}

static void a_data_plane_that_cannot_check_is_trusted(void **state)
{
	struct wires *net = *state;

	net->node[1].config.unchecked = true;
	net->data_limit[0][1] = net->data_limit[1][0] = NO_DATA;
	wires_start_all(net);
	run_in_use(net, 20);
	assert_used(net, 0);
}

static void loss_and_restarts_fail_no_check(void **state)
{
	struct wires *net = *state;

	wires_start_all(net);
	for (int i = 0; i < 10; i++) {
		run_in_use(net, 4);
		wires_kill(net, 1);
		run_in_use(net, 2);
		wires_start(net, 1, true);
	}
	run_in_use(net, 5);
	net->loss[0][1] = net->loss[1][0] = 30;
	run_in_use(net, 1200);
	assert_used(net, 0);
}

#define TRIANGLE(test) cmocka_unit_test_setup_teardown(test, triangle_setup, triangle_teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TRIANGLE(a_link_without_data_is_never_up),
		TRIANGLE(one_byte_too_narrow_in_one_direction_is_enough),
		TRIANGLE(a_link_in_use_is_left_when_its_data_stops),
		TRIANGLE(a_link_in_use_is_left_when_it_narrows),
		TRIANGLE(an_idle_link_is_checked_seldom),
		TRIANGLE(a_larger_mtu_is_checked_at_once),
		TRIANGLE(room_only_for_small_frames_is_not_narrowness),
		TRIANGLE(a_data_plane_that_cannot_check_is_trusted),
		TRIANGLE(loss_and_restarts_fail_no_check),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
