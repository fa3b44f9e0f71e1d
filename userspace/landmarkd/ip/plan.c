// SPDX-License-Identifier: GPL-2.0
/* Decides what the kernel should hold. Documentation/reference/ip.md gives the reasons. */
#include "landmarkd/ip/private.h"

/* Other routers cannot make the kernel hold more routes than this. */
#define MAX_REMOTE_PREFIXES 16384
/* A router's IPv6 address is LM_IP6_PREFIX and then its ID. */
#define ROUTER_PREFIX_BITS 64

struct planner {
	struct ip_layer *layer;
	struct plan *plan;
	bool serves_ipv4; /* has an IPv4 host or prefix, so other routers will call on it */
	bool last_resort[2];
	u32 remote_prefixes;
};

static void add(struct planner *p, const struct entry *entry)
{
	if (lm_key_is_ipv4(&entry->prefix.key) || p->layer->device.has_ipv6)
		array_add(&p->plan->entries, *entry);
}

static void add_address(struct planner *p, const struct lm_key *ip, unsigned int len)
{
	add(p, &(struct entry){ ENTRY_ADDRESS, { *ip, len }, p->layer->device.ifindex });
}

/*
 * The device resolves no neighbours, so any gateway will do. Without one the kernel would keep
 * an entry for each destination, in a small table that all namespaces share.
 */
static struct lm_key any_gateway(const struct ip_layer *layer)
{
	static const u8 link_local[16] = { 0xfe, 0x80, [15] = 1 };

	return layer->device.has_ipv6 ? ip_from_bytes(AF_INET6, link_local) :
					lm_key_from_ipv4(htonl(PLACEHOLDER_IPV4));
}

static void route_into_mesh(struct planner *p, const struct lm_prefix *prefix)
{
	const struct ip_layer *layer = p->layer;
	bool v4 = lm_key_is_ipv4(&prefix->key);
	struct entry route = {
		.kind = ENTRY_ROUTE,
		.prefix = *prefix,
		.ifindex = layer->diversion.outlet ?: layer->device.ifindex,
		.table = RT_TABLE_MAIN,
		.gateway = any_gateway(layer),
		.purpose = ROUTE_INTO_MESH,
	};

	if (!prefix_bits(prefix) && !layer->kernel.no_rules[!v4]) {
		route.table = LAST_RESORT_TABLE;
		p->last_resort[!v4] = true;
	}
	if (v4 && layer->hosts.ipv4.id)
		route.source = layer->hosts.ipv4.key;
	else if (!v4 && layer->diversion.outlet)
		route.source = lm_key_from_id(layer->state->saved.id);
	add(p, &route);
}

/* The two halves of a prefix are more specific than the machine's own route to the whole. */
static void route_halves_into_mesh(struct planner *p, const struct lm_prefix *whole)
{
	struct lm_prefix half = { whole->key, whole->len + 1 };

	route_into_mesh(p, &half);
	((u8 *)&half.key)[whole->len / 8] |= 0x80 >> whole->len % 8;
	route_into_mesh(p, &half);
}

/* An address of another interface, or in its subnet, is not one for the device to answer to. */
static const struct local_address *found_elsewhere(const struct ip_layer *layer,
						   const struct lm_key *ip)
{
	const struct local_address *found = NULL;

	array_for_each(address, &layer->machine.addresses) {
		struct lm_prefix subnet = prefix_of(&address->ip, address->len);

		if (address->ifindex == layer->device.ifindex || !prefix_holds(&subnet, ip))
			continue;
		if (!found || lm_key_equal(&address->ip, ip))
			found = address;
	}
	return found;
}

static void route_to_host(struct planner *p, const struct lm_key *ip, u32 ifindex)
{
	const struct interface *interface = access_interface(p->layer, ifindex);

	if (interface && interface->dev.up)
		add(p, &(struct entry){ ENTRY_ROUTE, { *ip, IP_BITS }, ifindex, RT_TABLE_MAIN });
}

static void plan_host(struct planner *p, const struct host *host)
{
	const struct lm_key *ip = &host->name.key;
	const struct local_address *elsewhere;

	if ((!host->sources && !host->keeper) || !host->name.is_ip)
		return;
	p->serves_ipv4 |= lm_key_is_ipv4(ip) && host->sources != HOST_ROUTER;
	if (host_is_present(host)) {
		route_to_host(p, ip, host->ifindex);
		return;
	}
	elsewhere = host->sources & HOST_ROUTER ? NULL : found_elsewhere(p->layer, ip);
	if (!elsewhere) {
		add_address(p, ip, IP_BITS);
	} else if (!lm_key_equal(&elsewhere->ip, ip)) {
		p->plan->forward[!lm_key_is_ipv4(ip)] = FORWARD_ALL;
		route_to_host(p, ip, elsewhere->ifindex);
	}
}

/* The hosts of an access subnet may be at any router. Those that are here have their own routes. */
static void plan_access_subnet(struct planner *p, const struct local_address *address)
{
	struct lm_prefix subnet = prefix_of(&address->ip, address->len);

	if (access_interface(p->layer, address->ifindex) && ip_is_routable(&address->ip) &&
	    address->len < IP_BITS - 1)
		route_halves_into_mesh(p, &subnet);
}

static void plan_mesh_prefix(void *context, const struct lm_prefix *prefix)
{
	struct planner *p = context;

	if (prefix_valid(prefix) && !announced_has(&p->layer->prefixes.announced, prefix) &&
	    p->remote_prefixes++ < MAX_REMOTE_PREFIXES)
		route_into_mesh(p, prefix);
}

static void plan_remote_prefix(void *p, u64 router, const struct lm_prefix *prefix)
{
	plan_mesh_prefix(p, prefix);
}

