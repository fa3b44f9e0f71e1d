// SPDX-License-Identifier: GPL-2.0
/* Decides whether the machine could deliver the packets that a prefix would draw. */
#include "landmarkd/ip/private.h"

#define NO_ROUTE "this machine has no route to it; add one, or an address in it"
#define NO_DEFAULT_ROUTE "this machine has no default route"
#define NO_CARRIER "its interface is down, or has no carrier"

/* One way that works is enough. Otherwise the reason is that of the last way that does not. */
struct verdict {
	bool served;
	const char *fault;
};

static void note(struct verdict *verdict, const char *fault)
{
	if (fault)
		verdict->fault = fault;
	else
		verdict->served = true;
}

static const char *carrier_fault(const struct ip_layer *layer, u32 ifindex)
{
	return machine_has_carrier(layer, ifindex) ? NULL : NO_CARRIER;
}

static void judge_addresses(const struct ip_layer *layer, const struct lm_prefix *prefix,
			    struct verdict *verdict)
{
	const struct host *host;

	array_for_each(address, &layer->machine.addresses)
		if (prefix_holds(prefix, &address->ip))
			note(verdict, carrier_fault(layer, address->ifindex));
	if (verdict->served || verdict->fault)
		return;
	lm_map_for_each(host, &layer->hosts.by_id)
		if (host->name.is_ip && (host->sources & ~HOST_ROUTER) &&
		    prefix_holds(prefix, &host->name.key))
			note(verdict, host->ifindex ? carrier_fault(layer, host->ifindex) : NULL);
}

/* The kernel keeps to its best route even if that is dead, so a spare one is of no help. */
static bool is_spare(const struct ip_layer *layer, const struct local_route *route)
{
	array_for_each(other, &layer->machine.routes)
		if (other->ordinary && prefix_equal(&other->prefix, &route->prefix) &&
		    (!route->ordinary || other->metric < route->metric))
			return true;
	return false;
}

/* A route that discards the very prefix is the operator's way to have it announced regardless. */
static void judge_routes(struct ip_layer *layer, const struct lm_prefix *prefix, bool defaults,
			 struct verdict *verdict)
{
	array_for_each(route, &layer->machine.routes) {
		if (verdict->served)
			return;
		if (prefix_is_default(&route->prefix) != defaults ||
		    !prefixes_overlap(&route->prefix, prefix) || is_spare(layer, route))
			continue;
		if (route->ifindex)
			note(verdict,
			     carrier_fault(layer, route->ifindex) ?: uplink_fault(layer, route));
		else if (!defaults && prefix_equal(&route->prefix, prefix))
			note(verdict, NULL);
	}
}

void serve_judge(struct ip_layer *layer, struct offer *offer)
{
	const struct lm_prefix *prefix = &offer->prefix;
	struct verdict verdict = {};

	if (!prefix_is_default(prefix)) {
		judge_addresses(layer, prefix, &verdict);
		judge_routes(layer, prefix, false, &verdict);
		offer->was_direct |= verdict.served || verdict.fault;
	}
	/* A network whose own route has gone is not to be found up the default route. */
	if (!offer->was_direct)
		judge_routes(layer, prefix, true, &verdict);
	/* The routes of a crowded machine are not all known, so it has the benefit of the doubt. */
	if (verdict.served || (layer->machine.crowded && !verdict.fault))
		offer->withheld = NULL;
	else
		offer->withheld = verdict.fault			    ?:
					  prefix_is_default(prefix) ? NO_DEFAULT_ROUTE :
								      NO_ROUTE;
}
