/* SPDX-License-Identifier: GPL-2.0 */
/* Gathers every router of the network, and the links between them, by asking each in turn. */
#ifndef LM_LM_CENSUS_H
#define LM_LM_CENSUS_H

#include "lm/grammar.h"

/* The parameters of a command that takes a census begin with these. */
enum {
	CENSUS_RATE,
	CENSUS_TIMEOUT
};

#define CENSUS_PARAMS                                                           \
	{ "rate", "KBIT/S", PARAM_NUMBER, true, 1, 1000000 },                   \
	{                                                                       \
		"timeout", "MS", PARAM_NUMBER, true, 1, LM_CONTROL_MAX_PROBE_MS \
	}

struct census {
	json_t *status; /* of this router */
	/* Sorted by name. Each has an "answer": "full", "probe" if only that came, or "none". */
	json_t *routers;
	json_t *links; /* one for each pair, with "source" and "target" */
};

/* Shows progress, and who did not answer, on standard error. Free @census even if it fails. */
int census_take(struct lm *lm, const struct arg *args, struct census *census);
void census_free(struct census *census);

#endif
