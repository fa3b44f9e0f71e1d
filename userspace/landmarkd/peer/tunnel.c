// SPDX-License-Identifier: GPL-2.0
/* A VXLAN device: its life, its MTU, and its forwarding database. */
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <stdio.h>
#include <unistd.h>
#include <linux/neighbour.h>

#include "landmarkd/base/system.h"
#include "landmarkd/peer/private.h"

/* This is what PPPoE leaves, which is the narrowest path that many homes have. */
#define USUAL_PATH_MTU 1492
/* By now the neighbours of an earlier agent have answered this one, or have given up. */
#define ADOPTION_HELLOS (2 * LM_WARM_HELLOS)
#define MAC_GROUP 0x01
#define MAC_LOCAL 0x02

void tunnel_init(struct tunnel *tunnel, struct peers *peers, int family)
{
	*tunnel = (struct tunnel){ peers, family };
	snprintf(tunnel->name, sizeof(tunnel->name), "%.11s-ip%d", peers->config->device,
		 family == AF_INET ? 4 : 6);
}

static u32 overhead(const struct tunnel *tunnel)
{
	return (tunnel->family == AF_INET ? sizeof(struct iphdr) : sizeof(struct ip6_hdr)) +
	       sizeof(struct udphdr) + VXLAN_HLEN + ETH_HLEN;
}

static u32 configured_mtu(const struct tunnel *tunnel)
{
	return tunnel->peers->config->peer_mtu ?: USUAL_PATH_MTU - overhead(tunnel);
}

static void set_mtu(struct tunnel *tunnel, u32 mtu)
{
	if (mtu != tunnel->mtu && !lm_netdev_up(tunnel->peers->rtnl, tunnel->ifindex, mtu))
		tunnel->mtu = mtu;
}

void tunnel_reset_mtu(struct tunnel *tunnel)
{
	set_mtu(tunnel, configured_mtu(tunnel));
}

/* Returns zero if there is no route. Connecting a UDP socket sends nothing. */
static u32 path_mtu(const struct endpoint *to)
{
	int fd = socket(ip_family(&to->ip), SOCK_DGRAM | SOCK_CLOEXEC, 0), mtu = 0;
	bool v4 = lm_key_is_ipv4(&to->ip);
	union socket_address address;
	socklen_t len = sizeof(mtu);

	if (fd < 0)
		return 0;
	if (!connect(fd, &address.any, endpoint_to_socket(to, &address)))
		getsockopt(fd, v4 ? IPPROTO_IP : IPPROTO_IPV6, v4 ? IP_MTU : IPV6_MTU, &mtu, &len);
	close(fd);
	return mtu;
}

/* The kernel forgets a path's MTU every few minutes, so following it upwards would flap. */
void tunnel_fit_mtu(struct tunnel *tunnel, const struct endpoint *to)
{
	u32 path = tunnel->peers->config->peer_mtu ? 0 : path_mtu(to);

	if (path && path < tunnel->mtu + overhead(tunnel))
		set_mtu(tunnel, max(path, LM_MIN_MTU + overhead(tunnel)) - overhead(tunnel));
}

static struct nl_msg *entry_message(const struct tunnel *tunnel, int type, int flags)
{
	struct ndmsg header = {
		.ndm_family = AF_BRIDGE,
		.ndm_ifindex = tunnel->ifindex,
		.ndm_state = NUD_PERMANENT,
		.ndm_flags = NTF_SELF,
	};

	return lm_netlink_message(type, flags, &header, sizeof(header));
}

static void delete_entry(const struct tunnel *tunnel, const void *mac)
{
	struct nl_msg *request = entry_message(tunnel, RTM_DELNEIGH, 0);

	nla_put(request, NDA_LLADDR, ETH_ALEN, mac);
	lm_netlink_call(tunnel->peers->rtnl, request, NULL, NULL);
}

/* If the kernel refuses, the core's check finds that no data passes, and says so. */
static void write_entry(const struct peer *peer)
{
	struct nl_msg *request =
		entry_message(peer->tunnel, RTM_NEWNEIGH, NLM_F_CREATE | NLM_F_REPLACE);
	const struct lm_key *ip = &peer->endpoint.ip;

	nla_put(request, NDA_LLADDR, ETH_ALEN, peer->mac);
	nla_put(request, NDA_DST, ip_size(ip), ip_bytes(ip));
	nla_put_u16(request, NDA_PORT, htons(peer->endpoint.port));
	lm_netlink_call(peer->tunnel->peers->rtnl, request, NULL, NULL);
}

void tunnel_connect(const struct peer *peer, bool connected)
{
	gate_change(peer, connected);
	if (connected)
		write_entry(peer);
	else
		delete_entry(peer->tunnel, peer->mac);
	peer->tunnel->peers->addresses_changed = true;
}

struct sweep {
	const struct tunnel *tunnel;
	ARRAY(u64) stale;
};

