/* SPDX-License-Identifier: GPL-2.0 */
/* Echo packets, which the agent sends through the data planes for lm ping and lm trace. */
#ifndef LM_LM_PROBE_H
#define LM_LM_PROBE_H

#include "lm/lm.h"

/* Silence is an answer too, whose outcome is "timeout". @hops is zero for the whole way. */
int probe_send(struct lm *lm, json_t *to, int hops, int timeout_ms, json_t **answer);
bool probe_was(const json_t *answer, const char *outcome);
/* The outcome in words. */
const char *probe_explain(const json_t *answer);
/* "VERB alice at 962.3", unless the output is JSON. */
void probe_announce(const struct lm *lm, const char *verb, const json_t *to);

#endif
