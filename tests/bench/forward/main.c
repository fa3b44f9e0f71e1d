// SPDX-License-Identifier: GPL-2.0
/* Runs the contenders in turn, round after round, and prints Markdown. */
#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/utsname.h>
#include <time.h>

#include "bench/forward/bench.h"
#include "bench/package.h"

#define MAX_CONTENDERS 16
#define MAX_ROUNDS 99

enum metric {
	PACKETS,
	TCP,
	ROUND_TRIP,
	METRICS
};
enum distance {
	NEAR,
	FAR,
	DISTANCES
};

static const int hops_of[DISTANCES] = { 1, HOPS };
static typeof(measure_tcp) *const measures[METRICS] = { measure_packets, measure_tcp,
							measure_round_trip };

struct entrant {
	struct course course;
	double results[METRICS][DISTANCES][MAX_ROUNDS];
};

struct race {
	struct entrant entrants[MAX_CONTENDERS];
	int count, rounds;
	struct timing timing;
	bool module;
	const char *only_wire; /* or NULL for each in turn */
};

static const struct comparison {
	const char *title, *ours, *theirs;
	enum metric metric;
} comparisons[] = {
	{ "BPF against IPv6, packets", "bpf", "ipv6", PACKETS },
	{ "BPF against IPv6, TCP", "bpf", "ipv6", TCP },
	{ "BPF on GSO links against IPv6, TCP", "bpf-gso", "ipv6", TCP },
	{ "BPF with no peer redirect against IPv6, packets", "bpf-no-peer", "ipv6", PACKETS },
	{ "BPF against Yggdrasil, packets", "bpf", "yggdrasil", PACKETS },
	{ "BPF against Yggdrasil, TCP", "bpf", "yggdrasil", TCP },
	{ "BPF, 10,000 routes against 100, packets", "bpf-10k", "bpf", PACKETS },
	{ "Module against IPv6, packets", "module", "ipv6", PACKETS },
	{ "Module against IPv6, TCP", "module", "ipv6", TCP },
	{ "Module on GSO links against IPv6, TCP", "module-gso", "ipv6", TCP },
	{ "Module against MPLS, packets", "module", "mpls", PACKETS },
	{ "Module against batman-adv, packets", "module", "batman", PACKETS },
	{ "Module against batman-adv, TCP", "module", "batman", TCP },
	{ "Module, 10,000 routes against 100, packets", "module-10k", "module", PACKETS },
};

static const struct {
	const char *key, *title;
} wires[WIRES] = {
	[WIRE_VETH] = { "veth", "Plain veth links" },
	[WIRE_NIC] = { "nic",
		       "NIC-like links: no peer redirect, segmentation before the wire, GRO on receipt" },
};

void rig_fail(const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	fputs("forward: ", stderr);
	vfprintf(stderr, fmt, args);
	fputc('\n', stderr);
	va_end(args);
	exit(2);
}

/* Round zero only warms the caches. Every other one runs backwards, so that no one is always first. */
static void run(struct race *race)
{
	for (int round = 0; round <= race->rounds; round++) {
		fprintf(stderr, "round %d of %d\n", round, race->rounds);
		for (int test = 0; test < (round ? METRICS : 1) * DISTANCES; test++) {
			int metric = test / DISTANCES, distance = test % DISTANCES;

			for (int i = 0; i < race->count; i++) {
				struct entrant *it =
					&race->entrants[round % 2 ? i : race->count - 1 - i];

				it->results[metric][distance][max(round - 1, 0)] = measures[metric](
					&it->course, hops_of[distance], &race->timing);
			}
		}
	}
}

/* The median, and half the range between the quartiles as a share of it. */
static double print_spread(const double *results, int rounds)
{
	double sorted[MAX_ROUNDS], middle, range;
	int decimals;

	memcpy(sorted, results, rounds * sizeof(*results));
	middle = median(sorted, rounds);
	range = sorted[rounds - 1 - rounds / 4] - sorted[rounds / 4];
	decimals = (middle < 1) + (middle < 10) + (middle < 100);
	printf(" %.*f ±%.0f%% |", decimals, middle, middle > 0 ? 50 * range / middle : 0);
	return middle;
}

static void print_results(const struct race *race)
{
	puts("| Contender | Routes | kpps, 1 hop | kpps, 8 hops | TCP Gbit/s, 1 hop | TCP Gbit/s, 8 hops | RTT µs, 1 hop | RTT µs, 8 hops | ns a transit hop |");
	puts("|---|--:|--:|--:|--:|--:|--:|--:|--:|");
	for (int i = 0; i < race->count; i++) {
		const struct entrant *it = &race->entrants[i];
		const struct contender *who = it->course.contender;
		double middle[METRICS][DISTANCES];

		printf(who->routes ? "| %s | %u |" : "| %s | |", who->title, who->routes);
		for (int metric = 0; metric < METRICS; metric++) {
			for (int distance = 0; distance < DISTANCES; distance++)
				middle[metric][distance] =
					print_spread(it->results[metric][distance], race->rounds);
		}
		printf(" %.0f |\n",
		       (1e6 / middle[PACKETS][FAR] - 1e6 / middle[PACKETS][NEAR]) / (HOPS - 1));
	}
}

static const struct entrant *entrant_named(const struct race *race, const char *name)
{
	for (int i = 0; i < race->count; i++) {
		if (!strcmp(race->entrants[i].course.contender->name, name))
			return &race->entrants[i];
	}
	return NULL;
}

