/* SPDX-License-Identifier: GPL-2.0 */
/* The parts of a card, and revocations, as files and messages hold them. */
#ifndef LM_PROTO_WIRE_CARD_H
#define LM_PROTO_WIRE_CARD_H

#include "proto/identity/card.h"
#include "util/buffer.h"

#define LM_REVOCATION_BYTES (sizeof(struct lm_public_key[2]) + sizeof(u32) + LM_SIGNATURE_BYTES)

void lm_claim_write(struct lm_writer *w, const struct lm_claim *claim);
void lm_claim_read(struct lm_reader *r, struct lm_claim *claim);
void lm_revocation_write(struct lm_writer *w, const struct lm_revocation *revocation);
void lm_revocation_read(struct lm_reader *r, struct lm_revocation *revocation);

#endif
