// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>
#include <stdio.h>

#include "landmarkd/base/log.h"

/* This is enough for the neighbours of a busy router to come up, and too little to fill a disk. */
#define LIMITED_LINES_PER_SEC 20

struct trouble {
	char *text;
	u64 until;
};

struct health {
	u64 started;
	struct rate_limit lines;
	struct trouble troubles[TROUBLE_KINDS];
	u64 counters[AGENT_COUNTERS];
};

int agent_open(struct agent *agent, struct lm_error *err)
{
	int ret = lm_loop_open(&agent->loop);

	if (ret)
		return lm_fail(err, ret, "cannot make the event loop: %s", strerror(-ret));
	agent->health = xzalloc(sizeof(*agent->health));
	agent->health->started = agent->loop.now;
	return 0;
}

void agent_close(struct agent *agent)
{
	for (enum trouble_kind kind = 0; kind < TROUBLE_KINDS; kind++)
		trouble_clear(agent, kind);
	free(agent->health);
	log_close();
	lm_loop_close(&agent->loop);
}

void agent_watch(struct agent *agent, struct lm_watch *watch)
{
	int ret = lm_loop_watch(&agent->loop, watch);

	if (ret) {
		log_line("cannot watch a socket: %s; raise fs.epoll.max_user_watches",
			 strerror(-ret));
		exit(EXIT_FAILED);
	}
}

u64 agent_uptime(const struct agent *agent)
{
	return agent->loop.now - agent->health->started;
}

void agent_count(struct agent *agent, enum agent_counter counter, u64 amount)
{
	agent->health->counters[counter] += amount;
}

void agent_counters(const struct agent *agent,
		    void (*fn)(void *context, const char *name, u64 value), void *context)
{
	static const char *const names[AGENT_COUNTERS] = {
		[COUNT_SEND_ERRORS] = "send_errors",
		[COUNT_NETLINK_OVERFLOWS] = "netlink_overflows",
		[COUNT_LINKS_FULL] = "links_full",
		[COUNT_PEER_STRANGERS] = "peer_strangers",
		[COUNT_DATAPATH_ERRORS] = "datapath_errors",
		[COUNT_DATAPATH_REPAIRS] = "datapath_repairs",
		[COUNT_STATE_ERRORS] = "state_errors",
		[COUNT_RELOADS] = "reloads",
		[COUNT_ICMP_SENT] = "icmp_sent",
		[COUNT_ICMP_LIMITED] = "icmp_limited",
		[COUNT_HOSTS_LEARNED] = "hosts_learned",
		[COUNT_HOSTS_MOVED] = "hosts_moved",
		[COUNT_HOSTS_FULL] = "hosts_full",
		[COUNT_HOSTS_FOREIGN] = "hosts_foreign",
		[COUNT_QUESTIONS_FULL] = "questions_full",
		[COUNT_SESSIONS_OPENED] = "sessions_opened",
		[COUNT_SESSIONS_FAILED] = "sessions_failed",
		[COUNT_SESSIONS_EVICTED] = "sessions_evicted",
		[COUNT_SESSIONS_FULL] = "sessions_full",
		[COUNT_HOLD_FULL] = "hold_full",
		[COUNT_CLIENTS_REFUSED] = "clients_refused",
		[COUNT_EVENTS_DROPPED] = "events_dropped",
	};

	for (int i = 0; i < AGENT_COUNTERS; i++)
		fn(context, names[i], agent->health->counters[i]);
	fn(context, "log_dropped", log_dropped());
}

void log_limited(struct agent *agent, const char *fmt, ...)
{
	char line[LOG_LINE_BYTES];
	va_list args;

	if (!rate_limit_allows(&agent->health->lines, agent->loop.now, LIMITED_LINES_PER_SEC))
		return;
	va_start(args, fmt);
	vsnprintf(line, sizeof(line), fmt, args);
	va_end(args);
	log_line("%s", line);
}

void trouble_set(struct agent *agent, enum trouble_kind kind, u64 lasting, const char *fmt, ...)
{
	struct trouble *trouble = &agent->health->troubles[kind];
	const char *shown = trouble_text(agent, kind);
	char text[LOG_LINE_BYTES];
	va_list args;

	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);
	if (!shown || strcmp(text, shown))
		log_limited(agent, "%s", text);
	free(trouble->text);
	trouble->text = xstrdup(text);
	trouble->until = lasting == LM_NEVER ? LM_NEVER : agent->loop.now + lasting;
}

void trouble_clear(struct agent *agent, enum trouble_kind kind)
{
	free(agent->health->troubles[kind].text);
	agent->health->troubles[kind] = (struct trouble){};
}

const char *trouble_text(const struct agent *agent, enum trouble_kind kind)
{
	const struct trouble *trouble = &agent->health->troubles[kind];

	return trouble->until > agent->loop.now ? trouble->text : NULL;
}

bool rate_limit_allows(struct rate_limit *limit, u64 now, u32 per_second)
{
	if (now - limit->since >= SEC)
		*limit = (struct rate_limit){ .since = now };
	return limit->used < per_second && ++limit->used;
}
