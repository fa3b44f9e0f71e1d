// SPDX-License-Identifier: GPL-2.0
/*
 * Addresses that both the mesh and the machine have a use for. Providers number their own networks
 * from the range that routers take their IPv4 addresses from, and often give no sign of it. So an
 * address there that no router has is bypassed: it goes by the machine's own route after all.
 */
#include "landmarkd/ip/private.h"

/* A provider has a few servers. A scan of the range gets errors for the rest. */
#define MAX_BYPASSES 32
/* A router that was only away gets its address back this soon after it returns. */
#define RECHECK_INTERVAL (10 * SEC)
/* Nothing tells whether a bypass is in use, and making it again loses a second or two. */
#define BYPASS_TIME (3600 * SEC)

struct bypass {
	struct ip_layer *layer;
	struct ip_lookup lookup;
	struct lm_timer timer;
	u64 since;
};

static void bypass_free(struct bypass *bypass)
{
	lm_loop_cancel(&bypass->layer->agent->loop, &bypass->timer);
	ip_lookup_cancel(&bypass->lookup);
	free(bypass);
}

static void bypass_end(struct bypass *bypass)
{
	struct ip_layer *layer = bypass->layer;

	array_for_each(slot, &layer->bypasses)
		if (*slot == bypass)
			array_del_unordered(&layer->bypasses, slot);
	bypass_free(bypass);
	ip_sync_soon(layer);
}

static void recheck(void *context, struct lm_timer *timer)
{
	struct bypass *bypass = container_of(timer, struct bypass, timer);

	if (layer_now(bypass->layer) - bypass->since >= BYPASS_TIME ||
	    ip_lookup_start(bypass->layer, &bypass->lookup))
		bypass_end(bypass);
}

static void rechecked(struct ip_lookup *lookup)
{
	struct bypass *bypass = container_of(lookup, struct bypass, lookup);

	if (!lookup->error && lookup->server != SERVED_BY_GATEWAY)
		bypass_end(bypass);
	else
		lm_loop_defer(&bypass->layer->agent->loop, &bypass->timer, recheck,
			      RECHECK_INTERVAL);
}

bool bypass_add(struct ip_layer *layer, const struct lm_key *from, const struct lm_key *to)
{
	const struct lm_prefix *range = &layer->config->ipv4_range;
	const struct local_route *own = machine_route_to(layer, to);
	struct bypass *bypass;

	/* A packet that came down the uplink is a reply to a router that has gone. */
	if (!range->len || !prefix_holds(range, to) || !own || !own->ifindex ||
	    ip_egress(layer, from) == own->ifindex)
		return false;
	array_for_each(other, &layer->bypasses)
		if (lm_key_equal(&(*other)->lookup.name.key, to))
			return true;
	if (layer->bypasses.count == MAX_BYPASSES)
		return false;
	bypass = xzalloc(sizeof(*bypass));
	*bypass = (struct bypass){ layer, { .done = rechecked }, .since = layer_now(layer) };
	lm_name_from_key(to, &bypass->lookup.name);
	array_add(&layer->bypasses, bypass);
	lm_loop_defer(&layer->agent->loop, &bypass->timer, recheck, RECHECK_INTERVAL);
	ip_sync_soon(layer);
	return true;
}

void bypasses_list(const struct ip_layer *layer, struct ip_list *list)
{
	array_for_each(bypass, &layer->bypasses)
		if (machine_route_to(layer, &(*bypass)->lookup.name.key))
			array_add(list, (*bypass)->lookup.name.key);
}

void bypasses_free(struct ip_layer *layer)
{
	array_for_each(bypass, &layer->bypasses)
		bypass_free(*bypass);
	array_free(&layer->bypasses);
}

/* Returns the interface on which the machine uses a part of @prefix, other than @except; or zero. */
static u32 used_on(const struct ip_layer *layer, const struct lm_prefix *prefix, u32 except)
{
	array_for_each(address, &layer->machine.addresses)
		if (address->ifindex != except && prefix_holds(prefix, &address->ip))
			return address->ifindex;
	array_for_each(route, &layer->machine.routes)
		if (route->ifindex && route->ifindex != except &&
		    (prefix_covers(prefix, &route->prefix) ||
		     prefix_holds(prefix, &route->gateway)))
			return route->ifindex;
	return 0;
}

static u32 ipv4_range_used_on(const struct ip_layer *layer)
{
	const struct lm_prefix *range = &layer->config->ipv4_range;

	return range->len ? used_on(layer, range, layer->device.ifindex) : 0;
}

bool overlap_ipv4_range(const struct ip_layer *layer)
{
	return ipv4_range_used_on(layer);
}

/* Many a modem gives out the very subnet that the LAN behind the router has. */
static void report_access_subnet(struct ip_layer *layer, const struct local_address *address)
{
	struct lm_prefix subnet = prefix_of(&address->ip, address->len);
	char text[PREFIX_STRLEN];

	if (!access_interface(layer, address->ifindex) || !ip_is_routable(&address->ip))
		return;
	array_for_each(route, &layer->machine.routes)
		if (route->ordinary && route->ifindex && !access_interface(layer, route->ifindex) &&
		    prefix_equal(&route->prefix, &subnet))
			trouble_report(layer, "overlap",
				       "%s is the subnet of both %s and %s; renumber one of them",
				       prefix_format(&subnet, text),
				       trouble_interface(layer, address->ifindex),
				       trouble_interface(layer, route->ifindex));
}

/* An uplink that is numbered from a range probably has more there, which the range now hides. */
static void report_range(void *context, const struct lm_prefix *range)
{
	struct ip_layer *layer = context;
	char text[PREFIX_STRLEN];

	array_for_each(route, &layer->machine.routes)
		if (prefix_is_default(&route->prefix) && prefix_holds(range, &route->gateway) &&
		    !access_interface(layer, route->ifindex))
			trouble_report(
				layer, "overlap",
				"the uplink %s is inside the range %s, which hides the provider's "
				"other addresses there; narrow the range",
				trouble_interface(layer, route->ifindex),
				prefix_format(range, text));
}

void overlaps_report(struct ip_layer *layer)
{
	u32 ifindex = ipv4_range_used_on(layer);
	char text[PREFIX_STRLEN];

	prefix_format(&layer->config->ipv4_range, text);
	if (ifindex)
		trouble_report(layer, "overlap",
			       "%s uses addresses in %s, where routers' IPv4 addresses are, so one "
			       "hides the other; give every router another ipv4_range",
			       trouble_interface(layer, ifindex), text);
	array_for_each(bypass, &layer->bypasses)
		if (layer_now(layer) - (*bypass)->since < TROUBLE_TIME)
			trouble_report(
				layer, "overlap",
				"no router has %s, so it goes by this machine's own route; if "
				"your provider uses %s, give every router another ipv4_range",
				(*bypass)->lookup.name.text, text);
	array_for_each(address, &layer->machine.addresses)
		report_access_subnet(layer, address);
	if (layer->config->accept_prefixes)
		lm_core_ranges(layer->agent->core, report_range, layer);
}
