// SPDX-License-Identifier: GPL-2.0
#include <net/if.h>
#include <linux/veth.h>
#include <netlink/genl/ctrl.h>

#include "vm/guest.h"

int guest_ask(int protocol, struct nl_msg *msg, struct lm_netlink_exchange *exchange)
{
	struct lm_netlink_exchange unused = {};
	struct nl_sock *sock;
	int ret = lm_netlink_open(protocol, &sock, NULL);

	if (ret)
		nlmsg_free(msg);
	else
		ret = lm_netlink_exchange(sock, &msg, 1, exchange ?: &unused);
	nl_socket_free(sock);
	return ret;
}

static void put_link(struct nl_msg *msg, int ifindex, bool up)
{
	struct ifinfomsg link = { .ifi_index = ifindex, .ifi_flags = up, .ifi_change = IFF_UP };

	nlmsg_append(msg, &link, sizeof(link), NLMSG_ALIGNTO);
}

static void put_veth_end(struct nl_msg *msg, int ifindex)
{
	const u8 mac[] = GUEST_MAC(ifindex);

	put_link(msg, ifindex, false);
	nla_put(msg, IFLA_ADDRESS, sizeof(mac), mac);
}

int guest_add_veth(int ifindex)
{
	struct nl_msg *msg = lm_netlink_message(RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, NULL, 0);
	struct nlattr *info, *data, *peer;

	put_veth_end(msg, ifindex);
	info = nla_nest_start(msg, IFLA_LINKINFO);
	nla_put_string(msg, IFLA_INFO_KIND, "veth");
	data = nla_nest_start(msg, IFLA_INFO_DATA);
	peer = nla_nest_start(msg, VETH_INFO_PEER);
	put_veth_end(msg, ifindex + 1);
	nla_nest_end(msg, peer);
	nla_nest_end(msg, data);
	nla_nest_end(msg, info);
	return guest_ask(NETLINK_ROUTE, msg, NULL)	   ?:
		       guest_set_link(ifindex, true, 0, 0) ?:
							     guest_set_link(ifindex + 1, true, 0, 0);
}

int guest_set_link(int ifindex, bool up, int attr, u32 value)
{
	struct nl_msg *msg = lm_netlink_message(RTM_SETLINK, 0, NULL, 0);

	put_link(msg, ifindex, up);
	if (attr)
		nla_put_u32(msg, attr, value);
	return guest_ask(NETLINK_ROUTE, msg, NULL);
}

int guest_del_link(int ifindex)
{
	struct nl_msg *msg = lm_netlink_message(RTM_DELLINK, 0, NULL, 0);

	put_link(msg, ifindex, false);
	return guest_ask(NETLINK_ROUTE, msg, NULL);
}

int guest_family(void)
{
	struct nl_sock *sock;
	int family = lm_netlink_open(NETLINK_GENERIC, &sock, NULL) ?:
			     genl_ctrl_resolve(sock, LM_GENL_NAME);

	nl_socket_free(sock);
	return family;
}
