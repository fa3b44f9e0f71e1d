// SPDX-License-Identifier: GPL-2.0
/*
 * Administrative boundaries at 2,000 routers, on a grid of 50 by 40. The cases run in order
 * on one network. HOME is a U round the NOTCH, has costly links, and refuses transit.
 *
 *	W HHH NN HHH EE
 *	W HHH NN HHH EE
 *	W HHHHHHHHHH EE
 *	SSSSSSS|SSSSSSS    SOUTH has a wall of very costly links, with a gap in its last row
 */
#include "sim/landmark/landmark.h"
#include "sim/scratch.h"

#define WIDTH 50
#define ROUTERS 2000
#define WALL 24 /* the column to its left */
#define BOTTOM 25 /* the first row below the notch */
#define SAMPLES 100

enum domain {
	HOME = 1,
	NOTCH,
	WEST,
	EAST,
	SOUTH
};

static struct topology *topo;
static struct sim *sim;
static struct sim_path path;
static u32 node_at[ROUTERS], place_of[ROUTERS];
static u64 draws;

static enum domain domain_at(u32 place)
{
	u32 x = place % WIDTH, y = place / WIDTH;

	if (y >= 30)
		return SOUTH;
	if (x < 5 || x >= 40)
		return x < 5 ? WEST : EAST;
	return x >= 18 && x < 28 && y < BOTTOM ? NOTCH : HOME;
}

static bool is_wall(u32 a, u32 b)
{
	u32 left = min(a, b);

	return max(a, b) == left + 1 && left % WIDTH == WALL && domain_at(left) == SOUTH &&
	       left < ROUTERS - WIDTH;
}

static void write_link(FILE *out, u32 a, u32 b)
{
	bool home = domain_at(a) == HOME && domain_at(b) == HOME;

	fprintf(out, "%u %u %d\n", a, b, is_wall(a, b) ? 500 : home ? 3 : 1);
}

static int begin(void **state)
{
	struct sim_options options = { .scheme = &sim_landmark, .seed = 1 };
	struct lm_error err;
	size_t len;
	char *text;
	FILE *out = open_memstream(&text, &len);

	for (u32 i = 0; i < ROUTERS; i++) {
		if ((i + 1) % WIDTH)
			write_link(out, i, i + 1);
		if (i + WIDTH < ROUTERS)
			write_link(out, i, i + WIDTH);
		fprintf(out, "@node %u domain=%d%s\n", i, domain_at(i),
			domain_at(i) == HOME ? " transit=off" : "");
	}
	fclose(out);
	if (topo_load(scratch_file(text), &topo, &err))
		fail_msg("%s", err.text);
	free(text);
	for (u32 i = 0; i < ROUTERS; i++) {
		place_of[i] = strtoul(topo->nodes[i].id, NULL, 10);
		node_at[place_of[i]] = i;
	}
	options.topo = topo;
	options.settings = (const char *const[]){ "costs=file", "traffic=0", NULL };
	if (sim_new(&options, &sim, &err))
		fail_msg("%s", err.text);
	return !sim_settle(sim);
}

static int end(void **state)
{
	sim_free(sim);
	topo_free(topo);
	return 0;
}

/* A random place in @domain, in the columns from @from up to @to. */
static u32 pick_between(enum domain domain, u32 from, u32 to)
{
	for (;;) {
		u32 place = lm_mix(++draws) % ROUTERS;

		if (domain_at(place) == domain && place % WIDTH >= from && place % WIDTH < to)
			return place;
	}
}

static u32 pick(enum domain domain)
{
	return pick_between(domain, 0, WIDTH);
}

/* A bit for each domain that the packet was in, or zero if it did not arrive. */
static u32 ping(u32 from, u32 to)
{
	u32 seen = 1U << domain_at(from);

	if (from == to)
		return seen;
	if (sim_ping(sim, node_at[from], node_at[to], &path) < 0)
		return 0;
	for (u32 i = 0; i < path.count; i++)
		seen |= 1U << domain_at(place_of[path.nodes[i]]);
	return seen;
}

static void set_link(u32 a, u32 b, const char *how)
{
	assert_int_equal(sim_do(sim, NULL, "link %u %u %s", a, b, how), 0);
}

