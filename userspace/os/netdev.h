/* SPDX-License-Identifier: GPL-2.0 */
/* Network devices, through a NETLINK_ROUTE socket. These functions return a negative errno. */
#ifndef LM_OS_NETDEV_H
#define LM_OS_NETDEV_H

#include <net/if.h>
#include <linux/if_ether.h>

#include "os/netlink.h"

struct lm_netdev {
	char name[IFNAMSIZ];
	u32 ifindex;
	u32 mtu;
	u32 peer; /* the index of a veth's other end */
	u32 master; /* the index of the bridge, bond or VRF that it is a port of */
	u32 xdp_id; /* the ID of the XDP program in its driver */
	u8 mac[ETH_ALEN];
	bool up; /* it has been set up, whether or not it has a carrier */
	bool carrier;
	bool ethernet;
	bool enslaved; /* a bridge or a bond takes its frames */
	bool veth;
	bool ifb; /* an ingress shaper queues on it */
	bool peer_elsewhere; /* its other end is in another namespace */
	bool queues; /* it has a root qdisc */
};

/* One end of a new veth pair. The kernel chooses whatever is left zero. */
struct lm_veth_end {
	const char *name;
	u32 mtu;
	u32 ifindex;
	const u8 *mac;
	const int *netns; /* a descriptor of the namespace that it goes to */
	bool point_to_point; /* it has one queue, and neither ARP nor multicast */
};

/* Reads an RTM_NEWLINK or RTM_DELLINK message. Returns false if it describes no device. */
bool lm_netdev_parse(struct nlmsghdr *message, struct lm_netdev *dev);
/* Looks a device up by @ifindex, or by @name if that is zero. */
int lm_netdev_get(struct nl_sock *sock, u32 ifindex, const char *name, struct lm_netdev *dev);
/* Hands @fn a message for each device. */
int lm_netdev_dump(struct nl_sock *sock, lm_netlink_fn *fn, void *context);

/* Starts a request about one device, to which the caller adds attributes. */
struct nl_msg *lm_netdev_message(int type, int flags, u32 ifindex);
int lm_netdev_add_veth(struct nl_sock *sock, const struct lm_veth_end ends[2]);
int lm_netdev_del(struct nl_sock *sock, u32 ifindex);
/* Sets a device up, and changes its MTU too unless @mtu is zero. */
int lm_netdev_up(struct nl_sock *sock, u32 ifindex, u32 mtu);
int lm_netdev_down(struct nl_sock *sock, u32 ifindex);
/* With no IPv6 link-local address, a device sends no solicitations and joins no groups. */
int lm_netdev_no_link_local(struct nl_sock *sock, u32 ifindex);
/* Runs one of the ETHTOOL_G* or ETHTOOL_S* commands that take a value, and returns the value. */
int lm_netdev_ethtool(struct nl_sock *sock, const char *name, u32 command, u32 value);

#endif
