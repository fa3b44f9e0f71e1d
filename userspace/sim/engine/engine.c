// SPDX-License-Identifier: GPL-2.0
/* A simulation's life, and its loop of events. */
#include <stdarg.h>
#include <time.h>
#include <unistd.h>

#include "sim/engine/engine.h"

/* Twice the time that a silent link takes to be found dead, with hellos a second apart. */
#define DEFAULT_QUIET (6 * SEC)
/* How often a run asks whether it has settled, in virtual time. */
#define POLL_INTERVAL (250 * MSEC)
/* A large network always has some router renewing something, though nothing changes. */
#define RENEWAL_PERIODS 5
/* Reading the real clock costs more than an event does. */
#define EVENTS_PER_CLOCK_READ 4096
/* From this many on, the routers do not fit the cache, and huge pages pay. */
#define LARGE_ROUTERS 300

/* Real seconds before the first line of progress, and then between lines. A log needs fewer. */
#define PROGRESS_FIRST 3
#define PROGRESS_ON_TERMINAL 0.5
#define PROGRESS_IN_LOG 10
u64 sim_now(const struct sim *sim)
{
	return sim->now;
}

u64 sim_random(struct sim *sim)
{
	return random_next(&sim->random);
}

void *sim_shared(const struct sim *sim)
{
	return sim->shared;
}

const struct topology *sim_topology(const struct sim *sim)
{
	return sim->topo;
}

const struct topology *sim_graph(const struct sim *sim)
{
	return sim->graph;
}

struct sim_node *sim_node(const struct sim *sim, u32 index)
{
	return &sim->routers[index].node;
}

void sim_changed(struct sim_node *node)
{
	node->sim->last_change = node->sim->now;
	sim_active(node);
}

void sim_active(struct sim_node *node)
{
	node->sim->last_activity = node->sim->now;
}

void sim_need_quiet(struct sim *sim, u64 time)
{
	sim->quiet = max(sim->quiet, time);
}

bool sim_tracing(const struct sim *sim)
{
	return sim->options.trace;
}

void sim_trace(const struct sim_node *node, const char *fmt, ...)
{
	const struct sim *sim = node->sim;
	FILE *out = sim->options.trace;
	va_list args;

	if (!out)
		return;
	fprintf(out, "%llu.%04llu %s ", sim->now / SEC, sim->now % SEC / SIM_TICK,
		sim->topo->nodes[node->index].id);
	va_start(args, fmt);
	vfprintf(out, fmt, args);
	va_end(args);
	fputc('\n', out);
}

void sim_note(struct sim *sim, const char *fmt, ...)
{
	size_t len = strlen(sim->note);
	va_list args;

	if (len && len + 2 < sizeof(sim->note))
		len += sprintf(sim->note + len, "; ");
	va_start(args, fmt);
	vsnprintf(sim->note + len, sizeof(sim->note) - len, fmt, args);
	va_end(args);
}

void engine_schedule(struct sim *sim, u64 when, enum event_kind kind, u32 node, void *data)
{
	struct event event = { round_to_tick(max(when, sim->now)), data, node, kind };

	queue_add(&sim->queue, &event);
}

void sim_wake(struct sim_node *node)
{
	struct router *router = router_of(node);

	if (!router->dirty)
		node->sim->dirty[node->sim->nr_dirty++] = node->index;
	router->dirty = true;
}

/* A deadline that moves later needs no new event: the old one will find out and wait again. */
static void arm(struct sim *sim, struct router *router)
{
	if (router->deadline >= router->wake)
		return;
	router->wake = router->deadline;
	engine_schedule(sim, router->wake, EVENT_WAKE, router->node.index, NULL);
}

static void wake(struct sim *sim, struct router *router)
{
	if (router->wake != sim->now)
		return;
	router->wake = LM_NEVER;
	if (router->deadline <= sim->now)
		sim_wake(&router->node);
	else
		arm(sim, router);
}

void engine_flush(struct sim *sim)
{
	/* Last in, first out: the router that had input last is still in the cache. */
	while (sim->nr_dirty) {
		struct router *router = &sim->routers[sim->dirty[--sim->nr_dirty]];
		u64 deadline;

		router->dirty = false;
		if (!router->node.alive)
			continue;
		deadline = sim->scheme->run(&router->node);
		if (deadline > LM_NEVER - SIM_TICK)
			router->deadline = LM_NEVER;
		else
			router->deadline = round_to_tick(max(deadline, sim->now + 1));
		arm(sim, router);
	}
}

