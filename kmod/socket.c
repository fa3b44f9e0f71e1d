// SPDX-License-Identifier: GPL-2.0
/* Datagram sockets, addressed by ID and port. */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/module.h>
#include <asm/ioctls.h>

#include "packet.h"
#include "port.h"

#define LM_MAX_DATAGRAM (U16_MAX - sizeof(struct lm_dgram_hdr))

ushort lm_socket_family __read_mostly = AF_LANDMARK;
module_param_named(family, lm_socket_family, ushort, 0444);
MODULE_PARM_DESC(family, "The address family number to borrow for landmark sockets");

static int lm_socket_autobind(struct sock *sk)
{
	return lm_sk(sk)->local.slm_port ? 0 : lm_port_claim_free(sk, LM_ID_ANY);
}

static int lm_address_check(const struct sockaddr_lm *address, int len)
{
	if (len < (int)sizeof(*address))
		return -EINVAL;
	if (address->slm_family != lm_socket_family)
		return -EAFNOSUPPORT;
	return address->slm_reserved ? -EINVAL : 0;
}

/* The ID that stands for @id here, or zero if it is not one of this router's. */
static u64 lm_local_id(struct net *net, u64 id)
{
	struct lm_router *router;

	rcu_read_lock();
	router = lm_router_rcu(net);
	if (router && id == LM_ID_ANY)
		id = rcu_dereference(router->self)->id;
	else if (!router || !lm_router_owns(router, id))
		id = 0;
	rcu_read_unlock();
	return id;
}

static int lm_destination(struct net *net, const void *address, int len, struct sockaddr_lm *to)
{
	int err = lm_address_check(address, len);

	if (err)
		return err;
	memcpy(to, address, sizeof(*to));
	if (!to->slm_port)
		return -EINVAL;
	if (to->slm_id == LM_ID_ANY)
		to->slm_id = lm_local_id(net, LM_ID_ANY);
	return to->slm_id ? 0 : -ENETDOWN;
}

static int lm_socket_bind(struct socket *sock, struct sockaddr_unsized *address, int len)
{
	const struct sockaddr_lm *local = (struct sockaddr_lm *)address;
	struct sock *sk = sock->sk;
	int err;

	err = lm_address_check(local, len);
	if (err)
		return err;
	if (local->slm_id != LM_ID_ANY && !lm_local_id(sock_net(sk), local->slm_id))
		return -EADDRNOTAVAIL;
	if (local->slm_port && local->slm_port < PROT_SOCK &&
	    !ns_capable(sock_net(sk)->user_ns, CAP_NET_BIND_SERVICE))
		return -EACCES;

	lock_sock(sk);
	if (lm_sk(sk)->local.slm_port)
		err = -EINVAL;
	else if (local->slm_port)
		err = lm_port_claim(sk, local->slm_id, local->slm_port);
	else
		err = lm_port_claim_free(sk, local->slm_id);
	release_sock(sk);
	return err;
}

static int lm_socket_connect(struct socket *sock, struct sockaddr_unsized *address, int len,
			     int flags)
{
	struct sock *sk = sock->sk;
	struct sockaddr_lm to = {};
	int err = 0;

	if (len < (int)sizeof(address->sa_family))
		return -EINVAL;

	lock_sock(sk);
	if (address->sa_family != AF_UNSPEC)
		err = lm_destination(sock_net(sk), address, len, &to) ?: lm_socket_autobind(sk);
	if (!err) {
		WRITE_ONCE(lm_sk(sk)->peer.slm_id, to.slm_id);
		WRITE_ONCE(lm_sk(sk)->peer.slm_port, to.slm_port);
		sock->state = to.slm_port ? SS_CONNECTED : SS_UNCONNECTED;
	}
	release_sock(sk);
	return err;
}

