/* SPDX-License-Identifier: GPL-2.0 */
/* A rival's --set keys and scenario events, as tables. */
#ifndef LM_SIM_SCHEMES_KEYS_H
#define LM_SIM_SCHEMES_KEYS_H

#include "sim/engine/scheme.h"
#include "util/setting.h"

/* The flags of a row. Its parser is handed what sim_shared() returns, unless it has KEY_ROUTER. */
enum {
	KEY_ROUTER = 1, /* it is for one router, and its parser is handed that struct sim_node */
	KEY_FIXED = 2, /* it cannot change once the routers run */
};

#define MAX_WORDS 16

struct words {
	char text[1024];
	char *at[MAX_WORDS];
	unsigned int count;
};

/* A scenario's `scheme ROUTER VERB ARGUMENT...`. */
struct rival_event {
	const char *form; /* the verb and its arguments, for the user; NULL after the last */
	unsigned int min, max; /* arguments */
	/* With no @node, it only checks them. */
	int (*run)(struct sim *sim, struct sim_node *node, char *const *args, unsigned int count,
		   struct lm_error *err);
};

int rival_event(const struct rival_event *events, struct sim *sim, struct sim_node *node,
		const char *text, struct lm_error *err);
/* @running says that prepare() is done. */
int rival_set(const struct lm_setting *keys, bool running, struct sim *sim, u32 node,
	      const char *key, const char *value, struct lm_error *err);
const char *rival_key(const struct lm_setting *keys, unsigned int index, const char **help);

int rival_number(const char *text, double min, double max, double *value, struct lm_error *err);
int rival_whole(const char *text, u32 min, u32 max, u32 *value, struct lm_error *err);
/* Splits @text at @separator into @min to @max words; @form shows the user what was wanted. */
int rival_words(const char *text, char separator, unsigned int min, unsigned int max,
		const char *form, struct words *words, struct lm_error *err);

/* -EOPNOTSUPP if @work, a count of @what, is over @limit and the user has not set force=1. */
int rival_check_size(double work, double limit, bool force, const char *what, struct lm_error *err);

#define FORCE_HELP "1 to run on a topology that would be refused as too large"

#endif
