// SPDX-License-Identifier: GPL-2.0
#include <netinet/ip.h>
#include <netinet/ip6.h>

#include "proto/wire/codec.h"
#include "proto/wire/packet.h"

static const struct lm_field *const echo_fields =
	LM_FIELDS(LM_NUMBER(struct lm_echo, token), LM_NUMBER(struct lm_echo, hop_limit));

static const struct lm_field *const check_fields = LM_FIELDS(
	LM_NUMBER(struct lm_check_packet, cookie), LM_NUMBER(struct lm_check_packet, flags),
	LM_NUMBER(struct lm_check_packet, answered), LM_NUMBER(struct lm_check_packet, stamp));

struct lm_packet_head lm_packet_decode_head(const struct lm_hdr *hdr)
{
	return (struct lm_packet_head){
		.src = { be64toh(hdr->src_id), be64toh(hdr->src_addr) },
		.dst = { be64toh(hdr->dst_id), be64toh(hdr->dst_addr) },
		.last_hop = be64toh(hdr->last_hop),
		.hop_limit = be16toh(hdr->hop_limit),
		.proto = hdr->proto,
	};
}

struct lm_bytes lm_packet_payload(const struct lm_upcall *upcall)
{
	return (struct lm_bytes){ upcall->data, min(upcall->len, (u16)LM_UPCALL_BYTES) };
}

bool lm_packet_is_ip(struct lm_bytes payload)
{
	u8 version = payload.len ? payload.data[0] >> 4 : 0;

	return version == 4 || version == 6;
}

void lm_packet_source(struct lm_bytes payload, struct lm_key *source)
{
	__be32 ipv4;

	if (payload.len >= sizeof(struct ip6_hdr) && payload.data[0] >> 4 == 6) {
		memcpy(source, payload.data + offsetof(struct ip6_hdr, ip6_src), sizeof(*source));
	} else if (payload.len >= sizeof(struct iphdr) && payload.data[0] >> 4 == 4) {
		memcpy(&ipv4, payload.data + offsetof(struct iphdr, saddr), sizeof(ipv4));
		*source = lm_key_from_ipv4(ipv4);
	}
}

struct lm_key lm_packet_key(const struct lm_msg *report)
{
	struct lm_key key = lm_key_from_id(report->head.id);
	__be32 ipv4;

	if (report->proto == LM_PROTO_IPV6 && report->len >= sizeof(struct ip6_hdr)) {
		memcpy(&key, report->data + offsetof(struct ip6_hdr, ip6_dst), sizeof(key));
	} else if (report->proto == LM_PROTO_IPV4 && report->len >= sizeof(struct iphdr)) {
		memcpy(&ipv4, report->data + offsetof(struct iphdr, daddr), sizeof(ipv4));
		key = lm_key_from_ipv4(ipv4);
	}
	return key;
}

struct lm_bytes lm_echo_encode(const struct lm_self *self, const struct lm_binding *to,
			       const struct lm_echo *echo, u8 space[LM_ECHO_PACKET_LEN])
{
	struct lm_writer w = lm_writer(space, LM_ECHO_PACKET_LEN);
	const struct lm_hdr hdr = {
		.version_ext = LM_VERSION << 4,
		.proto = LM_PROTO_ECHO,
		.hop_limit = htobe16(echo->hop_limit),
		.len = htobe16(LM_ECHO_LEN),
		.dst_addr = htobe64(to->addr),
		.dst_id = htobe64(to->id),
		.last_hop = htobe64(self->id),
		.src_addr = htobe64(self->addr),
		.src_id = htobe64(self->id),
		.alt_addr = htobe64(to->alt_addr),
	};

	lm_put_bytes(&w, &hdr, sizeof(hdr));
	lm_fields_write(&w, echo_fields, echo);
	return (struct lm_bytes){ space, lm_written(&w) };
}

int lm_echo_decode(struct lm_bytes payload, struct lm_echo *echo)
{
	struct lm_reader r = lm_reader(payload.data, payload.len);

	lm_fields_read(&r, echo_fields, echo);
	return r.bad ? -EBADMSG : 0;
}

void *lm_check_encode(const struct lm_check_packet *check, u64 from, u64 to)
{
	struct lm_hdr *hdr = xzalloc(check->size);
	struct lm_writer w = lm_writer(hdr + 1, LM_CHECK_LEN);

	*hdr = (struct lm_hdr){
		.version_ext = LM_VERSION << 4,
		.proto = LM_PROTO_ECHO,
		.flags = LM_HDR_F_CHECK,
		.hop_limit = htobe16(1),
		.len = htobe16(check->size - LM_HLEN),
		.dst_id = htobe64(to),
		.last_hop = htobe64(from),
		.src_id = htobe64(from),
	};
	lm_fields_write(&w, check_fields, check);
	return hdr;
}

int lm_check_decode(const struct lm_upcall *upcall, struct lm_check_packet *check)
{
	struct lm_reader r = lm_reader(upcall->data, lm_packet_payload(upcall).len);

	if (upcall->reason != LM_UPCALL_ECHO || !lm_hdr_is_check(&upcall->hdr))
		return -EOPNOTSUPP;
	lm_fields_read(&r, check_fields, check);
	check->size = LM_HLEN + be16toh(upcall->hdr.len);
	return r.bad || check->size > UINT16_MAX ? -EBADMSG : 0;
}
