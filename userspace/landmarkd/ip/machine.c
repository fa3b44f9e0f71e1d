// SPDX-License-Identifier: GPL-2.0
/* Follows the addresses and routes that the machine has of its own, and answers for them. */
#include <linux/netconf.h>

#include "landmarkd/ip/private.h"

/* A machine with more routes than this runs a routing daemon, whose table is not worth a copy. */
#define MAX_LOCAL_ROUTES 4096
/* A flood of events must not keep the agent from its timers and its other sockets. */
#define EVENTS_PER_TURN 256

/* The routes that are still read on a crowded machine. */
static const u8 plain_protocols[] = { RTPROT_KERNEL, RTPROT_BOOT, RTPROT_STATIC, RTPROT_RA,
				      RTPROT_DHCP };

static bool is_mesh_device(const struct ip_layer *layer, u32 ifindex)
{
	return ifindex && (ifindex == layer->device.ifindex || ifindex == layer->diversion.outlet ||
			   ifindex == layer->diversion.inlet_ifindex);
}

static bool read_address(struct nlmsghdr *message, struct local_address *address)
{
	const struct ifaddrmsg *header = nlmsg_data(message);
	struct nlattr *ip = nlmsg_find_attr(message, sizeof(*header), IFA_LOCAL) ?:
				    nlmsg_find_attr(message, sizeof(*header), IFA_ADDRESS);
	struct lm_prefix prefix;

	if (!is_ip_family(header->ifa_family))
		return false;
	prefix = read_prefix(header->ifa_family, ip, header->ifa_prefixlen);
	*address = (struct local_address){ prefix.key, prefix.len, header->ifa_index };
	return true;
}

/* Leaves the next hops of a route that has several in *@paths. */
static bool read_route(const struct ip_layer *layer, struct nlmsghdr *message,
		       struct local_route *route, struct nlattr **paths)
{
	const struct rtmsg *header = nlmsg_data(message);
	struct nlattr *attrs[RTA_MAX + 1];

	if (header->rtm_protocol == RTPROT_LANDMARK || !is_ip_family(header->rtm_family) ||
	    (header->rtm_flags & RTM_F_CLONED) || header->rtm_table == RT_TABLE_LOCAL ||
	    (layer->machine.crowded &&
	     !memchr(plain_protocols, header->rtm_protocol, sizeof(plain_protocols))) ||
	    nlmsg_parse(message, sizeof(*header), attrs, RTA_MAX, NULL))
		return false;
	*route = (struct local_route){
		read_prefix(header->rtm_family, attrs[RTA_DST], header->rtm_dst_len),
		read_gateway(attrs),
		header->rtm_type == RTN_UNICAST ? lm_netlink_u32(attrs[RTA_OIF]) : 0,
		lm_netlink_u32(attrs[RTA_PRIORITY]),
		header->rtm_table == RT_TABLE_MAIN || header->rtm_table == RT_TABLE_DEFAULT,
	};
	*paths = attrs[RTA_MULTIPATH];
	return !is_mesh_device(layer, route->ifindex) &&
	       (prefix_is_default(&route->prefix) || ip_is_routable(&route->prefix.key));
}

static void keep_route(struct ip_layer *layer, const struct local_route *route)
{
	if (layer->machine.routes.count < MAX_LOCAL_ROUTES || prefix_is_default(&route->prefix))
		array_add(&layer->machine.routes, *route);
}

static void keep_paths(struct ip_layer *layer, struct local_route route, struct nlattr *paths)
{
	struct rtnexthop *hop = nla_data(paths);
	struct nlattr *attrs[RTA_MAX + 1];

	for (int left = nla_len(paths); left >= (int)sizeof(*hop) && RTNH_OK(hop, left);
	     left -= RTNH_ALIGN(hop->rtnh_len), hop = RTNH_NEXT(hop)) {
		if (nla_parse(attrs, RTA_MAX, (struct nlattr *)RTNH_DATA(hop),
			      hop->rtnh_len - sizeof(*hop), NULL))
			return;
		route.ifindex = hop->rtnh_ifindex;
		route.gateway = read_gateway(attrs);
		keep_route(layer, &route);
	}
}

