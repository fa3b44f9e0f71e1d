// SPDX-License-Identifier: GPL-2.0
#include <linux/prandom.h>

#include "fixture.h"

#define MODEL_ROUTES 400

/* The same routes as the module's, in no order. A route is known by the ID of its next hop. */
struct model {
	struct rnd_state random;
	int count;
	struct {
		u64 prefix, via;
		u8 len;
	} route[MODEL_ROUTES];
};

static u32 below(struct model *model, u32 limit)
{
	return prandom_u32_state(&model->random) % limit;
}

/* Often the same as some route's for a while, so that prefixes nest and nearly match. */
static u64 random_address(struct model *model)
{
	u64 addr, keep = lm_mask(below(model, 65));

	prandom_bytes_state(&model->random, &addr, sizeof(addr));
	if (!model->count)
		return addr;
	return (model->route[below(model, model->count)].prefix & keep) | (addr & ~keep);
}

static u64 naive_match(const struct model *model, u64 addr)
{
	int i, longest = -1;
	u64 via = 0;

	for (i = 0; i < model->count; i++) {
		u8 len = model->route[i].len;

		if (len > longest && (!len || !((addr ^ model->route[i].prefix) >> (64 - len)))) {
			longest = len;
			via = model->route[i].via;
		}
	}
	return via;
}

static u64 module_match(struct kunit *test, u64 addr)
{
	const struct lm_route *route;
	u64 via;

	rcu_read_lock();
	route = lm_match(&fixture(test)->router->tables, addr);
	via = route ? route->path[0].id : 0;
	rcu_read_unlock();
	return via;
}

static void add_or_replace(struct kunit *test, struct model *model, u64 via)
{
	u8 len = below(model, LM_NR_LENGTHS) * LM_LEN_STEP;
	u64 prefix = random_address(model) & lm_mask(len);
	int i = 0;

	while (i < model->count && (model->route[i].prefix != prefix || model->route[i].len != len))
		i++;
	model->count += i == model->count;
	model->route[i] = (typeof(model->route[i])){ prefix, via, len };
	set_route(test, prefix, len, via);
}

static void remove_one(struct kunit *test, struct model *model)
{
	int i = below(model, model->count);

	del_row(test, LM_TABLE_ROUTES, lm_route_key(model->route[i].prefix, model->route[i].len));
	model->route[i] = model->route[--model->count];
}

static void compare(struct kunit *test, struct model *model)
{
	int i;

	for (i = 0; i < 10; i++) {
		u64 addr = random_address(model);

		KUNIT_ASSERT_EQ_MSG(test, module_match(test, addr), naive_match(model, addr),
				    "for %016llx", addr);
	}
}

static void empty_table(struct kunit *test)
{
	u64 id;

	for (id = SELF; id <= FAR; id++)
		del_row(test, LM_TABLE_ROUTES, lm_route_key(ADDR(id), 16));
}

static void agrees_with_a_scan(struct kunit *test)
{
	struct model *model = kunit_kzalloc(test, sizeof(*model), GFP_KERNEL);
	const struct lm_tables *tables = &fixture(test)->router->tables;
	u64 seed, via = 0;

	KUNIT_ASSERT_NOT_NULL(test, model);
	empty_table(test);
	for (seed = 1; seed <= 4; seed++) {
		prandom_seed_state(&model->random, seed);
		while (model->count < MODEL_ROUTES / 4 * seed) {
			add_or_replace(test, model, ++via);
			if (!below(model, 3))
				remove_one(test, model);
			compare(test, model);
			cond_resched();
		}
		while (model->count) {
			remove_one(test, model);
			compare(test, model);
		}
		KUNIT_EXPECT_NULL(test, memchr_inv(tables->lengths, 0, sizeof(tables->lengths)));
	}
}

static void a_distant_region_takes_one_probe(struct kunit *test)
{
	struct lm_tables *tables = &fixture(test)->router->tables;
	u8 len;

	for (len = 20; len <= 64; len += LM_LEN_STEP)
		set_route(test, ADDR(SELF), len, WEST);
	KUNIT_EXPECT_EQ(test, hweight32(lm_tables_lengths(tables, ADDR(SELF))), 13);
	KUNIT_EXPECT_EQ(test, hweight32(lm_tables_lengths(tables, ADDR(FAR) | 0x123456)), 1);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(agrees_with_a_scan),
	KUNIT_CASE(a_distant_region_takes_one_probe),
	{}
};

FIXTURE_SUITE("lookup", cases);
