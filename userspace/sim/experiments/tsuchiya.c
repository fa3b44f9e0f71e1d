// SPDX-License-Identifier: GPL-2.0
/* Tsuchiya's experiments: the 1990 report's section 6, and the 1988 paper's section 4. */
#include <math.h>

#include "sim/experiments/experiment.h"
#include "topology/random.h"

#define MAX_VICTIMS 4
#define FAILURES_PER_SEED 5

/* In choosing a victim, the right rank outweighs any level. */
#define RANK_SCORE 100
/* The report's usual network, and its variations at one size. */
#define USUAL_DIAMETER 20U
#define USUAL_DEGREE 3
#define VARIED_ROUTERS 200
/* A small network gets a diameter of one hop for so many routers. */
#define ROUTERS_PER_HOP 4
enum rank {
	LOCAL,
	GLOBAL,
	ROOT,
	ANY,
	LINK, /* not a router at all */
};

static bool has_rank(const struct lm_advert *advert, enum rank rank)
{
	return advert && (rank == ANY || lm_advert_global(advert) == (rank != LOCAL));
}

/* A local is a landmark at the lowest level there is. With no root, the highest global stands in. */
static u32 pick_router(struct trial *t, enum rank rank)
{
	u32 best = TOPO_NONE;
	double best_score = -INFINITY;

	for (u32 i = 0; i < t->topo->nr_nodes; i++) {
		const struct lm_advert *advert = sim_advert(t->sim, i);
		double score = random_unit(&t->random);

		if (!advert)
			continue;
		score += has_rank(advert, rank) * RANK_SCORE;
		score += advert->level * ((rank == ROOT) - (rank == LOCAL));
		if (score > best_score) {
			best = i;
			best_score = score;
		}
	}
	return best;
}

static void set_router(struct trial *t, u32 node, bool up)
{
	struct scenario_event event = { 0, up ? SCENARIO_NODE_START : SCENARIO_NODE_CRASH, node,
					TOPO_NONE, TOPO_NONE };

	sim_apply(t->sim, &event, NULL);
}

static void set_link(struct trial *t, u32 link, bool up)
{
	struct scenario_event event = { 0, up ? SCENARIO_LINK_UP : SCENARIO_LINK_DOWN,
					t->topo->links[link].a, t->topo->links[link].b, link };

	sim_apply(t->sim, &event, NULL);
}

static void set_partition(struct trial *t, bool joined)
{
	u32 *part = xzalloc(t->topo->nr_nodes * sizeof(*part));

	topo_split(t->topo, 2, part);
	for (u32 i = 0; i < t->topo->nr_links; i++)
		if (part[t->topo->links[i].a] != part[t->topo->links[i].b])
			set_link(t, i, joined);
	free(part);
}

enum change {
	BOOT,
	CRASH,
	BRING_UP,
	PARTITION,
	JOIN
};

static const struct scene {
	const char *name;
	enum change change;
	enum rank rank;
	u32 count;
} scenes[] = {
	{ "boot", BOOT },
	{ "crash 1 global", CRASH, GLOBAL, 1 },
	{ "bring up 1 global", BRING_UP, GLOBAL, 1 },
	{ "crash 1 local", CRASH, LOCAL, 1 },
	{ "bring up 1 local", BRING_UP, LOCAL, 1 },
	{ "crash 1 root", CRASH, ROOT, 1 },
	{ "bring up 1 root", BRING_UP, ROOT, 1 },
	{ "crash 2", CRASH, ANY, 2 },
	{ "crash 4", CRASH, ANY, 4 },
	{ "bring up 2", BRING_UP, ANY, 2 },
	{ "bring up 4", BRING_UP, ANY, 4 },
	{ "partition", PARTITION },
	{ "join", JOIN },
};

/* Table 8: the first three scenes for each row, and the others where it says. */
static const struct variation {
	u32 routers, diameter, degree;
	u32 update_ms, children;
	u32 first_scene, end_scene;
	bool also_flat;
} variations[] = {
	{ 50, 7, 3, 1000, 4, 0, 3, true },    { 25, 7, 3, 1000, 4, 0, 3, true },
	{ 50, 14, 3, 1000, 4, 0, 3, true },   { 50, 7, 6, 1000, 4, 0, 3, true },
	{ 50, 7, 3, 2000, 4, 0, 3, true },    { 50, 7, 3, 4000, 4, 0, 3, true },
	{ 50, 7, 3, 1000, 2, 0, 3 },	      { 50, 7, 3, 1000, 8, 0, 3 },
	{ 50, 7, 3, 1000, 4, 3, 7 },	      { 50, 7, 3, 1000, 4, 7, 11, true },
	{ 50, 14, 3, 1000, 4, 11, 13, true }, { 50, 7, 3, 0, 4, 0, 3, true },
};

