/* SPDX-License-Identifier: GPL-2.0 */
/* What the fuzzers of the core share: router 0, running between routers 1 and 2. */
#ifndef LM_TESTS_FUZZ_ROUTER_H
#define LM_TESTS_FUZZ_ROUTER_H

#include <assert.h>

#include "proto/layers.h"
#include "proto/link/private.h"
#include "unit/wires.h"
#include "util/buffer.h"

#define VICTIM_NODES 3

int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

static inline struct wires *victim_new(u8 variant)
{
	struct wires *net = wires_new(VICTIM_NODES, variant / 16);

	for (int i = 0; i < VICTIM_NODES; i++) {
		struct lm_settings *s = &net->node[i].config.settings;

		s->hierarchy = variant & 1;
		s->location = variant >> 1 & 1;
		s->second_parent = variant >> 2 & 1;
		s->domain = i == 2 && (variant & 8);
	}
	wires_join(net, 0, 1, true);
	wires_join(net, 0, 2, true);
	wires_start_all(net);
	wires_run(net, 600 * MSEC);
	return net;
}

static inline struct lm_station *victim_neighbor(struct wires *net, unsigned int node)
{
	return lm_station_find(lm_map_get(&net->node[0].core->links->by_ifindex, node + 1),
			       wires_link(node, 0).mac);
}

/* Whatever it was told, a router whose links go must be left with no route through them. */
static inline void victim_check(struct wires *net)
{
	const struct lm_route *route;

	wires_run(net, 300 * MSEC);
	wires_join(net, 0, 1, false);
	wires_join(net, 0, 2, false);
	wires_run(net, 100 * MSEC);
	lm_map_for_each(route, &net->node[0].routes)
		assert(!route->nr_paths);
	assert(lm_table_census(net->node[0].core->table)->routes == 1);
	wires_free(net);
}

#endif
