// SPDX-License-Identifier: GPL-2.0
#include <net/if_arp.h>
#include <sys/ioctl.h>
#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <linux/veth.h>

#include "os/netdev.h"

/* This is IFF_LOWER_UP from <linux/if.h>, which cannot be included beside <net/if.h>. */
#define LOWER_UP 0x10000

static bool has_text(const struct nlattr *attr, const char *text)
{
	return attr && !nla_strcmp(attr, text);
}

bool lm_netdev_parse(struct nlmsghdr *message, struct lm_netdev *dev)
{
	const struct ifinfomsg *info = nlmsg_data(message);
	struct nlattr *attrs[IFLA_MAX + 1], *kind, *master_kind;

	/* A bridge reports its ports in a family of its own, and a radio reports its scans. */
	if (nlmsg_parse(message, sizeof(*info), attrs, IFLA_MAX, NULL) ||
	    info->ifi_family != AF_UNSPEC || !attrs[IFLA_IFNAME] || !attrs[IFLA_MTU])
		return false;
	kind = lm_netlink_nested(attrs[IFLA_LINKINFO], IFLA_INFO_KIND);
	master_kind = lm_netlink_nested(attrs[IFLA_LINKINFO], IFLA_INFO_SLAVE_KIND);
	*dev = (struct lm_netdev){
		.ifindex = info->ifi_index,
		.mtu = nla_get_u32(attrs[IFLA_MTU]),
		.peer = lm_netlink_u32(attrs[IFLA_LINK]),
		.master = lm_netlink_u32(attrs[IFLA_MASTER]),
		.xdp_id = lm_netlink_u32(lm_netlink_nested(attrs[IFLA_XDP], IFLA_XDP_DRV_PROG_ID)),
		.up = info->ifi_flags & IFF_UP,
		.carrier = (info->ifi_flags & IFF_RUNNING) && (info->ifi_flags & LOWER_UP),
		/* A VRF has ports too, but leaves them their frames. */
		.enslaved = attrs[IFLA_MASTER] && master_kind && !has_text(master_kind, "vrf"),
		.veth = has_text(kind, "veth"),
		.ifb = has_text(kind, "ifb"),
		.peer_elsewhere = attrs[IFLA_LINK_NETNSID],
		.queues = attrs[IFLA_QDISC] && !has_text(attrs[IFLA_QDISC], "noqueue") &&
			  !has_text(attrs[IFLA_QDISC], "noop"),
	};
	nla_strlcpy(dev->name, attrs[IFLA_IFNAME], sizeof(dev->name));
	dev->ethernet = info->ifi_type == ARPHRD_ETHER &&
			nla_memcpy(dev->mac, attrs[IFLA_ADDRESS], ETH_ALEN) == ETH_ALEN;
	return true;
}

struct nl_msg *lm_netdev_message(int type, int flags, u32 ifindex)
{
	struct ifinfomsg info = { .ifi_index = ifindex };

	return lm_netlink_message(type, flags, &info, sizeof(info));
}

static void take_netdev(void *dev, struct nlmsghdr *reply)
{
	lm_netdev_parse(reply, dev);
}

int lm_netdev_get(struct nl_sock *sock, u32 ifindex, const char *name, struct lm_netdev *dev)
{
	struct nl_msg *request = lm_netdev_message(RTM_GETLINK, 0, ifindex);

	if (!ifindex)
		nla_put_string(request, IFLA_IFNAME, name);
	nla_put_u32(request, IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);
	memset(dev, 0, sizeof(*dev));
	return lm_netlink_call(sock, request, take_netdev, dev);
}

int lm_netdev_dump(struct nl_sock *sock, lm_netlink_fn *fn, void *context)
{
	struct nl_msg *request = lm_netdev_message(RTM_GETLINK, NLM_F_DUMP, 0);

	nla_put_u32(request, IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);
	return lm_netlink_call(sock, request, fn, context);
}

