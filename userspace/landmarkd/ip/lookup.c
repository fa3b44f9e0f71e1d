// SPDX-License-Identifier: GPL-2.0
/*
 * Lookups for people and programs: who serves a name or an address, and at which IP addresses.
 *
 * No record holds a router's IPv4 address. It follows from the router's ID and from how many
 * addresses the router has lost to others, so the first few are looked up to see whose they are.
 */
#include "landmarkd/ip/private.h"

/* Losing even one address is rare, in a range that is not nearly full. */
#define IPV4_CANDIDATES 4
/* The first candidate gets this long, or twice what the name took; the others as long again. */
#define IPV4_PATIENCE (400 * MSEC)

enum step {
	FINDING_OWNER,
	VETTING_OWNER,
	FOUND_OWNER,
	FINDING_IPV4,
	FINISHED,
};

static void advance(void *context, struct lm_timer *timer);

static void advance_within(struct ip_lookup *lookup, enum step step, u64 delay)
{
	lookup->step = step;
	lm_loop_defer(&lookup->layer->agent->loop, &lookup->timer, advance, delay);
}

static void fail(struct ip_lookup *lookup, int error)
{
	lookup->error = error;
	advance_within(lookup, FINISHED, 0);
}

/* A router's own IPv6 address is its ID, which no prefix can stand in for. */
static bool is_located(const struct ip_lookup *lookup)
{
	return lookup->name.is_ip && !ip_is_landmark(&lookup->name.key);
}

static bool is_ipv4_of(const struct ip_layer *layer, u64 router, u64 id, struct lm_key *ip)
{
	for (u32 attempt = 0; layer->config->ipv4_range.len && attempt < IPV4_CANDIDATES;
	     attempt++) {
		struct lm_name name = host_derive_ipv4(layer, router, attempt);

		if (name.id == id) {
			*ip = name.key;
			return true;
		}
	}
	return false;
}

static void ask_candidates(struct ip_lookup *lookup)
{
	const u8 until = lookup->asked ? IPV4_CANDIDATES : 1;
	struct ip_layer *layer = lookup->layer;

	for (; lookup->asked < until; lookup->asked++)
		lm_core_resolve(layer->agent->core, layer_now(layer),
				host_derive_ipv4(layer, lookup->where.owner, lookup->asked).id);
	advance_within(lookup, FINDING_IPV4, max(2 * lookup->took, IPV4_PATIENCE));
}

static void advance(void *context, struct lm_timer *timer)
{
	struct ip_lookup *lookup = container_of(timer, struct ip_lookup, timer);

	if (lookup->step != FINISHED && !lookup->name.is_ip && lookup->asked < IPV4_CANDIDATES &&
	    lookup->layer->config->ipv4_range.len) {
		ask_candidates(lookup);
		return;
	}
	ip_lookup_cancel(lookup);
	lookup->done(lookup);
}

static enum ip_server server_of(struct ip_lookup *lookup, const struct lm_prefix *prefix)
{
	const struct lm_whereabouts *where = &lookup->where;

	if (prefix) {
		lookup->prefix = *prefix;
		return prefix_is_default(prefix) ? SERVED_BY_GATEWAY : SERVED_BY_PREFIX;
	}
	lookup->has_ip4 = is_ipv4_of(lookup->layer, where->owner, lookup->name.id, &lookup->ip4);
	if (lookup->has_ip4 || lookup->name.id == where->owner ||
	    !strcmp(lookup->name.text, where->owner_name))
		return SERVED_BY_ROUTER;
	return SERVED_BY_HOST;
}

static void vet_owner(struct ip_lookup *lookup)
{
	struct trust *trust = lookup->layer->trust;
	enum lm_vetting verdict = lookup->server >= SERVED_BY_PREFIX ?
					  trust_vet(trust, lookup->where.owner, &lookup->prefix) :
					  trust_vet_name(trust, lookup->where.owner, &lookup->name);

	lookup->step = VETTING_OWNER;
	if (verdict == LM_VET_REFUSED)
		fail(lookup, -EKEYREJECTED);
	else if (verdict == LM_VET_ALLOWED)
		advance_within(lookup, FOUND_OWNER, 0);
}

void ip_lookups_vet(struct ip_layer *layer)
{
	struct ip_lookup *lookup;

	list_for_each_entry(lookup, &layer->lookups, node)
		if (lookup->step == VETTING_OWNER)
			vet_owner(lookup);
}

static void owner_found(struct ip_lookup *lookup, const struct lm_name_event *event)
{
	if (!event->resolved.where) {
		fail(lookup, -ENOENT);
		return;
	}
	lookup->where = *event->resolved.where;
	lookup->hops = event->resolved.hops;
	lookup->took = layer_now(lookup->layer) - lookup->started;
	lookup->ip6 = lm_key_from_id(lookup->where.owner);
	lookup->server = server_of(lookup, event->resolved.prefix);
	vet_owner(lookup);
}

static void candidate_found(struct ip_lookup *lookup, const struct lm_name_event *event)
{
	const struct lm_whereabouts *where = event->resolved.where;

	if (!where || where->owner != lookup->where.owner ||
	    !is_ipv4_of(lookup->layer, where->owner, event->resolved.id, &lookup->ip4))
		return;
	lookup->has_ip4 = true;
	advance_within(lookup, FINISHED, 0);
}

void ip_lookup_event(struct ip_layer *layer, const struct lm_name_event *event)
{
	struct ip_lookup *lookup;

	list_for_each_entry(lookup, &layer->lookups, node) {
		if (lookup->step == FINDING_OWNER && lookup->name.id == event->resolved.id &&
		    is_located(lookup) == !!event->resolved.ip)
			owner_found(lookup, event);
		else if (lookup->step == FINDING_IPV4)
			candidate_found(lookup, event);
	}
}

int ip_lookup_start(struct ip_layer *layer, struct ip_lookup *lookup)
{
	struct lm_core *core = layer->agent->core;
	int ret = is_located(lookup) ? lm_core_locate(core, layer_now(layer), &lookup->name.key) :
				       lm_core_resolve(core, layer_now(layer), lookup->name.id);

	if (ret)
		return ret;
	*lookup = (struct ip_lookup){ lookup->name, lookup->done, .layer = layer,
				      .started = layer_now(layer) };
	list_add_tail(&lookup->node, &layer->lookups);
	return 0;
}

void ip_lookup_cancel(struct ip_lookup *lookup)
{
	if (!lookup->layer)
		return;
	lm_loop_cancel(&lookup->layer->agent->loop, &lookup->timer);
	list_del(&lookup->node);
	lookup->layer = NULL;
}

void ip_lookups_abandon(struct ip_layer *layer)
{
	struct ip_lookup *lookup;

	list_for_each_entry(lookup, &layer->lookups, node)
		fail(lookup, -EAGAIN);
}

void ip_lookups_cancel(struct ip_layer *layer)
{
	while (!list_empty(&layer->lookups))
		ip_lookup_cancel(list_first_entry(&layer->lookups, struct ip_lookup, node));
}
