/* SPDX-License-Identifier: GPL-2.0 */
/* Finds out what one distant router can tell. Several threads may each run an inquiry at once. */
#ifndef LM_LM_INQUIRY_H
#define LM_LM_INQUIRY_H

#include <pthread.h>

#include "lm/lm.h"

/* What all the inquiries of a census share. */
struct pace {
	u64 self; /* the ID of this router */
	u32 rate_kbit, timeout_ms;
	pthread_mutex_t lock; /* covers only the next member */
	u64 idle_from; /* when all that has been sent so far will have taken its time */
};

struct inquiry {
	struct lm *lm; /* the thread's own */
	struct pace *pace;
	u64 id, addr; /* the address is zero if it is not known, and may be out of date */

	/* The findings. */
	const char *answer; /* "full", "probe" or "none" */
	json_t *router; /* what it said of itself, or NULL */
	json_t *relatives; /* other routers, of which the neighbours have "cost" or "traced" */
};

/* A silent router is no failure, but losing our own agent is. The caller frees the findings. */
int inquiry_run(struct inquiry *inquiry);

#endif
