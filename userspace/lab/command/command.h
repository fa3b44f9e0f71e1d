/* SPDX-License-Identifier: GPL-2.0 */
/* lmlab's commands. Each returns zero or a negative errno, with the reason in lab->error. */
#ifndef LM_LAB_COMMAND_H
#define LM_LAB_COMMAND_H

#include <getopt.h>

#include "lab/term.h"

/* A command's error for a command line that is wrong, which has its own exit status. */
#define EUSAGE EBADRQC

/* The first value for a command's own long options. */
#define OPTION_BASE 256
#define OPTIONS_END                                                                      \
	{ "lab", required_argument, NULL, 'l' }, { "json", no_argument, NULL, 'j' },     \
		{ "quiet", no_argument, NULL, 'q' }, { "help", no_argument, NULL, 'h' }, \
	{                                                                                \
	}

extern bool lab_json;

/* The command's next option, zero after the last, or an error. It deals with -l, -j, -q and -h. */
int next_option(struct lab *lab, int argc, char **argv, const struct option *options);
/* For a command with no options of its own, and exactly @operands, which start at optind. */
int plain_options(struct lab *lab, int argc, char **argv, int operands);
int usage(struct lab *lab);
int parse_number(struct lab *lab, const char *what, const char *text, u32 least, u32 most,
		 u32 *value);
int parse_time(struct lab *lab, const char *text, u64 *time);
int need_root(struct lab *lab);
/* Loads the lab, and holds its lock if the command will @change it. */
int open_lab(struct lab *lab, bool change);

/* What the record and the agent know. The agent's keys are null if it does not answer. */
json_t *describe_router(struct lab *lab, u32 router);

/* Any of these may be NULL. */
struct clab_request {
	char *hosts; /* with commas between them */
	const char *host; /* the one whose file is wanted */
	const char *image, *encoding;
};

int export_containerlab(struct lab *lab, const struct clab_request *request);

int do_up(struct lab *lab, int argc, char **argv);
int do_wait(struct lab *lab, int argc, char **argv);
int do_down(struct lab *lab, int argc, char **argv);
int do_exec(struct lab *lab, int argc, char **argv);
int do_link(struct lab *lab, int argc, char **argv);
int do_node(struct lab *lab, int argc, char **argv);
int do_play(struct lab *lab, int argc, char **argv);
int do_check(struct lab *lab, int argc, char **argv);
int do_show(struct lab *lab, int argc, char **argv);
int do_tree(struct lab *lab, int argc, char **argv);
int do_export(struct lab *lab, int argc, char **argv);
int do_log(struct lab *lab, int argc, char **argv);
int do_list(struct lab *lab, int argc, char **argv);

#endif