static void dispatch(struct sim *sim, const struct event *event)
{
	struct router *router = &sim->routers[event->node];

	switch ((enum event_kind)event->kind) {
	case EVENT_WAKE:
		wake(sim, router);
		break;
	case EVENT_FRAME:
		network_arrive(sim, event->node, event->data);
		break;
	case EVENT_BOOT:
		if (router->unbooted)
			network_boot(sim, event->node);
		break;
	case EVENT_HALT:
		if (router->leaving)
			network_crash(sim, event->node);
		break;
	case EVENT_SCENARIO:
		play_due(sim);
		break;
	case EVENT_TRAFFIC:
		traffic_tick(sim);
		break;
	case EVENT_MOTION:
		radio_move(sim);
		break;
	}
}

static double real_seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec + now.tv_nsec / 1e9;
}

static void show_progress(struct sim *sim)
{
	FILE *out = sim->options.progress;
	double now = real_seconds();
	bool terminal;

	if (!out || now < sim->progress_due)
		return;
	terminal = isatty(fileno(out));
	sim->progress_due = now + (terminal ? PROGRESS_ON_TERMINAL : PROGRESS_IN_LOG);
	sim->progress_shown = terminal;
	fprintf(out, "%slmsim: %s: %.1f s simulated, last change at %.1f s, %.1f million events%s",
		terminal ? "\r" : "", sim->phase, (double)sim->now / SEC,
		(double)sim->last_change / SEC, sim->nr_events / 1e6, terminal ? "\033[K" : "\n");
	fflush(out);
}

void engine_progress_end(struct sim *sim)
{
	if (sim->progress_shown)
		fputs("\r\033[K", sim->options.progress);
	sim->progress_shown = false;
}

static void run_batch(struct sim *sim, const struct batch *batch)
{
	bool large = sim->topo->nr_nodes >= LARGE_ROUTERS;

	for (u32 i = 0; i < batch->count; i++) {
		if (large)
			look_ahead(sim, batch, i);
		dispatch(sim, &batch->events[i]);
		engine_flush(sim);
		if (++sim->nr_events % EVENTS_PER_CLOCK_READ)
			continue;
		if (large)
			use_huge_pages();
		show_progress(sim);
	}
}

void sim_advance(struct sim *sim, u64 time)
{
	u64 until = round_to_tick(sim->now + time);
	struct batch batch;

	engine_flush(sim);
	while (queue_take(&sim->queue, until, &batch)) {
		sim->now = batch.events[0].when;
		run_batch(sim, &batch);
		free(batch.events);
	}
	sim->now = until;
}

/* The first router from @from on that has work to do, or the number of routers. */
static u32 first_busy(const struct sim *sim, u32 from)
{
	for (; from < sim->topo->nr_nodes; from++) {
		const struct router *router = &sim->routers[from];

		if (router->unbooted || router->leaving ||
		    (router->node.alive && !sim->scheme->settled(&router->node)))
			break;
	}
	return from;
}

/* @seen counts the routers that have each been found idle since the last change. */
static bool is_settled(struct sim *sim, u32 *seen)
{
	u64 stable = sim->now - max(sim->last_activity, sim->last_event);

	if (!play_finished(sim) || sim->traffic.running || stable < sim->quiet) {
		*seen = 0;
		return false;
	}
	if (sim->now - sim->last_message >= sim->quiet) {
		sim->last_busy = first_busy(sim, sim->last_busy);
		if (sim->last_busy == sim->topo->nr_nodes)
			sim->last_busy = first_busy(sim, 0);
		return sim->last_busy == sim->topo->nr_nodes;
	}
	*seen = first_busy(sim, *seen);
	return *seen == sim->topo->nr_nodes && stable >= RENEWAL_PERIODS * sim->quiet;
}

bool sim_settle(struct sim *sim)
{
	u64 began = sim->now;
	u32 seen = 0;

	while (!is_settled(sim, &seen)) {
		sim->phase = sim_disturbed(sim) && !play_finished(sim) ? "playing" : "settling";
		if (play_finished(sim) &&
		    sim->now >= max(began, sim->last_event) + sim->config.limit) {
			sim->traffic.running = false;
			return false;
		}
		sim_advance(sim, POLL_INTERVAL);
	}
	return true;
}

static struct sim *sim_alloc(const struct sim_options *options)
{
	struct sim *sim = xzalloc(sizeof(*sim));
	u32 count = options->topo->nr_nodes;

