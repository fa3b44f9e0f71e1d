// SPDX-License-Identifier: GPL-2.0
#include <landmark/tables.h>

#include "bench/forward/sample.h"
#include "util/map.h"

#define FIRST_GLOBAL 0x100
#define NEAR_GLOBALS 4
#define LEVELS 5

static u64 random_labels(u64 *seed)
{
	u64 labels = 0;

	for (int i = 0; i <= LEVELS; i++)
		labels = labels << LM_LEN_STEP | (1 + lm_mix(++*seed) % 11);
	return labels << (64 - LM_HEAD_BITS - (LEVELS + 1) * LM_LEN_STEP);
}

/* Half are to global landmarks, and half to landmarks of five levels below the nearest few. */
struct sample *sample_table(u32 routes)
{
	struct sample *table = xzalloc(routes * sizeof(*table));
	struct lm_map taken = {};
	u64 seed = 0;

	for (u32 i = 0; i < routes; i++) {
		struct sample *route = &table[i];

		do {
			u64 global = i % 2 ? lm_mix(++seed) % NEAR_GLOBALS : i / 2;

			route->len = LM_HEAD_BITS;
			if (i % 2)
				route->len += (1 + lm_mix(++seed) % LEVELS) * LM_LEN_STEP;
			route->addr = (FIRST_GLOBAL + global) << 48 | random_labels(&seed);
			route->prefix = route->addr & lm_mask(route->len);
		} while (lm_map_get(&taken, route->prefix));
		lm_map_put(&taken, route->prefix, route);
	}
	lm_map_clear(&taken);
	return table;
}

static int compare(const void *first, const void *second)
{
	const double *a = first, *b = second;

	return (*a > *b) - (*a < *b);
}

double median(double *values, int count)
{
	qsort(values, count, sizeof(*values), compare);
	return (values[(count - 1) / 2] + values[count / 2]) / 2;
}
