// SPDX-License-Identifier: GPL-2.0
/* The requests about peers. */
#include "landmarkd/control/private.h"

static void peer_row(void *context, const struct peer_info *info)
{
	struct client *client = context;
	const struct server *server = client->server;
	char text[ENDPOINT_STRLEN];
	json_t *row = json_object();

	put(row, "peer", describe_text(info->dialled));
	put(row, "source", json_string(info->source));
	put(row, "state", json_string(info->state));
	put(row, "endpoint",
	    describe_text(info->endpoint ? endpoint_format(info->endpoint, text) : NULL));
	put(row, "id", describe_id(info->id));
	put(row, "name", describe_text(info->name));
	put(row, "link", describe_text(interface_name(server->transport, info->ifindex)));
	put(row, "age_s",
	    info->ifindex ? json_integer((server->agent->loop.now - info->since) / SEC) :
			    json_null());
	reply_row(client, row);
}

int show_peers(struct client *client, json_t *args, struct lm_error *err)
{
	peers_list(client->server->peers, peer_row, client);
	return reply_rows(client);
}

static int change_peer(struct client *client, json_t *args, typeof(peers_add) *change,
		       struct lm_error *err)
{
	struct peer_name name;
	const char *text;
	int ret = request_unpack(args, err, "{s:s!}", "peer", &text);

	ret = ret ?: peer_name_parse(text, &name, err);
	ret = ret ?: change(client->server->peers, &name, err);
	return ret ?: reply(client, NULL);
}

int peer_add(struct client *client, json_t *args, struct lm_error *err)
{
	return change_peer(client, args, peers_add, err);
}

int peer_del(struct client *client, json_t *args, struct lm_error *err)
{
	return change_peer(client, args, peers_del, err);
}
