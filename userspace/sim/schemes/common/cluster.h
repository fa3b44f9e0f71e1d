/* SPDX-License-Identifier: GPL-2.0 */
/* Grouping routers into connected areas, as an administrator with a map would. */
#ifndef LM_SIM_SCHEMES_CLUSTER_H
#define LM_SIM_SCHEMES_CLUSTER_H

#include "topology/topology.h"

/*
 * @cluster has a number below topo->nr_nodes for each router. Merges neighbouring clusters for as
 * long as they stay within @limit routers, and numbers what results from zero.
 */
void cluster_merge(const struct topology *topo, u32 limit, u32 *cluster);
/*
 * The same, for as long as a merger shortens the tables of a two-level hierarchy. That sweeps up
 * the leaves of a hub, which any limit leaves as clusters of one.
 */
void cluster_absorb(const struct topology *topo, u32 *cluster);

#endif
