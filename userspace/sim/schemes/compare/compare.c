// SPDX-License-Identifier: GPL-2.0
/* lmsim compare: each scheme is run once on the whole network, and once through a failure. */
#include <math.h>

#include "sim/schemes/common/keys.h"
#include "util/array.h"
#include "sim/schemes/compare/compare.h"
#include "sim/schemes/schemes.h"

/* The busiest link is judged from the paths to this many routers. */
#define LOAD_SAMPLES 256U
/* So many of the busiest links are tried for one that has a way round it. */
#define CANDIDATE_LINKS 1000
/* Enough that some packets cross the link in every few milliseconds. */
#define TRAFFIC "traffic=500"
/* Traffic flows for this long before the failure, so that its lookups are done. */
#define WARM_UP (3 * SEC)

/* Adds to @load what each link carries if all routers send to @root, split over shortest paths. */
static void add_load(const struct topology *topo, u32 root, double *load)
{
	u32 *hops = xzalloc(2 * (size_t)topo->nr_nodes * sizeof(*hops));
	double *carried = xzalloc(topo->nr_nodes * sizeof(*carried));
	u32 *order = hops + topo->nr_nodes, count = 1;

	order[0] = root;
	hops[root] = 1;
	for (u32 i = 0; i < count; i++) {
		topo_for_each_arc(arc, topo, order[i]) {
			if (!hops[arc->peer]) {
				hops[arc->peer] = hops[order[i]] + 1;
				order[count++] = arc->peer;
			}
		}
	}
	while (--count) {
		u32 node = order[count], ways = 0;

		topo_for_each_arc(arc, topo, node)
			ways += hops[arc->peer] < hops[node];
		topo_for_each_arc(arc, topo, node) {
			if (hops[arc->peer] < hops[node]) {
				load[arc->link] += (carried[node] + 1) / ways;
				carried[arc->peer] += (carried[node] + 1) / ways;
			}
		}
	}
	free(hops);
	free(carried);
}

/* The busiest link that there is a way round. TOPO_NONE in a tree, where nothing can be repaired. */
static u32 choose_link(const struct topology *topo)
{
	u32 samples = min(topo->nr_nodes, LOAD_SAMPLES), chosen = TOPO_NONE;
	double *load = xzalloc((topo->nr_links + 1) * sizeof(*load));
	u32 *hops = xzalloc(topo->nr_nodes * sizeof(*hops));
	bool *usable = memset(xzalloc(topo->nr_links + 1), true, topo->nr_links);

	for (u64 i = 0; i < samples; i++)
		add_load(topo, i * topo->nr_nodes / samples, load);
	for (u32 try = 0; try < topo->nr_links && try < CANDIDATE_LINKS && chosen == TOPO_NONE;
	     try++) {
		u32 link = 0;

		for (u32 i = 1; i < topo->nr_links; i++)
			link = load[i] > load[link] ? i : link;
		load[link] = -1;
		usable[link] = false;
		topo_distances(topo, topo->links[link].a, usable, hops);
		chosen = hops[topo->links[link].b] == TOPO_NONE ? TOPO_NONE : link;
	}
	free(load);
	free(hops);
	free(usable);
	return chosen;
}

static void choose_failure(struct comparison *comparison)
{
	const struct topology *topo = comparison->options->topo;
	const struct scenario *scenario = comparison->options->scenario;
	size_t size = sizeof(comparison->failure);

	comparison->link = scenario ? TOPO_NONE : choose_link(topo);
	if (scenario)
		snprintf(comparison->failure, size, "scenario %s", scenario->name);
	else if (comparison->link == TOPO_NONE)
		snprintf(comparison->failure, size, "none, as no link has a way round it");
	else
		snprintf(comparison->failure, size, "link %s %s down",
			 topo->nodes[topo->links[comparison->link].a].id,
			 topo->nodes[topo->links[comparison->link].b].id);
}

