// SPDX-License-Identifier: GPL-2.0
/* The requests whose replies come from the network: resolve and probe. */
#include "landmarkd/control/private.h"
#include "os/clock.h"

/* Returns the interface by which the machine sends to @ip, unless that is the mesh's. */
static const char *egress_to(const struct server *server, const struct lm_key *ip)
{
	u32 ifindex = ip_egress(server->ip, ip);

	return ifindex == plane_ifindex(server->plane) ? NULL :
							 interface_name(server->transport, ifindex);
}

static void reply_unknown(struct client *client)
{
	const struct lm_name *name = &client->lookup.name;
	const char *egress = name->is_ip ? egress_to(client->server, &name->key) : NULL;
	struct lm_error err;

	if (!name->is_ip)
		lm_fail(&err, 0, "no router or host is called \"%s\"", name->text);
	else
		lm_fail(&err, 0, "no router or host has %s, and no prefix or gateway serves it%s%s",
			name->text, egress ? "; this machine sends to it by " : "", egress ?: "");
	reply_error(client, -ENOENT, err.text);
}

static void reply_impostor(struct client *client)
{
	struct lm_error err;

	lm_fail(&err, 0, "\"%s\" is claimed by a router that has no right to it; see \"lm status\"",
		client->lookup.name.text);
	reply_error(client, -EKEYREJECTED, err.text);
}

static json_t *describe_lookup(const struct server *server, const struct ip_lookup *lookup)
{
	static const char *const servers[] = {
		[SERVED_BY_ROUTER] = "router",
		[SERVED_BY_HOST] = "host",
		[SERVED_BY_PREFIX] = "prefix",
		[SERVED_BY_GATEWAY] = "gateway",
	};
	const struct lm_name *name = &lookup->name;
	json_t *json = describe_whereabouts(name->text, &lookup->where);
	bool by_prefix = lookup->server >= SERVED_BY_PREFIX;
	char text[PREFIX_STRLEN];

	put(json, "ip6", describe_ip(&lookup->ip6));
	put(json, "ip4", lookup->has_ip4 ? describe_ip(&lookup->ip4) : json_null());
	put(json, "ip", describe_ip(name->is_ip ? &name->key : &lookup->ip6));
	put(json, "served_by", json_string(servers[lookup->server]));
	put(json, "prefix", describe_text(by_prefix ? prefix_format(&lookup->prefix, text) : NULL));
	put(json, "egress", describe_text(name->is_ip ? egress_to(server, &name->key) : NULL));
	put(json, "hops", json_integer(lookup->hops));
	return json;
}

static void resolved(struct ip_lookup *lookup)
{
	struct client *client = container_of(lookup, struct client, lookup);

	if (lookup->error == -ENOENT)
		reply_unknown(client);
	else if (lookup->error == -EKEYREJECTED)
		reply_impostor(client);
	else if (lookup->error)
		reply_error(client, lookup->error, "the router is starting afresh; try again");
	else
		reply(client, describe_lookup(client->server, lookup));
}

int lookup_resolve(struct client *client, json_t *args, struct lm_error *err)
{
	const char *text;
	int ret = request_unpack(args, err, "{s:s!}", "name", &text);

	ret = ret ?: lm_name_parse(text, &client->lookup.name, err);
	if (ret)
		return ret;
	client->lookup.done = resolved;
	ret = ip_lookup_start(client->server->ip, &client->lookup);
	if (ret)
		return lm_fail(err, ret, "too many lookups are under way; try again");
	client->state = CLIENT_RESOLVING;
	return 0;
}

static int parse_whereabouts(json_t *to, struct lm_whereabouts *where, struct lm_error *err)
{
	static const char *const keys[] = { "id", "owner", "address", "second_address" };
	u64 *fields[] = { &where->id, &where->owner, &where->addr, &where->alt_addr };
	int ret = 0;

	for (size_t i = 0; i < ARRAY_SIZE(keys) && !ret; i++)
		ret = request_hex(json_object_get(to, keys[i]), keys[i], fields[i], err);
	if (!ret && !where->id)
		return lm_fail(err, -EINVAL, "\"to\" must be the result of a resolve");
	return ret;
}

static void probe_expired(void *context, struct lm_timer *timer)
{
	reply_error(container_of(timer, struct client, timeout), -ETIMEDOUT, "no answer");
}

int lookup_probe(struct client *client, json_t *args, struct lm_error *err)
{
	struct server *server = client->server;
	json_int_t hops = 0, timeout_ms = LM_CONTROL_PROBE_MS;
	struct lm_whereabouts where = {};
	json_t *to;
	int ret = request_unpack(args, err, "{s:o,s?I,s?I!}", "to", &to, "hops", &hops,
				 "timeout_ms", &timeout_ms);

	ret = ret ?: parse_whereabouts(to, &where, err);
	if (ret)
		return ret;
	if (hops < 0 || hops > UINT16_MAX || timeout_ms < 1 || timeout_ms > LM_CONTROL_MAX_PROBE_MS)
		return lm_fail(err, -EINVAL, "hops is from 0 to %d, and timeout_ms from 1 to %d",
			       UINT16_MAX, LM_CONTROL_MAX_PROBE_MS);
	/* A probe that gets no further than this router may be answered at once. */
	client->state = CLIENT_PROBING;
	client->token = server->next_token++;
	client->sent = lm_clock_now();
	lm_loop_defer(&server->agent->loop, &client->timeout, probe_expired, timeout_ms * MSEC);
	ret = lm_core_probe(server->agent->core, server->agent->loop.now, &where, hops,
			    client->token);
	return ret ? lm_fail(err, ret, "cannot send a probe: %s", strerror(-ret)) : 0;
}

static void probed(struct client *client, const struct lm_name_event *event)
{
	static const char *const outcomes[] = {
		[LM_FAILURE_NONE] = "reached",		[LM_FAILURE_UNKNOWN_NAME] = "unknown_name",
		[LM_FAILURE_BAD_ADDR] = "bad_address",	[LM_FAILURE_HOP_LIMIT] = "hop_limit",
		[LM_FAILURE_NO_TRANSIT] = "no_transit", [LM_FAILURE_TOO_BIG] = "too_big",
	};
	json_t *json;

	if (event->probed.failure >= ARRAY_SIZE(outcomes))
		return;
	json = json_object();
	put(json, "outcome", json_string(outcomes[event->probed.failure]));
	put(json, "id", describe_id(event->probed.id));
	put(json, "name", describe_text(event->probed.name));
	put(json, "address", describe_id(event->probed.addr));
	put(json, "steering_id", describe_id(event->probed.steering_id));
	put(json, "steering_name", describe_text(event->probed.steering_name));
	put(json, "steering_address", describe_id(event->probed.steering_addr));
	put(json, "hops", json_integer(event->probed.hops));
	put(json, "rtt_us", json_integer(lm_clock_now() - client->sent));
	reply(client, json);
}

void lookup_event(struct server *server, const struct lm_name_event *event)
{
	struct client *client;

	list_for_each_entry(client, &server->clients, node)
		if (client->state == CLIENT_PROBING && client->token == event->probed.token)
			probed(client, event);
}
