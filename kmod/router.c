// SPDX-License-Identifier: GPL-2.0
#include "netlink.h"
#include "packet.h"
#include "port.h"

unsigned int lm_net_id __read_mostly;

const struct lm_kind *const lm_kinds[LM_NR_TABLES] = {
	[LM_TABLE_SELF] = &lm_self_kind,
	[LM_TABLE_LINKS] = &lm_link_kind,
	[LM_TABLE_NEIGHBORS] = &lm_neighbor_kind,
	[LM_TABLE_ROUTES] = &lm_route_kind,
	[LM_TABLE_HOSTS] = &lm_host_kind,
	[LM_TABLE_BINDINGS] = &lm_binding_kind,
	[LM_TABLE_BLOCKS] = &lm_block_kind,
};

static int __net_init lm_net_init(struct net *net)
{
	mutex_init(&lm_net(net)->lock);
	spin_lock_init(&lm_net(net)->port_lock);
	return lm_proc_init(net);
}

struct pernet_operations lm_net_ops = {
	.init = lm_net_init,
	.exit = lm_proc_exit,
	.id = &lm_net_id,
	.size = sizeof(struct lm_net),
};

struct lm_router *lm_router_lock(struct net *net)
{
	struct lm_net *ln = lm_net(net);

	mutex_lock(&ln->lock);
	return rcu_dereference_protected(ln->router, lockdep_is_held(&ln->lock));
}

void lm_router_unlock(struct net *net)
{
	mutex_unlock(&lm_net(net)->lock);
}

static void lm_router_free(struct lm_router *router, int nr_tables)
{
	while (nr_tables--)
		lm_table_destroy(&router->tables.table[nr_tables]);
	kvfree(router->tables.routes_of_length);
	free_percpu(router->counters);
}

int lm_router_init(struct lm_router *router, struct net_device *dev)
{
	struct lm_tables *tables = &router->tables;
	int id = 0;

	router->dev = dev;
	RCU_INIT_POINTER(router->self, &lm_no_self);
	lm_hold_init(&router->hold);
	spin_lock_init(&router->budget.lock);
	router->budget.renewed = jiffies;

	router->counters = netdev_alloc_pcpu_stats(struct lm_counters);
	tables->routes_of_length = kvcalloc(ARRAY_SIZE(tables->lengths),
					    sizeof(*tables->routes_of_length), GFP_KERNEL_ACCOUNT);
	if (!router->counters || !tables->routes_of_length)
		goto undo;
	for (; id < LM_NR_TABLES; id++)
		if (lm_table_init(&tables->table[id], lm_kinds[id]->max_rows))
			goto undo;
	return 0;

undo:
	lm_router_free(router, id);
	return -ENOMEM;
}

/* A grace period has passed since a packet could last find @router. */
void lm_router_destroy(struct lm_router *router)
{
	lm_hold_destroy(&router->hold);
	lm_router_free(router, LM_NR_TABLES);
}

void lm_router_read_counters(struct lm_router *router, u64 sums[__LM_CNT_MAX])
{
	unsigned int start;
	int cpu, what;
	u64 count;

	memset(sums, 0, __LM_CNT_MAX * sizeof(*sums));
	for_each_possible_cpu(cpu) {
		const struct lm_counters *counters = per_cpu_ptr(router->counters, cpu);

		for (what = 0; what < __LM_CNT_MAX; what++) {
			do {
				start = u64_stats_fetch_begin(&counters->syncp);
				count = u64_stats_read(&counters->count[what]);
			} while (u64_stats_fetch_retry(&counters->syncp, start));
			sums[what] += count;
		}
	}
}

/* Under RCU. */
bool lm_router_owns(struct lm_router *router, u64 id)
{
	return id == rcu_dereference(router->self)->id || lm_tables_has_host(&router->tables, id);
}

static void lm_router_changed(struct lm_router *router, enum lm_table_id id, struct lm_row *old,
			      struct lm_row *new, const struct genl_info *info)
{
	const struct lm_kind *kind = lm_kinds[id];

	if (kind->changed)
		kind->changed(router, old, new, info);
	lm_netlink_row_event(router, kind, new ?: old, !new, info);
	if (old)
		kfree_rcu(old, rcu);
}

int lm_router_set(struct lm_router *router, enum lm_table_id id, struct lm_row *row,
		  const struct genl_info *info)
{
	struct lm_row *old = lm_table_set(&router->tables.table[id], row);

	if (IS_ERR(old)) {
		kfree(row);
		return PTR_ERR(old);
	}
	lm_router_changed(router, id, old, row, info);
	return 0;
}

void lm_router_del(struct lm_router *router, enum lm_table_id id, struct lm_row_key key,
		   const struct genl_info *info)
{
	struct lm_table *table = &router->tables.table[id];
	struct lm_row *row = lm_table_find(table, key);

	if (!row)
		return;
	lm_table_remove(table, row);
	lm_router_changed(router, id, row, NULL, info);
}
