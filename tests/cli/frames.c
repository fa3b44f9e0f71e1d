// SPDX-License-Identifier: GPL-2.0
/* Writes a capture with one of each binding message, and a datagram; or, asked, their names. */
#include <stdio.h>

#include "proto/wire/frame.h"

static void write_frame(u16 ethertype, const void *body, u32 len)
{
	const u32 record[] = { 0, 0, len + 14, len + 14 };
	const u8 ethernet[14] = { 2, [6] = 2, [12] = ethertype >> 8, ethertype };

	fwrite(record, sizeof(record), 1, stdout);
	fwrite(ethernet, sizeof(ethernet), 1, stdout);
	fwrite(body, len, 1, stdout);
}

static void write_message(u8 type)
{
	const struct lm_msg msg = { type, .nr_items = 2, .len = 5, .record.name = "alice" };
	u8 body[LM_MAX_MESSAGE], segment[LM_MAX_SEGMENT], space[LM_MAX_FRAME];
	struct lm_raw_msg raw = lm_msg_encode(&msg, body);
	struct lm_frame frame = { LM_FRAME_DATA,
				  .data.segment = { segment, lm_msg_packed_len(&raw) } };
	struct lm_bytes bytes;

	lm_msg_pack(&raw, segment);
	bytes = lm_frame_encode(&frame, &(struct lm_keys){}, NULL, space);
	write_frame(ETH_P_LANDMARK_CONTROL, bytes.data, bytes.len);
}

static __be64 address(const char *text)
{
	u64 addr;

	if (lm_addr_parse(text, &addr, NULL))
		abort();
	return htobe64(addr);
}

static void write_datagram(void)
{
	const struct {
		struct lm_hdr hdr;
		u8 extension[LM_EXT_UNIT];
		struct lm_dgram_hdr dgram;
		char text[2], padding[4];
	} frame = {
		.hdr = {
			.version_ext = LM_VERSION << 4 | 1,
			.proto = LM_PROTO_DGRAM,
			.len = htobe16(sizeof(frame.dgram) + sizeof(frame.text)),
			.dst_addr = address("7:962.3.14.300"),
			.src_addr = address("1.44.11"),
		},
		.dgram.dst_port = htobe16(7000),
		.text = { 'h', 'i' },
	};

	write_frame(ETH_P_LANDMARK, &frame, sizeof(frame));
}

int main(int argc, char **argv)
{
	static const struct {
		u32 magic;
		u16 major, minor;
		u32 unused[2], snap_len, link_type;
	} pcap = { 0xa1b2c3d4, 2, 4, {}, 65535, 1 };

	if (argc > 1) {
		for (int type = LM_MSG_BINDER; type < LM_MSG_BINDER_END; type++)
			printf("Data %s\n", lm_message_name(type));
		return 0;
	}
	fwrite(&pcap, sizeof(pcap), 1, stdout);
	for (int type = LM_MSG_BINDER; type < LM_MSG_BINDER_END; type++)
		write_message(type);
	write_datagram();
	return 0;
}
