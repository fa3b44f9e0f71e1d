// SPDX-License-Identifier: GPL-2.0
#include <net/if.h>
#include <unistd.h>
#include <linux/filter.h>
#include <linux/pkt_cls.h>

#include <netlink/msg.h>
#include <netlink/route/link.h>
#include <netlink/route/link/veth.h>

#include "lab/rtnl.h"

#define LOSS_PRIORITY 1

int rtnl_open(struct rtnl *rtnl, struct lab *lab, u32 router)
{
	int err = lab_enter(lab, router);

	if (err)
		return err;
	*rtnl = (struct rtnl){ lab, router, nl_socket_alloc() };
	err = rtnl->sock ? nl_connect(rtnl->sock, NETLINK_ROUTE) : -NLE_NOMEM;
	lab_leave();
	if (!err)
		return 0;
	rtnl_close(rtnl);
	return lab_fail(lab, -EIO, "cannot open a netlink socket: %s", nl_geterror(err));
}

void rtnl_close(struct rtnl *rtnl)
{
	nl_socket_free(rtnl->sock);
	rtnl->sock = NULL;
}

/* libnl's own error codes fold together several that mean different things here. */
static int keep_errno(struct sockaddr_nl *from, struct nlmsgerr *error, void *err)
{
	*(int *)err = error->error;
	return NL_STOP;
}

