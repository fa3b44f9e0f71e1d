// SPDX-License-Identifier: GPL-2.0
#include <linux/netfilter.h>
#include <linux/poll.h>

#include "fixture.h"

#define AT(id, port) (&(struct sockaddr_lm){ lm_socket_family, port, 0, id })
#define AT_LEN sizeof(struct sockaddr_lm)

static int socket_make(struct kunit_resource *resource, void *unused)
{
	return sock_create_kern(&init_net, lm_socket_family, SOCK_DGRAM, 0,
				(struct socket **)&resource->data);
}

static void socket_free(struct kunit_resource *resource)
{
	sock_release(resource->data);
}

static struct socket *new_socket(struct kunit *test)
{
	struct socket *sock;

	sock = kunit_alloc_resource(test, socket_make, socket_free, GFP_KERNEL, NULL);
	KUNIT_ASSERT_NOT_NULL(test, sock);
	return sock;
}

static int bind_to(struct socket *sock, struct sockaddr_lm *address)
{
	return kernel_bind(sock, (struct sockaddr *)address, AT_LEN);
}

static int connect_to(struct socket *sock, struct sockaddr_lm *address)
{
	return kernel_connect(sock, (struct sockaddr *)address, AT_LEN, 0);
}

static struct socket *bound(struct kunit *test, u64 id, u16 port)
{
	struct socket *sock = new_socket(test);

	KUNIT_ASSERT_EQ(test, bind_to(sock, AT(id, port)), 0);
	return sock;
}

static int send_to(struct socket *sock, struct sockaddr_lm *to, const void *data, size_t len)
{
	struct msghdr msg = { .msg_name = to, .msg_namelen = AT_LEN, .msg_flags = MSG_DONTWAIT };

	return kernel_sendmsg(sock, &msg, &(struct kvec){ (void *)data, len }, 1, len);
}

static int recv_from(struct socket *sock, struct sockaddr_lm *from, void *data, size_t len,
		     int flags)
{
	struct msghdr msg = { .msg_name = from };

	return kernel_recvmsg(sock, &msg, &(struct kvec){ data, len }, 1, len,
			      flags | MSG_DONTWAIT);
}

static bool readable(struct socket *sock)
{
	return sock->ops->poll(NULL, sock, NULL) & EPOLLIN;
}

static void only_datagrams_are_offered(struct kunit *test)
{
	struct socket *sock;

	KUNIT_EXPECT_EQ(test, sock_create_kern(&init_net, lm_socket_family, SOCK_STREAM, 0, &sock),
			-ESOCKTNOSUPPORT);
	KUNIT_EXPECT_EQ(test, sock_create_kern(&init_net, lm_socket_family, SOCK_DGRAM, 1, &sock),
			-EPROTONOSUPPORT);
}

static void binding_is_checked(struct kunit *test)
{
	struct socket *sock = new_socket(test);
	struct sockaddr_lm *odd = AT(0, 9);

	set_host(test, HOST);
	bound(test, LM_ID_ANY, 7);
	bound(test, SELF, 8);
	KUNIT_EXPECT_EQ(test, bind_to(sock, AT(HOST, 7)), -EADDRINUSE);
	KUNIT_EXPECT_EQ(test, bind_to(sock, AT(LM_ID_ANY, 8)), -EADDRINUSE);
	KUNIT_EXPECT_EQ(test, bind_to(sock, AT(FAR, 9)), -EADDRNOTAVAIL);
	KUNIT_EXPECT_EQ(test, kernel_bind(sock, (struct sockaddr *)odd, AT_LEN - 1), -EINVAL);
	odd->slm_reserved = 1;
	KUNIT_EXPECT_EQ(test, bind_to(sock, odd), -EINVAL);
	odd->slm_family = AF_INET;
	KUNIT_EXPECT_EQ(test, bind_to(sock, odd), -EAFNOSUPPORT);
	KUNIT_EXPECT_EQ(test, bind_to(sock, AT(HOST, 8)), 0);
	KUNIT_EXPECT_EQ(test, bind_to(sock, AT(HOST, 9)), -EINVAL);
}

