// SPDX-License-Identifier: GPL-2.0
/* Who this router is, and the hosts that it answers for. */
#include "netlink.h"

const struct lm_self lm_no_self = {};

static int lm_self_parse(struct lm_router *router, struct genl_info *info, struct lm_row *row)
{
	struct lm_self *self = &lm_row_as(row, lm_self_row)->self;
	struct nlattr **attrs = info->attrs;

	self->id = nla_get_u64(attrs[LM_A_ID]);
	if (!self->id)
		return lm_refuse(info->extack, -EINVAL, attrs[LM_A_ID], "an ID cannot be zero");
	self->addr = lm_attr_u64(attrs[LM_A_ADDR]);
	self->hop_limit = LM_DEFAULT_HOP_LIMIT;
	if (attrs[LM_A_HOP_LIMIT])
		self->hop_limit = nla_get_u16(attrs[LM_A_HOP_LIMIT]);
	if (attrs[LM_A_DOMAIN])
		self->domain = nla_get_u16(attrs[LM_A_DOMAIN]);
	return 0;
}

static int lm_self_fill(struct sk_buff *msg, const struct lm_row *row)
{
	const struct lm_self *self = &lm_row_as(row, lm_self_row)->self;

	return lm_put_u64(msg, LM_A_ID, self->id) ?:
	       lm_put_u64(msg, LM_A_ADDR, self->addr) ?:
	       nla_put_u16(msg, LM_A_HOP_LIMIT, self->hop_limit) ?:
	       nla_put_u16(msg, LM_A_DOMAIN, self->domain);
}

static void lm_self_changed(struct lm_router *router, struct lm_row *old, struct lm_row *new,
			    const struct genl_info *info)
{
	rcu_assign_pointer(router->self, new ? &lm_row_as(new, lm_self_row)->self : &lm_no_self);
}

const struct lm_kind lm_self_kind = {
	.get_cmd = LM_CMD_SELF_GET,
	.max_rows = 1,
	.row_size = sizeof(struct lm_self_row),
	.needed_attrs = BIT(LM_A_ID),
	.parse = lm_self_parse,
	.fill = lm_self_fill,
	.changed = lm_self_changed,
};

static int lm_host_parse_key(struct genl_info *info, struct lm_row_key *key)
{
	const struct nlattr *id = info->attrs[LM_A_ID];

	if (!nla_get_u64(id))
		return lm_refuse(info->extack, -EINVAL, id, "an ID cannot be zero");
	*key = lm_number_key(nla_get_u64(id));
	return 0;
}

static int lm_host_fill(struct sk_buff *msg, const struct lm_row *row)
{
	return lm_put_u64(msg, LM_A_ID, row->key.a);
}

const struct lm_kind lm_host_kind = {
	.get_cmd = LM_CMD_HOST_GET,
	.max_rows = LM_MAX_HOSTS,
	.row_size = sizeof(struct lm_row),
	.full = "the table is full, with " __stringify(LM_MAX_HOSTS) " hosts",
	.key_attrs = BIT(LM_A_ID),
	.parse_key = lm_host_parse_key,
	.fill = lm_host_fill,
};
