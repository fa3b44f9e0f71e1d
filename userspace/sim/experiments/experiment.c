// SPDX-License-Identifier: GPL-2.0
/* lmsim experiment, and what the experiments share. */
#include <ctype.h>
#include <stdarg.h>

#include "sim/experiments/experiment.h"
#include "sim/engine/output.h"
#include "topology/random.h"
#include "util/array.h"

#define MIN_ROUTERS 25
#define MAX_ROUTERS 100000
#define VARY_ROUTERS "routers="

static const struct entry {
	const char *name;
	int (*run)(struct experiment *e);
	u32 seeds;
	const char *sizes; /* NULL if the paper's networks are all there is */
	const char *summary;
} experiments[] = {
	{ "table7", experiment_table7, 10, NULL,
	  "1990, 6.3: convergence and lost packets, with and without the hierarchy" },
	{ "addresses", experiment_addresses, 3, "100,200,400",
	  "1990, 6.2: new parents and addresses after a failure" },
	{ "radius", experiment_radius, 2, "200,400",
	  "1988, 4: table size against stretch as the radius grows" },
	{ "area", experiment_area, 20, NULL,
	  "1988, 4: the area hierarchy against Landmark on 200 routers" },
	{ "lattice", experiment_lattice, 1, "200,400,800",
	  "L+, 5.2: lookups of nearby routers on a still lattice" },
	{ "mobile", experiment_mobile, 1, "100,200,400", "L+, 5.3: every router moves" },
	{ "rooftop", experiment_rooftop, 1, "100,200",
	  "L+, 5.4: clients move among fixed routers" },
};

int trial_begin(struct trial *trial, const struct experiment *e, u32 index, const char *spec,
		const char *const *settings)
{
	struct sim_options options = e->args->options;
	struct lm_error err;
	int ret = trial->topo ? 0 : topo_load(spec, &trial->topo, &err);

	trial->settings = command_join_settings(settings, options.settings);
	options.topo = trial->topo;
	options.scenario = &trial->scenario;
	options.settings = trial->settings;
	options.seed += index;
	trial->random = random_stream(options.seed, STREAM_EXPERIMENT);
	ret = ret ?: sim_new(&options, &trial->sim, &err);
	if (!ret)
		return 0;
	trial_end(trial);
	return command_refused(ret, &err);
}

void trial_measure(struct trial *trial)
{
	sim_measure(trial->sim, &trial->result);
	if (!trial->result.settled)
		command_fail(0, "a run on %s did not settle", trial->topo->name);
}

void trial_end(struct trial *trial)
{
	sim_free(trial->sim);
	scenario_free(&trial->scenario);
	topo_free(trial->topo);
	free(trial->settings);
}

double trial_figure(const struct trial *trial, const char *name)
{
	return sim_result_get(&trial->result, name);
}

static unsigned int write_cells(const struct experiment *e, const char *cells)
{
	char *copy = xstrdup(cells), *rest = copy;
	unsigned int count = 0;

	for (; rest; count++) {
		const char *cell = strsep(&rest, "|");

		if (!e->args->csv) {
			printf("| %s %s", cell, rest ? "" : "|");
			continue;
		}
		output_csv_field(cell, stdout);
		fputs(rest ? "," : "", stdout);
	}
	putchar('\n');
	fflush(stdout);
	free(copy);
	return count;
}

/* The heading waits for a row, so that a refused setting leaves no half of a table. */
void table_begin(struct experiment *e, const char *headings)
{
	e->headings = headings;
}

static void write_heading(struct experiment *e)
{
	unsigned int columns;

	if (e->tables++)
		putchar('\n');
	columns = write_cells(e, e->headings);
	for (unsigned int i = 0; i < columns && !e->args->csv; i++)
		fputs(i + 1 < columns ? "|---" : "|---|\n", stdout);
	e->headings = NULL;
}

void table_row(struct experiment *e, const char *fmt, ...)
{
	char cells[512];
	va_list args;

	if (e->headings)
		write_heading(e);
	va_start(args, fmt);
	vsnprintf(cells, sizeof(cells), fmt, args);
	va_end(args);
	write_cells(e, cells);
}

void series_add(struct series *series, double value)
{
	u32 at = series->count++;

	array_grow(series->values, at);
	for (; at && series->values[at - 1] > value; at--)
		series->values[at] = series->values[at - 1];
	series->values[at] = value;
}

double series_mean(const struct series *series)
{
	double sum = 0;

	for (u32 i = 0; i < series->count; i++)
		sum += series->values[i];
	return sum / max(series->count, 1U);
}

double series_median(const struct series *series)
{
	u32 count = series->count;

	return count ? (series->values[(count - 1) / 2] + series->values[count / 2]) / 2 : 0;
}

double series_max(const struct series *series)
{
	return series->count ? series->values[series->count - 1] : 0;
}

void series_free(struct series *series, size_t count)
{
	while (count--)
		free(series[count].values);
}

static int parse_sizes(struct experiment *e, const char *text)
{
	char *end;

	do {
		u64 size = strtoull(text, &end, 10);

		if (!isdigit((u8)*text) || (*end && *end != ',') || size < MIN_ROUTERS ||
		    size > MAX_ROUTERS || e->nr_sizes == MAX_SIZES)
			return command_fail(EXIT_USAGE,
					    "routers takes up to %d numbers from %d to %d",
					    MAX_SIZES, MIN_ROUTERS, MAX_ROUTERS);
		e->sizes[e->nr_sizes++] = size;
		text = end + 1;
	} while (*end);
	return 0;
}

static int start(const struct entry *entry, const struct command_args *args)
{
	struct experiment e = { args, args->seeds ?: entry->seeds };

	if (args->vary && !entry->sizes)
		return command_fail(EXIT_USAGE, "%s has the paper's networks only", entry->name);
	if (args->vary && strncmp(args->vary, VARY_ROUTERS, strlen(VARY_ROUTERS)))
		return command_fail(EXIT_USAGE, "an experiment takes only --vary routers=N,N...");
	if (entry->sizes &&
	    parse_sizes(&e, args->vary ? args->vary + strlen(VARY_ROUTERS) : entry->sizes))
		return EXIT_USAGE;
	return entry->run(&e);
}

int command_experiment(const struct command_args *args)
{
	for (const struct entry *e = experiments; e < experiments + ARRAY_SIZE(experiments); e++) {
		if (!args->operand)
			printf("%-10s %s\n", e->name, e->summary);
		else if (!strcmp(e->name, args->operand))
			return start(e, args);
	}
	if (!args->operand)
		return 0;
	return command_fail(EXIT_USAGE,
			    "there is no experiment \"%s\"; `lmsim experiment` lists them",
			    args->operand);
}
