// SPDX-License-Identifier: GPL-2.0
/* lm0, where IP meets the landmark network. */
#include <linux/if_arp.h>
#include <linux/ip.h>
#include <net/ip_tunnels.h>
#include <net/ipv6.h>

#include "netlink.h"
#include "packet.h"

#define LM_DEVICE_FEATURES (NETIF_F_SG | NETIF_F_HW_CSUM | NETIF_F_RXCSUM | NETIF_F_HIGHDMA | \
			    NETIF_F_ALL_TSO | NETIF_F_GSO_UDP_L4)

/* An IP address is a name, and only a unicast one that is not confined to a link has a place. */
static bool lm_device_name_packet(struct sk_buff *skb, struct lm_send_cb *cb)
{
	if (skb->protocol == htons(ETH_P_IPV6) && pskb_may_pull(skb, sizeof(struct ipv6hdr))) {
		const struct in6_addr *to = &((struct ipv6hdr *)skb->data)->daddr;

		cb->proto = LM_PROTO_IPV6;
		memcpy(&cb->key, to, sizeof(cb->key));
		return !ipv6_addr_is_multicast(to) &&
		       (to->s6_addr16[0] & htons(0xffc0)) != htons(0xfe80);
	}
	if (skb->protocol == htons(ETH_P_IP) && pskb_may_pull(skb, sizeof(struct iphdr))) {
		__be32 to = ((struct iphdr *)skb->data)->daddr;

		cb->proto = LM_PROTO_IPV4;
		cb->key = lm_key_from_ipv4(to);
		return !ipv4_is_multicast(to) && !ipv4_is_lbcast(to);
	}
	return false;
}

static int lm_device_send(struct lm_router *router, struct sk_buff *skb)
{
	struct lm_send_cb *cb = lm_send_cb(skb);

	/* A link is a tunnel, and its far end is routed through the mesh. */
	if (unlikely(lm_trail_of(skb) == lm_trail(rcu_dereference(router->self))))
		return lm_drop(router, skb, LM_CNT_DROP_LOOP, NULL);
	if (skb->protocol == htons(ETH_P_LANDMARK))
		return lm_datagram_xmit(router, skb);
	if (unlikely(!lm_device_name_packet(skb, cb))) {
		kfree_skb_reason(skb, SKB_DROP_REASON_UNHANDLED_PROTO);
		return -EPROTONOSUPPORT;
	}
	cb->flow = lm_flow_of(skb);
	return lm_send(router, skb);
}

static netdev_tx_t lm_device_xmit(struct sk_buff *skb, struct net_device *dev)
{
	bool datagram = skb->protocol == htons(ETH_P_LANDMARK);
	unsigned int len = skb->len;
	int err;

	rcu_read_lock();
	err = lm_device_send(netdev_priv(dev), skb);
	rcu_read_unlock();
	if (unlikely(err))
		dev_core_stats_tx_dropped_inc(dev);
	else
		dev_sw_netstats_tx_add(dev, 1, len);
	/* The core hands an errno back to a socket. IP hears of failures by ICMP. */
	return datagram ? err : NETDEV_TX_OK;
}

static int lm_device_init(struct net_device *dev)
{
	struct lm_router *router = netdev_priv(dev);
	int err;

	netdev_lockdep_set_classes(dev);
	dev->tstats = netdev_alloc_pcpu_stats(struct pcpu_sw_netstats);
	if (!dev->tstats)
		return -ENOMEM;
	err = gro_cells_init(&router->gro, dev);
	if (err)
		goto free_stats;
	err = lm_router_init(router, dev);
	if (err)
		goto destroy_gro;
	return 0;

destroy_gro:
	gro_cells_destroy(&router->gro);
free_stats:
	free_percpu(dev->tstats);
	return err;
}

/* The core waits for a grace period between this and lm_device_destroy(). */
static void lm_device_uninit(struct net_device *dev)
{
	struct lm_router *router = netdev_priv(dev);
	struct net *net = dev_net(dev);

	if (lm_router_lock(net) == router) {
		RCU_INIT_POINTER(lm_net(net)->router, NULL);
		lm_netlink_device_event(router, LM_CMD_DEVICE_DEL);
	}
	lm_router_unlock(net);
	gro_cells_destroy(&router->gro);
}

static void lm_device_destroy(struct net_device *dev)
{
	lm_router_destroy(netdev_priv(dev));
	free_percpu(dev->tstats);
}

static const struct net_device_ops lm_netdev_ops = {
	.ndo_init = lm_device_init,
	.ndo_uninit = lm_device_uninit,
	.ndo_start_xmit = lm_device_xmit,
	.ndo_get_stats64 = dev_get_tstats64,
};

static const struct device_type lm_device_type = { .name = LM_DEVICE_KIND };

static void lm_device_setup(struct net_device *dev)
{
	SET_NETDEV_DEVTYPE(dev, &lm_device_type);
	dev->netdev_ops = &lm_netdev_ops;
	dev->header_ops = &ip_tunnel_header_ops;
	dev->needs_free_netdev = true;
	dev->priv_destructor = lm_device_destroy;

	dev->type = ARPHRD_NONE;
	dev->flags = IFF_NOARP;
	/* Without IFF_TX_SKB_SHARING, since we write to the packet. */
	dev->priv_flags |= IFF_NO_QUEUE;
	dev->needed_headroom = LM_HEADROOM;
	dev->mtu = ETH_DATA_LEN - LM_HLEN;
	dev->min_mtu = ETH_MIN_MTU;
	dev->max_mtu = ETH_MAX_MTU - LM_HLEN;
	dev->features |= LM_DEVICE_FEATURES;
	dev->hw_features |= LM_DEVICE_FEATURES;
	lm_netdev_set_lockless_and_local(dev);
}

/* RTNL keeps a second device from being made between the check and the assignment. */
static int lm_device_newlink(LM_NEWLINK_PARAMS, struct netlink_ext_ack *extack)
{
	struct lm_router *router = netdev_priv(dev);
	struct net *net = dev_net(dev);
	int err;

	if (rcu_access_pointer(lm_net(net)->router))
		return lm_refuse(extack, -EEXIST, NULL, "a namespace has only one landmark device");
	if (dev->mtu < dev->min_mtu || dev->mtu > dev->max_mtu)
		return lm_refuse(extack, -EINVAL, NULL, "the MTU is out of range");
	err = register_netdevice(dev);
	if (err)
		return err;

	lm_router_lock(net);
	rcu_assign_pointer(lm_net(net)->router, router);
	lm_netlink_device_event(router, LM_CMD_DEVICE_NEW);
	lm_router_unlock(net);
	return 0;
}

struct rtnl_link_ops lm_device_ops __read_mostly = {
	.kind = LM_DEVICE_KIND,
	.priv_size = sizeof(struct lm_router),
	.setup = lm_device_setup,
	.newlink = lm_device_newlink,
};
