// SPDX-License-Identifier: GPL-2.0
/* Faulty routers: what is said of those that are suspected, and the requests that block them. */
#include "landmarkd/control/private.h"

bool server_blocks(const struct server *server, u64 id, const char *name)
{
	return block_matches(&server->config->guards.blocks, id, name) ||
	       block_matches(&server->blocks, id, name);
}

static void block_rows(struct client *client, const struct block_list *list, const char *source)
{
	array_for_each(block, list)
		reply_row(client, json_pack("{s:o,s:s}", "router", describe_text(block->router),
					    "source", source));
}

int show_blocks(struct client *client, json_t *args, struct lm_error *err)
{
	block_rows(client, &client->server->config->guards.blocks, "config");
	block_rows(client, &client->server->blocks, "manual");
	return reply_rows(client);
}

static int apply_blocks(struct client *client)
{
	struct agent *agent = client->server->agent;

	lm_core_review_neighbors(agent->core, agent->loop.now);
	plane_commit(client->server->plane);
	return reply(client, NULL);
}

int block_add_request(struct client *client, json_t *args, struct lm_error *err)
{
	const char *router;

	return request_unpack(args, err, "{s:s!}", "router", &router)  ?:
		       block_add(&client->server->blocks, router, err) ?:
									 apply_blocks(client);
}

int block_del_request(struct client *client, json_t *args, struct lm_error *err)
{
	struct server *server = client->server;
	struct block *block;
	const char *router;
	int ret = request_unpack(args, err, "{s:s!}", "router", &router);

	if (ret)
		return ret;
	block = block_find(&server->blocks, router);
	if (!block && block_find(&server->config->guards.blocks, router))
		return lm_fail(err, -EPERM,
			       "%s is blocked by the configuration; take it out there, and reload",
			       router);
	if (!block)
		return lm_fail(err, -ENOENT, "%s is not blocked; \"lm block\" lists those that are",
			       router);
	array_del(&server->blocks, block);
	return apply_blocks(client);
}

static void describe_claim(const struct lm_suspect *suspect, struct lm_error *text)
{
	u32 claimed = suspect->claimed, believed = suspect->believed;

	switch (suspect->kind) {
	case LM_SUSPECT_IMPOSSIBLE:
		lm_fail(text, 0, "has sent routes that cannot be true, which were refused");
		break;
	case LM_SUSPECT_SHARE:
		lm_fail(text, 0, "offers more routes than its share, and the rest are refused");
		break;
	case LM_SUSPECT_PREFIXES:
		lm_fail(text, 0, "announces prefixes that its \"leaf\" line does not list (%u)",
			claimed);
		break;
	case LM_SUSPECT_DISTANCES:
		lm_fail(text, 0,
			"puts %u routers one hop from itself, where its level allows %u, "
			"so it is used only as a last resort",
			claimed, believed);
		break;
	case LM_SUSPECT_WEIGHT:
		lm_fail(text, 0, "claims a weight of %u routers, and is counted as %u", claimed,
			believed);
		break;
	case LM_SUSPECT_LEVEL:
		lm_fail(text, 0,
			"claims level %u, which takes more neighbours than there are routers",
			claimed);
		break;
	}
}

void describe_suspect(const struct names *names, const struct lm_suspect *suspect,
		      struct lm_error *text)
{
	const char *link = interface_name(names->server->transport, suspect->ifindex);
	json_auto_t *name = describe_name(names, suspect->id);
	json_auto_t *id = describe_id(suspect->id);
	const char *who = json_string_value(name) ?: json_string_value(id);
	struct lm_error claim;

	describe_claim(suspect, &claim);
	if (suspect->kind == LM_SUSPECT_PREFIXES)
		lm_fail(text, 0, "%s on %s %s; they are ignored", who, link ?: "?", claim.text);
	else if (link)
		lm_fail(text, 0, "%s on %s %s; mend it, or run \"lm block add %s\"", who, link,
			claim.text, json_string_value(id));
	else
		lm_fail(text, 0, "%s %s; mend it, or run \"lm block add %s\" on its neighbours",
			who, claim.text, json_string_value(id));
}
