// SPDX-License-Identifier: GPL-2.0
/*
 * Requests are validated here and not by generic netlink, which would refuse some with no
 * message and all without counting them. A message changes one row or nothing; a batch is
 * many messages in one sendmsg().
 */
#include "netlink.h"
#include "packet.h"

/* Where a table's commands lie, from its GET. */
enum lm_verb { LM_GET, LM_SET, LM_DEL, LM_NR_VERBS };

/* The largest message is a route with all its paths. */
#define LM_MESSAGE_SIZE 512

static const struct nla_policy lm_policy[LM_A_MAX + 1] = {
	[LM_A_PAD] = NLA_POLICY_EXACT_LEN(0),
	[LM_A_IFINDEX] = NLA_POLICY_MIN(NLA_S32, 1),
	[LM_A_FLAGS] = { .type = NLA_U32 },
	[LM_A_ID] = { .type = NLA_U64 },
	[LM_A_MAC] = NLA_POLICY_ETH_ADDR,
	[LM_A_ADDR] = { .type = NLA_U64 },
	[LM_A_ALT_ADDR] = { .type = NLA_U64 },
	[LM_A_HOP_LIMIT] = NLA_POLICY_MIN(NLA_U16, 1),
	[LM_A_DOMAIN] = NLA_POLICY_MAX(NLA_U16, LM_MAX_DOMAIN),
	[LM_A_PREFIX] = { .type = NLA_U64 },
	[LM_A_PREFIX_LEN] = { .type = NLA_U8 },
	[LM_A_PATH] = { .type = NLA_NESTED },
	[LM_A_KEY] = NLA_POLICY_EXACT_LEN(sizeof(struct lm_key)),
	[LM_A_MTU] = { .type = NLA_U32 },
};

static_assert(__LM_A_MAX <= 32);

/* @needed and @optional have a bit for each attribute. */
int lm_netlink_parse(struct nlattr **attrs, const struct nlattr *head, int len, u32 needed,
		     u32 optional, struct netlink_ext_ack *extack)
{
	const u32 repeatable = BIT(LM_A_PAD) | BIT(LM_A_PATH);
	const struct nlattr *attr;
	int rest, err;
	u32 seen = 0;

	/* The parser would report this in the kernel's log, at any user's asking. */
	nla_for_each_attr(attr, head, len, rest)
		;
	if (rest > 0)
		return lm_refuse(extack, -EINVAL, NULL, "an attribute is cut short");
	err = nla_parse(attrs, LM_A_MAX, head, len, lm_policy, extack);
	if (err)
		return err;

	nla_for_each_attr(attr, head, len, rest) {
		u32 bit = BIT(nla_type(attr));

		if (!(bit & (needed | optional | BIT(LM_A_PAD))))
			return lm_refuse(extack, -EINVAL, attr,
					 "the request has no such attribute");
		if (bit & seen & ~repeatable)
			return lm_refuse(extack, -EINVAL, attr, "an attribute is given twice");
		seen |= bit;
	}
	if (needed & ~seen) {
		NL_SET_ERR_ATTR_MISS(extack, NULL, __ffs(needed & ~seen));
		return lm_refuse(extack, -EINVAL, NULL, "a required attribute is missing");
	}
	return 0;
}

int lm_netlink_check_flags(const struct nlattr *attr, u32 known, struct netlink_ext_ack *extack)
{
	if (lm_attr_u32(attr) & ~known)
		return lm_refuse(extack, -EINVAL, attr, "a flag is unknown to this module");
	return 0;
}

static int lm_request_parse(const struct nlmsghdr *nlh, struct nlattr **attrs, u32 needed,
			    u32 optional, struct netlink_ext_ack *extack)
{
	const struct genlmsghdr *genl = nlmsg_data(nlh);
	u16 flags = nlh->nlmsg_flags;

	if ((flags & NLM_F_DUMP) == NLM_F_DUMP)
		flags &= ~NLM_F_DUMP;
	if (flags & ~(NLM_F_REQUEST | NLM_F_ACK) || genl->reserved)
		return lm_refuse(extack, -EINVAL, NULL, "the header has an unknown flag set");
	if (genl->version > LM_GENL_VERSION)
		return lm_refuse(extack, -EPROTONOSUPPORT, NULL,
				 "the request is newer than the module: upgrade the module");
	return lm_netlink_parse(attrs, nlmsg_attrdata(nlh, GENL_HDRLEN),
				nlmsg_attrlen(nlh, GENL_HDRLEN), needed, optional, extack);
}

