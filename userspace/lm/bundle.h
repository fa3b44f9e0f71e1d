/* SPDX-License-Identifier: GPL-2.0 */
/* What "lm ca" and "lm trust" share: reading the files that pass between them, and listing cards. */
#ifndef LM_LM_BUNDLE_H
#define LM_LM_BUNDLE_H

#include "lm/lm.h"
#include "proto/identity/bundle.h"
#include "util/array.h"

struct bundle_line {
	struct lm_entry entry;
	unsigned int number;
};

struct bundle {
	const char *path;
	ARRAY(struct bundle_line) lines;
};

/*
 * Reads @path, or standard input for "-", and checks every signature. It refuses an entry whose
 * kind has no bit in @kinds, with the advice in @instead. Free the bundle even after a failure.
 */
int bundle_read(struct lm *lm, const char *path, unsigned int kinds, const char *instead,
		struct bundle *bundle);
void bundle_free(struct bundle *bundle);

/* Puts an array of strings into one, so that a table can show it. It does nothing under -j. */
void bundle_join(const struct lm *lm, json_t *object, const char *key);
void bundle_show_cards(const struct lm *lm, json_t *rows);

#endif
