// SPDX-License-Identifier: GPL-2.0
/* The device that carries IP traffic, lm0: its MTU and its flags. */
#include "landmarkd/agent.h"
#include "landmarkd/rtnl.h"

/* The core uses no link that would leave IPv6 less than its minimum. */
static u32 wanted_mtu(const struct agent *agent)
{
	struct interface *interface;
	u32 least = UINT32_MAX;

	if (agent->config.mtu)
		return agent->config.mtu;
	lm_map_for_each(interface, &agent->interfaces)
		if (interface->is_link && interface->mtu >= LM_MIN_MTU)
			least = min(least, interface->mtu);
	if (least == UINT32_MAX)
		least = ETH_DATA_LEN;
	return min(least, agent->plane.ops->max_sent) - LM_HLEN;
}

static struct nl_msg *change(const struct agent *agent, unsigned int flags)
{
	struct ifinfomsg info = {
		.ifi_index = agent->device_ifindex,
		.ifi_flags = flags,
		.ifi_change = flags,
	};

	return rtnl_message(RTM_SETLINK, 0, &info, sizeof(info));
}

static void prepare(struct agent *agent)
{
	struct nl_msg *request = change(agent, 0);
	struct nlattr *families = nla_nest_start(request, IFLA_AF_SPEC);
	struct nlattr *inet6 = nla_nest_start(request, AF_INET6);

	/* With no link-local address, it sends no solicitations and joins no groups. */
	nla_put_u8(request, IFLA_INET6_ADDR_GEN_MODE, IN6_ADDR_GEN_MODE_NONE);
	nla_nest_end(request, inet6);
	nla_nest_end(request, families);
	rtnl_call(agent->rtnl, request, NULL, NULL);
	sysctl_set(AF_INET6, agent->config.device, "disable_ipv6", '0');
	/* Transit leaves the inner hop limit alone, so any router could pass for a neighbour. */
	sysctl_set(AF_INET6, agent->config.device, "accept_ra", '0');
	sysctl_set(AF_INET6, agent->config.device, "accept_redirects", '0');
	/* Loose: the way back to a host on the mesh may look like the machine's default route. */
	sysctl_set(AF_INET, agent->config.device, "rp_filter", '2');
}

void device_sync(struct agent *agent)
{
	const struct lm_datapath *dp = agent->plane.dp;
	const struct interface *device;
	u32 mtu = wanted_mtu(agent);
	struct nl_msg *request;
	int ret;

	lm_timer_cancel(&agent->timers, &agent->device_sync);
	if (!dp)
		return;
	if (agent->device_ifindex != dp->ifindex) {
		agent->device_ifindex = dp->ifindex;
		agent->device_mtu = 0;
		agent->forwarding[0] = agent->forwarding[1] = FORWARD_NONE;
		prepare(agent);
	}
	device = lm_map_get(&agent->interfaces, dp->ifindex);
	/* An MTU that someone set by hand stays until the links call for another. */
	if (device && device->enabled && agent->device_mtu == mtu)
		return;
	request = change(agent, IFF_UP);
	nla_put_u32(request, IFLA_MTU, mtu);
	ret = rtnl_call(agent->rtnl, request, NULL, NULL);
	if (ret && ret != -ENODEV)
		trouble_set(agent, TROUBLE_DATAPATH, 60 * SEC,
			    "cannot bring %s up with an MTU of %u: %s", agent->config.device, mtu,
			    strerror(-ret));
	agent->device_mtu = mtu;
	ip_sync_soon(agent);
}

static void sync_due(void *context, struct lm_timer *timer)
{
	device_sync(context);
}

void device_sync_soon(struct agent *agent)
{
	defer(agent, &agent->device_sync, sync_due, 0);
}
