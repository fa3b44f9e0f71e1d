// SPDX-License-Identifier: GPL-2.0
#include "lm/grammar.h"
#include "lm/show.h"

static const struct field fields[] = {
	{ "router", "router" },
	{ "source", "source" },
	{},
};

static int block_show(struct lm *lm, const struct arg *args)
{
	json_auto_t *rows = NULL;
	int ret = agent_call(lm, "blocks", NULL, &rows);

	if (!ret)
		show_table(lm, rows, fields);
	return ret;
}

static int change_block(struct lm *lm, const char *request, const char *router)
{
	json_t *block = json_pack("{s:s}", "router", router);

	return block ? agent_call(lm, request, block, NULL) :
		       fail(lm, -EINVAL, "\"%s\" is no router's name or ID", router);
}

static int block_add(struct lm *lm, const struct arg *args)
{
	return change_block(lm, "block_add", args->text);
}

static int block_del(struct lm *lm, const struct arg *args)
{
	return change_block(lm, "block_del", args->text);
}

static const struct command commands[] = {
	{ "show", block_show, "the routers that are refused as neighbours" },
	{ "add", block_add, "refuse one, by its name or its ID", { { NULL, "NAME" } } },
	{ "del", block_del, "let it back", { { NULL, "NAME" } } },
	{},
};

const struct object block_object = { "block", "routers refused as neighbours", commands };
