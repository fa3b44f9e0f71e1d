// SPDX-License-Identifier: GPL-2.0
#include "lm/grammar.h"
#include "lm/show.h"

static const struct field fields[] = {
	{ "prefix", "prefix" },
	{ "router", "router", ALWAYS, AS_NAME, "router_name" },
	{ "metric", "metric" },
	{ "source", "source" },
	{ "withheld", "withheld while", IF_SET },
	{ "router", "id", DETAILS },
	{},
};

static int prefix_show(struct lm *lm, const struct arg *args)
{
	json_auto_t *rows = NULL;
	int ret = agent_call(lm, "prefixes", NULL, &rows);

	ret = ret ?: rows_filter(lm, rows, args);
	if (ret)
		return ret;
	rows_sort(rows, "prefix", "metric");
	show_table(lm, rows, fields);
	return 0;
}

static int ask_agent(struct lm *lm, const char *request, const char *text)
{
	json_t *prefix = json_pack("{s:s}", "prefix", text);

	if (!prefix)
		return fail(lm, -EINVAL, "\"%s\" is no IP prefix, such as 10.1.0.0/16", text);
	return agent_call(lm, request, prefix, NULL);
}

/* The agent lists last the prefix that was added last, whatever way it was written. */
static void warn_if_withheld(struct lm *lm, const char *text)
{
	const json_t *added = NULL;
	json_auto_t *rows = NULL;
	json_t *row;
	size_t i;

	agent_call(lm, "prefixes", NULL, &rows);
	json_array_foreach(rows, i, row) {
		const char *source = get_text(row, "source") ?: "";

		if (strcmp(source, "manual") && strcmp(source, "config"))
			continue;
		added = row;
		if (!strcmp(get_text(row, "prefix") ?: "", text))
			break;
	}
	if (get_text(added, "withheld"))
		fprintf(stderr, "lm: warning: %s is not announced while %s\n",
			get_text(added, "prefix"), get_text(added, "withheld"));
}

static int prefix_add(struct lm *lm, const struct arg *args)
{
	int ret = ask_agent(lm, "prefix_add", args->text);

	if (!ret)
		warn_if_withheld(lm, args->text);
	return ret;
}

static int prefix_del(struct lm *lm, const struct arg *args)
{
	return ask_agent(lm, "prefix_del", args->text);
}

static const struct command commands[] = {
	{ "show",
	  prefix_show,
	  "the IP prefixes that this and other routers announce",
	  { FILTER(NULL, "PREFIX", "prefix"), FILTER("router", "NAME", "router_name", "router") } },
	{ "add", prefix_add, "announce one, such as 10.1.0.0/16 or ::/0", { { NULL, "PREFIX" } } },
	{ "del", prefix_del, "withdraw it", { { NULL, "PREFIX" } } },
	{},
};

const struct object prefix_object = { "prefix", "announced IP prefixes", commands };
