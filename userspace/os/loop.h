/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An event loop for one thread: descriptors to watch, timers, and the time. Its owner calls
 * lm_loop_run_timers() and lm_loop_wait() by turns, and may do work of its own between them.
 */
#ifndef LM_OS_LOOP_H
#define LM_OS_LOOP_H

#include "util/timer.h"

/* Embed it in its owner, which @fn finds with container_of(). @fn runs when @fd is readable. */
struct lm_watch {
	int fd;
	void (*fn)(struct lm_watch *watch);
};

struct lm_loop {
	u64 now; /* when the handler that is running began */

	/* The rest is private. */
	int epoll;
	struct lm_timers timers;
	u64 next_timer; /* no timer is due sooner */
	bool watch_removed;
};

int lm_loop_open(struct lm_loop *loop);
void lm_loop_close(struct lm_loop *loop);

int lm_loop_watch(struct lm_loop *loop, struct lm_watch *watch);
/* Any handler may call this and then free @watch. The descriptor stays open. */
void lm_loop_unwatch(struct lm_loop *loop, struct lm_watch *watch);

/*
 * Runs @fn within @delay microseconds. Asking again meanwhile can bring that forward, but does
 * not postpone it or make it run twice. With no delay, it runs before the loop next sleeps.
 */
void lm_loop_defer(struct lm_loop *loop, struct lm_timer *timer, lm_timer_fn *fn, u64 delay);
/* A timer must be cancelled before it is freed. Cancelling one that is idle does nothing. */
void lm_loop_cancel(struct lm_loop *loop, struct lm_timer *timer);

void lm_loop_run_timers(struct lm_loop *loop);
/* Sleeps until @deadline or the next timer at the latest, and runs the watches that are ready. */
void lm_loop_wait(struct lm_loop *loop, u64 deadline);

#endif
