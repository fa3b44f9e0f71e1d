/* SPDX-License-Identifier: GPL-2.0 */
/* A faulty router, and what its neighbours' operators may do about it. */
#ifndef LM_SIM_FAULT_H
#define LM_SIM_FAULT_H

#include "proto/core.h"
#include "util/setting.h"

struct sim;
struct sim_result;

/* What a router's frames say in place of the truth. */
struct lie {
	bool told;
	u32 value;
};

struct fault {
	struct lie metric, weight, level;
	bool leaf, blocked; /* at each of its neighbours */
};

/* For rows of settings whose object is a struct agent. They may change during a run. */
lm_setting_parser fault_parse_lie, fault_parse_standing;

/* Returns the control frame as the faulty router sends it, which may be in @space. */
const void *fault_falsify(const struct fault *fault, u64 id, const void *frame, size_t len,
			  u8 space[LM_MAX_FRAME]);
/* These are ops of the core. */
bool fault_blocks(void *agent, u64 id, const char *name);
const struct lm_leaf *fault_leaf(void *agent, u32 ifindex);
/* Adds the number of routers that some router suspects. */
void fault_survey(struct sim *sim, struct sim_result *result);

#endif
