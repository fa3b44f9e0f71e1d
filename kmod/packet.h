/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A packet's way through the module. Unless it says otherwise, a function here is called
 * under RCU with BHs off, and consumes a packet that is not const.
 *
 *	link -> lm_receive() ----------------+-> lm_decide() -+-> link
 *	lm0, socket -> lm_send() -> header --+                +-> lm_deliver() -> lm0, socket, agent
 *	                  `-> lm_hold() -'
 */
#ifndef _LM_PACKET_H
#define _LM_PACKET_H

#include "router.h"

/* Enough that a tunnel below seldom has to copy the packet to add its own headers. */
#define LM_HEADROOM (LM_HLEN + LL_MAX_HEADER)

/* What is known of a packet that this router originates, until it has its header. */
struct lm_send_cb {
	struct lm_key key;
	u64 src_id;		/* zero for the router's own */
	unsigned long expires;	/* while it is held */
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

/* offload.c */
extern struct packet_offload lm_packet_offload;
int lm_offload_xmit(struct sk_buff *skb, const struct lm_link_row *link);

/* socket.c */
extern ushort lm_socket_family;
int lm_socket_register(void);
void lm_socket_unregister(void);
__sum16 lm_socket_checksum(const struct lm_hdr *hdr, const struct sk_buff *skb, int offset);
enum lm_counter lm_socket_receive(struct net *net, const struct lm_hdr *hdr, struct sk_buff *skb);
void lm_socket_unreachable(const struct sk_buff *skb);

/* upcall.c */
struct lm_upcall_args {
	enum lm_upcall_reason reason;
	u32 mtu;
	const struct lm_key *key;
	const struct lm_hdr *hdr;
	const struct sk_buff *skb;	/* whose payload is quoted, from @offset */
	unsigned int offset;
};

bool lm_upcall_allowed(struct lm_router *router, const struct lm_upcall_args *args);
void lm_upcall_send(struct lm_router *router, const struct lm_upcall_args *args);
void lm_upcall(struct lm_router *router, const struct lm_upcall_args *args);
void lm_upcall_unsent(struct lm_router *router, enum lm_upcall_reason reason,
		      const struct sk_buff *skb);

#endif
