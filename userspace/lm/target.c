// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>

#include "lm/probe.h"
#include "lm/show.h"
#include "lm/target.h"

/* A probe has to be for some ID, and any that no router has will do. */
#define NOBODY 1

static int resolve_id(struct lm *lm, u64 id, json_t **where)
{
	const struct lm_key key = lm_key_from_id(id);
	char ip[INET6_ADDRSTRLEN];
	int ret = agent_resolve(lm, inet_ntop(AF_INET6, &key, ip, sizeof(ip)), where);

	if (!ret && get_hex(*where, "owner") == id && get_text(*where, "owner_name"))
		json_object_set(*where, "name", json_object_get(*where, "owner_name"));
	return ret;
}

/* A probe for nobody goes as far as the address leads, and the router there says who it is. */
int target_at_address(struct lm *lm, u64 addr, json_t **where)
{
	json_auto_t *answer = NULL,
		    *to = json_pack("{s:o,s:n,s:o,s:n}", "id", lm_json_hex(NOBODY), "owner",
				    "address", lm_json_hex(addr), "second_address");
	char text[LM_ADDR_STRLEN];
	int ret = probe_send(lm, to, 0, LM_CONTROL_PROBE_MS, &answer);

	if (ret)
		return ret;
	if (get_hex(answer, "address") == addr)
		return resolve_id(lm, get_hex(answer, "id"), where);
	lm_addr_format(addr, text);
	if (probe_was(answer, "timeout"))
		return fail(lm, -EHOSTUNREACH, "no router answers at the address %s", text);
	return fail(lm, -ENOENT, "no router has the address %s; the way to it ends at %s", text,
		    get_name(answer, "name", "id"));
}

/* Sixteen digits can be an address or an ID, and a wrong address is the quicker to fail. */
static int resolve_number(struct lm *lm, const char *text, u64 value, json_t **where)
{
	int ret = target_at_address(lm, value, where);

	if (!ret || strlen(text) != LM_HEX_DIGITS || strpbrk(text, ".:"))
		return ret;
	ret = resolve_id(lm, value, where);
	return ret == -ENOENT ? fail(lm, ret, "no router has the ID or the address %s", text) : ret;
}

/* A name can be written like an ID or a landmark address, so that is tried if nothing has those. */
int target_resolve(struct lm *lm, const char *text, json_t **where)
{
	struct lm_error first;
	struct lm_name name;
	u64 value;
	int ret;

	if (lm_name_parse(text, &name, NULL) || name.is_ip || lm_addr_parse(text, &value, NULL))
		return agent_resolve(lm, text, where);
	ret = resolve_number(lm, text, value, where);
	first = lm->error;
	if (!ret || !agent_resolve(lm, text, where))
		return 0;
	lm->error = first;
	return ret;
}

void target_explain(const struct lm *lm, const json_t *where)
{
	const char *ip = get_text(where, "ip"), *server = get_text(where, "served_by");
	char router[CELL_SIZE], link[CELL_SIZE];

	if (lm->json || !server || !ip || strcmp(ip, get_name(where, "name", "id")))
		return;
	text_escape(router, get_name(where, "owner_name", "owner"));
	if (!strcmp(server, "router"))
		printf("%s is the router %s\n", ip, router);
	else if (!strcmp(server, "host"))
		printf("%s is a host at %s\n", ip, router);
	else if (!strcmp(server, "gateway"))
		printf("%s is served by the gateway %s\n", ip, router);
	else
		printf("%s is in the prefix %s, at %s\n", ip, get_text(where, "prefix"), router);
	if (!get_text(where, "egress"))
		return;
	text_escape(link, get_text(where, "egress"));
	printf("this machine sends to it by %s, and not through the mesh\n", link);
}
