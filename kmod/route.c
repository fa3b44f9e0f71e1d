// SPDX-License-Identifier: GPL-2.0
#include "netlink.h"

static int lm_route_parse_key(struct genl_info *info, struct lm_row_key *key)
{
	u64 prefix = nla_get_u64(info->attrs[LM_A_PREFIX]);
	u8 len = nla_get_u8(info->attrs[LM_A_PREFIX_LEN]);

	if (len > 64 || len % LM_LEN_STEP)
		return lm_refuse(info->extack, -EINVAL, info->attrs[LM_A_PREFIX_LEN],
				 "a prefix length is a multiple of 4, up to 64");
	if (prefix & ~lm_mask(len))
		return lm_refuse(info->extack, -EINVAL, info->attrs[LM_A_PREFIX],
				 "the prefix has bits set beyond its length");
	*key = lm_route_key(prefix, len);
	return 0;
}

static int lm_route_add_path(struct lm_router *router, struct lm_route *route,
			     const struct nlattr *nest, struct netlink_ext_ack *extack)
{
	const struct lm_kind *like = &lm_neighbor_kind;
	u32 needed = like->key_attrs | like->needed_attrs;
	struct nlattr *attrs[LM_A_MAX + 1];

	if (route->nr_paths == LM_MAX_PATHS)
		return lm_refuse(extack, -E2BIG, nest,
				 "a route has at most " __stringify(LM_MAX_PATHS) " paths");
	/* The route's policy has checked what is in the nest. */
	return lm_netlink_require(nla_data(nest), nla_len(nest), needed, extack) ?:
	       nla_parse_nested(attrs, LM_A_MAX, nest, NULL, extack) ?:
	       lm_nexthop_parse(router, attrs, &route->path[route->nr_paths++], extack);
}

static int lm_route_parse(struct lm_router *router, struct genl_info *info, struct lm_row *row)
{
	struct lm_route *route = &lm_row_as(row, lm_route_row)->route;
	const struct nlattr *attr;
	int rest, err;

	route->prefix = row->key.a;
	route->len = row->key.b;
	route->flags = lm_attr_u32(info->attrs[LM_A_FLAGS]);
	nlmsg_for_each_attr(attr, info->nlhdr, GENL_HDRLEN, rest) {
		if (nla_type(attr) != LM_A_PATH)
			continue;
		err = lm_route_add_path(router, route, attr, info->extack);
		if (err)
			return err;
	}
	return 0;
}

static int lm_route_fill(struct sk_buff *msg, const struct lm_row *row)
{
	const struct lm_route *route = &lm_row_as(row, lm_route_row)->route;
	struct nlattr *nest;
	int i;

	for (i = 0; i < route->nr_paths; i++) {
		nest = nla_nest_start(msg, LM_A_PATH);
		if (!nest || lm_nexthop_fill(msg, &route->path[i]))
			return -EMSGSIZE;
		nla_nest_end(msg, nest);
	}
	return lm_put_u64(msg, LM_A_PREFIX, route->prefix) ?:
	       nla_put_u8(msg, LM_A_PREFIX_LEN, route->len) ?:
	       nla_put_u32(msg, LM_A_FLAGS, route->flags);
}

static void lm_route_changed(struct lm_router *router, struct lm_row *old, struct lm_row *new,
			     const struct genl_info *info)
{
	const struct lm_route *route = &lm_row_as(new ?: old, lm_route_row)->route;
	u32 slot = route->len < LM_HEAD_BITS ? LM_HEAD_SLOTS : lm_head_slot(route->prefix);
	struct lm_tables *tables = &router->tables;
	u32 bit = route->len / LM_LEN_STEP;
	u32 *routes = &tables->routes_of_length[slot][bit];

	if (!old && !(*routes)++)
		WRITE_ONCE(tables->lengths[slot], tables->lengths[slot] | BIT(bit));
	if (!new && !--*routes)
		WRITE_ONCE(tables->lengths[slot], tables->lengths[slot] & ~BIT(bit));
}

const struct lm_kind lm_route_kind = {
	.get_cmd = LM_CMD_ROUTE_GET,
	.max_rows = LM_MAX_ROUTES,
	.row_size = sizeof(struct lm_route_row),
	.full = "the table is full, with " __stringify(LM_MAX_ROUTES) " routes",
	.key_attrs = BIT(LM_A_PREFIX) | BIT(LM_A_PREFIX_LEN),
	.parse_key = lm_route_parse_key,
	.parse = lm_route_parse,
	.fill = lm_route_fill,
	.changed = lm_route_changed,
};
