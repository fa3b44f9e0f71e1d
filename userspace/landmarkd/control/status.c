// SPDX-License-Identifier: GPL-2.0
/* The status request, and trouble put into words. */
#include <unistd.h>

#include "landmarkd/base/log.h"
#include "landmarkd/control/private.h"

/* A handshake passes through the one-way state, but not for this long. */
#define ONE_WAY_TIME (2 * SEC)
/* A link's trouble outlasts several hellos, so that losing one does not make it come and go. */
#define TROUBLE_HELLOS 5
#define MIN_TROUBLE_TIME (5 * SEC)
/* Nobody reads more than this, and a hub could otherwise have thousands. */
#define MAX_TROUBLES 64

struct report {
	const struct server *server;
	json_t *troubles;
	struct names names;
};

static void __printf(4, 5)
	report(struct report *r, const char *kind, const char *link, const char *fmt, ...)
{
	struct lm_error text;
	json_t *trouble;
	va_list args;

	if (json_array_size(r->troubles) == MAX_TROUBLES)
		return;
	va_start(args, fmt);
	vsnprintf(text.text, sizeof(text.text), fmt, args);
	va_end(args);
	trouble = json_object();
	put(trouble, "kind", json_string(kind));
	put(trouble, "link", describe_text(link));
	put(trouble, "text", describe_text(text.text));
	json_array_append_new(r->troubles, trouble);
}

static bool is_recent(const struct server *server, u64 when)
{
	u64 lasting =
		max(TROUBLE_HELLOS * MSEC * server->config->settings.hello_ms, MIN_TROUBLE_TIME);

	return when != LM_NEVER && server->agent->loop.now - when < lasting;
}

static void report_key(struct report *r, const char *name)
{
	if (r->server->config->nr_keys)
		report(r, "key", name,
		       "key mismatch: a router on %s has another key, or none; "
		       "give both the same --key-file",
		       name);
	else
		report(r, "key", name,
		       "key mismatch: a router on %s uses a key, and this one has none; "
		       "give both the same --key-file",
		       name);
}

static void report_link(void *context, const struct lm_link_info *link)
{
	struct report *r = context;
	const struct interface *interface =
		interface_find(r->server->transport, link->config.ifindex);
	const char *name = interface->dev.name;

	if (!interface->dev.up)
		report(r, "link_down", name, "%s is down; run \"ip link set %s up\"", name, name);
	else if (!interface->dev.carrier)
		report(r, "link_down", name, "%s has no carrier; check the cable and the far end",
		       name);
	if (interface->dev.mtu < LM_MIN_MTU)
		report(r, "mtu", name, "the MTU of %s, %u, is too small; raise it to at least %d",
		       name, interface->dev.mtu, LM_MIN_MTU);
	else if (is_recent(r->server, link->trouble[LM_TROUBLE_MTU]))
		report(r, "mtu", name,
		       "the MTU of a router on %s is too small; raise it to at least %d", name,
		       LM_MIN_MTU);
	if (is_recent(r->server, link->trouble[LM_TROUBLE_KEY]))
		report_key(r, name);
	if (is_recent(r->server, link->trouble[LM_TROUBLE_VERSION]))
		report(r, "version", name,
		       "a router on %s speaks another protocol version; run one release on both",
		       name);
}

static void report_no_data(struct report *r, const struct lm_neighbor_info *neighbor,
			   const char *link)
{
	if (neighbor->small_data_passes)
		report(r, "no_data", link,
		       "%s on %s is not used: small frames pass, but those of %u bytes are lost; "
		       "lower the MTU of %s to what the path takes",
		       neighbor->name, link, neighbor->full_size, link);
	else
		report(r, "no_data", link,
		       "%s on %s is not used: hellos pass, but data does not; "
		       "look at both ends and between them for what stops ethertype %#x",
		       neighbor->name, link, ETH_P_LANDMARK);
}

static void report_neighbor(void *context, const struct lm_neighbor_info *neighbor)
{
	struct report *r = context;
	const char *link = interface_name(r->server->transport, neighbor->hop.ifindex) ?: "?";
	const char *name = *neighbor->name ? neighbor->name : "a router";

	if (neighbor->state == LM_NEIGHBOR_ONE_WAY &&
	    r->server->agent->loop.now - neighbor->since >= ONE_WAY_TIME)
		report(r, "one_way", link,
		       "%s is a one-way link: we hear %s, but it does not hear us; "
		       "check filters, keys and transmit power",
		       link, name);
	if (neighbor->state == LM_NEIGHBOR_NO_DATA)
		report_no_data(r, neighbor, link);
	if (neighbor->state == LM_NEIGHBOR_DAMPED)
		report(r, "damped", link,
		       "%s on %s keeps coming and going, and is not used until it is steady", name,
		       link);
}

static void report_peer(void *context, const struct peer_info *peer)
{
	if (peer->trouble)
		report(context, "peer", NULL, "%s", peer->trouble);
}

static void report_suspect(void *context, const struct lm_suspect *suspect)
{
	struct report *r = context;
	struct lm_error text;

	describe_suspect(&r->names, suspect, &text);
	report(r, "implausible", interface_name(r->server->transport, suspect->ifindex), "%s",
	       text.text);
}

static void report_advice(void *context, u32 ifindex, const char *text)
{
	struct report *r = context;

	report(r, "filter", interface_name(r->server->transport, ifindex), "%s", text);
}

static void report_ip(void *r, const char *kind, const char *text)
{
	report(r, kind, NULL, "%s", text);
}

