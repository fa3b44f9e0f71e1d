// SPDX-License-Identifier: GPL-2.0
/* The names that are attached to this router, wherever they came from. */
#include "landmarkd/server.h"

/* Leaves room for the router's own ID, name and IPv4 address. */
#define MAX_HOSTS (LM_MAX_HOSTS - 3)
/* Two routers that both see a host would otherwise take it from each other for ever. */
#define MAX_CONTESTS 3
#define CONTEST_TIME (10 * SEC)

struct host *host_find(const struct agent *agent, const struct lm_key *ip)
{
	struct lm_name name;

	lm_name_from_key(ip, &name);
	return lm_map_get(&agent->hosts, name.id);
}

struct host *host_get(struct agent *agent, const struct lm_name *name)
{
	struct host *host = lm_map_get(&agent->hosts, name->id);

	if (host)
		return host;
	if (agent->hosts.count >= MAX_HOSTS && name->id != agent->ipv4.id) {
		agent->count[COUNT_HOSTS_FULL]++;
		return NULL;
	}
	host = xzalloc(sizeof(*host));
	host->name = *name;
	lm_map_put(&agent->hosts, name->id, host);
	return host;
}

static void free_if_unused(struct agent *agent, struct host *host)
{
	if (!host->sources && !host->ifindex)
		free(lm_map_del(&agent->hosts, host->name.id));
}

int host_attach(struct agent *agent, const struct lm_name *name, enum host_source source)
{
	struct host *host = host_get(agent, name);
	int ret = host ? lm_core_host_add(agent->core, agent->now, name) : -ENOSPC;

	if (ret) {
		if (host)
			free_if_unused(agent, host);
		return ret;
	}
	host->claimed = agent->now;
	host->losing = false;
	if (host->sources & source)
		return 0;
	host->sources |= source;
	monitor_host(agent, host, "set");
	if (name->is_ip)
		ip_sync_soon(agent);
	return 0;
}

void host_detach(struct agent *agent, struct host *host, unsigned int sources)
{
	if (host->sources && !(host->sources & ~sources)) {
		monitor_host(agent, host, "del");
		lm_core_host_del(agent->core, agent->now, &host->name);
	}
	host->sources &= ~sources;
	if (host->name.is_ip)
		ip_sync_soon(agent);
	free_if_unused(agent, host);
}

static void forget_manual(struct agent *agent, u64 id)
{
	array_for_each(name, &agent->state.hosts) {
		if (name->id == id) {
			array_del(&agent->state.hosts, name);
			store_changed(agent, true);
			return;
		}
	}
}

static bool is_own_name(const struct agent *agent, const struct lm_name *name)
{
	return !strcmp(name->text, agent->state.name);
}

int host_add_manual(struct agent *agent, const struct lm_name *name, struct lm_error *err)
{
	const struct host *host = lm_map_get(&agent->hosts, name->id);
	bool saved = host && (host->sources & HOST_MANUAL);

	if (is_own_name(agent, name))
		return 0;
	if (host_attach(agent, name, HOST_MANUAL))
		return lm_fail(err, -ENOSPC, "a router has at most %d hosts; announce a prefix",
			       MAX_HOSTS);
	if (!saved) {
		array_add(&agent->state.hosts, *name);
		store_changed(agent, true);
	}
	if (name->is_ip)
		ip_sync(agent);
	return 0;
}

int host_del_manual(struct agent *agent, const struct lm_name *name, struct lm_error *err)
{
	struct host *host = lm_map_get(&agent->hosts, name->id);

	if (is_own_name(agent, name) || (host && (host->sources & HOST_ROUTER)))
		return lm_fail(err, -EBUSY, "%s is this router's own, and stays", name->text);
	if (!host || !host->sources)
		return lm_fail(err, -ENOENT, "%s is not attached to this router; see \"lm host\"",
			       name->text);
	if (host->sources == HOST_CONFIG)
		return lm_fail(err, -EBUSY,
			       "%s is in the configuration; remove it there and reload",
			       name->text);
	forget_manual(agent, name->id);
	host->ifindex = 0;
	host_detach(agent, host, HOST_MANUAL | HOST_LEARNED);
	if (name->is_ip)
		ip_sync(agent);
	return 0;
}

/* An address in the range that depends only on the ID and on how many it has lost. */
static struct lm_name derive_ipv4(const struct agent *agent)
{
	const struct lm_prefix *range = &agent->config.ipv4_range;
	u64 size = 1ULL << (IP_BITS - range->len);
	u64 hash = lm_mix(lm_mix(agent->state.saved.id) + agent->state.ipv4_attempt);
	struct lm_key ip = range->key;
	struct lm_name name;

