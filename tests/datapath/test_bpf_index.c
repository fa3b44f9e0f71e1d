// SPDX-License-Identifier: GPL-2.0
/* The index of routes against a plain array, crowded enough to overflow in every way. */
#include "datapath/bpf/index.h"
#include "unit/unit.h"
#include "util/base.h"

#define ROUTES 60000

static struct lm_bpf_index index_;
static struct lm_route routes[ROUTES];
static bool present[ROUTES];

static u64 draw(u64 below)
{
	static u64 seed;

	return lm_mix(++seed) % below;
}

/*
 * They come in fours that differ only in their last label, so that long ones share a tag.
 * Some of the fours begin with the route to their global landmark.
 */
static int start_afresh(void **state)
{
	memset(&index_, 0, sizeof(index_));
	memset(present, 0, sizeof(present));
	for (u64 i = 0; i < ROUTES; i++) {
		u8 len = 20 + i / 4 % 12 * LM_LEN_STEP;

		routes[i] = (struct lm_route){ i / 4 << 48 | i % 4 << (64 - len), len, 1 };
		if (i % 20 == 4)
			routes[i].len = LM_HEAD_BITS;
	}
	return 0;
}

static void set(int i, u64 neighbors)
{
	routes[i].path[0].id = 1 + draw(neighbors);
	present[i] = true;
	lm_bpf_index_set(&index_, &routes[i]);
}

static void del(int i)
{
	present[i] = false;
	lm_bpf_index_del(&index_, routes[i].prefix, routes[i].len);
}

static bool sweep(void)
{
	struct lm_bpf_sweep *sweep = lm_bpf_sweep_begin(&index_);

	for (int i = 0; i < ROUTES; i++) {
		if (present[i])
			lm_bpf_sweep_keep(sweep, &routes[i]);
	}
	return lm_bpf_sweep_end(sweep, true);
}

/* Returns how many routes are left to the map that would fit a tag. */
static int check(void)
{
	int left = 0;

	for (int i = 0; i < ROUTES; i++) {
		const struct lm_route *route = &routes[i];
		int found = lm_bpf_index_find(&index_, route->prefix, route->len);

		if (present[i])
			assert_true(lm_bpf_lengths(&index_, route->prefix) >>
					    route->len / LM_LEN_STEP &
				    1);
		if (found == LM_BPF_ASK_MAP) {
			left += route->len <= LM_BPF_TAG_BITS;
			continue;
		}
		assert_int_equal(found != LM_BPF_NO_ROUTE, present[i]);
		if (present[i])
			assert_int_equal(index_.paths[found].path[0].id, route->path[0].id);
	}
	return left;
}

static void never_gives_a_wrong_answer(void **state)
{
	for (int round = 0; round < 8; round++) {
		for (int i = 0; i < ROUTES / 2; i++) {
			if (draw(8) < (u64)round)
				del(draw(ROUTES));
			else
				set(draw(ROUTES), round % 2 ? 400 : 5);
		}
		check();
		sweep();
		check();
	}
}

static void recovers_from_being_crowded(void **state)
{
	int sweeps = 0;

	for (int i = 0; i < ROUTES; i++)
		set(i, 1000);
	assert_true(check() > ROUTES / 4);
	for (int i = 200; i < ROUTES; i++)
		del(i);
	while (sweep())
		assert_true(++sweeps < 5);
	assert_int_equal(check(), 0);
}

/* A packet may still be reading them. */
static void paths_outlast_one_sweep(void **state)
{
	int first;

	set(0, 1);
	first = lm_bpf_index_find(&index_, routes[0].prefix, routes[0].len);
	del(0);
	sweep();
	for (int i = 1; i < 2000; i++)
		set(i, ~0ULL);
	assert_int_equal(index_.paths[first].path[0].id, 1);
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(never_gives_a_wrong_answer, start_afresh),
		cmocka_unit_test_setup(recovers_from_being_crowded, start_afresh),
		cmocka_unit_test_setup(paths_outlast_one_sweep, start_afresh),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
