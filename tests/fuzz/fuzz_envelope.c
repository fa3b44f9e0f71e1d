// SPDX-License-Identifier: GPL-2.0
/* Datagrams to a listener's port. One that parses must be built again the same. */
#include <assert.h>

#include "landmarkd/peer/envelope.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	const size_t checksum = offsetof(struct udphdr, check), rest = sizeof(struct udphdr);
	struct envelope envelope;
	u8 packet[ENVELOPE_MAX];

	if (!envelope_parse(data, size, &envelope))
		return 0;
	assert(envelope_build(&envelope, packet) == size);
	assert(!memcmp(packet, data, checksum) && !memcmp(packet + rest, data + rest, size - rest));
	return 0;
}
