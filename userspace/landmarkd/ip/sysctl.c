// SPDX-License-Identifier: GPL-2.0
/* The sysctls that the mesh needs. Every sync sets them again, if something has changed them. */
#include <stdio.h>

#include "landmarkd/ip/private.h"

#define RP_FILTER_STRICT '1'
#define RP_FILTER_LOOSE '2'

/* A knob is missing if the kernel lacks its family, or if the interface has just gone. */
static void keep(struct ip_layer *layer, int family, const char *interface, const char *knob,
		 char value)
{
	int ret = sysctl_set(family, interface, knob, value);
	char setting[128];

	if (!ret || ret == -ENOENT)
		return;
	snprintf(setting, sizeof(setting), "net.ipv%d.conf.%s.%s=%c", family == AF_INET ? 4 : 6,
		 interface, knob, value);
	ip_refused(layer, ret, "to set", setting);
}

/* The kernel takes the higher of the two values. */
bool sysctl_filters_strictly(const char *interface)
{
	return max(sysctl_get(AF_INET, "all", "rp_filter"),
		   sysctl_get(AF_INET, interface, "rp_filter")) == RP_FILTER_STRICT;
}

static void keep_inlet(struct ip_layer *layer, const char *device)
{
	keep(layer, AF_INET6, device, "disable_ipv6", '0');
	/* Transit leaves the inner hop limit alone, so any router could pass for a neighbour. */
	if (sysctl_get(AF_INET6, device, "disable_ipv6") == '0') {
		keep(layer, AF_INET6, device, "accept_ra", '0');
		keep(layer, AF_INET6, device, "accept_redirects", '0');
	}
	/* It has to be loose, for the way back to the mesh may look like the default route. */
	keep(layer, AF_INET, device, "rp_filter", RP_FILTER_LOOSE);
	/* The router's own packets for a host that is being learned are held, and come back out. */
	if (layer->access.by_ifindex.count)
		keep(layer, AF_INET, device, "accept_local", '1');
}

void sysctls_keep_device(struct ip_layer *layer)
{
	const char *outlet = interface_name(layer->transport, layer->diversion.outlet);
	int disabled;

	keep_inlet(layer, layer->config->device);
	if (*layer->diversion.inlet)
		keep_inlet(layer, layer->diversion.inlet);
	if (outlet)
		keep_inlet(layer, outlet);
	/* Without /proc there is no telling, and the kernel will say if it refuses an address. */
	disabled = sysctl_get(AF_INET6, layer->config->device, "disable_ipv6");
	layer->device.has_ipv6 =
		disabled == '0' ||
		(disabled < 0 && sysctl_get(AF_INET, layer->config->device, "forwarding") < 0);
	if (!layer->device.has_ipv6)
		trouble_report(layer, "no_ipv6",
			       "IPv6 is off in this kernel, so only IPv4 reaches this router");
}

static void forward_from_mesh(struct ip_layer *layer, int family)
{
	keep(layer, family, layer->config->device, "forwarding", '1');
	if (*layer->diversion.inlet)
		keep(layer, family, layer->diversion.inlet, "forwarding", '1');
}

/* IPv4 forwards what arrives on an interface that allows it. */
static void forward_ipv4(struct ip_layer *layer, bool everywhere)
{
	const struct interface *interface;

	if (everywhere)
		keep(layer, AF_INET, "all", "forwarding", '1');
	forward_from_mesh(layer, AF_INET);
	lm_map_for_each(interface, transport_interfaces(layer->transport)) {
		if (!access_interface(layer, interface->dev.ifindex))
			continue;
		keep(layer, AF_INET, interface->dev.name, "forwarding", '1');
		/* Until a host is learned, the way back to it leads into the mesh. */
		if (sysctl_filters_strictly(interface->dev.name))
			keep(layer, AF_INET, interface->dev.name, "rp_filter", RP_FILTER_LOOSE);
	}
}

/*
 * IPv6 has one switch for the machine, and with it on the machine stops listening to routers.
 * Where that would be the agent's doing, every interface that could be an uplink listens on.
 */
static void forward_ipv6(struct ip_layer *layer)
{
	const struct interface *interface;

	layer->kernel.began_forwarding_ipv6 |= sysctl_get(AF_INET6, "all", "forwarding") == '0';
	lm_map_for_each(interface, transport_interfaces(layer->transport))
		if (layer->kernel.began_forwarding_ipv6 &&
		    !access_interface(layer, interface->dev.ifindex) &&
		    sysctl_get(AF_INET6, interface->dev.name, "accept_ra") == '1')
			keep(layer, AF_INET6, interface->dev.name, "accept_ra", '2');
	keep(layer, AF_INET6, "all", "forwarding", '1');
	forward_from_mesh(layer, AF_INET6);
}

void sysctls_keep_forwarding(struct ip_layer *layer, const struct plan *plan)
{
	if (plan->forward[0] != FORWARD_NONE)
		forward_ipv4(layer, plan->forward[0] == FORWARD_ALL);
	if (plan->forward[1] != FORWARD_NONE)
		forward_ipv6(layer);
}
