// SPDX-License-Identifier: GPL-2.0
/* How fast a data plane opens, and how fast it takes routes. */
#include <stdio.h>

#include "bench/forward/bench.h"

#define ROUTES 10000

enum step {
	OPEN,
	ADD,
	REPLACE,
	DELETE,
	STEPS
};

static double thousands_a_second(struct node *router, const struct sample *table,
				 const struct lm_nexthop *via, clockid_t clock)
{
	struct lm_datapath *dp = router->dp;
	double began = clock_read(clock);
	int err = 0;

	for (int i = 0; i < ROUTES && !err; i++) {
		struct lm_object route = route_to(table[i].prefix, table[i].len, via);

		err = (via ? dp->ops->set : dp->ops->del)(dp, &route);
	}
	if (err || dp->ops->commit(dp))
		rig_fail("%s", dp->error.text);
	return ROUTES / (clock_read(clock) - began) / 1e3;
}

static double msecs_to_open(const struct lm_datapath_ops *ops, clockid_t clock)
{
	struct node *node = node_new();
	double began = clock_read(clock), took;

	router_open(node, ops, false);
	took = clock_read(clock) - began;
	node_free(node);
	return took * 1e3;
}

void measure_updates(const struct lm_datapath_ops *ops, int rounds, const struct timing *timing)
{
	static const char *const titles[STEPS] = {
		"Create the data plane, ms",
		"Add routes, thousands/s",
		"Replace routes, thousands/s",
		"Delete routes, thousands/s",
	};
	double(*results)[STEPS] = xzalloc(rounds * sizeof(*results));
	double *values = xzalloc(rounds * sizeof(*values));
	struct sample *table = sample_table(ROUTES);
	struct line *line = line_new(3);
	struct node *router = line->node[1];

	line_start(line, &(struct line_options){ { ops } });
	for (int i = 0; i < rounds; i++) {
		results[i][OPEN] = msecs_to_open(ops, timing->clock);
		results[i][ADD] = thousands_a_second(router, table, &line->left[1], timing->clock);
		results[i][REPLACE] =
			thousands_a_second(router, table, &line->right[1], timing->clock);
		results[i][DELETE] = thousands_a_second(router, table, NULL, timing->clock);
	}
	printf("| Through %s, %d routes a batch | Median | Least | Most |\n|---|--:|--:|--:|\n",
	       ops == &lm_datapath_bpf ? "maps" : "netlink", ROUTES);
	for (int step = 0; step < STEPS; step++) {
		double middle;

		for (int i = 0; i < rounds; i++)
			values[i] = results[i][step];
		middle = median(values, rounds);
		printf("| %s | %.1f | %.1f | %.1f |\n", titles[step], middle, values[0],
		       values[rounds - 1]);
	}
	line_free(line);
	free(table);
	free(values);
	free(results);
}