static enum lm_table_id lm_command_table(u8 cmd)
{
	return (cmd - LM_CMD_SELF_GET) / LM_NR_VERBS;
}

static int lm_fill_device(struct sk_buff *msg, struct lm_router *router)
{
	if (nla_put_u16(msg, LM_A_FAMILY, lm_socket_family) ||
	    (router && nla_put_u32(msg, LM_A_IFINDEX, router->dev->ifindex)))
		return -EMSGSIZE;
	return 0;
}

static int lm_fill_counters(struct sk_buff *msg, struct lm_router *router)
{
	u64 sums[__LM_CNT_MAX];

	lm_router_read_counters(router, sums);
	return nla_put_64bit(msg, LM_A_COUNTERS, sizeof(sums), sums, LM_A_PAD);
}

/* A message of one command. It names the sender of @info, if there is one. */
static struct sk_buff *lm_message_new(u8 cmd, const struct genl_info *info)
{
	struct sk_buff *msg = genlmsg_new(LM_MESSAGE_SIZE, GFP_KERNEL);

	if (msg)
		genlmsg_put(msg, info ? info->snd_portid : 0, info ? info->snd_seq : 0,
			    &lm_genl_family, 0, cmd);
	return msg;
}

static struct sk_buff *lm_message_end(struct sk_buff *msg, int err)
{
	if (WARN_ON_ONCE(err)) {
		nlmsg_free(msg);
		return NULL;
	}
	nlmsg_end(msg, nlmsg_hdr(msg));
	return msg;
}

static struct sk_buff *lm_router_message(struct lm_router *router, u8 cmd,
					 int (*fill)(struct sk_buff *, struct lm_router *),
					 const struct genl_info *info)
{
	struct sk_buff *msg = lm_message_new(cmd, info);

	return msg ? lm_message_end(msg, fill(msg, router)) : NULL;
}

static struct sk_buff *lm_row_message(const struct lm_kind *kind, enum lm_verb verb,
				      const struct lm_row *row, const struct genl_info *info)
{
	struct sk_buff *msg = lm_message_new(kind->get_cmd + verb, info);

	return msg ? lm_message_end(msg, kind->fill(msg, row)) : NULL;
}

static int lm_reply(struct genl_info *info, struct sk_buff *msg)
{
	if (!msg)
		return lm_refuse(info->extack, -ENOMEM, NULL, "no memory for the reply");
	if (genlmsg_reply(msg, info))
		return lm_refuse(info->extack, -ENOBUFS, NULL, "the socket is too full to reply");
	return 0;
}

/* Listeners that miss an event are told so, as they are when their socket overflows. */
static void lm_event(struct net *net, struct sk_buff *msg)
{
	if (msg)
		genlmsg_multicast_netns(&lm_genl_family, net, msg, 0, LM_GROUP_EVENTS, GFP_KERNEL);
	else
		genl_set_err(&lm_genl_family, net, 0, LM_GROUP_EVENTS, -ENOBUFS);
}

void lm_netlink_row_event(struct lm_router *router, const struct lm_kind *kind,
			  const struct lm_row *row, bool deleted, const struct genl_info *info)
{
	struct net *net = dev_net(router->dev);

	if (genl_has_listeners(&lm_genl_family, net, LM_GROUP_EVENTS))
		lm_event(net, lm_row_message(kind, deleted ? LM_DEL : LM_SET, row, info));
}

void lm_netlink_device_event(struct lm_router *router, enum lm_command cmd)
{
	lm_event(dev_net(router->dev), lm_router_message(router, cmd, lm_fill_device, NULL));
}

static int lm_row_get(struct lm_router *router, enum lm_table_id id, struct lm_row_key key,
		      struct genl_info *info)
{
	struct lm_row *row = lm_table_find(&router->tables.table[id], key);