static void a_datagram_is_answered(struct kunit *test)
{
	struct socket *server = bound(test, LM_ID_ANY, 7), *client = new_socket(test);
	struct sockaddr_lm from, name;
	char text[8] = "";

	KUNIT_EXPECT_FALSE(test, readable(server));
	KUNIT_EXPECT_EQ(test, send_to(client, AT(LM_ID_ANY, 7), "hello", 5), 5);
	KUNIT_EXPECT_TRUE(test, readable(server));
	KUNIT_EXPECT_EQ(test, recv_from(server, NULL, text, 2, MSG_PEEK | MSG_TRUNC), 5);
	KUNIT_EXPECT_STREQ(test, text, "he");
	KUNIT_ASSERT_EQ(test, recv_from(server, &from, text, sizeof(text), 0), 5);
	KUNIT_EXPECT_STREQ(test, text, "hello");
	KUNIT_EXPECT_EQ(test, recv_from(server, NULL, text, sizeof(text), 0), -EAGAIN);

	KUNIT_ASSERT_EQ(test, kernel_getsockname(client, (struct sockaddr *)&name), AT_LEN);
	KUNIT_EXPECT_EQ(test, from.slm_port, name.slm_port);
	KUNIT_EXPECT_EQ(test, from.slm_id, SELF);
	KUNIT_EXPECT_EQ(test, send_to(server, &from, "", 0), 0);
	KUNIT_EXPECT_EQ(test, recv_from(client, NULL, text, sizeof(text), 0), 0);
}

static void a_connected_socket_hears_one_peer(struct kunit *test)
{
	struct socket *sock = bound(test, LM_ID_ANY, 1), *peer, *other;
	struct sockaddr_lm name;

	set_host(test, HOST);
	peer = bound(test, HOST, 2);
	other = bound(test, SELF, 2);
	KUNIT_EXPECT_EQ(test, send_to(sock, NULL, "x", 1), -EDESTADDRREQ);
	KUNIT_EXPECT_EQ(test, kernel_getpeername(sock, (struct sockaddr *)&name), -ENOTCONN);
	KUNIT_EXPECT_EQ(test, connect_to(sock, AT(HOST, 0)), -EINVAL);
	KUNIT_ASSERT_EQ(test, connect_to(sock, AT(HOST, 2)), 0);

	KUNIT_EXPECT_EQ(test, send_to(sock, NULL, "x", 1), 1);
	KUNIT_EXPECT_TRUE(test, readable(peer) && !readable(other));
	send_to(other, AT(SELF, 1), "x", 1);
	KUNIT_EXPECT_FALSE(test, readable(sock));
	send_to(peer, AT(SELF, 1), "x", 1);
	KUNIT_EXPECT_EQ(test, recv_from(sock, NULL, &name, 1, 0), 1);

	KUNIT_ASSERT_EQ(test, connect_to(sock, &(struct sockaddr_lm){ AF_UNSPEC }), 0);
	send_to(other, AT(SELF, 1), "x", 1);
	KUNIT_EXPECT_TRUE(test, readable(sock));
}

/* Port 1 to port 2 between IDs 1 and 2, either way, with "hi": 1 + 2 + 1 + 2 + 0x6869. */
static const u8 known_datagram[] = { 0, 1, 0, 2, 0, 0, 0x97, 0x90, 'h', 'i' };

static void receive_known(struct kunit *test, u8 damage)
{
	struct lm_hdr hdr = header_to(SELF, LM_PROTO_DGRAM, sizeof(known_datagram));
	struct sk_buff *skb = payload(test, sizeof(known_datagram));

	memcpy(skb->data, known_datagram, skb->len);
	skb->data[skb->len - 1] ^= damage;
	receive(frame(test, &hdr, skb));
}

static void the_wire_format_is_fixed(struct kunit *test)
{
	struct sk_buff *skb;
	struct socket *sock;

	KUNIT_EXPECT_EQ(test, send_to(bound(test, LM_ID_ANY, 1), AT(WEST, 2), "hi", 2), 2);
	set_binding(test, WEST, ADDR(WEST), 0);
	skb = take_sent(test);
	KUNIT_ASSERT_EQ(test, skb->len, ETH_HLEN + LM_HLEN + sizeof(known_datagram));
	KUNIT_EXPECT_EQ(test, memcmp(lm_hdr(skb) + 1, known_datagram, sizeof(known_datagram)), 0);

	receive_known(test, 0);
	KUNIT_EXPECT_EQ(test, counted(test, LM_CNT_DROP_NO_SOCKET), 1);
	sock = bound(test, LM_ID_ANY, 2);
	receive_known(test, 1);
	KUNIT_EXPECT_EQ(test, counted(test, LM_CNT_DROP_MALFORMED), 1);
	KUNIT_EXPECT_FALSE(test, readable(sock));
	receive_known(test, 0);
	KUNIT_EXPECT_TRUE(test, readable(sock));
}

