/* SPDX-License-Identifier: GPL-2.0 */
/* A process that works for the agent, reports through a pipe, and does not outlive the agent. */
#ifndef LANDMARKD_BASE_CHILD_H
#define LANDMARKD_BASE_CHILD_H

#include <sys/types.h>

#include "landmarkd/base/agent.h"

/* Its owner sets @output.fn, which runs when the child has written or ended. */
struct child {
	pid_t pid; /* zero while there is none */
	struct lm_watch output;
};

/*
 * Calls @work in a new process, which then exits with the result. Its standard output and error are
 * the pipe, and it has no other descriptor of the agent's.
 */
int child_start(struct agent *agent, struct child *child, int (*work)(const void *argument),
		const void *argument);
/* Kills it if need be, and returns its status as waitpid() does. With no child, it does nothing. */
int child_stop(struct agent *agent, struct child *child);

#endif
