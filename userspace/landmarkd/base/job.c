// SPDX-License-Identifier: GPL-2.0
#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "landmarkd/base/job.h"

/* The default is 8 MiB with glibc, which a router that does not overcommit would have to find. */
#define STACK_BYTES (256 << 10)

static void *run(void *context)
{
	struct job *job = context;

	job->work(job);
	eventfd_write(job->finished.fd, 1);
	return NULL;
}

static void finished(struct lm_watch *watch)
{
	struct job *job = container_of(watch, struct job, finished);

	pthread_join(job->thread, NULL);
	lm_loop_unwatch(&job->agent->loop, watch);
	close(watch->fd);
	job->running = false;
	job->done(job);
}

int job_start(struct agent *agent, struct job *job, job_fn *work, job_fn *done)
{
	int fd = eventfd(0, EFD_CLOEXEC), ret;
	pthread_attr_t attributes;

	if (fd < 0)
		return -errno;
	*job = (struct job){ true, agent, work, done, .finished = { fd, finished } };
	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, STACK_BYTES);
	ret = -pthread_create(&job->thread, &attributes, run, job);
	pthread_attr_destroy(&attributes);
	if (ret) {
		job->running = false;
		close(fd);
		return ret;
	}
	agent_watch(agent, &job->finished);
	return 0;
}

bool job_wait(struct job *job, u64 limit)
{
	if (!job->running)
		return true;
	if (poll(&(struct pollfd){ job->finished.fd, POLLIN }, 1, limit / MSEC) <= 0)
		return false;
	finished(&job->finished);
	return true;
}
