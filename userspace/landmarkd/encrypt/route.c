// SPDX-License-Identifier: GPL-2.0
/* The routes and the address that encryption adds to those of the IP layer. */
#include "landmarkd/encrypt/private.h"

/* This marks them, and is the next number after the IP layer's, which sweeps only its own. */
#define RTPROT_ENCRYPT 77
/* These lose to the IP layer's routes for the same prefix, and the second to the first. */
#define METRIC 0x80000000
#define CLEAR_METRIC (METRIC + 1)
#define IP6_MIN_MTU 1280
/* This is 127.76.77.1. */
#define PLACEHOLDER 0x7f4c4d01

struct route {
	struct lm_prefix prefix;
	u32 ifindex, metric;
	struct lm_key source; /* or zero */
};

/* What is there already is as good as added. */
static int request_once(struct encrypt *layer, struct nl_msg *request)
{
	int ret = lm_netlink_call(layer->rtnl, request, NULL, NULL);

	return ret == -EEXIST ? 0 : ret;
}

/* With a gateway, whichever, the kernel keeps no neighbour entry for each destination. */
static void put_gateway(struct nl_msg *request, int family)
{
	struct {
		sa_family_t family;
		struct in6_addr address;
	} __attribute__((__packed__)) via = { AF_INET6, { { { 0xfe, 0x80, [15] = 1 } } } };

	if (family == AF_INET)
		nla_put(request, RTA_VIA, sizeof(via), &via);
	else
		nla_put(request, RTA_GATEWAY, sizeof(via.address), (u8 *)&via + sizeof(via.family));
}

static int write_route(struct encrypt *layer, const struct route *route, bool present)
{
	const struct lm_key *ip = &route->prefix.key;
	struct rtmsg header = {
		.rtm_family = ip_family(ip),
		.rtm_dst_len = prefix_bits(&route->prefix),
		.rtm_table = RT_TABLE_MAIN,
		.rtm_protocol = RTPROT_ENCRYPT,
		.rtm_type = RTN_UNICAST,
	};
	struct nl_msg *request = lm_netlink_message(present ? RTM_NEWROUTE : RTM_DELROUTE,
						    present ? NLM_F_CREATE | NLM_F_EXCL : 0,
						    &header, sizeof(header));

	nla_put(request, RTA_DST, ip_size(ip), ip_bytes(ip));
	nla_put_u32(request, RTA_OIF, route->ifindex);
	nla_put_u32(request, RTA_PRIORITY, route->metric);
	put_gateway(request, header.rtm_family);
	if (present && route->source.lo)
		nla_put(request, RTA_PREFSRC, ip_size(ip), ip_bytes(&route->source));
	return request_once(layer, request);
}

/* If the kernel refuses, packets keep coming to the agent, which passes them on. */
void route_destination(struct encrypt *layer, const struct lm_key *ip, u32 ifindex, bool present)
{
	struct route route = { only(*ip), ifindex, METRIC,
			       lm_key_is_ipv4(ip) ? hosts_own_ipv4(layer->ip)->key :
						    lm_key_from_id(layer->state->saved.id) };

	write_route(layer, &route, present);
}

/* It is deprecated, so that the kernel gives it to no program as a source. */
static int add_carrier(struct encrypt *layer, u32 ifindex, const struct lm_key *carrier)
{
	struct ifaddrmsg header = { AF_INET6, IP_BITS, .ifa_index = ifindex };
	struct ifa_cacheinfo lifetimes = { .ifa_prefered = 0, .ifa_valid = UINT32_MAX };
	struct nl_msg *request =
		lm_netlink_message(RTM_NEWADDR, NLM_F_CREATE | NLM_F_EXCL, &header, sizeof(header));

	nla_put(request, IFA_LOCAL, sizeof(*carrier), carrier);
	nla_put(request, IFA_CACHEINFO, sizeof(lifetimes), &lifetimes);
	nla_put_u32(request, IFA_FLAGS, IFA_F_NOPREFIXROUTE | IFA_F_NODAD);
	return request_once(layer, request);
}