/* What comes up has first to go down, with no traffic, and the network to settle without it. */
static void play_scene(struct trial *t, const struct scene *scene)
{
	u32 victims[MAX_VICTIMS];

	if (scene->change != BOOT)
		sim_settle(t->sim);
	for (u32 i = 0; i < scene->count; i++) {
		victims[i] = pick_router(t, scene->rank);
		set_router(t, victims[i], false);
	}
	if (scene->change == PARTITION || scene->change == JOIN)
		set_partition(t, false);
	if (scene->change == BRING_UP || scene->change == JOIN)
		sim_settle(t->sim);
	for (u32 i = 0; i < scene->count && scene->change == BRING_UP; i++)
		set_router(t, victims[i], true);
	if (scene->change == JOIN)
		set_partition(t, true);
	sim_start_traffic(t->sim);
}

enum {
	LAST_LOSS,
	LAST_PARENT,
	CONVERGED,
	LOST,
	LOST_SHARE,
	COLUMNS
};

static int run_scene(struct experiment *e, const struct variation *v, const struct scene *scene,
		     bool flat, struct series *columns)
{
	char spec[32], update[32], children[32], traffic[32];

	snprintf(spec, sizeof(spec), "paper:%u:%u:%u", v->routers, v->diameter, v->degree);
	snprintf(update, sizeof(update), "update_ms=%u", v->update_ms);
	snprintf(children, sizeof(children), "children=%u", v->children);
	/* Five hosts on each router, each sending every five seconds. */
	snprintf(traffic, sizeof(traffic), "traffic=%u", v->routers);
	for (u32 i = 0; i < e->seeds; i++) {
		struct trial t = {};
		int status =
			trial_begin(&t, e, i, spec,
				    SETTINGS("perfect_binding=on", "amnesia=on", "carrier=off",
					     "limit=1h", "flow=1", "probes=0", "idle=0s", traffic,
					     children, flat ? "globals=all" : "globals=sqrt",
					     v->update_ms ? update : NULL));

		if (status)
			return status;
		play_scene(&t, scene);
		trial_measure(&t);
		series_add(&columns[LAST_LOSS], trial_figure(&t, "last_loss_s"));
		series_add(&columns[LAST_PARENT], trial_figure(&t, "last_parent_change_s"));
		series_add(&columns[CONVERGED], t.result.converge_s);
		series_add(&columns[LOST], t.result.traffic_lost);
		series_add(&columns[LOST_SHARE],
			   100 * t.result.traffic_lost /
				   (1 + v->routers * trial_figure(&t, "last_loss_s")));
		trial_end(&t);
	}
	return 0;
}

static int table7_row(struct experiment *e, const struct variation *v, const struct scene *scene)
{
	struct series with[COLUMNS] = {}, flat[COLUMNS] = {};
	char update[16] = "default", control[64] = "||";
	int status = run_scene(e, v, scene, false, with);

	if (!status && v->also_flat) {
		status = run_scene(e, v, scene, true, flat);
		snprintf(control, sizeof(control), "%.1f|%.1f|%.0f",
			 series_median(&flat[LAST_LOSS]), series_median(&flat[CONVERGED]),
			 series_median(&flat[LOST]));
	}
	if (v->update_ms)
		snprintf(update, sizeof(update), "%u s", v->update_ms / 1000);
	if (!status)
		table_row(e, "n%ud%ue%u|%s|%u|%s|%.1f|%.1f|%.1f|%.0f|%.0f|%.0f|%s", v->routers,
			  v->diameter, v->degree, update, v->children, scene->name,
			  series_median(&with[LAST_LOSS]), series_median(&with[LAST_PARENT]),
			  series_median(&with[CONVERGED]), series_median(&with[LOST]),
			  series_median(&with[LOST_SHARE]), series_max(&with[LOST_SHARE]), control);
	series_free(with, COLUMNS);
	series_free(flat, COLUMNS);
	return status;
}

int experiment_table7(struct experiment *e)
{
	int status = 0;

	table_begin(e,
		    "Network|T_update|C|Scenario|Last loss (s)|Last new parent (s)|Converged (s)|"
		    "Lost|Lost (%)|Worst (%)|Flat: last loss (s)|Flat: converged (s)|Flat: lost");
	for (const struct variation *v = variations; v < variations + ARRAY_SIZE(variations); v++)
		for (u32 i = v->first_scene; i < v->end_scene && !status; i++)
			status = table7_row(e, v, &scenes[i]);
	return status;
}

/* Counts the survivors whose parents and addresses differ once it has settled, then mends it. */
static void fail_once(struct trial *t, enum rank rank, struct series *parents,
		      struct series *addresses)
{
	u32 count = t->topo->nr_nodes, new_parents = 0, new_addresses = 0;
	u32 victim =
		rank == LINK ? random_below(&t->random, t->topo->nr_links) : pick_router(t, rank);
	void (*set)(struct trial *, u32, bool) = rank == LINK ? set_link : set_router;
	struct lm_address *before = xzalloc(count * sizeof(*before));

