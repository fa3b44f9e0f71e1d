// SPDX-License-Identifier: GPL-2.0
/* The device that carries IP traffic, lm0: its MTU and its flags. */
#include "landmarkd/ip/private.h"

/* The core uses no link that would leave IPv6 less than its minimum. */
static u32 wanted_mtu(const struct ip_layer *layer)
{
	const struct interface *interface;
	u32 least = UINT32_MAX;

	if (layer->config->mtu)
		return layer->config->mtu;
	lm_map_for_each(interface, transport_interfaces(layer->transport))
		if (interface->is_link && interface->dev.mtu >= LM_MIN_MTU)
			least = min(least, interface->dev.mtu);
	if (least == UINT32_MAX)
		least = ETH_DATA_LEN;
	return min(least, plane_provider(layer->plane)->max_sent) - LM_HLEN;
}

static void prepare(struct ip_layer *layer)
{
	lm_netdev_no_link_local(layer->rtnl, layer->device.ifindex);
	sysctl_set(AF_INET6, layer->config->device, "disable_ipv6", '0');
	/* Transit leaves the inner hop limit alone, so any router could pass for a neighbour. */
	sysctl_set(AF_INET6, layer->config->device, "accept_ra", '0');
	sysctl_set(AF_INET6, layer->config->device, "accept_redirects", '0');
	/* It has to be loose, for the way back to the mesh may look like the default route. */
	sysctl_set(AF_INET, layer->config->device, "rp_filter", '2');
}

void device_sync(struct ip_layer *layer)
{
	u32 ifindex = plane_ifindex(layer->plane);
	const struct interface *device;
	u32 mtu = wanted_mtu(layer);
	int ret;

	lm_loop_cancel(&layer->agent->loop, &layer->device.sync);
	if (!ifindex)
		return;
	if (layer->device.ifindex != ifindex) {
		layer->device.ifindex = ifindex;
		layer->device.mtu = 0;
		layer->kernel.forwarding[0] = layer->kernel.forwarding[1] = FORWARD_NONE;
		prepare(layer);
	}
	device = interface_find(layer->transport, ifindex);
	/* An MTU that someone set by hand stays until the links call for another. */
	if (device && device->dev.up && layer->device.mtu == mtu)
		return;
	ret = lm_netdev_up(layer->rtnl, ifindex, mtu);
	if (ret && ret != -ENODEV)
		trouble_set(layer->agent, TROUBLE_DATAPATH, TROUBLE_TIME,
			    "cannot bring %s up with an MTU of %u: %s", layer->config->device, mtu,
			    strerror(-ret));
	layer->device.mtu = mtu;
	ip_sync_soon(layer);
}

static void sync_due(void *context, struct lm_timer *timer)
{
	struct ip_layer *layer = container_of(timer, struct ip_layer, device.sync);

	device_sync(layer);
}

void device_sync_soon(struct ip_layer *layer)
{
	lm_loop_defer(&layer->agent->loop, &layer->device.sync, sync_due, 0);
}

void device_forget(struct ip_layer *layer)
{
	layer->device.ifindex = 0;
}
