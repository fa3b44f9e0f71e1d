// SPDX-License-Identifier: GPL-2.0
#include "lm/grammar.h"
#include "lm/show.h"

static bool has(const json_t *object, const char *key, const char *text)
{
	return !strcmp(get_text(object, key) ?: "", text);
}

/* It is a line of landmarkd.conf, or a comment if it could not be one. */
static void print_line(const char *lead, const json_t *line)
{
	const char *value = get_text(line, "value");
	const char *quote = value && strchr(value, '#') ? "\"" : "";

	printf("%s%s%s %s", lead, value && !has(line, "source", "derived") ? "" : "# ",
	       get_text(line, "key") ?: "", quote);
	text_print(stdout, value ?: "is not set");
	printf("%s%s\n", quote, value && has(line, "source", "default") ? "  # default" : "");
}

static int config_show(struct lm *lm, const struct arg *args)
{
	json_auto_t *lines = NULL;
	int ret = agent_call(lm, "config", NULL, &lines);
	const json_t *line;
	size_t i;

	ret = ret ?: rows_filter(lm, lines, args);
	if (ret)
		return ret;
	if (args->text && !json_array_size(lines))
		return fail(lm, -ENOENT, "the running configuration has no \"%s\"", args->text);
	if (lm->json)
		show_json(lm, lines);
	else
		json_array_foreach(lines, i, line)
			print_line("", line);
	return 0;
}

static const struct command config_commands[] = {
	{ "show",
	  config_show,
	  "every setting that the agent runs by, as landmarkd.conf would have it",
	  { FILTER(NULL, "KEY", "key") } },
	{},
};

const struct object config_object = { "config", "the running configuration", config_commands };

static int reload_run(struct lm *lm, const struct arg *args)
{
	json_auto_t *result = NULL;
	int ret = agent_call(lm, "reload", NULL, &result);
	json_t *changes = json_object_get(result, "changes"), *change;
	size_t i;

	if (ret)
		return ret;
	if (lm->json) {
		show_json(lm, result);
		return 0;
	}
	rows_sort(changes, "key", "action");
	json_array_foreach(changes, i, change)
		print_line(has(change, "action", "del") ? "- " : "+ ", change);
	if (!i)
		puts(get_flag(result, "reordered") ? "only the order of the lines or keys changed" :
						     "nothing changed");
	return 0;
}

static const struct command reload_commands[] = {
	{ NULL, reload_run, "have the agent read its files again, and show what changed" },
	{},
};

const struct object reload_object = { "reload", "apply an edited configuration", reload_commands };
