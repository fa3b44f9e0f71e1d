// SPDX-License-Identifier: GPL-2.0
#include "lm/grammar.h"
#include "lm/show.h"
#include "lm/target.h"

static const struct field fields[] = {
	{ "name", "name" },
	{ "id", "id" },
	{ "served_by", "served by" },
	{ "prefix", "prefix", IF_SET },
	{ "owner", "router", ALWAYS, AS_NAME, "owner_name" },
	{ "owner", "router id", DETAILS },
	{ "address", "address", ALWAYS, AS_ADDRESS },
	{ "second_address", "second address", IF_SET, AS_ADDRESS },
	{ "ip", "ip" },
	{ "ip4", "ip4", IF_SET },
	{ "egress", "leaves this machine by", IF_SET },
	{ "hops", "lookup hops", STATS },
	{},
};

static int resolve_run(struct lm *lm, const struct arg *args)
{
	json_auto_t *where = NULL;
	int ret = target_resolve(lm, args->text, &where);

	if (!ret)
		show_record(lm, where, fields);
	return ret;
}

static const struct command commands[] = {
	{ NULL,
	  resolve_run,
	  "find the router, host, prefix or gateway that serves it",
	  { { NULL, "NAME" } } },
	{},
};

const struct object resolve_object = { "resolve", "where a name is now", commands };