static void route_dumped(void *context, struct nlmsghdr *message)
{
	const struct rtmsg *header = nlmsg_data(message);
	struct local_route route;
	struct nlattr *paths;

	/* The kernel marks as dead the routes that it passes over for lack of a carrier. */
	if ((header->rtm_flags & RTNH_F_DEAD) || !read_route(context, message, &route, &paths))
		return;
	if (paths)
		keep_paths(context, route, paths);
	else
		keep_route(context, &route);
}

/* With zero, it takes the routes of every protocol. */
static int dump_routes(struct ip_layer *layer, u8 protocol)
{
	struct rtmsg filter = { .rtm_protocol = protocol };

	return lm_netlink_call(
		layer->rtnl, lm_netlink_message(RTM_GETROUTE, NLM_F_DUMP, &filter, sizeof(filter)),
		route_dumped, layer);
}

static int read_routes(struct ip_layer *layer)
{
	int ret = 0;

	if (!layer->machine.crowded) {
		array_free(&layer->machine.routes);
		ret = dump_routes(layer, 0);
		layer->machine.crowded = layer->machine.routes.count >= MAX_LOCAL_ROUTES;
	}
	if (!layer->machine.crowded)
		return ret;
	array_free(&layer->machine.routes);
	for (size_t i = 0; i < sizeof(plain_protocols); i++)
		ret = dump_routes(layer, plain_protocols[i]) ?: ret;
	return ret;
}

struct address_dump {
	struct ip_layer *layer;
	struct entries *found;
};

static void address_dumped(void *context, struct nlmsghdr *message)
{
	struct address_dump *dump = context;
	struct local_address address;
	struct entry entry;

	if (entry_read(message, &entry))
		array_add(dump->found, entry);
	else if (read_address(message, &address))
		array_add(&dump->layer->machine.addresses, address);
}

int machine_read(struct ip_layer *layer, struct entries *found)
{
	struct address_dump dump = { layer, found };
	struct ifaddrmsg all = {};
	int ret;

	array_free(&layer->machine.addresses);
	ret = lm_netlink_call(layer->rtnl,
			      lm_netlink_message(RTM_GETADDR, NLM_F_DUMP, &all, sizeof(all)),
			      address_dumped, &dump);
	if (layer->machine.changed)
		ret = read_routes(layer) ?: ret;
	layer->machine.changed = ret;
	endpoints_read(layer);
	return ret;
}

void machine_changed(struct ip_layer *layer)
{
	layer->machine.changed = true;
	ip_sync_soon(layer);
}

bool machine_uses(const struct ip_layer *layer, u32 ifindex)
{
	array_for_each(route, &layer->machine.routes)
		if (route->ifindex == ifindex)
			return true;
	array_for_each(address, &layer->machine.addresses)
		if (address->ifindex == ifindex && ip_is_routable(&address->ip))
			return true;
	return false;
}

bool machine_has_carrier(const struct ip_layer *layer, u32 ifindex)
{
	const struct interface *interface = interface_find(layer->transport, ifindex);

	return interface && interface->dev.carrier;
}

bool ip_is_local(const struct ip_layer *layer, const struct lm_key *ip)
{
	array_for_each(address, &layer->machine.addresses)
		if (lm_key_equal(&address->ip, ip))
			return true;
	return false;
}

const struct local_route *machine_route_to(const struct ip_layer *layer, const struct lm_key *ip)
{
	const struct local_route *best = NULL;

	array_for_each(route, &layer->machine.routes) {
		if (!route->ordinary || !prefix_holds(&route->prefix, ip))
			continue;
		if (!best || route->prefix.len > best->prefix.len ||
		    (route->prefix.len == best->prefix.len && route->metric < best->metric))
			best = route;
	}
	return best;
}

const struct local_address *machine_address_on(const struct ip_layer *layer, u32 ifindex,
					       const struct lm_key *near)
{
	const struct local_address *found = NULL;

	array_for_each(address, &layer->machine.addresses) {
		struct lm_prefix subnet = prefix_of(&address->ip, address->len);

		if (address->ifindex != ifindex || !ip_is_routable(&address->ip) ||
		    ip_family(&address->ip) != ip_family(near))
			continue;
		if (prefix_holds(&subnet, near))
			return address;
		found = found ?: address;
	}
	return found;
}

static void take_egress(void *ifindex, struct nlmsghdr *message)
{
	*(u32 *)ifindex = lm_netlink_u32(nlmsg_find_attr(message, sizeof(struct rtmsg), RTA_OIF));
}

