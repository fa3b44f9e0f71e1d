/* SPDX-License-Identifier: GPL-2.0 */
/* Drawing a simulation of Landmark. */
#ifndef LM_SIM_PICTURE_H
#define LM_SIM_PICTURE_H

#include "sim/engine/sim.h"

/* Without coordinates, laying more routers out would take minutes, and show nothing. */
#define PICTURE_MAX_UNPLACED 20000

struct point {
	double x, y;
};

#define CELL_MAX_CORNERS 32

struct cell {
	struct point corner[CELL_MAX_CORNERS];
	u32 count;
};

/* -E2BIG if layout() would take too long. */
int layout_check(const struct topology *topo, struct lm_error *err);
/* The file's coordinates if most routers have them, or else a force-directed layout. */
void layout(const struct topology *topo, struct point *points);
/* Hands @fn the ground that is nearest to each point that is @shown, within @radius of it. */
void layout_cells(const struct point *points, const bool *shown, u32 count, double radius,
		  void (*fn)(void *context, u32 point, const struct cell *cell), void *context);

/* SVG, with a packet's path from @src to @dst; TOPO_NONE chooses a long one. Time passes. */
void picture_draw(struct sim *sim, u32 src, u32 dst, FILE *out);

#endif
