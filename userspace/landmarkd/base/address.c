// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdio.h>

#include "landmarkd/base/address.h"

/* The first bits of fe80::/10, ff00::/8 and 169.254.0.0/16. */
#define IP6_LINK_LOCAL 0x3fa
#define IP6_MULTICAST 0xff
#define IP4_LINK_LOCAL 0xa9fe

int ip_family(const struct lm_key *ip)
{
	return lm_key_is_ipv4(ip) ? AF_INET : AF_INET6;
}

size_t ip_size(const struct lm_key *ip)
{
	return lm_key_is_ipv4(ip) ? sizeof(struct in_addr) : sizeof(struct in6_addr);
}

const void *ip_bytes(const struct lm_key *ip)
{
	return (const u8 *)(ip + 1) - ip_size(ip);
}

struct lm_key ip_from_bytes(int family, const void *bytes)
{
	struct lm_key ip = {};
	__be32 ip4 = 0;

	if (bytes && family == AF_INET)
		memcpy(&ip4, bytes, sizeof(ip4));
	else if (bytes)
		memcpy(&ip, bytes, sizeof(ip));
	return family == AF_INET ? lm_key_from_ipv4(ip4) : ip;
}

bool ip_is_routable(const struct lm_key *ip)
{
	u64 hi = be64toh(ip->hi);
	u32 ip4 = be64toh(ip->lo);

	if (!lm_key_is_ipv4(ip))
		return hi && hi >> 56 != IP6_MULTICAST && hi >> 54 != IP6_LINK_LOCAL;
	return ip4 >> 24 && ip4 >> 24 != IN_LOOPBACKNET && ip4 >> 16 != IP4_LINK_LOCAL &&
	       !IN_MULTICAST(ip4) && ip4 != INADDR_BROADCAST;
}

bool ip_is_landmark(const struct lm_key *ip)
{
	return be64toh(ip->hi) == LM_IP6_PREFIX;
}

const char *ip_format(const struct lm_key *ip, char text[INET6_ADDRSTRLEN])
{
	return inet_ntop(ip_family(ip), ip_bytes(ip), text, INET6_ADDRSTRLEN);
}

u16 ip_checksum(u32 sum, const void *data, size_t len)
{
	const u8 *bytes = data;

	for (size_t i = 0; i < len; i++)
		sum += i & 1 ? bytes[i] : bytes[i] << 8;
	while (sum >> 16)
		sum = (sum & 0xffff) + (sum >> 16);
	return htons(~sum);
}

struct lm_prefix prefix_of(const struct lm_key *ip, unsigned int len)
{
	return (struct lm_prefix){
		.key.hi = ip->hi & htobe64(lm_mask(min(len, 64U))),
		.key.lo = ip->lo & htobe64(lm_mask(max(len, 64U) - 64)),
		.len = len,
	};
}

unsigned int prefix_bits(const struct lm_prefix *prefix)
{
	return prefix->len - (lm_key_is_ipv4(&prefix->key) ? IP4_MAPPED_BITS : 0);
}

bool prefix_equal(const struct lm_prefix *a, const struct lm_prefix *b)
{
	return a->len == b->len && lm_key_equal(&a->key, &b->key);
}

bool prefix_holds(const struct lm_prefix *prefix, const struct lm_key *ip)
{
	struct lm_prefix masked = prefix_of(ip, prefix->len);

	return lm_key_is_ipv4(ip) == lm_key_is_ipv4(&prefix->key) && prefix_equal(&masked, prefix);
}

bool prefix_valid(const struct lm_prefix *prefix)
{
	return prefix->len <= IP_BITS && prefix_holds(prefix, &prefix->key) &&
	       (!prefix_bits(prefix) ||
		(!ip_is_landmark(&prefix->key) &&
		 (prefix_bits(prefix) < MIN_NETWORK_BITS || ip_is_routable(&prefix->key))));
}

int prefix_parse(const char *text, struct lm_prefix *prefix, struct lm_error *err)
{
	int family = strchr(text, ':') ? AF_INET6 : AF_INET;
	unsigned long most = family == AF_INET ? IP_BITS - IP4_MAPPED_BITS : IP_BITS, bits = most;
	size_t len = strcspn(text, "/");
	char address[PREFIX_STRLEN] = "", *end;
	struct in6_addr bytes;
	struct lm_key ip;

	if (len < sizeof(address))
		memcpy(address, text, len);
	if (inet_pton(family, address, &bytes) != 1)
		return lm_fail(err, -EINVAL,
			       "\"%s\" is not a prefix such as 10.1.0.0/16, 0.0.0.0/0 or ::/0",
			       text);
	if (text[len]) {
		bits = strtoul(text + len + 1, &end, 10);
		if (!isdigit((unsigned char)text[len + 1]) || *end || bits > most)
			return lm_fail(err, -EINVAL, "the length of \"%s\" must be from 0 to %lu",
				       text, most);
	}
	ip = ip_from_bytes(family, &bytes);
	*prefix = prefix_of(&ip, bits + IP_BITS - most);
	if (!lm_key_equal(&prefix->key, &ip))
		return lm_fail(err, -EINVAL, "%s has bits set past its length; did you mean %s?",
			       text, prefix_format(prefix, address));
	if (!prefix_valid(prefix))
		return lm_fail(err, -EINVAL,
			       "%s is reserved for loopback, links, multicast or routers' own use",
			       text);
	return 0;
}

const char *prefix_format(const struct lm_prefix *prefix, char text[PREFIX_STRLEN])
{
	size_t len = strlen(ip_format(&prefix->key, text));

	snprintf(text + len, PREFIX_STRLEN - len, "/%u", prefix_bits(prefix));
	return text;
}
