// SPDX-License-Identifier: GPL-2.0
/* The event loop, with the signals and the once-a-second chores. */
#include <signal.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "landmarkd/agent.h"

#define EVENTS_PER_TURN 16

void watch_add(struct agent *agent, struct watch *watch)
{
	struct epoll_event event = { EPOLLIN, .data.ptr = watch };

	if (epoll_ctl(agent->epoll, EPOLL_CTL_ADD, watch->fd, &event)) {
		say("cannot watch a socket: %m; raise fs.epoll.max_user_watches");
		exit(EXIT_FAILED);
	}
}

void watch_del(struct agent *agent, struct watch *watch)
{
	epoll_ctl(agent->epoll, EPOLL_CTL_DEL, watch->fd, NULL);
	agent->watches_changed = true;
}

void defer(struct agent *agent, struct lm_timer *timer, lm_timer_fn *fn, u64 delay)
{
	timer->fn = fn;
	lm_timer_reduce(&agent->timers, timer, agent->now + delay);
	agent->deferred = min(agent->deferred, agent->now + delay);
}

static void signal_arrived(struct agent *agent, struct watch *watch)
{
	struct signalfd_siginfo info;

	if (read(watch->fd, &info, sizeof(info)) != sizeof(info))
		return;
	if (info.ssi_signo == SIGCHLD)
		store_reap(agent);
	else if (info.ssi_signo == SIGHUP)
		router_reload(agent);
	else
		router_leave(agent);
}

static void tick(void *context, struct lm_timer *timer)
{
	struct agent *agent = context;

	plane_tick(agent);
	access_tick(agent);
	defer(agent, timer, tick, SEC);
}

int loop_open(struct agent *agent, struct lm_error *err)
{
	static const int handled[] = { SIGTERM, SIGINT, SIGHUP, SIGCHLD };
	sigset_t signals;

	sigemptyset(&signals);
	for (size_t i = 0; i < ARRAY_SIZE(handled); i++)
		sigaddset(&signals, handled[i]);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	signal(SIGCHLD, SIG_DFL);
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);

	agent->now = agent->started = clock_now();
	agent->epoll = epoll_create1(EPOLL_CLOEXEC);
	agent->signals.fn = signal_arrived;
	agent->signals.fd = signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK);
	if (agent->epoll < 0 || agent->signals.fd < 0)
		return lm_fail(err, -errno, "cannot make the event loop: %m");
	watch_add(agent, &agent->signals);
	defer(agent, &agent->tick, tick, SEC);
	return 0;
}

/* Returns how long the loop may sleep, in milliseconds. */
static int run_due_work(struct agent *agent)
{
	u64 deadline;

	agent->now = clock_now();
	agent->deferred = lm_timers_run(&agent->timers, agent->now, agent);
	deadline = lm_core_run(agent->core, agent->now);
	plane_commit(agent);
	deadline = min(deadline, agent->deferred);
	agent->now = clock_now();
	return deadline <= agent->now ? 0 : (deadline - agent->now + MSEC - 1) / MSEC;
}

void loop_run(struct agent *agent)
{
	for (;;) {
		struct epoll_event events[EVENTS_PER_TURN];
		int timeout = run_due_work(agent), count;

		if (agent->done)
			return;
		count = epoll_wait(agent->epoll, events, ARRAY_SIZE(events), timeout);
		/* Once a watch is gone the rest of the batch may point at it; epoll will repeat. */
		agent->watches_changed = false;
		for (int i = 0; i < count && !agent->watches_changed; i++) {
			struct watch *watch = events[i].data.ptr;

			agent->now = clock_now();
			watch->fn(agent, watch);
		}
	}
}
