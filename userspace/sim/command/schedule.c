// SPDX-License-Identifier: GPL-2.0
/*
 * Faults come in episodes, and the events of one follow closely, since it is those that overlap
 * which find bugs. Networks are small, because a rule that is wrong shows in a small one too.
 */
#include <stdarg.h>

#include "sim/command/schedule.h"
#include "topology/random.h"
#include "topology/topology.h"

#define MIN_ROUTERS 4
#define MAX_ROUTERS 48
#define MAX_SIDE 7
#define MAX_EPISODES 6
#define MAX_EVENTS_EACH 8
#define MAX_SPECIAL_ROUTERS 4
/* Some schedules begin while the network is still starting. */
#define MAX_START_MS 30000
/* There are few names to choose from, so that they meet. */
#define SPARE_NAMES 3
#define PROBES 200

struct drawer {
	struct schedule *schedule;
	struct topology *topo;
	u64 random, now;
	u32 gap_ms; /* the most between the events of this episode */
	bool ordinary; /* links are quick and lose nothing */
};

static u32 below(struct drawer *d, u32 limit)
{
	return random_below(&d->random, limit);
}

static bool one_in(struct drawer *d, u32 odds)
{
	return !below(d, odds);
}

#define pick(d, ...) \
	((const char *[]){ __VA_ARGS__ }[below(d, ARRAY_SIZE(((const char *[]){ __VA_ARGS__ })))])

static const char *router(struct drawer *d)
{
	return d->topo->nodes[below(d, d->topo->nr_nodes)].id;
}

static void __printf(3, 0)
	add(struct schedule_lines *lines, u64 when, const char *fmt, va_list args)
{
	struct schedule_line line = { when };

	vsnprintf(line.text, sizeof(line.text), fmt, args);
	array_add(lines, line);
}

static void __printf(2, 3) set(struct drawer *d, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	add(&d->schedule->settings, 0, fmt, args);
	va_end(args);
}

static void __printf(2, 3) event(struct drawer *d, const char *fmt, ...)
{
	va_list args;

	d->now += below(d, d->gap_ms + 1) * MSEC;
	va_start(args, fmt);
	add(&d->schedule->events, d->now, fmt, args);
	va_end(args);
}

/* Each number is drawn in a statement of its own, for C leaves the order of arguments open. */
static void draw_topology(struct drawer *d, char *spec)
{
	const char *kind = pick(d, "grid", "grid", "line", "ring", "star", "lan", "tree", "rtree",
				"hubs", "disk");
	u32 routers = MIN_ROUTERS + below(d, MAX_ROUTERS - MIN_ROUTERS + 1);
	u32 width = 2 + below(d, MAX_SIDE - 1);
	u32 height = 2 + below(d, MAX_SIDE - 1);

	if (!strcmp(kind, "grid"))
		snprintf(spec, SCHEDULE_LINE, "grid:%ux%u", width, height);
	else if (!strcmp(kind, "lan"))
		snprintf(spec, SCHEDULE_LINE, "lan:%u", width + height);
	else if (!strcmp(kind, "rtree") || !strcmp(kind, "hubs") || !strcmp(kind, "disk"))
		snprintf(spec, SCHEDULE_LINE, "%s:%u:%u", kind, routers, below(d, 1000));
	else
		snprintf(spec, SCHEDULE_LINE, "%s:%u", kind, routers);
}

static void draw_links(struct drawer *d)
{
	u32 before = d->schedule->settings.count;

	if (one_in(d, 4))
		set(d, "delay=%s", pick(d, "15ms", "50ms", "100ms", "300ms"));
	if (one_in(d, 5))
		set(d, "loss=%s", pick(d, "0.02", "0.05", "0.1"));
	d->ordinary = d->schedule->settings.count == before && !one_in(d, 8);
	if (one_in(d, 8))
		set(d, "%s", pick(d, "reorder=0.05", "duplicate=0.05"));
	if (one_in(d, 4))
		set(d, "carrier=off");
}

static void draw_role(struct drawer *d, void (*say)(struct drawer *, const char *, ...),
		      const char *verb)
{
	const char *node = router(d);

	say(d, "%s%s:role=%s", verb, node, pick(d, "weak", "weak", "client", "client", "router"));
}

static void draw_settings(struct drawer *d)
{
	static const char *const rare[] = {
		"location=lplus", "hierarchy=lplus",  "globals=few",
		"globals=all",	  "second_parent=on", "adjacent_servers=off",
		"amnesia=on",	  "costs=measured",   "prefixes=2",
	};

	draw_links(d);
	for (size_t i = 0; i < ARRAY_SIZE(rare); i++)
		if (one_in(d, 10))
			set(d, "%s", rare[i]);
	if (one_in(d, 6))
		set(d, "servers=%s", pick(d, "1", "2", "5"));
	if (one_in(d, 3))
		set(d, "hosts=%s", pick(d, "1", "3"));
	if (one_in(d, 4)) {
		set(d, "domains=%s", pick(d, "2", "3", "4"));
		if (one_in(d, 4))
			set(d, "no_transit=2");
	}
	for (u32 i = one_in(d, 3) ? 1 + below(d, MAX_SPECIAL_ROUTERS) : 0; i; i--)
		draw_role(d, set, "");
	if (one_in(d, 2))
		set(d, "traffic=0");
	/* The check looks every name up anyway, and more probes would take most of the time. */
	set(d, "probes=%d", PROBES);
}

