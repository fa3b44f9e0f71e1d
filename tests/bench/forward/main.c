// SPDX-License-Identifier: GPL-2.0
/* Runs the contenders in turn, round after round, and prints Markdown. */
#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/utsname.h>
#include <time.h>

#include "bench/forward/bench.h"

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
};

/* Over eight hops. */
static const struct target {
	const char *title, *ours, *theirs;
	enum metric metric;
	double least;
} targets[] = {
	{ "BPF against IPv6, packets", "bpf", "ipv6", PACKETS, 1.2 },
	{ "BPF on GSO links against IPv6, TCP", "bpf-gso", "ipv6", TCP, 0.9 },
	{ "BPF against Yggdrasil, packets", "bpf", "yggdrasil", PACKETS, 20 },
	{ "BPF against Yggdrasil, TCP", "bpf", "yggdrasil", TCP, 2 },
	{ "BPF, 10,000 routes against 100, packets", "bpf-10k", "bpf", PACKETS, 0.85 },
	{ "Module against IPv6, packets", "module", "ipv6", PACKETS, 1.1 },
	{ "Module against MPLS, packets", "module", "mpls", PACKETS, 0.95 },
	{ "Module against batman-adv, packets", "module", "batman", PACKETS, 1 },
	{ "Module on GSO links against IPv6, TCP", "module-gso", "ipv6", TCP, 0.9 },
	{ "Module on GSO links against batman-adv, TCP", "module-gso", "batman", TCP, 3 },
	{ "Module, 10,000 routes against 100, packets", "module-10k", "module", PACKETS, 0.85 },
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

	memcpy(sorted, results, rounds * sizeof(*results));
	middle = median(sorted, rounds);
	range = sorted[rounds - 1 - rounds / 4] - sorted[rounds / 4];
	printf(" %.*f ±%.0f%% |", middle < 1			? 3 :
				  middle < 10			? 2 :
				  middle<100, middle, middle> 0 ? 50 * range / middle :
								  0);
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

static const double *results_of(const struct race *race, const char *name, enum metric metric)
{
	for (int i = 0; i < race->count; i++) {
		if (!strcmp(race->entrants[i].course.contender->name, name))
			return race->entrants[i].results[metric][FAR];
	}
	return NULL;
}

/* Each round gives a ratio, so that a slow spell of the machine falls on both sides of it. */
static void print_targets(const struct race *race)
{
	puts("| Over 8 hops | Ratio | Target | Met |\n|---|--:|--:|---|");
	for (const struct target *target = targets; target < targets + ARRAY_SIZE(targets);
	     target++) {
		const double *ours = results_of(race, target->ours, target->metric);
		const double *theirs = results_of(race, target->theirs, target->metric);
		double ratios[MAX_ROUNDS], ratio;

		if (!ours || !theirs)
			continue;
		for (int i = 0; i < race->rounds; i++)
			ratios[i] = ours[i] / theirs[i];
		printf("| %s |", target->title);
		ratio = print_spread(ratios, race->rounds);
		printf(" %g | %s |\n", target->least, ratio >= target->least ? "yes" : "**no**");
	}
}

static void usage(void)
{
	fputs("usage: forward [--module] [--rounds 1..99] [--msecs N] [--cpu-time] [CONTENDER...]\n"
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

static void line_up(struct race *race, char **names, int nr_names)
{
	const struct contender *all = race->module ? module_contenders : native_contenders, *who;

	nr_names -= is_named(names, "updates");
	for (who = all; who->name; who++)
		nr_names -= is_named(names, who->name);
	if (nr_names)
		usage();
	for (who = all; who->name; who++) {
		if (*names && !is_named(names, who->name))
			continue;
		fprintf(stderr, "setting up %s\n", who->name);
		course_start(&race->entrants[race->count++].course, who);
	}
	for (int i = 0; i < race->count * DISTANCES; i++)
		await_path(&race->entrants[i / DISTANCES].course, hops_of[i % DISTANCES]);
}

int main(int argc, char **argv)
{
	static struct race race;
	struct utsname system;

	parse_options(&race, argc, argv);
	line_up(&race, argv + optind, argc - optind);
	uname(&system);
	printf("Linux %s on %ld CPUs: %d rounds of %llu ms, by %s.\n\n", system.release,
	       sysconf(_SC_NPROCESSORS_ONLN), race.rounds, race.timing.usecs / MSEC,
	       race.timing.clock == CLOCK_MONOTONIC ? "the clock" : "CPU time");
	rig_pin(0);
	if (race.count) {
		run(&race);
		print_results(&race);
		putchar('\n');
		print_targets(&race);
		putchar('\n');
	}
	if (optind == argc || is_named(argv + optind, "updates"))
		measure_updates(race.module ? &lm_datapath_kmod : &lm_datapath_bpf, race.rounds,
				&race.timing);
	for (int i = 0; i < race.count; i++)
		course_stop(&race.entrants[i].course);
	return 0;
}