static void plan_offer(struct planner *p, const struct offer *offer)
{
	const struct lm_prefix *prefix = &offer->prefix;

	p->plan->forward[!lm_key_is_ipv4(&prefix->key)] = FORWARD_ALL;
	p->serves_ipv4 |= lm_key_is_ipv4(&prefix->key);
	/* The default route of a dead uplink may still be there, and would take our own traffic. */
	if (!offer->withheld || prefix_bits(prefix) || !p->layer->config->accept_prefixes ||
	    !prefix_has_gateway(p->layer, &prefix->key))
		return;
	array_for_each(route, &p->layer->machine.routes)
		if (route->ifindex && prefix_equal(&route->prefix, prefix))
			route_halves_into_mesh(p, prefix);
}

static void plan_guard(struct planner *p, const struct lm_prefix *all, const char *inlet)
{
	struct entry guard = { ENTRY_RULE, *all, .table = GUARD_PRIORITY };

	strcpy(guard.inlet, inlet);
	add(p, &guard);
}

static void plan_last_resort(struct planner *p, int family)
{
	struct lm_prefix all = read_prefix(family, NULL, 0);

	if (p->layer->config->last_resort)
		route_into_mesh(p, &all);
	if (!p->last_resort[family == AF_INET6])
		return;
	plan_guard(p, &all, p->layer->config->device);
	if (*p->layer->diversion.inlet)
		plan_guard(p, &all, p->layer->diversion.inlet);
	add(p, &(struct entry){ ENTRY_RULE, all, .table = LAST_RESORT_PRIORITY });
}

/* If the machine has another use for the range, only a router that must reply takes it over. */
static void plan_ipv4_range(struct planner *p)
{
	const struct config *config = p->layer->config;

	if (config->ipv4_range.len && (p->serves_ipv4 || !overlap_ipv4_range(p->layer)))
		route_into_mesh(p, &config->ipv4_range);
}

static void plan_routes(struct planner *p)
{
	const struct ip_layer *layer = p->layer;

	array_for_each(offer, &layer->prefixes.offers)
		plan_offer(p, offer);
	array_for_each(prefix, &layer->config->routes)
		route_into_mesh(p, prefix);
	array_for_each(address, &layer->machine.addresses)
		plan_access_subnet(p, address);
	if (layer->config->accept_prefixes) {
		lm_core_ranges(layer->agent->core, plan_mesh_prefix, p);
		prefixes_remote(layer, plan_remote_prefix, p);
	}
	plan_ipv4_range(p);
	plan_last_resort(p, AF_INET);
	plan_last_resort(p, AF_INET6);
}

static bool is_captured(const struct plan *plan, const struct lm_key *ip,
			const struct local_route *own)
{
	array_for_each(entry, &plan->entries)
		if (entry->purpose == ROUTE_INTO_MESH && prefix_holds(&entry->prefix, ip) &&
		    (!own || entry->prefix.len > own->prefix.len))
			return true;
	return false;
}

/* Where the mesh would take @ip, it keeps the route that it would have had, or the lack of one. */
static void route_past_mesh(struct planner *p, const struct lm_key *ip)
{
	const struct local_route *own = machine_route_to(p->layer, ip);
	struct entry route = {
		ENTRY_ROUTE, { *ip, IP_BITS }, .table = RT_TABLE_MAIN, .purpose = ROUTE_PAST_MESH
	};

	if (!is_captured(p->plan, ip, own))
		return;
	if (own && own->ifindex) {
		route.ifindex = own->ifindex;
		route.gateway = own->gateway;
	}
	add(p, &route);
}

/* A strict filter would drop the answers to a probe, if the way back to them led into the mesh. */
static void plan_probe(struct planner *p, const struct lm_key *ip)
{
	const struct local_route *own = machine_route_to(p->layer, ip);
	const char *uplink = own ? interface_name(p->layer->transport, own->ifindex) : NULL;

	if (uplink && lm_key_is_ipv4(ip) && sysctl_filters_strictly(uplink))
		route_past_mesh(p, ip);
}

static void plan_exceptions(struct planner *p)
{
	const struct ip_layer *layer = p->layer;
	struct ip_list bypassed = {};

	array_for_each(endpoint, &layer->machine.endpoints)
		route_past_mesh(p, endpoint);
	array_for_each(route, &layer->machine.routes)
		if (route->ordinary && ip_is_routable(&route->gateway) &&
		    (route == layer->machine.routes.items ||
		     !lm_key_equal(&route[-1].gateway, &route->gateway)))
			route_past_mesh(p, &route->gateway);
	array_for_each(probe, &layer->config->uplink_probes)
		plan_probe(p, &probe->key);
	bypasses_list(layer, &bypassed);
	array_for_each(ip, &bypassed)
		route_past_mesh(p, ip);
	array_free(&bypassed);
}

void ip_plan(struct ip_layer *layer, struct plan *plan)
{
	struct lm_key ip6 = lm_key_from_id(layer->state->saved.id);
	struct lm_prefix routers = prefix_of(&ip6, ROUTER_PREFIX_BITS);
	struct planner p = { layer, plan };
	struct host *host;

	if (layer->access.by_ifindex.count)
		plan->forward[0] = plan->forward[1] = FORWARD_ACCESS;
	add_address(&p, &ip6, routers.len);
	route_into_mesh(&p, &routers);
	lm_map_for_each(host, &layer->hosts.by_id)
		plan_host(&p, host);
	/* A router that has left the mesh should not swallow packets for it. */
	if (layer->kernel.withdrawing)
		return;
	plan_routes(&p);
	plan_exceptions(&p);
}
