// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>

#include "lib/lookup.h"

/* After each such wait for a lookup, the agent has to show that it is still at work. */
#define LOOKUP_TIMEOUT_MS 1000

int lookup_strip_suffix(const char *hostname, char name[LM_NAME_MAX + 1])
{
	const size_t suffix = strlen(LOOKUP_SUFFIX);
	size_t len = strlen(hostname);

	if (len && hostname[len - 1] == '.')
		len--;
	if (len < suffix || strncasecmp(hostname + len - suffix, LOOKUP_SUFFIX, suffix))
		return -EDOM;
	len -= suffix;
	if (!len || len > LM_NAME_MAX)
		return -EINVAL;
	memcpy(name, hostname, len);
	name[len] = '\0';
	return 0;
}

int lookup_name(const char *name, json_t **where, struct lm_error *err)
{
	json_auto_t *args = json_pack("{s:s}", "name", name);
	struct lm_control control;
	int ret;

	if (!args)
		return lm_fail(err, -EINVAL, "the name is not UTF-8");
	ret = lm_control_open(&control, err);
	if (ret)
		return ret;
	control.timeout_ms = LOOKUP_TIMEOUT_MS;
	ret = lm_control_call(&control, "resolve", json_incref(args), where, err);
	lm_control_close(&control);
	if (ret || !json_is_string(json_object_get(*where, "prefix")))
		return ret;
	/* A prefix leads towards the address, but no router has it for a name. */
	json_decref(*where);
	*where = NULL;
	return lm_fail(err, -ENOENT, "no router or host is called \"%s\"", name);
}

int lookup_router(u64 id, char name[LM_NAME_MAX + 1], struct lm_error *err)
{
	const struct lm_key key = lm_key_from_id(id);
	char ip[INET6_ADDRSTRLEN];
	json_auto_t *where = NULL;
	const char *owner_name;
	u64 owner;
	int ret = lookup_name(inet_ntop(AF_INET6, &key, ip, sizeof(ip)), &where, err);

	if (ret)
		return ret;
	lm_json_get_hex(json_object_get(where, "owner"), &owner);
	owner_name = json_string_value(json_object_get(where, "owner_name"));
	if (owner != id || !owner_name || !*owner_name)
		return lm_fail(err, -ENOENT, "%016llx is not the ID of a router", id);
	snprintf(name, LM_NAME_MAX + 1, "%s", owner_name);
	return 0;
}