static int lm_socket_getname(struct socket *sock, struct sockaddr *address, int peer)
{
	struct sockaddr_lm *name = (struct sockaddr_lm *)address;
	struct sock *sk = sock->sk;

	lock_sock(sk);
	*name = peer ? lm_sk(sk)->peer : lm_sk(sk)->local;
	release_sock(sk);
	name->slm_family = lm_socket_family;
	return peer && !name->slm_port ? -ENOTCONN : sizeof(*name);
}

static int lm_socket_ends(struct sock *sk, const struct msghdr *msg, struct sockaddr_lm *from,
			  struct sockaddr_lm *to)
{
	int err;

	lock_sock(sk);
	*to = lm_sk(sk)->peer;
	if (msg->msg_name)
		err = lm_destination(sock_net(sk), msg->msg_name, msg->msg_namelen, to);
	else
		err = to->slm_port ? 0 : -EDESTADDRREQ;
	if (!err)
		err = lm_socket_autobind(sk);
	*from = lm_sk(sk)->local;
	release_sock(sk);
	return err;
}

static int lm_socket_sendmsg(struct socket *sock, struct msghdr *msg, size_t len)
{
	const unsigned int headroom = LM_HEADROOM + sizeof(struct lm_dgram_hdr);
	struct sockaddr_lm from, to;
	struct sock *sk = sock->sk;
	struct sk_buff *skb;
	int err;

	if (msg->msg_flags & (MSG_OOB | MSG_MORE) || msg->msg_controllen)
		return -EOPNOTSUPP;
	if (len > LM_MAX_DATAGRAM)
		return -EMSGSIZE;
	err = lm_socket_ends(sk, msg, &from, &to);
	if (err)
		return err;

	skb = sock_alloc_send_skb(sk, headroom + len, msg->msg_flags & MSG_DONTWAIT, &err);
	if (!skb)
		return err;
	skb_reserve(skb, headroom);
	err = memcpy_from_msg(skb_put(skb, len), msg, len);
	if (err) {
		kfree_skb(skb);
		return err;
	}
	skb->priority = READ_ONCE(sk->sk_priority);
	skb->mark = READ_ONCE(sk->sk_mark);

	local_bh_disable();
	rcu_read_lock();
	err = lm_datagram_output(lm_router_rcu(sock_net(sk)), skb, &from, &to);
	rcu_read_unlock();
	local_bh_enable();
	return err ?: len;
}

static int lm_socket_recvmsg(struct socket *sock, struct msghdr *msg, size_t size, int flags)
{
	struct sock *sk = sock->sk;
	struct sk_buff *skb;
	int err, len;

	if (flags & (MSG_OOB | MSG_ERRQUEUE))
		return -EOPNOTSUPP;
	skb = skb_recv_datagram(sk, flags, &err);
	if (!skb)
		return err;

	len = min_t(size_t, size, skb->len);
	if (len < skb->len)
		msg->msg_flags |= MSG_TRUNC;
	err = skb_copy_datagram_msg(skb, 0, msg, len);
	if (!err) {
		sock_recv_cmsgs(msg, sk, skb);
		if (msg->msg_name) {
			msg->msg_namelen = sizeof(struct sockaddr_lm);
			memcpy(msg->msg_name, lm_source_cb(skb), msg->msg_namelen);
		}
	}
	if (flags & MSG_TRUNC)
		len = skb->len;
	skb_free_datagram(sk, skb);
	return err ?: len;
}

static int lm_socket_next_len(struct sock *sk)
{
	struct sk_buff_head *queue = &sk->sk_receive_queue;
	int len;

	spin_lock_irq(&queue->lock);
	len = skb_queue_empty(queue) ? 0 : skb_peek(queue)->len;
	spin_unlock_irq(&queue->lock);
	return len;
}

static int lm_socket_ioctl(struct socket *sock, unsigned int cmd, unsigned long arg)
{
	int amount;

	if (cmd == SIOCINQ)
		amount = lm_socket_next_len(sock->sk);
	else if (cmd == SIOCOUTQ)
		amount = sk_wmem_alloc_get(sock->sk);
	else
		return -ENOIOCTLCMD;
	return put_user(amount, (int __user *)arg);
}

