/* SPDX-License-Identifier: GPL-2.0 */
/* The few things that a lab asks of rtnetlink. Every request is made inside the lab. */
#ifndef LM_LAB_RTNL_H
#define LM_LAB_RTNL_H

#include <linux/if_ether.h>

#include "lab/lab.h"

struct nl_sock;

struct rtnl {
	struct lab *lab;
	u32 router;
	struct nl_sock *sock;
};

struct rtnl_end {
	u32 router; /* whose namespace it goes to */
	u32 ifindex;
	const char *name;
};

int rtnl_open(struct rtnl *rtnl, struct lab *lab, u32 router);
void rtnl_close(struct rtnl *rtnl);

/* The address that rtnl_add_veth() gives to an interface. */
void rtnl_mac(u32 ifindex, u8 mac[ETH_ALEN]);
int rtnl_add_veth(struct rtnl *rtnl, const struct rtnl_end ends[2]);
int rtnl_add_bridge(struct rtnl *rtnl, u32 ifindex, const char *name);
/* A @hub port learns nothing; an @isolated one hears only from ports that are not. */
int rtnl_enslave(struct rtnl *rtnl, u32 ifindex, u32 bridge, bool hub, bool isolated);
int rtnl_set_up(struct rtnl *rtnl, u32 ifindex, bool up);
int rtnl_no_link_local(struct rtnl *rtnl, u32 ifindex);
/* Makes an interface lose @percent of the frames from the interface @sender; zero mends it. */
int rtnl_set_loss(struct rtnl *rtnl, u32 ifindex, u32 sender, bool shared, u32 percent);

#endif
