// SPDX-License-Identifier: GPL-2.0
/* The layer as a whole: its devices and sockets, its start and end, and news for its parts. */
#include <stdio.h>
#include <unistd.h>

#include "landmarkd/encrypt/private.h"

/* Idle sessions are sought this often, and whatever someone has taken from the kernel returns. */
#define AUDIT_INTERVAL (5 * SEC)
/* The kernel refuses a route until the IP layer has given lm0 its address, which takes a moment. */
#define SYNC_RETRY_DELAY (50 * MSEC)
/* A refusal that has lasted this long is no such moment. */
#define SYNC_PATIENCE (2 * SEC)
/* A burst of changes to other routers' prefixes shares one round of lookups. */
#define RECONSIDER_DELAY (250 * MSEC)

static void inlet_name(const struct config *config, char name[IFNAMSIZ])
{
	snprintf(name, IFNAMSIZ, "%.11s-wg", config->device);
}

static void end_sessions(struct encrypt *layer)
{
	destinations_free(layer);
	sessions_free(layer);
}

static int set_up(struct encrypt *layer, struct lm_error *err)
{
	u32 inlet = layer->devices.inlet_ifindex;
	int ret = layer->hold.fd < 0 ? hold_open(layer, err) : 0;

	if (ret)
		return ret;
	if (inlet && if_nametoindex(layer->devices.inlet) != inlet)
		wireguard_restart(layer->wireguard);
	ret = routes_sync(layer);
	ip_divert(layer->ip, &layer->devices);
	if (ret)
		return lm_fail(err, ret, "cannot set up the devices and routes for encryption: %s",
			       strerror(-ret));
	ret = channel_bind(&layer->outside, plane_ifindex(layer->plane));
	ret = ret ?: channel_bind(&layer->inside, inlet);
	return ret ? lm_fail(err, ret, "cannot use UDP port %d for encryption: %s", SESSION_PORT,
			     strerror(-ret)) :
		     0;
}

static void sync_due(void *context, struct lm_timer *timer)
{
	struct encrypt *layer = container_of(timer, struct encrypt, sync);
	struct lm_error err;

	if (!set_up(layer, &err)) {
		layer->failing_since = 0;
		return;
	}
	layer->failing_since = layer->failing_since ?: now(layer);
	if (now(layer) - layer->failing_since < SYNC_PATIENCE)
		lm_loop_defer(&layer->agent->loop, timer, sync_due, SYNC_RETRY_DELAY);
	else
		trouble_set(layer->agent, TROUBLE_ENCRYPT, 2 * AUDIT_INTERVAL, "%s", err.text);
}

static void sync_soon(struct encrypt *layer)
{
	lm_loop_defer(&layer->agent->loop, &layer->sync, sync_due, 0);
}

static void audit_due(void *context, struct lm_timer *timer)
{
	struct encrypt *layer = container_of(timer, struct encrypt, audit);

	sessions_expire(layer);
	allowed_review(layer);
	sync_soon(layer);
	lm_loop_defer(&layer->agent->loop, timer, audit_due,
		      min(AUDIT_INTERVAL, layer->config->session_idle_s * SEC / 2));
}

static void wireguard_replaced(void *context, u32 ifindex)
{
	struct encrypt *layer = context;

	if (!ifindex) {
		end_sessions(layer);
		allowed_forget(layer);
		channel_bind(&layer->inside, 0);
	}
	layer->devices.inlet_ifindex = ifindex;
	if (ifindex) {
		lm_netdev_no_link_local(layer->rtnl, ifindex);
		sysctl_set(AF_INET6, layer->devices.inlet, "disable_ipv6", '0');
		allowed_review(layer);
	}
	sync_soon(layer);
}

void encrypt_interface_changed(struct encrypt *layer, const struct interface *interface)
{
	u32 ifindex = interface->dev.ifindex;

	if (layer && (ifindex == plane_ifindex(layer->plane) || ifindex == layer->devices.outlet ||
		      ifindex == layer->devices.inlet_ifindex))
		sync_soon(layer);
}

static void gather_due(void *context, struct lm_timer *timer)
{
	claims_gather(container_of(timer, struct encrypt, gather));
}

/* There is no delay, because a new host's first packet is close behind. */
void encrypt_claims_changed(struct encrypt *layer)
{
	if (layer)
		lm_loop_defer(&layer->agent->loop, &layer->gather, gather_due, 0);
}

static void reconsider_due(void *context, struct lm_timer *timer)
{
	struct encrypt *layer = container_of(timer, struct encrypt, reconsider);

	allowed_review(layer);
	destinations_doubt(layer);
}

void encrypt_prefixes_changed(struct encrypt *layer)
{
	if (layer)
		lm_loop_defer(&layer->agent->loop, &layer->reconsider, reconsider_due,
			      RECONSIDER_DELAY);
}

