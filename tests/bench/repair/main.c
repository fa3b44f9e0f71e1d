// SPDX-License-Identifier: GPL-2.0
#include <getopt.h>
#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "bench/repair/repair.h"

#define USAGE \
	"usage: bench-repair [--pairs N] [--seed N] [--idle SECONDS] [--limit SECONDS] [--alone] TOPOLOGY"

/* Landmark's figure may be at most these shares of Babel's and of Yggdrasil's. */
static const struct row {
	const char *label, *unit, *target;
	double share[LANDMARK];
} rows[FIGURES] = {
	{ "Cold start", " s", "0.25 of the better", { 0.25, 0.25 } },
	{ "Carrier lost on the busiest link", " s", "0.1 of the better", { 0.1, 0.1 } },
	{ "That link fails silently", " s", "0.2 of Babel, and ahead of Yggdrasil", { 0.2, 1 } },
	{ "The busiest router crashes", " s", "a third of the better", { 1.0 / 3, 1.0 / 3 } },
	{ "Transit loss while its agent restarts", "%", "none", { 0, 0 } },
	{ "Idle bytes a second for each router", "", "0.5 of the better", { 0.5, 0.5 } },
};

static void print_figure(double value, const struct row *row, double limit)
{
	if (isnan(value))
		printf(" not measured |");
	else if (isinf(value))
		printf(" over %g s |", limit);
	else
		printf(" %.*f%s |", *row->unit ? 2 : 0, value, row->unit);
}

/* A peer that never recovered took at least the limit, so that is what it is held to. */
static bool print_row(const struct row *row, const double value[DAEMONS], double limit)
{
	double ours = value[LANDMARK];
	bool missed = !isfinite(ours), known = true;

	printf("| %s |", row->label);
	for (int d = 0; d < DAEMONS; d++)
		print_figure(value[d], row, limit);
	for (int d = 0; d < LANDMARK; d++) {
		double theirs = isinf(value[d]) ? limit : value[d];

		if (isfinite(ours / theirs))
			printf(" %s%.3f |", isinf(value[d]) ? "under " : "", ours / theirs);
		else
			printf(" - |");
		missed |= ours > (row->share[d] ? row->share[d] * theirs : 0);
		known &= !row->share[d] || !isnan(theirs);
	}
	printf(" %s | %s |\n", row->target, missed ? "MISSED" : known ? "met" : "not judged");
	return !missed;
}

static bool print_table(const struct trial *trial, double figures[DAEMONS][FIGURES])
{
	bool met = true;

	printf("%s, %u pairs, seed %u, %ld processors\n\n", trial->topology, trial->pairs,
	       trial->seed, sysconf(_SC_NPROCESSORS_ONLN));
	puts("| | Babel | Yggdrasil | Landmark | Of Babel | Of Yggdrasil | Target, at most | |\n"
	     "|---|---|---|---|---|---|---|---|");
	for (int f = 0; f < FIGURES; f++) {
		double value[DAEMONS];

		for (int d = 0; d < DAEMONS; d++)
			value[d] = figures[d][f];
		met &= print_row(&rows[f], value, (double)trial->limit / SEC);
	}
	return met;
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

/* Returns the first daemon to run. */
static int parse(int argc, char **argv, struct trial *trial)
{
	static const struct option options[] = { { "pairs", required_argument, NULL, 'p' },
						 { "seed", required_argument, NULL, 's' },
						 { "idle", required_argument, NULL, 'i' },
						 { "limit", required_argument, NULL, 'l' },
						 { "alone", no_argument, NULL, 'a' },
						 {} };
	int option, first = 0;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1 && option != '?') {
		if (option == 'p')
			trial->pairs = number(optarg);
		else if (option == 's')
			trial->seed = number(optarg);
		else if (option == 'i')
			trial->idle = number(optarg) * SEC;
		else if (option == 'l')
			trial->limit = number(optarg) * SEC;
		else
			first = LANDMARK;
	}
	if (option == '?' || argc - optind != 1 || geteuid()) {
		lab_say("%s", geteuid() ? "this needs root; use sudo" : USAGE);
		exit(1);
	}
	trial->topology = argv[optind];
	return first;
}

int main(int argc, char **argv)
{
	struct trial trial = { .pairs = 200, .seed = 1, .idle = 20 * SEC, .limit = 150 * SEC };
	int first = parse(argc, argv, &trial), err;
	double figures[DAEMONS][FIGURES];
	struct lab lab = LAB_INIT;

	snprintf(lab.name, sizeof(lab.name), "repair%d", getpid());
	lab_catch_signals();
	err = choose_victims(&trial, &lab);
	/* Landmark goes first, so that a broken build is found before the slow ones have run. */
	for (int d = LANDMARK; !err && d >= 0; d--) {
		for (int f = 0; f < FIGURES; f++)
			figures[d][f] = NAN;
		if (d >= first)
			err = run_trial(&trial, &lab, &daemons[d], figures[d]);
		lab_free(&lab);
	}
	if (err)
		lab_say("%s", lab.error.text);
	return err || !print_table(&trial, figures) ? 2 : 0;
}
