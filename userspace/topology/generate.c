// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <math.h>
#include <strings.h>

#include "topology/formats.h"
#include "topology/generate.h"
#include "topology/random.h"

#define MAX_ARGS 4
/* The paper's generator tries networks until one has the diameter, so its size is bounded. */
#define PAPER_MAX_NODES 2000
#define PAPER_MAX_DEGREE 8
#define PAPER_ATTEMPTS 400

#define PAPER_MIN_NODES 4
/* Chords are drawn at random, and may be refused. */
#define TRIES_PER_LINK 100
/* After a miss, the chords' span changes by these factors; longer chords shrink the diameter. */
#define SPAN_LONGER 1.04
#define SPAN_SHORTER 0.96
void generate_nodes(struct topology *topo, u32 count)
{
	char id[16];

	for (u32 i = 0; i < count; i++) {
		snprintf(id, sizeof(id), "%u", i);
		topo_add_node(topo, id, NULL);
	}
}

void generate_place(struct topology *topo, u32 node, double x, double y)
{
	topo->nodes[node].x = x;
	topo->nodes[node].y = y;
	topo->nodes[node].placed = true;
}

/* A generator's own repeats are nothing to tell the user about. */
static bool join(struct topology *topo, u32 a, u32 b)
{
	return a != b && topo_find_link(topo, a, b) == TOPO_NONE &&
	       topo_add_link(topo, a, b, 0, NULL) >= 0;
}

static int grid(struct topology *topo, const u32 *args, struct lm_error *err)
{
	u32 width = args[0], count = args[0] * args[1];

	generate_nodes(topo, count);
	for (u32 i = 0; i < count; i++) {
		u32 row = i / width;

		generate_place(topo, i, i % width, row);
		if ((i + 1) % width)
			join(topo, i, i + 1);
		if (i + width < count)
			join(topo, i, i + width);
	}
	return 0;
}

static int line(struct topology *topo, const u32 *args, struct lm_error *err)
{
	return grid(topo, (u32[]){ args[0], 1 }, err);
}

static int ring(struct topology *topo, const u32 *args, struct lm_error *err)
{
	double radius = args[0] / (2 * M_PI);

	generate_nodes(topo, args[0]);
	for (u32 i = 0; i < args[0]; i++) {
		generate_place(topo, i, radius * cos(i / radius), radius * sin(i / radius));
		join(topo, i, (i + 1) % args[0]);
	}
	return 0;
}

static int tree(struct topology *topo, const u32 *args, struct lm_error *err)
{
	if (!args[1])
		return lm_fail(err, -EINVAL, "the fan-out is 1 or more");
	generate_nodes(topo, args[0]);
	for (u32 i = 1; i < args[0]; i++)
		join(topo, (i - 1) / args[1], i);
	return 0;
}

static int star(struct topology *topo, const u32 *args, struct lm_error *err)
{
	return tree(topo, (u32[]){ args[0], args[0] }, err);
}

static int random_tree(struct topology *topo, const u32 *args, struct lm_error *err)
{
	u64 random = args[1];

	generate_nodes(topo, args[0]);
	for (u32 i = 1; i < args[0]; i++)
		join(topo, random_below(&random, i), i);
	return 0;
}

/* Barabasi and Albert: each router links to two others, chosen in proportion to their degree. */
static int hubs(struct topology *topo, const u32 *args, struct lm_error *err)
{
	u64 random = args[1];

	generate_nodes(topo, args[0]);
	if (args[0] > 1)
		join(topo, 0, 1);
	for (u32 i = 2; i < args[0]; i++) {
		u32 before = topo->nr_links;

		while (topo->nr_links < before + 2) {
			u32 end = random_below(&random, 2 * before);

			join(topo, end & 1 ? topo->links[end / 2].a : topo->links[end / 2].b, i);
		}
	}
	return 0;
}

static int lan(struct topology *topo, const u32 *args, struct lm_error *err)
{
	u32 *members = xzalloc(args[0] * sizeof(*members));
	int ret;

	generate_nodes(topo, args[0]);
	for (u32 i = 0; i < args[0]; i++)
		members[i] = i;
	ret = topo_add_segment(topo, "lan", members, args[0], err);
	free(members);
	return ret;
}

/* A loop, with chords that each span no more than @span routers of it. */
static void loop_with_chords(struct topology *topo, u32 count, u32 links, double span, u64 *random)
{
	u8 *chords = xzalloc(count);

	ring(topo, &count, NULL);
	for (u32 tries = 0; topo->nr_links < links && tries < TRIES_PER_LINK * links; tries++) {
		u32 a = random_below(random, count);
		u32 b = (a + 2 + (u32)(random_unit(random) * (span - 1))) % count;

		if (max(chords[a], chords[b]) < PAPER_MAX_DEGREE - 2 && join(topo, a, b)) {
			chords[a]++;
			chords[b]++;
		}
	}
	free(chords);
	topo_finish(topo);
}

