/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A packet's way through the module. Unless it says otherwise, a function here is called
 * under RCU with BHs off, and consumes a packet that is not const.
 *
 *	link -> lm_receive() --------+-> lm_decide() -+-> link
 *	lm0 -> lm_send() -> header --+                +-> lm_deliver() -> lm0, agent
 *	          `-> lm_hold() -'
 *
 * IP and landmark sockets both lie on the far side of lm0.
 */
#ifndef _LM_PACKET_H
#define _LM_PACKET_H

#include "router.h"

/* Enough that a tunnel below seldom has to copy the packet to add its own headers. */
#define LM_HEADROOM (LM_HLEN + LL_MAX_HEADER)

/* What is known of a packet that this router originates, until it has its header. */
struct lm_send_cb {
	struct lm_key key;
	u64 src_id;		/* of a datagram */
	unsigned long due;	/* while it is held: when to ask again, or to give up */
	u8 waited;		/* while it is held: so many times LM_ASK_MSECS */
	u8 sender;		/* only if it is held or refused; see lm_sender() */
	u8 proto;
	u8 flow;
};

static inline struct lm_send_cb *lm_send_cb(const struct sk_buff *skb)
{
	BUILD_BUG_ON(sizeof(struct lm_send_cb) > sizeof(skb->cb));
	return (struct lm_send_cb *)skb->cb;
}

static inline struct lm_hdr *lm_hdr(const struct sk_buff *skb)
{
	return (struct lm_hdr *)skb_network_header(skb);
}

static inline u8 lm_flow_of(struct sk_buff *skb)
{
	return hash_32(skb_get_hash(skb), BITS_PER_BYTE);
}

/* See lm_trail(). Without CONFIG_NET_SCHED there is no queue to hide a loop from the core. */
#ifdef CONFIG_NET_SCHED
static inline u16 lm_trail_of(const struct sk_buff *skb)
{
	return skb->tc_index;
}

static inline void lm_set_trail(struct sk_buff *skb, u16 trail)
{
	skb->tc_index = trail;
}
#else
static inline u16 lm_trail_of(const struct sk_buff *skb)
{
	return 0;
}

static inline void lm_set_trail(struct sk_buff *skb, u16 trail)
{
}
#endif

/* forward.c */
extern struct packet_type lm_packet_type;
int lm_output(struct lm_router *router, struct sk_buff *skb);
int lm_drop(struct lm_router *router, struct sk_buff *skb, enum lm_counter why,
	    const struct lm_hdr *hdr);

/* send.c: @skb starts at the payload, and has its lm_send_cb. */
int lm_send(struct lm_router *router, struct sk_buff *skb);
int lm_send_to(struct lm_router *router, struct sk_buff *skb, const struct lm_binding *to);
int lm_send_bound(struct lm_router *router, struct sk_buff *skb, struct lm_binding_row *row);

/* hold.c */
void lm_hold_init(struct lm_hold *hold);
void lm_hold_destroy(struct lm_hold *hold);
int lm_hold(struct lm_router *router, struct sk_buff *skb);
void lm_hold_release(struct lm_router *router, struct lm_binding_row *row);

/* deliver.c */
int lm_deliver(struct lm_router *router, struct sk_buff *skb);
int lm_delivered(struct lm_router *router, struct sk_buff *skb, enum lm_counter what,
		 const struct lm_hdr *hdr, unsigned int len);

/* offload.c and fragment.c: @skb has its Ethernet header, and @mtu does not count that. */
extern struct packet_offload lm_packet_offload;
bool lm_offload_may_pass(const struct lm_link_row *link);
int lm_offload_xmit(struct sk_buff *skb, unsigned int mtu);
bool lm_may_fragment(const struct sk_buff *skb, unsigned int mtu);
int lm_fragment_xmit(struct sk_buff *skb, unsigned int mtu);

/* socket.c */
extern ushort lm_socket_family;
int lm_socket_register(void);
void lm_socket_unregister(void);

/* datagram.c */
int lm_datagram_output(struct lm_router *router, struct sk_buff *skb,
		       const struct sockaddr_lm *from, const struct sockaddr_lm *to);
int lm_datagram_xmit(struct lm_router *router, struct sk_buff *skb);
int lm_datagram_receive(struct lm_router *router, struct sk_buff *skb);
__sum16 lm_datagram_checksum(const struct lm_hdr *hdr, const struct sk_buff *skb, int offset);
void lm_datagram_unreachable(struct lm_router *router, const struct sk_buff *skb);

/* upcall.c */
struct lm_upcall_args {
	enum lm_upcall_reason reason;
	u8 sender;			/* unless there is a @hdr to tell by */
	u32 mtu;
	const struct lm_key *key;
	const struct lm_hdr *hdr;
	const struct sk_buff *skb;	/* whose payload is quoted, from @offset */
	unsigned int offset;
};

bool lm_upcall_allowed(struct lm_router *router, const struct lm_upcall_args *args);
bool lm_upcall_heard(const struct lm_router *router);
void lm_upcall_send(struct lm_router *router, const struct lm_upcall_args *args);
void lm_upcall(struct lm_router *router, const struct lm_upcall_args *args);
void lm_upcall_unsent(struct lm_router *router, enum lm_upcall_reason reason,
		      const struct sk_buff *skb);

#endif