	for (u32 i = 0; i < count; i++)
		before[i] = sim_advert(t->sim, i)->address[LM_ADDRESS_PRIMARY];
	set(t, victim, false);
	sim_settle(t->sim);
	for (u32 i = 0; i < count; i++) {
		const struct lm_advert *advert = sim_advert(t->sim, i);

		new_parents += advert && lm_advert_parent(advert) != before[i].parent;
		new_addresses += advert && lm_advert_addr(advert) != before[i].addr;
	}
	series_add(parents, new_parents);
	series_add(addresses, new_addresses);
	set(t, victim, true);
	sim_settle(t->sim);
	free(before);
}

static int addresses_rows(struct experiment *e, u32 routers, u32 diameter, u32 degree)
{
	static const enum rank ranks[] = { LINK, LOCAL, GLOBAL, ROOT };
	static const char *const names[] = { "link", "local", "global", "root" };
	struct series parents[ARRAY_SIZE(ranks)] = {}, addresses[ARRAY_SIZE(ranks)] = {};
	int status = 0;
	char spec[48];

	for (u32 i = 0; i < e->seeds && !status; i++) {
		struct trial t = {};

		snprintf(spec, sizeof(spec), "paper:%u:%u:%u:%u", routers, diameter, degree, i + 1);
		status = trial_begin(&t, e, i, spec, SETTINGS("perfect_binding=on", "amnesia=on"));
		if (status)
			break;
		sim_settle(t.sim);
		/* The root goes first, while it still has all the offspring of a cold start. */
		for (size_t k = ARRAY_SIZE(ranks); k--;)
			for (int n = 0; n < (ranks[k] == ROOT ? 1 : FAILURES_PER_SEED); n++)
				fail_once(&t, ranks[k], &parents[k], &addresses[k]);
		trial_end(&t);
	}
	for (size_t k = 0; k < ARRAY_SIZE(ranks) && !status; k++)
		table_row(e, "n%ud%ue%u|%s|%u|%.1f|%.1f|%.0f|%.2f", routers, diameter, degree,
			  names[k], parents[k].count, series_mean(&parents[k]),
			  series_mean(&addresses[k]), series_max(&addresses[k]),
			  series_mean(&addresses[k]) / sqrt(routers));
	series_free(parents, ARRAY_SIZE(ranks));
	series_free(addresses, ARRAY_SIZE(ranks));
	return status;
}

/* The report's diameter of 20, as far as a network of this size can have it. */
static u32 usual_diameter(u32 routers)
{
	return min(routers / ROUTERS_PER_HOP, USUAL_DIAMETER);
}

int experiment_addresses(struct experiment *e)
{
	int status = 0;

	table_begin(
		e, "Network|What fails|Failures|New parents|New addresses|Most|New addresses / √N");
	for (u32 i = 0; i < e->nr_sizes && !status; i++) {
		status = addresses_rows(e, e->sizes[i], usual_diameter(e->sizes[i]), USUAL_DEGREE);
		if (e->sizes[i] == VARIED_ROUTERS && !status)
			status =
				addresses_rows(e, VARIED_ROUTERS, 2 * USUAL_DIAMETER, USUAL_DEGREE) ?:
					addresses_rows(e, VARIED_ROUTERS, USUAL_DIAMETER,
						       2 * USUAL_DEGREE);
	}
	return status;
}

struct point {
	double table, stretch;
};

static int radius_point(struct experiment *e, u32 routers, const char *const *settings,
			struct point *point)
{
	char spec[48];

	for (u32 i = 0; i < e->seeds; i++) {
		struct trial t = {};
		int status;

		snprintf(spec, sizeof(spec), "paper:%u:%u:3:%u", routers, usual_diameter(routers),
			 i + 1);
		status = trial_begin(&t, e, i, spec, settings);
		if (status)
			return status;
		trial_measure(&t);
		point->table += t.result.table_mean / e->seeds;
		point->stretch += t.result.hops_mean / t.result.shortest_mean / e->seeds;
		trial_end(&t);
	}
	return 0;
}

#define STATIC "perfect_binding=on", "idle=0s"

int experiment_radius(struct experiment *e)
{
	static const u32 percents[] = { 100, 150, 260, 400, 640 };

	table_begin(e, "Routers|r/d|Routes|Routes / √N|Path ratio|With quotas: routes|"
		       "With quotas: path ratio");
	for (u32 i = 0; i < e->nr_sizes; i++) {
		for (size_t k = 0; k < ARRAY_SIZE(percents); k++) {
			struct point plain = {}, quota = {};
			u32 routers = e->sizes[i];
			char radius[32];
			int status;

			snprintf(radius, sizeof(radius), "radius_percent=%u", percents[k]);
			status =
				radius_point(e, routers, SETTINGS(STATIC, radius, "quota=10000"), &plain) ?:
					radius_point(e, routers, SETTINGS(STATIC, radius), &quota);
			if (status)
				return status;
			table_row(e, "%u|%.1f|%.1f|%.2f|%.3f|%.1f|%.3f", routers,
				  percents[k] / 100.0, plain.table, plain.table / sqrt(routers),
				  plain.stretch, quota.table, quota.stretch);
		}
	}
	return 0;
}
