/* SPDX-License-Identifier: GPL-2.0 */
/* The few things that a lab asks of rtnetlink. Every request is made inside the lab. */
#ifndef LM_LAB_RTNL_H
#define LM_LAB_RTNL_H

#include <linux/if_ether.h>

#include "lab/lab.h"

struct nl_msg;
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
/* Sends and frees @msg, to do @what. @needs is the kernel option whose lack explains a failure. */
int rtnl_request(struct rtnl *rtnl, struct nl_msg *msg, const char *what, const char *needs);

/* The address that rtnl_add_veth() gives to an interface. */
void rtnl_mac(u32 ifindex, u8 mac[ETH_ALEN]);
int rtnl_add_veth(struct rtnl *rtnl, const struct rtnl_end ends[2]);
int rtnl_add_bridge(struct rtnl *rtnl, u32 ifindex, const char *name);
/* A @hub port learns nothing; an @isolated one hears only from ports that are not. */
int rtnl_enslave(struct rtnl *rtnl, u32 ifindex, u32 bridge, bool hub, bool isolated);
int rtnl_set_up(struct rtnl *rtnl, u32 ifindex, bool up);
int rtnl_no_link_local(struct rtnl *rtnl, u32 ifindex);
/* An interface's index, or zero. */
u32 rtnl_find(struct rtnl *rtnl, const char *name);
int rtnl_del(struct rtnl *rtnl, u32 ifindex);
int rtnl_set_tso(struct rtnl *rtnl, const char *name, bool on);

/* filter.c. These act on all frames, or only on those of the interface @sender if @shared. */
/* Makes an interface lose @loss millionths of the frames that it receives; zero mends it. */
int rtnl_set_loss(struct rtnl *rtnl, u32 ifindex, u32 sender, bool shared, u32 loss);
/* Makes the frames that an interface sends go to the delay line's @tap instead; zero ends that. */
int rtnl_divert(struct rtnl *rtnl, u32 ifindex, u32 sender, bool shared, u32 tap);

#endif
