// SPDX-License-Identifier: GPL-2.0
#include "lm/grammar.h"
#include "lm/show.h"

static const struct field fields[] = {
	{ "peer", "peer" },
	{ "id", "router", ALWAYS, AS_NAME, "name" },
	{ "endpoint", "endpoint" },
	{ "state", "state" },
	{ "source", "source" },
	{ "age_s", "age", ALWAYS, AS_SECONDS },
	{ "link", "link", DETAILS },
	{ "id", "id", DETAILS },
	{},
};

static int peer_show(struct lm *lm, const struct arg *args)
{
	json_auto_t *rows = NULL;
	int ret = agent_call(lm, "peers", NULL, &rows);

	if (ret)
		return ret;
	rows_sort(rows, "peer", "name");
	show_table(lm, rows, fields);
	return 0;
}

static int change(struct lm *lm, const char *request, const char *text)
{
	json_t *peer = json_pack("{s:s}", "peer", text);

	return peer ? agent_call(lm, request, peer, NULL) :
		      fail(lm, -EINVAL, "a peer is HOST:PORT, as in example.org:7676");
}

static int peer_add(struct lm *lm, const struct arg *args)
{
	return change(lm, "peer_add", args->text);
}

static int peer_del(struct lm *lm, const struct arg *args)
{
	return change(lm, "peer_del", args->text);
}

static const struct command commands[] = {
	{ "show", peer_show, "the routers that this one calls over UDP, and those that call it" },
	{ "add", peer_add, "call one, until the agent stops", { { NULL, "HOST:PORT" } } },
	{ "del", peer_del, "stop calling it", { { NULL, "HOST:PORT" } } },
	{},
};

const struct object peer_object = { "peer", "neighbours over UDP", commands };
