/* SPDX-License-Identifier: GPL-2.0 */
/* The BPF provider's tc filters. These functions return a negative errno. */
#ifndef LM_BPF_TC_H
#define LM_BPF_TC_H

#include "datapath/bpf/layout.h"
#include "os/netdev.h"

/* What is attached to one of a device's tc hooks. */
struct lm_filters {
	bool bare; /* the qdisc has just been made, so its other hook is empty too */
	u32 others; /* nonzero if there are filters that are not ours */
	/* Priorities of the other filters that could take a data frame, or zero for none. */
	u16 ahead; /* the last before ours */
	u16 passed; /* the first after ours, if ours had to move ahead of it */
	u32 program_id; /* of ours; zero if it is not there, and then so is the rest */
	enum lm_bpf_hook hook;
	u16 priority;
	u16 protocol;
	u32 handle;
};

int lm_tc_list(struct nl_sock *sock, u32 ifindex, bool egress, struct lm_filters *found);

/* The filter that should be there. */
struct lm_tc_wish {
	enum lm_bpf_hook hook;
	int program;
	u32 keep_id; /* one that is there is kept if it runs this program, or if this is zero */
	bool ingress_only; /* a new qdisc is to be "ingress", not "clsact" */
};

/* Makes sure of our filter, and fills in @found. Returns 1 if there was none, 0 if there was. */
int lm_tc_attach(struct nl_sock *sock, u32 ifindex, const struct lm_tc_wish *wish,
		 struct lm_filters *found);
/* Moves our filter, which @filter describes, in front of the one that is just ahead of it. */
int lm_tc_move_ahead(struct nl_sock *sock, u32 ifindex, struct lm_filters *filter, int program);
/* Swaps a clsact qdisc that holds nothing but our filter for an ingress one. */
void lm_tc_make_way(struct nl_sock *sock, u32 ifindex, int program);
/* Removes our ingress filter, and the qdisc if it was made for that and is now empty. */
int lm_tc_detach(struct nl_sock *sock, u32 ifindex);
/* The devices that can have filters. Returns how many; the caller frees *@ifindexes. */
int lm_tc_devices(struct nl_sock *sock, u32 **ifindexes);

#endif
