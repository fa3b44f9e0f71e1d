// SPDX-License-Identifier: GPL-2.0
#include "lm/grammar.h"
#include "lm/show.h"

static const struct field fields[] = {
	{ "group", "group" },
	{ "counter", "counter" },
	{ "value", "value" },
	{},
};

int stats_fetch(struct lm *lm, json_t **stats)
{
	json_t *counters;
	int ret;

	if (!agent_absent(lm))
		return agent_call(lm, "stats", NULL, stats);
	ret = plane_counters(lm, &counters);
	if (!ret)
		*stats = json_pack("{s:o}", "datapath", counters);
	return ret;
}

static int stats_show(struct lm *lm, const struct arg *args)
{
	json_auto_t *stats = NULL, *rows = json_array();
	int ret = stats_fetch(lm, &stats);
	const char *group, *counter;
	json_t *counters, *value;

	if (ret)
		return ret;
	json_object_foreach(stats, group, counters)
		json_object_foreach(counters, counter, value)
			if (json_integer_value(value) || lm->details || lm->stats)
				json_array_append_new(rows, json_pack("{s:s,s:s,s:O}", "group",
								      group, "counter", counter,
								      "value", value));
	show_table(lm, lm->json ? stats : rows, fields);
	return 0;
}

static const struct command commands[] = {
	{ "show", stats_show, "the counters that are not zero; with -d or -s, all of them" },
	{},
};

const struct object stats_object = { "stats", "counters of packets, drops and messages", commands };
