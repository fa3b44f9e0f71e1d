// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <ctype.h>
#include <stdio.h>

#include "landmarkd/config/peer.h"
#include "util/array.h"

#define HOST_CHARACTERS "abcdefghijklmnopqrstuvwxyz0123456789-_."

static int parse_port(const char *text, struct peer_name *name, struct lm_error *err)
{
	static const struct lm_setting key = { "a peer's port", LM_WHOLE(1, MAX_LISTEN_PORT) };
	u32 port = 0;
	int ret = lm_setting_whole(&key, &port, text, err);

	name->port = port;
	return ret;
}

static int check_host(const char *host, bool bracketed, struct lm_error *err)
{
	struct in6_addr ip6;

	if (!bracketed && host[strspn(host, HOST_CHARACTERS)])
		return lm_fail(err, -EINVAL, "\"%s\" is neither a host name nor an IPv4 address",
			       host);
	if (bracketed && (inet_pton(AF_INET6, host, &ip6) != 1 || IN6_IS_ADDR_LINKLOCAL(&ip6)))
		return lm_fail(err, -EINVAL, "\"%s\" is not an IPv6 address that can be routed",
			       host);
	return 0;
}

int peer_name_parse(const char *text, struct peer_name *name, struct lm_error *err)
{
	const char *colon = strrchr(text, ':');
	size_t len = colon ? colon - text : 0;
	bool bracketed = len > 2 && text[0] == '[' && text[len - 1] == ']';

	*name = (struct peer_name){};
	if (!len || (!bracketed && memchr(text, ':', len)))
		return lm_fail(err, -EINVAL,
			       "a peer is HOST:PORT, as in example.org:7676 or [2001:db8::1]:7676, "
			       "not \"%s\"",
			       text);
	len -= bracketed ? 2 : 0;
	if (len > PEER_HOST_MAX)
		return lm_fail(err, -EINVAL, "a peer's host name is at most %d bytes long",
			       PEER_HOST_MAX);
	for (size_t i = 0; i < len; i++)
		name->host[i] = (char)tolower((unsigned char)text[bracketed + i]);
	return check_host(name->host, bracketed, err) ?: parse_port(colon + 1, name, err);
}

const char *peer_name_format(const struct peer_name *name, char text[PEER_STRLEN])
{
	snprintf(text, PEER_STRLEN, strchr(name->host, ':') ? "[%s]:%u" : "%s:%u", name->host,
		 name->port);
	return text;
}

int peer_list_parse(const struct lm_setting *key, void *object, const char *value,
		    struct lm_error *err)
{
	struct peer_list *list = lm_setting_field(key, object);
	struct peer_name name;
	int ret = peer_name_parse(value, &name, err);

	if (ret)
		return ret;
	if (list->count == MAX_DIALS)
		return lm_fail(err, -ENOSPC,
			       "more than %d peers; let them name this router instead", MAX_DIALS);
	array_add(list, name);
	return 0;
}
