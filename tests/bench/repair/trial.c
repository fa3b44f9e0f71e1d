// SPDX-License-Identifier: GPL-2.0
/* One daemon's turn. All that is known of it comes from pings and interface counters. */
#include <math.h>
#include <stdio.h>
#include <sys/wait.h>

#include "bench/repair/repair.h"

#define PING_TIMEOUT (500 * MSEC)
#define ROUND_GAP (100 * MSEC)
/* So many rounds in a row must lose nothing, or the repair was not one. */
#define CLEAN_ROUNDS 10
#define USE_ROUNDS 20

/* Columns of /proc/net/dev. */
#define RECEIVED_PACKETS 1
#define SENT_BYTES 8

struct run {
	const struct trial *trial;
	const struct daemon *daemon;
	struct lab *lab;
	struct lab_pinger pinger;
	struct lab_ping *pings;
	u32 count;
	bool mended; /* a link has come back, and routes may still be moving to it */
	int err; /* once it is set, every step does nothing */
};

static void pause_for(struct run *run, u64 interval)
{
	if (!run->err)
		lab_sleep(interval);
	run->err = run->err ?: lab_interrupted(run->lab);
}

/* Returns how many pings were lost. */
static u32 ping_round(struct run *run)
{
	struct lab *lab = run->lab;
	int answered;

	for (u32 r = 0; !run->err && r < lab->nr_routers; r++)
		if (IN6_IS_ADDR_UNSPECIFIED(&lab->routers[r].ip6) &&
		    lab_status(lab, r, NULL) == -ESRCH)
			run->err = -ESRCH;
	answered = run->err ?: lab_ping(&run->pinger, run->pings, run->count);
	if (answered >= 0)
		return run->count - answered;
	run->err = answered;
	return run->count;
}

/* Seconds from @began to the end of the first of the clean rounds. */
static double recovery(struct run *run, u64 began)
{
	u64 whole = 0;
	u32 clean = 0;

	while (!run->err && (clean || lm_clock_now() - began < run->trial->limit)) {
		clean = ping_round(run) ? 0 : clean + 1;
		if (clean == 1)
			whole = lm_clock_now();
		if (clean == CLEAN_ROUNDS)
			return (double)(whole - began) / SEC;
		pause_for(run, ROUND_GAP);
	}
	return INFINITY;
}

/*
 * Adds up the bytes that a router has sent and the packets that it has received, on its links
 * or on the one named @only. A frame that BPF hands straight to the peer is not counted as sent.
 */
static void add_traffic(const struct run *run, u32 router, const char *only, u64 *bytes,
			u64 *packets)
{
	char line[512];
	FILE *dev;

	snprintf(line, sizeof(line), "/proc/%d/net/dev", run->lab->routers[router].pid);
	dev = fopen(line, "re");
	if (!dev)
		return;
	while (fgets(line, sizeof(line), dev)) {
		char *at = line + strspn(line, " "), *name = strsep(&at, ":");
		u64 column[SENT_BYTES + 1];

		if (!at || (only ? strcmp(name, only) :
				   strncmp(name, "to-", 3) && strncmp(name, "seg", 3)))
			continue;
		for (size_t i = 0; i < ARRAY_SIZE(column); i++)
			column[i] = strtoull(at, &at, 10);
		*bytes += column[SENT_BYTES];
		*packets += column[RECEIVED_PACKETS];
	}
	fclose(dev);
}

static double bytes_sent(const struct run *run)
{
	u64 bytes = 0, packets = 0;

	for (u32 r = 0; r < run->lab->nr_routers; r++)
		add_traffic(run, r, NULL, &bytes, &packets);
	return (double)bytes;
}

static double idle_bytes(struct run *run)
{
	double before;

	pause_for(run, run->trial->idle);
	before = bytes_sent(run);
	pause_for(run, run->trial->idle);
	return (bytes_sent(run) - before) * SEC / (double)run->trial->idle / run->lab->nr_routers;
}

static u64 packets_of_router(const struct run *run)
{
	u64 bytes = 0, packets = 0;

	add_traffic(run, run->trial->router, NULL, &bytes, &packets);
	return packets;
}

/* The victim was the last link to be added. */
static u64 packets_on_link(const struct run *run)
{
	const struct lab_link *link = &run->lab->links[run->lab->nr_links - 1];
	u64 bytes = 0, packets = 0;

	for (int side = 0; side < 2; side++)
		add_traffic(run, link->end[side], run->lab->ports[link->port[side]].name, &bytes,
			    &packets);
	return packets;
}

/* Waits until every ping is answered, and some cross the victim, or nothing would be measured. */
static bool in_use(struct run *run, u64 (*packets)(const struct run *run))
{
	u64 began;

	if (run->mended)
		pause_for(run, run->trial->idle);
	run->mended = false;
	began = lm_clock_now();
	while (!run->err && lm_clock_now() - began < run->trial->limit) {
		u64 before = packets(run);
		u32 rounds = 0;

		while (rounds < USE_ROUNDS && !ping_round(run))
			rounds++;
		if (rounds == USE_ROUNDS && packets(run) - before >= 2 * USE_ROUNDS)
			return true;
		pause_for(run, SEC);
	}
	return false;
}

static void set_victim(struct run *run, enum scenario_action state)
{
	struct scenario_event event = { 0, state, run->trial->link[0], run->trial->link[1] };

	run->err = run->err ?: lab_link_act(run->lab, &event);
}