	if (!row)
		return lm_refuse(info->extack, -ENOENT, NULL, "the table has no such entry");
	return lm_reply(info, lm_row_message(lm_kinds[id], LM_SET, row, info));
}

static int lm_row_set(struct lm_router *router, enum lm_table_id id, struct lm_row_key key,
		      struct genl_info *info)
{
	const struct lm_kind *kind = lm_kinds[id];
	struct lm_row *row;
	int err;

	row = kzalloc(kind->row_size, GFP_KERNEL_ACCOUNT);
	if (!row)
		return lm_refuse(info->extack, -ENOMEM, NULL, "no memory for the entry");
	row->key = key;
	err = kind->parse ? kind->parse(router, info, row) : 0;
	if (err) {
		kfree(row);
		return err;
	}

	err = lm_router_set(router, id, row, info);
	if (err)
		info->extack->_msg = err == -ENOSPC ? kind->full : "no memory for the entry";
	return err;
}

static int lm_no_device(struct netlink_ext_ack *extack)
{
	return lm_refuse(extack, -ENODEV, NULL,
			 "no landmark device here: start landmarkd, or: ip link add lm0 type landmark");
}

static int lm_row_request(struct lm_router *router, struct sk_buff *skb, struct genl_info *info)
{
	enum lm_table_id id = lm_command_table(info->genlhdr->cmd);
	const struct lm_kind *kind = lm_kinds[id];
	enum lm_verb verb = info->genlhdr->cmd - kind->get_cmd;
	struct lm_row_key key = {};
	int err;

	if (verb != LM_GET && !netlink_net_capable(skb, CAP_NET_ADMIN))
		return lm_refuse(info->extack, -EPERM, NULL,
				 "changing a table needs CAP_NET_ADMIN: run it as root");

	err = lm_request_parse(info->nlhdr, info->attrs,
			       kind->key_attrs | (verb == LM_SET ? kind->needed_attrs : 0),
			       verb == LM_SET ? kind->optional_attrs : 0, info->extack);
	if (!err && kind->parse_key)
		err = kind->parse_key(info, &key);
	if (err)
		return err;

	if (verb == LM_GET)
		return lm_row_get(router, id, key, info);
	if (verb == LM_SET)
		return lm_row_set(router, id, key, info);
	lm_router_del(router, id, key, info);
	return 0;
}

static int lm_request(struct lm_router *router, struct sk_buff *skb, struct genl_info *info)
{
	u8 cmd = info->genlhdr->cmd;
	int err;

	if (!router && cmd != LM_CMD_DEVICE_GET)
		return lm_no_device(info->extack);
	if (cmd >= LM_CMD_SELF_GET)
		return lm_row_request(router, skb, info);

	err = lm_request_parse(info->nlhdr, info->attrs, 0, 0, info->extack);
	if (err)
		return err;
	if (cmd == LM_CMD_DEVICE_GET)
		return lm_reply(info, lm_router_message(router, LM_CMD_DEVICE_NEW, lm_fill_device,
							info));
	if (cmd == LM_CMD_COUNTERS_GET)
		return lm_reply(info, lm_router_message(router, cmd, lm_fill_counters, info));
	return lm_refuse(info->extack, -EOPNOTSUPP, NULL, "only the kernel sends this command");
}

/* Asking for a row that is not there is a fair question, and not counted. */
static int lm_request_end(struct net *net, struct lm_router *router, int err)
{
	if (router && err < 0 && err != -ENOENT) {
		local_bh_disable();
		lm_count(router, LM_CNT_REFUSED);
		local_bh_enable();
	}
	lm_router_unlock(net);
	return err;
}

static int lm_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct net *net = genl_info_net(info);
	struct lm_router *router = lm_router_lock(net);
	struct nlattr *attrs[LM_A_MAX + 1];
	struct genl_info request = *info;

	request.attrs = attrs;
	return lm_request_end(net, router, lm_request(router, skb, &request));
}