static void entry_dumped(void *context, struct nlmsghdr *message)
{
	struct nlattr *mac = nlmsg_find_attr(message, sizeof(struct ndmsg), NDA_LLADDR);
	const struct ndmsg *header = nlmsg_data(message);
	struct sweep *sweep = context;

	if (mac && (u32)header->ndm_ifindex == sweep->tunnel->ifindex &&
	    !peer_find(sweep->tunnel, nla_data(mac)))
		array_add(&sweep->stale, mac_number(nla_data(mac)));
}

static void adoption_ended(void *context, struct lm_timer *timer)
{
	struct tunnel *tunnel = container_of(timer, struct tunnel, adoption);
	struct sweep sweep = { tunnel };

	lm_netlink_call(tunnel->peers->rtnl, entry_message(tunnel, RTM_GETNEIGH, NLM_F_DUMP),
			entry_dumped, &sweep);
	array_for_each(mac, &sweep.stale)
		delete_entry(tunnel, mac);
	array_free(&sweep.stale);
	filter_write_soon(tunnel->filter);
}

struct found_device {
	struct lm_netdev dev;
	u16 port; /* zero unless it is a device that an agent made */
};

static void device_found(void *context, struct nlmsghdr *message)
{
	struct nlattr *info = nlmsg_find_attr(message, sizeof(struct ifinfomsg), IFLA_LINKINFO);
	struct nlattr *kind = lm_netlink_nested(info, IFLA_INFO_KIND);
	struct nlattr *data = lm_netlink_nested(info, IFLA_INFO_DATA);
	struct nlattr *port = lm_netlink_nested(data, IFLA_VXLAN_PORT);
	struct found_device *found = context;

	if (lm_netdev_parse(message, &found->dev) && kind && !nla_strcmp(kind, "vxlan") && port &&
	    lm_netlink_u32(lm_netlink_nested(data, IFLA_VXLAN_ID)) == VNI_DATA)
		found->port = ntohs(nla_get_u16(port));
}

static struct found_device find_device(const struct tunnel *tunnel)
{
	struct nl_msg *request = lm_netdev_message(RTM_GETLINK, 0, 0);
	struct found_device found = {};

	nla_put_string(request, IFLA_IFNAME, tunnel->name);
	lm_netlink_call(tunnel->peers->rtnl, request, device_found, &found);
	return found;
}

/* Returns @port or, for zero, one that the kernel chooses; or an error if it cannot be had. */
static int claim_port(int family, u16 port)
{
	int fd = socket(family, SOCK_DGRAM | SOCK_CLOEXEC, 0), only = true, ret;
	union socket_address address;
	socklen_t len = endpoint_to_socket(&(struct endpoint){ ip_from_bytes(family, NULL), port },
					   &address);

	if (fd < 0)
		return -errno;
	if (family == AF_INET6)
		setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &only, sizeof(only));
	ret = bind(fd, &address.any, len) || getsockname(fd, &address.any, &len) ?
		      -errno :
		      endpoint_from_socket(&address).port;
	close(fd);
	return ret;
}

/* A NAT lets answers in only at the port that it saw, so the source port is pinned to ours. */
static void put_vxlan(struct nl_msg *request, const struct tunnel *tunnel)
{
	struct ifla_vxlan_port_range source = { htons(tunnel->port), htons(tunnel->port + 1) };
	struct nlattr *info = nla_nest_start(request, IFLA_LINKINFO), *data;

	nla_put_string(request, IFLA_INFO_KIND, "vxlan");
	data = nla_nest_start(request, IFLA_INFO_DATA);
	nla_put_u32(request, IFLA_VXLAN_ID, VNI_DATA);
	nla_put_u16(request, IFLA_VXLAN_PORT, htons(tunnel->port));
	nla_put(request, IFLA_VXLAN_PORT_RANGE, sizeof(source), &source);
	nla_put_u8(request, IFLA_VXLAN_LEARNING, false);
	if (tunnel->family == AF_INET6)
		nla_put(request, IFLA_VXLAN_LOCAL6, sizeof(in6addr_any), &in6addr_any);
	nla_nest_end(request, data);
	nla_nest_end(request, info);
}

/* The address is given, because udev would replace one that the kernel had chosen. */
static int add_device(struct tunnel *tunnel)
{
	struct ifinfomsg header = { .ifi_flags = IFF_NOARP, .ifi_change = IFF_NOARP };
	struct nl_msg *request =
		lm_netlink_message(RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, &header, sizeof(header));

	memcpy(tunnel->mac, &(u64){ random_u64() }, ETH_ALEN);
	tunnel->mac[0] = (tunnel->mac[0] & ~MAC_GROUP) | MAC_LOCAL;
	nla_put_string(request, IFLA_IFNAME, tunnel->name);
	nla_put(request, IFLA_ADDRESS, ETH_ALEN, tunnel->mac);
	put_vxlan(request, tunnel);
	return lm_netlink_call(tunnel->peers->rtnl, request, NULL, NULL);
}

