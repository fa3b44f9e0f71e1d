// SPDX-License-Identifier: GPL-2.0
/*
 * Our tc filters, among other people's. libbpf's bpf_tc_attach() will not do: it cannot
 * list what is there, nor use an ingress qdisc.
 */
#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <linux/pkt_cls.h>
#include <linux/pkt_sched.h>
#include <netlink/attr.h>
#include <netlink/msg.h>

#include "datapath/bpf/tc.h"

/* Every release knows its own filters, and those of any other, by this name. */
#define FILTER_NAME "landmark"

/* Ahead of the priorities that tc hands out by itself, with room for policy in front. */
#define FIRST_PRIORITY 88
#define LAST_PRIORITY 99

/* The handle remembers who made the qdisc, for a removal that has no maps to ask. */
#define HANDLE_BORROWED_QDISC 1
#define HANDLE_OWN_QDISC 2

static u32 parent_of(bool egress)
{
	return TC_H_MAKE(TC_H_CLSACT, egress ? TC_H_MIN_EGRESS : TC_H_MIN_INGRESS);
}

/* Both kinds have one parent, and the kernel gives them their handle. */
static int change_qdisc(struct nl_sock *sock, u32 ifindex, int type, int flags, const char *kind)
{
	struct tcmsg tc = { .tcm_ifindex = ifindex, .tcm_parent = TC_H_CLSACT };
	struct nl_msg *msg = lm_netlink_message(type, flags, &tc, sizeof(tc));

	if (kind)
		nla_put_string(msg, TCA_KIND, kind);
	return lm_netlink_call(sock, msg, NULL, NULL);
}

/* Filters are listed in the order of their priorities. */
static void note_other(struct lm_filters *found, u16 priority, u16 protocol)
{
	if (protocol != ETH_P_ALL && protocol != ETH_P_LANDMARK && protocol != ETH_P_8021Q &&
	    protocol != ETH_P_8021AD)
		return;
	if (!found->program_id)
		found->ahead = priority;
	else if (!found->passed && found->priority < FIRST_PRIORITY && priority <= LAST_PRIORITY)
		found->passed = priority;
}

static void parse_filter(void *context, struct nlmsghdr *reply)
{
	struct nlattr *attr[TCA_MAX + 1], *option[TCA_BPF_MAX + 1];
	const struct tcmsg *tc = nlmsg_data(reply);
	u16 priority = TC_H_MAJ(tc->tcm_info) >> 16, protocol = ntohs(TC_H_MIN(tc->tcm_info));
	struct lm_filters *found = context;

	/* A reply with no handle only announces a priority. */
	if (!tc->tcm_handle || nlmsg_parse(reply, sizeof(*tc), attr, TCA_MAX, NULL) < 0)
		return;
	if (!attr[TCA_KIND] || nla_strcmp(attr[TCA_KIND], "bpf") || !attr[TCA_OPTIONS] ||
	    nla_parse_nested(option, TCA_BPF_MAX, attr[TCA_OPTIONS], NULL) < 0 ||
	    !option[TCA_BPF_NAME] || nla_strcmp(option[TCA_BPF_NAME], FILTER_NAME) ||
	    !option[TCA_BPF_ID] || !option[TCA_BPF_CLASSID]) {
		found->others++;
		/* Other chains are reached only from a filter in the first. */
		if (!lm_netlink_u32(attr[TCA_CHAIN]))
			note_other(found, priority, protocol);
		return;
	}
	found->program_id = nla_get_u32(option[TCA_BPF_ID]);
	found->hook = nla_get_u32(option[TCA_BPF_CLASSID]);
	found->priority = priority;
	found->protocol = protocol;
	found->handle = tc->tcm_handle;
}

int lm_tc_list(struct nl_sock *sock, u32 ifindex, bool egress, struct lm_filters *found)
{
	struct tcmsg tc = { .tcm_ifindex = ifindex, .tcm_parent = parent_of(egress) };

	memset(found, 0, sizeof(*found));
	return lm_netlink_call(sock,
			       lm_netlink_message(RTM_GETTFILTER, NLM_F_DUMP, &tc, sizeof(tc)),
			       parse_filter, found);
}

static struct nl_msg *filter_request(int type, int flags, u32 ifindex,
				     const struct lm_filters *filter)
{
	struct tcmsg tc = {
		.tcm_ifindex = ifindex,
		.tcm_handle = filter->handle,
		.tcm_parent = parent_of(filter->hook == LM_BPF_HOOK_DEVICE),
		.tcm_info = TC_H_MAKE((u32)filter->priority << 16, htons(filter->protocol)),
	};
	struct nl_msg *msg = lm_netlink_message(type, flags, &tc, sizeof(tc));

	nla_put_string(msg, TCA_KIND, "bpf");
	return msg;
}

static int put_filter(struct nl_sock *sock, u32 ifindex, const struct lm_filters *filter,
		      int program, int flags)
{
	struct nl_msg *msg = filter_request(RTM_NEWTFILTER, NLM_F_CREATE | flags, ifindex, filter);
	struct nlattr *options = nla_nest_start(msg, TCA_OPTIONS);

	nla_put_u32(msg, TCA_BPF_FD, program);
	nla_put_string(msg, TCA_BPF_NAME, FILTER_NAME);
	nla_put_u32(msg, TCA_BPF_CLASSID, filter->hook);
	nla_put_u32(msg, TCA_BPF_FLAGS, TCA_BPF_FLAG_ACT_DIRECT);
	nla_put_u32(msg, TCA_BPF_FLAGS_GEN, TCA_CLS_FLAGS_SKIP_HW);
	nla_nest_end(msg, options);
	return lm_netlink_call(sock, msg, NULL, NULL);
}

