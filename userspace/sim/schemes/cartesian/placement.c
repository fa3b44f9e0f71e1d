// SPDX-License-Identifier: GPL-2.0
#include "sim/schemes/cartesian/placement.h"
#include "topology/random.h"

#define KM_PER_DEGREE 111.2
/* Without coordinates, positions come from the hop counts to this many routers. */
#define PIVOTS 48U
/* Rounds of power iteration for each axis, and of averaging for routers with no position. */
#define POWER_ROUNDS 200
#define AVERAGING_ROUNDS 100
/* How far routers that share a position are moved apart, in mean link lengths. */
#define NUDGE 0.01

/* Two positions count as the same within this fraction of a nudge. */
#define CELLS_IN_NUDGE 1024
/* Squared hop counts from each router to a few pivots, with the means of rows and columns removed. */
static double *pivot_matrix(const struct topology *topo, u32 pivots)
{
	u32 nodes = topo->nr_nodes, pivot = 0;
	double *matrix = xzalloc((size_t)nodes * pivots * sizeof(*matrix));
	u32 *hops = xzalloc(nodes * sizeof(*hops)), *nearest = xzalloc(nodes * sizeof(*nearest));

	for (u32 p = 0; p < pivots; p++) {
		u32 farthest = 0;
		double mean = 0;

		topo_distances(topo, pivot, NULL, hops);
		for (u32 n = 0; n < nodes; n++)
			farthest = hops[n] == TOPO_NONE ? farthest : max(farthest, hops[n]);
		for (u32 n = 0; n < nodes; n++) {
			hops[n] = min(hops[n], farthest + 1);
			nearest[n] = p ? min(nearest[n], hops[n]) : hops[n];
			mean += (double)hops[n] * hops[n] / nodes;
		}
		for (u32 n = 0; n < nodes; n++) {
			matrix[(size_t)n * pivots + p] = (double)hops[n] * hops[n] - mean;
			pivot = nearest[n] > nearest[pivot] ? n : pivot;
		}
	}
	for (double *row = matrix; row < matrix + (size_t)nodes * pivots; row += pivots) {
		double mean = 0;

		for (u32 p = 0; p < pivots; p++)
			mean += row[p] / pivots;
		for (u32 p = 0; p < pivots; p++)
			row[p] -= mean;
	}
	free(hops);
	free(nearest);
	return matrix;
}

static double dot(const double *a, const double *b, u32 len)
{
	double sum = 0;

	for (u32 i = 0; i < len; i++)
		sum += a[i] * b[i];
	return sum;
}

/* Finds the main axis of @square by power iteration, and takes it out. Returns its eigenvalue. */
static double extract_axis(double square[PIVOTS][PIVOTS], u32 size, double *axis, u64 seed)
{
	double next[PIVOTS], value = 0;

	for (u32 i = 0; i < size; i++)
		axis[i] = random_unit(&seed) - 0.5;
	for (u32 round = 0; round < POWER_ROUNDS; round++) {
		for (u32 i = 0; i < size; i++)
			next[i] = dot(square[i], axis, size);
		value = sqrt(dot(next, next, size));
		for (u32 i = 0; i < size; i++)
			axis[i] = value ? next[i] / value : 0;
	}
	for (u32 i = 0; i < size; i++)
		for (u32 j = 0; j < size; j++)
			square[i][j] -= value * axis[i] * axis[j];
	return value;
}

/* Pivot multidimensional scaling: distances in the plane follow hop counts as well as they can. */
static void place_by_hops(struct placement *plane, const struct topology *topo)
{
	u32 nodes = topo->nr_nodes, pivots = min(nodes, PIVOTS);
	double *matrix = pivot_matrix(topo, pivots);
	double square[PIVOTS][PIVOTS] = {}, x[PIVOTS], y[PIVOTS], x_value, y_value;

	for (double *row = matrix; row < matrix + (size_t)nodes * pivots; row += pivots)
		for (u32 i = 0; i < pivots; i++)
			for (u32 j = 0; j < pivots; j++)
				square[i][j] += row[i] * row[j];
	x_value = extract_axis(square, pivots, x, 1);
	y_value = extract_axis(square, pivots, y, 2);
	for (u32 n = 0; n < nodes; n++) {
		const double *row = matrix + (size_t)n * pivots;

		plane->at[n].x = dot(row, x, pivots) / pow(x_value + 1, 0.25);
		plane->at[n].y = dot(row, y, pivots) / pow(y_value + 1, 0.25);
	}
	free(matrix);
}