	ip.lo |= htobe64(1 + hash % (size - 2));
	lm_name_from_key(&ip, &name);
	return name;
}

static void apply_ipv4(struct agent *agent)
{
	struct host *old = lm_map_get(&agent->hosts, agent->ipv4.id);
	struct lm_name name = {};

	if (agent->config.ipv4_range.len)
		name = derive_ipv4(agent);
	if (name.id == agent->ipv4.id)
		return;
	if (old)
		host_detach(agent, old, HOST_ROUTER);
	agent->ipv4 = name;
	if (name.id)
		host_attach(agent, &name, HOST_ROUTER);
}

/* The core has dropped its claim already. */
static void settle_loss(struct agent *agent, struct host *host)
{
	u8 sources = host->sources;

	agent->count[COUNT_HOSTS_MOVED]++;
	monitor_host(agent, host, "moved");
	host->sources = 0;
	ip_sync_soon(agent);
	if (sources & (HOST_MANUAL | HOST_CONFIG))
		grumble(agent, "host %s has moved to another router", host->name.text);
	if (sources & HOST_MANUAL)
		forget_manual(agent, host->name.id);
	if (sources & HOST_LEARNED) {
		/* It may have come back already, and the other router's claim be the staler. */
		host->contests = agent->now - host->lost < CONTEST_TIME ? host->contests + 1 : 0;
		host->contests = min(host->contests, (u8)MAX_CONTESTS);
		host->lost = agent->now;
		if (host->contests < MAX_CONTESTS)
			access_departed(agent, host);
	}
	if (sources & HOST_ROUTER) {
		grumble(agent, "another router has taken %s; choosing another IPv4 address",
			host->name.text);
		agent->state.ipv4_attempt++;
		store_changed(agent, false);
	}
	free_if_unused(agent, host);
}

static void settle_losses(void *context, struct lm_timer *timer)
{
	struct agent *agent = context;

	array_for_each(id, &agent->lost_hosts) {
		struct host *host = lm_map_get(&agent->hosts, *id);

		/* A claim made since the loss is the fresher one. */
		if (host && host->sources && host->losing)
			settle_loss(agent, host);
	}
	array_free(&agent->lost_hosts);
	apply_ipv4(agent);
}

void host_lost(struct agent *agent, const struct lm_name *name)
{
	struct host *host = lm_map_get(&agent->hosts, name->id);

	if (is_own_name(agent, name))
		trouble_set(agent, TROUBLE_CLONE, 300 * SEC,
			    "another router also answers to the name \"%s\"; give one a new --name",
			    name->text);
	if (!host)
		return;
	host->losing = true;
	array_add(&agent->lost_hosts, name->id);
	defer(agent, &agent->hosts_lost, settle_losses, 0);
}

static void attach_missing(struct agent *agent, const struct lm_name *name, enum host_source source)
{
	const struct host *host = lm_map_get(&agent->hosts, name->id);

	if ((host && (host->sources & source)) || is_own_name(agent, name))
		return;
	if (host_attach(agent, name, source))
		grumble(agent, "%s is not attached: a router has at most %d hosts", name->text,
			MAX_HOSTS);
}

static void drop_unconfigured(struct agent *agent)
{
	ARRAY(struct host *) dropped = {};
	struct lm_map configured = {};
	struct host *host;

	array_for_each(name, &agent->config.hosts)
		lm_map_put(&configured, name->id, name);
	lm_map_for_each(host, &agent->hosts)
		if ((host->sources & HOST_CONFIG) && !lm_map_get(&configured, host->name.id))
			array_add(&dropped, host);
	array_for_each(gone, &dropped)
		host_detach(agent, *gone, HOST_CONFIG);
	array_free(&dropped);
	lm_map_clear(&configured);
}

void hosts_apply(struct agent *agent, bool fresh_core)
{
	struct host *host;

	lm_map_for_each(host, &agent->hosts)
		if (fresh_core && host->sources)
			lm_core_host_add(agent->core, agent->now, &host->name);
	drop_unconfigured(agent);
	apply_ipv4(agent);
	array_for_each(name, &agent->config.hosts)
		attach_missing(agent, name, HOST_CONFIG);
	array_for_each(name, &agent->state.hosts)
		attach_missing(agent, name, HOST_MANUAL);
	ip_sync_soon(agent);
}

void hosts_free(struct agent *agent)
{
	struct host *host;

	lm_map_for_each(host, &agent->hosts)
		free(host);
	lm_map_clear(&agent->hosts);
}
