/* SPDX-License-Identifier: GPL-2.0 */
/* Where an IP address goes when no host has it. */
#ifndef LM_PROTO_BINDING_GATEWAY_H
#define LM_PROTO_BINDING_GATEWAY_H

#include "proto/binding/private.h"

/* Whether a host may have this address at all. */
bool lm_key_is_unicast(const struct lm_key *key);
/* The nearest router that announces the longest prefix of @key. */
bool lm_gateway_find(const struct lm_binder *b, const struct lm_key *key, struct lm_record *record);

#endif
