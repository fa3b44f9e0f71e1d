// SPDX-License-Identifier: GPL-2.0
/* The state file, and its records as if the checksum had passed. What is read must round-trip. */
#include <assert.h>

#include "landmarkd/state/format.h"

#define HEADER_BYTES 10
#define CHECKSUM_BYTES 16

int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

static void round_trip(struct state *state)
{
	size_t len, again_len;
	u8 *bytes = state_encode(state, &len), *again;
	struct state copy;

	assert(!state_decode(&copy, bytes, len, NULL));
	again = state_encode(&copy, &again_len);
	assert(len == again_len && !memcmp(bytes, again, len));
	free(bytes);
	free(again);
	state_free(&copy);
	state_free(state);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct lm_reader records;
	struct lm_error err;
	struct state state;

	if (!state_decode(&state, data, size, &err))
		round_trip(&state);
	if (size < HEADER_BYTES + CHECKSUM_BYTES)
		return 0;
	records = lm_reader(data + HEADER_BYTES, size - HEADER_BYTES - CHECKSUM_BYTES);
	if (!state_decode_records(&state, &records))
		round_trip(&state);
	return 0;
}
