// SPDX-License-Identifier: GPL-2.0
/* lmsim run */
#include "sim/command/command.h"
#include "sim/command/judge.h"
#include "sim/landmark/landmark.h"
#include "sim/engine/output.h"
#include "sim/command/picture.h"

struct outputs {
	FILE *dump, *svg;
	u32 src, dst;
};

static int report(const struct command_args *args, struct sim *sim, const struct outputs *out)
{
	struct sim_result *result = xzalloc(sizeof(*result));
	struct lm_error err;
	int status = 0;

	if (args->check && judge_healing(sim, &args->options, &err))
		status = command_fail(EXIT_REFUSED, "%s", err.text);
	sim_measure(sim, result);
	if (out->dump)
		sim_dump(sim, out->dump);
	if (out->dump != stdout && out->svg != stdout)
		(args->json ? output_result_json : output_result_text)(&args->options, result,
								       stdout);
	fflush(stdout);
	if (!args->check && !result->settled)
		command_fail(0, JUDGE_UNSETTLED);
	if (args->check && judge_result(sim, &args->options, result, &err))
		status = command_fail(EXIT_REFUSED, "%s", err.text);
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
		out->src = topo_lookup(topo, copy);
		out->dst = topo_lookup(topo, comma + 1);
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