/* Takes over @msg. @needs is the kernel option whose absence would explain a refusal. */
static int request(struct rtnl *rtnl, struct nl_msg *msg, const char *what, const char *needs)
{
	struct lab *lab = rtnl->lab;
	int err = 0;

	nl_socket_modify_err_cb(rtnl->sock, NL_CB_CUSTOM, keep_errno, &err);
	if (!msg)
		err = -ENOMEM;
	else if (nl_send_sync(rtnl->sock, msg) && !err)
		err = -EIO;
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

/* Every message here is far shorter than the page that libnl gives it, so no put can fail. */
static struct nl_msg *message(int type, int flags, void *header, size_t len)
{
	struct nl_msg *msg = nlmsg_alloc_simple(type, flags);

	if (!msg)
		abort();
	nlmsg_append(msg, header, len, NLMSG_ALIGNTO);
	return msg;
}

static struct nl_msg *link_message(u32 ifindex, int flags, u32 change, u32 to)
{
	struct ifinfomsg header = { .ifi_index = ifindex, .ifi_change = change, .ifi_flags = to };

	return message(RTM_NEWLINK, flags, &header, sizeof(header));
}

void rtnl_mac(u32 ifindex, u8 mac[ETH_ALEN])
{
	u32 tail = htonl(ifindex);

	mac[0] = 0x02;
	mac[1] = 'L';
	memcpy(mac + 2, &tail, sizeof(tail));
}

static void describe_end(struct rtnl_link *link, const struct rtnl_end *end, int netns, u32 mtu)
{
	struct nl_addr *addr;
	u8 mac[ETH_ALEN];

	rtnl_mac(end->ifindex, mac);
	addr = nl_addr_build(AF_LLC, mac, sizeof(mac));
	rtnl_link_set_addr(link, addr);
	nl_addr_put(addr);
	rtnl_link_set_name(link, end->name);
	rtnl_link_set_ifindex(link, end->ifindex);
	rtnl_link_set_ns_fd(link, netns);
	if (mtu)
		rtnl_link_set_mtu(link, mtu);
}

static struct nl_msg *veth_message(const struct rtnl_end ends[2], const int netns[2], u32 mtu)
{
	struct rtnl_link *link = rtnl_link_veth_alloc(), *peer;
	struct nl_msg *msg = NULL;

	if (!link)
		return NULL;
	peer = rtnl_link_veth_get_peer(link);
	describe_end(link, &ends[0], netns[0], mtu);
	describe_end(peer, &ends[1], netns[1], mtu);
	rtnl_link_build_add_request(link, NLM_F_CREATE | NLM_F_EXCL, &msg);
	rtnl_link_put(peer);
	rtnl_link_veth_release(link);
	return msg;
}

int rtnl_add_veth(struct rtnl *rtnl, const struct rtnl_end ends[2])
{
	int netns[2], err;

	netns[0] = lab_netns_open(rtnl->lab, ends[0].router);
	if (netns[0] < 0)
		return netns[0];
	err = netns[1] = lab_netns_open(rtnl->lab, ends[1].router);
	if (netns[1] >= 0) {
		err = request(rtnl, veth_message(ends, netns, rtnl->lab->mtu), "make a veth pair",
			      "CONFIG_VETH");
		close(netns[1]);
	}
	close(netns[0]);
	return err;
}

int rtnl_add_bridge(struct rtnl *rtnl, u32 ifindex, const char *name)
{
	struct nl_msg *msg = link_message(ifindex, NLM_F_CREATE | NLM_F_EXCL, 0, 0);
	struct nlattr *info, *data;

	nla_put_string(msg, IFLA_IFNAME, name);
	info = nla_nest_start(msg, IFLA_LINKINFO);
	nla_put_string(msg, IFLA_INFO_KIND, "bridge");
	data = nla_nest_start(msg, IFLA_INFO_DATA);
	nla_put_u8(msg, IFLA_BR_MCAST_SNOOPING, 0);
	nla_nest_end(msg, data);
	nla_nest_end(msg, info);
	return request(rtnl, msg, "make a bridge", "CONFIG_BRIDGE");
}

int rtnl_enslave(struct rtnl *rtnl, u32 ifindex, u32 bridge, bool hub, bool isolated)
{
	struct nl_msg *msg = link_message(ifindex, 0, 0, 0);
	struct nlattr *info, *data;
	int err;

	nla_put_u32(msg, IFLA_MASTER, bridge);
	err = request(rtnl, msg, "add a port to a bridge", NULL);
	if (err || !hub)
		return err;

	msg = link_message(ifindex, 0, 0, 0);
	info = nla_nest_start(msg, IFLA_LINKINFO);
	data = nla_nest_start(msg, IFLA_INFO_SLAVE_DATA);
	nla_put_u8(msg, IFLA_BRPORT_LEARNING, 0);
	nla_put_u8(msg, IFLA_BRPORT_ISOLATED, isolated);
	nla_nest_end(msg, data);
	nla_nest_end(msg, info);
	return request(rtnl, msg, "make a hub of a bridge", NULL);
}

int rtnl_set_up(struct rtnl *rtnl, u32 ifindex, bool up)
{
	return request(rtnl, link_message(ifindex, 0, IFF_UP, up ? IFF_UP : 0),
		       up ? "set an interface up" : "set an interface down", NULL);
}

int rtnl_no_link_local(struct rtnl *rtnl, u32 ifindex)
{
	struct nl_msg *msg = link_message(ifindex, 0, 0, 0);
	struct nlattr *families, *inet6;
	int err;

	families = nla_nest_start(msg, IFLA_AF_SPEC);
	inet6 = nla_nest_start(msg, AF_INET6);
	nla_put_u8(msg, IFLA_INET6_ADDR_GEN_MODE, IN6_ADDR_GEN_MODE_NONE);
	nla_nest_end(msg, inet6);
	nla_nest_end(msg, families);
	err = request(rtnl, msg, "turn off link-local addresses", NULL);
	return err == -EAFNOSUPPORT ? 0 : err;
}

static int add_clsact(struct rtnl *rtnl, u32 ifindex)
{
	struct tcmsg header = { .tcm_ifindex = ifindex,
				.tcm_handle = TC_H_MAKE(TC_H_CLSACT, 0),
				.tcm_parent = TC_H_CLSACT };
	struct nl_msg *msg;
	int err;

	msg = message(RTM_NEWQDISC, NLM_F_CREATE | NLM_F_EXCL, &header, sizeof(header));
	nla_put_string(msg, TCA_KIND, "clsact");
	err = request(rtnl, msg, "add a clsact qdisc", "CONFIG_NET_SCH_INGRESS");
	return err == -EEXIST ? 0 : err;
}

/* Classic BPF can draw a random number, and needs neither netem nor a loader. */
static void put_loss_program(struct nl_msg *msg, u32 sender, bool shared, u32 percent)
{
	struct sock_filter program[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, ETH_ALEN + 2),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, sender, 0, shared ? 4 : 0),
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_RANDOM),
		BPF_STMT(BPF_ALU | BPF_MOD | BPF_K, 100),
		BPF_JUMP(BPF_JMP | BPF_JGE | BPF_K, percent, 1, 0),
		BPF_STMT(BPF_RET | BPF_K, TC_ACT_SHOT),
		BPF_STMT(BPF_RET | BPF_K, TC_ACT_UNSPEC),
	};
	struct nlattr *options = nla_nest_start(msg, TCA_OPTIONS);

	nla_put_u16(msg, TCA_BPF_OPS_LEN, ARRAY_SIZE(program));
	nla_put(msg, TCA_BPF_OPS, sizeof(program), program);
	nla_put_u32(msg, TCA_BPF_FLAGS, TCA_BPF_FLAG_ACT_DIRECT);
	nla_nest_end(msg, options);
}

/*
 * Frames are lost where they arrive, ahead of the data plane's own filter. The sender
 * would see an error for a frame lost as it left, and bpf_redirect_peer() passes no egress.
 */
int rtnl_set_loss(struct rtnl *rtnl, u32 ifindex, u32 sender, bool shared, u32 percent)
{
	struct tcmsg header = { .tcm_ifindex = ifindex,
				.tcm_handle = sender,
				.tcm_parent = TC_H_MAKE(TC_H_CLSACT, TC_H_MIN_INGRESS),
				.tcm_info = TC_H_MAKE(LOSS_PRIORITY << 16, htons(ETH_P_ALL)) };
	struct nl_msg *msg;
	int err = add_clsact(rtnl, ifindex);

	if (err)
		return err;
	msg = message(percent ? RTM_NEWTFILTER : RTM_DELTFILTER, percent ? NLM_F_CREATE : 0,
		      &header, sizeof(header));
	nla_put_string(msg, TCA_KIND, "bpf");
	if (percent)
		put_loss_program(msg, sender, shared, percent);
	err = request(rtnl, msg, "change the filter that loses frames", "CONFIG_NET_CLS_BPF");
	return !percent && err == -ENOENT ? 0 : err;
}