/* As with UDP, it takes effect and wakes readers even when it reports that there is no peer. */
static int lm_socket_shutdown(struct socket *sock, int how)
{
	struct sock *sk = sock->sk;
	u8 directions;
	int err;

	if (how != SHUT_RD && how != SHUT_WR && how != SHUT_RDWR)
		return -EINVAL;
	directions = (how != SHUT_WR ? RCV_SHUTDOWN : 0) | (how != SHUT_RD ? SEND_SHUTDOWN : 0);
	lock_sock(sk);
	WRITE_ONCE(sk->sk_shutdown, sk->sk_shutdown | directions);
	err = lm_sk(sk)->peer.slm_port ? 0 : -ENOTCONN;
	sk->sk_state_change(sk);
	release_sock(sk);
	return err;
}

static int lm_socket_release(struct socket *sock)
{
	struct sock *sk = sock->sk;

	if (!sk)
		return 0;
	lm_port_release(sk);
	sock_orphan(sk);
	sock->sk = NULL;
	sock_put(sk);
	return 0;
}

/* Not on release, when a packet that has found the socket may have yet to be queued. */
static void lm_socket_destruct(struct sock *sk)
{
	skb_queue_purge(&sk->sk_receive_queue);
	skb_queue_purge(&sk->sk_error_queue);
}

static struct proto_ops lm_socket_ops __ro_after_init = {
	.owner = THIS_MODULE,
	.release = lm_socket_release,
	.bind = lm_socket_bind,
	.connect = lm_socket_connect,
	.socketpair = sock_no_socketpair,
	.accept = sock_no_accept,
	.getname = lm_socket_getname,
	.poll = datagram_poll,
	.ioctl = lm_socket_ioctl,
	.gettstamp = sock_gettstamp,
	.listen = sock_no_listen,
	.shutdown = lm_socket_shutdown,
	.sendmsg = lm_socket_sendmsg,
	.recvmsg = lm_socket_recvmsg,
	.mmap = sock_no_mmap,
};

static struct proto lm_proto = {
	.name = "LANDMARK",
	.owner = THIS_MODULE,
	.obj_size = sizeof(struct lm_sock),
};

static int lm_socket_create(struct net *net, struct socket *sock, int protocol, int kern)
{
	struct sock *sk;

	if (sock->type != SOCK_DGRAM)
		return -ESOCKTNOSUPPORT;
	if (protocol)
		return -EPROTONOSUPPORT;
	sk = sk_alloc(net, lm_socket_family, GFP_KERNEL, &lm_proto, kern);
	if (!sk)
		return -ENOMEM;

	sock->ops = &lm_socket_ops;
	sock_init_data(sock, sk);
	sock_set_flag(sk, SOCK_RCU_FREE);
	sk->sk_destruct = lm_socket_destruct;
	return 0;
}

static struct net_proto_family lm_family_ops __ro_after_init = {
	.owner = THIS_MODULE,
	.create = lm_socket_create,
};

int __init lm_socket_register(void)
{
	int err;

	/* Any other number belongs to a family, even while that has no module loaded. */
	if (lm_socket_family != AF_ASH && lm_socket_family != AF_NETBEUI &&
	    lm_socket_family != AF_SECURITY && lm_socket_family != AF_SNA &&
	    lm_socket_family != AF_WANPIPE) {
		pr_err("family=%u is not a spare number: use 13, 14, 18, 22 or 25\n",
		       lm_socket_family);
		return -EINVAL;
	}
	lm_socket_ops.family = lm_socket_family;
	lm_family_ops.family = lm_socket_family;

	err = proto_register(&lm_proto, 0);
	if (err)
		return err;
	err = sock_register(&lm_family_ops);
	if (err) {
		pr_err("address family %u is taken: load with another family=\n", lm_socket_family);
		proto_unregister(&lm_proto);
	}
	return err;
}

void lm_socket_unregister(void)
{
	sock_unregister(lm_socket_family);
	proto_unregister(&lm_proto);
}
