/* SPDX-License-Identifier: GPL-2.0 */
/* What --check and lmsim fuzz require of a run. Each function returns -EPROTO for a failure. */
#ifndef LM_SIM_JUDGE_H
#define LM_SIM_JUDGE_H

#include "sim/engine/sim.h"

#define JUDGE_UNSETTLED "the network had not settled at the time limit; --set limit=TIME raises it"

/* Before sim_measure(): plays the scenario, and checks the names if a time is set for that. */
int judge_healing(struct sim *sim, const struct sim_options *options, struct lm_error *err);
/* After it. */
int judge_result(struct sim *sim, const struct sim_options *options,
		 const struct sim_result *result, struct lm_error *err);

#endif
