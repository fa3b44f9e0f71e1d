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
		.trust = lower->trust,
		.ops = ops,
		.context = context,
	};
	list_init(&layer->lookups);
	access_start(layer);
	uplinks_start(layer);
	return ip_sync_open(layer, err) ?: machine_open(layer, err);
}

void ip_close(struct ip_layer *layer)
{
	ip_sync_close(layer);
	machine_close(layer);
	uplinks_stop(layer);
	access_stop(layer);
	bypasses_free(layer);
	ip_lookups_cancel(layer);
	hosts_free(layer);
	troubles_free(layer);
	array_free(&layer->prefixes.offers);
	lm_loop_cancel(&layer->agent->loop, &layer->device.sync);
	free(layer);
}

void ip_apply(struct ip_layer *layer, bool fresh_core)
{
	if (fresh_core)
		ip_lookups_abandon(layer);
	hosts_apply(layer, fresh_core);
	prefixes_apply(layer);
}

void ip_verdicts_changed(struct ip_layer *layer)
{
	ip_lookups_vet(layer);
	ip_sync_soon(layer);
}

void ip_interface_changed(struct ip_layer *layer, const struct interface *interface)
{
	if (interface->dev.ifindex == layer->device.ifindex)
		device_sync_soon(layer);
	/*
	 * The kernel drops the IPv4 routes of an interface that goes down, and does not say so. The
	 * plain cables of a lab come and go by the thousand, and change nothing here.
	 */
	if (!interface->is_link || !interface->dev.veth ||
	    machine_uses(layer, interface->dev.ifindex))
		machine_changed(layer);
}

void ip_divert(struct ip_layer *layer, const struct ip_diversion *diversion)
{
	const struct ip_diversion *old = &layer->diversion;

	if (old->outlet == diversion->outlet && old->inlet_ifindex == diversion->inlet_ifindex &&
	    old->lasting == diversion->lasting && !strcmp(old->inlet, diversion->inlet))
		return;
	layer->diversion = *diversion;
	machine_changed(layer);
}
