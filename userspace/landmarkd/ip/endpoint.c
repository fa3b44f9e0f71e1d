// SPDX-License-Identifier: GPL-2.0
/*
 * Finds the far ends of the tunnels that carry the router's links. A tunnel carries a link if it
 * is one, if it lies beneath one as a port or a parent, or if such a far end is routed through it.
 */
#include <net/if.h>
#include <netinet/in.h>
#include <linux/if_tunnel.h>
#include <linux/neighbour.h>
#include <linux/wireguard.h>

#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>

#include "landmarkd/ip/private.h"

/* Each may need a kernel route. This is enough for a tunnel on every link. */
#define MAX_ENDPOINTS LM_MAX_LINKS

enum table_kind {
	TABLE_NONE,
	TABLE_FORWARDING, /* a forwarding database names more far ends */
	TABLE_WIREGUARD,
};

static const struct tunnel_kind {
	const char *name;
	int remote[2]; /* the attributes that may hold the far end */
	enum table_kind table;
} kinds[] = {
	{ "vxlan", { IFLA_VXLAN_GROUP, IFLA_VXLAN_GROUP6 }, TABLE_FORWARDING },
	{ "geneve", { IFLA_GENEVE_REMOTE, IFLA_GENEVE_REMOTE6 } },
	{ "gretap", { IFLA_GRE_REMOTE } },
	{ "ip6gretap", { IFLA_GRE_REMOTE } },
	{ "gre", { IFLA_GRE_REMOTE } },
	{ "ip6gre", { IFLA_GRE_REMOTE } },
	{ "ipip", { IFLA_IPTUN_REMOTE } },
	{ "sit", { IFLA_IPTUN_REMOTE } },
	{ "ip6tnl", { IFLA_IPTUN_REMOTE } },
	{ "wireguard", {}, TABLE_WIREGUARD },
};

struct netdev {
	u32 ifindex, master, parent;
	struct lm_key remote;
	enum table_kind table;
	bool visited;
};

struct search {
	struct ip_layer *layer;
	ARRAY(struct netdev) devices;
	u32 ifindex; /* whose table is being read */
};

static bool is_listed(const struct ip_list *list, const struct lm_key *ip)
{
	array_for_each(other, list)
		if (lm_key_equal(other, ip))
			return true;
	return false;
}

static void add_endpoint(struct search *search, struct lm_key ip)
{
	struct ip_list *endpoints = &search->layer->machine.endpoints;

	if (ip_is_routable(&ip) && endpoints->count < MAX_ENDPOINTS && !is_listed(endpoints, &ip))
		array_add(endpoints, ip);
}

static void read_tunnel(struct netdev *device, const struct nlattr *info)
{
	struct nlattr *name = lm_netlink_nested(info, IFLA_INFO_KIND);
	struct nlattr *data = lm_netlink_nested(info, IFLA_INFO_DATA);

	for (const struct tunnel_kind *kind = kinds; name && kind < kinds + ARRAY_SIZE(kinds);
	     kind++) {
		if (nla_strcmp(name, kind->name))
			continue;
		device->remote = read_ip(lm_netlink_nested(data, kind->remote[0]) ?:
						 lm_netlink_nested(data, kind->remote[1]));
		device->table = kind->table;
	}
}

static void device_dumped(void *context, struct nlmsghdr *message)
{
	const struct ifinfomsg *header = nlmsg_data(message);
	struct nlattr *attrs[IFLA_MAX + 1];
	struct search *search = context;
	struct netdev device;

	if (nlmsg_parse(message, sizeof(*header), attrs, IFLA_MAX, NULL))
		return;
	device = (struct netdev){ header->ifi_index, lm_netlink_u32(attrs[IFLA_MASTER]) };
	/* What lies beneath this one is in another namespace, and goes by the routes there. */
	if (!attrs[IFLA_LINK_NETNSID]) {
		device.parent = lm_netlink_u32(attrs[IFLA_LINK]);
		read_tunnel(&device, attrs[IFLA_LINKINFO]);
	}
	array_add(&search->devices, device);
}

