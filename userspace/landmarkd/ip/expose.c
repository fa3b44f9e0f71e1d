// SPDX-License-Identifier: GPL-2.0
/*
 * A machine that has a default route sends it every address that it has no better route to, so it
 * never asks the mesh for a host. It has to be told where hosts may be. So a router announces its
 * access subnets and its IP hosts, unless a range or somebody's prefix covers them already.
 */
#include "landmarkd/ip/private.h"

/*
 * Every router holds a route to each that announces a prefix, so only so many do that unasked. More
 * may if a gateway needs them, or if the mesh is so small that its tables hold most routers anyway.
 */
#define FEW_ANNOUNCERS 4
#define MAX_ANNOUNCERS 16
#define SMALL_MESH 32

/* What the other routers do about one prefix. Where two contend, the higher ID gives way. */
struct others {
	const struct lm_prefix *prefix;
	u64 id; /* ours */
	bool held; /* we announce the prefix now */
	bool covered;
	u32 announcers; /* that we would give way to */
	u64 last; /* the router that was counted last */
};

static void consider(void *context, u64 router, const struct lm_prefix *theirs)
{
	struct others *others = context;
	bool senior = !others->held || router < others->id;

	others->announcers += senior && router != others->last;
	others->last = router;
	if (!prefix_is_default(theirs) && prefix_covers(theirs, others->prefix))
		others->covered |= senior || theirs->len < others->prefix->len;
}

static void consider_range(void *context, const struct lm_prefix *range)
{
	struct others *others = context;

	others->covered |= prefix_covers(range, others->prefix);
}

static bool covered_here(const struct announced *all, const struct lm_prefix *prefix)
{
	for (unsigned int i = 0; i < all->count; i++)
		if (!prefix_is_default(&all->prefixes[i]) &&
		    prefix_covers(&all->prefixes[i], prefix))
			return true;
	return false;
}

static u32 announcers_allowed(const struct ip_layer *layer, const struct lm_prefix *prefix)
{
	struct lm_status status;

	lm_core_status(layer->agent->core, &status);
	if (status.routers <= SMALL_MESH || prefix_has_gateway(layer, &prefix->key))
		return MAX_ANNOUNCERS;
	return FEW_ANNOUNCERS;
}

/* Under an authority, a prefix that is not on the router's card would only draw complaints. */
static bool is_allowed(const struct ip_layer *layer, const struct lm_prefix *prefix)
{
	return !prefix_is_default(prefix) && prefix_valid(prefix) &&
	       (layer->config->trust != LM_TRUST_CA ||
		lm_identity_entitled(trust_identity(layer->trust), &(struct lm_claim){ *prefix }));
}

static void expose(struct ip_layer *layer, struct announced *all, struct lm_prefix prefix)
{
	struct others others = { &prefix, layer->state->saved.id,
				 announced_has(&layer->prefixes.announced, &prefix) };
	struct announced *automatic = &layer->prefixes.automatic;
	char text[PREFIX_STRLEN];

	if (covered_here(all, &prefix) || !is_allowed(layer, &prefix))
		return;
	lm_core_ranges(layer->agent->core, consider_range, &others);
	prefixes_remote(layer, consider, &others);
	if (others.covered)
		return;
	if (others.announcers < announcers_allowed(layer, &prefix) &&
	    all->count < LM_MAX_PREFIXES) {
		all->prefixes[all->count++] = prefix;
		automatic->prefixes[automatic->count++] = prefix;
	} else if (prefix_has_gateway(layer, &prefix.key)) {
		trouble_report(
			layer, "prefix",
			"gateways have no route to %s, because too many prefixes are announced "
			"already; declare a range that holds it",
			prefix_format(&prefix, text));
	}
}

/* These are the private networks of RFC 1918 and RFC 4193. */
static bool is_private(const struct lm_key *ip)
{
	u32 ip4 = be64toh(ip->lo);

	if (!lm_key_is_ipv4(ip))
		return be64toh(ip->hi) >> 57 == 0xfc >> 1;
	return ip4 >> 24 == 10 || ip4 >> 20 == 0xac1 || ip4 >> 16 == 0xc0a8;
}

/* A guest must not be able to draw the gateways' traffic for an address on the Internet. */
static bool deserves_route(const struct host *host)
{
	return host->name.is_ip && ((host->sources & (HOST_CONFIG | HOST_MANUAL)) ||
				    (host->sources == HOST_LEARNED && is_private(&host->name.key)));
}

void expose_hosts(struct ip_layer *layer, struct announced *all)
{
	const struct host *host;

	layer->prefixes.automatic.count = 0;
	/* A new router first hears what the others announce. One that restarts must leave no gap. */
	if (!layer->config->announce_hosts || (!layer->agent->ready && !layer->agent->inherited))
		return;
	array_for_each(address, &layer->machine.addresses)
		if (access_interface(layer, address->ifindex) && address->len < IP_BITS &&
		    machine_has_carrier(layer, address->ifindex))
			expose(layer, all, prefix_of(&address->ip, address->len));
	lm_map_for_each(host, &layer->hosts.by_id)
		if (deserves_route(host))
			expose(layer, all, (struct lm_prefix){ host->name.key, IP_BITS });
}
