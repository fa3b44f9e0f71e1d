// SPDX-License-Identifier: GPL-2.0
/* The request that lists encrypted sessions. */
#include "landmarkd/control/private.h"

static void session_row(void *context, const struct session_info *info)
{
	struct client *client = context;
	json_t *row = json_object();

	put(row, "id", describe_id(info->id));
	put(row, "name", describe_text(info->name));
	put(row, "state", json_string(info->state));
	put(row, "claims", json_integer(info->claims));
	put(row, "refused", json_integer(info->refused));
	put(row, "received_bytes", json_integer(info->received));
	put(row, "sent_bytes", json_integer(info->sent));
	put(row, "age_s", json_integer((client->server->agent->loop.now - info->since) / SEC));
	reply_row(client, row);
}

int show_sessions(struct client *client, json_t *args, struct lm_error *err)
{
	encrypt_list(client->server->encrypt, session_row, client);
	return reply_rows(client);
}
