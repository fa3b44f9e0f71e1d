// SPDX-License-Identifier: GPL-2.0
/* The papers' control: Landmark's own core with every router global, which is plain distance vector. */
#include "sim/schemes/schemes.h"

/* Each router keeps an offer of every other from every neighbour. This bounds time and memory. */
#define MAX_OFFERS 6e6

struct sim_scheme sim_flat;

static int flat_set(struct sim *sim, u32 node, const char *key, const char *value,
		    struct lm_error *err)
{
	return strcmp(key, "globals") ? sim_landmark.set(sim, node, key, value, err) : -ENOENT;
}

static const char *flat_key(unsigned int index, const char **help)
{
	const char *key;

	for (unsigned int i = 0; (key = sim_landmark.key(i, help)); i++)
		if (strcmp(key, "globals") && !index--)
			break;
	return key;
}

static int flat_prepare(struct sim *sim, struct lm_error *err)
{
	const struct topology *topo = sim_topology(sim);
	double offers = 2.0 * topo->nr_links * topo->nr_nodes;
	int ret;

	if (offers > MAX_OFFERS)
		return lm_fail(
			err, -EOPNOTSUPP,
			"too large: %.0f million distance-vector offers, and the limit is %.0f million (landmark with globals=all has none)",
			offers / 1e6, MAX_OFFERS / 1e6);
	ret = sim_landmark.set(sim, SIM_ALL, "globals", "all", err);
	return ret || !sim_landmark.prepare ? ret : sim_landmark.prepare(sim, err);
}

/* An initialiser cannot copy an object from another file. */
__attribute__((__constructor__)) static void flat_init(void)
{
	sim_flat = sim_landmark;
	sim_flat.name = "flat";
	sim_flat.summary = "Landmark's core with every router global: a route to each";
	sim_flat.set = flat_set;
	sim_flat.key = flat_key;
	sim_flat.prepare = flat_prepare;
}
