// SPDX-License-Identifier: GPL-2.0
/* lmsim run */
#include "sim/command/command.h"
#include "sim/landmark/landmark.h"
#include "sim/engine/output.h"
#include "sim/command/picture.h"

/* A destination costs a lookup at every router. */
#define CHECKED_DESTINATIONS 1000U
#define CHECKED_LOOKUPS 12000000U

struct outputs {
	FILE *dump, *svg;
	u32 src, dst;
};

static int judge(const struct command_args *args, struct sim *sim, const struct sim_result *result)
{
	u32 destinations =
		min(CHECKED_DESTINATIONS, CHECKED_LOOKUPS / args->options.topo->nr_nodes);
	struct lm_error err;
	int status = 0;

	if (!result->settled)
		status = command_fail(
			args->check ? EXIT_REFUSED : 0,
			"the network had not settled at the time limit; --set limit=TIME raises it");
	if (!args->check)
		return status;
	if (result->lost)
		status = command_fail(EXIT_REFUSED, "%u of %u probes were lost", result->lost,
				      result->probes);
	if (sim_is_landmark(args->options.scheme) && sim_check(sim, destinations, &err))
		status = command_fail(EXIT_REFUSED, "%s", err.text);
	return status;
}

static int report(const struct command_args *args, struct sim *sim, const struct outputs *out)
{
	struct sim_result *result = xzalloc(sizeof(*result));
	int status;

	sim_measure(sim, result);
	if (out->dump)
		sim_dump(sim, out->dump);
	if (out->dump != stdout && out->svg != stdout)
		(args->json ? output_result_json : output_result_text)(&args->options, result,
								       stdout);
	fflush(stdout);
	status = judge(args, sim, result);
	if (out->svg)
		picture_draw(sim, out->src, out->dst, out->svg);
	free(result);
	return status;
}

/* An id may hold a comma, so each is tried as the one between the two. */
static bool parse_path(const struct topology *topo, const char *text, struct outputs *out)
{
	char *copy = xstrdup(text);
	bool found = false;

	for (char *comma = strchr(copy, ','); comma && !found; comma = strchr(comma + 1, ',')) {
		*comma = '\0';
		out->src = topo_find(topo, copy);
		out->dst = topo_find(topo, comma + 1);
		found = out->src != TOPO_NONE && out->dst != TOPO_NONE;
		*comma = ',';
	}
	free(copy);
	return found;
}

static int check_flags(const struct command_args *args, struct outputs *out)
{
	const struct topology *topo = args->options.topo;
	struct lm_error err;

	if ((args->dump || args->svg) && !sim_is_landmark(args->options.scheme))
		return command_fail(EXIT_USAGE, "--dump and --svg show landmarks, and %s has none",
				    args->options.scheme->name);
	if (args->path && !args->svg)
		return command_fail(EXIT_USAGE, "--path chooses what --svg draws; give that too");
	if (args->path && !parse_path(topo, args->path, out))
		return command_fail(EXIT_USAGE, "--path takes two routers of %s as A,B, not \"%s\"",
				    topo->name, args->path);
	if (args->svg && layout_check(topo, &err))
		return command_fail(EXIT_REFUSED, "%s", err.text);
	return 0;
}

int command_run(const struct command_args *args)
{
	struct outputs out = { .src = TOPO_NONE };
	struct lm_error err;
	struct sim *sim;
	int status = check_flags(args, &out);

	if (status)
		return status;
	status = sim_new(&args->options, &sim, &err);
	if (status)
		return command_refused(status, &err);
	/* Before the run, which may be long, and after all else that could refuse it. */
	out.dump = args->dump ? command_create(args->dump) : NULL;
	out.svg = args->svg && !args->dump == !out.dump ? command_create(args->svg) : NULL;
	if ((args->dump && !out.dump) || (args->svg && !out.svg))
		status = EXIT_REFUSED;
	else
		status = report(args, sim, &out);
	if (out.dump)
		status = command_close(out.dump, args->dump) ?: status;
	if (out.svg)
		status = command_close(out.svg, args->svg) ?: status;
	sim_free(sim);
	return status;
}
