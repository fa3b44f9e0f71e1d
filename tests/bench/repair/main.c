// SPDX-License-Identifier: GPL-2.0
#include <getopt.h>
#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "bench/repair/repair.h"

#define USAGE                                                                                      \
	"usage: bench-repair [--pairs N] [--seed N] [--idle SECONDS] [--limit SECONDS] [--alone] " \
	"[--peers ospf,babel,yggdrasil] [--only start,idle,carrier,silent,restart,crash] TOPOLOGY"

#define for_each_daemon(d, trial)         \
	for (int d = 0; d < DAEMONS; d++) \
		if ((trial)->daemons & 1U << d)

static void print_figure(double value, const char *unit, double limit)
{
	if (isnan(value))
		printf(" not measured |");
	else if (isinf(value))
		printf(" over %g s |", limit);
	else
		printf(" %.*f%s |", *unit ? 2 : 0, value, unit);
}

/* A peer that never recovered took at least the limit. */
static void print_ratio(double ours, double theirs, double limit)
{
	double ratio = ours / (isinf(theirs) ? limit : theirs);

	if (isfinite(ratio))
		printf(" %s%.2f |", isinf(theirs) ? "under " : "", ratio);
	else
		printf(" - |");
}

static void print_heading(const struct trial *trial)
{
	printf("%s, %u pairs, seed %u, %ld processors\n\n", trial->topology, trial->pairs,
	       trial->seed, sysconf(_SC_NPROCESSORS_ONLN));
	for_each_daemon(d, trial)
		daemon_describe(&daemons[d]);
	printf("\n| |");
	for_each_daemon(d, trial)
		printf(" %s |", daemons[d].name);
	for_each_daemon(d, trial)
		if (d != LANDMARK)
			printf(" Landmark over %s |", daemons[d].name);
	printf("\n|---|");
	for_each_daemon(d, trial)
		fputs(d == LANDMARK ? "--:|" : "--:|--:|", stdout);
	putchar('\n');
}

/* Returns whether Landmark recovered every time, and lost nothing while its agent was away. */
static bool print_table(const struct trial *trial, double figures[DAEMONS][FIGURES])
{
	double limit = (double)trial->limit / SEC;
	bool sound = true;

	print_heading(trial);
	for (int f = 0; f < FIGURES; f++) {
		double ours = figures[LANDMARK][f];

		if (!(trial->figures & 1U << f))
			continue;
		printf("| %s |", figure_names[f].label);
		for_each_daemon(d, trial)
			print_figure(figures[d][f], figure_names[f].unit, limit);
		for_each_daemon(d, trial)
			if (d != LANDMARK)
				print_ratio(ours, figures[d][f], limit);
		putchar('\n');
		sound &= f == RESTART_LOSS ? ours == 0 : isfinite(ours);
	}
	return sound;
}

static const char *daemon_key(int index)
{
	return index < DAEMONS ? daemons[index].key : NULL;
}

static const char *figure_key(int index)
{
	return index < FIGURES ? figure_names[index].key : NULL;
}

/* Returns a bit for each key that @list names, between commas. */
static u32 chosen(char *list, const char *(*key)(int index))
{
	u32 bits = 0;

	for (const char *word; (word = strsep(&list, ","));) {
		int index = 0;

		while (key(index) && strcmp(key(index), word))
			index++;
		if (!key(index)) {
			lab_say("there is no \"%s\"; " USAGE, word);
			exit(1);
		}
		bits |= 1U << index;
	}
	return bits;
}

static u32 number(const char *text)
{
	char *end;
	long value = strtol(text, &end, 10);

	if (*end || value < 1 || value > 1000000) {
		lab_say("\"%s\" is not a number from 1 to 1000000", text);
		exit(1);
	}
	return value;
}

static void parse(int argc, char **argv, struct trial *trial)
{
	static const struct option options[] = { { "pairs", required_argument, NULL, 'p' },
						 { "seed", required_argument, NULL, 's' },
						 { "idle", required_argument, NULL, 'i' },
						 { "limit", required_argument, NULL, 'l' },
						 { "alone", no_argument, NULL, 'a' },
						 { "peers", required_argument, NULL, 'd' },
						 { "only", required_argument, NULL, 'f' },
						 {} };
	int option;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1 && option != '?') {
		if (option == 'p')
			trial->pairs = number(optarg);
		else if (option == 's')
			trial->seed = number(optarg);
		else if (option == 'i')
			trial->idle = number(optarg) * SEC;
		else if (option == 'l')
			trial->limit = number(optarg) * SEC;
		else if (option == 'f')
			trial->figures = 1U << COLD_START | chosen(optarg, figure_key);
		else if (option == 'd')
			trial->daemons = 1U << LANDMARK | chosen(optarg, daemon_key);
		else
			trial->daemons = 1U << LANDMARK;
	}
	if (option == '?' || argc - optind != 1 || geteuid()) {
		lab_say("%s", geteuid() ? "this needs root; use sudo" : USAGE);
		exit(1);
	}
	trial->topology = argv[optind];
}

int main(int argc, char **argv)
{
	struct trial trial = { .pairs = 200,
			       .seed = 1,
			       .idle = 20 * SEC,
			       .limit = 150 * SEC,
			       .daemons = ~0U,
			       .figures = ~0U };
	double figures[DAEMONS][FIGURES];
	struct lab lab = LAB_INIT;
	int err;

	parse(argc, argv, &trial);
	snprintf(lab.name, sizeof(lab.name), "repair%d", getpid());
	lab_catch_signals();
	err = choose_victims(&trial, &lab);
	/* Landmark goes first, so that a broken build is found before the slow ones have run. */
	for (int d = 0; !err && d < DAEMONS; d++) {
		for (int f = 0; f < FIGURES; f++)
			figures[d][f] = NAN;
		if (trial.daemons & 1U << d)
			err = run_trial(&trial, &lab, &daemons[d], figures[d]);
		lab_free(&lab);
	}
	if (err)
		lab_say("%s", lab.error.text);
	return err || !print_table(&trial, figures) ? 2 : 0;
}
