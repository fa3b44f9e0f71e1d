// SPDX-License-Identifier: GPL-2.0
#include "landmarkd/peer/envelope.h"
#include "util/buffer.h"

/* The flag that says that the network's number is valid, the number, and reserved zeroes. */
#define VXLAN_HEADER (0x08ULL << 56 | (u64)VNI_CONTROL << 8)

size_t envelope_build(const struct envelope *envelope, u8 packet[ENVELOPE_MAX])
{
	struct lm_writer w = lm_writer(packet, ENVELOPE_MAX);

	lm_put(&w, envelope->from_port, 2);
	lm_put(&w, envelope->to_port, 2);
	lm_put(&w, ENVELOPE_HLEN + envelope->frame.len, 2);
	lm_put(&w, 0, 2);
	lm_put(&w, VXLAN_HEADER, VXLAN_HLEN);
	lm_put(&w, envelope->call, 4);
	lm_put(&w, envelope->answer, 4);
	lm_put_bytes(&w, envelope->mac, ETH_ALEN);
	lm_put_bytes(&w, envelope->frame.data, envelope->frame.len);
	return lm_written(&w);
}

bool envelope_parse(const u8 *packet, size_t len, struct envelope *envelope)
{
	struct lm_reader r = lm_reader(packet, len);

	if (len <= ENVELOPE_HLEN || len > ENVELOPE_MAX)
		return false;
	envelope->from_port = lm_get(&r, 2);
	envelope->to_port = lm_get(&r, 2);
	if (lm_get(&r, 2) != len || !envelope->from_port)
		return false;
	lm_get(&r, 2);
	if (lm_get(&r, VXLAN_HLEN) != VXLAN_HEADER)
		return false;
	envelope->call = lm_get(&r, 4);
	envelope->answer = lm_get(&r, 4);
	memcpy(envelope->mac, lm_get_bytes(&r, ETH_ALEN), ETH_ALEN);
	envelope->frame = (struct lm_bytes){ r.at, lm_left(&r) };
	return true;
}
