// SPDX-License-Identifier: GPL-2.0
/* Frames from hosts on an access interface. The answer to any question must be a sound one. */
#include <assert.h>

#include "landmarkd/ip/discovery.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct discovery heard, answer = { DISCOVERY_ANSWER };
	u8 frame[DISCOVERY_MAX_BYTES];

	if (!discovery_parse(data, size, &heard))
		return 0;
	assert(lm_key_is_ipv4(&heard.sender) == lm_key_is_ipv4(&heard.target));
	answer.sender = heard.target;
	answer.target = heard.sender;
	assert(discovery_parse(frame, discovery_build(&answer, frame), &heard));
	assert(heard.kind == DISCOVERY_ANSWER && lm_key_equal(&heard.sender, &answer.sender));
	return 0;
}
