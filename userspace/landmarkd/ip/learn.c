// SPDX-License-Identifier: GPL-2.0
/* Which hosts are on the access interfaces: who may be learned, and who has come or gone. */
#include "landmarkd/ip/access.h"

/* A host's broadcasts renew the router's claim to it, but no more often than this. */
#define RECLAIM_TIME SEC
/* A silent host is probed on its last few ticks. */
#define LAST_PROBES 3
/* A sender that needs no learning is looked at again after this long. */
#define MUTE_TIME (20 * SEC)
/*
 * Two routers that both see a host, and do not know of each other, would take it back for ever. So
 * a router stops looking for one that it has lost this often, each within CONTEST_TIME of the last.
 */
#define MAX_CONTESTS 3
#define CONTEST_TIME (10 * SEC)

static bool could_be_host(const struct ip_layer *layer, const struct lm_key *ip)
{
	const struct lm_prefix *routers = &layer->config->ipv4_range;

	return ip_is_routable(ip) && !ip_is_landmark(ip) && !ip_is_local(layer, ip) &&
	       !(routers->len && prefix_holds(routers, ip));
}

static bool is_next_hop_elsewhere(const struct ip_layer *layer, u32 ifindex,
				  const struct lm_key *ip)
{
	array_for_each(route, &layer->machine.routes)
		if (route->ifindex != ifindex && lm_key_equal(&route->gateway, ip))
			return true;
	return false;
}

/* Whether a route to a host at @ip would cut the machine off from something that it relies on. */
static bool is_taken(const struct ip_layer *layer, u32 ifindex, const struct lm_key *ip)
{
	const struct local_route *own = machine_route_to(layer, ip);

	if (is_next_hop_elsewhere(layer, ifindex, ip))
		return true;
	if (own && access_interface(layer, own->ifindex))
		return false;
	return ip_is_endpoint(layer, ip) ||
	       (own && own->ifindex && !prefix_is_default(&own->prefix) &&
		own->prefix.len >= prefix_len_on_mesh(layer, ip));
}

/* Whether the address is on the Internet, as far as the mesh can tell. */
static bool is_outside(const struct access *access, const struct lm_key *ip)
{
	const struct ip_layer *layer = access->layer;
	const struct local_route *own = machine_route_to(layer, ip);

	/* An interface with no subnet gives nothing to judge its hosts by. */
	if ((own && access_interface(layer, own->ifindex) && !prefix_is_default(&own->prefix)) ||
	    !machine_address_on(layer, access_ifindex(access), ip) || prefix_len_on_mesh(layer, ip))
		return false;
	return own || prefix_has_gateway(layer, ip);
}

bool learn_allows(const struct access *access, const struct lm_key *ip)
{
	return could_be_host(access->layer, ip) &&
	       !is_taken(access->layer, access_ifindex(access), ip) && !is_outside(access, ip);
}

static void note_foreign(struct ip_layer *layer, u32 ifindex, const struct lm_key *ip)
{
	agent_count(layer->agent, COUNT_HOSTS_FOREIGN, 1);
	if (layer->access.foreign.until <= layer_now(layer)) {
		layer->access.foreign.ip = *ip;
		layer->access.foreign.ifindex = ifindex;
		ip_sync_soon(layer);
	}
	if (lm_key_equal(&layer->access.foreign.ip, ip))
		layer->access.foreign.until = layer_now(layer) + TROUBLE_TIME;
}

static void unmute(struct ip_layer *layer, const struct host *host)
{
	struct access *access = access_on(layer, host->ifindex);

	if (access)
		filter_unmute(access, &host->name.key);
}

static void forget(struct ip_layer *layer, struct host *host)
{
	unmute(layer, host);
	host->ifindex = 0;
	host->keeper = 0;
	host_detach(layer, host, HOST_LEARNED);
}

static void arrive(struct access *access, const struct discovery *message)
{
	struct ip_layer *layer = access->layer;
	struct lm_name name;
	struct host *host;

	/* The answers of a proxy tell of no host, and in IPv6 they do not override. */
	if (!could_be_host(layer, &message->sender) ||
	    (message->kind == DISCOVERY_ANSWER &&
	     (!message->override || survey_is_proxy(access, message->from))))
		return;
	if (!learn_allows(access, &message->sender)) {
		note_foreign(layer, access_ifindex(access), &message->sender);
		return;
	}
	lm_name_from_key(&message->sender, &name);
	host = host_get(layer, &name);
	if (!host)
		return;
	host->seen = layer_now(layer);
	host->ifindex = access_ifindex(access);
	memcpy(host->mac, message->from, ETH_ALEN);
	/* The claim releases packets that were held for the host, so its route has to be there. */
	ip_reach_host(layer, host);
	host_attach(layer, &name, HOST_LEARNED);
	agent_count(layer->agent, COUNT_HOSTS_LEARNED, 1);
	proxy_correct_gateway(access, host);
}

