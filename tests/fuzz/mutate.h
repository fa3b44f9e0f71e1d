/* SPDX-License-Identifier: GPL-2.0 */
/* No fuzzer can guess a signature, so these fuzzers read their input as edits of a good message. */
#ifndef LM_TESTS_FUZZ_MUTATE_H
#define LM_TESTS_FUZZ_MUTATE_H

#include <assert.h>

#include "identity/members.h"
#include "util/buffer.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

/* Overwrites a few runs of bytes, which may lengthen the message, and then may cut it short. */
static inline void mutate(struct lm_reader *r, u8 *bytes, size_t *len, size_t room)
{
	u8 how = lm_get(r, 1);

	for (int edits = how % 4; edits; edits--) {
		size_t at = lm_get(r, 2) % (*len + 1), run = lm_get(r, 1) % 32;

		run = min(run, min(room - at, lm_left(r)));
		lm_get_copy(r, bytes + at, run);
		*len = max(*len, at + run);
	}
	if (how & 0x80)
		*len = lm_get(r, 2) % (*len + 1);
}

#endif
