/* SPDX-License-Identifier: GPL-2.0 */
/* The papers' experiments. Each prints tables, a row at a time, and returns an exit status. */
#ifndef LM_SIM_EXPERIMENT_H
#define LM_SIM_EXPERIMENT_H

#include "sim/command/command.h"
#include "sim/landmark/landmark.h"

#define MAX_SIZES 16
#define SETTINGS(...) ((const char *const[]){ __VA_ARGS__, NULL })

struct experiment {
	const struct command_args *args;
	u32 seeds;
	u32 sizes[MAX_SIZES], nr_sizes; /* routers */
	u32 tables;
	const char *headings; /* of a table that has no row yet */
};

/* One simulation of an experiment. */
struct trial {
	struct topology *topo;
	struct scenario scenario;
	const char **settings;
	struct sim *sim;
	u64 random;
	struct sim_result result;
};

/*
 * Starts the experiment's @index'th seed, with the user's settings after @settings. It loads @spec
 * unless trial->topo is there already. If it fails, it has said why and ended the trial.
 */
int trial_begin(struct trial *trial, const struct experiment *e, u32 index, const char *spec,
		const char *const *settings);
/* Fills in trial->result, and warns if the network did not settle. */
void trial_measure(struct trial *trial);
void trial_end(struct trial *trial);
double trial_figure(const struct trial *trial, const char *name);

/* Both take cells with a | between them, and print Markdown or CSV. */
void table_begin(struct experiment *e, const char *headings);
void table_row(struct experiment *e, const char *fmt, ...) __printf(2, 3);

/* All zeroes is an empty series. Each of its statistics is zero while it is empty. */
struct series {
	double *values; /* in order of size */
	u32 count;
};

void series_add(struct series *series, double value);
double series_mean(const struct series *series);
double series_median(const struct series *series);
double series_max(const struct series *series);
void series_free(struct series *series, size_t count);

/* lmsim experiment, which chooses one of those after it. */
int command_experiment(const struct command_args *args);
int experiment_table7(struct experiment *e);
int experiment_addresses(struct experiment *e);
int experiment_radius(struct experiment *e);
int experiment_area(struct experiment *e);
int experiment_lattice(struct experiment *e);
int experiment_mobile(struct experiment *e);
int experiment_rooftop(struct experiment *e);

#endif
