/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * Landmark Routing: the generic netlink and socket ABI.
 * Values are never changed or reused; new ones go at the end of their list.
 */
#ifndef _UAPI_LINUX_LANDMARK_H
#define _UAPI_LINUX_LANDMARK_H

#include <linux/socket.h>
#include <linux/types.h>

/*
 * A module cannot add an address family, so it borrows the number of AF_ASH, which
 * no kernel implements. The module's "family" parameter can name another. The number
 * in use is in LM_FAMILY_FILE, in decimal, and in the reply to LM_CMD_DEVICE_GET.
 */
#define AF_LANDMARK		18
#define PF_LANDMARK		AF_LANDMARK
#define LM_FAMILY_FILE		"/sys/module/landmark/parameters/family"

/* In bind(), every ID of this router; as a destination, this router. */
#define LM_ID_ANY		0ULL

/* Every field is in host byte order. */
struct sockaddr_lm {
	__kernel_sa_family_t	slm_family;
	__u16			slm_port;
	__u32			slm_reserved;	/* zero */
	__aligned_u64		slm_id;		/* of a router or a host */
};

/* IFLA_INFO_KIND of the device. It owns the tables, and a namespace has at most one. */
#define LM_DEVICE_KIND		"landmark"

#define LM_GENL_NAME		"landmark"
#define LM_GENL_VERSION		1
#define LM_GENL_GROUP_EVENTS	"events"
#define LM_GENL_GROUP_UPCALLS	"upcalls"	/* needs CAP_NET_ADMIN */

/*
 * SET adds a row or replaces it whole, DEL removes it if it is there, and GET reads one
 * row or dumps them all. Replies and events use the SET and DEL commands.
 */
enum lm_command {
	LM_CMD_UNSPEC,
	LM_CMD_DEVICE_GET,
	LM_CMD_DEVICE_NEW,	/* only from the kernel */
	LM_CMD_DEVICE_DEL,	/* only from the kernel */
	LM_CMD_COUNTERS_GET,
	LM_CMD_UPCALL,		/* only from the kernel */
	LM_CMD_SELF_GET,
	LM_CMD_SELF_SET,
	LM_CMD_SELF_DEL,
	LM_CMD_LINK_GET,
	LM_CMD_LINK_SET,
	LM_CMD_LINK_DEL,
	LM_CMD_NEIGHBOR_GET,
	LM_CMD_NEIGHBOR_SET,
	LM_CMD_NEIGHBOR_DEL,
	LM_CMD_ROUTE_GET,
	LM_CMD_ROUTE_SET,
	LM_CMD_ROUTE_DEL,
	LM_CMD_HOST_GET,
	LM_CMD_HOST_SET,
	LM_CMD_HOST_DEL,
	LM_CMD_BINDING_GET,
	LM_CMD_BINDING_SET,
	LM_CMD_BINDING_DEL,
	LM_CMD_BLOCK_GET,
	LM_CMD_BLOCK_SET,
	LM_CMD_BLOCK_DEL,
	__LM_CMD_MAX
};

/* Integers are in host byte order. */
enum lm_attribute {
	LM_A_UNSPEC,
	LM_A_PAD,
	LM_A_IFINDEX,		/* u32 */
	LM_A_FLAGS,		/* u32: the LM_*_F_* of the row */
	LM_A_ID,		/* u64 */
	LM_A_MAC,		/* 6 bytes */
	LM_A_ADDR,		/* u64 */
	LM_A_ALT_ADDR,		/* u64 */
	LM_A_HOP_LIMIT,		/* u16 */
	LM_A_DOMAIN,		/* u16 */
	LM_A_PREFIX,		/* u64 */
	LM_A_PREFIX_LEN,	/* u8 */
	LM_A_PATH,		/* nest, one for each next hop: the attributes of a neighbour */
	LM_A_KEY,		/* 16 bytes: an IPv6 address */
	LM_A_FAMILY,		/* u16 */
	LM_A_COUNTERS,		/* u64[], indexed by enum lm_counter */
	LM_A_REASON,		/* u16: enum lm_upcall_reason */
	LM_A_MTU,		/* u32 */
	LM_A_HEADER,		/* the fixed part of a landmark header, as on the wire */
	LM_A_PAYLOAD,		/* the first bytes of the payload */
	__LM_A_MAX
};

#define LM_A_MAX (__LM_A_MAX - 1)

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
	LM_CNT_DROP_SOCKET_FULL,
	LM_CNT_REFUSED,		/* requests, not packets */
	LM_CNT_DROP_LOOP,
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
