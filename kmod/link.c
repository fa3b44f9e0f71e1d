// SPDX-License-Identifier: GPL-2.0
/* The interfaces that carry landmark frames, and the neighbours on them. */
#include <linux/if_arp.h>

#include "netlink.h"

static int lm_link_parse_key(struct genl_info *info, struct lm_row_key *key)
{
	*key = lm_number_key(nla_get_u32(info->attrs[LM_A_IFINDEX]));
	return 0;
}

/* A device that is still listed has yet to reach our notifier, which waits for our lock. */
static int lm_link_parse(struct lm_router *router, struct genl_info *info, struct lm_row *row)
{
	const struct nlattr *ifindex = info->attrs[LM_A_IFINDEX];
	struct lm_link_row *link = lm_row_as(row, lm_link_row);

	rcu_read_lock();
	link->dev = dev_get_by_index_rcu(dev_net(router->dev), nla_get_u32(ifindex));
	rcu_read_unlock();
	if (!link->dev)
		return lm_refuse(info->extack, -ENXIO, ifindex, "there is no such interface");
	if (link->dev->type != ARPHRD_ETHER || link->dev->hard_header_len < ETH_HLEN)
		return lm_refuse(info->extack, -EMEDIUMTYPE, ifindex,
				 "the interface is not Ethernet-like: run VXLAN or gretap over it");
	link->flags = lm_attr_u32(info->attrs[LM_A_FLAGS]);
	return 0;
}

static int lm_link_fill(struct sk_buff *msg, const struct lm_row *row)
{
	return nla_put_u32(msg, LM_A_IFINDEX, row->key.a) ?:
	       nla_put_u32(msg, LM_A_FLAGS, lm_row_as(row, lm_link_row)->flags);
}

static void lm_shortcut_update(struct lm_row __rcu **slot, struct lm_row *old, struct lm_row *new)
{
	if (new || rcu_access_pointer(*slot) == old)
		rcu_assign_pointer(*slot, new);
}

/* Routes stay: without them, traffic would match a shorter prefix, and might loop. */
static void lm_link_changed(struct lm_router *router, struct lm_row *old, struct lm_row *new,
			    const struct genl_info *info)
{
	struct lm_neighbor_row *entry;
	unsigned long slot;

	lm_shortcut_update(&lm_shortcut(&router->tables, (new ?: old)->key.a)->link, old, new);
	if (new)
		return;
	xa_for_each(&router->tables.table[LM_TABLE_NEIGHBORS].slots, slot, entry)
		if (entry->neighbor.ifindex == old->key.a)
			lm_router_del(router, LM_TABLE_NEIGHBORS, entry->row.key, info);
}

const struct lm_kind lm_link_kind = {
	.get_cmd = LM_CMD_LINK_GET,
	.max_rows = LM_MAX_LINKS,
	.row_size = sizeof(struct lm_link_row),
	.full = "the table is full, with " __stringify(LM_MAX_LINKS) " links",
	.key_attrs = BIT(LM_A_IFINDEX),
	.parse_key = lm_link_parse_key,
	.parse = lm_link_parse,
	.fill = lm_link_fill,
	.changed = lm_link_changed,
};

static int lm_link_event(struct notifier_block *block, unsigned long event, void *info)
{
	struct net_device *dev = netdev_notifier_info_to_dev(info);
	struct lm_router *router;

	if (event != NETDEV_UNREGISTER && event != NETDEV_POST_TYPE_CHANGE)
		return NOTIFY_DONE;
	/* The event is repeated while others hold the device, and its index may be reused. */
	if (dev->reg_state == NETREG_UNREGISTERED)
		return NOTIFY_DONE;
	router = lm_router_lock(dev_net(dev));
	if (router)
		lm_router_del(router, LM_TABLE_LINKS, lm_number_key(dev->ifindex), NULL);
	lm_router_unlock(dev_net(dev));
	return NOTIFY_DONE;
}

struct notifier_block lm_link_notifier = {
	.notifier_call = lm_link_event,
};

int lm_nexthop_parse(struct lm_router *router, struct nlattr **attrs, struct lm_nexthop *hop,
		     struct netlink_ext_ack *extack)
{
	hop->id = nla_get_u64(attrs[LM_A_ID]);
	hop->ifindex = nla_get_u32(attrs[LM_A_IFINDEX]);
	hop->flags = lm_attr_u32(attrs[LM_A_FLAGS]);
	hop->mtu = lm_attr_u32(attrs[LM_A_MTU]);
	nla_memcpy(hop->mac, attrs[LM_A_MAC], ETH_ALEN);

	if (!hop->id)
		return lm_refuse(extack, -EINVAL, attrs[LM_A_ID], "an ID cannot be zero");
	if (!is_valid_ether_addr(hop->mac))
		return lm_refuse(extack, -EINVAL, attrs[LM_A_MAC],
				 "a neighbour's MAC address cannot be zero or multicast");
	if (!lm_table_find(&router->tables.table[LM_TABLE_LINKS], lm_number_key(hop->ifindex)))
		return lm_refuse(extack, -ENOLINK, attrs[LM_A_IFINDEX],
				 "the interface is not a landmark link: add the link first");
	return 0;
}

int lm_nexthop_fill(struct sk_buff *msg, const struct lm_nexthop *hop)
{
	return nla_put_u32(msg, LM_A_IFINDEX, hop->ifindex) ?:
	       nla_put(msg, LM_A_MAC, ETH_ALEN, hop->mac) ?:
	       lm_put_u64(msg, LM_A_ID, hop->id) ?:
	       nla_put_u32(msg, LM_A_FLAGS, hop->flags) ?:
	       nla_put_u32(msg, LM_A_MTU, hop->mtu);
}

static int lm_neighbor_parse_key(struct genl_info *info, struct lm_row_key *key)
{
	*key = lm_neighbor_key(nla_get_u32(info->attrs[LM_A_IFINDEX]),
			       nla_data(info->attrs[LM_A_MAC]));
	return 0;
}

static int lm_neighbor_parse(struct lm_router *router, struct genl_info *info, struct lm_row *row)
{
	return lm_nexthop_parse(router, info->attrs, &lm_row_as(row, lm_neighbor_row)->neighbor,
				info->extack);
}

static int lm_neighbor_fill(struct sk_buff *msg, const struct lm_row *row)
{
	return lm_nexthop_fill(msg, &lm_row_as(row, lm_neighbor_row)->neighbor);
}

static void lm_neighbor_changed(struct lm_router *router, struct lm_row *old, struct lm_row *new,
				const struct genl_info *info)
{
	u32 ifindex = lm_row_as(new ?: old, lm_neighbor_row)->neighbor.ifindex;

	lm_shortcut_update(&lm_shortcut(&router->tables, ifindex)->neighbor, old, new);
}

const struct lm_kind lm_neighbor_kind = {
	.get_cmd = LM_CMD_NEIGHBOR_GET,
	.max_rows = LM_MAX_NEIGHBORS,
	.row_size = sizeof(struct lm_neighbor_row),
	.full = "the table is full, with " __stringify(LM_MAX_NEIGHBORS) " neighbours",
	.key_attrs = BIT(LM_A_IFINDEX) | BIT(LM_A_MAC),
	.needed_attrs = BIT(LM_A_ID),
	.parse_key = lm_neighbor_parse_key,
	.parse = lm_neighbor_parse,
	.fill = lm_neighbor_fill,
	.changed = lm_neighbor_changed,
};
