// SPDX-License-Identifier: GPL-2.0
/* Chen and Morris's experiments: sections 5.2 to 5.4 of the L+ paper. */
#include <math.h>

#include "sim/experiments/experiment.h"
#include "topology/random.h"
#include "util/array.h"

/* The paper's distance between neighbours in the lattice. */
#define LATTICE_METRES 150
/* Each router sends one flow of 15 packets in 400 seconds. */
#define PACKETS_PER_ROUTER_S (15.0 / 400)
/* Shorter than the paper's 800 s and 400 s, to keep a run quick. */
#define WARMUP_S 40
#define MOTION_S 100
/* How long a failed router stays off, as in section 5.4. */
#define DOWN_TIME (120 * SEC)
/* So many lookups are timed, and the last has this long to finish. */
#define LOOKUPS 400
#define LOOKUP_TIME (3 * SEC)
/* Table 1's columns are levels 2 to 5. Here the first takes in level 1, and the last all above. */
#define FIRST_LEVEL 2
#define NR_LEVELS 4

#define LPLUS_ROUTING "hierarchy=lplus", "globals=few", "second_parent=on"

#define LOOKUP_GAP (10 * MSEC)
/* A small lattice may have no pair far enough apart, so the search for one is bounded. */
#define TRIES_PER_ROUTER 100
/* The least and the most metres between a flow's ends, in sections 5.2 and 5.4. */
#define LATTICE_NEAR 1000
#define LATTICE_FAR 1400
#define ROOFTOP_NEAR 800
#define ROOFTOP_FAR 1200
#define KBIT_PER_BYTE (8.0 / 1000)
static const struct system {
	const char *name;
	const char *settings[5];
} systems[] = {
	{ "L+", { LPLUS_ROUTING, "location=lplus" } },
	{ "Landmark", { LPLUS_ROUTING, "location=adb" } },
	{ "defaults" },
};

enum layout {
	LATTICE,
	MOBILE,
	ROOFTOP
};

struct setup {
	enum layout layout;
	u32 routers;
	const struct system *system;
	u32 failure_gap_s; /* or zero for no failures */
};

/* Sums over the seeds. */
struct totals {
	struct sim *sim;
	double sent, lost, lost_to_lookups, median, p99;
	double lookups, found, lookup_hops;
	double router_seconds, moves[NR_LEVELS + 1]; /* the last is to another global */
	u64 motion_ends;
	bool looking;
};

/* A change of address is announced through the lowest landmark that both addresses lie under. */
static void count_move(struct totals *totals, u32 node, u64 old)
{
	const struct lm_advert *advert = sim_advert(totals->sim, node), *above = NULL;
	u64 addr = advert ? lm_advert_addr(advert) : 0;
	unsigned int depth = lm_addr_depth(addr), level;

	if (!old || !addr || !sim_disturbed(totals->sim) ||
	    sim_now(totals->sim) > totals->motion_ends)
		return;
	while (depth && lm_addr_ancestor(addr, depth) != lm_addr_ancestor(old, depth))
		depth--;
	if (depth)
		above = lm_core_steering_for(sim_core(totals->sim, node),
					     lm_addr_ancestor(addr, depth));
	level = above ? max(above->level, FIRST_LEVEL) - FIRST_LEVEL : 0;
	totals->moves[depth ? min(level, NR_LEVELS - 1U) : NR_LEVELS]++;
}

static void watch(void *context, u32 node, const struct lm_event *event)
{
	struct totals *totals = context;

	if (event->kind == LM_EVENT_ADDRESS)
		count_move(totals, node, event->old);
	if (event->kind == LM_EVENT_NAME && event->name->kind == LM_NAME_RESOLVED &&
	    totals->looking) {
		totals->lookups++;
		totals->found += !!event->name->resolved.where;
		totals->lookup_hops += event->name->resolved.hops;
	}
}

/* Between routers as far apart as a flow's ends, as far as the lattice has any. */
static void look_up_nearby(struct trial *t, struct totals *totals)
{
	u32 count = t->topo->nr_nodes, asked = 0;

	totals->looking = true;
	for (u32 tries = 0; asked < LOOKUPS && tries < TRIES_PER_ROUTER * count + LOOKUPS;
	     tries++) {
		u32 a = random_below(&t->random, count), b = random_below(&t->random, count);
		const struct topo_node *from = &t->topo->nodes[a], *to = &t->topo->nodes[b];
		double metres = LATTICE_METRES * hypot(from->x - to->x, from->y - to->y);

		if (metres < LATTICE_NEAR || metres > LATTICE_FAR)
			continue;
		lm_core_resolve(sim_core(t->sim, a), sim_now(t->sim), sim_router_id(t->sim, b));
		sim_advance(t->sim, LOOKUP_GAP);
		asked++;
	}
	sim_advance(t->sim, LOOKUP_TIME);
	totals->looking = false;
}

