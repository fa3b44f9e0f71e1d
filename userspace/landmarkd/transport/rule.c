// SPDX-License-Identifier: GPL-2.0
/* The rules that say what each interface is for: the configured, and then those added by hand. */
#include "landmarkd/transport/private.h"

static void merge_rule(struct link_rule *merged, const struct link_rule *rule, const char *name)
{
	if (!link_rule_matches(rule, name))
		return;
	/* A glob of links does not take back what has been set aside. */
	if (rule->use && (rule->use != USE_LINK || !merged->use || !link_rule_is_glob(rule) ||
			  !strcmp(rule->pattern, merged->pattern))) {
		merged->use = rule->use;
		strcpy(merged->pattern, rule->pattern);
	}
	if (rule->cost != UNSET)
		merged->cost = rule->cost;
	if (rule->gso != UNSET)
		merged->gso = rule->gso;
}

struct link_rule link_rule_for(const struct transport *transport, const char *name)
{
	struct link_rule merged = { .cost = transport->config->cost,
				    .gso = transport->config->gso };

	array_for_each(rule, &transport->config->rules)
		merge_rule(&merged, rule, name);
	array_for_each(rule, &transport->rules)
		merge_rule(&merged, rule, name);
	return merged;
}

static bool is_awaited(const struct transport *transport, const struct link_rule *rule)
{
	const struct interface *interface;

	if (rule->use != USE_LINK)
		return false;
	lm_map_for_each(interface, &transport->interfaces)
		if (interface->is_link && link_rule_matches(rule, interface->dev.name))
			return false;
	return link_rule_for(transport, rule->pattern).use == USE_LINK;
}

void link_rules_awaited(const struct transport *transport,
			void (*fn)(void *context, const struct link_rule *rule), void *context)
{
	array_for_each(rule, &transport->config->rules)
		if (is_awaited(transport, rule))
			fn(context, rule);
	array_for_each(rule, &transport->rules)
		if (is_awaited(transport, rule))
			fn(context, rule);
}

/* A new rule absorbs an older one for the same pattern, so that repeating it costs nothing. */
int link_rule_add(struct transport *transport, struct link_rule rule, struct lm_error *err)
{
	array_for_each(old, &transport->rules) {
		if (strcmp(old->pattern, rule.pattern))
			continue;
		if (rule.use != USE_IGNORE) {
			rule.use = rule.use ?: old->use;
			rule.cost = rule.cost == UNSET ? old->cost : rule.cost;
			rule.gso = rule.gso == UNSET ? old->gso : rule.gso;
		}
		array_del(&transport->rules, old);
		break;
	}
	if (transport->rules.count == MAX_LINK_RULES)
		return lm_fail(err, -ENOSPC, "%d interfaces have been named already; use a glob",
			       MAX_LINK_RULES);
	array_add(&transport->rules, rule);
	transport_apply(transport, false);
	return 0;
}
