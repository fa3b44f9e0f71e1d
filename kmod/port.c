// SPDX-License-Identifier: GPL-2.0
/* Which socket has which ID and port. */
#include <linux/random.h>

#include "port.h"

#define LM_FIRST_FREE_PORT 32768

static struct hlist_head *lm_port_bucket(struct net *net, u16 port)
{
	return &lm_net(net)->ports[port % LM_PORT_BUCKETS];
}

/* LM_ID_ANY overlaps every ID, so at most one socket takes any packet. */
struct sock *lm_port_find(struct net *net, u64 id, u16 port)
{
	struct sock *sk;

	hlist_for_each_entry_rcu(sk, lm_port_bucket(net, port), sk_node,
				 lockdep_is_held(&lm_net(net)->port_lock)) {
		const struct sockaddr_lm *local = &lm_sk(sk)->local;

		if (local->slm_port == port && (!id || !local->slm_id || local->slm_id == id))
			return sk;
	}
	return NULL;
}

int lm_port_claim(struct sock *sk, u64 id, u16 port)
{
	struct net *net = sock_net(sk);
	int err = -EADDRINUSE;

	spin_lock(&lm_net(net)->port_lock);
	if (!lm_port_find(net, id, port)) {
		lm_sk(sk)->local.slm_id = id;
		lm_sk(sk)->local.slm_port = port;
		sk_add_node_rcu(sk, lm_port_bucket(net, port));
		err = 0;
	}
	spin_unlock(&lm_net(net)->port_lock);
	return err;
}

int lm_port_claim_free(struct sock *sk, u64 id)
{
	const u32 ports = U16_MAX + 1 - LM_FIRST_FREE_PORT;
	u32 start = get_random_u32() % ports, i;

	for (i = 0; i < ports; i++) {
		if (!lm_port_claim(sk, id, LM_FIRST_FREE_PORT + (start + i) % ports))
			return 0;
		cond_resched();
	}
	return -EADDRINUSE;
}

void lm_port_release(struct sock *sk)
{
	struct lm_net *ln = lm_net(sock_net(sk));

	spin_lock(&ln->port_lock);
	sk_del_node_init_rcu(sk);
	spin_unlock(&ln->port_lock);
}