void encrypt_verdicts_changed(struct encrypt *layer)
{
	struct session *session;

	if (!layer)
		return;
	lm_map_for_each(session, &layer->sessions) {
		claims_vet(session);
		destinations_review(session);
	}
}

const char *encrypt_implementation(const struct encrypt *layer)
{
	return layer ? wireguard_implementation(layer->wireguard) : NULL;
}

/* The carrier is a host like any other, so routers of release 0.1.0 can serve its binding. */
static void claim_carrier(struct encrypt *layer)
{
	struct lm_key carrier = carrier_of(layer->state->saved.id);
	struct lm_name name;

	lm_name_from_key(&carrier, &name);
	if (lm_core_host_add(layer->agent->core, now(layer), &name))
		trouble_set(layer->agent, TROUBLE_ENCRYPT, LM_NEVER,
			    "nothing can be encrypted, because the table of hosts is full");
}

void encrypt_apply(struct encrypt *layer, bool fresh_core)
{
	if (!layer)
		return;
	if (fresh_core || layer->mode != layer->config->encrypt)
		end_sessions(layer);
	if (layer->mode != layer->config->encrypt)
		filter_write_soon(layer->filter);
	layer->mode = layer->config->encrypt;
	layer->devices.lasting = layer->mode == ENCRYPT_REQUIRE;
	if (fresh_core) {
		routes_flush(layer->rtnl);
		claim_carrier(layer);
	}
	encrypt_claims_changed(layer);
	rearm(layer, &layer->audit, audit_due, 0);
}

static int open_parts(struct encrypt *layer, struct lm_error *err)
{
	struct wireguard_config wireguard = { layer->devices.inlet,
					      trust_keys(layer->trust)->wireguard, WIREGUARD_PORT,
					      wireguard_replaced, layer };
	int ret = lm_netlink_open(NETLINK_ROUTE, &layer->rtnl, err);

	ret = ret ?: wireguard_open(&layer->wireguard, layer->agent, &wireguard, err);
	ret = ret ?: hold_open(layer, err);
	ret = ret ?: filter_open(&layer->filter, layer->agent, &guard_table, layer, err);
	ret = ret ?: filter_write(layer->filter, err);
	if (ret)
		return ret;
	lm_netdev_up(layer->rtnl, layer->devices.outlet, 0);
	ip_divert(layer->ip, &layer->devices);
	layer->packets = socket(AF_PACKET, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	return layer->packets < 0 ? lm_fail(err, -errno, "cannot open a packet socket: %m") : 0;
}

int encrypt_open(struct encrypt **opened, struct agent *agent, const struct config *config,
		 const struct encrypt_lower *lower, struct lm_error *err)
{
	struct encrypt *layer;

	*opened = NULL;
	if (config->encrypt == ENCRYPT_OFF) {
		encrypt_remove(config);
		return 0;
	}
	*opened = layer = xzalloc(sizeof(*layer));
	*layer = (struct encrypt){ agent,	 config,       lower->state,
				   lower->plane, lower->trust, lower->ip };
	layer->mode = config->encrypt;
	layer->outside.layer = layer->inside.layer = layer;
	layer->claims_serial = 1;
	list_init(&layer->held);
	inlet_name(config, layer->devices.inlet);
	crypto_shorthash_keygen(layer->hash_key);
	return open_parts(layer, err);
}

void encrypt_close(struct encrypt *layer)
{
	if (!layer)
		return;
	end_sessions(layer);
	lm_loop_cancel(&layer->agent->loop, &layer->sync);
	lm_loop_cancel(&layer->agent->loop, &layer->audit);
	lm_loop_cancel(&layer->agent->loop, &layer->reconsider);
	lm_loop_cancel(&layer->agent->loop, &layer->gather);
	allowed_forget(layer);
	channel_bind(&layer->inside, 0);
	channel_bind(&layer->outside, 0);
	wireguard_close(layer->wireguard);
	routes_flush(layer->rtnl);
	hold_close(layer);
	filter_close(layer->filter);
	close(layer->packets);
	nl_socket_free(layer->rtnl);
	array_free(&layer->claims);
	free(layer);
}

/* The holding device is made before the filter and routes, and goes last, so it shows what there is to do. */
void encrypt_remove(const struct config *config)
{
	char outlet[IFNAMSIZ], inlet[IFNAMSIZ];
	struct nl_sock *rtnl;

	hold_name(config, outlet);
	inlet_name(config, inlet);
	if (!if_nametoindex(outlet) || lm_netlink_open(NETLINK_ROUTE, &rtnl, NULL))
		return;
	filter_remove(&guard_table);
	routes_flush(rtnl);
	if (if_nametoindex(inlet))
		lm_netdev_del(rtnl, if_nametoindex(inlet));
	lm_netdev_del(rtnl, if_nametoindex(outlet));
	nl_socket_free(rtnl);
}