static void a_full_socket_is_counted(struct kunit *test)
{
	struct socket *sock = bound(test, LM_ID_ANY, 2);
	int i;

	sock_set_rcvbuf(sock->sk, 0);
	for (i = 0; i < 20; i++)
		receive_known(test, 0);
	KUNIT_EXPECT_GT(test, counted(test, LM_CNT_DROP_SOCKET_FULL), 0);
	KUNIT_EXPECT_EQ(test, counted(test, LM_CNT_DROP_SOCKET_FULL),
			20 - counted(test, LM_CNT_DELIVERED));
}

static void a_sender_learns_of_failure(struct kunit *test)
{
	const size_t most = ETH_DATA_LEN - LM_HLEN - sizeof(struct lm_dgram_hdr);
	char *data = kunit_kzalloc(test, most + 1, GFP_KERNEL);
	struct socket *sock = new_socket(test);

	KUNIT_ASSERT_NOT_NULL(test, data);
	KUNIT_ASSERT_EQ(test, connect_to(sock, AT(FAR, 7)), 0);
	KUNIT_EXPECT_EQ(test, send_to(sock, NULL, data, most + 1), -EMSGSIZE);
	KUNIT_EXPECT_EQ(test, send_to(sock, NULL, data, most), most);
	set_binding(test, FAR, 0, LM_BINDING_F_NEGATIVE);
	KUNIT_EXPECT_EQ(test, recv_from(sock, NULL, data, 1, 0), -EHOSTUNREACH);
	KUNIT_EXPECT_EQ(test, send_to(sock, NULL, data, 1), -EHOSTUNREACH);
	del_row(test, LM_TABLE_SELF, lm_number_key(0));
	KUNIT_EXPECT_EQ(test, send_to(sock, NULL, data, 1), -ENETDOWN);
}

/* The IP output under a tunnel would take the socket for an inet one. */
static void a_link_never_sees_the_socket(struct kunit *test)
{
	struct socket *sock = new_socket(test);
	struct sk_buff *skb;

	KUNIT_ASSERT_EQ(test, send_to(sock, AT(FAR, 7), "held", 4), 4);
	set_binding(test, FAR, ADDR(FAR), 0);
	KUNIT_ASSERT_EQ(test, send_to(sock, AT(FAR, 7), "bound", 5), 5);
	KUNIT_ASSERT_EQ(test, skb_queue_len(&fixture(test)->sent), 2);
	skb_queue_walk(&fixture(test)->sent, skb)
		KUNIT_EXPECT_NULL(test, skb->sk);
}

static void a_sender_waits_for_the_link(struct kunit *test)
{
	struct socket *sock = new_socket(test);
	int sent = 0;

	set_binding(test, FAR, ADDR(FAR), 0);
	while (sent < 10000 && send_to(sock, AT(FAR, 7), "x", 1) == 1)
		sent++;
	KUNIT_EXPECT_EQ(test, send_to(sock, AT(FAR, 7), "x", 1), -EAGAIN);
	KUNIT_EXPECT_GE(test, sk_wmem_alloc_get(sock->sk), sock->sk->sk_sndbuf - 1);
	skb_queue_purge(&fixture(test)->sent);
	KUNIT_EXPECT_EQ(test, sk_wmem_alloc_get(sock->sk), 0);
	KUNIT_EXPECT_EQ(test, send_to(sock, AT(FAR, 7), "x", 1), 1);
}

static void each_pair_of_ports_is_a_flow(struct kunit *test)
{
	struct socket *sock = new_socket(test);
	u32 hash[3];
	int i;

	set_binding(test, FAR, ADDR(FAR), 0);
	for (i = 0; i < 3; i++) {
		send_to(sock, AT(FAR, 7 + i % 2), "x", 1);
		hash[i] = skb_get_hash(take_sent(test));
	}
	KUNIT_EXPECT_NE(test, hash[0], hash[1]);
	KUNIT_EXPECT_EQ(test, hash[0], hash[2]);
}

