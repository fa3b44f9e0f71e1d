/* SPDX-License-Identifier: GPL-2.0 */
/* The positions that an administrator would give the routers. */
#ifndef LM_SIM_SCHEMES_CARTESIAN_PLACEMENT_H
#define LM_SIM_SCHEMES_CARTESIAN_PLACEMENT_H

#include <math.h>

#include "topology/topology.h"

struct point {
	double x, y;
};

struct placement {
	struct point *at; /* by router, all different; the caller frees it */
	struct point scale; /* kilometres to a degree, if the file has degrees */
	double width; /* the diagonal of a box round them all */
	double mean_link;
	char how[192]; /* they were placed, for the user */
};

void placement_init(struct placement *plane, const struct topology *topo);

/* From the file's coordinates. */
static inline struct point placement_project(const struct placement *plane, double x, double y)
{
	return (struct point){ x * plane->scale.x, y * plane->scale.y };
}

static inline double point_distance(struct point a, struct point b)
{
	return sqrt((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y));
}

#endif
