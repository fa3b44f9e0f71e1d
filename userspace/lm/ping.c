// SPDX-License-Identifier: GPL-2.0
#include <signal.h>

#include "lm/grammar.h"
#include "lm/probe.h"
#include "lm/show.h"
#include "lm/target.h"

/* By default the command answers within a second, which suits a script as well as a person. */
#define DEFAULT_COUNT 3
#define DEFAULT_INTERVAL_MS 200
/* Every answer is kept for the summary, so their number is capped. */
#define MAX_COUNT 1000000
#define MAX_INTERVAL_MS (3600 * MSEC_PER_SEC)

enum {
	NAME,
	COUNT,
	INTERVAL,
	TIMEOUT
};

struct ping {
	json_t *to, *answers;
	s64 sent, received, least, most, total;
	bool stale; /* the last one failed, perhaps because the name has moved */
};

static const struct field answer_fields[] = {
	{ "seq", "seq" },
	{ "id", "from", IF_SET, AS_NAME, "name" },
	{ "address", "at", IF_SET, AS_ADDRESS },
	{ "hops", "hops" },
	{ "rtt_us", "time", ALWAYS, AS_MICROSECONDS },
	{ "error", "failed:", IF_SET },
	{},
};

static const struct field summary_fields[] = {
	{ "sent", "sent" },
	{ "received", "received" },
	{ "rtt_min_us", "min", IF_SET, AS_MICROSECONDS },
	{ "rtt_mean_us", "mean", IF_SET, AS_MICROSECONDS },
	{ "rtt_max_us", "max", IF_SET, AS_MICROSECONDS },
	{},
};

static void record(const struct lm *lm, struct ping *ping, json_t *answer)
{
	s64 rtt = get_number(answer, "rtt_us");

	json_object_set_new(answer, "seq", json_integer(++ping->sent));
	if (probe_was(answer, "reached")) {
		ping->least = ping->received++ ? min(ping->least, rtt) : rtt;
		ping->most = max(ping->most, rtt);
		ping->total += rtt;
	} else {
		json_object_set_new(answer, "error", json_string(probe_explain(answer)));
	}
	if (lm->json) {
		json_array_append(ping->answers, answer);
	} else {
		show_line(lm, answer, answer_fields);
		fflush(stdout);
	}
}

static int ping_once(struct lm *lm, struct ping *ping, const struct arg *args)
{
	json_auto_t *answer = NULL;
	json_t *moved = NULL;
	int ret;

	if (ping->stale && !target_resolve(lm, args[NAME].text, &moved)) {
		json_decref(ping->to);
		ping->to = moved;
	}
	ret = probe_send(lm, ping->to, 0, args[TIMEOUT].value ?: LM_CONTROL_PROBE_MS, &answer);
	if (ret)
		return ret;
	ping->stale = !probe_was(answer, "reached");
	record(lm, ping, answer);
	return 0;
}

static json_t *rtt_value(const struct ping *ping, s64 rtt)
{
	return ping->received ? json_integer(rtt) : json_null();
}

static void show_summary(const struct lm *lm, const struct ping *ping)
{
	json_auto_t *summary =
		json_pack("{s:O,s:I,s:I,s:o,s:o,s:o,s:O}", "to", ping->to, "sent", ping->sent,
			  "received", ping->received, "rtt_min_us", rtt_value(ping, ping->least),
			  "rtt_mean_us", rtt_value(ping, ping->total / (ping->received ?: 1)),
			  "rtt_max_us", rtt_value(ping, ping->most), "answers", ping->answers);

	if (lm->json)
		show_json(lm, summary);
	else
		show_line(lm, summary, summary_fields);
}

/* Ctrl-C is held back until the pause between probes, so that it still brings the summary. */
static int ping_all(struct lm *lm, struct ping *ping, const struct arg *args)
{
	const u64 ms = args[INTERVAL].value ?: DEFAULT_INTERVAL_MS;
	const struct timespec pause = { ms / MSEC_PER_SEC, ms % MSEC_PER_SEC * NSEC_PER_MSEC };
	const s64 count = args[COUNT].value ?: DEFAULT_COUNT;
	sigset_t interrupt;
	int ret;

	sigemptyset(&interrupt);
	sigaddset(&interrupt, SIGINT);
	sigprocmask(SIG_BLOCK, &interrupt, NULL);
	do
		ret = ping_once(lm, ping, args);
	while (!ret && ping->sent < count && sigtimedwait(&interrupt, NULL, &pause) < 0);
	return ret;
}

static int ping_run(struct lm *lm, const struct arg *args)
{
	json_auto_t *answers = json_array();
	struct ping ping = { .answers = answers };
	int ret = target_resolve(lm, args[NAME].text, &ping.to);

	if (ret)
		return ret;
	probe_announce(lm, "ping", ping.to);
	ret = ping_all(lm, &ping, args);
	show_summary(lm, &ping);
	json_decref(ping.to);
	if (!ret && !ping.received)
		return fail(lm, -EHOSTUNREACH,
			    "%s did not answer; \"lm trace\" shows how far packets get",
			    args[NAME].text);
	return ret;
}

static const struct command commands[] = {
	{ NULL,
	  ping_run,
	  "send echo packets to its router: 3 of them, 200 ms apart, waiting 1000 ms for each",
	  {
		  [NAME] = { NULL, "NAME" },
		  [COUNT] = { "count", "N", PARAM_NUMBER, true, 1, MAX_COUNT },
		  [INTERVAL] = { "interval", "MS", PARAM_NUMBER, true, 1, MAX_INTERVAL_MS },
		  [TIMEOUT] = { "timeout", "MS", PARAM_NUMBER, true, 1, LM_CONTROL_MAX_PROBE_MS },
	  } },
	{},
};

const struct object ping_object = { "ping", "whether a name answers", commands };