/* A square lattice, and as many clients at random among it if @clients. */
static struct topology *build_lattice(u32 routers, bool clients, u64 random)
{
	u32 width = lround(sqrt(routers)), height = (routers - 1) / width;
	struct topology *topo = topo_new(clients ? "the rooftop network" : "the lattice");
	char id[16];

	for (u32 i = 0; i < (clients ? 2 : 1) * routers; i++) {
		struct topo_node *node;
		u32 row = i / width;

		snprintf(id, sizeof(id), "%u", i);
		topo_add_node(topo, id, NULL);
		node = &topo->nodes[i];
		node->placed = true;
		node->x = i < routers ? i % width : random_unit(&random) * (width - 1);
		node->y = i < routers ? row : random_unit(&random) * height;
		if (i >= routers)
			topo_set_attr(&node->attrs, "role", "client");
	}
	topo_finish(topo);
	return topo;
}

static void add_failures(struct trial *t, u32 gap_s, u64 random)
{
	u64 end = (WARMUP_S + MOTION_S) * SEC;

	for (u32 i = 0; gap_s && i < MOTION_S / gap_s; i++) {
		struct scenario_event event = {
			.when = WARMUP_S * SEC + random_below(&random, MOTION_S * SEC),
			.action = SCENARIO_NODE_CRASH,
			.a = random_below(&random, t->topo->nr_nodes),
			.b = TOPO_NONE,
			.link = TOPO_NONE,
		};

		scenario_add(&t->scenario, &event);
		event.when += DOWN_TIME;
		event.action = SCENARIO_NODE_START;
		if (event.when < end)
			scenario_add(&t->scenario, &event);
	}
}

/* A list of settings that owns its strings. */
struct words {
	char **word;
	u32 count;
};

static void add_word(struct words *words, const char *prefix, double number, const char *suffix)
{
	char text[64];

	snprintf(text, sizeof(text), "%s%.10g%s", prefix, number, suffix);
	array_grow(words->word, words->count);
	words->word[words->count++] = xstrdup(text);
	/* The list always ends with a NULL, which is not counted. */
	array_grow(words->word, words->count);
	words->word[words->count] = NULL;
}

static void describe(const struct setup *setup, struct words *words)
{
	add_word(words, "traffic=", setup->routers * PACKETS_PER_ROUTER_S, "");
	add_word(words, "warmup=", WARMUP_S, "s");
	add_word(words, "motion=", MOTION_S, "s");
	if (setup->layout == MOBILE)
		return;
	add_word(words, "spacing=", LATTICE_METRES, "");
	add_word(words, "near=", setup->layout == LATTICE ? LATTICE_NEAR : ROOFTOP_NEAR, "");
	add_word(words, "far=", setup->layout == LATTICE ? LATTICE_FAR : ROOFTOP_FAR, "");
	for (u32 i = 0; i < setup->routers; i++) {
		add_word(words, "", i, ":speed=0");
		if (setup->layout == ROOFTOP)
			add_word(words, "", i, ":talk=off");
	}
}

static double drops(const struct trial *t, const char *name)
{
	return isnan(trial_figure(t, name)) ? 0 : trial_figure(t, name);
}

static void add_up(const struct trial *t, struct totals *totals)
{
	totals->sent += t->result.traffic_sent;
	totals->lost += t->result.traffic_lost;
	totals->lost_to_lookups += drops(t, "traffic_drops.unknown_name") +
				   drops(t, "traffic_drops.unresolved") +
				   drops(t, "traffic_drops.hold_full");
	totals->median += trial_figure(t, "radio_bytes_per_s_median");
	totals->p99 += trial_figure(t, "radio_bytes_per_s_p99");
	totals->router_seconds +=
		(double)t->topo->nr_nodes * (totals->motion_ends - sim_motion_start(t->sim)) / SEC;
}

