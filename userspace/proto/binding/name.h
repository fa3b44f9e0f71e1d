/* SPDX-License-Identifier: GPL-2.0 */
/* Names, and the IDs that they hash to (section 7.1). */
#ifndef LM_PROTO_BINDING_NAME_H
#define LM_PROTO_BINDING_NAME_H

#include "proto/advert.h"

struct lm_name {
	u64 id;
	bool is_ip;
	struct lm_key key; /* the IP address, or else the ID's own */
	char text[LM_NAME_MAX + 1]; /* canonical: ASCII in lower case, an address as inet_ntop() */
};

/* Refuses what is empty, too long, not UTF-8 or holds a control character, and says why. */
int lm_name_parse(const char *text, struct lm_name *name, struct lm_error *err);
/* An address under LM_IP6_PREFIX names the ID that it holds. */
void lm_name_from_key(const struct lm_key *key, struct lm_name *name);
u64 lm_key_id(const struct lm_key *key);
bool lm_key_is_ipv4(const struct lm_key *key);

#endif
