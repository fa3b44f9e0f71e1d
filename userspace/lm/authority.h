/* SPDX-License-Identifier: GPL-2.0 */
/* An authority's directory: its private key, and a ledger of all that it has signed. */
#ifndef LM_LM_AUTHORITY_H
#define LM_LM_AUTHORITY_H

#include <limits.h>

#include "lm/bundle.h"

#define AUTHORITY_DIR "landmark-ca"

struct authority {
	struct lm_secret_keys keys;
	struct bundle ledger; /* the authority's public key, and then cards and revocations */
	char ledger_path[PATH_MAX];
	int dir; /* locked */
};

int authority_create(struct lm *lm, const char *dir);
/* Close it even after a failure. */
int authority_open(struct lm *lm, const char *dir, struct authority *ca);
/* Reads the ledger alone, which needs no key. */
int authority_read_ledger(struct lm *lm, const char *dir, struct authority *ca);
void authority_close(struct authority *ca);
void authority_add(struct authority *ca, const struct lm_entry *entry);
/* Signs and adds a revocation, unless the ledger has it. */
int authority_revoke(struct lm *lm, struct authority *ca, const struct lm_public_key *key,
		     u32 below);
/* Replaces the ledger atomically. */
int authority_save(struct lm *lm, struct authority *ca);
bool authority_has_revoked(const struct authority *ca, const struct lm_card *card);

#define authority_for_each(line, ca, wanted)        \
	array_for_each(line, &(ca)->ledger.lines)   \
		if (line->entry.kind != (wanted)) { \
		} else

#endif
