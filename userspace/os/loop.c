// SPDX-License-Identifier: GPL-2.0
#include <limits.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "os/clock.h"
#include "os/loop.h"

/* Timers get a turn after at most this many watches, however busy the descriptors are. */
#define EVENTS_PER_TURN 16

int lm_loop_open(struct lm_loop *loop)
{
	*loop = (struct lm_loop){ .now = lm_clock_now(), .next_timer = LM_NEVER };
	loop->epoll = epoll_create1(EPOLL_CLOEXEC);
	return loop->epoll < 0 ? -errno : 0;
}

void lm_loop_close(struct lm_loop *loop)
{
	close(loop->epoll);
	lm_timers_free(&loop->timers);
}

int lm_loop_watch(struct lm_loop *loop, struct lm_watch *watch)
{
	struct epoll_event event = { EPOLLIN, .data.ptr = watch };

	return epoll_ctl(loop->epoll, EPOLL_CTL_ADD, watch->fd, &event) ? -errno : 0;
}

void lm_loop_unwatch(struct lm_loop *loop, struct lm_watch *watch)
{
	epoll_ctl(loop->epoll, EPOLL_CTL_DEL, watch->fd, NULL);
	loop->watch_removed = true;
}

void lm_loop_defer(struct lm_loop *loop, struct lm_timer *timer, lm_timer_fn *fn, u64 delay)
{
	timer->fn = fn;
	lm_timer_reduce(&loop->timers, timer, loop->now + delay);
	loop->next_timer = min(loop->next_timer, loop->now + delay);
}

void lm_loop_cancel(struct lm_loop *loop, struct lm_timer *timer)
{
	lm_timer_cancel(&loop->timers, timer);
}

void lm_loop_run_timers(struct lm_loop *loop)
{
	loop->now = lm_clock_now();
	loop->next_timer = lm_timers_run(&loop->timers, loop->now, loop);
}

/* It is rounded up, because waking just before the deadline would only mean sleeping again. */
static int timeout_ms(u64 now, u64 deadline)
{
	return deadline <= now ? 0 : min((deadline - now - 1) / MSEC + 1, (u64)INT_MAX);
}

void lm_loop_wait(struct lm_loop *loop, u64 deadline)
{
	struct epoll_event events[EVENTS_PER_TURN];
	int count = epoll_wait(loop->epoll, events, ARRAY_SIZE(events),
			       timeout_ms(lm_clock_now(), min(deadline, loop->next_timer)));

	/* Once a watch has gone, later events may point at it. The others will come again. */
	loop->watch_removed = false;
	for (int i = 0; i < count && !loop->watch_removed; i++) {
		struct lm_watch *watch = events[i].data.ptr;

		loop->now = lm_clock_now();
		watch->fn(watch);
	}
}
