// SPDX-License-Identifier: GPL-2.0
/*
 * The binding service's figures, each beside its target. They are counts and virtual times,
 * so they are the same on any machine.
 */
#include <stdio.h>

#include "binding/mesh.h"

static const char *const services[] = { "location=adb", "location=lplus" };
static bool quick, missed;

static void target(const char *what, const char *where, double value, double most)
{
	bool met = value >= 0 && value <= most;

	printf("%-44s %-32s %8.2f  at most %g%s\n", what, where, value, most,
	       met ? "" : ": MISSED");
	missed |= !met;
}

static void figure(const char *what, const char *where, double value)
{
	printf("%-44s %-32s %8.2f\n", what, where, value);
}

static void load(void)
{
	static const char *const topologies[] = { "grid:20x20", "hubs:500", "star:500",
						  "tree:400" };

	for (size_t i = 0; i < ARRAY_SIZE(topologies); i++) {
		struct mesh *m = mesh_new(topologies[i], 1, "hosts=10");

		target("busiest server over the mean, hosts=10", topologies[i], mesh_load_ratio(m),
		       5);
		mesh_free(m);
	}
}

static double popular_ratio(const char *settings)
{
	double sum = 0;

	for (u64 seed = 1; seed <= 5; seed++) {
		struct mesh *m = mesh_new("paper:50:7:3", seed, settings);

		sum += mesh_popular_ratio(m, name_of("h0.7").id, 30);
		mesh_free(m);
	}
	return sum / 5;
}

static void popular(void)
{
	figure("popular name: most replies over the mean", "no adjacent servers",
	       popular_ratio("hosts=5 adjacent_servers=off"));
	target("popular name: most replies over the mean", "adb", popular_ratio("hosts=5"), 5);
	target("popular name: most replies over the mean", "lplus",
	       popular_ratio("hosts=5 location=lplus"), 5);
}

/* How long after the last address was given until every name is at a server. */
static double start_time(u64 seed)
{
	struct mesh *m = mesh_new("disk:200", seed, "");
	u64 settled = m->last_move, wait;

	mesh_free(m);
	m = mesh_boot("disk:200", NULL, seed, "");
	sim_advance(m->sim, settled);
	for (wait = 0; mesh_audit(m).scarce && wait < 10 * SEC; wait += 10 * MSEC)
		sim_advance(m->sim, 10 * MSEC);
	mesh_free(m);
	return wait / 1e6;
}

/* The heaviest global crashes under flows to each of its children. */
static double crash_time(u64 seed)
{
	struct mesh *m = mesh_new("disk:200", seed, "");
	u32 global = 0, from, orphans[16], count = 0;
	u64 start;

	for (u32 i = 0; i < m->size; i++)
		if (sim_advert(m->sim, i)->weight > sim_advert(m->sim, global)->weight)
			global = i;
	from = (global + 100) % m->size;
	for (u32 i = 0; i < m->size && count < ARRAY_SIZE(orphans); i++)
		if (i != global && lm_addr_under(mesh_addr(m, i), mesh_addr(m, global)))
			orphans[count++] = i;
	for (u32 i = 0; i < count; i++) {
		struct lm_name name = mesh_name(m, orphans[i]);

		mesh_time_to_reach(m, from, &name, orphans[i]);
	}
	mesh_do(m, "node %s crash", m->topo->nodes[global].id);
	start = sim_now(m->sim);
	for (u32 i = 0; i < count; i++) {
		struct lm_name name = mesh_name(m, orphans[i]);

		if (sim_connected(m->sim, from, orphans[i]))
			mesh_time_to_reach(m, from, &name, orphans[i]);
	}
	start = sim_now(m->sim) - start;
	mesh_free(m);
	return start / 1e6;
}

static double move_time(u64 seed)
{
	struct mesh *m = mesh_new("disk:200", seed, "");
	struct lm_name host = name_of("laptop");
	u64 worst = 0;

	for (int i = 0; i < 10; i++) {
		u32 at = mesh_random(m, m->size);

		mesh_do(m, "host laptop move %s", m->topo->nodes[at].id);
		worst = max(worst, mesh_time_to_reach(m, 0, &host, at));
		sim_advance(m->sim, SEC);
	}
	mesh_free(m);
	return worst / 1e6;
}

static double worst_of(double (*trial)(u64 seed))
{
	double worst = 0;

	for (u64 seed = 1; seed <= 5; seed++)
		worst = max(worst, trial(seed));
	return worst;
}

static void times(void)
{
	target("s from last address to all registered", "disk:200", worst_of(start_time), 0.5);
	target("s to reach a crashed global's offspring", "disk:200", worst_of(crash_time), 1.5);
	target("s to reach a host that has moved", "disk:200", worst_of(move_time), 1);
}

static double local_hops(unsigned int side, const char *settings)
{
	char grid[32], where[64];
	struct mesh *m;
	double hops;

	snprintf(grid, sizeof(grid), "grid:%ux%u", side, side);
	snprintf(where, sizeof(where), "%s %s", grid, settings);
	m = mesh_new(grid, 1, settings);
	figure("start-up binding kB for each router", where, mesh_bytes(m, true) / 1e3 / m->size);
	hops = mesh_local_hops(m, 1000);
	figure("hops of a lookup, 5 to 10 hops away", where, hops);
	mesh_free(m);
	return hops;
}

static void locality(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(services); i++) {
		double small = local_hops(20, services[i]);
		double growth = local_hops(quick ? 32 : 100, services[i]) / small;

		if (i)
			target("growth of those hops", services[i], growth, 1.5);
		else
			figure("growth of those hops", services[i], growth);
	}
}

/* Hellos are made rare, so that many refreshes can pass. */
static void refresh(void)
{
	for (unsigned int side = 10; side <= 20; side += 10) {
		for (size_t i = 0; i < ARRAY_SIZE(services); i++) {
			char grid[32], where[64], settings[64];
			struct mesh *m;
			u64 before;

			snprintf(grid, sizeof(grid), "grid:%ux%u", side, side);
			snprintf(where, sizeof(where), "%s %s", grid, services[i]);
			snprintf(settings, sizeof(settings), "%s hello_ms=30000", services[i]);
			m = mesh_new(grid, 1, settings);
			before = mesh_bytes(m, true);
			sim_advance(m->sim, 30000 * SEC);
			figure("idle binding bytes a second for each router", where,
			       (mesh_bytes(m, true) - before) / 30000.0 / m->size);
			mesh_free(m);
		}
	}
}

static const struct part {
	const char *name;
	void (*run)(void);
} parts[] = {
	{ "load", load },	{ "popular", popular },	  { "times", times },
	{ "refresh", refresh }, { "locality", locality },
};

int main(int argc, char **argv)
{
	const char *only;
	bool ran = false;

	quick = argc > 1 && !strcmp(argv[1], "--quick");
	only = argv[1 + quick];
	setlinebuf(stdout);
	for (size_t i = 0; i < ARRAY_SIZE(parts) && argc <= 2 + quick; i++) {
		if (!only || !strcmp(only, parts[i].name)) {
			parts[i].run();
			ran = true;
		}
	}
	if (!ran)
		fprintf(stderr, "usage: %s [--quick] [load|popular|times|refresh|locality]\n",
			argv[0]);
	return !ran || missed;
}
