/* SPDX-License-Identifier: GPL-2.0 */
/* The command line. It is kept, so that a reload can lay it over the file again. */
#ifndef LANDMARKD_CONFIG_OPTIONS_H
#define LANDMARKD_CONFIG_OPTIONS_H

#include "landmarkd/config/config.h"

/* One --set, an option that is short for one, or an interface. */
struct argument {
	const char *key; /* empty for --set, whose value holds the key; NULL for an interface */
	const char *value;
};

struct options {
	const char *config_file;
	ARRAY(struct argument) arguments;
	bool check, remove;
};

/* For --help and --version, it prints the answer and exits. */
int options_parse(struct options *options, int argc, char **argv, struct lm_error *err);
/* Reads the file, the command line and the keys. Free @config even after a failure. */
int options_configure(const struct options *options, struct config *config, struct lm_error *err);

#endif
