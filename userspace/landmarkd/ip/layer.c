// SPDX-License-Identifier: GPL-2.0
/* The layer as a whole: its start, its end, and news that concerns several of its parts. */
#include "landmarkd/ip/private.h"

int ip_open(struct ip_layer **opened, struct agent *agent, const struct config *config,
	    const struct ip_lower *lower, const struct ip_ops *ops, void *context,
	    struct lm_error *err)
{
	struct ip_layer *layer = xzalloc(sizeof(*layer));

	*opened = layer;
	*layer = (struct ip_layer){
		.agent = agent,
		.config = config,
		.state = store_state(lower->store),
		.store = lower->store,
		.plane = lower->plane,
		.transport = lower->transport,
		.ops = ops,
		.context = context,
	};
	access_start(layer);
	return ip_sync_open(layer, err);
}

void ip_close(struct ip_layer *layer)
{
	ip_sync_close(layer);
	access_stop(layer);
	hosts_free(layer);
	lm_loop_cancel(&layer->agent->loop, &layer->device.sync);
	free(layer);
}

void ip_apply(struct ip_layer *layer, bool fresh_core)
{
	hosts_apply(layer, fresh_core);
	prefixes_apply(layer);
}

void ip_interface_changed(struct ip_layer *layer, const struct interface *interface)
{
	if (interface->dev.ifindex == layer->device.ifindex)
		device_sync_soon(layer);
	if (access_interface(layer, interface->dev.ifindex))
		ip_sync_soon(layer);
}
