/* SPDX-License-Identifier: GPL-2.0 */
/* The few rtnetlink requests that the BPF provider makes. They return a negative errno. */
#ifndef LM_BPF_RTNL_H
#define LM_BPF_RTNL_H

#include <net/if.h>
#include <netlink/netlink.h>

#include "datapath/bpf/layout.h"
#include "util/base.h"

struct lm_netdev {
	char name[IFNAMSIZ];
	u32 ifindex;
	u32 mtu;
	u32 peer; /* of a veth */
	u32 xdp_id; /* of the program in its driver */
	u8 mac[6];
	bool up;
	bool ethernet;
	bool veth;
	bool peer_elsewhere; /* in another namespace */
	bool queues; /* it has a root qdisc */
};

/* What is attached to one of a device's tc hooks. */
struct lm_filters {
	u32 others; /* nonzero if there are filters that are not ours */
	u32 program_id; /* of ours; zero if it is not there, and then so is the rest */
	enum lm_bpf_hook hook;
	u16 priority;
	u32 handle;
};

typedef void lm_rtnl_fn(void *context, struct nlmsghdr *reply);

int lm_rtnl_open(int protocol, struct nl_sock **sock);
/* Starts a request with its family's header. */
struct nl_msg *lm_rtnl_request(int type, int flags, const void *header, size_t len);
/* Sends and frees @msg, and hands each reply to @fn, which may be NULL. */
int lm_rtnl_talk(struct nl_sock *sock, struct nl_msg *msg, lm_rtnl_fn *fn, void *context);

/* By @name if @ifindex is zero. */
int lm_netdev_get(struct nl_sock *sock, u32 ifindex, const char *name, struct lm_netdev *dev);
int lm_netdev_add_veth(struct nl_sock *sock, const char *name, u32 mtu, const char *peer,
		       u32 peer_mtu);
int lm_netdev_up(struct nl_sock *sock, u32 ifindex);
int lm_netdev_del(struct nl_sock *sock, u32 ifindex);
/* One of the ETHTOOL_G* or ETHTOOL_S* commands that take a value. Returns the value. */
int lm_netdev_ethtool(struct nl_sock *sock, const char *name, u32 command, u32 value);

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
