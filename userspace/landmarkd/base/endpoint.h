/* SPDX-License-Identifier: GPL-2.0 */
/* An IP address of either family with a UDP port, and the socket address that stands for it. */
#ifndef LANDMARKD_BASE_ENDPOINT_H
#define LANDMARKD_BASE_ENDPOINT_H

#include "landmarkd/base/address.h"

#define ENDPOINT_STRLEN (INET6_ADDRSTRLEN + sizeof("[]:65535"))

struct endpoint {
	struct lm_key ip;
	u16 port;
};

union socket_address {
	struct sockaddr any;
	struct sockaddr_in v4;
	struct sockaddr_in6 v6;
};

/* Returns the length of @address. */
socklen_t endpoint_to_socket(const struct endpoint *endpoint, union socket_address *address);
struct endpoint endpoint_from_socket(const union socket_address *address);
const char *endpoint_format(const struct endpoint *endpoint, char text[ENDPOINT_STRLEN]);

static inline bool endpoint_equal(const struct endpoint *a, const struct endpoint *b)
{
	return a->port == b->port && lm_key_equal(&a->ip, &b->ip);
}

#endif
