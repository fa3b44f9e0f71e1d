// SPDX-License-Identifier: GPL-2.0
/* Values to and from the JSON of Documentation/reference/control.md. */
#include <arpa/inet.h>
#include <net/if.h>

#include "lm/lm.h"

json_t *value_hex(u64 value)
{
	return value ? lm_json_hex(value) : json_null();
}

json_t *value_link(u32 ifindex)
{
	char name[IF_NAMESIZE];

	return json_string(if_indextoname(ifindex, name)) ?: json_null();
}

json_t *value_mac(const u8 mac[6])
{
	return json_sprintf("%02x:%02x:%02x:%02x:%02x:%02x", mac[0], mac[1], mac[2], mac[3], mac[4],
			    mac[5]);
}

json_t *value_ip(const struct lm_key *key)
{
	char text[INET6_ADDRSTRLEN];
	struct in6_addr ip;

	memcpy(&ip, key, sizeof(ip));
	if (IN6_IS_ADDR_V4MAPPED(&ip))
		return json_string(inet_ntop(AF_INET, &ip.s6_addr32[3], text, sizeof(text)));
	return json_string(inet_ntop(AF_INET6, &ip, text, sizeof(text)));
}

u64 get_hex(const json_t *object, const char *key)
{
	u64 value;

	lm_json_get_hex(json_object_get(object, key), &value);
	return value;
}

s64 get_number(const json_t *object, const char *key)
{
	return json_integer_value(json_object_get(object, key));
}

const char *get_text(const json_t *object, const char *key)
{
	return json_string_value(json_object_get(object, key));
}

bool get_flag(const json_t *object, const char *key)
{
	return json_is_true(json_object_get(object, key));
}

const char *get_name(const json_t *object, const char *name_key, const char *id_key)
{
	const char *name = get_text(object, name_key);

	return name && *name ? name : get_text(object, id_key) ?: "-";
}
