// SPDX-License-Identifier: GPL-2.0
/* The LANs of the setting "prefixes". They are IPv6, which has room for those of any topology. */
#include "sim/landmark/agent.h"

#define RANGE 0xfd00000000000000ULL
#define RANGE_BITS 32
#define LAN_BITS 64

static struct lm_key lan_key(u32 node, u32 lan, u64 host)
{
	return (struct lm_key){ htobe64(RANGE + (u64)node * MAX_LANS_EACH + lan), htobe64(host) };
}

/* The first router alone declares the range. */
void lans_announce(struct agent *agent)
{
	const struct lm_prefix range = { lan_key(0, 0, 0), RANGE_BITS };
	u32 node = agent->plane.node->index, count = agent->net->prefixes;
	struct lm_prefix lans[MAX_LANS_EACH];
	u64 now = sim_now(agent->net->sim);

	if (!count)
		return;
	for (u32 i = 0; i < count; i++)
		lans[i] = (struct lm_prefix){ lan_key(node, i, 0), LAN_BITS };
	lm_core_declare(agent->core, now, &range, !node);
	lm_core_announce(agent->core, now, lans, count);
}

struct lm_key lans_address(const struct network *net, u32 node, u32 flow)
{
	return lan_key(node, flow % net->prefixes, lm_mix(flow) | 1);
}
