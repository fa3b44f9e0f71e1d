// SPDX-License-Identifier: GPL-2.0
/* lmsim run */
#include "sim/command.h"
#include "sim/landmark.h"
#include "sim/output.h"

#define CHECKED_DESTINATIONS 1000

static int report(const struct command_args *args, struct sim *sim, FILE *dump)
{
	struct sim_result *result = xzalloc(sizeof(*result));
	struct lm_error err;
	int status = 0;

	sim_measure(sim, result);
	if (dump)
		sim_dump(sim, dump);
	if (dump != stdout)
		(args->json ? output_result_json : output_result_text)(&args->options, result,
								       stdout);
	if (!result->settled)
		status = command_fail(
			args->check ? EXIT_REFUSED : 0,
			"the network had not settled at the time limit; --set limit=TIME raises it");
	if (args->check && result->lost)
		status = command_fail(EXIT_REFUSED, "%u of %u probes were lost", result->lost,
				      result->probes);
	if (args->check && sim_is_landmark(args->options.scheme) &&
	    sim_check(sim, CHECKED_DESTINATIONS, &err))
		status = command_fail(EXIT_REFUSED, "%s", err.text);
	free(result);
	return status;
}

int command_run(const struct command_args *args)
{
	struct lm_error err;
	FILE *dump = NULL;
	struct sim *sim;
	int status;

	if (args->dump && !sim_is_landmark(args->options.scheme))
		return command_fail(EXIT_USAGE, "--dump is for landmark tables, which %s lacks",
				    args->options.scheme->name);
	status = sim_new(&args->options, &sim, &err);
	if (status)
		return command_fail(status == -EOPNOTSUPP ? EXIT_REFUSED : EXIT_USAGE, "%s",
				    err.text);
	if (args->dump)
		dump = command_create(args->dump);
	status = args->dump && !dump ? EXIT_REFUSED : report(args, sim, dump);
	if (dump)
		status = command_close(dump, args->dump) ?: status;
	sim_free(sim);
	return status;
}
