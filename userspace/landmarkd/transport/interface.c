// SPDX-License-Identifier: GPL-2.0
/* Follows the kernel's interfaces, and makes links and access interfaces of those that match. */
#include <stdio.h>
#include <unistd.h>

#include "landmarkd/transport/private.h"

/* A flood of events must not keep the agent from its timers and its other sockets. */
#define EVENTS_PER_TURN 256
/* A dump is likelier to be sound once the burst of changes that spoiled the last is over. */
#define RESCAN_DELAY (100 * MSEC)

const struct lm_map *transport_interfaces(const struct transport *transport)
{
	return &transport->interfaces;
}

u32 transport_nr_links(const struct transport *transport)
{
	return transport->nr_links;
}

const struct interface *interface_find(const struct transport *transport, u32 ifindex)
{
	return lm_map_get(&transport->interfaces, ifindex);
}

const char *interface_name(const struct transport *transport, u32 ifindex)
{
	const struct interface *interface = interface_find(transport, ifindex);

	return interface ? interface->dev.name : NULL;
}

static const char *port_of(const char *master)
{
	static char text[sizeof("is a port of ; name  instead") + 2 * IFNAMSIZ];

	if (!master)
		return "is a port of a bridge or a bond; name that instead";
	snprintf(text, sizeof(text), "is a port of %s; name %s instead", master, master);
	return text;
}

const char *interface_unusable(const struct transport *transport, const struct interface *interface)
{
	const char *device = transport->config->device;
	size_t len = strlen(device);

	if (interface->dev.ifindex == plane_ifindex(transport->plane) ||
	    (!strncmp(interface->dev.name, device, len) &&
	     (!interface->dev.name[len] || !strcmp(interface->dev.name + len, "-bpf"))))
		return "is the router's own device";
	if (!interface->dev.ethernet)
		return "does not carry Ethernet frames; run VXLAN or a GRE tap over it";
	if (interface->dev.enslaved)
		return port_of(interface_name(transport, interface->dev.master));
	return NULL;
}

static void link_remove(struct transport *transport, struct interface *interface)
{
	if (!interface->is_link)
		return;
	transport->ops->link(transport->context, interface, false);
	lm_core_link_del(transport->agent->core, transport->agent->loop.now,
			 interface->dev.ifindex);
	interface->is_link = false;
	transport->nr_links--;
	plane_del_link(transport->plane, interface->dev.ifindex);
}

static void link_update(struct transport *transport, struct interface *interface,
			const struct link_rule *rule, bool fresh_core)
{
	const struct lm_link_config *old = &interface->link;
	struct lm_link_config link = {
		.ifindex = interface->dev.ifindex,
		.mtu = interface->dev.mtu,
		.cost = rule->cost,
		.up = interface->dev.carrier && plane_is_present(transport->plane),
	};
	bool row_changed = !interface->is_link || interface->gso != rule->gso ||
			   old->mtu != link.mtu || memcmp(old->mac, interface->dev.mac, ETH_ALEN);

	if (!row_changed && !fresh_core && old->cost == link.cost && old->up == link.up)
		return;
	if (!interface->is_link && transport->nr_links == LM_MAX_LINKS) {
		agent_count(transport->agent, COUNT_LINKS_FULL, 1);
		log_limited(transport->agent, "%s is not used: there are %d links already",
			    interface->dev.name, LM_MAX_LINKS);
		return;
	}
	memcpy(link.mac, interface->dev.mac, ETH_ALEN);
	transport->nr_links += !interface->is_link;
	interface->is_link = true;
	interface->gso = rule->gso;
	interface->link = link;
	if (row_changed)
		plane_set_link(transport->plane, link.ifindex, interface->gso);
	lm_core_link_set(transport->agent->core, transport->agent->loop.now, &link);
	transport->ops->link(transport->context, interface, true);
}

static void interface_apply(struct transport *transport, struct interface *interface,
			    bool fresh_core)
{
	struct link_rule rule = link_rule_for(transport, interface->dev.name);

	if (interface_unusable(transport, interface))
		rule.use = USE_IGNORE;
	if (rule.use == USE_LINK)
		link_update(transport, interface, &rule, fresh_core);
	else
		link_remove(transport, interface);
	transport->ops->access(transport->context, interface, rule.use == USE_ACCESS);
}

void transport_apply(struct transport *transport, bool fresh_core)
{
	struct interface *interface;

	lm_map_for_each(interface, &transport->interfaces)
		interface_apply(transport, interface, fresh_core);
}

