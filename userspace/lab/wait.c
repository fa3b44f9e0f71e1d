// SPDX-License-Identifier: GPL-2.0
/* Waiting until the network has caught up with the record, and carries packets. */
#include "control/control.h"
#include "lab/ping.h"
#include "lab/term.h"

/* The pings that show a lab to work grow with its size, and not with the square of it. */
#define PAIRS_PER_ROUTER 2
/* A first ping waits for the lookup of its destination. */
#define PING_TIMEOUT (2 * SEC)
/* Even while some router is busy, a lab has settled once no address has changed for this long. */
#define QUIET_TIME SEC
/* Asking more often would take processor time from the agents that are awaited. */
#define POLL_INTERVAL (50 * MSEC)

struct waiter {
	struct lab *lab;
	u64 deadline;
	enum lab_goal goal;
	u64 *addrs; /* each router's, when it was last asked */
	u64 moved; /* when one of them was last seen to have changed */
	bool busy; /* an agent has said that it has not settled */
};

/* -EAGAIN, with what it is still waiting for, while a router is not there yet. */
typedef int condition_fn(struct waiter *w, u32 router);

static int answers(struct waiter *w, u32 router)
{
	return lab_status(w->lab, router, NULL);
}

static bool lists_as_up(json_t *neighbors, const char *name, const char *port)
{
	const char *its_name, *its_port, *state;
	json_t *each;
	size_t i;

	json_array_foreach(neighbors, i, each)
		if (!json_unpack(each, "{ss ss ss}", "name", &its_name, "link", &its_port, "state",
				 &state) &&
		    !strcmp(its_name, name) && !strcmp(its_port, port) && !strcmp(state, "up"))
			return true;
	return false;
}

/* Nothing can be said of a lossy link, or of routers whose key files may share a key. */
static int check_neighbor(struct lab *lab, u32 router, const struct lab_link *link, json_t *list)
{
	const struct lab_router *far = &lab->routers[lab_far_end(link, router)];
	const char *port = lab->ports[link->port[link->end[1] == router]].name;
	bool up = lists_as_up(list, far->name, port);
	u32 loss = max(link->fault.loss[0], link->fault.loss[1]);

	if (up && (link->fault.state != LAB_LINK_UP || loss == SHAPE_ALL_LOST || !far->pid))
		return lab_fail(lab, -EAGAIN, "%s has not noticed that %s is gone",
				lab->routers[router].name, far->name);
	if (!up && !loss && lab_link_works(lab, link))
		return lab_fail(lab, -EAGAIN, "%s does not have %s as a neighbour",
				lab->routers[router].name, far->name);
	return 0;
}

static int knows_neighbors(struct waiter *w, u32 router)
{
	struct lab *lab = w->lab;
	json_t *list;
	int err = lab_ask(lab, router, "neighbors", NULL, &list);

	if (err)
		return err;
	for (u32 i = lab->first[router]; !err && i < lab->first[router + 1]; i++)
		err = check_neighbor(lab, router, &lab->links[lab->incident[i]], list);
	json_decref(list);
	return err;
}

static int has_place(struct waiter *w, u32 router)
{
	json_t *status;
	bool settled;
	u64 addr;
	int err = lab_status(w->lab, router, &status);

	if (err)
		return err;
	lm_json_get_hex(json_object_get(status, "address"), &addr);
	settled = json_is_true(json_object_get(status, "settled"));
	if (addr != w->addrs[router])
		w->moved = lm_clock_now();
	w->busy |= !settled;
	w->addrs[router] = addr;
	if (!addr || !json_is_true(json_object_get(status, "ready")) ||
	    (!settled && w->goal == LAB_SETTLED))
		err = lab_fail(w->lab, -EAGAIN, "%s has %s", w->lab->routers[router].name,
			       addr ? "not settled" : "no address");
	json_decref(status);
	return err;
}

static int pause_or_give_up(struct waiter *w)
{
	lab_sleep(POLL_INTERVAL);
	return lab_interrupted(w->lab) ?: lm_clock_now() > w->deadline ? -ETIMEDOUT : 0;
}

/* Only one router is asked again and again, which leaves the processors to the agents. */
static int for_each_agent(struct waiter *w, const char *what, condition_fn * condition)
{
	struct lab *lab = w->lab;
	int err = 0;

	for (u32 r = 0; !err && r < lab->nr_routers; r++) {
		lab_progress(what, r, lab->nr_routers);
		if (!lab->routers[r].pid)
			continue;
		do {
			err = lab_interrupted(lab) ?: condition(w, r);
		} while (err == -EAGAIN && !(err = pause_or_give_up(w)));
	}
	return err;
}

/* Each pair has to answer once, so that a lossy network gets there too. */
static int ping_round(struct lab_pinger *pinger, struct lab_ping *pings, u32 *count)
{
	struct lab *lab = pinger->lab;
	int err = lab_ping(pinger, pings, *count);

	if (err < 0)
		return err;
	*count = lab_unanswered_first(pings, *count);
	if (!*count)
		return 0;
	return lab_fail(lab, -EAGAIN, "%s gets no answer from %s", lab->routers[pings->from].name,
			lab->routers[pings->to].name);
}

/* Timers run on long after the hierarchy has formed, so a quiet spell will do instead. */
static int holds_still(struct waiter *w)
{
	int err;

	do {
		u64 began = lm_clock_now();

		w->busy = false;
		err = for_each_agent(w, "settling", has_place);
		if (err || (w->moved < began && (!w->busy || began - w->moved >= QUIET_TIME)))
			return err;
		lab_fail(w->lab, -EAGAIN, "addresses are still changing");
		lab_sleep(QUIET_TIME / 4);
	} while (!(err = pause_or_give_up(w)));
	return err;
}

static int carries_packets(struct waiter *w)
{
	struct lab *lab = w->lab;
	struct lab_pinger pinger;
	struct lab_ping *pings;
	u32 count, left = 0, connected;
	u64 moved = LM_NEVER;
	int err = lab_pinger_open(&pinger, lab, false);

	if (err)
		return err;
	pinger.timeout = PING_TIMEOUT + lab_slowness(lab);
	pinger.progress = "pinging";
	count = lab_pairs(lab, PAIRS_PER_ROUTER * lab->nr_routers, lm_clock_now(), &pings,
			  &connected);
	do {
		if (w->moved != moved)
			left = count;
		moved = w->moved;
		err = ping_round(&pinger, pings, &left) ?: holds_still(w);
		if (!err && w->moved != moved)
			err = lab_fail(lab, -EAGAIN, "addresses are still changing");
	} while (err == -EAGAIN && !(err = pause_or_give_up(w)));
	free(pings);
	lab_pinger_close(&pinger);
	return err;
}

int lab_wait(struct lab *lab, u64 timeout, enum lab_goal goal)
{
	struct waiter w = { lab, lm_clock_now() + timeout, goal,
			    xzalloc(lab->nr_routers * sizeof(u64)) };
	struct lab_limits limits;
	int err;

	lab_limits_read(&limits);
	err = for_each_agent(&w, "waiting for agents", answers);
	if (goal != LAB_RUNNING) {
		err = err ?: for_each_agent(&w, "meeting neighbours", knows_neighbors);
		err = err ?: holds_still(&w);
		err = err ?: carries_packets(&w);
	}
	if (err == -ETIMEDOUT) {
		struct lm_error last = lab->error;

		lab_limits_report(&limits);
		lab_fail(lab, err, "after %g s, %s; --timeout allows longer", (double)timeout / SEC,
			 last.text);
	}
	free(w.addrs);
	return err;
}