static struct host *known_sender(const struct access *access, const struct discovery *message)
{
	struct host *host = host_find(access->layer, &message->sender);

	return host_is_on(host, access) && !memcmp(host->mac, message->from, ETH_ALEN) ? host :
											 NULL;
}

void learn_heard(struct access *access, const struct discovery *message)
{
	struct host *host = known_sender(access, message);
	struct ip_layer *layer = access->layer;

	proxy_cancel(access, &message->sender);
	if (!host) {
		arrive(access, message);
		return;
	}
	/* It is left to age out, so that it is claimed afresh if its keeper has lost track of it. */
	if (host->keeper)
		return;
	host->seen = layer_now(layer);
	/* It may have been away and back, with no word of it from the other router. */
	if (host->losing ||
	    (mac_is_group(message->to) && layer_now(layer) - host->claimed >= RECLAIM_TIME))
		host_attach(layer, &host->name, HOST_LEARNED);
}

/* The sender may lie behind another router, so only its answer to a question proves a host. */
void learn_packet(struct access *access, const struct discovery *message)
{
	bool wanted = !known_sender(access, message) && learn_allows(access, &message->sender);

	if (filter_admits_packet(access, &message->sender, wanted ? ACCESS_TICK : MUTE_TIME) &&
	    wanted)
		access_ask(access, &message->sender, message->from);
}

void learn_lost(struct ip_layer *layer, struct host *host)
{
	struct access *access = access_on(layer, host->ifindex);

	host->contests = layer_now(layer) - host->lost < CONTEST_TIME ? host->contests + 1 : 0;
	host->contests = min(host->contests, (u8)MAX_CONTESTS);
	host->lost = layer_now(layer);
	if (!access)
		return;
	filter_unmute(access, &host->name.key);
	if (survey_has_router(access, host->rival))
		host->keeper = host->rival;
	/* It may have come back already, and the other router's claim be the staler. */
	else if (host->contests < MAX_CONTESTS)
		proxy_departed(access, host);
}

static u64 timeout_of(const struct ip_layer *layer)
{
	return layer->config->host_timeout_s * SEC;
}

/* However short the timeout, a host is left in peace for the first third of it. */
static u64 quiet_time(const struct ip_layer *layer)
{
	return timeout_of(layer) - min(LAST_PROBES * ACCESS_TICK, timeout_of(layer) * 2 / 3);
}

static void probe(const struct ip_layer *layer, const struct host *host)
{
	const struct access *access = access_on(layer, host->ifindex);

	if (access)
		access_ask(access, &host->name.key, host->mac);
}

void host_doubt(struct ip_layer *layer, const struct lm_name *name)
{
	struct host *host = lm_map_get(&layer->hosts.by_id, name->id);

	if (!host || !(host->sources & HOST_LEARNED))
		return;
	if (layer_now(layer) - host->seen < quiet_time(layer))
		host->seen = layer_now(layer) - quiet_time(layer);
	probe(layer, host);
}

/* Returns whether the host is to be forgotten. */
static bool age(struct ip_layer *layer, struct host *host)
{
	const struct access *access = access_on(layer, host->ifindex);
	u64 silence = layer_now(layer) - host->seen;
	bool expired = silence >= timeout_of(layer);

	if (host->keeper && (expired || !access || !survey_has_router(access, host->keeper))) {
		probe(layer, host);
		return true;
	}
	if (!expired && (host->sources & HOST_LEARNED) && silence >= quiet_time(layer))
		probe(layer, host);
	return expired;
}

static bool is_displaced(struct ip_layer *layer, struct host *host)
{
	if (!host_is_present(host) || (could_be_host(layer, &host->name.key) &&
				       !is_taken(layer, host->ifindex, &host->name.key)))
		return false;
	note_foreign(layer, host->ifindex, &host->name.key);
	return true;
}

static void forget_if(struct ip_layer *layer, bool (*test)(struct ip_layer *, struct host *))
{
	ARRAY(struct host *) gone = {};
	struct host *host;

	lm_map_for_each(host, &layer->hosts.by_id)
		if (host->ifindex && test(layer, host))
			array_add(&gone, host);
	array_for_each(one, &gone)
		forget(layer, *one);
	array_free(&gone);
}

void learn_tick(struct ip_layer *layer)
{
	forget_if(layer, age);
}

void learn_review(struct ip_layer *layer)
{
	char text[INET6_ADDRSTRLEN];

	forget_if(layer, is_displaced);
	if (layer->access.foreign.until > layer_now(layer))
		trouble_report(
			layer, "access",
			"a machine on %s is not served, because its address, %s, belongs to "
			"another network; give it one of this link's, or declare a range for it",
			trouble_interface(layer, layer->access.foreign.ifindex),
			ip_format(&layer->access.foreign.ip, text));
}
