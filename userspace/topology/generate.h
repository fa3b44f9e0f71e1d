/* SPDX-License-Identifier: GPL-2.0 */
/* What the generators share. Private to this directory. */
#ifndef LM_TOPOLOGY_GENERATE_H
#define LM_TOPOLOGY_GENERATE_H

#include "topology/topology.h"

/* Routers called 0, 1, 2 and so on. */
void generate_nodes(struct topology *topo, u32 count);
void generate_place(struct topology *topo, u32 node, double x, double y);

/* @args are the numbers of the spec, with defaults filled in and the number of routers checked. */
int generate_disk(struct topology *topo, const u32 *args, struct lm_error *err);

#endif