static int lm_dump_row(struct sk_buff *msg, struct netlink_callback *cb,
		       const struct lm_kind *kind, const struct lm_row *row)
{
	void *hdr = genlmsg_put(msg, NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq,
				&lm_genl_family, NLM_F_MULTI, kind->get_cmd + LM_SET);

	if (!hdr || kind->fill(msg, row)) {
		genlmsg_cancel(msg, hdr);
		return -EMSGSIZE;
	}
	genlmsg_end(msg, hdr);
	return 0;
}

static int lm_dump(struct lm_router *router, struct sk_buff *msg, struct netlink_callback *cb)
{
	const struct genlmsghdr *genl = nlmsg_data(cb->nlh);
	enum lm_table_id id = lm_command_table(genl->cmd);
	struct nlattr *attrs[LM_A_MAX + 1];
	struct lm_row *row;
	unsigned long slot;
	int err;

	if (!router)
		return lm_no_device(cb->extack);
	if (genl->cmd < LM_CMD_SELF_GET || genl->cmd != lm_kinds[id]->get_cmd)
		return lm_refuse(cb->extack, -EOPNOTSUPP, NULL, "only a table's GET can be a dump");
	err = lm_request_parse(cb->nlh, attrs, 0, 0, cb->extack);
	if (err)
		return err;

	xa_for_each_start(&router->tables.table[id].slots, slot, row, cb->args[0]) {
		if (lm_dump_row(msg, cb, lm_kinds[id], row))
			break;
		cb->args[0] = slot + 1;
	}
	return msg->len;
}

static int lm_dumpit(struct sk_buff *msg, struct netlink_callback *cb)
{
	struct net *net = sock_net(cb->skb->sk);
	struct lm_router *router = lm_router_lock(net);

	return lm_request_end(net, router, lm_dump(router, msg, cb));
}

#define LM_OP(command) { .cmd = (command), .doit = lm_doit, .dumpit = lm_dumpit }

static const struct genl_small_ops lm_ops[] = {
	LM_OP(LM_CMD_DEVICE_GET),
	LM_OP(LM_CMD_DEVICE_NEW),
	LM_OP(LM_CMD_DEVICE_DEL),
	LM_OP(LM_CMD_COUNTERS_GET),
	LM_OP(LM_CMD_UPCALL),
	LM_OP(LM_CMD_SELF_GET), LM_OP(LM_CMD_SELF_SET), LM_OP(LM_CMD_SELF_DEL),
	LM_OP(LM_CMD_LINK_GET), LM_OP(LM_CMD_LINK_SET), LM_OP(LM_CMD_LINK_DEL),
	LM_OP(LM_CMD_NEIGHBOR_GET), LM_OP(LM_CMD_NEIGHBOR_SET), LM_OP(LM_CMD_NEIGHBOR_DEL),
	LM_OP(LM_CMD_ROUTE_GET), LM_OP(LM_CMD_ROUTE_SET), LM_OP(LM_CMD_ROUTE_DEL),
	LM_OP(LM_CMD_HOST_GET), LM_OP(LM_CMD_HOST_SET), LM_OP(LM_CMD_HOST_DEL),
	LM_OP(LM_CMD_BINDING_GET), LM_OP(LM_CMD_BINDING_SET), LM_OP(LM_CMD_BINDING_DEL),
};

static_assert(LM_CMD_SELF_GET + LM_NR_TABLES * LM_NR_VERBS == __LM_CMD_MAX);

static const struct genl_multicast_group lm_groups[] = {
	[LM_GROUP_EVENTS] = { .name = LM_GENL_GROUP_EVENTS },
	[LM_GROUP_UPCALLS] = { .name = LM_GENL_GROUP_UPCALLS, .flags = GENL_MCAST_CAP_NET_ADMIN },
};

struct genl_family lm_genl_family __ro_after_init = {
	.name = LM_GENL_NAME,
	.version = LM_GENL_VERSION,
	.module = THIS_MODULE,
	.netnsok = true,
	.parallel_ops = true,
	.small_ops = lm_ops,
	.n_small_ops = ARRAY_SIZE(lm_ops),
	.resv_start_op = __LM_CMD_MAX,
	.mcgrps = lm_groups,
	.n_mcgrps = ARRAY_SIZE(lm_groups),
};
