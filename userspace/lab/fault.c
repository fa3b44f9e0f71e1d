// SPDX-License-Identifier: GPL-2.0
/* Breaking and mending routers and links. Doing either twice is the same as doing it once. */
#include "lab/term.h"

/* An agent starts in a fraction of a second, unless hundreds share the processors with it. */
#define START_TIMEOUT (60 * SEC)
/* Short, so that the next event of a scenario is not held up. */
#define START_POLL_INTERVAL (10 * MSEC)

static int power_off(struct lab *lab, u32 router, int signal)
{
	int err = lab_agent_stop(lab, router, signal);

	if (err || lab->routers[router].crashed)
		return err;
	lab->routers[router].crashed = true;
	return lab_plug(lab, router) ?: lab_remove_datapath(lab, router);
}

static int await_agent(struct lab *lab, u32 router)
{
	u64 deadline = lm_clock_now() + START_TIMEOUT;
	int err;

	while ((err = lab_ask(lab, router, "status", NULL, NULL)) == -EAGAIN && !lab_signal &&
	       lm_clock_now() < deadline)
		lab_sleep(START_POLL_INTERVAL);
	return err;
}

static int start(struct lab *lab, u32 router)
{
	int err = 0;

	if (lab->routers[router].crashed) {
		lab->routers[router].crashed = false;
		err = lab_plug(lab, router);
	}
	if (err || lab_agent_runs(&lab->routers[router]))
		return err;
	return lab_agent_start(lab, router) ?: await_agent(lab, router);
}

int lab_node_act(struct lab *lab, u32 router, enum lab_node_action action)
{
	switch (action) {
	case LAB_NODE_CRASH:
		return power_off(lab, router, SIGKILL);
	case LAB_NODE_LEAVE:
		return power_off(lab, router, SIGTERM);
	case LAB_NODE_KILL:
		return lab_agent_stop(lab, router, SIGKILL);
	case LAB_NODE_RESTART:
		return lab_agent_stop(lab, router, SIGKILL) ?: start(lab, router);
	default:
		return start(lab, router);
	}
}

static struct lab_fault fault_of(const struct lab_link *link, const struct scenario_event *event)
{
	struct lab_fault fault = { LAB_LINK_UP };

	if (event->action == SCENARIO_LINK_DOWN)
		fault.state = LAB_LINK_DOWN;
	else if (event->action == SCENARIO_LINK_DROP)
		fault.state = LAB_LINK_DROP;
	else if (event->action == SCENARIO_LINK_ONEWAY)
		fault.loss[link->end[0] == event->a] = SHAPE_ALL_LOST;
	else if (event->action == SCENARIO_LINK_LOSS)
		fault = (struct lab_fault){ .loss = { event->amount, event->amount } };
	return fault;
}

/* Each fault replaces the one before. A delay and a rate stay until the link is mended. */
static int change_link(struct lab *lab, struct lab_link *link, const struct scenario_event *event)
{
	struct lab_fault fault = fault_of(link, event);

	switch (event->action) {
	case SCENARIO_LINK_DELAY:
		return lab_link_shape(lab, link,
				      &(struct shape){ event->amount, link->shape.rate });
	case SCENARIO_LINK_RATE:
		return lab_link_shape(lab, link,
				      &(struct shape){ link->shape.delay, event->amount });
	case SCENARIO_LINK_UP:
		return lab_link_shape(lab, link, &(struct shape){}) ?:
			       lab_link_change(lab, link, &fault);
	default:
		return lab_link_change(lab, link, &fault);
	}
}

int lab_link_act(struct lab *lab, const struct scenario_event *event)
{
	u32 a = event->a, b = event->b;
	bool found = false;
	int err = 0;

	/* Two routers may share several segments. */
	for (u32 i = lab->first[a]; !err && i < lab->first[a + 1]; i++) {
		struct lab_link *link = &lab->links[lab->incident[i]];

		if (lab_far_end(link, a) != b)
			continue;
		err = change_link(lab, link, event);
		found = true;
	}
	if (found)
		return err;
	return lab_fail(lab, -ENOENT,
			"there is no link between %s and %s; `lmlab export` lists them",
			lab->routers[a].name, lab->routers[b].name);
}
