/* SPDX-License-Identifier: GPL-2.0 */
/* Routing netlink, on libnl's core alone: its caches would cost each agent more than its tables. */
#ifndef LANDMARKD_RTNL_H
#define LANDMARKD_RTNL_H

#include <linux/rtnetlink.h>

#include <netlink/attr.h>
#include <netlink/msg.h>

#include "util/base.h"

typedef void rtnl_fn(void *context, struct nlmsghdr *message);

/* A socket that is subscribed to @groups, which end with zero, or a negative errno. */
int rtnl_open(const int *groups);
/* Has room for every request that the agent makes, so adding attributes cannot fail. */
struct nl_msg *rtnl_message(int type, int flags, const void *header, size_t len);
/*
 * Sends and frees @request, then hands the replies to @fn, which must not use the
 * socket. -EINTR for a dump that is unsound because its table changed meanwhile.
 */
int rtnl_call(int fd, struct nl_msg *request, rtnl_fn *fn, void *context);
/* Hands over one batch of events. -EAGAIN if there is none, -ENOBUFS if some were lost. */
int rtnl_receive(int fd, rtnl_fn *fn, void *context);

static inline u32 rtnl_u32(struct nlattr *attr)
{
	return attr ? nla_get_u32(attr) : 0;
}

#endif
