// SPDX-License-Identifier: GPL-2.0
/* Checks a request, and whether its sender may make it. */
#include "landmarkd/control/private.h"

enum request_flags {
	TAKES_ARGS = 0x1,
	CHANGES = 0x2 | TAKES_ARGS, /* only a trusted client may make it */
};

static const struct request {
	const char *name;
	request_fn *fn;
	unsigned int flags;
} requests[] = {
	{ "status", show_status },
	{ "stats", show_stats },
	{ "config", show_config },
	{ "reload", reload_request, CHANGES },
	{ "links", show_links },
	{ "link_add", link_add, CHANGES },
	{ "link_set", link_set, CHANGES },
	{ "link_del", link_del, CHANGES },
	{ "neighbors", show_neighbors },
	{ "peers", show_peers },
	{ "peer_add", peer_add, CHANGES },
	{ "peer_del", peer_del, CHANGES },
	{ "blocks", show_blocks },
	{ "block_add", block_add_request, CHANGES },
	{ "block_del", block_del_request, CHANGES },
	{ "sessions", show_sessions },
	{ "routes", show_routes },
	{ "route_get", route_get, TAKES_ARGS },
	{ "route_add", route_add, CHANGES },
	{ "route_del", route_del, CHANGES },
	{ "landmarks", show_landmarks },
	{ "bindings", show_bindings },
	{ "hosts", show_hosts },
	{ "host_add", host_add, CHANGES },
	{ "host_del", host_del, CHANGES },
	{ "prefixes", show_prefixes },
	{ "prefix_add", prefix_add, CHANGES },
	{ "prefix_del", prefix_del, CHANGES },
	{ "trust", show_trust },
	{ "cards", show_cards },
	{ "card_request", card_request },
	{ "card_install", card_install, CHANGES },
	{ "authority_del", authority_del, CHANGES },
	{ "revocations", show_revocations },
	{ "pins", show_pins },
	{ "pin_accept", pin_accept, CHANGES },
	{ "pin_forget", pin_forget, CHANGES },
	{ "resolve", lookup_resolve, TAKES_ARGS },
	{ "probe", lookup_probe, TAKES_ARGS },
	{ "monitor", monitor_start },
};

int request_unpack(json_t *args, struct lm_error *err, const char *fmt, ...)
{
	json_error_t error;
	va_list values;
	int ret;

	va_start(values, fmt);
	ret = json_vunpack_ex(args, &error, 0, fmt, values);
	va_end(values);
	return ret ? lm_fail(err, -EINVAL, "bad arguments: %s", error.text) : 0;
}

int request_hex(const json_t *json, const char *key, u64 *value, struct lm_error *err)
{
	if (lm_json_get_hex(json ?: json_null(), value))
		return lm_fail(err, -EINVAL, "%s must be 16 hexadecimal digits", key);
	return 0;
}

static int find_request(json_t *message, const struct request **found, struct lm_error *err)
{
	const char *name;
	int version;

	if (json_unpack(message, "{s:i,s:s}", "version", &version, "request", &name))
		return lm_fail(err, -EINVAL, "a request is an object with a version and a request");
	if (version != LM_CONTROL_VERSION)
		return lm_fail(
			err, -EPROTONOSUPPORT,
			"landmarkd speaks control version %d, not %d; restart it after an upgrade",
			LM_CONTROL_VERSION, version);
	for (*found = requests; *found < requests + ARRAY_SIZE(requests); ++*found)
		if (!strcmp(name, (*found)->name))
			return 0;
	return lm_fail(err, -EOPNOTSUPP, "landmarkd knows no request \"%s\"", name);
}

static int dispatch(struct client *client, json_t *message, struct lm_error *err)
{
	const struct request *request = NULL;
	int ret = find_request(message, &request, err);

	if (ret)
		return ret;
	if (!client->trusted && request->flags == CHANGES)
		return lm_fail(err, -EPERM, "only root may change the router; try sudo");
	/* Only listings are long, and names must go on resolving. */
	if (!client->trusted && !request->flags && server_congested(client->server))
		return lm_fail(err, -ENOBUFS, "other clients are not reading their replies");
	json_object_del(message, "version");
	json_object_del(message, "request");
	if (!request->flags && json_object_size(message))
		return lm_fail(err, -EINVAL, "%s takes no arguments", request->name);
	return request->fn(client, message, err);
}

void request_handle(struct client *client, const char *line, size_t len)
{
	json_error_t error;
	json_t *message = json_loadb(line, len, JSON_REJECT_DUPLICATES, &error);
	struct lm_error err = {};
	int ret;

	if (message)
		ret = dispatch(client, message, &err);
	else
		ret = lm_fail(&err, -EINVAL, "the request is not JSON: %s", error.text);
	if (ret)
		reply_error(client, ret, err.text);
	json_decref(message);
}
