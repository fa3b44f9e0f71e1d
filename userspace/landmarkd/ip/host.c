// SPDX-License-Identifier: GPL-2.0
/* The names that are attached to this router, wherever they came from. */
#include "landmarkd/ip/private.h"

/* Leaves room for the router's own ID, name and IPv4 address. */
#define MAX_HOSTS (LM_MAX_HOSTS - 3)

const struct lm_map *hosts_all(const struct ip_layer *layer)
{
	return &layer->hosts.by_id;
}

const struct lm_name *hosts_own_ipv4(const struct ip_layer *layer)
{
	return &layer->hosts.ipv4;
}

struct host *host_find(const struct ip_layer *layer, const struct lm_key *ip)
{
	struct lm_name name;

	lm_name_from_key(ip, &name);
	return lm_map_get(&layer->hosts.by_id, name.id);
}

struct host *host_get(struct ip_layer *layer, const struct lm_name *name)
{
	struct host *host = lm_map_get(&layer->hosts.by_id, name->id);

	if (host)
		return host;
	if (layer->hosts.by_id.count >= MAX_HOSTS && name->id != layer->hosts.ipv4.id) {
		agent_count(layer->agent, COUNT_HOSTS_FULL, 1);
		return NULL;
	}
	host = xzalloc(sizeof(*host));
	host->name = *name;
	lm_map_put(&layer->hosts.by_id, name->id, host);
	return host;
}

static void free_if_unused(struct ip_layer *layer, struct host *host)
{
	if (!host->sources && !host->ifindex)
		free(lm_map_del(&layer->hosts.by_id, host->name.id));
}

int host_attach(struct ip_layer *layer, const struct lm_name *name, enum host_source source)
{
	struct host *host = host_get(layer, name);
	int ret =
		host ? lm_core_host_add(layer->agent->core, layer->agent->loop.now, name) : -ENOSPC;

	if (ret) {
		if (host)
			free_if_unused(layer, host);
		return ret;
	}
	host->claimed = layer->agent->loop.now;
	host->losing = false;
	host->keeper = 0;
	if (host->sources & source)
		return 0;
	host->sources |= source;
	layer->ops->host(layer->context, host, "set");
	if (name->is_ip)
		ip_sync_soon(layer);
	return 0;
}

void host_detach(struct ip_layer *layer, struct host *host, unsigned int sources)
{
	if (host->sources && !(host->sources & ~sources)) {
		layer->ops->host(layer->context, host, "del");
		lm_core_host_del(layer->agent->core, layer->agent->loop.now, &host->name);
	}
	host->sources &= ~sources;
	if (host->name.is_ip)
		ip_sync_soon(layer);
	free_if_unused(layer, host);
}

static bool is_own_name(const struct ip_layer *layer, const struct lm_name *name)
{
	return !strcmp(name->text, layer->state->name);
}

int host_add_manual(struct ip_layer *layer, const struct lm_name *name, struct lm_error *err)
{
	const struct host *host = lm_map_get(&layer->hosts.by_id, name->id);
	bool saved = host && (host->sources & HOST_MANUAL);

	if (is_own_name(layer, name))
		return 0;
	if (!saved && host_name_doubt(name, err))
		return -EINVAL;
	if (host_attach(layer, name, HOST_MANUAL))
		return lm_fail(err, -ENOSPC, "a router has at most %d hosts; announce a prefix",
			       MAX_HOSTS);
	if (!saved)
		store_add_host(layer->store, name);
	if (name->is_ip)
		ip_sync(layer);
	return 0;
}

int host_del_manual(struct ip_layer *layer, const struct lm_name *name, struct lm_error *err)
{
	struct host *host = lm_map_get(&layer->hosts.by_id, name->id);

	if (is_own_name(layer, name) || (host && (host->sources & HOST_ROUTER)))
		return lm_fail(err, -EBUSY, "%s is this router's own, and stays", name->text);
	if (!host || !host->sources)
		return lm_fail(err, -ENOENT, "%s is not attached to this router; see \"lm host\"",
			       name->text);
	if (host->sources == HOST_CONFIG)
		return lm_fail(err, -EBUSY,
			       "%s is in the configuration; remove it there and reload",
			       name->text);
	store_del_host(layer->store, name->id);
	host->ifindex = 0;
	host_detach(layer, host, HOST_MANUAL | HOST_LEARNED);
	if (name->is_ip)
		ip_sync(layer);
	return 0;
}

/* The address depends only on the router's ID and on how many addresses it has lost. */
struct lm_name host_derive_ipv4(const struct ip_layer *layer, u64 id, u32 attempt)
{
	const struct lm_prefix *range = &layer->config->ipv4_range;
	u64 size = 1ULL << (IP_BITS - range->len);
	u64 hash = lm_mix(lm_mix(id) + attempt);
	struct lm_key ip = range->key;
	struct lm_name name;