	sim->options = *options;
	sim->scheme = options->scheme;
	sim->topo = options->topo;
	sim->graph = options->topo;
	sim->random = random_stream(options->seed, STREAM_SCHEME);
	sim->link_random = random_stream(options->seed, STREAM_LINKS);
	sim->traffic.random = random_stream(options->seed, STREAM_TRAFFIC);
	sim->first_event = LM_NEVER;
	sim->quiet = DEFAULT_QUIET;
	sim->free_probe = TOPO_NONE;
	sim->phase = "settling";
	sim->progress_due = real_seconds() + PROGRESS_FIRST;
	config_init(&sim->config);
	sim->dirty = xzalloc(count * sizeof(*sim->dirty));
	sim->routers = xzalloc(count * sizeof(*sim->routers));
	for (u32 i = 0; i < count; i++)
		sim->routers[i] = (struct router){
			.node = { .sim = sim, .index = i },
			.wake = LM_NEVER,
			.unbooted = true,
			.relays = true,
			.talks = true,
			.speed = sim->config.speed,
		};
	sim->shared = sim->scheme->create(sim);
	return sim;
}

static int configure(struct sim *sim, struct lm_error *err)
{
	int ret = 0;

	for (const char *const *s = sim->options.settings; s && *s && !ret; s++)
		ret = config_apply(sim, *s, false, err);
	if (!ret && sim->config.radio)
		ret = radio_new(sim, err);
	if (ret)
		return ret;
	network_build(sim);
	return sim->scheme->prepare ? sim->scheme->prepare(sim, err) : 0;
}

static bool needs_checking(const struct scenario *scenario)
{
	for (u32 i = 0; scenario && i < scenario->count; i++)
		if (scenario->events[i].text)
			return true;
	return false;
}

/* A mistake in the last line should not end a long run, so a spare simulation tries them first. */
static int check_scenario(struct sim *sim, struct lm_error *err)
{
	const struct scenario *scenario = sim->options.scenario;
	struct sim *spare = needs_checking(scenario) ? sim_alloc(&sim->options) : NULL;
	int ret = spare ? configure(spare, err) : 0;

	for (u32 i = 0; scenario && i < scenario->count && !ret; i++) {
		struct lm_error cause;

		ret = play_check(spare ?: sim, &scenario->events[i], &cause);
		if (ret)
			lm_fail(err, ret, "%s:%u: %s", scenario->name ?: "scenario",
				scenario->events[i].line, cause.text);
	}
	sim_free(spare);
	return ret;
}

static void schedule_start(struct sim *sim)
{
	const struct scenario *scenario = sim->options.scenario;
	u64 first = LM_NEVER;

	for (u32 i = 0; i < sim->topo->nr_nodes; i++)
		engine_schedule(sim, random_unit(&sim->link_random) * sim->config.skew, EVENT_BOOT,
				i, NULL);
	if (sim->config.motion) {
		first = sim->config.warmup;
		engine_schedule(sim, first, EVENT_MOTION, 0, NULL);
	}
	if (scenario && scenario->count) {
		first = min(first, scenario->events[0].when);
		engine_schedule(sim, scenario->events[0].when, EVENT_SCENARIO, 0, NULL);
	}
	if (first != LM_NEVER)
		traffic_start(sim, first);
}

int sim_new(const struct sim_options *options, struct sim **result, struct lm_error *err)
{
	struct sim *sim = sim_alloc(options);
	int ret = configure(sim, err) ?: check_scenario(sim, err);

	if (!ret && sim->config.motion && !sim->radio)
		ret = lm_fail(err, -EINVAL, "motion needs a radio: add --set radio=on");
	if (ret) {
		sim_free(sim);
		sim = NULL;
	} else {
		schedule_start(sim);
	}
	*result = sim;
	return ret;
}

void sim_free(struct sim *sim)
{
	if (!sim)
		return;
	engine_progress_end(sim);
	sim->options.trace = NULL;
	for (u32 i = 0; i < sim->topo->nr_nodes; i++)
		if (sim->routers[i].node.alive)
			sim->scheme->stop(&sim->routers[i].node);
	sim->scheme->destroy(sim->shared);
	queue_clear(&sim->queue);
	radio_free(sim->radio);
	for (size_t i = 0; i < ARRAY_SIZE(sim->tally); i++)
		free(sim->tally[i].stretch);
	free(sim->traffic.flows);
	free(sim->probes);
	free(sim->usable);
	free(sim->part);
	lm_map_clear(&sim->crossings);
	free(sim->ports);
	free(sim->links);
	free(sim->impairments);
	free(sim->routers);
	free(sim->dirty);
	free(sim);
}

int sim_simulate(const struct sim_options *options, struct sim_result *result, struct lm_error *err)
{
	struct sim *sim;
	int ret = sim_new(options, &sim, err);

	if (ret)
		return ret;
	sim_measure(sim, result);
	sim_free(sim);
	return 0;
}