/* On a device with no IPv4 address, even a loose rp_filter is strict. Nothing uses this one. */
static int add_placeholder(struct encrypt *layer, u32 ifindex)
{
	struct ifaddrmsg header = { AF_INET, 32, .ifa_scope = RT_SCOPE_HOST, .ifa_index = ifindex };
	struct nl_msg *request =
		lm_netlink_message(RTM_NEWADDR, NLM_F_CREATE | NLM_F_EXCL, &header, sizeof(header));

	nla_put_u32(request, IFA_LOCAL, htonl(PLACEHOLDER));
	return request_once(layer, request);
}

/* Below IPv6's least MTU, it is WireGuard's packets that get fragmented. */
static int raise_devices(struct encrypt *layer, u32 mesh)
{
	const u32 devices[] = { layer->devices.outlet, layer->devices.inlet_ifindex };
	struct lm_netdev dev;
	int ret = lm_netdev_get(layer->rtnl, mesh, NULL, &dev);
	u32 mtu = max(dev.mtu, (u32)IP6_MIN_MTU + WIREGUARD_OVERHEAD) - WIREGUARD_OVERHEAD;

	for (size_t i = 0; i < ARRAY_SIZE(devices) && devices[i] && !ret; i++)
		ret = lm_netdev_up(layer->rtnl, devices[i], mtu) ?:
								   add_placeholder(layer, devices[i]);
	return ret;
}

/* The routes to the routers' prefix serve only the sockets that are tied to their devices. */
int routes_sync(struct encrypt *layer)
{
	struct lm_key own = lm_key_from_id(layer->state->saved.id);
	struct lm_key carrier = carrier_of(layer->state->saved.id);
	u32 mesh = plane_ifindex(layer->plane);
	const struct route routes[] = {
		{ prefix_of(&carrier, ID_PREFIX_BITS), mesh, METRIC, carrier },
		{ prefix_of(&own, ID_PREFIX_BITS), mesh, CLEAR_METRIC, own },
		{ prefix_of(&own, ID_PREFIX_BITS), layer->devices.inlet_ifindex, METRIC, own },
	};
	int ret = mesh ? raise_devices(layer, mesh) : -ENODEV;

	ret = ret ?: add_carrier(layer, mesh, &carrier);
	for (size_t i = 0; i < ARRAY_SIZE(routes) && routes[i].ifindex && !ret; i++)
		ret = write_route(layer, &routes[i], true);
	return ret;
}

struct removals {
	ARRAY(struct nl_msg *) requests;
};

/* What the kernel says of a route or an address will do as the request to delete it. */
static void remove_later(struct removals *removals, struct nlmsghdr *message, int type)
{
	array_add(&removals->requests,
		  lm_netlink_message(type, 0, nlmsg_data(message), nlmsg_datalen(message)));
}

static void route_dumped(void *removals, struct nlmsghdr *message)
{
	const struct rtmsg *header = nlmsg_data(message);

	if (header->rtm_protocol == RTPROT_ENCRYPT && !(header->rtm_flags & RTM_F_CLONED) &&
	    lm_netlink_u32(nlmsg_find_attr(message, sizeof(*header), RTA_PRIORITY)) >= METRIC)
		remove_later(removals, message, RTM_DELROUTE);
}

static void address_dumped(void *removals, struct nlmsghdr *message)
{
	struct lm_key ip = {};

	nla_memcpy(&ip, nlmsg_find_attr(message, sizeof(struct ifaddrmsg), IFA_ADDRESS),
		   sizeof(ip));
	if (is_carrier(&ip))
		remove_later(removals, message, RTM_DELADDR);
}

void routes_flush(struct nl_sock *rtnl)
{
	struct rtmsg routes = { .rtm_protocol = RTPROT_ENCRYPT };
	struct ifaddrmsg addresses = { AF_INET6 };
	struct removals removals = {};

	lm_netlink_filter_dumps(rtnl);
	lm_netlink_call(rtnl, lm_netlink_message(RTM_GETROUTE, NLM_F_DUMP, &routes, sizeof(routes)),
			route_dumped, &removals);
	lm_netlink_call(rtnl,
			lm_netlink_message(RTM_GETADDR, NLM_F_DUMP, &addresses, sizeof(addresses)),
			address_dumped, &removals);
	array_for_each(request, &removals.requests)
		lm_netlink_call(rtnl, *request, NULL, NULL);
	array_free(&removals.requests);
}
