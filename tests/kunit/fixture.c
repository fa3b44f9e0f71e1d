// SPDX-License-Identifier: GPL-2.0
#include <linux/delay.h>
#include <linux/module.h>

#include "fixture.h"

static netdev_tx_t wire_xmit(struct sk_buff *skb, struct net_device *dev)
{
	struct fixture *f = *(struct fixture **)netdev_priv(dev);

	if (skb->protocol == htons(ETH_P_LANDMARK))
		skb_queue_tail(&f->sent, skb);
	else
		kfree_skb(skb);
	return NETDEV_TX_OK;
}

static const struct net_device_ops wire_ops = { .ndo_start_xmit = wire_xmit };

static void wire_setup(struct net_device *dev)
{
	ether_setup(dev);
	eth_hw_addr_random(dev);
	dev->netdev_ops = &wire_ops;
	dev->needs_free_netdev = true;
	dev->priv_flags |= IFF_NO_QUEUE;
	/* Like a NIC to which the core would hand anything. */
	dev->features = NETIF_F_SG | NETIF_F_HW_CSUM | NETIF_F_ALL_TSO;
}

static int tap_receive(struct sk_buff *skb, struct net_device *dev, struct packet_type *tap,
		       struct net_device *orig)
{
	struct sk_buff *copy = skb_copy(skb, GFP_ATOMIC);

	if (copy)
		skb_queue_tail(&container_of(tap, struct fixture, tap)->delivered, copy);
	consume_skb(skb);
	return NET_RX_SUCCESS;
}

static int try_row(struct kunit *test, enum lm_table_id table, const void *row, size_t size)
{
	struct lm_row *copy = kmemdup(row, size, GFP_KERNEL);
	int err;

	KUNIT_ASSERT_NOT_NULL(test, copy);
	err = lm_router_set(lm_router_lock(&init_net), table, copy, NULL);
	lm_router_unlock(&init_net);
	return err;
}

static void set_row(struct kunit *test, enum lm_table_id table, const void *row, size_t size)
{
	KUNIT_ASSERT_EQ(test, try_row(test, table, row, size), 0);
}

void del_row(struct kunit *test, enum lm_table_id table, struct lm_row_key key)
{
	lm_router_del(lm_router_lock(&init_net), table, key, NULL);
	lm_router_unlock(&init_net);
}

struct lm_nexthop nexthop(struct kunit *test, u64 id)
{
	return (struct lm_nexthop){ id, fixture(test)->wire->ifindex, { 2, 0, 0, 0, 0, id } };
}

void set_link(struct kunit *test, u32 flags)
{
	struct net_device *wire = fixture(test)->wire;
	struct lm_link_row row = { { .key = lm_number_key(wire->ifindex) }, wire, flags };

	set_row(test, LM_TABLE_LINKS, &row, sizeof(row));
}

void set_neighbor(struct kunit *test, struct lm_nexthop neighbor)
{
	struct lm_neighbor_row row = {
		{ .key = lm_neighbor_key(neighbor.ifindex, neighbor.mac) }, neighbor
	};

	set_row(test, LM_TABLE_NEIGHBORS, &row, sizeof(row));
}

int try_route(struct kunit *test, const struct lm_route *route)
{
	struct lm_route_row row = { { .key = lm_route_key(route->prefix, route->len) }, *route };

	return try_row(test, LM_TABLE_ROUTES, &row, sizeof(row));
}

/* With no @via, the route ends the lookup. */
void set_route(struct kunit *test, u64 prefix, u8 len, u64 via)
{
	struct lm_route route = { prefix, len, !!via, .path[0] = nexthop(test, via) };

	KUNIT_ASSERT_EQ(test, try_route(test, &route), 0);
}

void set_host(struct kunit *test, u64 id)
{
	struct lm_row row = { .key = lm_number_key(id) };

	set_row(test, LM_TABLE_HOSTS, &row, sizeof(row));
}

void set_binding(struct kunit *test, u64 id, u64 addr, u32 flags)
{
	struct lm_key key = lm_key_from_id(id);
	struct lm_binding_row row = { { .key = lm_binding_key(&key) }, { id, addr, 0, flags } };

	set_row(test, LM_TABLE_BINDINGS, &row, sizeof(row));
}

void set_block(struct kunit *test, struct lm_key key, u8 len, u64 id)
{
	struct lm_binding_row row = { { .key = lm_block_key(&key, len) }, { id, ADDR(id) } };

	row.len = len;
	set_row(test, LM_TABLE_BLOCKS, &row, sizeof(row));
}

u64 counted(struct kunit *test, enum lm_counter what)
{
	u64 sums[__LM_CNT_MAX];

	lm_router_read_counters(fixture(test)->router, sums);
	return sums[what];
}

static int make_devices(struct fixture *f)
{
	struct net_device *dev;

	dev = alloc_netdev(lm_device_ops.priv_size, "lmtest%d", NET_NAME_ENUM, lm_device_ops.setup);
	f->wire = alloc_netdev(sizeof(f), "lmwire%d", NET_NAME_ENUM, wire_setup);
	if (!dev || !f->wire)
		return -ENOMEM;
	*(struct fixture **)netdev_priv(f->wire) = f;
	f->router = netdev_priv(dev);
	return lm_device_ops.newlink(&init_net, dev, NULL, NULL, NULL) ?:
	       register_netdevice(f->wire) ?: dev_open(dev, NULL) ?: dev_open(f->wire, NULL);
}