static void each_domain_has_its_own_hierarchy(void **state)
{
	struct lm_error err;

	for (u32 i = 0; i < ROUTERS; i++) {
		const struct lm_advert *advert = sim_advert(sim, node_at[i]);

		assert_int_equal(lm_addr_domain(lm_advert_addr(advert)), domain_at(i));
		if (!lm_advert_global(advert))
			assert_int_equal(
				domain_at(
					place_of[sim_router_by_id(sim, lm_advert_parent(advert))]),
				domain_at(i));
	}
	if (sim_check(sim, SAMPLES, &err))
		fail_msg("%s", err.text);
}

static void traffic_stays_inside_though_a_shorter_path_leaves(void **state)
{
	assert_int_equal(ping(17, 28), 1U << HOME);
	assert_true(path.count > 2 * BOTTOM);
	for (int i = 0; i < SAMPLES; i++)
		assert_int_equal(ping(pick_between(HOME, 0, 18), pick(HOME)), 1U << HOME);
}

static void third_parties_go_round_or_are_refused(void **state)
{
	for (int i = 0; i < SAMPLES / 4; i++) {
		assert_int_equal(ping(pick(WEST), pick(EAST)),
				 1U << WEST | 1U << SOUTH | 1U << EAST);
		assert_true(ping(pick(NOTCH), pick(HOME)) && ping(pick(HOME), pick(EAST)));
	}
	assert_int_equal(ping(pick(NOTCH), pick(EAST)), 0);
	assert_non_null(path.dropped);
}

static void a_domain_follows_its_own_costs(void **state)
{
	for (int i = 0; i < SAMPLES; i++) {
		assert_int_equal(ping(pick_between(SOUTH, 0, WALL + 1),
				      pick_between(SOUTH, WALL + 1, WIDTH)),
				 1U << SOUTH);
		for (u32 hop = 1; hop < path.count; hop++)
			assert_false(
				is_wall(place_of[path.nodes[hop - 1]], place_of[path.nodes[hop]]));
	}
}

static void cut_home(const char *how)
{
	for (u32 y = BOTTOM; y < 30; y++)
		set_link(y * WIDTH + 22, y * WIDTH + 23, how);
	assert_true(sim_settle(sim));
}

static void a_domain_cut_in_two_works_in_each_half_and_heals(void **state)
{
	cut_home("down");
	for (int i = 0; i < SAMPLES / 4; i++) {
		assert_int_equal(ping(pick_between(HOME, 0, 23), pick_between(HOME, 0, 23)),
				 1U << HOME);
		assert_int_equal(ping(pick_between(HOME, 23, WIDTH), pick_between(HOME, 23, WIDTH)),
				 1U << HOME);
		assert_true(ping(pick(SOUTH), pick(HOME)));
	}
	cut_home("up");
	for (int i = 0; i < SAMPLES / 2; i++)
		assert_int_equal(ping(pick_between(HOME, 0, 23), pick_between(HOME, 23, WIDTH)),
				 1U << HOME);
}

static void nothing_outside_disturbs_what_is_inside(void **state)
{
	u64 before[ROUTERS];

	for (u32 i = 0; i < ROUTERS; i++)
		before[i] = lm_advert_addr(sim_advert(sim, node_at[i]));
	for (int round = 0; round < 3; round++) {
		for (u32 i = 0; i < ROUTERS; i++)
			if (domain_at(i) != HOME)
				assert_int_equal(sim_do(sim, NULL, "node %u %s", i,
							round % 2 ? "start" : "crash"),
						 0);
		for (int i = 0; i < SAMPLES / 4; i++)
			assert_int_equal(ping(pick(HOME), pick(HOME)), 1U << HOME);
	}
	assert_true(sim_settle(sim));
	for (u32 i = 0; i < ROUTERS; i++)
		if (domain_at(i) == HOME)
			assert_int_equal(lm_advert_addr(sim_advert(sim, node_at[i])), before[i]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_domain_has_its_own_hierarchy),
		cmocka_unit_test(traffic_stays_inside_though_a_shorter_path_leaves),
		cmocka_unit_test(third_parties_go_round_or_are_refused),
		cmocka_unit_test(a_domain_follows_its_own_costs),
		cmocka_unit_test(a_domain_cut_in_two_works_in_each_half_and_heals),
		cmocka_unit_test(nothing_outside_disturbs_what_is_inside),
	};

	return cmocka_run_group_tests(tests, begin, end);
}
