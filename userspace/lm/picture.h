/* SPDX-License-Identifier: GPL-2.0 */
/* A picture of a census. It needs no library, since it is drawn on the router. */
#ifndef LM_LM_PICTURE_H
#define LM_LM_PICTURE_H

#include "lm/census.h"
#include "util/array.h"

/* Coordinates are in hops. */
struct vertex {
	float x, y;
	ARRAY(u32) neighbors;
};

/* layout.c: gives the vertices their coordinates, the least of which are zero. */
void layout_place(struct vertex *vertices, u32 count);

/* picture.c */
void picture_print(const struct census *census);

#endif
