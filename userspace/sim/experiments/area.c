// SPDX-License-Identifier: GPL-2.0
/*
 * lmsim experiment area: figure 5 of "The Landmark Hierarchy". It sets table size against path
 * length for both hierarchies on twenty quasi-random networks of 200 routers, and finds that for
 * like values of either, Landmark does better.
 */
#include <math.h>

#include "sim/experiments/experiment.h"
#include "sim/schemes/schemes.h"

#define ROUTERS 200

struct point {
	const char *settings[2];
	double routes, ratio;
};

/* The paper does not give the networks' shapes. These span the degrees of its other simulations. */
static void name_network(u32 index, char *spec, size_t size)
{
	static const struct {
		u32 diameter, degree;
	} shapes[] = { { 20, 3 }, { 12, 4 }, { 30, 3 }, { 10, 6 } };
	u32 shape = index % ARRAY_SIZE(shapes);

	snprintf(spec, size, "paper:%u:%u:%u:%u", ROUTERS, shapes[shape].diameter,
		 shapes[shape].degree, index + 1);
}

static int measure_point(const struct experiment *e, const struct sim_scheme *scheme,
			 struct point *point)
{
	struct command_args args = *e->args;
	struct experiment ours = { &args };
	char spec[48];

	args.options.scheme = scheme;
	for (u32 i = 0; i < e->seeds; i++) {
		struct trial trial = {};
		int status;

		name_network(i, spec, sizeof(spec));
		/* The paper's comparison is static: names are not looked up. */
		status = trial_begin(&trial, &ours, i, spec,
				     SETTINGS("idle=0s", point->settings[0], point->settings[1],
					      scheme == &sim_area ? NULL : "perfect_binding=on"));
		if (status)
			return status;
		trial_measure(&trial);
		if (trial.result.lost)
			command_fail(0, "%s lost %u probes on %s", scheme->name, trial.result.lost,
				     spec);
		point->routes += trial.result.table_mean / e->seeds;
		point->ratio += trial.result.hops_mean / trial.result.shortest_mean / e->seeds;
		trial_end(&trial);
	}
	return 0;
}

static bool is_bettered(const struct point *point, const struct point *all, size_t count)
{
	for (const struct point *other = all; other < all + count; other++)
		if (other->routes < point->routes && other->ratio < point->ratio)
			return true;
	return false;
}

/* The path ratio at @routes, between the nearest of the best points. NAN below them all. */
static double ratio_at(const struct point *all, size_t count, double routes)
{
	const struct point *below = NULL, *above = NULL;

	for (const struct point *point = all; point < all + count; point++) {
		if (is_bettered(point, all, count))
			continue;
		if (point->routes <= routes && (!below || point->routes > below->routes))
			below = point;
		if (point->routes > routes && (!above || point->routes < above->routes))
			above = point;
	}
	if (!below || !above)
		return below ? below->ratio : NAN;
	return below->ratio + (above->ratio - below->ratio) * (routes - below->routes) /
				      (above->routes - below->routes);
}

static void write_verdict(struct experiment *e, const struct point *area, double landmark)
{
	char cells[64];

	if (isnan(landmark))
		snprintf(cells, sizeof(cells), "no table so small|area");
	else
		snprintf(cells, sizeof(cells), "%.3f|%s", landmark,
			 landmark < area->ratio ? "Landmark" : "area");
	table_row(e, "%s %s|%.1f|%.3f|%s", area->settings[0], area->settings[1], area->routes,
		  area->ratio, cells);
}

int experiment_area(struct experiment *e)
{
	struct point landmarks[] = {
		{ { "globals=few", "radius_percent=100" } },  { { "globals=few", "quota=0" } },
		{ { "globals=sqrt", "radius_percent=100" } }, { { "globals=sqrt", "quota=0" } },
		{ { "globals=sqrt", "quota=10000" } },
	};
	/* Two levels, as in Hagouel's simulations; and more, which Kleinrock's formula favours. */
	struct point areas[] = {
		{ { "levels=2", "area_size=12" } }, { { "levels=2", "area_size=20" } },
		{ { "levels=2", "area_size=35" } }, { { "levels=2", "area_size=60" } },
		{ { "levels=3", "area_size=0" } },  { { "levels=4", "area_size=0" } },
	};
	int status = 0;

	table_begin(e, "Landmark with|Routes|Path ratio");
	for (struct point *p = landmarks; p < landmarks + ARRAY_SIZE(landmarks) && !status; p++) {
		status = measure_point(e, &sim_landmark, p);
		if (!status)
			table_row(e, "%s %s|%.1f|%.3f", p->settings[0], p->settings[1], p->routes,
				  p->ratio);
	}
	table_begin(e, "Areas with|Routes|Path ratio|Landmark's at as many routes|Ahead");
	for (struct point *p = areas; p < areas + ARRAY_SIZE(areas) && !status; p++) {
		status = measure_point(e, &sim_area, p);
		if (!status)
			write_verdict(e, p, ratio_at(landmarks, ARRAY_SIZE(landmarks), p->routes));
	}
	return status;
}
