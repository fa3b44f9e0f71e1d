/* SPDX-License-Identifier: GPL-2.0 */
/* The mesh's names as a zone of the DNS: NAME.lm, and the reverse of routers' own addresses. */
#ifndef LM_LM_ZONE_H
#define LM_LM_ZONE_H

#include "util/base.h"

/* The longest message that every resolver takes over UDP. Any answer here is shorter. */
#define DNS_MAX_MESSAGE 512

/* Asks the agent, and so may block. Returns the length of the reply, or zero to send none. */
size_t zone_answer(const u8 *query, size_t len, u8 reply[DNS_MAX_MESSAGE]);

#endif
