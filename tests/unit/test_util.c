// SPDX-License-Identifier: GPL-2.0
/* The hash table and the timers, each against a plain array. */
#include "unit/unit.h"

#include "util/map.h"
#include "util/timer.h"

#define SLOTS 300
#define STEPS 50000

static void the_map_agrees_with_an_array(void **state)
{
	void *model[SLOTS] = {};
	struct lm_map map = {};
	u32 count = 0;

	for (u64 step = 0; step < STEPS; step++) {
		u64 key = lm_mix(step) % SLOTS;
		/* Spells of mostly adding and of only deleting make it grow and shrink. */
		bool add = step / 5000 % 2 && lm_mix(~step) % 4;

		assert_ptr_equal(lm_map_get(&map, key), model[key]);
		count += add - !!model[key];
		if (add)
			lm_map_put(&map, key, &model[step % SLOTS]);
		else
			assert_ptr_equal(lm_map_del(&map, key), model[key]);
		model[key] = add ? &model[step % SLOTS] : NULL;
		assert_int_equal(map.count, count);
	}
	lm_map_clear(&map);
}

struct clock {
	struct lm_timer timer[SLOTS];
	u64 due[SLOTS];
	u64 now, last_fired;
};

static void fired(void *context, struct lm_timer *timer)
{
	struct clock *clock = context;
	u64 *due = &clock->due[timer - clock->timer];

	assert_in_range(*due, clock->last_fired, clock->now);
	clock->last_fired = *due;
	*due = LM_NEVER;
}

static void timers_fire_once_and_in_order(void **state)
{
	struct lm_timers timers = {};
	struct clock clock = {};

	for (int i = 0; i < SLOTS; i++) {
		clock.timer[i].fn = fired;
		clock.due[i] = LM_NEVER;
	}
	for (; clock.now < STEPS / 10; clock.now++) {
		u64 i = lm_mix(clock.now) % SLOTS, when = clock.now + lm_mix(~clock.now) % 500;
		u64 next, earliest = LM_NEVER;

		if (clock.now % 5 == 0) {
			lm_timer_cancel(&timers, &clock.timer[i]);
			clock.due[i] = LM_NEVER;
		} else if (clock.now % 5 == 1) {
			lm_timer_reduce(&timers, &clock.timer[i], when);
			clock.due[i] = min(clock.due[i], when);
		} else {
			lm_timer_set(&timers, &clock.timer[i], when);
			clock.due[i] = when;
		}
		next = lm_timers_run(&timers, clock.now, &clock);
		for (i = 0; i < SLOTS; i++)
			earliest = min(earliest, clock.due[i]);
		assert_int_equal(next, earliest);
	}
	lm_timers_free(&timers);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_map_agrees_with_an_array),
		cmocka_unit_test(timers_fire_once_and_in_order),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
