/* SPDX-License-Identifier: GPL-2.0 */
/* The rest of the module is written for the newest kernel. This adapts those since 6.1. */
#ifndef _LM_COMPAT_H
#define _LM_COMPAT_H

#include <linux/netdevice.h>
#include <linux/timer.h>
#include <linux/version.h>
#include <net/genetlink.h>
#include <net/rtnetlink.h>
#include <net/sock.h>

/* Kbuild finds these in the kernel's headers. */
#ifdef LM_HAVE_GSO_H
#include <net/gso.h>
#endif

#ifdef LM_HAVE_NETDEV_LOCK_H
#include <net/netdev_lock.h>
#endif

#ifdef LM_HAVE_UNALIGNED_H
#include <linux/unaligned.h>
#else
#include <asm/unaligned.h>
#endif

#ifndef GENL_MCAST_CAP_NET_ADMIN
#define GENL_MCAST_CAP_NET_ADMIN GENL_UNS_ADMIN_PERM
#endif

#ifndef timer_container_of
#define timer_container_of from_timer
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 2, 0)
#define timer_delete_sync del_timer_sync
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 19, 0)
#define sockaddr_unsized sockaddr
#endif

#ifdef LM_HAVE_UBUF_OPS
#define lm_ubuf_set_ops(ubuf, table) ((ubuf)->ops = (table))
#else
struct ubuf_info_ops {
	void (*complete)(struct sk_buff *skb, struct ubuf_info *ubuf, bool success);
};

#define lm_ubuf_set_ops(ubuf, table) ((ubuf)->callback = (table)->complete)
#endif

static inline void lm_netdev_set_lockless_and_local(struct net_device *dev)
{
#ifdef NETIF_F_LLTX
	dev->features |= NETIF_F_LLTX | NETIF_F_NETNS_LOCAL;
#elif !defined(LM_HAVE_NETNS_IMMUTABLE)
	dev->lltx = true;
	dev->netns_local = true;
#else
	dev->lltx = true;
	dev->netns_immutable = true;
#endif
}

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 15, 0)
#define LM_NEWLINK_PARAMS struct net *src_net, struct net_device *dev, struct nlattr *tb[], \
			  struct nlattr *data[]
#else
#define LM_NEWLINK_PARAMS struct net_device *dev, struct rtnl_newlink_params *params
#endif

#endif
