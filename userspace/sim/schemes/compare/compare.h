/* SPDX-License-Identifier: GPL-2.0 */
/* lmsim compare: what it measures, and how it shows it. */
#ifndef LM_SIM_SCHEMES_COMPARE_H
#define LM_SIM_SCHEMES_COMPARE_H

#include "sim/command/command.h"

#define MAX_COMPARED 16

enum compared_figure {
	FIGURE_DELIVERED,
	FIGURE_TABLE_MEAN,
	FIGURE_TABLE_MAX,
	FIGURE_STRETCH_MEAN,
	FIGURE_STRETCH_P99,
	FIGURE_START_BYTES,
	FIGURE_IDLE_BYTES,
	FIGURE_PROBE_BYTES,
	FIGURE_REPAIR,
	FIGURE_OUTAGE,
	FIGURE_TRAFFIC_LOST,
	FIGURE_DELIVERED_AFTER,
	COMPARED_FIGURES
};

struct compared {
	const struct sim_scheme *scheme;
	int status; /* zero, or why it could not run, which @note puts in words */
	double figures[COMPARED_FIGURES]; /* NAN for one that it does not have */
	char note[1024];
};

struct comparison {
	const struct sim_options *options;
	u32 link; /* that fails unless there is a scenario; or TOPO_NONE */
	char failure[640]; /* in words */
	struct compared rows[MAX_COMPARED];
	u32 count;
};

#define compare_for_each_row(row, comparison)                       \
	for (typeof(*(comparison)->rows) *row = (comparison)->rows; \
	     row < (comparison)->rows + (comparison)->count; row++)

/* lmsim compare. It returns the exit status. */
int command_compare(const struct command_args *args);

void compare_write_text(const struct comparison *comparison, FILE *out);
void compare_write_csv(const struct comparison *comparison, FILE *out);
void compare_write_json(const struct comparison *comparison, FILE *out);
void compare_write_svg(const struct comparison *comparison, FILE *out);

#endif
