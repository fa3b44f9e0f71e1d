/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * Landmark Routing: the generic netlink and socket ABI.
 * Values are never changed or reused; new ones go at the end of their list.
 */
#ifndef _UAPI_LINUX_LANDMARK_H
#define _UAPI_LINUX_LANDMARK_H

#include <linux/types.h>

/* What a data plane counts, for each network namespace. */
enum lm_counter {
	LM_CNT_SENT,
	LM_CNT_FORWARDED,
	LM_CNT_DELIVERED,
	LM_CNT_HELD,
	LM_CNT_SECOND_ADDR,
	LM_CNT_UPCALLS,
	LM_CNT_UPCALLS_LIMITED,
	LM_CNT_DROP_MALFORMED,
	LM_CNT_DROP_VERSION,
	LM_CNT_DROP_STRANGER,
	LM_CNT_DROP_NO_ROUTE,
	LM_CNT_DROP_BAD_ADDR,
	LM_CNT_DROP_LAST_HOP,
	LM_CNT_DROP_HOP_LIMIT,
	LM_CNT_DROP_NO_TRANSIT,
	LM_CNT_DROP_TOO_BIG,
	LM_CNT_DROP_PROTOCOL,
	LM_CNT_DROP_NO_SOCKET,
	LM_CNT_DROP_HOLD_FULL,
	LM_CNT_DROP_UNRESOLVED,
	LM_CNT_DROP_LINK,
	LM_CNT_DROP_NO_MEMORY,
	__LM_CNT_MAX
};

/* Why a data plane calls on the agent. */
enum lm_upcall_reason {
	/* These name a binding key. */
	LM_UPCALL_MISS,		/* a packet is held until the key is bound */
	LM_UPCALL_HINT,		/* a packet's source filled an empty slot */
	LM_UPCALL_STALE,	/* a packet's source disagrees with the binding */
	LM_UPCALL_UNREACHABLE,	/* a packet for a negative binding was dropped */
	/* These carry the landmark header of a packet that went no further. */
	LM_UPCALL_BAD_ADDR,	/* no route, no such child, or no such host */
	LM_UPCALL_HOP_LIMIT,
	LM_UPCALL_NO_TRANSIT,
	LM_UPCALL_TOO_BIG,
	LM_UPCALL_ECHO,		/* an LM_PROTO_ECHO packet for this router */
	__LM_UPCALL_MAX
};

/* Flags of a link. */
#define LM_LINK_F_GSO		0x1	/* device and far end can be handed GSO packets */

/* Flags of a neighbour. */
#define LM_NEIGHBOR_F_NO_TRANSIT 0x1	/* may send only to this router's domain */

/* Flags of a route. */
#define LM_ROUTE_F_STATIC	0x1	/* added by hand; the agent leaves it alone */

/* Flags of a binding. */
#define LM_BINDING_F_NEGATIVE	0x1	/* the name is known not to exist */
#define LM_BINDING_F_HINT	0x2	/* learned from a packet, not from the agent */
#define LM_BINDING_F_USED	0x4	/* has carried a packet since it was last set */
#define LM_BINDING_F_GATEWAY	0x8	/* through a prefix, so replies may come from anywhere */
#define LM_BINDING_F_STATIC	0x10	/* added by hand; the agent leaves it alone */

#endif /* _UAPI_LINUX_LANDMARK_H */
