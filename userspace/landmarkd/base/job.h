/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Work that may block for ever, as on a hung disk, and so runs in a thread beside the event loop.
 * From job_start() until done() is called, whatever work() touches belongs to that thread alone.
 * The thread has the capabilities that the agent had when the job began.
 */
#ifndef LANDMARKD_BASE_JOB_H
#define LANDMARKD_BASE_JOB_H

#include <pthread.h>

#include "landmarkd/base/agent.h"

struct job;

typedef void job_fn(struct job *job);

/* Embed it in its owner. All zeroes is an idle job. */
struct job {
	bool running;

	/* The rest is private. */
	struct agent *agent;
	job_fn *work, *done;
	pthread_t thread;
	struct lm_watch finished;
};

/* The job must be idle. @done runs in the event loop, and may start the job again. */
int job_start(struct agent *agent, struct job *job, job_fn *work, job_fn *done);
/*
 * Stops the event loop for at most @limit microseconds, and calls done() if the work ends by then.
 * Returns whether it did, or the job was idle. The owner of a job that runs must never be freed.
 */
bool job_wait(struct job *job, u64 limit);

#endif
