// SPDX-License-Identifier: GPL-2.0
/* The device that carries IP traffic, lm0: its MTU and its flags. */
#include <stdio.h>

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

static void bring_up(struct ip_layer *layer)
{
	int ret = lm_netdev_up(layer->rtnl, layer->device.ifindex, layer->device.mtu);

	layer->device.error = ret == -ENODEV ? 0 : ret;
}

void device_retry(struct ip_layer *layer)
{
	char what[64];

	if (layer->device.error)
		bring_up(layer);
	if (!layer->device.error)
		return;
	snprintf(what, sizeof(what), "to set an MTU of %u on", layer->device.mtu);
	ip_refused(layer, layer->device.error, what, layer->config->device);
}

void device_sync(struct ip_layer *layer)
{
	u32 ifindex = plane_ifindex(layer->plane);
	const struct interface *device;
	u32 mtu = wanted_mtu(layer);

	lm_loop_cancel(&layer->agent->loop, &layer->device.sync);
	if (!ifindex)
		return;
	if (layer->device.ifindex != ifindex) {
		layer->device.ifindex = ifindex;
		layer->device.mtu = 0;
		lm_netdev_no_link_local(layer->rtnl, ifindex);
		sysctls_keep_device(layer);
	}
	device = interface_find(layer->transport, ifindex);
	/* An MTU that someone set by hand stays until the links call for another. */
	if (device && device->dev.up && layer->device.mtu == mtu)
		return;
	layer->device.mtu = mtu;
	bring_up(layer);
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
