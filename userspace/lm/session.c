// SPDX-License-Identifier: GPL-2.0
#include "lm/grammar.h"
#include "lm/show.h"

static const struct field fields[] = {
	{ "id", "router", ALWAYS, AS_NAME, "name" },
	{ "state", "state" },
	{ "age_s", "age", ALWAYS, AS_SECONDS },
	{ "claims", "claims" },
	{ "refused", "refused", IF_SET },
	{ "received_bytes", "received", STATS },
	{ "sent_bytes", "sent", STATS },
	{ "id", "id", DETAILS },
	{},
};

static int session_show(struct lm *lm, const struct arg *args)
{
	json_auto_t *rows = NULL;
	int ret = agent_call(lm, "sessions", NULL, &rows);

	if (ret)
		return ret;
	rows_sort(rows, "name", "id");
	show_table(lm, rows, fields);
	return 0;
}

static const struct command commands[] = {
	{ "show", session_show, "the routers that this one is encrypting for, or trying to" },
	{},
};

const struct object session_object = { "session", "encrypted sessions", commands };
