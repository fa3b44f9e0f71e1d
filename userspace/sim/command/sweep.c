// SPDX-License-Identifier: GPL-2.0
/* lmsim sweep: a row of CSV for each value and seed, written as soon as it is known. */
#include "sim/command/command.h"
#include "sim/engine/output.h"

#define DEFAULT_SEEDS 3

struct sweep {
	const struct command_args *args;
	const char *key;
	struct sim_result first; /* its figures name the columns */
	bool started;
};

/* Groups whose members differ from run to run cannot be columns. */
static bool is_column(const char *name)
{
	return !strchr(name, '.') || !strncmp(name, "bytes.", strlen("bytes.")) ||
	       !strncmp(name, "messages.", strlen("messages."));
}

static void write_header(struct sweep *sweep, const struct sim_result *result)
{
	sweep->first = *result;
	sweep->started = true;
	output_csv_field(sweep->key, stdout);
	fputs(",seed,settled", stdout);
	for (u32 i = 0; i < result->nr_figures; i++)
		if (is_column(result->figures[i].name))
			printf(",%s", result->figures[i].name);
	putchar('\n');
}

static void write_row(struct sweep *sweep, const char *value, u64 seed,
		      const struct sim_result *result)
{
	if (!sweep->started)
		write_header(sweep, result);
	output_csv_field(value, stdout);
	printf(",%llu,%d", seed, result->settled);
	for (u32 i = 0; i < sweep->first.nr_figures; i++) {
		const char *name = sweep->first.figures[i].name;

		if (!is_column(name))
			continue;
		putchar(',');
		output_number(sim_result_get(result, name), stdout);
	}
	putchar('\n');
	fflush(stdout);
}

static int run_seeds(struct sweep *sweep, struct sim_options *options, const char *value, bool dry)
{
	struct sim_result result;
	struct lm_error err;
	struct sim *sim;
	int ret = 0;

	if (dry) {
		ret = sim_new(options, &sim, &err);
		sim_free(sim);
	}
	for (u32 i = 0; !dry && !ret && i < (sweep->args->seeds ?: DEFAULT_SEEDS); i++) {
		options->seed = sweep->args->options.seed + i;
		ret = sim_simulate(options, &result, &err);
		if (!ret)
			write_row(sweep, value, options->seed, &result);
	}
	return ret ? command_refused(ret, &err) : 0;
}

static int run_setting(struct sweep *sweep, const char *value, bool dry)
{
	char *setting = xzalloc(strlen(sweep->key) + strlen(value) + 2);
	struct sim_options options = sweep->args->options;
	const char **settings =
		command_join_settings(options.settings, (const char *[]){ setting, NULL });
	int status;

	sprintf(setting, "%s=%s", sweep->key, value);
	options.settings = settings;
	status = run_seeds(sweep, &options, value, dry);
	free(settings);
	free(setting);
	return status;
}

static int run_topology(struct sweep *sweep, const char *value, bool dry)
{
	const char *events = sweep->args->scenario;
	struct sim_options options = sweep->args->options;
	struct scenario scenario = {};
	struct topology *topo;
	struct lm_error err;
	int status;

	if (topo_load_encoded(value, sweep->args->encoding, &topo, &err) ||
	    (events && scenario_load(events, topo, &scenario, &err))) {
		status = command_fail(EXIT_REFUSED, "%s", err.text);
	} else {
		if (dry && options.progress)
			topo_note(topo, "lmsim", options.progress);
		options.topo = topo;
		options.scenario = &scenario;
		status = run_seeds(sweep, &options, value, dry);
	}
	scenario_free(&scenario);
	topo_free(topo);
	return status;
}

static int run_values(struct sweep *sweep, bool dry)
{
	char *copy = xstrdup(sweep->args->vary), *rest = copy;
	bool has_topology = sweep->args->options.topo;
	int status = 0;

	sweep->key = strsep(&rest, "=");
	if (has_topology == !strcmp(sweep->key, "topology"))
		status = command_fail(
			EXIT_USAGE,
			"sweep needs a topology or --vary topology=A,B..., and not both");
	while (rest && !status)
		status =
			(has_topology ? run_setting : run_topology)(sweep, strsep(&rest, ","), dry);
	free(copy);
	return status;
}

int command_sweep(const struct command_args *args)
{
	struct sweep *sweep;
	int status;

	if (!args->vary || !strchr(args->vary, '='))
		return command_fail(EXIT_USAGE, "sweep needs --vary KEY=VALUE,VALUE...");
	sweep = xzalloc(sizeof(*sweep));
	sweep->args = args;
	/* Every value is tried before any is run, so that a slip in the last wastes no time. */
	status = run_values(sweep, true) ?: run_values(sweep, false);
	free(sweep);
	return status;
}