u32 ip_egress(const struct ip_layer *layer, const struct lm_key *ip)
{
	struct rtmsg header = { .rtm_family = ip_family(ip), .rtm_dst_len = 8 * ip_size(ip) };
	struct nl_msg *request = lm_netlink_message(RTM_GETROUTE, 0, &header, sizeof(header));
	u32 ifindex = 0;

	put_ip(request, RTA_DST, ip);
	lm_netlink_call(layer->rtnl, request, take_egress, &ifindex);
	return is_mesh_device(layer, ifindex) ? layer->device.ifindex : ifindex;
}

/* Links come and go with their link-local addresses, which change nothing. */
static void address_event(struct ip_layer *layer, struct nlmsghdr *message)
{
	struct local_address address;

	if (!read_address(message, &address))
		return;
	if (ip_is_routable(&address.ip) || access_interface(layer, address.ifindex))
		machine_changed(layer);
	/* Each router advertisement renews an address, and that is no news. */
	if (message->nlmsg_type == RTM_NEWADDR && ip_is_routable(&address.ip) &&
	    !ip_is_local(layer, &address.ip))
		survey_restart(layer, address.ifindex);
}

static void sysctl_event(struct ip_layer *layer, struct nlmsghdr *message)
{
	u32 ifindex = lm_netlink_u32(
		nlmsg_find_attr(message, sizeof(struct netconfmsg), NETCONFA_IFINDEX));

	if ((s32)ifindex == NETCONFA_IFINDEX_ALL || is_mesh_device(layer, ifindex) ||
	    access_interface(layer, ifindex))
		ip_sync_soon(layer);
}

static void event_arrived(void *context, struct nlmsghdr *message)
{
	const int type = message->nlmsg_type;
	struct ip_layer *layer = context;
	struct local_route route;
	struct nlattr *paths;
	struct entry entry;

	if (entry_read(message, &entry)) {
		if (type == RTM_DELADDR || type == RTM_DELROUTE || type == RTM_DELRULE)
			ip_sync_soon(layer);
	} else if (type == RTM_NEWADDR || type == RTM_DELADDR) {
		address_event(layer, message);
	} else if (type == RTM_NEWROUTE || type == RTM_DELROUTE) {
		if (read_route(layer, message, &route, &paths))
			machine_changed(layer);
	} else if (type == RTM_NEWNETCONF) {
		sysctl_event(layer, message);
	}
}

static void events_arrived(struct lm_watch *watch)
{
	struct ip_layer *layer = container_of(watch, struct ip_layer, machine.watch);
	int ret = 0;

	for (int i = 0; i < EVENTS_PER_TURN && !ret; i++)
		ret = lm_netlink_receive(layer->machine.events, event_arrived, layer);
	if (ret == -ENOBUFS) {
		agent_count(layer->agent, COUNT_NETLINK_OVERFLOWS, 1);
		layer->machine.events_lost = true;
	}
	/* The kernel reports an overflow once, and drops events until the queue is empty. */
	if (layer->machine.events_lost) {
		layer->machine.events_lost = ret != -EAGAIN;
		machine_changed(layer);
	}
}

int machine_open(struct ip_layer *layer, struct lm_error *err)
{
	static const int groups[] = {
		RTNLGRP_IPV4_IFADDR,  RTNLGRP_IPV6_IFADDR,  RTNLGRP_IPV4_ROUTE,
		RTNLGRP_IPV6_ROUTE,   RTNLGRP_IPV4_RULE,    RTNLGRP_IPV6_RULE,
		RTNLGRP_IPV4_NETCONF, RTNLGRP_IPV6_NETCONF, 0,
	};
	int ret = lm_netlink_listen(groups, &layer->machine.events, err);

	if (ret)
		return ret;
	layer->machine.changed = true;
	layer->machine.watch =
		(struct lm_watch){ nl_socket_get_fd(layer->machine.events), events_arrived };
	agent_watch(layer->agent, &layer->machine.watch);
	return 0;
}

void machine_close(struct ip_layer *layer)
{
	nl_socket_free(layer->machine.events);
	array_free(&layer->machine.addresses);
	array_free(&layer->machine.routes);
	array_free(&layer->machine.endpoints);
	array_free(&layer->machine.peers);
}
