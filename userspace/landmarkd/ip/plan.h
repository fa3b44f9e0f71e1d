/* SPDX-License-Identifier: GPL-2.0 */
/* The IP addresses, routes and rules that the agent keeps in the kernel. */
#ifndef LANDMARKD_IP_PLAN_H
#define LANDMARKD_IP_PLAN_H

#include "landmarkd/ip/private.h"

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

struct entry {
	enum entry_kind kind;
	struct lm_prefix prefix; /* of a rule, only the family counts */
	u32 ifindex; /* not of a rule */
	u32 table; /* of a route; of a rule, its priority */
	struct lm_key source; /* of a route: the preferred one, or zero */
	bool into_mesh; /* a route to the device, not to a host on an access interface */
};

struct plan {
	ARRAY(struct entry) entries;
	enum forwarding forward[2]; /* IPv4 and IPv6 */
};

void ip_plan(const struct ip_layer *layer, struct plan *plan);

#endif
