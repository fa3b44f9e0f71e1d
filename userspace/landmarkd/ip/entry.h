/* SPDX-License-Identifier: GPL-2.0 */
/* The addresses, routes and rules that the agent keeps in the kernel, and their netlink form. */
#ifndef LANDMARKD_IP_ENTRY_H
#define LANDMARKD_IP_ENTRY_H

#include "landmarkd/base/address.h"
#include "os/netdev.h"
#include "util/array.h"

/* This marks addresses, routes and rules as the agent's. It is the letter L. */
#define RTPROT_LANDMARK 76
/* With this metric, a route loses to any route of the machine's own for the same prefix. */
#define ROUTE_METRIC 0x7fffffff
/* This table is consulted after the main and default tables, whose rules are 32766 and 32767. */
#define LAST_RESORT_TABLE 19533
#define GUARD_PRIORITY 32800
#define LAST_RESORT_PRIORITY 32801

/* These are in the order in which they can be added. */
enum entry_kind {
	ENTRY_ADDRESS,
	ENTRY_RULE,
	ENTRY_ROUTE,
};

/* Of two routes that are planned for one prefix, the one whose purpose comes first is kept. */
enum route_purpose {
	ROUTE_TO_HOST,
	ROUTE_PAST_MESH,
	ROUTE_INTO_MESH,
};

struct entry {
	enum entry_kind kind;
	struct lm_prefix prefix; /* of a rule, only the family counts */
	u32 ifindex; /* not of a rule; a route with none is an unreachable one */
	u32 table; /* of a route; of a rule, its priority */
	struct lm_key gateway, source; /* of a route; each may be all zeroes */
	enum route_purpose purpose; /* the kernel does not keep this */
	char inlet[IFNAMSIZ]; /* the device whose packets a guard rule stops */
};

struct entries {
	struct entry *items;
	u32 count;
};

/* Orders entries by the place that they take in the kernel, with longer prefixes first. */
int entry_compare_places(const void *left, const void *right);
bool entry_equal(const struct entry *a, const struct entry *b);

int entry_add(struct nl_sock *rtnl, const struct entry *entry);
int entry_del(struct nl_sock *rtnl, const struct entry *entry);
/* Reads a message about an address, a route or a rule. Returns false unless it is the agent's. */
bool entry_read(struct nlmsghdr *message, struct entry *entry);
/* Appends the agent's routes and rules, as the kernel has them, to @found. */
int entries_dump(struct nl_sock *rtnl, struct entries *found);

/* These are for every netlink message that holds an IP address. */
void put_ip(struct nl_msg *message, int type, const struct lm_key *ip);
/* The family follows from the length. The result is all zeroes if there is no address. */
struct lm_key read_ip(const struct nlattr *attr);
struct lm_prefix read_prefix(int family, const struct nlattr *attr, unsigned int bits);
/* Finds the next hop's address, of either family, among the attributes of a route. */
struct lm_key read_gateway(struct nlattr *attrs[RTA_MAX + 1]);

static inline bool is_ip_family(int family)
{
	return family == AF_INET || family == AF_INET6;
}

static inline bool ip_is_set(const struct lm_key *ip)
{
	return ip->hi || ip->lo;
}

#endif
