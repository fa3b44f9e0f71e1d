/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _LM_PORT_H
#define _LM_PORT_H

#include "router.h"

/*
 * The socket's lock covers changes to both ends. @local is set once, before the socket is
 * hashed. Packets find a socket under RCU and take no reference, hence SOCK_RCU_FREE; one
 * that races with connect() may be matched against the old peer.
 */
struct lm_sock {
	struct sock sk;
	struct sockaddr_lm local;	/* its port is zero until it is bound */
	struct sockaddr_lm peer;	/* its port is zero unless it is connected */
};

static inline struct lm_sock *lm_sk(const struct sock *sk)
{
	return container_of(sk, struct lm_sock, sk);
}

/* Where a queued datagram came from. */
static inline struct sockaddr_lm *lm_source_cb(const struct sk_buff *skb)
{
	sock_skb_cb_check_size(sizeof(struct sockaddr_lm));
	return (struct sockaddr_lm *)skb->cb;
}

/* Under RCU. */
struct sock *lm_port_find(struct net *net, u64 id, u16 port);

/* In process context. */
int lm_port_claim(struct sock *sk, u64 id, u16 port);
int lm_port_claim_free(struct sock *sk, u64 id);
void lm_port_release(struct sock *sk);

/* proc.c */
int lm_proc_init(struct net *net);
void lm_proc_exit(struct net *net);

#endif