static void forwarding_entry_dumped(void *context, struct nlmsghdr *message)
{
	const struct ndmsg *header = nlmsg_data(message);
	struct search *search = context;

	if ((u32)header->ndm_ifindex == search->ifindex)
		add_endpoint(search, read_ip(nlmsg_find_attr(message, sizeof(*header), NDA_DST)));
}

static void read_forwarding_table(struct search *search)
{
	struct ndmsg filter = { .ndm_family = AF_BRIDGE, .ndm_ifindex = search->ifindex };

	lm_netlink_call(search->layer->rtnl,
			lm_netlink_message(RTM_GETNEIGH, NLM_F_DUMP, &filter, sizeof(filter)),
			forwarding_entry_dumped, search);
}

static void wireguard_dumped(void *search, struct nlmsghdr *message)
{
	struct nlattr *peers = nlmsg_find_attr(message, GENL_HDRLEN, WGDEVICE_A_PEERS), *peer;
	int left;

	if (!peers)
		return;
	nla_for_each_nested(peer, peers, left) {
		union {
			struct sockaddr_in v4;
			struct sockaddr_in6 v6;
		} end = {};

		nla_memcpy(&end, lm_netlink_nested(peer, WGPEER_A_ENDPOINT), sizeof(end));
		add_endpoint(search, end.v4.sin_family == AF_INET ?
					     ip_from_bytes(AF_INET, &end.v4.sin_addr) :
					     ip_from_bytes(AF_INET6, &end.v6.sin6_addr));
	}
}

static void read_wireguard_peers(struct search *search)
{
	struct genlmsghdr header = { WG_CMD_GET_DEVICE, WG_GENL_VERSION };
	struct nl_msg *request;
	struct nl_sock *sock;
	int family;

	if (lm_netlink_open(NETLINK_GENERIC, &sock, NULL))
		return;
	family = genl_ctrl_resolve(sock, WG_GENL_NAME);
	if (family >= 0) {
		request = lm_netlink_message(family, NLM_F_DUMP, &header, sizeof(header));
		nla_put_u32(request, WGDEVICE_A_IFINDEX, search->ifindex);
		lm_netlink_call(sock, request, wireguard_dumped, search);
	}
	nl_socket_free(sock);
}

/* The kernel limits how deeply devices nest, and so how deeply this recurses. */
static void visit(struct search *search, u32 ifindex)
{
	array_for_each(device, &search->devices) {
		if (!ifindex || device->visited ||
		    (device->ifindex != ifindex && device->master != ifindex))
			continue;
		device->visited = true;
		add_endpoint(search, device->remote);
		search->ifindex = device->ifindex;
		if (device->table == TABLE_FORWARDING)
			read_forwarding_table(search);
		else if (device->table == TABLE_WIREGUARD)
			read_wireguard_peers(search);
		visit(search, device->ifindex);
		visit(search, device->parent);
	}
}

static bool may_be_tunnel(const struct interface *interface)
{
	return interface->is_link && !interface->dev.veth;
}

void endpoints_read(struct ip_layer *layer)
{
	struct ip_list *endpoints = &layer->machine.endpoints;
	struct search search = { layer };
	const struct interface *interface;

	array_free(endpoints);
	array_for_each(peer, &layer->machine.peers)
		add_endpoint(&search, *peer);
	lm_map_for_each(interface, transport_interfaces(layer->transport)) {
		if (!may_be_tunnel(interface))
			continue;
		if (!search.devices.count)
			lm_netdev_dump(layer->rtnl, device_dumped, &search);
		visit(&search, interface->dev.ifindex);
	}
	/* The list grows as it is walked. */
	for (u32 i = 0; i < endpoints->count; i++) {
		const struct local_route *route = machine_route_to(layer, &endpoints->items[i]);

		if (route)
			visit(&search, route->ifindex);
	}
	array_free(&search.devices);
}

bool ip_is_endpoint(const struct ip_layer *layer, const struct lm_key *ip)
{
	return is_listed(&layer->machine.endpoints, ip);
}

void ip_set_peers(struct ip_layer *layer, const struct lm_key *addresses, size_t count)
{
	array_free(&layer->machine.peers);
	for (size_t i = 0; i < count; i++)
		array_add(&layer->machine.peers, addresses[i]);
	ip_sync_soon(layer);
}