static u32 diameter(const struct topology *topo)
{
	u32 *hops = xzalloc(topo->nr_nodes * sizeof(*hops)), most = 0;

	for (u32 from = 0; from < topo->nr_nodes; from++) {
		topo_distances(topo, from, NULL, hops);
		for (u32 to = 0; to < from; to++)
			most = max(most, hops[to]);
	}
	free(hops);
	return most;
}

/* Tsuchiya's quasi-random networks (1990, section 3.3): longer chords give a smaller diameter. */
static int paper(struct topology *topo, const u32 *args, struct lm_error *err)
{
	u32 count = args[0], wanted = args[1], degree = args[2], links = (count * degree + 1) / 2;
	double span = 2 + (double)count / max(wanted, 1U);
	u64 random = args[3];

	if (count < PAPER_MIN_NODES || count > PAPER_MAX_NODES || degree < 2 ||
	    degree >= PAPER_MAX_DEGREE)
		return lm_fail(err, -EINVAL, "it takes 4 to %d routers, and a degree from 2 to %d",
			       PAPER_MAX_NODES, PAPER_MAX_DEGREE - 1);
	for (int attempt = 0; attempt < PAPER_ATTEMPTS; attempt++) {
		struct topology *trial = topo_new("");
		u64 replay = random;
		u32 found;

		loop_with_chords(trial, count, links, span, &random);
		found = trial->nr_links == links ? diameter(trial) : TOPO_NONE;
		topo_free(trial);
		if (found == wanted) {
			loop_with_chords(topo, count, links, span, &replay);
			return 0;
		}
		span = fmin(fmax(span * (found > wanted ? SPAN_LONGER : SPAN_SHORTER), 2), count);
	}
	return lm_fail(err, -EINVAL,
		       "no network of that size and degree came out with diameter %u; try another",
		       wanted);
}

static const struct generator {
	const char *name, *usage;
	unsigned int required, allowed;
	u32 last; /* the default of the optional number */
	int (*build)(struct topology *topo, const u32 *args, struct lm_error *err);
} generators[] = {
	{ "grid", "WIDTHxHEIGHT", 2, 2, 0, grid },
	{ "line", "ROUTERS", 1, 1, 0, line },
	{ "ring", "ROUTERS", 1, 1, 0, ring },
	{ "star", "ROUTERS", 1, 1, 0, star },
	{ "lan", "ROUTERS", 1, 1, 0, lan },
	{ "tree", "ROUTERS[:FANOUT]", 1, 2, 2, tree },
	{ "rtree", "ROUTERS[:SEED]", 1, 2, 1, random_tree },
	{ "hubs", "ROUTERS[:SEED]", 1, 2, 1, hubs },
	{ "disk", "ROUTERS[:SEED]", 1, 2, 1, generate_disk },
	{ "paper", "ROUTERS:DIAMETER:DEGREE[:SEED]", 3, 4, 1, paper },
};

/* Returns how many there are, or zero. */
static unsigned int parse_numbers(const char *text, u64 *numbers)
{
	for (unsigned int count = 0; count < MAX_ARGS && isdigit((u8)*text);) {
		char *end;

		numbers[count++] = strtoull(text, &end, 10);
		if (!*end)
			return count;
		if (!strchr(":xX", *end))
			break;
		text = end + 1;
	}
	return 0;
}

static int run_generator(struct topology *topo, const struct generator *g, const char *text,
			 struct lm_error *err)
{
	u64 numbers[MAX_ARGS] = {};
	unsigned int count = parse_numbers(text, numbers);
	double routers = (double)numbers[0] * (g->build == grid ? numbers[1] : 1);
	u32 args[MAX_ARGS] = {};

	if (count < g->required || count > g->allowed)
		return lm_fail(err, -EINVAL, "expected %s:%s, in whole numbers", g->name, g->usage);
	if (routers > TOPO_MAX_NODES)
		return lm_fail(err, -E2BIG, "more routers than the limit of %d", TOPO_MAX_NODES);
	if (!routers)
		return lm_fail(err, -EINVAL, "a network needs a router");
	args[g->allowed - 1] = g->last;
	for (unsigned int i = 0; i < count; i++) {
		if (numbers[i] > UINT32_MAX)
			return lm_fail(err, -EINVAL, "no number may be over %u", UINT32_MAX);
		args[i] = numbers[i];
	}
	return g->build(topo, args, err);
}

int topo_generate(struct topology *topo, const char *spec, struct lm_error *err)
{
	for (const struct generator *g = generators; g < generators + ARRAY_SIZE(generators); g++) {
		size_t len = strlen(g->name);
		struct lm_error cause;
		int ret;

		if (strncasecmp(spec, g->name, len) || spec[len] != ':')
			continue;
		ret = run_generator(topo, g, spec + len + 1, &cause);
		return ret ? lm_fail(err, ret, "%s: %s", spec, cause.text) : 0;
	}
	return -ENOENT;
}
