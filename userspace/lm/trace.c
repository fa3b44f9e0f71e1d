// SPDX-License-Identifier: GPL-2.0
#include "lm/grammar.h"
#include "lm/probe.h"
#include "lm/show.h"
#include "lm/target.h"

/* Each hop is probed this often, so that one lost packet leaves no gap in the path. */
#define TRIES 2
/* After this many hops in a row that do not answer, the path is taken to be broken. */
#define MAX_SILENT_HOPS 3

enum {
	NAME,
	MAX_HOPS,
	TIMEOUT
};

static const struct field fields[] = {
	{ "hop", "hop" },
	{ "id", "router", ALWAYS, AS_NAME, "name" },
	{ "address", "address", ALWAYS, AS_ADDRESS },
	{ "steering_id", "steers for", ALWAYS, AS_NAME, "steering_name" },
	{ "steering_address", "at", ALWAYS, AS_ADDRESS },
	{ "rtt_us", "time", ALWAYS, AS_MICROSECONDS },
	{ "id", "id", DETAILS },
	{},
};

/* This router, in the shape of an answer. */
static int first_hop(struct lm *lm, const json_t *to, json_t **hop)
{
	json_auto_t *self = NULL, *match = NULL;
	const json_t *route;
	int ret;

	ret = agent_call(lm, "status", NULL, &self) ?:
						      agent_call(lm, "route_get",
								 json_pack("{s:o}", "address", lm_json_hex(get_hex(to, "address"))),
								 &match);
	if (ret)
		return ret;
	route = json_object_get(match, "route");
	*hop = json_pack("{s:s,s:s?,s:s?,s:s?,s:s?,s:s?,s:s?}", "outcome",
			 get_hex(to, "owner") == get_hex(self, "id") ? "reached" : "hop_limit",
			 "id", get_text(self, "id"), "name", get_text(self, "name"), "address",
			 get_text(self, "address"), "steering_id", get_text(route, "landmark"),
			 "steering_name", get_text(route, "landmark_name"), "steering_address",
			 get_text(route, "prefix"));
	return 0;
}

static int later_hop(struct lm *lm, json_t *to, int hop, int timeout_ms, json_t **answer)
{
	for (int tries = 1;; tries++) {
		int ret = probe_send(lm, to, hop, timeout_ms, answer);

		if (ret || tries == TRIES || !probe_was(*answer, "timeout"))
			return ret;
		json_decref(*answer);
	}
}

static int walk(struct lm *lm, json_t *to, const struct arg *args, json_t *path)
{
	const int most = args[MAX_HOPS].value ?: LM_DEFAULT_HOP_LIMIT;
	const int timeout_ms = args[TIMEOUT].value ?: LM_CONTROL_PROBE_MS;

	for (int hop = 0, silent = 0; hop <= most && silent < MAX_SILENT_HOPS; hop++) {
		json_t *answer;
		int ret = hop ? later_hop(lm, to, hop, timeout_ms, &answer) :
				first_hop(lm, to, &answer);

		if (ret)
			return ret;
		json_object_set_new(answer, "hop", json_integer(hop));
		json_array_append_new(path, answer);
		silent = probe_was(answer, "timeout") ? silent + 1 : 0;
		if (!silent && !probe_was(answer, "hop_limit"))
			break;
	}
	return 0;
}

static int trace_run(struct lm *lm, const struct arg *args)
{
	json_auto_t *to = NULL, *trace = NULL, *path = json_array();
	int ret = target_resolve(lm, args[NAME].text, &to);
	const json_t *last;
	bool reached;

	if (ret)
		return ret;
	probe_announce(lm, "trace to", to);
	ret = walk(lm, to, args, path);
	if (ret)
		return ret;
	last = json_array_get(path, json_array_size(path) - 1);
	reached = probe_was(last, "reached");
	trace = json_pack("{s:O,s:b,s:O}", "to", to, "reached", reached, "path", path);
	show_table(lm, lm->json ? trace : path, fields);
	if (!reached)
		return fail(lm, -EHOSTUNREACH, "%s was not reached: %s", args[NAME].text,
			    probe_explain(last));
	return 0;
}

static const struct command commands[] = {
	{ NULL,
	  trace_run,
	  "show each router on the way, and the landmark that it steers for",
	  {
		  [NAME] = { NULL, "NAME" },
		  [MAX_HOPS] = { "maxhops", "N", PARAM_NUMBER, true, 1, UINT16_MAX },
		  [TIMEOUT] = { "timeout", "MS", PARAM_NUMBER, true, 1, LM_CONTROL_MAX_PROBE_MS },
	  } },
	{},
};

const struct object trace_object = { "trace", "the path to a name", commands };
