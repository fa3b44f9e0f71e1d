// SPDX-License-Identifier: GPL-2.0
/* What generic netlink checks before the module sees a request: who may ask, and for what. */
#include "netlink.h"

#define LM_POLICY(name, ...) \
	static const struct nla_policy lm_##name##_policy[LM_A_MAX + 1] = { \
		[LM_A_PAD] = NLA_POLICY_EXACT_LEN(0), \
		__VA_ARGS__ \
	}

#define LM_BINDING_FLAGS (LM_BINDING_F_NEGATIVE | LM_BINDING_F_HINT | LM_BINDING_F_USED | \
			  LM_BINDING_F_GATEWAY | LM_BINDING_F_STATIC)

LM_POLICY(empty);

LM_POLICY(self,
	  [LM_A_ID] = { .type = NLA_U64 },
	  [LM_A_ADDR] = { .type = NLA_U64 },
	  [LM_A_HOP_LIMIT] = NLA_POLICY_MIN(NLA_U16, 1),
	  [LM_A_DOMAIN] = NLA_POLICY_MAX(NLA_U16, LM_MAX_DOMAIN));

LM_POLICY(link_key,
	  [LM_A_IFINDEX] = NLA_POLICY_MIN(NLA_S32, 1));

LM_POLICY(link,
	  [LM_A_IFINDEX] = NLA_POLICY_MIN(NLA_S32, 1),
	  [LM_A_FLAGS] = NLA_POLICY_MASK(NLA_U32, LM_LINK_F_GSO));

LM_POLICY(neighbor_key,
	  [LM_A_IFINDEX] = NLA_POLICY_MIN(NLA_S32, 1),
	  [LM_A_MAC] = NLA_POLICY_ETH_ADDR);

LM_POLICY(neighbor,
	  [LM_A_IFINDEX] = NLA_POLICY_MIN(NLA_S32, 1),
	  [LM_A_MAC] = NLA_POLICY_ETH_ADDR,
	  [LM_A_ID] = { .type = NLA_U64 },
	  [LM_A_FLAGS] = NLA_POLICY_MASK(NLA_U32, LM_NEIGHBOR_F_NO_TRANSIT),
	  [LM_A_MTU] = { .type = NLA_U32 });

LM_POLICY(route_key,
	  [LM_A_PREFIX] = { .type = NLA_U64 },
	  [LM_A_PREFIX_LEN] = { .type = NLA_U8 });

LM_POLICY(route,
	  [LM_A_PREFIX] = { .type = NLA_U64 },
	  [LM_A_PREFIX_LEN] = { .type = NLA_U8 },
	  [LM_A_FLAGS] = NLA_POLICY_MASK(NLA_U32, LM_ROUTE_F_STATIC),
	  [LM_A_PATH] = NLA_POLICY_NESTED(lm_neighbor_policy));

LM_POLICY(host,
	  [LM_A_ID] = { .type = NLA_U64 });

LM_POLICY(binding_key,
	  [LM_A_KEY] = NLA_POLICY_EXACT_LEN(sizeof(struct lm_key)));

LM_POLICY(binding,
	  [LM_A_KEY] = NLA_POLICY_EXACT_LEN(sizeof(struct lm_key)),
	  [LM_A_ID] = { .type = NLA_U64 },
	  [LM_A_ADDR] = { .type = NLA_U64 },
	  [LM_A_ALT_ADDR] = { .type = NLA_U64 },
	  [LM_A_FLAGS] = NLA_POLICY_MASK(NLA_U32, LM_BINDING_FLAGS));

LM_POLICY(block_key,
	  [LM_A_KEY] = NLA_POLICY_EXACT_LEN(sizeof(struct lm_key)),
	  [LM_A_PREFIX_LEN] = { .type = NLA_U8 });

LM_POLICY(block,
	  [LM_A_KEY] = NLA_POLICY_EXACT_LEN(sizeof(struct lm_key)),
	  [LM_A_PREFIX_LEN] = { .type = NLA_U8 },
	  [LM_A_ID] = { .type = NLA_U64 },
	  [LM_A_ADDR] = { .type = NLA_U64 },
	  [LM_A_ALT_ADDR] = { .type = NLA_U64 },
	  [LM_A_FLAGS] = NLA_POLICY_MASK(NLA_U32, LM_BINDING_FLAGS));

#define LM_READ(command, name, dump) \
	{ .cmd = (command), .doit = lm_netlink_doit, .dumpit = (dump), \
	  .policy = lm_##name##_policy, .maxattr = LM_A_MAX }
#define LM_WRITE(command, name) \
	{ .cmd = (command), .doit = lm_netlink_doit, .flags = GENL_UNS_ADMIN_PERM, \
	  .policy = lm_##name##_policy, .maxattr = LM_A_MAX }

static const struct genl_ops lm_ops[] = {
	LM_READ(LM_CMD_DEVICE_GET, empty, NULL),
	LM_READ(LM_CMD_COUNTERS_GET, empty, NULL),
	LM_READ(LM_CMD_SELF_GET, empty, lm_netlink_dumpit),
	LM_WRITE(LM_CMD_SELF_SET, self),
	LM_WRITE(LM_CMD_SELF_DEL, empty),
	LM_READ(LM_CMD_LINK_GET, link_key, lm_netlink_dumpit),
	LM_WRITE(LM_CMD_LINK_SET, link),
	LM_WRITE(LM_CMD_LINK_DEL, link_key),
	LM_READ(LM_CMD_NEIGHBOR_GET, neighbor_key, lm_netlink_dumpit),
	LM_WRITE(LM_CMD_NEIGHBOR_SET, neighbor),
	LM_WRITE(LM_CMD_NEIGHBOR_DEL, neighbor_key),
	LM_READ(LM_CMD_ROUTE_GET, route_key, lm_netlink_dumpit),
	LM_WRITE(LM_CMD_ROUTE_SET, route),
	LM_WRITE(LM_CMD_ROUTE_DEL, route_key),
	LM_READ(LM_CMD_HOST_GET, host, lm_netlink_dumpit),
	LM_WRITE(LM_CMD_HOST_SET, host),
	LM_WRITE(LM_CMD_HOST_DEL, host),
	LM_READ(LM_CMD_BINDING_GET, binding_key, lm_netlink_dumpit),
	LM_WRITE(LM_CMD_BINDING_SET, binding),
	LM_WRITE(LM_CMD_BINDING_DEL, binding_key),
	LM_READ(LM_CMD_BLOCK_GET, block_key, lm_netlink_dumpit),
	LM_WRITE(LM_CMD_BLOCK_SET, block),
	LM_WRITE(LM_CMD_BLOCK_DEL, block_key),
};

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
	.ops = lm_ops,
	.n_ops = ARRAY_SIZE(lm_ops),
	.mcgrps = lm_groups,
	.n_mcgrps = ARRAY_SIZE(lm_groups),
};