/* Each round gives a ratio, so that a slow spell of the machine falls on both sides of it. */
static void print_ratios(const struct race *race)
{
	puts("| Ratio | 1 hop | 8 hops |\n|---|--:|--:|");
	for (size_t c = 0; c < ARRAY_SIZE(comparisons); c++) {
		const struct entrant *ours = entrant_named(race, comparisons[c].ours);
		const struct entrant *theirs = entrant_named(race, comparisons[c].theirs);
		enum metric metric = comparisons[c].metric;
		double ratios[MAX_ROUNDS];

		if (!ours || !theirs)
			continue;
		printf("| %s |", comparisons[c].title);
		for (int distance = 0; distance < DISTANCES; distance++) {
			for (int i = 0; i < race->rounds; i++)
				ratios[i] = ours->results[metric][distance][i] /
					    theirs->results[metric][distance][i];
			print_spread(ratios, race->rounds);
		}
		putchar('\n');
	}
}

/* The kernel's own contenders have the version of the kernel. */
static void print_versions(const struct race *race)
{
	char version[PACKAGE_VERSION_SIZE];

	for (int i = 0; i < race->count; i++) {
		const struct contender *who = race->entrants[i].course.contender;

		if (who->package)
			printf("%s is version %s, with its default configuration.\n\n", who->title,
			       package_version(who->package, version));
	}
}

static void usage(void)
{
	fputs("usage: forward [--module] [--rounds 1..99] [--msecs N] [--cpu-time]\n"
	      "               [--wire veth|nic] [CONTENDER...]\n"
	      "  --wire      only plain veth links, or only links that behave as a NIC does\n"
	      "  --module    the module and its rivals; run it under scripts/vm\n"
	      "  --cpu-time  divide by this process's CPU time, for tuning on a busy machine\n",
	      stderr);
	for (int module = 0; module < 2; module++) {
		fputs(module ? "with --module:" : "contenders:", stderr);
		for (const struct contender *who = module ? module_contenders : native_contenders;
		     who->name; who++)
			fprintf(stderr, " %s", who->name);
		fputs(" updates\n", stderr);
	}
	exit(1);
}

static void parse_options(struct race *race, int argc, char **argv)
{
	static const struct option options[] = {
		{ "module", no_argument, NULL, 'm' },
		{ "rounds", required_argument, NULL, 'r' },
		{ "msecs", required_argument, NULL, 't' },
		{ "cpu-time", no_argument, NULL, 'c' },
		{ "wire", required_argument, NULL, 'w' },
		{},
	};
	long msecs = 300;
	int option;

	race->rounds = 7;
	race->timing.clock = CLOCK_MONOTONIC;
	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1) {
		if (option == 'm')
			race->module = true;
		else if (option == 'r')
			race->rounds = strtol(optarg, NULL, 10);
		else if (option == 't')
			msecs = strtol(optarg, NULL, 10);
		else if (option == 'c')
			race->timing.clock = CLOCK_PROCESS_CPUTIME_ID;
		else if (option == 'w' && (!strcmp(optarg, wires[WIRE_VETH].key) ||
					   !strcmp(optarg, wires[WIRE_NIC].key)))
			race->only_wire = optarg;
		else
			usage();
	}
	if (race->rounds < 1 || race->rounds > MAX_ROUNDS || msecs < 1)
		usage();
	race->timing.usecs = msecs * MSEC;
}

static bool is_named(char **names, const char *name)
{
	while (*names && strcmp(*names, name))
		names++;
	return *names;
}

static void line_up(struct race *race, enum wire wire, char **names, int nr_names)
{
	const struct contender *all = race->module ? module_contenders : native_contenders, *who;

	nr_names -= is_named(names, "updates");
	for (who = all; who->name; who++)
		nr_names -= is_named(names, who->name);
	if (nr_names)
		usage();
	for (who = all; who->name; who++) {
		if ((*names && !is_named(names, who->name)) || (who->no_peer && wire == WIRE_NIC))
			continue;
		fprintf(stderr, "setting up %s\n", who->name);
		course_start(&race->entrants[race->count++].course, who, wire);
	}
	for (int i = 0; i < race->count * DISTANCES; i++)
		await_path(&race->entrants[i / DISTANCES].course, hops_of[i % DISTANCES]);
}

/* Daemons are started before this thread is pinned, so that they may use every CPU. */
static void race_on(struct race *race, enum wire wire, char **names, int nr_names)
{
	line_up(race, wire, names, nr_names);
	if (!race->count)
		return;
	rig_pin(0);
	run(race);
	rig_unpin();
	printf("#### %s\n\n", wires[wire].title);
	print_versions(race);
	print_results(race);
	putchar('\n');
	print_ratios(race);
	putchar('\n');
	fflush(stdout);
	for (int i = 0; i < race->count; i++)
		course_stop(&race->entrants[i].course);
	memset(race->entrants, 0, sizeof(race->entrants));
	race->count = 0;
}

int main(int argc, char **argv)
{
	static struct race race;
	struct utsname system;

	parse_options(&race, argc, argv);
	uname(&system);
	printf("Linux %s on %ld CPUs: %d rounds of %llu ms, by %s.\n\n", system.release,
	       sysconf(_SC_NPROCESSORS_ONLN), race.rounds, race.timing.usecs / MSEC,
	       race.timing.clock == CLOCK_MONOTONIC ? "the clock" : "CPU time");
	fflush(stdout);
	for (int wire = 0; wire < WIRES; wire++) {
		if (!race.only_wire || !strcmp(race.only_wire, wires[wire].key))
			race_on(&race, wire, argv + optind, argc - optind);
	}
	rig_pin(0);
	if (optind == argc || is_named(argv + optind, "updates"))
		measure_updates(race.module ? &lm_datapath_kmod : &lm_datapath_bpf, race.rounds,
				&race.timing);
	return 0;
}
