// SPDX-License-Identifier: GPL-2.0
/* Decides what the kernel should hold. Documentation/reference/ip.md gives the reasons. */
#include <linux/rtnetlink.h>

#include "landmarkd/ip/plan.h"

/* Other routers cannot make the kernel hold more routes than this. */
#define MAX_REMOTE_PREFIXES 16384
/* A router's IPv6 address is LM_IP6_PREFIX and then its ID. */
#define ROUTER_PREFIX_BITS 64

struct planner {
	const struct ip_layer *layer;
	struct plan *plan;
	bool serves_ipv4; /* has an IPv4 host or prefix, so other routers will call on it */
	bool last_resort[2];
	u32 remote_prefixes;
};

static void add_address(struct planner *p, const struct lm_key *ip, unsigned int len)
{
	array_add(&p->plan->entries,
		  (struct entry){ ENTRY_ADDRESS, { *ip, len }, p->layer->device.ifindex });
}

static void route_into_mesh(struct planner *p, const struct lm_prefix *prefix)
{
	struct entry route = { ENTRY_ROUTE, *prefix, p->layer->device.ifindex, RT_TABLE_MAIN,
			       .into_mesh = true };
	bool v4 = lm_key_is_ipv4(&prefix->key);

	if (!prefix_bits(prefix) && !p->layer->kernel.no_rules[!v4]) {
		route.table = LAST_RESORT_TABLE;
		p->last_resort[!v4] = true;
	}
	if (v4 && p->layer->hosts.ipv4.id)
		route.source = p->layer->hosts.ipv4.key;
	array_add(&p->plan->entries, route);
}

static struct lm_prefix everything(int family)
{
	return (struct lm_prefix){ ip_from_bytes(family, NULL),
				   family == AF_INET ? IP4_MAPPED_BITS : 0 };
}

/* An address of another interface, or in its subnet, is not one for the device to answer to. */
static const struct local_address *found_elsewhere(const struct ip_layer *layer,
						   const struct lm_key *ip)
{
	const struct local_address *found = NULL;

	array_for_each(address, &layer->kernel.addresses) {
		struct lm_prefix subnet = prefix_of(&address->ip, address->len);

		if (address->ifindex == layer->device.ifindex || !prefix_holds(&subnet, ip))
			continue;
		if (!found || lm_key_equal(&address->ip, ip))
			found = address;
	}
	return found;
}

static void plan_host(struct planner *p, const struct host *host)
{
	const struct interface *interface = access_interface(p->layer, host->ifindex);
	const struct lm_key *ip = &host->name.key;
	const struct local_address *elsewhere;

	if (!host->sources || !host->name.is_ip)
		return;
	p->serves_ipv4 |= lm_key_is_ipv4(ip) && host->sources != HOST_ROUTER;
	if (host->sources & HOST_LEARNED) {
		if (interface && interface->dev.up)
			array_add(&p->plan->entries, (struct entry){ ENTRY_ROUTE,
								     { *ip, IP_BITS },
								     host->ifindex,
								     RT_TABLE_MAIN });
		return;
	}
	elsewhere = host->sources & HOST_ROUTER ? NULL : found_elsewhere(p->layer, ip);
	if (!elsewhere)
		add_address(p, ip, IP_BITS);
	else if (!lm_key_equal(&elsewhere->ip, ip))
		p->plan->forward[!lm_key_is_ipv4(ip)] = FORWARD_ALL;
}

/*
 * The hosts of an access subnet may be at any router. Its two halves are more specific than
 * the kernel's route to the subnet, and less than the routes to the hosts that are here.
 */
static void plan_access_subnet(struct planner *p, const struct local_address *address)
{
	const struct interface *interface = access_interface(p->layer, address->ifindex);
	struct lm_prefix half = prefix_of(&address->ip, address->len);

	if (!interface || !ip_is_routable(&address->ip) || address->len >= IP_BITS - 1 ||
	    prefix_announced(p->layer, &half, true))
		return;
	half.len++;
	route_into_mesh(p, &half);
	((u8 *)&half.key)[address->len / 8] |= 0x80 >> address->len % 8;
	route_into_mesh(p, &half);
}

static void plan_remote_prefixes(void *context, const struct lm_landmark_info *landmark)
{
	struct planner *p = context;

	for (unsigned int i = 0; i < landmark->advert->nr_prefixes; i++) {
		const struct lm_prefix *prefix = &landmark->advert->prefixes[i];

		if (prefix_valid(prefix) && !prefix_announced(p->layer, prefix, false) &&
		    p->remote_prefixes++ < MAX_REMOTE_PREFIXES)
			route_into_mesh(p, prefix);
	}
}

static void plan_own_prefix(struct planner *p, const struct lm_prefix *prefix)
{
	p->plan->forward[!lm_key_is_ipv4(&prefix->key)] = FORWARD_ALL;
	p->serves_ipv4 |= lm_key_is_ipv4(&prefix->key);
}

static void plan_last_resort(struct planner *p, int family)
{
	struct lm_prefix all = everything(family);

	if (p->layer->config->last_resort)
		route_into_mesh(p, &all);
	if (!p->last_resort[family == AF_INET6])
		return;
	array_add(&p->plan->entries, (struct entry){ ENTRY_RULE, all, .table = GUARD_PRIORITY });
	array_add(&p->plan->entries,
		  (struct entry){ ENTRY_RULE, all, .table = LAST_RESORT_PRIORITY });
}

static void plan_routes(struct planner *p)
{
	const struct ip_layer *layer = p->layer;
	struct announced ours = prefixes_gather(layer);

	for (unsigned int i = 0; i < ours.count; i++)
		plan_own_prefix(p, &ours.prefixes[i]);
	array_for_each(prefix, &layer->config->routes)
		route_into_mesh(p, prefix);
	array_for_each(address, &layer->kernel.addresses)
		plan_access_subnet(p, address);
	if (layer->config->accept_prefixes)
		lm_core_landmarks(layer->agent->core, plan_remote_prefixes, p);
	if (p->serves_ipv4 && layer->config->ipv4_range.len)
		route_into_mesh(p, &layer->config->ipv4_range);
	plan_last_resort(p, AF_INET);
	plan_last_resort(p, AF_INET6);
}

void ip_plan(const struct ip_layer *layer, struct plan *plan)
{
	struct lm_key ip6 = lm_key_from_id(layer->state->saved.id);
	struct lm_prefix routers = prefix_of(&ip6, ROUTER_PREFIX_BITS);
	struct planner p = { layer, plan };
	struct host *host;

	*plan = (struct plan){};
	if (layer->access.by_ifindex.count)
		plan->forward[0] = plan->forward[1] = FORWARD_ACCESS;
	add_address(&p, &ip6, routers.len);
	route_into_mesh(&p, &routers);
	lm_map_for_each(host, &layer->hosts.by_id)
		plan_host(&p, host);
	/* A router that has left the mesh should not swallow packets for it. */
	if (!layer->kernel.withdrawing)
		plan_routes(&p);
}