static void draw_link_event(struct drawer *d)
{
	const struct topo_link *link = &d->topo->links[below(d, d->topo->nr_links)];
	const char *a = d->topo->nodes[link->a].id, *b = d->topo->nodes[link->b].id;
	bool mended = one_in(d, 3);

	event(d, "link %s %s %s", a, b, pick(d, "down", "down", "drop", "oneway", "up"));
	if (mended)
		event(d, "link %s %s up", a, b);
}

/* Slow and lossy links are mixed with quick ones only where no time is set for healing. */
static void draw_impairment(struct drawer *d)
{
	const struct topo_link *link = &d->topo->links[below(d, d->topo->nr_links)];
	const char *a = d->topo->nodes[link->a].id, *b = d->topo->nodes[link->b].id;

	if (d->ordinary)
		draw_link_event(d);
	else
		event(d, "link %s %s %s", a, b, pick(d, "delay 1ms", "delay 300ms", "loss 0.1"));
}

static void draw_node_event(struct drawer *d)
{
	const char *node = router(d);

	event(d, "node %s %s", node, pick(d, "crash", "crash", "leave", "start"));
	if (one_in(d, 2))
		event(d, "node %s start", node);
}

static void draw_restart(struct drawer *d)
{
	event(d, "agent %s restart", router(d));
}

static void draw_host_event(struct drawer *d)
{
	u32 host = below(d, SPARE_NAMES);
	const char *verb = pick(d, "add", "move", "move", "del");

	event(d, "host host%u %s %s", host, verb, router(d));
}

static void draw_setting_event(struct drawer *d)
{
	const char *node = router(d);

	if (one_in(d, 3))
		draw_role(d, event, "set ");
	else if (one_in(d, 2))
		event(d, "set %s:name=%s", node, router(d));
	else
		event(d, "set %s:name=name%u", node, below(d, SPARE_NAMES));
}

/* An upgrade restarts most agents, and a power cut stops many routers, of which some come back. */
static void draw_mass_event(struct drawer *d)
{
	bool upgrade = one_in(d, 2);
	u32 count = d->topo->nr_nodes;
	u32 share = upgrade ? count : 1 + below(d, count);
	u32 first = below(d, count);

	d->gap_ms = d->gap_ms / share + 1;
	for (u32 i = 0; i < share; i++) {
		if (upgrade)
			draw_restart(d);
		else
			event(d, "node %s crash", d->topo->nodes[(first + i) % count].id);
	}
	for (u32 i = 0; i < share && !upgrade; i++)
		if (!one_in(d, 3))
			event(d, "node %s start", d->topo->nodes[(first + i) % count].id);
}

static void draw_episode(struct drawer *d)
{
	static void (*const kinds[])(struct drawer *) = {
		draw_link_event, draw_impairment, draw_node_event,
		draw_restart,	 draw_host_event, draw_setting_event,
	};
	static const u32 gaps_ms[] = { 5, 300, 3000, 8000 };

	d->gap_ms = gaps_ms[below(d, ARRAY_SIZE(gaps_ms))];
	if (one_in(d, 4)) {
		draw_mass_event(d);
		return;
	}
	for (u32 i = 1 + below(d, MAX_EVENTS_EACH); i; i--)
		kinds[below(d, ARRAY_SIZE(kinds))](d);
}

static bool has_setting(const struct drawer *d, const char *text)
{
	array_for_each(line, &d->schedule->settings)
		if (!strcmp(line->text, text))
			return true;
	return false;
}

/* Costs that follow random loss never stop changing, and only a network at rest can be judged. */
static void end_loss(struct drawer *d)
{
	event(d, "set loss=0");
	for (u32 i = 0, count = d->schedule->events.count; i < count; i++) {
		struct schedule_line line = d->schedule->events.items[i];
		const char *loss = strstr(line.text, " loss ");

		if (loss)
			event(d, "%.*s loss 0", (int)(loss - line.text), line.text);
	}
}

void schedule_draw(u64 seed, struct schedule *schedule)
{
	struct drawer d = { schedule, .random = random_stream(seed, 0) };

	*schedule = (struct schedule){ seed };
	do {
		topo_free(d.topo);
		d.topo = NULL;
		draw_topology(&d, schedule->topology);
	} while (topo_load(schedule->topology, &d.topo, NULL) || !d.topo->nr_links);
	draw_settings(&d);
	if (d.ordinary)
		set(&d, "heal=10s");
	d.now = below(&d, MAX_START_MS) * MSEC;
	for (u32 i = 1 + below(&d, MAX_EPISODES); i; i--)
		draw_episode(&d);
	if (!d.ordinary && has_setting(&d, "costs=measured"))
		end_loss(&d);
	topo_free(d.topo);
}

void schedule_free(struct schedule *schedule)
{
	array_free(&schedule->settings);
	array_free(&schedule->events);
}
