// SPDX-License-Identifier: GPL-2.0
#include "lm/grammar.h"
#include "lm/show.h"

static const struct field fields[] = {
	{ "name", "name" },
	{ "id", "id" },
	{ "owner", "router", ALWAYS, AS_NAME, "owner_name" },
	{ "owner", "router id", DETAILS },
	{ "address", "address", ALWAYS, AS_ADDRESS },
	{ "second_address", "second address", IF_SET, AS_ADDRESS },
	{ "ip", "ip" },
	{ "hops", "lookup hops", STATS },
	{},
};

static int resolve_run(struct lm *lm, const struct arg *args)
{
	json_auto_t *where = NULL;
	int ret = agent_resolve(lm, args->text, &where);

	if (!ret)
		show_record(lm, where, fields);
	return ret;
}

static const struct command commands[] = {
	{ NULL, resolve_run, "find a router, a host or an IP address", { { NULL, "NAME" } } },
	{},
};

const struct object resolve_object = { "resolve", "where a name is now", commands };