/* The filter comes first, so that the port is never open without it. */
static int create(struct tunnel *tunnel, u16 port, struct lm_error *err)
{
	struct nl_sock *rtnl = tunnel->peers->rtnl;
	int ret = claim_port(tunnel->family, port);

	if (ret < 0)
		return lm_fail(err, ret, "cannot use UDP port %u for %s: %s", port, tunnel->name,
			       strerror(-ret));
	tunnel->port = ret;
	ret = filter_write(tunnel->filter, err);
	if (ret)
		return ret;
	ret = add_device(tunnel);
	if (!ret) {
		tunnel->ifindex = find_device(tunnel).dev.ifindex;
		tunnel->mtu = configured_mtu(tunnel);
		lm_netdev_no_link_local(rtnl, tunnel->ifindex);
		ret = lm_netdev_up(rtnl, tunnel->ifindex, tunnel->mtu);
	}
	if (ret)
		return lm_fail(err, ret, "cannot make the VXLAN device %s: %s%s", tunnel->name,
			       strerror(-ret),
			       ret == -EOPNOTSUPP ? "; the kernel needs CONFIG_VXLAN" : "");
	return 0;
}

static void adopt(struct tunnel *tunnel, const struct found_device *found)
{
	struct peers *peers = tunnel->peers;

	tunnel->ifindex = found->dev.ifindex;
	tunnel->port = found->port;
	tunnel->mtu = found->dev.mtu;
	memcpy(tunnel->mac, found->dev.mac, ETH_ALEN);
	if (tunnel->mtu > configured_mtu(tunnel) || peers->config->peer_mtu)
		tunnel_reset_mtu(tunnel);
	lm_loop_defer(&peers->agent->loop, &tunnel->adoption, adoption_ended,
		      ADOPTION_HELLOS * MSEC * peers->config->settings.hello_ms);
}

/* A default of "gso on" is meant for veths. Only a line that names the tunnel says it of that. */
static int use_as(struct tunnel *tunnel, enum link_use use, struct lm_error *err)
{
	struct link_rule rule;
	int ret = link_rule_init(&rule, tunnel->name, use, err);

	rule.gso = false;
	array_for_each(line, &tunnel->peers->config->rules)
		if (line->gso != UNSET && !strcmp(line->pattern, tunnel->name))
			rule.gso = line->gso;
	return ret ?: link_rule_add(tunnel->peers->transport, rule, err);
}

static int set_up(struct tunnel *tunnel, u16 port, struct lm_error *err)
{
	struct peers *peers = tunnel->peers;
	struct found_device found;
	int ret = peers->rtnl ? 0 : lm_netlink_open(NETLINK_ROUTE, &peers->rtnl, err);

	ret = ret   ?:
		      filter_open(&tunnel->filter, peers->agent, gate_table(tunnel->family), tunnel,
				  err);
	if (ret)
		return ret;
	found = find_device(tunnel);
	if (found.port && found.dev.up && (!port || port == found.port)) {
		adopt(tunnel, &found);
		return 0;
	}
	if (found.port)
		lm_netdev_del(peers->rtnl, found.dev.ifindex);
	return create(tunnel, port, err);
}

int tunnel_open(struct tunnel *tunnel, u16 port, struct lm_error *err)
{
	int ret = set_up(tunnel, port, err);

	ret = ret ?: socket_open(tunnel, err);
	ret = ret ?: use_as(tunnel, USE_LINK, err);
	if (ret)
		tunnel_close(tunnel);
	return ret;
}

static void remove_device(struct tunnel *tunnel)
{
	struct peers *peers = tunnel->peers;
	struct found_device found;

	if (!peers->rtnl && lm_netlink_open(NETLINK_ROUTE, &peers->rtnl, NULL))
		return;
	found = find_device(tunnel);
	if (found.port)
		lm_netdev_del(peers->rtnl, found.dev.ifindex);
	if (found.port || tunnel->filter)
		filter_remove(gate_table(tunnel->family));
}

void tunnel_close(struct tunnel *tunnel)
{
	if (tunnel->socket.fn)
		use_as(tunnel, USE_IGNORE, NULL);
	if (lm_timer_pending(&tunnel->adoption))
		lm_loop_cancel(&tunnel->peers->agent->loop, &tunnel->adoption);
	socket_close(tunnel);
	if (tunnel->filter || if_nametoindex(tunnel->name))
		remove_device(tunnel);
	filter_close(tunnel->filter);
	lm_map_clear(&tunnel->by_mac);
	tunnel_init(tunnel, tunnel->peers, tunnel->family);
}

bool tunnel_is_broken(const struct tunnel *tunnel)
{
	struct lm_netdev dev;

	return lm_netdev_get(tunnel->peers->rtnl, tunnel->ifindex, NULL, &dev) == -ENODEV ||
	       (dev.ifindex && memcmp(dev.mac, tunnel->mac, ETH_ALEN));
}
