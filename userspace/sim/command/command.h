/* SPDX-License-Identifier: GPL-2.0 */
/* What lmsim's commands share. sim/main.c parses every flag, and lists which each command takes. */
#ifndef LM_SIM_COMMAND_H
#define LM_SIM_COMMAND_H

#include "sim/engine/sim.h"

enum {
	EXIT_USAGE = 1,
	EXIT_REFUSED = 2,
};

struct command_args {
	/* With the topology and the scenario loaded, and --seed, --set, --scheme and --trace. */
	struct sim_options options;
	const char *operand;
	const char *schemes; /* --schemes A,B,... or NULL */
	const char *scenario, *dump, *svg, *path, *vary, *encoding; /* or NULL */
	u32 seeds; /* --seeds N: this many, from options.seed up; zero if not given */
	u32 runs; /* --runs N, or zero */
	bool json, csv, check;
};

/* Prints "lmsim: " and the message on standard error, and returns @status. */
int command_fail(int status, const char *fmt, ...) __printf(2, 3);
/* For an error from sim_new() or sim_simulate(). */
int command_refused(int code, const struct lm_error *err);
/* Both say what went wrong. "-" is standard output. */
FILE *command_create(const char *path);
int command_close(FILE *file, const char *path);

/* From here on, running out of memory ends the program with a message and EXIT_REFUSED. */
void command_guard_memory(void);

/* A NULL-ended list of @first's settings, then @second's. Free the list, not the strings. */
const char **command_join_settings(const char *const *first, const char *const *second);

/* Each returns the exit status. */
int command_run(const struct command_args *args);
int command_fuzz(const struct command_args *args);
int command_sweep(const struct command_args *args);

#endif
