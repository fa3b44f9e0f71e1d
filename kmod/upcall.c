// SPDX-License-Identifier: GPL-2.0
/* Calls on the agent, which builds every report and ICMP error so that the module need not. */
#include "netlink.h"
#include "packet.h"

#define LM_UPCALL_SIZE (nla_total_size(sizeof(u16)) + nla_total_size(sizeof(u32)) + \
			nla_total_size(sizeof(struct lm_key)) + nla_total_size(LM_HLEN) + \
			nla_total_size(LM_UPCALL_BYTES))

bool lm_upcall_allowed(struct lm_router *router, const struct lm_upcall_args *args)
{
	bool check = args->reason == LM_UPCALL_ECHO && lm_hdr_is_check(args->hdr);
	u8 sender = args->hdr ? lm_hdr_sender(args->hdr) : args->sender;
	struct lm_upcall_budget *budget = &router->budget;
	bool allowed;

	spin_lock(&budget->lock);
	if (jiffies - budget->renewed >= HZ) {
		budget->renewed = jiffies;
		memset(&budget->spent, 0, sizeof(budget->spent));
	}
	allowed = lm_upcall_take(&budget->spent, args->reason, check, sender);
	spin_unlock(&budget->lock);

	lm_count(router, allowed ? LM_CNT_UPCALLS : LM_CNT_UPCALLS_LIMITED);
	return allowed;
}

static int lm_upcall_quote(struct sk_buff *msg, const struct sk_buff *skb, unsigned int offset)
{
	unsigned int len = min_t(unsigned int, skb->len - offset, LM_UPCALL_BYTES);
	struct nlattr *attr = nla_reserve(msg, LM_A_PAYLOAD, len);

	return attr ? skb_copy_bits(skb, offset, nla_data(attr), len) : -EMSGSIZE;
}

static int lm_upcall_fill(struct sk_buff *msg, const struct lm_upcall_args *args)
{
	void *hdr = genlmsg_put(msg, 0, 0, &lm_genl_family, 0, LM_CMD_UPCALL);

	if (!hdr || nla_put_u16(msg, LM_A_REASON, args->reason) ||
	    (args->reason == LM_UPCALL_TOO_BIG && nla_put_u32(msg, LM_A_MTU, args->mtu)) ||
	    (args->key && nla_put(msg, LM_A_KEY, sizeof(*args->key), args->key)) ||
	    (args->hdr && nla_put(msg, LM_A_HEADER, LM_HLEN, args->hdr)) ||
	    (args->skb && lm_upcall_quote(msg, args->skb, args->offset)))
		return -EMSGSIZE;
	genlmsg_end(msg, hdr);
	return 0;
}

bool lm_upcall_heard(const struct lm_router *router)
{
	return genl_has_listeners(&lm_genl_family, dev_net(router->dev), LM_GROUP_UPCALLS);
}

/* After lm_upcall_allowed(). */
void lm_upcall_send(struct lm_router *router, const struct lm_upcall_args *args)
{
	struct net *net = dev_net(router->dev);
	struct sk_buff *msg;

	if (!lm_upcall_heard(router))
		return;

	msg = genlmsg_new(LM_UPCALL_SIZE, GFP_ATOMIC | __GFP_NOWARN);
	if (msg && !lm_upcall_fill(msg, args)) {
		genlmsg_multicast_netns(&lm_genl_family, net, msg, 0, LM_GROUP_UPCALLS, GFP_ATOMIC);
	} else {
		nlmsg_free(msg);
		genl_set_err(&lm_genl_family, net, 0, LM_GROUP_UPCALLS, -ENOBUFS);
	}
}

void lm_upcall(struct lm_router *router, const struct lm_upcall_args *args)
{
	if (lm_upcall_allowed(router, args))
		lm_upcall_send(router, args);
}

/* For a packet that has no header yet. Only IP is quoted, since only it can be sent ICMP. */
void lm_upcall_unsent(struct lm_router *router, enum lm_upcall_reason reason,
		      const struct sk_buff *skb)
{
	const struct lm_send_cb *cb = lm_send_cb(skb);
	struct lm_upcall_args args = {
		.reason = reason,
		.sender = cb->sender,
		.key = &cb->key,
		.skb = cb->proto == LM_PROTO_DGRAM ? NULL : skb,
	};

	lm_upcall(router, &args);
}
