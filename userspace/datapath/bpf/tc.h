/* SPDX-License-Identifier: GPL-2.0 */
/* The BPF provider's tc filters. These functions return a negative errno. */
#ifndef LM_BPF_TC_H
#define LM_BPF_TC_H

#include "datapath/bpf/layout.h"
#include "os/netdev.h"

/* What is attached to one of a device's tc hooks. */
struct lm_filters {
	u32 others; /* nonzero if there are filters that are not ours */
	u32 program_id; /* of ours; zero if it is not there, and then so is the rest */
	enum lm_bpf_hook hook;
	u16 priority;
	u32 handle;
};

int lm_tc_list(struct nl_sock *sock, u32 ifindex, bool egress, struct lm_filters *found);
/*
 * Makes sure of our filter. One that is there is kept if it runs program @keep_id, or if that
 * is zero. Returns 1 if there was none, 0 if there was. @bare says that the device has
 * no other filter, when that is known without asking.
 */
int lm_tc_attach(struct nl_sock *sock, u32 ifindex, enum lm_bpf_hook hook, int program, u32 keep_id,
		 bool *bare);
/* Removes our ingress filter, and the qdisc if it was made for that and is now empty. */
int lm_tc_detach(struct nl_sock *sock, u32 ifindex);
/* The devices that can have filters. Returns how many; the caller frees *@ifindexes. */
int lm_tc_devices(struct nl_sock *sock, u32 **ifindexes);

#endif
