// SPDX-License-Identifier: GPL-2.0
/* Playing a scenario. */
#include <stdarg.h>

#include "sim/engine/engine.h"

#define MAX_WORDS 16

bool sim_disturbed(const struct sim *sim)
{
	return sim->first_event != LM_NEVER;
}

u64 sim_last_event(const struct sim *sim)
{
	return sim->last_event;
}

bool play_finished(const struct sim *sim)
{
	const struct scenario *scenario = sim->options.scenario;

	return !radio_moving(sim) && (!scenario || sim->next_event == scenario->count);
}

void play_mark(struct sim *sim)
{
	u64 repair = max(max(sim->last_change, sim->last_loss), sim->last_event) - sim->last_event;

	if (!sim_disturbed(sim)) {
		sim->first_event = sim->now;
		sim->started = sim->last_change;
	} else if (sim->now > sim->last_event) {
		sim->repair_sum += repair;
		sim->repair_max = max(sim->repair_max, repair);
		sim->repairs++;
	}
	sim->last_event = sim->now;
}

int play_check(struct sim *sim, const struct scenario_event *event, struct lm_error *err)
{
	if (event->link != TOPO_NONE && sim->radio)
		return lm_fail(err, -EINVAL, "a radio network has no links to fail");
	if (event->action == SCENARIO_SET)
		return config_apply(sim, event->text, true, err);
	if (!event->text)
		return 0;
	if (!sim->scheme->check)
		return lm_fail(err, -EOPNOTSUPP, "the %s scheme has no host or scheme events",
			       sim->scheme->name);
	return sim->scheme->check(sim, event, err);
}

static bool scheme_handles(struct sim *sim, const struct scenario_event *event)
{
	struct sim_node *node = sim_node(sim, event->a);

	if (!node->alive)
		return true;
	sim_wake(node);
	return sim->scheme->event && sim->scheme->event(node, event);
}

static void trace_event(struct sim *sim, const struct scenario_event *event)
{
	struct scenario_event now = *event;

	if (!sim->options.trace)
		return;
	now.when = sim->now;
	fputs("# ", sim->options.trace);
	scenario_write_event(sim->topo, &now, sim->options.trace);
}

int sim_apply(struct sim *sim, const struct scenario_event *event, struct lm_error *err)
{
	int ret;

	play_mark(sim);
	trace_event(sim, event);
	ret = play_check(sim, event, err);
	if (ret || event->action == SCENARIO_SET)
		return ret;
	if (event->link != TOPO_NONE) {
		impair_link(sim, event);
	} else if (event->action == SCENARIO_NODE_START) {
		network_boot(sim, event->a);
	} else if (event->action == SCENARIO_NODE_CRASH) {
		network_crash(sim, event->a);
	} else if (event->action == SCENARIO_NODE_LEAVE) {
		sim->routers[event->a].leaving = true;
		reach_changed(sim);
		if (!sim_node(sim, event->a)->alive || !scheme_handles(sim, event))
			network_crash(sim, event->a);
	} else if (!scheme_handles(sim, event) && event->action == SCENARIO_AGENT_RESTART) {
		network_crash(sim, event->a);
		network_boot(sim, event->a);
	}
	return 0;
}

void play_due(struct sim *sim)
{
	const struct scenario *scenario = sim->options.scenario;

	for (; sim->next_event < scenario->count; sim->next_event++) {
		const struct scenario_event *event = &scenario->events[sim->next_event];

		if (event->when > sim->now) {
			engine_schedule(sim, event->when, EVENT_SCENARIO, 0, NULL);
			return;
		}
		/* sim_new() has tried every event that could be refused. */
		sim_apply(sim, event, NULL);
	}
}

int sim_do(struct sim *sim, struct lm_error *err, const char *fmt, ...)
{
	char line[1024], *words[MAX_WORDS], *rest = line;
	struct scenario_event event;
	unsigned int count = 0;
	va_list args;
	int ret;

	va_start(args, fmt);
	vsnprintf(line, sizeof(line), fmt, args);
	va_end(args);
	while (rest && count < MAX_WORDS)
		words[count++] = strsep(&rest, " ");
	ret = scenario_parse_event(sim->topo, words, count, &event, err) ?:
		      sim_apply(sim, &event, err);
	free(event.text);
	return ret;
}
