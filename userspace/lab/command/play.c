// SPDX-License-Identifier: GPL-2.0
/* lmlab link, node and play. */
#include <math.h>

#include "lab/command/command.h"
#include "topology/scenario.h"

enum {
	OPT_SPEED = OPTION_BASE,
	OPT_ENCODING,
};

static const char *const node_actions[LAB_NODE_ACTIONS] = { "crash", "leave", "kill", "restart",
							    "start" };

/* A step that failed may have changed something, so the record is saved either way. */
static int save_after(struct lab *lab, int err)
{
	struct lm_error why = lab->error;
	int unsaved = lab_save(lab);

	if (err)
		lab->error = why;
	return err ?: unsaved;
}

static int index_of(const char *word, const char *const *words, int count)
{
	while (count-- && strcmp(word, words[count]))
		;
	return count;
}

static int parse_change(struct lab *lab, int count, char **words, struct scenario_event *event)
{
	int err = scenario_parse_change(words, count, event, &lab->error);

	return err == -ENOENT ? usage(lab) : err ? -EUSAGE : 0;
}

static int read_options(struct lab *lab, int argc, char **argv)
{
	static const struct option options[] = { OPTIONS_END };

	return next_option(lab, argc, argv, options);
}

int do_link(struct lab *lab, int argc, char **argv)
{
	struct scenario_event event = {};
	int a, b, err = read_options(lab, argc, argv);

	argc -= optind;
	argv += optind;
	err = err ?: argc < 3 ? usage(lab) : parse_change(lab, argc - 2, argv + 2, &event);
	a = err ?: open_lab(lab, true) ?: lab_find(lab, argv[0]);
	b = a < 0 ? a : lab_find(lab, argv[1]);
	if (b < 0)
		return b;
	event.a = a;
	event.b = b;
	lab_catch_signals();
	return save_after(lab, lab_link_act(lab, &event));
}

int do_node(struct lab *lab, int argc, char **argv)
{
	int router, action, err = plain_options(lab, argc, argv, 2);

	if (err)
		return err;
	action = index_of(argv[optind + 1], node_actions, LAB_NODE_ACTIONS);
	router = action < 0 ? usage(lab) : open_lab(lab, true) ?: lab_find(lab, argv[optind]);
	if (router < 0)
		return router;
	lab_catch_signals();
	return save_after(lab, lab_node_act(lab, router, action));
}

/* An agent reads its settings as it starts, and the data plane forwards meanwhile. */
static int change_setting(struct lab *lab, u32 router, const char *setting)
{
	struct lab_router *r = &lab->routers[router];
	int err = lab_set(lab, r, setting);

	if (err)
		return err;
	err = lab_check_settings(lab, router);
	if (err)
		json_array_remove(r->settings, json_array_size(r->settings) - 1);
	return err || !r->pid ? err : lab_node_act(lab, router, LAB_NODE_RESTART);
}

static int play_setting(struct lab *lab, const struct topology *topo, const char *text)
{
	u32 router;
	int err = topo_split_setting(topo, text, &router, &text, &lab->error);

	for (u32 r = 0; !err && r < lab->nr_routers; r++)
		if (router == TOPO_NONE || router == r)
			err = change_setting(lab, r, text);
	return err;
}

static int play_event(struct lab *lab, const struct topology *topo, const struct scenario_event *e)
{
	if (e->link != TOPO_NONE)
		return lab_link_act(lab, e);
	switch (e->action) {
	case SCENARIO_NODE_CRASH:
		return lab_node_act(lab, e->a, LAB_NODE_CRASH);
	case SCENARIO_NODE_START:
		return lab_node_act(lab, e->a, LAB_NODE_START);
	case SCENARIO_NODE_LEAVE:
		return lab_node_act(lab, e->a, LAB_NODE_LEAVE);
	case SCENARIO_AGENT_RESTART:
		return lab->routers[e->a].crashed ? 0 : lab_node_act(lab, e->a, LAB_NODE_RESTART);
	case SCENARIO_HOST_ADD:
	case SCENARIO_HOST_MOVE:
		return lab_ask(lab, e->a, "host_add", json_pack("{ss}", "name", e->text), NULL);
	case SCENARIO_HOST_DEL:
		return lab_ask(lab, e->a, "host_del", json_pack("{ss}", "name", e->text), NULL);
	case SCENARIO_SET:
		return play_setting(lab, topo, e->text);
	default:
		return -EOPNOTSUPP;
	}
}

static int refuse_foreign_events(struct lab *lab, const struct scenario *scenario)
{
	for (u32 i = 0; i < scenario->count; i++)
		if (scenario->events[i].action == SCENARIO_SCHEME)
			return lab_fail(lab, -EOPNOTSUPP, "%s:%u: only lmsim can play this event",
					scenario->name, scenario->events[i].line);
	return 0;
}

/* The lock is held only for each event, so other commands can be given in between. */
static int step(struct lab *lab, const struct topology *topo, const struct scenario_event *event)
{
	int err = open_lab(lab, true);

	if (!err && lab->nr_routers != topo->nr_nodes)
		err = lab_fail(lab, -ESTALE, "lab %s has been replaced", lab->name);
	if (!err && !lab_quiet) {
		scenario_write_event(topo, event, stdout);
		fflush(stdout);
	}
	err = err ?: save_after(lab, play_event(lab, topo, event));
	lab_free(lab);
	return err;
}

static int play(struct lab *lab, const struct topology *topo, const struct scenario *scenario,
		double speed)
{
	int err = refuse_foreign_events(lab, scenario);
	u64 began = lm_clock_now(), now;

	for (u32 i = 0; !err && i < scenario->count; i++) {
		const struct scenario_event *event = &scenario->events[i];
		u64 due = began + (u64)((double)event->when / speed);
		struct lm_error why;

		while (!lab_signal && (now = lm_clock_now()) < due)
			lab_sleep(due - now);
		err = lab_interrupted(lab) ?: step(lab, topo, event);
		why = lab->error;
		if (err)
			lab_fail(lab, err, "%s:%u: %s", scenario->name, event->line, why.text);
	}
	return err;
}

int do_play(struct lab *lab, int argc, char **argv)
{
	static const struct option options[] = { { "speed", required_argument, NULL, OPT_SPEED },
						 { "encoding", required_argument, NULL,
						   OPT_ENCODING },
						 OPTIONS_END };
	struct scenario scenario = {};
	const char *encoding = NULL;
	struct topology *topo;
	double speed = 1;
	char *end;
	int err;

	while ((err = next_option(lab, argc, argv, options)) > 0) {
		if (err == OPT_ENCODING) {
			encoding = optarg;
			continue;
		}
		speed = strtod(optarg, &end);
		if (*end || !isfinite(speed) || speed < 0.001)
			return lab_fail(lab, -EUSAGE,
					"--speed is a number from 0.001 up, not \"%s\"", optarg);
	}
	err = err ?: argc - optind == 1 ? open_lab(lab, false) : usage(lab);
	if (err)
		return err;
	topo = lab_topology(lab);
	topo->encoding = encoding;
	lab_free(lab);
	err = scenario_load(argv[optind], topo, &scenario, &lab->error);
	if (!err) {
		lab_catch_signals();
		err = play(lab, topo, &scenario, speed);
		scenario_free(&scenario);
	}
	topo_free(topo);
	return err;
}
