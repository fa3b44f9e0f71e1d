// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>
#include <linux/ethtool.h>

#include "lab/rtnl.h"
#include "os/netdev.h"

int rtnl_open(struct rtnl *rtnl, struct lab *lab, u32 router)
{
	int err = lab_enter(lab, router);

	if (err)
		return err;
	*rtnl = (struct rtnl){ lab, router };
	err = lm_netlink_open(NETLINK_ROUTE, &rtnl->sock, &lab->error);
	lab_leave();
	return err;
}

void rtnl_close(struct rtnl *rtnl)
{
	nl_socket_free(rtnl->sock);
	rtnl->sock = NULL;
}

/* Puts a failure into words. @needs is the kernel option whose absence would explain it. */
static int explain(struct rtnl *rtnl, int err, const char *what, const char *needs)
{
	struct lab *lab = rtnl->lab;

	if (!err)
		return 0;
	if (needs && (err == -EOPNOTSUPP || err == -ENOENT))
		return lab_fail(lab, err, "cannot %s: the kernel lacks %s", what, needs);
	if (err == -EXFULL)
		return lab_fail(lab, err,
				"a bridge has at most 1023 ports, so a router with more "
				"neighbours cannot have a hub; leave out --hub");
	return lab_fail(lab, err, "cannot %s in %s: %s", what,
			rtnl->router == LAB_NONE ? "the lab" : lab->routers[rtnl->router].name,
			strerror(-err));
}

int rtnl_request(struct rtnl *rtnl, struct nl_msg *msg, const char *what, const char *needs)
{
	return explain(rtnl, lm_netlink_call(rtnl->sock, msg, NULL, NULL), what, needs);
}

void rtnl_mac(u32 ifindex, u8 mac[ETH_ALEN])
{
	u32 tail = htonl(ifindex);

	mac[0] = 0x02;
	mac[1] = 'L';
	memcpy(mac + 2, &tail, sizeof(tail));
}

static int add_veth(struct rtnl *rtnl, const struct rtnl_end ends[2], const int netns[2])
{
	struct lm_veth_end veth[2];
	u8 macs[2][ETH_ALEN];

	for (int i = 0; i < 2; i++) {
		rtnl_mac(ends[i].ifindex, macs[i]);
		veth[i] = (struct lm_veth_end){
			.name = ends[i].name,
			.mtu = rtnl->lab->mtu,
			.ifindex = ends[i].ifindex,
			.mac = macs[i],
			.netns = &netns[i],
		};
	}
	return explain(rtnl, lm_netdev_add_veth(rtnl->sock, veth), "make a veth pair",
		       "CONFIG_VETH");
}

int rtnl_add_veth(struct rtnl *rtnl, const struct rtnl_end ends[2])
{
	int netns[2], err;

	netns[0] = lab_netns_open(rtnl->lab, ends[0].router);
	if (netns[0] < 0)
		return netns[0];
	err = netns[1] = lab_netns_open(rtnl->lab, ends[1].router);
	if (netns[1] >= 0) {
		err = add_veth(rtnl, ends, netns);
		close(netns[1]);
	}
	close(netns[0]);
	return err;
}

int rtnl_add_bridge(struct rtnl *rtnl, u32 ifindex, const char *name)
{
	struct nl_msg *msg = lm_netdev_message(RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, ifindex);
	struct nlattr *info, *data;

	nla_put_string(msg, IFLA_IFNAME, name);
	info = nla_nest_start(msg, IFLA_LINKINFO);
	nla_put_string(msg, IFLA_INFO_KIND, "bridge");
	data = nla_nest_start(msg, IFLA_INFO_DATA);
	nla_put_u8(msg, IFLA_BR_MCAST_SNOOPING, 0);
	nla_nest_end(msg, data);
	nla_nest_end(msg, info);
	return rtnl_request(rtnl, msg, "make a bridge", "CONFIG_BRIDGE");
}

int rtnl_enslave(struct rtnl *rtnl, u32 ifindex, u32 bridge, bool hub, bool isolated)
{
	struct nl_msg *msg = lm_netdev_message(RTM_NEWLINK, 0, ifindex);
	struct nlattr *info, *data;
	int err;

	nla_put_u32(msg, IFLA_MASTER, bridge);
	err = rtnl_request(rtnl, msg, "add a port to a bridge", NULL);
	if (err || !hub)
		return err;

	msg = lm_netdev_message(RTM_NEWLINK, 0, ifindex);
	info = nla_nest_start(msg, IFLA_LINKINFO);
	data = nla_nest_start(msg, IFLA_INFO_SLAVE_DATA);
	nla_put_u8(msg, IFLA_BRPORT_LEARNING, 0);
	nla_put_u8(msg, IFLA_BRPORT_ISOLATED, isolated);
	nla_nest_end(msg, data);
	nla_nest_end(msg, info);
	return rtnl_request(rtnl, msg, "make a hub of a bridge", NULL);
}

int rtnl_set_up(struct rtnl *rtnl, u32 ifindex, bool up)
{
	if (up)
		return explain(rtnl, lm_netdev_up(rtnl->sock, ifindex, 0), "set an interface up",
			       NULL);
	return explain(rtnl, lm_netdev_down(rtnl->sock, ifindex), "set an interface down", NULL);
}

int rtnl_no_link_local(struct rtnl *rtnl, u32 ifindex)
{
	return explain(rtnl, lm_netdev_no_link_local(rtnl->sock, ifindex),
		       "turn off link-local addresses", NULL);
}

u32 rtnl_find(struct rtnl *rtnl, const char *name)
{
	struct lm_netdev dev;

	return lm_netdev_get(rtnl->sock, 0, name, &dev) ? 0 : dev.ifindex;
}

int rtnl_del(struct rtnl *rtnl, u32 ifindex)
{
	return explain(rtnl, lm_netdev_del(rtnl->sock, ifindex), "delete an interface", NULL);
}

int rtnl_set_tso(struct rtnl *rtnl, const char *name, bool on)
{
	return explain(rtnl, min(lm_netdev_ethtool(rtnl->sock, name, ETHTOOL_STSO, on), 0),
		       "change an interface's offloads", NULL);
}