int fixture_init(struct kunit *test)
{
	struct lm_self_row self = { .self = { SELF, ADDR(SELF), LM_DEFAULT_HOP_LIMIT } };
	struct fixture *f = kunit_kzalloc(test, sizeof(*f), GFP_KERNEL);
	int err;

	if (!f)
		return -ENOMEM;
	skb_queue_head_init(&f->sent);
	skb_queue_head_init(&f->delivered);
	skb_queue_head_init(&f->taken);
	rtnl_lock();
	err = make_devices(f);
	rtnl_unlock();
	if (err)
		return err;
	f->tap = (struct packet_type){
		.type = htons(ETH_P_IPV6), .dev = f->router->dev, .func = tap_receive
	};
	dev_add_pack(&f->tap);
	test->priv = f;

	set_row(test, LM_TABLE_SELF, &self, sizeof(self));
	set_link(test, 0);
	set_neighbor(test, nexthop(test, WEST));
	set_neighbor(test, nexthop(test, EAST));
	set_route(test, ADDR(SELF), 16, 0);
	set_route(test, ADDR(WEST), 16, WEST);
	set_route(test, ADDR(EAST), 16, EAST);
	set_route(test, ADDR(FAR), 16, EAST);
	return 0;
}

void fixture_exit(struct kunit *test)
{
	struct fixture *f = fixture(test);

	if (!f)
		return;
	dev_remove_pack(&f->tap);
	unregister_netdev(f->wire);
	unregister_netdev(f->router->dev);
	skb_queue_purge(&f->sent);
	skb_queue_purge(&f->delivered);
	skb_queue_purge(&f->taken);
}

struct lm_hdr header_to(u64 id, u8 proto, u16 len)
{
	const struct lm_self west = { WEST, ADDR(WEST), 64 };
	const struct lm_binding to = { id, ADDR(id) };
	struct lm_hdr hdr;

	lm_hdr_init(&hdr, &west, &to, proto, 0, len);
	hdr.last_hop = cpu_to_be64(WEST);
	return hdr;
}

struct sk_buff *payload(struct kunit *test, unsigned int len)
{
	const unsigned int headroom = 256;
	struct sk_buff *skb = alloc_skb(headroom + len, GFP_KERNEL);
	unsigned int i;

	KUNIT_ASSERT_NOT_NULL(test, skb);
	skb_reserve(skb, headroom);
	for (i = 0; i < len; i++)
		skb_put_u8(skb, i);
	return skb;
}

void push_ipv6(struct sk_buff *skb, u64 from, u64 to, u8 next)
{
	struct lm_key source = lm_key_from_id(from), destination = lm_key_from_id(to);
	struct ipv6hdr ip = {
		.version = 6, .payload_len = htons(skb->len), .nexthdr = next, .hop_limit = 64
	};

	memcpy(&ip.saddr, &source, sizeof(source));
	memcpy(&ip.daddr, &destination, sizeof(destination));
	skb_reset_transport_header(skb);
	memcpy(skb_push(skb, sizeof(ip)), &ip, sizeof(ip));
	skb_reset_network_header(skb);
	skb->protocol = htons(ETH_P_IPV6);
}

struct sk_buff *frame(struct kunit *test, const struct lm_hdr *hdr, struct sk_buff *skb)
{
	struct net_device *wire = fixture(test)->wire;
	struct lm_nexthop west = nexthop(test, WEST);

	memcpy(skb_push(skb, LM_HLEN), hdr, LM_HLEN);
	eth_header(skb, wire, ETH_P_LANDMARK, wire->dev_addr, west.mac, skb->len);
	skb->protocol = eth_type_trans(skb, wire);
	return skb;
}

void receive(struct sk_buff *skb)
{
	local_bh_disable();
	netif_receive_skb(skb);
	local_bh_enable();
}

void send_ip(struct kunit *test, struct sk_buff *skb)
{
	skb->dev = fixture(test)->router->dev;
	dev_queue_xmit(skb);
}

/* Delivery ends in a softirq, which may have been left to ksoftirqd. */
static struct sk_buff *take(struct kunit *test, struct sk_buff_head *queue)
{
	unsigned long deadline = jiffies + 10 * HZ;
	struct sk_buff *skb;

	while (!(skb = skb_dequeue(queue)) && time_before(jiffies, deadline))
		msleep(20);
	KUNIT_ASSERT_NOT_NULL(test, skb);
	skb_queue_tail(&fixture(test)->taken, skb);
	return skb;
}

struct sk_buff *take_sent(struct kunit *test)
{
	return take(test, &fixture(test)->sent);
}

struct sk_buff *take_delivered(struct kunit *test)
{
	return take(test, &fixture(test)->delivered);
}

MODULE_DESCRIPTION("KUnit suites for Landmark Routing");
MODULE_LICENSE("GPL");
