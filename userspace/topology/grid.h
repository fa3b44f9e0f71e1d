/* SPDX-License-Identifier: GPL-2.0 */
/* Finding near points: sort them into square cells, and search a cell and the eight round it. */
#ifndef LM_TOPOLOGY_GRID_H
#define LM_TOPOLOGY_GRID_H

#include "util/base.h"

/* A row has this many more cells than fit: one for the remainder, and an empty one at each end. */
#define GRID_BORDER 3
#define GRID_BLOCK_SIDE 3
#define GRID_BLOCK (GRID_BLOCK_SIDE * GRID_BLOCK_SIDE)

/* What to add to a cell's index for the @k'th of the block round it. It wraps to go back. */
static inline u32 grid_offset(u32 k, u32 across)
{
	return (k / GRID_BLOCK_SIDE - 1) * across + k % GRID_BLOCK_SIDE - 1;
}

#endif
