// SPDX-License-Identifier: GPL-2.0
#include "sim/command/judge.h"
#include "sim/landmark/landmark.h"

/* A destination costs a lookup in the table of every router, so large networks check fewer. */
#define CHECKED_DESTINATIONS 1000U
#define CHECKED_LOOKUPS 12000000U
/* The names of so many routers are looked up. */
#define CHECKED_OWNERS 200U

int judge_healing(struct sim *sim, const struct sim_options *options, struct lm_error *err)
{
	const struct scenario *scenario = options->scenario;
	u64 last = scenario && scenario->count ? scenario->events[scenario->count - 1].when : 0;
	struct lm_error cause;

	if (!sim_is_landmark(options->scheme) || !sim_heal_time(sim))
		return 0;
	sim_advance(sim, last + sim_heal_time(sim));
	if (!sim_check_names(sim, CHECKED_OWNERS, &cause))
		return 0;
	return lm_fail(err, -EPROTO, "%g s after the last event, %s",
		       (double)sim_heal_time(sim) / SEC, cause.text);
}

int judge_result(struct sim *sim, const struct sim_options *options,
		 const struct sim_result *result, struct lm_error *err)
{
	u32 destinations = min(CHECKED_DESTINATIONS, CHECKED_LOOKUPS / options->topo->nr_nodes);

	if (!result->settled)
		return lm_fail(err, -EPROTO, JUDGE_UNSETTLED);
	if (sim_is_landmark(options->scheme) && sim_check(sim, destinations, err))
		return -EPROTO;
	if (result->lost)
		return lm_fail(err, -EPROTO, "%u of %u probes were lost", result->lost,
			       result->probes);
	return sim_is_landmark(options->scheme) ? sim_check_names(sim, CHECKED_OWNERS, err) : 0;
}
