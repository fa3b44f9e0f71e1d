/* SPDX-License-Identifier: GPL-2.0 */
/* The command line as tables, from which come parsing, help and completion alike. */
#ifndef LM_LM_GRAMMAR_H
#define LM_LM_GRAMMAR_H

#include "lm/lm.h"

#define MAX_PARAMS 5

enum param_type {
	PARAM_TEXT,
	PARAM_CHOICE, /* one of the words in .value, between bars; yields its index */
	PARAM_NUMBER,
	PARAM_ID,
	PARAM_ADDRESS,
	PARAM_PREFIX,
	PARAM_MAC,
};

struct param {
	const char *keyword; /* NULL if it goes by position, which only the first may */
	const char *value; /* as help shows it */
	enum param_type type;
	bool optional;
	u32 least, most; /* PARAM_NUMBER */
	const char *selects[2]; /* a filter keeps the rows that have its value in such a member */
};

/* An optional parameter that selects rows by one or two of their members. */
#define FILTER(keyword, value, ...)                                          \
	{                                                                    \
		keyword, value, PARAM_TEXT, true, .selects = { __VA_ARGS__ } \
	}

/* What was given for the parameter at the same index. */
struct arg {
	const char *text; /* NULL if nothing was */
	const struct param *param;
	u64 value;
	u8 len; /* PARAM_PREFIX */
	u8 mac[6];
};

struct command {
	const char *verb; /* NULL in an object that has no verbs */
	int (*run)(struct lm *lm, const struct arg *args);
	const char *help;
	struct param params[MAX_PARAMS + 1];
};

struct object {
	const char *name;
	const char *help;
	const struct command *commands; /* the first is the default; an empty one ends them */
};

extern const struct object config_object, dns_object, reload_object, router_object;
extern const struct object binding_object, export_object, host_object, key_object, landmark_object,
	link_object, metrics_object, monitor_object, neighbor_object, peer_object, ping_object,
	prefix_object, resolve_object, route_object, self_object, session_object, stats_object,
	status_object, trace_object, tree_object;
extern const struct object block_object, ca_object, trust_object;
/* Ends with NULL. */
extern const struct object *const objects[];

/* As much of a command line as has been understood. */
struct sentence {
	const struct object *object;
	const struct command *command; /* set only by a verb or an argument, until the end */
	const struct param *awaited; /* its keyword was the last word */
	struct arg args[MAX_PARAMS];
	bool help;
};

/* Takes the next word. */
int grammar_take(struct sentence *s, const char *word, struct lm_error *err);
/* Supplies the default verb, and refuses a sentence that lacks something. */
int grammar_finish(struct sentence *s, struct lm_error *err);
int grammar_value(const struct param *param, const char *word, struct arg *arg,
		  struct lm_error *err);

/* Takes out of @rows those that the filters among a command's @args do not select. */
int rows_filter(struct lm *lm, json_t *rows, const struct arg *args);

/* Help for the level that @s has reached. */
void help_print(const struct sentence *s);
/* A line that says where to find that. */
void help_hint(const struct sentence *s);
/* What may come next, one a line: words in lower case, and kinds of value in capitals. */
void help_complete(const struct sentence *s);

#endif