	/* The range's first and last addresses are left out. */
	ip.lo |= htobe64(1 + hash % (size - 2));
	lm_name_from_key(&ip, &name);
	return name;
}

static void apply_ipv4(struct ip_layer *layer)
{
	struct host *old = lm_map_get(&layer->hosts.by_id, layer->hosts.ipv4.id);
	struct lm_name name = {};

	if (layer->config->ipv4_range.len)
		name = host_derive_ipv4(layer, layer->state->saved.id, layer->state->ipv4_attempt);
	if (name.id == layer->hosts.ipv4.id)
		return;
	if (old)
		host_detach(layer, old, HOST_ROUTER);
	layer->hosts.ipv4 = name;
	if (name.id)
		host_attach(layer, &name, HOST_ROUTER);
}

/* The core has dropped its claim already. */
static void settle_loss(struct ip_layer *layer, struct host *host)
{
	u8 sources = host->sources;

	agent_count(layer->agent, COUNT_HOSTS_MOVED, 1);
	layer->ops->host(layer->context, host, "moved");
	host->sources = 0;
	ip_sync_soon(layer);
	if (sources & (HOST_MANUAL | HOST_CONFIG))
		log_limited(layer->agent, "host %s has moved to another router", host->name.text);
	if (sources & HOST_MANUAL)
		store_del_host(layer->store, host->name.id);
	if (sources & HOST_LEARNED)
		learn_lost(layer, host);
	if (sources & HOST_ROUTER) {
		log_limited(layer->agent,
			    "another router has taken %s; choosing another IPv4 address",
			    host->name.text);
		store_next_ipv4(layer->store);
	}
	free_if_unused(layer, host);
}

static void settle_losses(void *context, struct lm_timer *timer)
{
	struct ip_layer *layer = container_of(timer, struct ip_layer, hosts.settle);

	array_for_each(id, &layer->hosts.lost) {
		struct host *host = lm_map_get(&layer->hosts.by_id, *id);

		/* A claim made since the loss is the fresher one. */
		if (host && host->sources && host->losing)
			settle_loss(layer, host);
	}
	array_free(&layer->hosts.lost);
	apply_ipv4(layer);
}

void host_lost(struct ip_layer *layer, const struct lm_name *name, u64 owner)
{
	struct host *host = lm_map_get(&layer->hosts.by_id, name->id);

	if (!host)
		return;
	host->losing = true;
	host->rival = owner;
	array_add(&layer->hosts.lost, name->id);
	lm_loop_defer(&layer->agent->loop, &layer->hosts.settle, settle_losses, 0);
}

static void attach_missing(struct ip_layer *layer, const struct lm_name *name,
			   enum host_source source)
{
	const struct host *host = lm_map_get(&layer->hosts.by_id, name->id);

	if ((host && (host->sources & source)) || is_own_name(layer, name))
		return;
	if (host_attach(layer, name, source))
		log_limited(layer->agent, "%s is not attached: a router has at most %d hosts",
			    name->text, MAX_HOSTS);
}

static void drop_unconfigured(struct ip_layer *layer)
{
	ARRAY(struct host *) dropped = {};
	struct lm_map configured = {};
	struct host *host;

	array_for_each(name, &layer->config->hosts)
		lm_map_put(&configured, name->id, name);
	lm_map_for_each(host, &layer->hosts.by_id)
		if ((host->sources & HOST_CONFIG) && !lm_map_get(&configured, host->name.id))
			array_add(&dropped, host);
	array_for_each(gone, &dropped)
		host_detach(layer, *gone, HOST_CONFIG);
	array_free(&dropped);
	lm_map_clear(&configured);
}

void hosts_apply(struct ip_layer *layer, bool fresh_core)
{
	struct host *host;

	lm_map_for_each(host, &layer->hosts.by_id)
		if (fresh_core && host->sources)
			lm_core_host_add(layer->agent->core, layer->agent->loop.now, &host->name);
	drop_unconfigured(layer);
	apply_ipv4(layer);
	array_for_each(name, &layer->config->hosts)
		attach_missing(layer, name, HOST_CONFIG);
	array_for_each(name, &layer->state->hosts)
		attach_missing(layer, name, HOST_MANUAL);
	ip_sync_soon(layer);
}

void hosts_free(struct ip_layer *layer)
{
	struct host *host;

	lm_map_for_each(host, &layer->hosts.by_id)
		free(host);
	lm_map_clear(&layer->hosts.by_id);
	array_free(&layer->hosts.lost);
	lm_loop_cancel(&layer->agent->loop, &layer->hosts.settle);
}
