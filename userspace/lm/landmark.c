// SPDX-License-Identifier: GPL-2.0
#include "lm/grammar.h"
#include "lm/show.h"

static const struct field fields[] = {
	{ "id", "landmark", ALWAYS, AS_NAME, "name" },
	{ "address", "address", ALWAYS, AS_ADDRESS },
	{ "second_address", "second", IF_SET, AS_ADDRESS },
	{ "level", "level" },
	{ "global", "global" },
	{ "parent", "parent", ALWAYS, AS_NAME, "parent_name" },
	{ "metric", "metric" },
	{ "via", "via", ALWAYS, AS_NAME, "via_name" },
	{ "link", "link" },
	{ "weight", "weight", STATS },
	{ "radius", "radius", DETAILS },
	{ "seqno", "seqno", DETAILS },
	{ "id", "id", DETAILS },
	{},
};

static void name_parents(json_t *rows)
{
	json_auto_t *names = json_object();
	json_t *row;
	size_t i;

	json_array_foreach(rows, i, row)
		json_object_set(names, get_text(row, "id"), json_object_get(row, "name"));
	json_array_foreach(rows, i, row)
		json_object_set(row, "parent_name",
				json_object_get(names, get_text(row, "parent")) ?: json_null());
}

static int landmark_show(struct lm *lm, const struct arg *args)
{
	json_auto_t *rows = NULL;
	int ret = agent_call(lm, "landmarks", NULL, &rows);

	name_parents(rows);
	ret = ret ?: rows_filter(lm, rows, args);
	if (ret)
		return ret;
	rows_sort(rows, "metric", "address");
	show_table(lm, rows, fields);
	return 0;
}

static const struct command commands[] = {
	{ "show",
	  landmark_show,
	  "this router, then each that it has a route to, nearest first",
	  { FILTER(NULL, "NAME", "name", "id"),
	    FILTER("dev", "IFNAME", "link"),
	    FILTER("via", "NEIGHBOR", "via_name", "via"),
	    FILTER("parent", "NAME", "parent_name", "parent"),
	    { "level", "N", PARAM_NUMBER, true, 0, LM_LEVELS - 1, { "level" } } } },
	{},
};

const struct object landmark_object = { "landmark", "the routers that this one hears of",
					commands };
