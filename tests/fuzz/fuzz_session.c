// SPDX-License-Identifier: GPL-2.0
/* What the agents of an encrypted session say. One that parses must be built again the same. */
#include <assert.h>

#include "landmarkd/encrypt/message.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct message message;
	u8 bytes[MESSAGE_MAX];
	size_t len;

	if (!message_parse(data, size, &message))
		return 0;
	len = message_build(&message, bytes);
	assert(len <= size && !memcmp(bytes, data, len));
	for (unsigned int i = 0; i < message.count; i++)
		assert(prefix_bits(&message.claims[i]) <= 8 * ip_size(&message.claims[i].key));
	return 0;
}