static void put_veth_end(struct nl_msg *request, const struct lm_veth_end *end)
{
	struct ifinfomsg info = { .ifi_index = end->ifindex };

	if (end->point_to_point) {
		info.ifi_flags = IFF_NOARP;
		info.ifi_change = IFF_NOARP | IFF_MULTICAST;
	}
	nlmsg_append(request, &info, sizeof(info), NLMSG_ALIGNTO);
	nla_put_string(request, IFLA_IFNAME, end->name);
	if (end->mtu)
		nla_put_u32(request, IFLA_MTU, end->mtu);
	if (end->mac)
		nla_put(request, IFLA_ADDRESS, ETH_ALEN, end->mac);
	if (end->netns)
		nla_put_u32(request, IFLA_NET_NS_FD, *end->netns);
	if (end->point_to_point) {
		nla_put_u32(request, IFLA_NUM_TX_QUEUES, 1);
		nla_put_u32(request, IFLA_NUM_RX_QUEUES, 1);
	}
}

int lm_netdev_add_veth(struct nl_sock *sock, const struct lm_veth_end ends[2])
{
	struct nl_msg *request =
		lm_netlink_message(RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, NULL, 0);
	struct nlattr *link_info, *data, *peer;

	put_veth_end(request, &ends[0]);
	link_info = nla_nest_start(request, IFLA_LINKINFO);
	nla_put_string(request, IFLA_INFO_KIND, "veth");
	data = nla_nest_start(request, IFLA_INFO_DATA);
	peer = nla_nest_start(request, VETH_INFO_PEER);
	put_veth_end(request, &ends[1]);
	nla_nest_end(request, peer);
	nla_nest_end(request, data);
	nla_nest_end(request, link_info);
	return lm_netlink_call(sock, request, NULL, NULL);
}

int lm_netdev_del(struct nl_sock *sock, u32 ifindex)
{
	return lm_netlink_call(sock, lm_netdev_message(RTM_DELLINK, 0, ifindex), NULL, NULL);
}

static int set_state(struct nl_sock *sock, u32 ifindex, unsigned int flags, u32 mtu)
{
	struct ifinfomsg info = { .ifi_index = ifindex, .ifi_flags = flags, .ifi_change = IFF_UP };
	struct nl_msg *request = lm_netlink_message(RTM_SETLINK, 0, &info, sizeof(info));

	if (mtu)
		nla_put_u32(request, IFLA_MTU, mtu);
	return lm_netlink_call(sock, request, NULL, NULL);
}

int lm_netdev_up(struct nl_sock *sock, u32 ifindex, u32 mtu)
{
	return set_state(sock, ifindex, IFF_UP, mtu);
}

int lm_netdev_down(struct nl_sock *sock, u32 ifindex)
{
	return set_state(sock, ifindex, 0, 0);
}

int lm_netdev_no_link_local(struct nl_sock *sock, u32 ifindex)
{
	struct nl_msg *request = lm_netdev_message(RTM_SETLINK, 0, ifindex);
	struct nlattr *families = nla_nest_start(request, IFLA_AF_SPEC);
	struct nlattr *inet6 = nla_nest_start(request, AF_INET6);
	int ret;

	nla_put_u8(request, IFLA_INET6_ADDR_GEN_MODE, IN6_ADDR_GEN_MODE_NONE);
	nla_nest_end(request, inet6);
	nla_nest_end(request, families);
	ret = lm_netlink_call(sock, request, NULL, NULL);
	/* A kernel without IPv6 makes no such address anyway. */
	return ret == -EAFNOSUPPORT ? 0 : ret;
}

int lm_netdev_ethtool(struct nl_sock *sock, const char *name, u32 command, u32 value)
{
	struct ethtool_value request = { .cmd = command, .data = value };
	struct ifreq ifr = { .ifr_data = (void *)&request };

	memcpy(ifr.ifr_name, name, strnlen(name, IFNAMSIZ - 1));
	return ioctl(nl_socket_get_fd(sock), SIOCETHTOOL, &ifr) ? -errno : (int)request.data;
}
