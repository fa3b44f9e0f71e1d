/* SPDX-License-Identifier: GPL-2.0 */
/* For programs that run in the guest, each in a network namespace of its own. */
#ifndef LM_TESTS_VM_GUEST_H
#define LM_TESTS_VM_GUEST_H

#include <linux/rtnetlink.h>

#include "datapath/kmod/kmod.h"

/* The MAC address of an end of a veth pair, by its index. */
#define GUEST_MAC(ifindex)             \
	{                              \
		2, 0, 0, 0, 0, ifindex \
	}

/* Sends one request on a socket of its own, and frees it. @exchange may be NULL. */
int guest_ask(int protocol, struct nl_msg *msg, struct lm_netlink_exchange *exchange);
/* Makes a pair with the indexes @ifindex and @ifindex + 1, and brings it up. */
int guest_add_veth(int ifindex);
/* Sets the link up or down, and one attribute of it unless @attr is zero. */
int guest_set_link(int ifindex, bool up, int attr, u32 value);
int guest_del_link(int ifindex);
int guest_family(void);

#endif
