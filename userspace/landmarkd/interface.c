// SPDX-License-Identifier: GPL-2.0
/* Follows the kernel's interfaces, and makes links and access interfaces of those that match. */
#include <net/if_arp.h>
#include <stdio.h>

#include "landmarkd/rtnl.h"
#include "landmarkd/server.h"

#define EVENTS_PER_TURN 256
#define RESCAN_DELAY (100 * MSEC)
/* From <linux/if.h>, which cannot be included beside <net/if.h>. */
#define LOWER_UP 0x10000

const char *interface_name(const struct agent *agent, u32 ifindex)
{
	const struct interface *interface = lm_map_get(&agent->interfaces, ifindex);

	return interface ? interface->name : NULL;
}

const char *interface_unfit(const struct agent *agent, const struct interface *interface)
{
	const char *device = agent->config.device;
	size_t len = strlen(device);

	if (interface->ifindex == agent->device_ifindex ||
	    (!strncmp(interface->name, device, len) &&
	     (!interface->name[len] || !strcmp(interface->name + len, "-bpf"))))
		return "is the router's own device";
	if (!interface->ethernet)
		return "does not carry Ethernet frames; run VXLAN or a GRE tap over it";
	if (interface->enslaved)
		return "is a port of a bridge or a bond; name that instead";
	return NULL;
}

static void merge_rule(struct link_rule *merged, const struct link_rule *rule, const char *name)
{
	if (!link_rule_matches(rule, name))
		return;
	/* A glob of links does not take back what has been set aside. */
	if (rule->use && (rule->use != USE_LINK || !merged->use || !link_rule_is_glob(rule) ||
			  !strcmp(rule->pattern, merged->pattern))) {
		merged->use = rule->use;
		strcpy(merged->pattern, rule->pattern);
	}
	if (rule->cost != UNSET)
		merged->cost = rule->cost;
	if (rule->gso != UNSET)
		merged->gso = rule->gso;
}

struct link_rule interface_rule(const struct agent *agent, const char *name)
{
	struct link_rule merged = { .cost = agent->config.cost, .gso = agent->config.gso };

	array_for_each(rule, &agent->config.rules)
		merge_rule(&merged, rule, name);
	array_for_each(rule, &agent->rules)
		merge_rule(&merged, rule, name);
	return merged;
}

bool link_rule_awaited(const struct agent *agent, const struct link_rule *rule)
{
	struct interface *interface;

	if (rule->use != USE_LINK)
		return false;
	lm_map_for_each(interface, &agent->interfaces)
		if (interface->is_link && link_rule_matches(rule, interface->name))
			return false;
	return interface_rule(agent, rule->pattern).use == USE_LINK;
}

static void link_remove(struct agent *agent, struct interface *interface)
{
	if (!interface->is_link)
		return;
	monitor_link(agent, interface, false);
	lm_core_link_del(agent->core, agent->now, interface->ifindex);
	interface->is_link = false;
	agent->nr_links--;
	plane_write_link(agent, interface);
	device_sync_soon(agent);
}

static void link_update(struct agent *agent, struct interface *interface,
			const struct link_rule *rule, bool fresh_core)
{
	const struct lm_link_config *old = &interface->link;
	struct lm_link_config link = {
		.ifindex = interface->ifindex,
		.mtu = interface->mtu,
		.cost = rule->cost,
		.up = interface->carrier && agent->plane.dp,
	};
	bool reshaped = !interface->is_link || interface->gso != rule->gso ||
			old->mtu != link.mtu || memcmp(old->mac, interface->mac, ETH_ALEN);

	if (!reshaped && !fresh_core && old->cost == link.cost && old->up == link.up)
		return;
	if (!interface->is_link && agent->nr_links == LM_MAX_LINKS) {
		agent->count[COUNT_LINKS_FULL]++;
		grumble(agent, "%s is not used: there are %d links already", interface->name,
			LM_MAX_LINKS);
		return;
	}
	memcpy(link.mac, interface->mac, ETH_ALEN);
	agent->nr_links += !interface->is_link;
	interface->is_link = true;
	interface->gso = rule->gso;
	interface->link = link;
	if (reshaped) {
		plane_write_link(agent, interface);
		device_sync_soon(agent);
	}
	lm_core_link_set(agent->core, agent->now, &link);
	monitor_link(agent, interface, true);
}

static void interface_apply(struct agent *agent, struct interface *interface, bool fresh_core)
{
	struct link_rule rule = interface_rule(agent, interface->name);

	if (interface_unfit(agent, interface))
		rule.use = USE_IGNORE;
	if (rule.use == USE_LINK)
		link_update(agent, interface, &rule, fresh_core);
	else
		link_remove(agent, interface);
	if (rule.use == USE_ACCESS)
		access_open(agent, interface);
	else
		access_close(agent, interface);
}

void interfaces_apply(struct agent *agent, bool fresh_core)
{
	struct interface *interface;

	lm_map_for_each(interface, &agent->interfaces)
		interface_apply(agent, interface, fresh_core);
}

static void interface_gone(struct agent *agent, struct interface *interface)
{
	link_remove(agent, interface);
	access_close(agent, interface);
	if (interface->ifindex == agent->device_ifindex)
		plane_mend_soon(agent, 0);
	lm_map_del(&agent->interfaces, interface->ifindex);
	free(interface);
}

