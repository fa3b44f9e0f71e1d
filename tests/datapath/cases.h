/* SPDX-License-Identifier: GPL-2.0 */
/* A frame for each fate that the tables of probe.c can give. */
#ifndef LM_TESTS_CASES_H
#define LM_TESTS_CASES_H

#include "datapath/probe.h"

#define NO_UPCALL __LM_UPCALL_MAX

struct frame_case {
	const char *name;
	struct frame frame;
	enum lm_counter fate;
	enum neighbor to; /* if it is sent or forwarded */
	enum lm_upcall_reason upcall;
};

/* Returns how many. They leave state behind, so take them in order. */
size_t frame_cases(const struct frame_case **cases);

#endif