static void place_amid_neighbors(struct placement *plane, const struct topology *topo)
{
	for (u32 round = 0; round < AVERAGING_ROUNDS; round++) {
		for (u32 n = 0; n < topo->nr_nodes; n++) {
			u32 degree = topo_degree(topo, n);
			struct point sum = {};

			if (topo->nodes[n].placed || !degree)
				continue;
			topo_for_each_arc(arc, topo, n) {
				sum.x += plane->at[arc->peer].x;
				sum.y += plane->at[arc->peer].y;
			}
			plane->at[n] = (struct point){ sum.x / degree, sum.y / degree };
		}
	}
}

/* The routers without coordinates start from the middle of those with. */
static void place_from_file(struct placement *plane, const struct topology *topo, u32 placed)
{
	const struct topo_node *nodes = topo->nodes;
	struct point mean = {};

	for (u32 n = 0; n < topo->nr_nodes; n++) {
		mean.x += nodes[n].placed ? nodes[n].x / placed : 0;
		mean.y += nodes[n].placed ? nodes[n].y / placed : 0;
	}
	if (topo->geographic)
		plane->scale =
			(struct point){ KM_PER_DEGREE * cos(mean.y * M_PI / 180), KM_PER_DEGREE };
	for (u32 n = 0; n < topo->nr_nodes; n++)
		plane->at[n] = nodes[n].placed ? placement_project(plane, nodes[n].x, nodes[n].y) :
						 placement_project(plane, mean.x, mean.y);
	if (placed < topo->nr_nodes)
		place_amid_neighbors(plane, topo);
}

static void measure(struct placement *plane, const struct topology *topo)
{
	struct point low = plane->at[0], high = low;
	double total = 0;

	for (const struct point *at = plane->at; at < plane->at + topo->nr_nodes; at++) {
		low = (struct point){ min(low.x, at->x), min(low.y, at->y) };
		high = (struct point){ max(high.x, at->x), max(high.y, at->y) };
	}
	for (const struct topo_link *l = topo->links; l < topo->links + topo->nr_links; l++)
		total += point_distance(plane->at[l->a], plane->at[l->b]);
	plane->mean_link = total > 0 ? total / topo->nr_links : 1;
	plane->width = max(point_distance(low, high), plane->mean_link);
}

/* A position is an address, so no two may be the same. Returns how many had to move. */
static u32 move_apart(struct placement *plane, const struct topology *topo)
{
	double step = NUDGE * plane->mean_link, cell = step / CELLS_IN_NUDGE;
	struct lm_map taken = {};
	u64 random = 1;
	u32 moved = 0;

	for (struct point *at = plane->at; at < plane->at + topo->nr_nodes; at++) {
		u64 key = lm_mix(llround(at->x / cell)) + llround(at->y / cell);

		if (lm_map_get(&taken, key)) {
			at->x += step * (random_unit(&random) - 0.5);
			at->y += step * (random_unit(&random) - 0.5);
			moved++;
		}
		lm_map_put(&taken, key, at);
	}
	lm_map_clear(&taken);
	return moved;
}

void placement_init(struct placement *plane, const struct topology *topo)
{
	u32 nodes = topo->nr_nodes, placed = 0, moved;
	size_t size = sizeof(plane->how), len;

	plane->at = xzalloc(nodes * sizeof(*plane->at));
	plane->scale = (struct point){ 1, 1 };
	for (u32 n = 0; n < nodes; n++)
		placed += topo->nodes[n].placed;
	if (!placed) {
		place_by_hops(plane, topo);
		measure(plane, topo);
		for (struct point *at = plane->at; at < plane->at + nodes; at++)
			*at = (struct point){ at->x / plane->mean_link, at->y / plane->mean_link };
		len = snprintf(
			plane->how, size,
			"no coordinates, so routers were placed beforehand by scaling hop counts into a plane");
	} else {
		place_from_file(plane, topo, placed);
		len = snprintf(plane->how, size, "positions from the topology");
		if (placed < nodes)
			len += snprintf(plane->how + len, size - len,
					", and %u without placed amid their neighbours",
					nodes - placed);
	}
	measure(plane, topo);
	moved = move_apart(plane, topo);
	if (moved)
		snprintf(plane->how + len, size - len, "; %u that coincided moved slightly", moved);
}
