/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _LM_NETLINK_H
#define _LM_NETLINK_H

#include "router.h"

enum lm_group {
	LM_GROUP_EVENTS,
	LM_GROUP_UPCALLS,
};

extern struct genl_family lm_genl_family;

/* Blames @attr, which may be NULL, and evaluates to @err. */
#define lm_refuse(extack, err, attr, text) ({ NL_SET_ERR_MSG_ATTR(extack, attr, text); (err); })

static inline u64 lm_attr_u64(const struct nlattr *attr)
{
	return attr ? nla_get_u64(attr) : 0;
}

static inline u32 lm_attr_u32(const struct nlattr *attr)
{
	return attr ? nla_get_u32(attr) : 0;
}

static inline int lm_put_u64(struct sk_buff *msg, int type, u64 value)
{
	return nla_put_u64_64bit(msg, type, value, LM_A_PAD);
}

int lm_netlink_doit(struct sk_buff *skb, struct genl_info *info);
int lm_netlink_dumpit(struct sk_buff *msg, struct netlink_callback *cb);
int lm_netlink_require(const struct nlattr *head, int len, u32 needed,
		       struct netlink_ext_ack *extack);
void lm_netlink_row_event(struct lm_router *router, const struct lm_kind *kind,
			  const struct lm_row *row, bool deleted, const struct genl_info *info);
void lm_netlink_device_event(struct lm_router *router, enum lm_command cmd);

#endif
