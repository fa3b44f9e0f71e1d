/* SPDX-License-Identifier: GPL-2.0 */
/* The HOST:PORT of a "peer" line. */
#ifndef LANDMARKD_CONFIG_PEER_H
#define LANDMARKD_CONFIG_PEER_H

#include "util/setting.h"

/* Each may have a process looking its name up. A router that needs more should listen instead. */
#define MAX_DIALS 64
/* VXLAN's source ports are a range that excludes its end, and the end must fit in 16 bits. */
#define MAX_LISTEN_PORT (UINT16_MAX - 1)
/* This is what a network of jumbo frames leaves inside a tunnel. */
#define MAX_PEER_MTU 8950
/* No name in the DNS is longer. */
#define PEER_HOST_MAX 253
#define PEER_STRLEN (PEER_HOST_MAX + sizeof("[]:65535"))

struct peer_name {
	char host[PEER_HOST_MAX + 1]; /* in lower case, and an address without brackets */
	u16 port;
};

struct peer_list {
	struct peer_name *items;
	u32 count;
};

int peer_name_parse(const char *text, struct peer_name *name, struct lm_error *err);
const char *peer_name_format(const struct peer_name *name, char text[PEER_STRLEN]);
/* Adds to the struct peer_list that is the setting's field. */
lm_setting_parser peer_list_parse;

static inline bool peer_name_equal(const struct peer_name *a, const struct peer_name *b)
{
	return a->port == b->port && !strcmp(a->host, b->host);
}

#endif
