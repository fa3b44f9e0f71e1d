// SPDX-License-Identifier: GPL-2.0
/* The IP prefixes that this router announces: the configured, and those added by hand. */
#include "landmarkd/agent.h"

static void add(struct announced *all, const struct lm_prefix *prefix)
{
	for (unsigned int i = 0; i < all->count; i++)
		if (prefix_equal(&all->prefixes[i], prefix))
			return;
	if (all->count < LM_MAX_PREFIXES)
		all->prefixes[all->count++] = *prefix;
}

struct announced prefixes_gather(const struct agent *agent)
{
	struct announced all = {};

	array_for_each(prefix, &agent->config.prefixes)
		add(&all, prefix);
	array_for_each(prefix, &agent->state.prefixes)
		add(&all, prefix);
	return all;
}

bool prefix_announced(const struct agent *agent, const struct lm_prefix *prefix, bool covering)
{
	struct announced all = prefixes_gather(agent);

	for (const struct lm_prefix *ours = all.prefixes; ours < all.prefixes + all.count; ours++) {
		if (prefix_equal(ours, prefix))
			return true;
		if (covering && prefix_bits(ours) && ours->len < prefix->len &&
		    prefix_holds(ours, &prefix->key))
			return true;
	}
	return false;
}

void prefixes_apply(struct agent *agent)
{
	struct announced all = prefixes_gather(agent);
	char text[PREFIX_STRLEN];

	array_for_each(prefix, &agent->state.prefixes)
		if (!prefix_announced(agent, prefix, false))
			say("%s is not announced: a router has at most %d prefixes",
			    prefix_format(prefix, text), LM_MAX_PREFIXES);
	lm_core_announce(agent->core, agent->now, all.prefixes, all.count);
	ip_sync_soon(agent);
}

static void changed(struct agent *agent)
{
	prefixes_apply(agent);
	store_changed(agent, true);
	ip_sync(agent);
}

int prefix_add_manual(struct agent *agent, const struct lm_prefix *prefix, struct lm_error *err)
{
	if (prefix_announced(agent, prefix, false))
		return 0;
	if (prefixes_gather(agent).count == LM_MAX_PREFIXES)
		return lm_fail(err, -ENOSPC, "a router announces at most %d prefixes; merge some",
			       LM_MAX_PREFIXES);
	array_add(&agent->state.prefixes, *prefix);
	changed(agent);
	return 0;
}

int prefix_del_manual(struct agent *agent, const struct lm_prefix *prefix, struct lm_error *err)
{
	char text[PREFIX_STRLEN];

	array_for_each(ours, &agent->state.prefixes) {
		if (prefix_equal(ours, prefix)) {
			array_del(&agent->state.prefixes, ours);
			changed(agent);
			return 0;
		}
	}
	prefix_format(prefix, text);
	if (prefix_announced(agent, prefix, false))
		return lm_fail(err, -EBUSY,
			       "%s is in the configuration; remove it there and reload", text);
	return lm_fail(err, -ENOENT, "this router does not announce %s", text);
}
