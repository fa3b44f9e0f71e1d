// SPDX-License-Identifier: GPL-2.0
/* Where routers are drawn, and the ground round each. */
#include <math.h>

#include <igraph.h>

#include "sim/command/picture.h"

/* Kamada and Kawai's layout is the better, but needs the distance of every pair. */
#define MAX_ALL_PAIRS 2500
#define CIRCLE_CORNERS 12
#define GOLDEN_ANGLE 2.399963

/* With coordinates for this share of the routers, the rest are put among their neighbours. */
#define PLACED_SHARE 0.75
/* Such a router is set off from its neighbours by this fraction of the map's height. */
#define OFFSETS_IN_HEIGHT 50
/* Rounds for each router in the first layout, and in all in the second. */
#define ALL_PAIRS_ROUNDS 50
#define FORCE_ROUNDS 500
static bool mostly_placed(const struct topology *topo)
{
	u32 placed = 0;

	for (u32 i = 0; i < topo->nr_nodes; i++)
		placed += topo->nodes[i].placed;
	return placed >= PLACED_SHARE * topo->nr_nodes;
}

int layout_check(const struct topology *topo, struct lm_error *err)
{
	if (topo->nr_nodes <= PICTURE_MAX_UNPLACED || mostly_placed(topo))
		return 0;
	return lm_fail(err, -E2BIG, "a picture of more than %d routers needs their coordinates",
		       PICTURE_MAX_UNPLACED);
}

static bool place_among_neighbors(const struct topology *topo, u32 node, struct point *points,
				  const bool *known, double nudge)
{
	struct point sum = {};
	u32 count = 0;

	topo_for_each_arc(arc, topo, node) {
		if (!known[arc->peer])
			continue;
		sum.x += points[arc->peer].x;
		sum.y += points[arc->peer].y;
		count++;
	}
	if (count)
		points[node] = (struct point){ sum.x / count + nudge * cos(node * GOLDEN_ANGLE),
					       sum.y / count + nudge * sin(node * GOLDEN_ANGLE) };
	return count;
}

static void use_coordinates(const struct topology *topo, struct point *points)
{
	double low = INFINITY, high = -INFINITY, squeeze = 1;
	bool *known = xzalloc(topo->nr_nodes);
	struct point first = {};

	for (u32 i = 0; i < topo->nr_nodes; i++) {
		if (topo->nodes[i].placed) {
			low = fmin(low, topo->nodes[i].y);
			high = fmax(high, topo->nodes[i].y);
		}
	}
	if (topo->geographic)
		squeeze = cos((low + high) / 2 * M_PI / 180);
	for (u32 i = topo->nr_nodes; i--;) {
		const struct topo_node *node = &topo->nodes[i];

		known[i] = node->placed;
		points[i] =
			(struct point){ node->x * squeeze, topo->geographic ? -node->y : node->y };
		first = known[i] ? points[i] : first;
	}
	for (bool more = true; more;) {
		more = false;
		for (u32 i = 0; i < topo->nr_nodes; i++) {
			if (known[i])
				continue;
			points[i] = first;
			known[i] = place_among_neighbors(topo, i, points, known,
							 (high - low) / OFFSETS_IN_HEIGHT);
			more |= known[i];
		}
	}
	free(known);
}

static void use_forces(const struct topology *topo, struct point *points)
{
	igraph_integer_t count = topo->nr_nodes;
	igraph_vector_int_t ends;
	igraph_matrix_t found;
	igraph_t graph;

	igraph_rng_seed(igraph_rng_default(), 1);
	igraph_vector_int_init(&ends, 2 * (igraph_integer_t)topo->nr_links);
	for (u32 i = 0; i < topo->nr_links; i++) {
		VECTOR(ends)[2 * i] = topo->links[i].a;
		VECTOR(ends)[2 * i + 1] = topo->links[i].b;
	}
	igraph_create(&graph, &ends, count, IGRAPH_UNDIRECTED);
	igraph_matrix_init(&found, 0, 0);
	if (count <= MAX_ALL_PAIRS)
		igraph_layout_kamada_kawai(&graph, &found, false, ALL_PAIRS_ROUNDS * count, 0,
					   count, NULL, NULL, NULL, NULL, NULL);
	else
		igraph_layout_fruchterman_reingold(&graph, &found, false, FORCE_ROUNDS, sqrt(count),
						   IGRAPH_LAYOUT_GRID, NULL, NULL, NULL, NULL,
						   NULL);
	for (u32 i = 0; i < count; i++)
		points[i] = (struct point){ MATRIX(found, i, 0), MATRIX(found, i, 1) };
	igraph_matrix_destroy(&found);
	igraph_destroy(&graph);
	igraph_vector_int_destroy(&ends);
}

void layout(const struct topology *topo, struct point *points)
{
	(mostly_placed(topo) ? use_coordinates : use_forces)(topo, points);
}

/* Positive on @other's side of the line that is halfway between the two. */
static double beyond(struct point p, struct point own, struct point other)
{
	return (p.x - (own.x + other.x) / 2) * (other.x - own.x) +
	       (p.y - (own.y + other.y) / 2) * (other.y - own.y);
}

static void clip(struct cell *cell, struct point own, struct point other)
{
	struct cell old = *cell;

	cell->count = 0;
	for (u32 i = 0; i < old.count && cell->count + 2 <= CELL_MAX_CORNERS; i++) {
		struct point a = old.corner[i], b = old.corner[(i + 1) % old.count];
		double from = beyond(a, own, other), to = beyond(b, own, other);

		if (from <= 0)
			cell->corner[cell->count++] = a;
		if (from * to < 0)
			cell->corner[cell->count++] =
				(struct point){ a.x + (b.x - a.x) * from / (from - to),
						a.y + (b.y - a.y) * from / (from - to) };
	}
}

static int compare_x(const void *left, const void *right, void *context)
{
	const struct point *points = context;
	u32 a = *(const u32 *)left, b = *(const u32 *)right;

	if (points[a].x != points[b].x)
		return points[a].x < points[b].x ? -1 : 1;
	return a < b ? -1 : 1;
}

void layout_cells(const struct point *points, const bool *shown, u32 count, double radius,
		  void (*fn)(void *context, u32 point, const struct cell *cell), void *context)
{
	u32 *order = xzalloc(count * sizeof(*order)), used = 0, first = 0;

	for (u32 i = 0; i < count; i++)
		if (shown[i])
			order[used++] = i;
	qsort_r(order, used, sizeof(*order), compare_x, (void *)points);
	for (u32 i = 0; i < used; i++) {
		struct point own = points[order[i]];
		struct cell cell = { .count = CIRCLE_CORNERS };

		for (u32 k = 0; k < CIRCLE_CORNERS; k++)
			cell.corner[k] = (struct point){
				own.x + radius * cos(2 * M_PI * k / CIRCLE_CORNERS),
				own.y + radius * sin(2 * M_PI * k / CIRCLE_CORNERS)
			};
		while (points[order[first]].x < own.x - 2 * radius)
			first++;
		for (u32 j = first; j < used && points[order[j]].x <= own.x + 2 * radius; j++)
			if (j != i && fabs(points[order[j]].y - own.y) <= 2 * radius)
				clip(&cell, own, points[order[j]]);
		fn(context, order[i], &cell);
	}
	free(order);
}
