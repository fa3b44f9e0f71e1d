/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The netlink client, for routing and generic netlink alike.
 *
 * libnl provides the sockets, and builds and parses the messages. Its receive loop is not used,
 * because that replaces the kernel's errno with a vaguer code and drops the kernel's explanation.
 * Its caches are not used either, because they would cost an agent more memory than its routes.
 */
#ifndef LM_OS_NETLINK_H
#define LM_OS_NETLINK_H

#include <linux/rtnetlink.h>

#include <netlink/attr.h>
#include <netlink/msg.h>
#include <netlink/netlink.h>

#include "util/base.h"

/* Takes one reply or event. It must not use the socket that the message came from. */
typedef void lm_netlink_fn(void *context, struct nlmsghdr *message);

/* What becomes of a batch of requests. */
struct lm_netlink_exchange {
	/* Takes each reply, and may be NULL. After it returns an error, it is not called again. */
	int (*reply)(void *context, struct nlmsghdr *message);
	void *context;

	size_t refused; /* the position of the first request that the kernel refused */
	char reason[200]; /* the kernel's explanation of that, if it gave one */
	bool interrupted; /* a table changed while it was dumped, so rows may be missing */
};

/* Free the socket with nl_socket_free(). After a failure *@sock is NULL, which that accepts. */
int lm_netlink_open(int protocol, struct nl_sock **sock, struct lm_error *err);
/* Makes the kernel filter each dump by the fields of its request. */
void lm_netlink_filter_dumps(struct nl_sock *sock);
/* Opens a socket for the events of @groups, a list that ends with zero. */
int lm_netlink_subscribe(int protocol, const int *groups, struct nl_sock **sock,
			 struct lm_error *err);
/* Asks for room to queue @bytes of events. With less room, events are only lost sooner. */
void lm_netlink_reserve(struct nl_sock *sock, int bytes);

/*
 * Starts a request with the @len bytes of its family's @header, if it has one. There is room for
 * the largest request that Landmark makes, so callers need not check that attributes fit.
 */
struct nl_msg *lm_netlink_message(int type, int flags, const void *header, size_t len);

/* Sends @requests in one system call and frees them. Returns the first error among the answers. */
int lm_netlink_exchange(struct nl_sock *sock, struct nl_msg **requests, size_t count,
			struct lm_netlink_exchange *exchange);
/*
 * Sends and frees one request, and hands the replies to @fn, which may be NULL. Returns -EINTR
 * after a dump that may have missed rows.
 */
int lm_netlink_call(struct nl_sock *sock, struct nl_msg *request, lm_netlink_fn *fn, void *context);
/*
 * Hands one datagram of events to @fn, which may be NULL, and never blocks. Returns -EAGAIN if
 * there was none, and -ENOBUFS if some were lost.
 */
int lm_netlink_receive(struct nl_sock *sock, lm_netlink_fn *fn, void *context);

static inline int lm_netlink_listen(const int *groups, struct nl_sock **sock, struct lm_error *err)
{
	return lm_netlink_subscribe(NETLINK_ROUTE, groups, sock, err);
}

/* An attribute that is absent counts as zero. */
static inline u32 lm_netlink_u32(const struct nlattr *attr)
{
	return attr ? nla_get_u32(attr) : 0;
}

/* Finds an attribute inside @nest, which may itself be absent. */
static inline struct nlattr *lm_netlink_nested(const struct nlattr *nest, int type)
{
	return nest ? nla_find(nla_data(nest), nla_len(nest), type) : NULL;
}

#endif
