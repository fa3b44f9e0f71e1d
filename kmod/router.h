/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _LM_ROUTER_H
#define _LM_ROUTER_H

#include <linux/u64_stats_sync.h>
#include <net/gro_cells.h>
#include <net/netns/generic.h>
#include <landmark/share.h>

#include "rows.h"

struct lm_counters {
	u64_stats_t count[__LM_CNT_MAX];
	struct u64_stats_sync syncp;
};

/* Packets that wait for a binding, oldest first. The queue's lock is taken with BHs off. */
struct lm_hold {
	struct sk_buff_head queue;
	struct timer_list timer;
	u16 by_sender[LM_SENDERS];	/* under the queue's lock */
};

struct lm_upcall_budget {
	spinlock_t lock;	/* covers the rest; taken with BHs off */
	unsigned long renewed;
	struct lm_upcall_tally spent;
};

/*
 * A namespace's data plane, which is the private part of its landmark device and dies
 * with it: by "ip link del", with the namespace, or when the module is unloaded.
 * A transit packet reads what comes before @hold, and writes only its own CPU's counters.
 */
struct lm_router {
	const struct lm_self __rcu *self;	/* never NULL; its ID is zero until it is set */
	struct lm_counters __percpu *counters;
	struct net_device *dev;
	struct gro_cells gro;
	struct lm_tables tables;
	struct lm_hold hold ____cacheline_aligned_in_smp;
	struct lm_upcall_budget budget;
};

#define LM_PORT_BUCKETS 256

/*
 * Lock order: RTNL, @lock, then any one of the spinlocks. Changes to tables take only
 * @lock, so an agent never waits for RTNL, nor for the agent of another namespace.
 */
struct lm_net {
	struct lm_router __rcu *router;
	struct mutex lock;	/* covers changes to @router and to its tables */
	spinlock_t port_lock;	/* covers changes to @ports; never taken by a packet */
	struct hlist_head ports[LM_PORT_BUCKETS];
};

extern unsigned int lm_net_id;
extern const struct lm_self lm_no_self;
extern struct pernet_operations lm_net_ops;
extern struct rtnl_link_ops lm_device_ops;

static inline struct lm_net *lm_net(const struct net *net)
{
	return net_generic(net, lm_net_id);
}

static inline struct lm_router *lm_router_rcu(const struct net *net)
{
	return rcu_dereference(lm_net(net)->router);
}

/* Call with BHs off. */
static inline void lm_count(struct lm_router *router, enum lm_counter what)
{
	struct lm_counters *counters = this_cpu_ptr(router->counters);

	u64_stats_update_begin(&counters->syncp);
	u64_stats_inc(&counters->count[what]);
	u64_stats_update_end(&counters->syncp);
}

/* Returns NULL if the namespace has no router. Either way, lm_router_unlock() must follow. */
struct lm_router *lm_router_lock(struct net *net);
void lm_router_unlock(struct net *net);

int lm_router_init(struct lm_router *router, struct net_device *dev);
void lm_router_destroy(struct lm_router *router);
void lm_router_read_counters(struct lm_router *router, u64 sums[__LM_CNT_MAX]);
bool lm_router_owns(struct lm_router *router, u64 id);

/* Under lm_net.lock. @info is the request, if there is one. A row that is set is consumed. */
int lm_router_set(struct lm_router *router, enum lm_table_id id, struct lm_row *row,
		  const struct genl_info *info);
void lm_router_del(struct lm_router *router, enum lm_table_id id, struct lm_row_key key,
		   const struct genl_info *info);

#endif