/* A VRF has ports too, but leaves them their frames. */
static bool is_enslaved(struct nlattr **attrs)
{
	struct nlattr *info = attrs[IFLA_LINKINFO], *kind;

	if (!attrs[IFLA_MASTER] || !info)
		return false;
	kind = nla_find(nla_data(info), nla_len(info), IFLA_INFO_SLAVE_KIND);
	return kind && nla_strcmp(kind, "vrf");
}

/* Returns the interface that the message describes, brought up to date, or NULL. */
static struct interface *interface_read(struct agent *agent, struct nlmsghdr *message)
{
	const struct ifinfomsg *info = nlmsg_data(message);
	struct nlattr *attrs[IFLA_MAX + 1];
	struct interface *interface;

	/* A bridge speaks of its ports in a family of its own, and a radio of its scans. */
	if (nlmsg_parse(message, sizeof(*info), attrs, IFLA_MAX, NULL) ||
	    info->ifi_family != AF_UNSPEC || !attrs[IFLA_IFNAME] || !attrs[IFLA_MTU])
		return NULL;
	interface = lm_map_get(&agent->interfaces, info->ifi_index);
	if (!interface) {
		interface = xzalloc(sizeof(*interface));
		interface->ifindex = info->ifi_index;
		lm_map_put(&agent->interfaces, interface->ifindex, interface);
	}
	nla_strlcpy(interface->name, attrs[IFLA_IFNAME], sizeof(interface->name));
	interface->mtu = nla_get_u32(attrs[IFLA_MTU]);
	interface->ethernet = info->ifi_type == ARPHRD_ETHER &&
			      nla_memcpy(interface->mac, attrs[IFLA_ADDRESS], ETH_ALEN) == ETH_ALEN;
	interface->enslaved = is_enslaved(attrs);
	interface->enabled = info->ifi_flags & IFF_UP;
	interface->carrier = (info->ifi_flags & IFF_RUNNING) && (info->ifi_flags & LOWER_UP);
	interface->seen = true;
	return interface;
}

static void link_event(struct agent *agent, struct nlmsghdr *message)
{
	struct interface *interface = interface_read(agent, message);

	if (!interface)
		return;
	if (message->nlmsg_type == RTM_DELLINK) {
		interface_gone(agent, interface);
		return;
	}
	interface_apply(agent, interface, false);
	if (interface->ifindex == agent->device_ifindex)
		device_sync_soon(agent);
	if (interface->access)
		ip_sync_soon(agent);
}

static void link_dumped(void *context, struct nlmsghdr *message)
{
	interface_read(context, message);
}

static void rescan_due(void *context, struct lm_timer *timer)
{
	struct agent *agent = context;

	/* What is still queued is older than the dump will be. */
	while (rtnl_receive(agent->netlink.fd, NULL, NULL) != -EAGAIN)
		;
	interfaces_scan(agent);
	device_sync_soon(agent);
	ip_sync_soon(agent);
	plane_mend_soon(agent, 0);
}

void interfaces_scan(struct agent *agent)
{
	struct nl_msg *request = rtnl_message(RTM_GETLINK, NLM_F_DUMP, &(struct ifinfomsg){},
					      sizeof(struct ifinfomsg));
	ARRAY(struct interface *) gone = {};
	struct interface *interface;

	lm_map_for_each(interface, &agent->interfaces)
		interface->seen = false;
	nla_put_u32(request, IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);
	if (rtnl_call(agent->rtnl, request, link_dumped, agent)) {
		defer(agent, &agent->rescan, rescan_due, RESCAN_DELAY);
	} else {
		lm_map_for_each(interface, &agent->interfaces)
			if (!interface->seen)
				array_add(&gone, interface);
	}
	array_for_each(lost, &gone)
		interface_gone(agent, *lost);
	array_free(&gone);
	interfaces_apply(agent, false);
}

static void event_arrived(void *context, struct nlmsghdr *message)
{
	if (message->nlmsg_type == RTM_NEWLINK || message->nlmsg_type == RTM_DELLINK)
		link_event(context, message);
	else
		ip_event(context, message);
}

static void events_arrived(struct agent *agent, struct watch *watch)
{
	int ret = 0;

	for (int i = 0; i < EVENTS_PER_TURN && !ret; i++)
		ret = rtnl_receive(watch->fd, event_arrived, agent);
	if (ret == -ENOBUFS) {
		agent->count[COUNT_NETLINK_OVERFLOWS]++;
		defer(agent, &agent->rescan, rescan_due, RESCAN_DELAY);
	}
}

int interfaces_open(struct agent *agent, struct lm_error *err)
{
	static const int groups[] = {
		RTNLGRP_LINK,	    RTNLGRP_IPV4_IFADDR, RTNLGRP_IPV6_IFADDR, RTNLGRP_IPV4_ROUTE,
		RTNLGRP_IPV6_ROUTE, RTNLGRP_IPV4_RULE,	 RTNLGRP_IPV6_RULE,   0,
	};
	int ret;

	agent->rtnl = rtnl_open(NULL);
	agent->netlink = (struct watch){ rtnl_open(groups), events_arrived };
	ret = min(agent->rtnl, agent->netlink.fd);
	if (ret < 0)
		return lm_fail(err, ret, "cannot open a netlink socket: %s", strerror(-ret));
	watch_add(agent, &agent->netlink);
	return 0;
}

void interfaces_close(struct agent *agent)
{
	struct interface *interface;

	lm_map_for_each(interface, &agent->interfaces) {
		free(interface->access);
		free(interface);
	}
	lm_map_clear(&agent->interfaces);
}