static void shutdown_is_as_for_udp(struct kunit *test)
{
	struct socket *sock = bound(test, LM_ID_ANY, 7);
	struct msghdr msg = {};
	char byte;

	KUNIT_EXPECT_EQ(test, kernel_sock_shutdown(sock, 3), -EINVAL);
	KUNIT_EXPECT_EQ(test, kernel_sock_shutdown(sock, SHUT_RD), -ENOTCONN);
	KUNIT_ASSERT_TRUE(test, readable(sock));
	KUNIT_EXPECT_EQ(test, kernel_recvmsg(sock, &msg, &(struct kvec){ &byte, 1 }, 1, 1, 0), 0);
	KUNIT_ASSERT_EQ(test, connect_to(sock, AT(SELF, 8)), 0);
	KUNIT_EXPECT_EQ(test, send_to(sock, NULL, "x", 1), 1);
	KUNIT_EXPECT_EQ(test, kernel_sock_shutdown(sock, SHUT_WR), 0);
	KUNIT_EXPECT_EQ(test, send_to(sock, NULL, "x", 1), -EPIPE);
}

static void only_lm0_can_be_bound_to(struct kunit *test)
{
	struct socket *sock = bound(test, LM_ID_ANY, 2);

	KUNIT_ASSERT_EQ(test, sock_bindtoindex(sock->sk, fixture(test)->wire->ifindex, true), 0);
	KUNIT_EXPECT_EQ(test, send_to(sock, AT(FAR, 7), "x", 1), -ENETUNREACH);
	receive_known(test, 0);
	KUNIT_EXPECT_FALSE(test, readable(sock));

	sock_bindtoindex(sock->sk, fixture(test)->router->dev->ifindex, true);
	KUNIT_EXPECT_EQ(test, send_to(sock, AT(FAR, 7), "x", 1), 1);
	receive_known(test, 0);
	KUNIT_EXPECT_TRUE(test, readable(sock));
}

static unsigned int drop_all(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	KUNIT_EXPECT_NULL((struct kunit *)priv, skb->sk);
	return NF_DROP;
}

static void a_firewall_on_lm0_is_obeyed(struct kunit *test)
{
	struct nf_hook_ops wall = {
		.hook = drop_all, .dev = fixture(test)->router->dev, .pf = NFPROTO_NETDEV,
		.priv = test,
	};
	struct socket *sock = bound(test, LM_ID_ANY, 2);

	set_binding(test, FAR, ADDR(FAR), 0);
	wall.hooknum = NF_NETDEV_INGRESS;
	KUNIT_ASSERT_EQ(test, nf_register_net_hook(&init_net, &wall), 0);
	receive_known(test, 0);
	send_to(sock, AT(SELF, 2), "x", 1);
	KUNIT_EXPECT_FALSE(test, readable(sock));
	nf_unregister_net_hook(&init_net, &wall);

	wall.hooknum = NF_NETDEV_EGRESS;
	KUNIT_ASSERT_EQ(test, nf_register_net_hook(&init_net, &wall), 0);
	KUNIT_EXPECT_LT(test, send_to(sock, AT(FAR, 2), "x", 1), 0);
	KUNIT_EXPECT_TRUE(test, skb_queue_empty(&fixture(test)->sent));
	nf_unregister_net_hook(&init_net, &wall);
	synchronize_net();
}

static void lm0_need_not_be_up(struct kunit *test)
{
	struct socket *sock = bound(test, LM_ID_ANY, 2);

	rtnl_lock();
	dev_close(fixture(test)->router->dev);
	rtnl_unlock();
	KUNIT_EXPECT_EQ(test, send_to(sock, AT(SELF, 2), "x", 1), 1);
	KUNIT_EXPECT_TRUE(test, readable(sock));
}

static struct kunit_case cases[] = {
	KUNIT_CASE(only_datagrams_are_offered),
	KUNIT_CASE(binding_is_checked),
	KUNIT_CASE(a_datagram_is_answered),
	KUNIT_CASE(a_connected_socket_hears_one_peer),
	KUNIT_CASE(the_wire_format_is_fixed),
	KUNIT_CASE(a_full_socket_is_counted),
	KUNIT_CASE(a_sender_learns_of_failure),
	KUNIT_CASE(a_link_never_sees_the_socket),
	KUNIT_CASE(a_sender_waits_for_the_link),
	KUNIT_CASE(each_pair_of_ports_is_a_flow),
	KUNIT_CASE(shutdown_is_as_for_udp),
	KUNIT_CASE(only_lm0_can_be_bound_to),
	KUNIT_CASE(a_firewall_on_lm0_is_obeyed),
	KUNIT_CASE(lm0_need_not_be_up),
	{}
};

FIXTURE_SUITE("socket", cases);
