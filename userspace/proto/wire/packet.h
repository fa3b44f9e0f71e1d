/* SPDX-License-Identifier: GPL-2.0 */
/* The little that the core reads and writes of data packets (section 4.2.1). */
#ifndef LM_PROTO_WIRE_PACKET_H
#define LM_PROTO_WIRE_PACKET_H

#include "proto/wire/message.h"

/* The payload of an echo request. */
struct lm_echo {
	u32 token;
	u16 hop_limit; /* that it left with */
};

#define LM_ECHO_LEN 6
#define LM_ECHO_PACKET_LEN (sizeof(struct lm_hdr) + LM_ECHO_LEN)

#define LM_CHECK_ANSWER 0x01
#define LM_CHECK_LEN 15
#define LM_SMALL_CHECK_SIZE (LM_HLEN + LM_CHECK_LEN)

/* A check that data frames reach a neighbour, or the answer to one. */
struct lm_check_packet {
	u64 cookie; /* the receiver's, for the session */
	u8 flags;
	u16 answered; /* the size of the check that this answers */
	u32 stamp; /* the asker's clock, which the answer repeats */
	u32 size; /* of this packet, which is padded to it */
};

/* The fields of a data header that reports need, in host order. */
struct lm_packet_head {
	struct lm_peer src, dst;
	u64 last_hop;
	u16 hop_limit;
	u8 proto;
};

struct lm_packet_head lm_packet_decode_head(const struct lm_hdr *hdr);
/* As much of the packet's payload as the data plane sent up. */
struct lm_bytes lm_packet_payload(const struct lm_upcall *upcall);
bool lm_packet_is_ip(struct lm_bytes payload);
/* Leaves @source as it is unless the payload is IP. */
void lm_packet_source(struct lm_bytes payload, struct lm_key *source);
/* The key that the packet in a report was bound by: its IP destination, or else its ID. */
struct lm_key lm_packet_key(const struct lm_msg *report);

struct lm_bytes lm_echo_encode(const struct lm_self *self, const struct lm_binding *to,
			       const struct lm_echo *echo, u8 space[LM_ECHO_PACKET_LEN]);
int lm_echo_decode(struct lm_bytes payload, struct lm_echo *echo);

/* Returns a packet of check->size bytes from router @from to router @to. The caller frees it. */
void *lm_check_encode(const struct lm_check_packet *check, u64 from, u64 to);
/* Returns -EOPNOTSUPP if the upcall is not about a check, or -EBADMSG. */
int lm_check_decode(const struct lm_upcall *upcall, struct lm_check_packet *check);

#endif
