// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>

#include "landmarkd/base/endpoint.h"

socklen_t endpoint_to_socket(const struct endpoint *endpoint, union socket_address *address)
{
	const struct lm_key *ip = &endpoint->ip;

	if (lm_key_is_ipv4(ip)) {
		address->v4 = (struct sockaddr_in){ AF_INET, htons(endpoint->port) };
		memcpy(&address->v4.sin_addr, ip_bytes(ip), sizeof(address->v4.sin_addr));
		return sizeof(address->v4);
	}
	address->v6 = (struct sockaddr_in6){ AF_INET6, htons(endpoint->port) };
	memcpy(&address->v6.sin6_addr, ip, sizeof(address->v6.sin6_addr));
	return sizeof(address->v6);
}

struct endpoint endpoint_from_socket(const union socket_address *address)
{
	if (address->any.sa_family == AF_INET)
		return (struct endpoint){ ip_from_bytes(AF_INET, &address->v4.sin_addr),
					  ntohs(address->v4.sin_port) };
	return (struct endpoint){ ip_from_bytes(AF_INET6, &address->v6.sin6_addr),
				  ntohs(address->v6.sin6_port) };
}

const char *endpoint_format(const struct endpoint *endpoint, char text[ENDPOINT_STRLEN])
{
	char ip[INET6_ADDRSTRLEN];

	snprintf(text, ENDPOINT_STRLEN, lm_key_is_ipv4(&endpoint->ip) ? "%s:%u" : "[%s]:%u",
		 ip_format(&endpoint->ip, ip), endpoint->port);
	return text;
}
