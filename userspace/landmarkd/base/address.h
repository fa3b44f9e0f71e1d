/* SPDX-License-Identifier: GPL-2.0 */
/* IP addresses and prefixes of both families, held as the core holds them: IPv4 is mapped. */
#ifndef LANDMARKD_BASE_ADDRESS_H
#define LANDMARKD_BASE_ADDRESS_H

#include <arpa/inet.h>

#include "proto/binding/binding.h"

#define IP_BITS 128
#define IP4_MAPPED_BITS 96
/* A shorter prefix is a share of the whole address space, such as 0.0.0.0/1, and not a network. */
#define MIN_NETWORK_BITS 8
#define PREFIX_STRLEN (INET6_ADDRSTRLEN + 4)

int ip_family(const struct lm_key *ip);
/* The address as its own family writes it: ip_size() bytes. */
const void *ip_bytes(const struct lm_key *ip);
size_t ip_size(const struct lm_key *ip);
/* @bytes may be NULL, for the family's zero address. */
struct lm_key ip_from_bytes(int family, const void *bytes);
/* It is routable unless it is unspecified, loopback, link-local, multicast or broadcast. */
bool ip_is_routable(const struct lm_key *ip);
/* Whether it stands for a router's ID. */
bool ip_is_landmark(const struct lm_key *ip);
const char *ip_format(const struct lm_key *ip, char text[INET6_ADDRSTRLEN]);

/* The checksum of RFC 1071, ready to be stored. @sum is that of any pseudo-header. */
u16 ip_checksum(u32 sum, const void *data, size_t len);

/* @len counts as in struct lm_prefix. Host bits are cleared. */
struct lm_prefix prefix_of(const struct lm_key *ip, unsigned int len);
/* The length as its own family counts it. */
unsigned int prefix_bits(const struct lm_prefix *prefix);
bool prefix_equal(const struct lm_prefix *a, const struct lm_prefix *b);
/* No IPv6 prefix holds an IPv4 address. */
bool prefix_holds(const struct lm_prefix *prefix, const struct lm_key *ip);
bool prefix_valid(const struct lm_prefix *prefix);
int prefix_parse(const char *text, struct lm_prefix *prefix, struct lm_error *err);
const char *prefix_format(const struct lm_prefix *prefix, char text[PREFIX_STRLEN]);

#endif
