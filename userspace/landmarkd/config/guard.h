/* SPDX-License-Identifier: GPL-2.0 */
/* The keys that guard against a faulty neighbour: "leaf" and "block". */
#ifndef LANDMARKD_CONFIG_GUARD_H
#define LANDMARKD_CONFIG_GUARD_H

#include "proto/binding/binding.h"
#include "util/array.h"
#include "util/setting.h"

/* These lists are searched from the start, for each handshake or advertisement that they vet. */
#define MAX_LEAF_RULES LM_MAX_LINKS
#define MAX_LEAF_PREFIXES 256
#define MAX_BLOCKS 1024

struct leaf_rule {
	char *pattern;
	struct lm_leaf leaf;
};

/* A router's name, or its ID in hexadecimal digits. */
struct block {
	char router[LM_NAME_MAX + 1];
};

struct block_list {
	struct block *items;
	u32 count;
};

struct guards {
	ARRAY(struct leaf_rule) leaves;
	struct block_list blocks;
};

/* For rows of settings whose field is a struct guards. */
lm_setting_parser guards_parse_leaf, guards_parse_block;
void guards_free(struct guards *guards);
/* By the last rule that matches the interface. NULL if none does. */
const struct lm_leaf *guards_leaf(const struct guards *guards, const char *interface);

/* Adding what is there already is no error. */
int block_add(struct block_list *list, const char *router, struct lm_error *err);
/* Returns NULL if it is not listed. */
struct block *block_find(const struct block_list *list, const char *router);
bool block_matches(const struct block_list *list, u64 id, const char *name);

#endif
