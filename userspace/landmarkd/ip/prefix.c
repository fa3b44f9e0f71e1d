// SPDX-License-Identifier: GPL-2.0
/* The IP prefixes that this router announces: the configured, and those added by hand. */
#include "landmarkd/ip/private.h"

static void add(struct announced *all, const struct lm_prefix *prefix)
{
	for (unsigned int i = 0; i < all->count; i++)
		if (prefix_equal(&all->prefixes[i], prefix))
			return;
	if (all->count < LM_MAX_PREFIXES)
		all->prefixes[all->count++] = *prefix;
}

struct announced prefixes_gather(const struct ip_layer *layer)
{
	struct announced all = {};

	array_for_each(prefix, &layer->config->prefixes)
		add(&all, prefix);
	array_for_each(prefix, &layer->state->prefixes)
		add(&all, prefix);
	return all;
}

bool prefix_announced(const struct ip_layer *layer, const struct lm_prefix *prefix, bool covering)
{
	struct announced all = prefixes_gather(layer);

	for (const struct lm_prefix *ours = all.prefixes; ours < all.prefixes + all.count; ours++) {
		if (prefix_equal(ours, prefix))
			return true;
		if (covering && prefix_bits(ours) && ours->len < prefix->len &&
		    prefix_holds(ours, &prefix->key))
			return true;
	}
	return false;
}

void prefixes_apply(struct ip_layer *layer)
{
	struct announced all = prefixes_gather(layer);
	char text[PREFIX_STRLEN];

	array_for_each(prefix, &layer->state->prefixes)
		if (!prefix_announced(layer, prefix, false))
			log_line("%s is not announced: a router has at most %d prefixes",
				 prefix_format(prefix, text), LM_MAX_PREFIXES);
	lm_core_announce(layer->agent->core, layer->agent->loop.now, all.prefixes, all.count);
	ip_sync_soon(layer);
}

static void changed(struct ip_layer *layer)
{
	prefixes_apply(layer);
	ip_sync(layer);
}

int prefix_add_manual(struct ip_layer *layer, const struct lm_prefix *prefix, struct lm_error *err)
{
	if (prefix_announced(layer, prefix, false))
		return 0;
	if (prefixes_gather(layer).count == LM_MAX_PREFIXES)
		return lm_fail(err, -ENOSPC, "a router announces at most %d prefixes; merge some",
			       LM_MAX_PREFIXES);
	store_add_prefix(layer->store, prefix);
	changed(layer);
	return 0;
}

int prefix_del_manual(struct ip_layer *layer, const struct lm_prefix *prefix, struct lm_error *err)
{
	char text[PREFIX_STRLEN];

	if (store_del_prefix(layer->store, prefix)) {
		changed(layer);
		return 0;
	}
	prefix_format(prefix, text);
	if (prefix_announced(layer, prefix, false))
		return lm_fail(err, -EBUSY,
			       "%s is in the configuration; remove it there and reload", text);
	return lm_fail(err, -ENOENT, "this router does not announce %s", text);
}