/* Whether the simulator or @scheme has the key of "[NODE:]KEY=VALUE". */
static bool takes_setting(const struct sim_scheme *scheme, const char *setting)
{
	size_t len = strcspn(setting, "=");
	const char *colon = memrchr(setting, ':', len), *name = colon ? colon + 1 : setting;
	const char *key, *initial, *help;

	len -= name - setting;
	for (unsigned int i = 0; (key = sim_key(i, &initial, &help)); i++)
		if (strlen(key) == len && !strncmp(key, name, len))
			return true;
	for (unsigned int i = 0; scheme->key && (key = scheme->key(i, &help)); i++)
		if (strlen(key) == len && !strncmp(key, name, len))
			return true;
	return false;
}

static void add_note(struct compared *row, const char *text)
{
	size_t len = strlen(row->note);

	if (*text)
		snprintf(row->note + len, sizeof(row->note) - len, "%s%s", len ? "; " : "", text);
}

/*
 * Some schemes learn only when there is traffic. So the tables are sized after the probes, and what
 * the probes set off is counted too. Returns when the network had settled, in @settled.
 */
static int measure_intact(struct compared *row, struct sim_options options, u64 *settled,
			  struct lm_error *err)
{
	struct sim_result *first = xzalloc(2 * sizeof(*first)), *used = first + 1;
	double *figures = row->figures, seconds, bytes;
	struct sim *sim;
	int ret;

	options.scenario = NULL;
	ret = sim_new(&options, &sim, err);
	if (ret)
		goto out;
	sim_measure(sim, first);
	sim_do(sim, NULL, "set probes=0");
	sim_do(sim, NULL, "set idle=0s");
	sim_measure(sim, used);
	sim_free(sim);

	*settled = sim_result_get(first, "settled_s") * SEC;
	seconds = sim_result_get(used, "settled_s") - sim_result_get(first, "settled_s");
	bytes = used->control_bytes_per_node - first->control_bytes_per_node -
		seconds * first->idle_bytes_per_node_s;
	figures[FIGURE_DELIVERED] = first->delivered;
	figures[FIGURE_TABLE_MEAN] = used->table_mean;
	figures[FIGURE_TABLE_MAX] = used->table_max;
	figures[FIGURE_START_BYTES] = first->control_bytes_per_node;
	figures[FIGURE_IDLE_BYTES] = first->idle_bytes_per_node_s;
	if (first->probes > first->lost) {
		figures[FIGURE_STRETCH_MEAN] = first->stretch_mean;
		figures[FIGURE_STRETCH_P99] = first->stretch_p99;
		figures[FIGURE_PROBE_BYTES] = fmax(bytes, 0) * first->nodes / first->probes;
	}
	add_note(row, first->note);
	add_note(row, first->settled ? "" : "it had not settled at the time limit");
out:
	free(first);
	return ret;
}

/* Traffic starts with a scenario's first event, so that one changes nothing. */
static void script_failure(const struct topology *topo, u32 link, u64 when,
			   struct scenario *scenario)
{
	struct scenario_event event = {
		.when = when,
		.action = SCENARIO_LINK_UP,
		.a = topo->links[link].a,
		.b = topo->links[link].b,
		.link = link,
	};

	scenario_add(scenario, &event);
	event.when += WARM_UP;
	event.action = SCENARIO_LINK_DOWN;
	scenario_add(scenario, &event);
}

/* With @one_failure, the last event is the failure, and the last loss after it ends the outage. */
static int measure_failure(struct compared *row, const struct sim_options *options,
			   bool one_failure, struct lm_error *err)
{
	struct sim_result *result = xzalloc(sizeof(*result));
	int ret = sim_simulate(options, result, err);

	if (ret)
		goto out;
	row->figures[FIGURE_TRAFFIC_LOST] = result->traffic_lost;
	row->figures[FIGURE_DELIVERED_AFTER] = result->delivered;
	/* One that still loses packets has not repaired, however soon it fell quiet. */
	if (!result->settled || result->lost) {
		add_note(row, result->settled ? "no repair time, as it still loses packets" :
						"no repair time, as it did not settle");
		goto out;
	}
	row->figures[FIGURE_REPAIR] = one_failure ? result->converge_s : result->repair_max_s;
	if (one_failure)
		row->figures[FIGURE_OUTAGE] = sim_result_get(result, "last_loss_s");
out:
	free(result);
	return ret;
}