static double link_repair(struct run *run, enum scenario_action state)
{
	double seconds;
	u64 began;

	if (!in_use(run, packets_on_link))
		return NAN;
	began = lm_clock_now();
	set_victim(run, state);
	seconds = recovery(run, began);
	set_victim(run, SCENARIO_LINK_UP);
	run->mended = true;
	return seconds;
}

static double carrier_repair(struct run *run)
{
	return link_repair(run, SCENARIO_LINK_DOWN);
}

static double silent_repair(struct run *run)
{
	return link_repair(run, SCENARIO_LINK_DROP);
}

/* Drops the pairs that @router is an end of, or, once it has stopped, has cut apart. */
static void drop_pairs_of(struct run *run, u32 router)
{
	u16 *hops = xzalloc(run->lab->nr_routers * sizeof(*hops));
	u32 kept = 0;

	for (const struct lab_ping *ping = run->pings; ping < run->pings + run->count; ping++) {
		lab_distances(run->lab, ping->from, hops);
		if (ping->from != router && ping->to != router && hops[ping->to] != LAB_UNREACHABLE)
			run->pings[kept++] = *ping;
	}
	run->count = kept;
	free(hops);
}

static double restart_loss(struct run *run)
{
	u32 router = run->trial->router;
	double lost = 0, sent = 0;

	drop_pairs_of(run, router);
	if (!in_use(run, packets_of_router))
		return NAN;
	run->err =
		lab_agent_stop(run->lab, router, SIGKILL) ?: run->daemon->start(run->lab, router);
	for (u64 began = lm_clock_now(); !run->err && lm_clock_now() - began < run->trial->idle;) {
		lost += ping_round(run);
		sent += run->count;
		pause_for(run, ROUND_GAP);
	}
	return 100 * lost / sent;
}

static double crash_repair(struct run *run)
{
	u32 router = run->trial->router;
	u64 began;

	if (!in_use(run, packets_of_router))
		return NAN;
	run->err = lab_agent_stop(run->lab, router, SIGKILL);
	drop_pairs_of(run, router);
	run->lab->routers[router].crashed = true;
	began = lm_clock_now();
	run->err = run->err ?: lab_plug(run->lab, router);
	return recovery(run, began);
}

static double cold_start(struct run *run)
{
	struct lab *lab = run->lab;
	u64 began = lm_clock_now();
	u32 connected;

	for (u32 r = 0; !run->err && r < lab->nr_routers; r++)
		run->err = run->daemon->start(lab, r);
	run->count = lab_pairs(lab, run->trial->pairs, run->trial->seed, &run->pings, &connected);
	return recovery(run, began);
}

const struct figure_name figure_names[FIGURES] = {
	[COLD_START] = { "start", "Cold start", " s" },
	[IDLE_BYTES] = { "idle", "Idle bytes a second for each router", "" },
	[CARRIER_LOSS] = { "carrier", "Carrier lost on the busiest link", " s" },
	[SILENT_LOSS] = { "silent", "The busiest link fails silently", " s" },
	[RESTART_LOSS] = { "restart", "Transit loss while the busiest router's agent restarts",
			   "%" },
	[ROUTER_CRASH] = { "crash", "The busiest router crashes", " s" },
};

static double (*const measurements[FIGURES])(struct run *run) = {
	[COLD_START] = cold_start,	 [IDLE_BYTES] = idle_bytes,
	[CARRIER_LOSS] = carrier_repair, [SILENT_LOSS] = silent_repair,
	[RESTART_LOSS] = restart_loss,	 [ROUTER_CRASH] = crash_repair,
};

static int measure(struct run *run, double figures[FIGURES])
{
	int err = lab_pinger_open(&run->pinger, run->lab, false);

	if (err)
		return err;
	run->pinger.timeout = PING_TIMEOUT;
	run->pinger.window = run->trial->pairs;
	for (int f = 0; f < FIGURES && !run->err; f++) {
		/* A network that never worked has nothing to repair. */
		if (!(run->trial->figures & 1U << f) ||
		    (f > IDLE_BYTES && isinf(figures[COLD_START])))
			continue;
		figures[f] = measurements[f](run);
		if (!run->err)
			lab_say("%s: %s %.2f", run->daemon->name, figure_names[f].key, figures[f]);
	}
	lab_pinger_close(&run->pinger);
	free(run->pings);
	return run->err;
}

int run_trial(const struct trial *trial, struct lab *lab, const struct daemon *daemon,
	      double figures[FIGURES])
{
	struct run run = { trial, daemon, lab };
	int err;

	/* On a segment of their own, both ends lose the carrier, and neither is set down. */
	err = lab_plan(lab, trial->topology, NULL, false) ?: lab_add_segment(lab, trial->link, 2);
	err = err ?: lab_claim(lab);
	if (err)
		return err;
	lab->link_local = true;
	lab_lay_out(lab);
	err = lab_save(lab) ?: lab_build(lab);
	for (u32 r = 0; !err && daemon->prepare && r < lab->nr_routers; r++)
		err = lab_interrupted(lab) ?: daemon->prepare(lab, r);
	err = err ?: measure(&run, figures);
	err = lab_destroy(lab) ?: err;
	while (waitpid(-1, NULL, WNOHANG) > 0)
		;
	return err;
}