static int delete_filter(struct nl_sock *sock, u32 ifindex, const struct lm_filters *filter)
{
	return lm_netlink_call(sock, filter_request(RTM_DELTFILTER, 0, ifindex, filter), NULL,
			       NULL);
}

/*
 * Adds our filter at the first priority from @from to @to that is free: the kernel refuses one
 * that is in use for another protocol or classifier. Only then does any that we had go.
 */
static int place(struct nl_sock *sock, u32 ifindex, struct lm_filters *filter, int program,
		 int from, int to)
{
	const struct lm_filters old = *filter;
	int step = from < to ? 1 : -1, err = -ENOSPC;

	filter->protocol = ETH_P_ALL;
	for (int priority = from; priority != to + step; priority += step) {
		filter->priority = priority;
		err = put_filter(sock, ifindex, filter, program, NLM_F_EXCL);
		if (err != -EINVAL && err != -EEXIST)
			break;
	}
	return err || !old.program_id ? err : delete_filter(sock, ifindex, &old);
}

int lm_tc_move_ahead(struct nl_sock *sock, u32 ifindex, struct lm_filters *filter, int program)
{
	return filter->ahead > 1 ? place(sock, ifindex, filter, program, filter->ahead - 1, 1) :
				   -ENOSPC;
}

/* Release 0.1.0 matched only our ethertype. A filter that moved goes back once it can. */
static bool is_misplaced(const struct lm_filters *filter)
{
	return filter->protocol != ETH_P_ALL ||
	       (filter->priority < FIRST_PRIORITY && !filter->passed);
}

int lm_tc_attach(struct nl_sock *sock, u32 ifindex, const struct lm_tc_wish *wish,
		 struct lm_filters *found)
{
	int err = change_qdisc(sock, ifindex, RTM_NEWQDISC, NLM_F_CREATE | NLM_F_EXCL,
			       wish->ingress_only ? "ingress" : "clsact");
	bool egress = wish->hook == LM_BPF_HOOK_DEVICE, missing;

	*found = (struct lm_filters){ .bare = !err };
	if (err == -EEXIST)
		err = lm_tc_list(sock, ifindex, egress, found);
	if (err)
		return err;
	missing = !found->program_id;
	if (missing) {
		found->hook = wish->hook;
		found->handle = found->bare ? HANDLE_OWN_QDISC : HANDLE_BORROWED_QDISC;
	} else if (!is_misplaced(found)) {
		if (!wish->keep_id || found->program_id == wish->keep_id)
			return 0;
		return put_filter(sock, ifindex, found, wish->program, NLM_F_REPLACE);
	}
	err = place(sock, ifindex, found, wish->program, FIRST_PRIORITY, LAST_PRIORITY);
	if (!err && found->others)
		err = lm_tc_list(sock, ifindex, egress, found);
	return err ?: missing;
}

/* Whether the qdisc was made for our filter, and holds no other. */
static bool is_ours_alone(struct nl_sock *sock, u32 ifindex, const struct lm_filters *ingress)
{
	struct lm_filters egress;

	return ingress->handle == HANDLE_OWN_QDISC && !ingress->others &&
	       !lm_tc_list(sock, ifindex, true, &egress) && !egress.others;
}

void lm_tc_make_way(struct nl_sock *sock, u32 ifindex, int program)
{
	struct lm_filters filter;

	if (lm_tc_list(sock, ifindex, false, &filter) || !is_ours_alone(sock, ifindex, &filter))
		return;
	/* A qdisc of the same kind stays, and then so has the filter. */
	if (!change_qdisc(sock, ifindex, RTM_NEWQDISC, NLM_F_CREATE | NLM_F_REPLACE, "ingress"))
		put_filter(sock, ifindex, &filter, program, NLM_F_EXCL);
}

int lm_tc_detach(struct nl_sock *sock, u32 ifindex)
{
	struct lm_filters ingress;
	int err = lm_tc_list(sock, ifindex, false, &ingress);

	if (err || !ingress.program_id)
		return err;
	if (is_ours_alone(sock, ifindex, &ingress))
		return change_qdisc(sock, ifindex, RTM_DELQDISC, 0, NULL);
	return delete_filter(sock, ifindex, &ingress);
}

struct devices {
	u32 *ifindexes;
	int count;
};

static void parse_qdisc(void *context, struct nlmsghdr *reply)
{
	const struct tcmsg *tc = nlmsg_data(reply);
	struct devices *found = context;

	if (tc->tcm_parent != TC_H_CLSACT)
		return;
	found->ifindexes = xreallocarray(found->ifindexes, found->count + 1, sizeof(u32));
	found->ifindexes[found->count++] = tc->tcm_ifindex;
}

int lm_tc_devices(struct nl_sock *sock, u32 **ifindexes)
{
	struct devices found = {};
	struct tcmsg tc = {};
	int err;

	err = lm_netlink_call(sock, lm_netlink_message(RTM_GETQDISC, NLM_F_DUMP, &tc, sizeof(tc)),
			      parse_qdisc, &found);
	*ifindexes = found.ifindexes;
	return err ?: found.count;
}
