// SPDX-License-Identifier: GPL-2.0
#include <fnmatch.h>
#include <stdio.h>

#include "landmarkd/base/address.h"
#include "landmarkd/config/config.h"

#define SEPARATORS " \t,"

/* Takes the rest of the words that strtok_r() has begun on. */
static int parse_leaf_prefixes(struct lm_leaf *leaf, char **rest, struct lm_error *err)
{
	struct prefix_list list = {};
	const char *word;
	int ret = 0;

	while (!ret && (word = strtok_r(NULL, SEPARATORS, rest))) {
		struct lm_prefix prefix;

		if (list.count == MAX_LEAF_PREFIXES)
			ret = lm_fail(err, -ENOSPC, "a leaf has more than %d prefixes; merge some",
				      MAX_LEAF_PREFIXES);
		else if (prefix_parse(word, &prefix, NULL))
			ret = lm_fail(err, -EINVAL,
				      "\"%s\" is no IP prefix; write leaf INTERFACE [PREFIX]...",
				      word);
		else
			array_add(&list, prefix);
	}
	*leaf = (struct lm_leaf){ list.items, list.count };
	return ret;
}

int guards_parse_leaf(const struct lm_setting *key, void *object, const char *value,
		      struct lm_error *err)
{
	struct guards *guards = lm_setting_field(key, object);
	char *words = xstrdup(value), *rest;
	const char *pattern = strtok_r(words, SEPARATORS, &rest) ?: "";
	struct link_rule rule;
	int ret = link_rule_init(&rule, pattern, USE_UNCHANGED, err);

	if (!ret && guards->leaves.count == MAX_LEAF_RULES)
		ret = lm_fail(err, -ENOSPC, "more than %d leaves; use a glob", MAX_LEAF_RULES);
	if (!ret) {
		struct leaf_rule leaf = { xstrdup(pattern) };

		ret = parse_leaf_prefixes(&leaf.leaf, &rest, err);
		array_add(&guards->leaves, leaf);
	}
	free(words);
	return ret;
}

const struct lm_leaf *guards_leaf(const struct guards *guards, const char *interface)
{
	const struct lm_leaf *leaf = NULL;

	array_for_each(rule, &guards->leaves)
		if (!strcmp(rule->pattern, interface) || !fnmatch(rule->pattern, interface, 0))
			leaf = &rule->leaf;
	return leaf;
}

struct block *block_find(const struct block_list *list, const char *router)
{
	struct lm_name name;

	if (lm_name_parse(router, &name, NULL))
		return NULL;
	array_for_each(block, list)
		if (!strcmp(block->router, name.text))
			return block;
	return NULL;
}

bool block_matches(const struct block_list *list, u64 id, const char *name)
{
	char digits[2 * sizeof(id) + 1];

	snprintf(digits, sizeof(digits), "%016llx", id);
	return list->count && (block_find(list, digits) || block_find(list, name));
}

int block_add(struct block_list *list, const char *router, struct lm_error *err)
{
	struct block block = {};
	struct lm_name name;
	int ret = lm_name_parse(router, &name, err);

	if (ret || block_find(list, router))
		return ret;
	if (name.is_ip)
		return lm_fail(err, -EINVAL,
			       "%s is an IP address; block a router by its name or its ID", router);
	if (list->count == MAX_BLOCKS)
		return lm_fail(err, -ENOSPC, "more than %d routers are blocked", MAX_BLOCKS);
	strcpy(block.router, name.text);
	array_add(list, block);
	return 0;
}

int guards_parse_block(const struct lm_setting *key, void *object, const char *value,
		       struct lm_error *err)
{
	struct guards *guards = lm_setting_field(key, object);
	char *words = xstrdup(value), *rest;
	int ret = 0;

	for (char *word = strtok_r(words, SEPARATORS, &rest); word && !ret;
	     word = strtok_r(NULL, SEPARATORS, &rest))
		ret = block_add(&guards->blocks, word, err);
	free(words);
	return ret;
}

void guards_free(struct guards *guards)
{
	array_for_each(rule, &guards->leaves) {
		free(rule->pattern);
		free((void *)rule->leaf.prefixes);
	}
	array_free(&guards->leaves);
	array_free(&guards->blocks);
}
