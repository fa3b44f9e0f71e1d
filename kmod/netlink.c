// SPDX-License-Identifier: GPL-2.0
/*
 * Requests that have passed policy.c, their replies, and events. A message changes one row or
 * nothing; a batch is many messages in one sendmsg().
 */
#include "netlink.h"
#include "packet.h"

/* Where a table's commands lie, from its GET. */
enum lm_verb { LM_GET, LM_SET, LM_DEL, LM_NR_VERBS };

/* The largest message is a route with all its paths. */
#define LM_MESSAGE_SIZE 512

static_assert(__LM_A_MAX <= 32);
static_assert(LM_CMD_SELF_GET + LM_NR_TABLES * LM_NR_VERBS == __LM_CMD_MAX);

/* What a policy cannot say: nothing but a path is repeated, and each bit of @needed is there. */
int lm_netlink_require(const struct nlattr *head, int len, u32 needed,
		       struct netlink_ext_ack *extack)
{
	const u32 repeatable = BIT(LM_A_PAD) | BIT(LM_A_PATH);
	const struct nlattr *attr;
	u32 seen = 0;
	int rest;

	nla_for_each_attr(attr, head, len, rest) {
		if (BIT(nla_type(attr)) & seen & ~repeatable)
			return lm_refuse(extack, -EINVAL, attr, "an attribute is given twice");
		seen |= BIT(nla_type(attr));
	}
	if (needed & ~seen) {
		NL_SET_ERR_ATTR_MISS(extack, NULL, __ffs(needed & ~seen));
		return lm_refuse(extack, -EINVAL, NULL, "a required attribute is missing");
	}
	return 0;
}

static int lm_check_version(const struct genlmsghdr *genl, struct netlink_ext_ack *extack)
{
	if (genl->version > LM_GENL_VERSION)
		return lm_refuse(extack, -EPROTONOSUPPORT, NULL,
				 "the request is newer than the module: upgrade the module");
	return 0;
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

static int lm_row_request(struct lm_router *router, struct genl_info *info)
{
	enum lm_table_id id = lm_command_table(info->genlhdr->cmd);
	const struct lm_kind *kind = lm_kinds[id];
	enum lm_verb verb = info->genlhdr->cmd - kind->get_cmd;
	struct lm_row_key key = {};
	int err;

	err = lm_netlink_require(genlmsg_data(info->genlhdr), genlmsg_len(info->genlhdr),
				 kind->key_attrs | (verb == LM_SET ? kind->needed_attrs : 0),
				 info->extack);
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

static int lm_request(struct lm_router *router, struct genl_info *info)
{
	int err = lm_check_version(info->genlhdr, info->extack);
	u8 cmd = info->genlhdr->cmd;

	if (err)
		return err;
	if (cmd == LM_CMD_DEVICE_GET)
		return lm_reply(info, lm_router_message(router, LM_CMD_DEVICE_NEW, lm_fill_device,
							info));
	if (!router)
		return lm_no_device(info->extack);
	if (cmd == LM_CMD_COUNTERS_GET)
		return lm_reply(info, lm_router_message(router, cmd, lm_fill_counters, info));
	return lm_row_request(router, info);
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

int lm_netlink_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct net *net = genl_info_net(info);
	struct lm_router *router = lm_router_lock(net);

	return lm_request_end(net, router, lm_request(router, info));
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
	int err = lm_check_version(genl, cb->extack), rest;
	const struct nlattr *attr;
	struct lm_row *row;
	unsigned long slot;

	if (err)
		return err;
	if (!router)
		return lm_no_device(cb->extack);
	/* Linux 6.1 has one policy for a command, whether it is a dump or not. */
	nlmsg_for_each_attr(attr, cb->nlh, GENL_HDRLEN, rest)
		if (nla_type(attr) != LM_A_PAD)
			return lm_refuse(cb->extack, -EINVAL, attr, "a dump takes no key");

	xa_for_each_start(&router->tables.table[id].slots, slot, row, cb->args[0]) {
		if (lm_dump_row(msg, cb, lm_kinds[id], row))
			break;
		cb->args[0] = slot + 1;
	}
	return msg->len;
}

int lm_netlink_dumpit(struct sk_buff *msg, struct netlink_callback *cb)
{
	struct net *net = sock_net(cb->skb->sk);
	struct lm_router *router = lm_router_lock(net);

	return lm_request_end(net, router, lm_dump(router, msg, cb));
}
