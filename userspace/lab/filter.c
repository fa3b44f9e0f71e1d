// SPDX-License-Identifier: GPL-2.0
/* The tc filters that lose and divert frames. Classic BPF needs neither netem nor a loader. */
#include <linux/filter.h>
#include <linux/pkt_cls.h>
#include <linux/tc_act/tc_mirred.h>

#include "lab/line.h"
#include "lab/rtnl.h"
#include "os/netlink.h"

/* The first of an interface's tc filters, so that it runs ahead of the data plane's. */
#define PRIORITY 1
/* Where a frame has the index of the interface that sent it: see rtnl_mac(). */
#define SENDER_OFFSET (ETH_ALEN + 2)
/* What a classifier returns to have its actions run, and to pass a frame by. */
#define MATCH 0xffffffff
#define NO_MATCH 0

static int add_clsact(struct rtnl *rtnl, u32 ifindex)
{
	struct tcmsg header = { .tcm_ifindex = ifindex,
				.tcm_handle = TC_H_MAKE(TC_H_CLSACT, 0),
				.tcm_parent = TC_H_CLSACT };
	struct nl_msg *msg;
	int err;

	msg = lm_netlink_message(RTM_NEWQDISC, NLM_F_CREATE | NLM_F_EXCL, &header, sizeof(header));
	nla_put_string(msg, TCA_KIND, "clsact");
	err = rtnl_request(rtnl, msg, "add a clsact qdisc", "CONFIG_NET_SCH_INGRESS");
	return err == -EEXIST ? 0 : err;
}

static struct nl_msg *filter_message(bool add, u32 ifindex, u32 hook, u32 handle)
{
	struct tcmsg header = { .tcm_ifindex = ifindex,
				.tcm_handle = handle,
				.tcm_parent = TC_H_MAKE(TC_H_CLSACT, hook),
				.tcm_info = TC_H_MAKE(PRIORITY << 16, htons(ETH_P_ALL)) };
	struct nl_msg *msg = lm_netlink_message(add ? RTM_NEWTFILTER : RTM_DELTFILTER,
						add ? NLM_F_CREATE : 0, &header, sizeof(header));

	nla_put_string(msg, TCA_KIND, "bpf");
	return msg;
}

static int del_filter(struct rtnl *rtnl, u32 ifindex, u32 hook, u32 handle)
{
	int err = rtnl_request(rtnl, filter_message(false, ifindex, hook, handle),
			       "delete a filter", NULL);

	return err == -ENOENT ? 0 : err;
}

static void put_loss_program(struct nl_msg *msg, u32 sender, bool shared, u32 loss)
{
	struct sock_filter program[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SENDER_OFFSET),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, sender, 0, shared ? 4 : 0),
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_RANDOM),
		BPF_STMT(BPF_ALU | BPF_MOD | BPF_K, SHAPE_ALL_LOST),
		BPF_JUMP(BPF_JMP | BPF_JGE | BPF_K, loss, 1, 0),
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
int rtnl_set_loss(struct rtnl *rtnl, u32 ifindex, u32 sender, bool shared, u32 loss)
{
	struct nl_msg *msg;
	int err = add_clsact(rtnl, ifindex);

	if (err || !loss)
		return err ?: del_filter(rtnl, ifindex, TC_H_MIN_INGRESS, sender);
	msg = filter_message(true, ifindex, TC_H_MIN_INGRESS, sender);
	put_loss_program(msg, sender, shared, loss);
	return rtnl_request(rtnl, msg, "add the filter that loses frames", "CONFIG_NET_CLS_BPF");
}

static void put_redirect(struct nl_msg *msg, u32 ifindex)
{
	struct tc_mirred mirred = { .action = TC_ACT_STOLEN,
				    .eaction = TCA_EGRESS_REDIR,
				    .ifindex = ifindex };
	struct nlattr *actions = nla_nest_start(msg, TCA_BPF_ACT);
	struct nlattr *first = nla_nest_start(msg, 1), *options;

	nla_put_string(msg, TCA_ACT_KIND, "mirred");
	options = nla_nest_start(msg, TCA_ACT_OPTIONS);
	nla_put(msg, TCA_MIRRED_PARMS, sizeof(mirred), &mirred);
	nla_nest_end(msg, options);
	nla_nest_end(msg, first);
	nla_nest_end(msg, actions);
}

static void put_divert_program(struct nl_msg *msg, u32 sender, bool shared, u32 tap)
{
	struct sock_filter program[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SENDER_OFFSET),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, sender, 0, shared ? 3 : 0),
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_MARK),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, LINE_MARK, 1, 0),
		BPF_STMT(BPF_RET | BPF_K, MATCH),
		BPF_STMT(BPF_RET | BPF_K, NO_MATCH),
	};
	struct nlattr *options = nla_nest_start(msg, TCA_OPTIONS);

	nla_put_u16(msg, TCA_BPF_OPS_LEN, ARRAY_SIZE(program));
	nla_put(msg, TCA_BPF_OPS, sizeof(program), program);
	put_redirect(msg, tap);
	nla_nest_end(msg, options);
}

/* An agent that sees a filter at a link's egress stops using bpf_redirect_peer() there. */
int rtnl_divert(struct rtnl *rtnl, u32 ifindex, u32 sender, bool shared, u32 tap)
{
	struct nl_msg *msg;
	int err = add_clsact(rtnl, ifindex);

	if (err || !tap)
		return err ?: del_filter(rtnl, ifindex, TC_H_MIN_EGRESS, sender);
	msg = filter_message(true, ifindex, TC_H_MIN_EGRESS, sender);
	put_divert_program(msg, sender, shared, tap);
	return rtnl_request(rtnl, msg, "add the filter that delays frames",
			    "CONFIG_NET_CLS_BPF or CONFIG_NET_ACT_MIRRED");
}
