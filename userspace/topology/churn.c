// SPDX-License-Identifier: GPL-2.0
/* Random failures and repairs. About a tenth of the network is broken at the most. */
#include <math.h>

#include "topology/random.h"
#include "topology/scenario.h"

/* Events begin once a cold start is over, and this far apart on average. */
#define DEFAULT_START (60 * SEC)
#define DEFAULT_GAP (2 * SEC)
/* One step in so many cuts the network in two, or joins it again. */
#define PARTITION_ODDS 20

/* A partition may use up this fraction of the remaining events. Its ball shrinks until it fits. */
#define CUT_SHARE 4
/* At most this fraction of the links or routers is broken at once, and at most so many. */
#define BROKEN_SHARE 10
#define MAX_BROKEN 30U
struct set {
	u32 *member;
	bool *has;
	u32 count;
};

struct churner {
	const struct topology *topo;
	struct scenario *scenario;
	u64 random, now;
	u32 left; /* events */
	struct set nodes, links, cut; /* that are down */
};

static struct set set_new(u32 size)
{
	return (struct set){ xzalloc(size * sizeof(u32)), xzalloc(size) };
}

static void set_free(struct set *set)
{
	free(set->member);
	free(set->has);
}

static void set_add(struct set *set, u32 member)
{
	set->member[set->count++] = member;
	set->has[member] = true;
}

static u32 set_take(struct set *set, u64 *random)
{
	u32 at = random_below(random, set->count), member = set->member[at];

	set->member[at] = set->member[--set->count];
	set->has[member] = false;
	return member;
}

static void emit(struct churner *c, enum scenario_action action, u32 node, u32 link)
{
	struct scenario_event event = { c->now, action, node, TOPO_NONE, link };

	if (link != TOPO_NONE) {
		event.a = c->topo->links[link].a;
		event.b = c->topo->links[link].b;
	}
	event.line = c->scenario->count + 1;
	scenario_add(c->scenario, &event);
	c->left--;
}

static void fail_link(struct churner *c, struct set *set, u32 link)
{
	if (c->links.has[link] || c->cut.has[link])
		return;
	set_add(set, link);
	emit(c, random_below(&c->random, 2) ? SCENARIO_LINK_DOWN : SCENARIO_LINK_DROP, TOPO_NONE,
	     link);
}

static bool leaves_ball(const struct topo_link *link, const u32 *hops, u32 radius)
{
	return (hops[link->a] <= radius) != (hops[link->b] <= radius);
}

/* Cuts off the routers round a random one: as many as the events that are left allow. */
static void partition(struct churner *c)
{
	const struct topology *topo = c->topo;
	u32 *hops = xzalloc(topo->nr_nodes * sizeof(*hops)), radius, size;

	topo_distances(topo, random_below(&c->random, topo->nr_nodes), NULL, hops);
	radius = hops[random_below(&c->random, topo->nr_nodes)];
	for (radius = radius == TOPO_NONE ? 0 : radius;; radius = radius * 3 / 4) {
		size = 0;
		for (u32 i = 0; i < topo->nr_links; i++)
			size += leaves_ball(&topo->links[i], hops, radius);
		if (size <= c->left / CUT_SHARE || !radius)
			break;
	}
	for (u32 i = 0; i < topo->nr_links && size <= c->left / CUT_SHARE; i++)
		if (leaves_ball(&topo->links[i], hops, radius))
			set_add(&c->cut, i);
	for (u32 i = 0; i < c->cut.count; i++)
		emit(c, random_below(&c->random, 2) ? SCENARIO_LINK_DOWN : SCENARIO_LINK_DROP,
		     TOPO_NONE, c->cut.member[i]);
	free(hops);
}

static void join(struct churner *c)
{
	while (c->cut.count && c->left) {
		u32 link = set_take(&c->cut, &c->random);

		if (!c->links.has[link])
			emit(c, SCENARIO_LINK_UP, TOPO_NONE, link);
	}
}

/* The more that is broken, the likelier a repair. */
static bool repair_next(struct churner *c, const struct set *broken, u32 total)
{
	return random_below(&c->random, min(total / BROKEN_SHARE, MAX_BROKEN) + 1) < broken->count;
}

static void step(struct churner *c)
{
	const struct topology *topo = c->topo;
	u32 node = random_below(&c->random, topo->nr_nodes);

	if (!random_below(&c->random, PARTITION_ODDS)) {
		(c->cut.count ? join : partition)(c);
	} else if (topo->nr_links && random_below(&c->random, 2)) {
		if (repair_next(c, &c->links, topo->nr_links))
			emit(c, SCENARIO_LINK_UP, TOPO_NONE, set_take(&c->links, &c->random));
		else
			fail_link(c, &c->links, random_below(&c->random, topo->nr_links));
	} else if (repair_next(c, &c->nodes, topo->nr_nodes)) {
		emit(c, SCENARIO_NODE_START, set_take(&c->nodes, &c->random), TOPO_NONE);
	} else if (!c->nodes.has[node]) {
		set_add(&c->nodes, node);
		emit(c, SCENARIO_NODE_CRASH, node, TOPO_NONE);
	}
}

void scenario_churn(const struct topology *topo, const struct scenario_churn *churn,
		    struct scenario *scenario)
{
	struct churner c = {
		.topo = topo,
		.scenario = scenario,
		.random = random_stream(churn->seed, 0),
		.now = churn->start ?: DEFAULT_START,
		.left = churn->events,
		.nodes = set_new(topo->nr_nodes),
		.links = set_new(topo->nr_links),
		.cut = set_new(topo->nr_links),
	};
	u64 gap = churn->gap ?: DEFAULT_GAP;

	while (c.left) {
		step(&c);
		c.now += (u64)(-log(1 - random_unit(&c.random)) * gap / MSEC) * MSEC;
	}
	set_free(&c.nodes);
	set_free(&c.links);
	set_free(&c.cut);
}
