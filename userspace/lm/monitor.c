// SPDX-License-Identifier: GPL-2.0
#include <time.h>

#include "lm/grammar.h"
#include "lm/show.h"

#define FIELDS(...) ((const struct field[]){ { "event", "" }, { "action", "" }, __VA_ARGS__, {} })

static const struct {
	const char *event;
	const struct field *fields;
} kinds[] = {
	{ "neighbor", FIELDS({ "id", "", ALWAYS, AS_NAME, "name" }, { "state", "" },
			     { "link", "dev" }, { "cost", "cost" }, { "mac", "lladdr", DETAILS }) },
	{ "route",
	  FIELDS({ "prefix", "", ALWAYS, AS_PREFIX, "len" },
		 { "landmark", "landmark", IF_SET, AS_NAME, "landmark_name" },
		 { "via", "via", IF_SET, AS_NAME, "via_name" }, { "link", "dev", IF_SET }) },
	{ "address",
	  FIELDS({ "address", "", ALWAYS, AS_ADDRESS }, { "old", "was", IF_SET, AS_ADDRESS }) },
	{ "parent",
	  FIELDS({ "parent", "", ALWAYS, AS_NAME, "parent_name" }, { "old", "was", DETAILS }) },
	{ "binding",
	  FIELDS({ "id", "", ALWAYS, AS_NAME, "name" }, { "address", "at", IF_SET, AS_ADDRESS }) },
	{ "host", FIELDS({ "id", "", ALWAYS, AS_NAME, "name" }, { "source", "source", IF_SET },
			 { "link", "dev", IF_SET }) },
	{ "link", FIELDS({ "name", "" }, { "up", "up" }, { "mtu", "mtu", IF_SET }) },
	{ "clone", FIELDS({ "name", "" }, { "yield", "yield" }) },
	/* The last also serves for the kinds of a later agent. */
	{ "lost", FIELDS({ "count", "count" }) },
};

static void show_event(const struct lm *lm, const char *kind, json_t *event)
{
	char clock[sizeof("23:59:59")];
	struct timespec now;
	size_t i = 0;

	clock_gettime(CLOCK_REALTIME, &now);
	json_object_set_new(
		event, "time_ms",
		json_integer((s64)now.tv_sec * MSEC_PER_SEC + now.tv_nsec / NSEC_PER_MSEC));
	if (!lm->json) {
		strftime(clock, sizeof(clock), "%T", localtime(&now.tv_sec));
		printf("%s.%03ld ", clock, now.tv_nsec / NSEC_PER_MSEC);
	}
	while (i + 1 < ARRAY_SIZE(kinds) && strcmp(kinds[i].event, kind))
		i++;
	show_line(lm, event, kinds[i].fields);
}

static int monitor_run(struct lm *lm, const struct arg *args)
{
	int ret = agent_call(lm, "monitor", NULL, NULL);

	lm->control.timeout_ms = -1;
	while (!ret) {
		json_auto_t *event = NULL;
		const char *kind;

		ret = lm_control_receive(&lm->control, &event, &lm->error);
		kind = get_text(event, "event");
		/* What was lost may have been of the kind that is wanted. */
		if (kind && (!args->text || !strcmp(kind, args->text) || !strcmp(kind, "lost"))) {
			show_event(lm, kind, event);
			ret = show_flush(lm);
		}
	}
	return ret;
}

static const struct command commands[] = {
	{ NULL,
	  monitor_run,
	  "print each event, or each of one kind, as a line of text or JSON",
	  { { NULL, "neighbor|route|address|parent|binding|host|link", PARAM_CHOICE, true } } },
	{},
};

const struct object monitor_object = { "monitor", "changes, as they happen", commands };
