// SPDX-License-Identifier: GPL-2.0
/*
 * NAME.lm for every program that resolves host names.
 *
 * What is not ours is UNAVAIL, at once, and one of ours that cannot be found is
 * NOTFOUND. So "landmark [NOTFOUND=return]" keeps the mesh's names from the DNS,
 * and passes on all others.
 */
#include <arpa/inet.h>
#include <netdb.h>
#include <nss.h>

#include "lib/lookup.h"

NSS_DECLARE_MODULE_FUNCTIONS(landmark)

#define HOSTNAME_SIZE (LM_NAME_MAX + sizeof(LOOKUP_SUFFIX))
#define HOSTNAME_CHARS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-"

/* Built in the caller's buffer, with all that a hostent or an address tuple points to. */
struct answer {
	struct gaih_addrtuple tuple, second;
	char *addresses[2];
	char *aliases[1];
	char name[HOSTNAME_SIZE];
};

static enum nss_status status_of(int ret, int *errnop, int *h_errnop)
{
	if (!ret)
		return NSS_STATUS_SUCCESS;
	*errnop = ret == -ERANGE ? ERANGE : ENOENT;
	switch (ret) {
	case -ERANGE:
		*h_errnop = NETDB_INTERNAL;
		return NSS_STATUS_TRYAGAIN;
	case -EDOM:
		*h_errnop = HOST_NOT_FOUND;
		return NSS_STATUS_UNAVAIL;
	case -EAFNOSUPPORT:
		*h_errnop = NO_DATA;
		return NSS_STATUS_NOTFOUND;
	case -ENOENT:
	case -EKEYREJECTED:
	case -EINVAL:
		*h_errnop = HOST_NOT_FOUND;
		return NSS_STATUS_NOTFOUND;
	default:
		*h_errnop = TRY_AGAIN;
		return NSS_STATUS_NOTFOUND;
	}
}

static struct answer *answer_in(char *buffer, size_t size)
{
	size_t pad = -(uintptr_t)buffer % __alignof__(struct answer);
	struct answer *answer = (struct answer *)(buffer + pad);

	if (size < pad + sizeof(*answer))
		return NULL;
	*answer = (struct answer){ .tuple.name = answer->name };
	answer->addresses[0] = (char *)answer->tuple.addr;
	return answer;
}

static void fill_hostent(struct hostent *host, struct answer *answer)
{
	*host = (struct hostent){
		.h_name = answer->name,
		.h_aliases = answer->aliases,
		.h_addrtype = answer->tuple.family,
		.h_length = answer->tuple.family == AF_INET ? sizeof(struct in_addr) :
							      sizeof(struct in6_addr),
		.h_addr_list = answer->addresses,
	};
}

static bool take_address(struct gaih_addrtuple *tuple, const json_t *json, int family)
{
	const char *ip = json_string_value(json) ?: "";

	tuple->family = strchr(ip, ':') ? AF_INET6 : AF_INET;
	return (family == AF_UNSPEC || family == tuple->family) &&
	       inet_pton(tuple->family, ip, tuple->addr) == 1;
}

static int forward(const char *hostname, int family, struct answer *answer)
{
	char name[LM_NAME_MAX + 1];
	json_auto_t *where = NULL;
	const json_t *ip4;
	int ret = lookup_strip_suffix(hostname, name);

	if (ret || !answer)
		return ret ?: -ERANGE;
	ret = lookup_name(name, &where, NULL);
	if (ret)
		return ret;
	snprintf(answer->name, sizeof(answer->name), "%s" LOOKUP_SUFFIX, name);
	ip4 = json_object_get(where, "ip4");
	if (!take_address(&answer->tuple, json_object_get(where, "ip"), family))
		return take_address(&answer->tuple, ip4, family) ? 0 : -EAFNOSUPPORT;
	if (answer->tuple.family == AF_INET6 && take_address(&answer->second, ip4, family))
		answer->tuple.next = &answer->second;
	return 0;
}

static int reverse(const void *address, socklen_t len, int family, struct answer *answer)
{
	char name[LM_NAME_MAX + 1];
	struct lm_key key;
	int ret;

	if (family != AF_INET6 || len != sizeof(key))
		return -EDOM;
	memcpy(&key, address, sizeof(key));
	if (be64toh(key.hi) != LM_IP6_PREFIX)
		return -EDOM;
	if (!answer)
		return -ERANGE;
	ret = lookup_router(be64toh(key.lo), name, NULL);
	if (ret)
		return ret;
	/* Another router chose it, and programs put a host name in logs and commands unquoted. */
	if (*name == '-' || name[strspn(name, HOSTNAME_CHARS)])
		return -ENOENT;
	answer->tuple.family = AF_INET6;
	memcpy(answer->tuple.addr, &key, sizeof(key));
	snprintf(answer->name, sizeof(answer->name), "%s" LOOKUP_SUFFIX, name);
	return 0;
}

enum nss_status _nss_landmark_gethostbyname4_r(const char *name, struct gaih_addrtuple **tuple,
					       char *buffer, size_t size, int *errnop,
					       int *h_errnop, int32_t *ttl)
{
	struct answer *answer = answer_in(buffer, size);
	int ret = forward(name, AF_UNSPEC, answer);

	/* A caller may bring the first tuple itself. */
	if (!ret && *tuple)
		**tuple = answer->tuple;
	else if (!ret)
		*tuple = &answer->tuple;
	if (ttl)
		*ttl = 0;
	return status_of(ret, errnop, h_errnop);
}

enum nss_status _nss_landmark_gethostbyname3_r(const char *name, int family, struct hostent *host,
					       char *buffer, size_t size, int *errnop,
					       int *h_errnop, int32_t *ttl, char **canonical)
{
	struct answer *answer = answer_in(buffer, size);
	int ret = forward(name, family, answer);

	if (!ret)
		fill_hostent(host, answer);
	if (!ret && canonical)
		*canonical = answer->name;
	if (ttl)
		*ttl = 0;
	return status_of(ret, errnop, h_errnop);
}

enum nss_status _nss_landmark_gethostbyname2_r(const char *name, int family, struct hostent *host,
					       char *buffer, size_t size, int *errnop,
					       int *h_errnop)
{
	return _nss_landmark_gethostbyname3_r(name, family, host, buffer, size, errnop, h_errnop,
					      NULL, NULL);
}

enum nss_status _nss_landmark_gethostbyname_r(const char *name, struct hostent *host, char *buffer,
					      size_t size, int *errnop, int *h_errnop)
{
	return _nss_landmark_gethostbyname2_r(name, AF_INET, host, buffer, size, errnop, h_errnop);
}

enum nss_status _nss_landmark_gethostbyaddr_r(const void *address, socklen_t len, int family,
					      struct hostent *host, char *buffer, size_t size,
					      int *errnop, int *h_errnop)
{
	struct answer *answer = answer_in(buffer, size);
	int ret = reverse(address, len, family, answer);

	if (!ret)
		fill_hostent(host, answer);
	return status_of(ret, errnop, h_errnop);
}