static void interface_gone(struct transport *transport, struct interface *interface)
{
	link_remove(transport, interface);
	transport->ops->access(transport->context, interface, false);
	if (interface->dev.ifindex == plane_ifindex(transport->plane))
		plane_reconcile_soon(transport->plane, 0);
	lm_map_del(&transport->interfaces, interface->dev.ifindex);
	free(interface);
}

/* Returns the interface that the message describes, brought up to date, or NULL. */
static struct interface *interface_read(struct transport *transport, struct nlmsghdr *message)
{
	struct interface *interface;
	struct lm_netdev dev;

	if (!lm_netdev_parse(message, &dev))
		return NULL;
	interface = lm_map_get(&transport->interfaces, dev.ifindex);
	if (!interface) {
		interface = xzalloc(sizeof(*interface));
		lm_map_put(&transport->interfaces, dev.ifindex, interface);
	}
	interface->dev = dev;
	interface->seen = true;
	return interface;
}

static void link_event(void *context, struct nlmsghdr *message)
{
	struct transport *transport = context;
	struct interface *interface = interface_read(transport, message);

	if (!interface)
		return;
	if (message->nlmsg_type == RTM_DELLINK) {
		interface_gone(transport, interface);
		return;
	}
	interface_apply(transport, interface, false);
	transport->ops->changed(transport->context, interface);
}

static void link_dumped(void *context, struct nlmsghdr *message)
{
	interface_read(context, message);
}

static void rescan_due(void *context, struct lm_timer *timer)
{
	struct transport *transport = container_of(timer, struct transport, rescan);

	/* What is still queued is older than the dump will be. */
	while (lm_netlink_receive(transport->events, NULL, NULL) != -EAGAIN)
		;
	transport_scan(transport);
	transport->ops->rescanned(transport->context);
	plane_reconcile_soon(transport->plane, 0);
}

void transport_scan(struct transport *transport)
{
	ARRAY(struct interface *) gone = {};
	struct interface *interface;

	lm_map_for_each(interface, &transport->interfaces)
		interface->seen = false;
	if (lm_netdev_dump(transport->requests, link_dumped, transport)) {
		lm_loop_defer(&transport->agent->loop, &transport->rescan, rescan_due,
			      RESCAN_DELAY);
	} else {
		lm_map_for_each(interface, &transport->interfaces)
			if (!interface->seen)
				array_add(&gone, interface);
	}
	array_for_each(lost, &gone)
		interface_gone(transport, *lost);
	array_free(&gone);
	transport_apply(transport, false);
}

static void events_arrived(struct lm_watch *watch)
{
	struct transport *transport = container_of(watch, struct transport, netlink);
	int ret = 0;

	for (int i = 0; i < EVENTS_PER_TURN && !ret; i++)
		ret = lm_netlink_receive(transport->events, link_event, transport);
	if (ret == -ENOBUFS) {
		agent_count(transport->agent, COUNT_NETLINK_OVERFLOWS, 1);
		lm_loop_defer(&transport->agent->loop, &transport->rescan, rescan_due,
			      RESCAN_DELAY);
	}
}

int transport_open(struct transport **opened, struct agent *agent, const struct config *config,
		   struct plane *plane, const struct transport_ops *ops, void *context,
		   struct lm_error *err)
{
	static const int groups[] = { RTNLGRP_LINK, 0 };
	struct transport *transport = xzalloc(sizeof(*transport));
	int ret;

	*opened = transport;
	*transport = (struct transport){ agent, config, plane, ops, context };
	ret = lm_netlink_open(NETLINK_ROUTE, &transport->requests, err);
	ret = ret ?: lm_netlink_listen(groups, &transport->events, err);
	if (ret)
		return ret;
	transport->netlink =
		(struct lm_watch){ nl_socket_get_fd(transport->events), events_arrived };
	agent_watch(agent, &transport->netlink);
	return wire_open(transport, err);
}

void transport_close(struct transport *transport)
{
	struct interface *interface;

	lm_loop_cancel(&transport->agent->loop, &transport->rescan);
	close(transport->wire.fd);
	nl_socket_free(transport->events);
	nl_socket_free(transport->requests);
	lm_map_for_each(interface, &transport->interfaces)
		free(interface);
	lm_map_clear(&transport->interfaces);
	array_free(&transport->rules);
	free(transport);
}