static void report_trust(void *context, u32 ifindex, const char *text)
{
	struct report *r = context;
	const char *link = interface_name(r->server->transport, ifindex);

	report(r, "trust", link, "%s%s%s", link ?: "", link ? ": " : "", text);
}

/* A glob is expected to pass over what does not suit. */
static void report_unusable(struct report *r, const struct link_rule *rule)
{
	const struct interface *interface;

	if ((rule->use != USE_LINK && rule->use != USE_ACCESS) || link_rule_is_glob(rule))
		return;
	lm_map_for_each(interface, transport_interfaces(r->server->transport))
		if (!interface->is_link && !strcmp(interface->dev.name, rule->pattern) &&
		    interface_unusable(r->server->transport, interface))
			report(r, "link_down", interface->dev.name, "%s %s", interface->dev.name,
			       interface_unusable(r->server->transport, interface));
}

static json_t *describe_troubles(const struct server *server, const struct lm_status *status)
{
	static const char *const kinds[TROUBLE_KINDS] = {
		[TROUBLE_CLONE] = "clone",     [TROUBLE_STATE] = "state",
		[TROUBLE_CONFIG] = "config",   [TROUBLE_DATAPATH] = "datapath",
		[TROUBLE_LOOP] = "loop",       [TROUBLE_PEERS] = "peer",
		[TROUBLE_CENSUS] = "census",   [TROUBLE_ENCRYPT] = "encrypt",
		[TROUBLE_SESSION] = "session",
	};
	struct report r = { server, json_array() };

	for (int i = 0; i < TROUBLE_KINDS; i++)
		if (trouble_text(server->agent, i))
			report(&r, kinds[i], NULL, "%s", trouble_text(server->agent, i));
	if (log_is_blocked())
		report(&r, "log", NULL,
		       "the log is blocked, so lines may be dropped; see to what reads standard error");
	if (!transport_nr_links(server->transport))
		report(&r, "no_links", NULL,
		       "no neighbours, because no interface matches; see \"lm link\", "
		       "and add one with \"lm link add NAME\"");
	else if (!status->neighbors)
		report(&r, "no_neighbors", NULL,
		       "no neighbours; check that landmarkd runs at the far end of a link");
	trust_troubles(server->trust, report_trust, &r);
	lm_core_neighbors(server->agent->core, report_neighbor, &r);
	ip_troubles(server->ip, report_ip, &r);
	peers_list(server->peers, report_peer, &r);
	names_init(&r.names, server, true);
	lm_core_suspects(server->agent->core, report_suspect, &r);
	names_free(&r.names);
	plane_advise(server->plane, report_advice, &r);
	lans_advise(server, report_ip, &r);
	lm_core_links(server->agent->core, report_link, &r);
	array_for_each(rule, &server->config->rules)
		report_unusable(&r, rule);
	return r.troubles;
}

static void put_counts(json_t *json, const struct server *server, const struct lm_status *status)
{
	struct lm_binder_status binder;

	lm_core_binder_status(server->agent->core, &binder);
	put(json, "links", json_integer(transport_nr_links(server->transport)));
	put(json, "neighbors", json_integer(status->neighbors));
	put(json, "routes", json_integer(plane_count(server->plane, LM_OBJECT_ROUTE)));
	put(json, "landmarks", json_integer(status->landmarks));
	put(json, "globals", json_integer(status->globals));
	put(json, "routers", json_integer(status->routers));
	put(json, "hosts", json_integer(binder.hosts));
	put(json, "bindings_cached", json_integer(binder.cached));
	put(json, "bindings_served", json_integer(binder.served));
	put(json, "ready", json_boolean(server->agent->ready));
	put(json, "settled",
	    json_boolean(server->agent->ready && status->settled && binder.settled));
}

int show_status(struct client *client, json_t *args, struct lm_error *err)
{
	static const char *const roles[] = {
		[LM_ROLE_ROUTER] = "router", [LM_ROLE_WEAK] = "weak", [LM_ROLE_CLIENT] = "client"
	};
	static const char *const modes[] = { "off", "prefer", "require" };
	const struct server *server = client->server;
	const struct interface *device =
		interface_find(server->transport, plane_ifindex(server->plane));
	struct lm_key ip6 = lm_key_from_id(server->state->saved.id);
	struct lm_status status;
	struct names names;
	json_t *json;

	/* Whoever is looking for a fault on an idle link will see it a few seconds from now. */
	lm_core_in_use(server->agent->core, server->agent->loop.now);
	lm_core_status(server->agent->core, &status);
	json = describe_advert(status.advert);
	names_init(&names, server, true);
	put(json, "parent_name", describe_name(&names, lm_advert_parent(status.advert)));
	names_free(&names);
	put(json, "role", json_string(roles[server->config->settings.role]));
	put(json, "ip6", describe_ip(&ip6));
	put(json, "ip4", describe_text(hosts_own_ipv4(server->ip)->text));
	put(json, "datapath", json_string(plane_provider(server->plane)->name));
	put(json, "device", describe_text(device ? device->dev.name : server->config->device));
	put(json, "mtu", json_integer(device ? device->dev.mtu : 0));
	put_counts(json, server, &status);
	put(json, "ranges", describe_ranges(server));
	put(json, "keys", json_integer(server->config->nr_keys));
	put(json, "encrypt", json_string(modes[server->config->encrypt]));
	put(json, "wireguard", describe_text(encrypt_implementation(server->encrypt)));
	put(json, "release", json_string(LM_RELEASE));
	put(json, "pid", json_integer(getpid()));
	put(json, "uptime_s", json_integer(agent_uptime(server->agent) / SEC));
	put(json, "trouble", describe_troubles(server, &status));
	return reply(client, json);
}