static void measure(const struct comparison *comparison, struct compared *row)
{
	struct sim_options options = *comparison->options;
	ARRAY(const char *) settings = {};
	struct scenario scenario = {};
	struct lm_error err;
	u64 settled = 0;

	for (u32 i = 0; i < COMPARED_FIGURES; i++)
		row->figures[i] = NAN;
	array_add(&settings, TRAFFIC);
	for (const char *const *s = options.settings; s && *s; s++)
		if (takes_setting(row->scheme, *s))
			array_add(&settings, *s);
	array_add(&settings, NULL);
	options.settings = settings.items;
	options.scheme = row->scheme;

	row->status = measure_intact(row, options, &settled, &err);
	if (comparison->link != TOPO_NONE) {
		script_failure(options.topo, comparison->link, settled, &scenario);
		options.scenario = &scenario;
	}
	if (row->status ||
	    (options.scenario &&
	     measure_failure(row, &options, scenario.count || options.scenario->count == 1, &err)))
		add_note(row, err.text);
	scenario_free(&scenario);
	free(settings.items);
}

static int choose_schemes(struct comparison *comparison, const char *list, struct lm_error *err)
{
	struct words names;

	if (!list) {
		for (const struct sim_scheme *const *s = sim_schemes; *s; s++)
			comparison->rows[comparison->count++].scheme = *s;
		return 0;
	}
	if (rival_words(list, ',', 1, MAX_COMPARED, "a list of schemes such as landmark,area",
			&names, err))
		return -EINVAL;
	for (; comparison->count < names.count; comparison->count++) {
		comparison->rows[comparison->count].scheme =
			sim_scheme_find(names.at[comparison->count], err);
		if (!comparison->rows[comparison->count].scheme)
			return -ENOENT;
	}
	return 0;
}

static int check_settings(const struct comparison *comparison, struct lm_error *err)
{
	for (const char *const *s = comparison->options->settings; s && *s; s++) {
		bool taken = false;

		for (u32 i = 0; i < comparison->count; i++)
			taken |= takes_setting(comparison->rows[i].scheme, *s);
		if (!taken)
			return lm_fail(
				err, -ENOENT,
				"none of these schemes has the setting \"%s\"; `lmsim keys --scheme NAME` lists them",
				*s);
	}
	return 0;
}

/* It succeeds if any scheme ran. */
static int compare(const struct command_args *args, struct comparison *comparison, FILE *svg)
{
	bool ran = false, bad_usage = true;

	choose_failure(comparison);
	compare_for_each_row(row, comparison) {
		measure(comparison, row);
		ran |= !row->status;
		bad_usage &= row->status && row->status != -EOPNOTSUPP;
	}
	if (bad_usage)
		return command_fail(EXIT_USAGE, "%s", comparison->rows[0].note);
	if (svg)
		compare_write_svg(comparison, svg);
	if (svg != stdout)
		(args->json ? compare_write_json :
		 args->csv  ? compare_write_csv :
			      compare_write_text)(comparison, stdout);
	return ran ? 0 : command_fail(EXIT_REFUSED, "none of these schemes can run here");
}

int command_compare(const struct command_args *args)
{
	struct comparison comparison = { .options = &args->options };
	struct lm_error err;
	FILE *svg = NULL;
	int status;

	if (args->json && args->csv)
		return command_fail(EXIT_USAGE, "give --json or --csv, not both");
	if (choose_schemes(&comparison, args->schemes, &err) || check_settings(&comparison, &err))
		return command_fail(EXIT_USAGE, "%s", err.text);
	if (args->svg) {
		svg = command_create(args->svg);
		if (!svg)
			return EXIT_REFUSED;
	}
	status = compare(args, &comparison, svg);
	return svg ? command_close(svg, args->svg) ?: status : status;
}
