// SPDX-License-Identifier: GPL-2.0
#include <net/if_arp.h>
#include <sys/ioctl.h>
#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <linux/veth.h>
#include <netlink/attr.h>
#include <netlink/msg.h>

#include "datapath/bpf/rtnl.h"

int lm_rtnl_open(int protocol, struct nl_sock **sock)
{
	*sock = nl_socket_alloc();
	if (!*sock)
		return -ENOMEM;
	errno = EIO;
	return nl_connect(*sock, protocol) < 0 ? -errno : 0;
}

/* Requests are far smaller than the page that libnl gives each, so attributes always fit. */
struct nl_msg *lm_rtnl_request(int type, int flags, const void *header, size_t len)
{
	struct nl_msg *msg = nlmsg_alloc_simple(type, flags);

	if (!msg || nlmsg_append(msg, (void *)header, len, NLMSG_ALIGNTO) < 0)
		abort();
	return msg;
}

/* Not nl_recvmsgs(), which turns the kernel's errno into a code that says less. */
int lm_rtnl_talk(struct nl_sock *sock, struct nl_msg *msg, lm_rtnl_fn *fn, void *context)
{
	int len = nl_send_auto(sock, msg), result = 1;
	u32 seq = nlmsg_hdr(msg)->nlmsg_seq;

	nlmsg_free(msg);
	if (len < 0)
		return -EIO;
	while (result > 0) {
		unsigned char *buffer = NULL;
		struct sockaddr_nl from;
		struct nlmsghdr *reply;

		len = nl_recv(sock, &from, &buffer, NULL);
		if (len <= 0)
			return -EIO;
		for (reply = (void *)buffer; nlmsg_ok(reply, len);
		     reply = nlmsg_next(reply, &len)) {
			if (from.nl_pid || reply->nlmsg_seq != seq)
				continue;
			if (reply->nlmsg_type == NLMSG_ERROR || reply->nlmsg_type == NLMSG_DONE)
				result = min(*(int *)nlmsg_data(reply), 0);
			else if (fn)
				fn(context, reply);
		}
		free(buffer);
	}
	return result;
}

static struct nlattr *find_nested(struct nlattr *nest, int type)
{
	return nest ? nla_find(nla_data(nest), nla_len(nest), type) : NULL;
}

static void parse_netdev(void *context, struct nlmsghdr *reply)
{
	struct nlattr *attr[IFLA_MAX + 1], *kind, *xdp_id;
	const struct ifinfomsg *info = nlmsg_data(reply);
	struct lm_netdev *dev = context;

	if (nlmsg_parse(reply, sizeof(*info), attr, IFLA_MAX, NULL) < 0)
		return;
	dev->ifindex = info->ifi_index;
	dev->up = info->ifi_flags & IFF_UP;
	dev->ethernet = info->ifi_type == ARPHRD_ETHER && attr[IFLA_ADDRESS];
	if (dev->ethernet)
		nla_memcpy(dev->mac, attr[IFLA_ADDRESS], sizeof(dev->mac));
	if (attr[IFLA_IFNAME])
		nla_strlcpy(dev->name, attr[IFLA_IFNAME], sizeof(dev->name));
	if (attr[IFLA_MTU])
		dev->mtu = nla_get_u32(attr[IFLA_MTU]);
	if (attr[IFLA_LINK])
		dev->peer = nla_get_u32(attr[IFLA_LINK]);
	xdp_id = find_nested(attr[IFLA_XDP], IFLA_XDP_DRV_PROG_ID);
	if (xdp_id)
		dev->xdp_id = nla_get_u32(xdp_id);
	kind = find_nested(attr[IFLA_LINKINFO], IFLA_INFO_KIND);
	dev->veth = kind && !nla_strcmp(kind, "veth");
	dev->peer_elsewhere = attr[IFLA_LINK_NETNSID];
	dev->queues = attr[IFLA_QDISC] && nla_strcmp(attr[IFLA_QDISC], "noqueue") &&
		      nla_strcmp(attr[IFLA_QDISC], "noop");
}

int lm_netdev_get(struct nl_sock *sock, u32 ifindex, const char *name, struct lm_netdev *dev)
{
	struct ifinfomsg info = { .ifi_index = ifindex };
	struct nl_msg *msg = lm_rtnl_request(RTM_GETLINK, 0, &info, sizeof(info));

	if (!ifindex)
		nla_put_string(msg, IFLA_IFNAME, name);
	nla_put_u32(msg, IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);
	memset(dev, 0, sizeof(*dev));
	return lm_rtnl_talk(sock, msg, parse_netdev, dev);
}

static void put_veth_end(struct nl_msg *msg, const char *name, u32 mtu)
{
	nla_put_string(msg, IFLA_IFNAME, name);
	nla_put_u32(msg, IFLA_MTU, mtu);
	nla_put_u32(msg, IFLA_NUM_TX_QUEUES, 1);
	nla_put_u32(msg, IFLA_NUM_RX_QUEUES, 1);
}

int lm_netdev_add_veth(struct nl_sock *sock, const char *name, u32 mtu, const char *peer,
		       u32 peer_mtu)
{
	struct ifinfomsg info = { .ifi_flags = IFF_NOARP, .ifi_change = IFF_NOARP | IFF_MULTICAST };
	struct nlattr *link_info, *data, *peer_info;
	struct nl_msg *msg;

	msg = lm_rtnl_request(RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, &info, sizeof(info));
	put_veth_end(msg, name, mtu);
	link_info = nla_nest_start(msg, IFLA_LINKINFO);
	nla_put_string(msg, IFLA_INFO_KIND, "veth");
	data = nla_nest_start(msg, IFLA_INFO_DATA);
	peer_info = nla_nest_start(msg, VETH_INFO_PEER);
	nlmsg_append(msg, &info, sizeof(info), NLMSG_ALIGNTO);
	put_veth_end(msg, peer, peer_mtu);
	nla_nest_end(msg, peer_info);
	nla_nest_end(msg, data);
	nla_nest_end(msg, link_info);
	return lm_rtnl_talk(sock, msg, NULL, NULL);
}

int lm_netdev_up(struct nl_sock *sock, u32 ifindex)
{
	struct ifinfomsg info = { .ifi_index = ifindex, .ifi_flags = IFF_UP, .ifi_change = IFF_UP };

	return lm_rtnl_talk(sock, lm_rtnl_request(RTM_SETLINK, 0, &info, sizeof(info)), NULL, NULL);
}

int lm_netdev_del(struct nl_sock *sock, u32 ifindex)
{
	struct ifinfomsg info = { .ifi_index = ifindex };

	return lm_rtnl_talk(sock, lm_rtnl_request(RTM_DELLINK, 0, &info, sizeof(info)), NULL, NULL);
}

int lm_netdev_ethtool(struct nl_sock *sock, const char *name, u32 command, u32 value)
{
	struct ethtool_value request = { .cmd = command, .data = value };
	struct ifreq ifr = { .ifr_data = (void *)&request };

	memcpy(ifr.ifr_name, name, strnlen(name, IFNAMSIZ - 1));
	return ioctl(nl_socket_get_fd(sock), SIOCETHTOOL, &ifr) ? -errno : (int)request.data;
}