static int run_once(struct experiment *e, const struct setup *setup, u32 index,
		    const char *const *settings, struct totals *totals)
{
	u64 seed = e->args->options.seed + index;
	struct trial t = {};
	char spec[48];
	int status;

	snprintf(spec, sizeof(spec), "disk:%u:%u", setup->routers, (u32)seed);
	if (setup->layout != MOBILE) {
		t.topo = build_lattice(setup->routers, setup->layout == ROOFTOP, seed);
		add_failures(&t, setup->failure_gap_s, random_stream(seed, STREAM_FAILURES));
	}
	status = trial_begin(&t, e, index, spec, settings);
	if (status)
		return status;
	totals->sim = t.sim;
	totals->motion_ends = sim_motion_end(t.sim);
	sim_watch(t.sim, watch, totals);
	trial_measure(&t);
	if (setup->layout == LATTICE)
		look_up_nearby(&t, totals);
	add_up(&t, totals);
	trial_end(&t);
	return 0;
}

static int run_setup(struct experiment *e, const struct setup *setup, struct totals *totals)
{
	const char **common = command_join_settings(SETTINGS("radio=on", "probes=0", "idle=0s"),
						    setup->system->settings);
	struct words words = {};
	const char **settings;
	int status = 0;

	describe(setup, &words);
	settings = command_join_settings(common, (const char *const *)words.word);
	for (u32 i = 0; i < e->seeds && !status; i++)
		status = run_once(e, setup, i, settings, totals);
	while (words.count--)
		free(words.word[words.count]);
	free(words.word);
	free(settings);
	free(common);
	return status;
}

#define COMMON_HEADINGS \
	"Routers|System|Packets|Delivered (%)|Lost to lookups (%)|Median (kbit/s)|99th percentile (kbit/s)|"

static void write_own_cells(const struct setup *setup, const struct totals *t, char *cells)
{
	if (setup->layout == LATTICE)
		sprintf(cells, "%.1f|%.1f", t->lookup_hops / fmax(t->lookups, 1),
			100 * t->found / fmax(t->lookups, 1));
	else if (setup->layout == ROOFTOP)
		sprintf(cells, setup->failure_gap_s ? "%u" : "none", setup->failure_gap_s);
	for (int i = 0; setup->layout == MOBILE && i <= NR_LEVELS; i++) {
		cells += sprintf(cells, "%s", i ? "|" : "");
		if (t->moves[i])
			cells += sprintf(cells, "%.0f", t->router_seconds / t->moves[i]);
	}
}

static int run_row(struct experiment *e, const struct setup *setup)
{
	struct totals t = {};
	int status = run_setup(e, setup, &t);
	double sent = fmax(t.sent, 1), kbit = KBIT_PER_BYTE / e->seeds;
	char cells[128] = "";

	if (status)
		return status;
	write_own_cells(setup, &t, cells);
	table_row(e, "%u|%s|%.0f|%.1f|%.1f|%.1f|%.1f|%s", setup->routers, setup->system->name,
		  t.sent, 100 * (t.sent - t.lost) / sent, 100 * t.lost_to_lookups / sent,
		  t.median * kbit, t.p99 * kbit, cells);
	return 0;
}

static int run_sizes(struct experiment *e, enum layout layout)
{
	int status = 0;

	for (u32 i = 0; i < e->nr_sizes; i++)
		for (size_t k = 0; k < ARRAY_SIZE(systems) && !status; k++)
			status = run_row(e, &(struct setup){ layout, e->sizes[i], &systems[k] });
	return status;
}

int experiment_lattice(struct experiment *e)
{
	table_begin(e, COMMON_HEADINGS "Hops in a lookup|Lookups answered (%)");
	return run_sizes(e, LATTICE);
}

int experiment_mobile(struct experiment *e)
{
	table_begin(e, COMMON_HEADINGS "L2 (s)|L3 (s)|L4 (s)|L5 (s)|New global (s)");
	return run_sizes(e, MOBILE);
}

int experiment_rooftop(struct experiment *e)
{
	u32 routers = e->sizes[e->nr_sizes - 1];

	table_begin(e, COMMON_HEADINGS "Seconds between failures");
	return run_sizes(e, ROOFTOP)							?:
		       run_row(e, &(struct setup){ ROOFTOP, routers, &systems[0], 10 }) ?:
		       run_row(e, &(struct setup){ ROOFTOP, routers, &systems[0], 2 });
}
