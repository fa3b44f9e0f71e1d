// SPDX-License-Identifier: GPL-2.0
/*
 * Reports tell a packet's source that it was dropped, like HOST_BAD_ADDR in section 4.2.1.2.
 * An echo request is a packet that is reported wherever it ends, even at its destination.
 */
#include <stdio.h>

#include "proto/relay/private.h"
#include "proto/wire/packet.h"

void lm_relay_raise_icmp(struct lm_relay *relay, enum lm_failure failure, u32 mtu,
			 struct lm_bytes packet)
{
	struct lm_name_event event = { LM_NAME_ICMP,
				       .icmp = { failure, mtu, packet.data, packet.len } };

	if (packet.len)
		lm_raise_name(relay->router, &event);
}

/* Takes a token from the router's bucket, or returns -EBUSY. */
static int charge_router(struct lm_relay *relay)
{
	const u64 price = SEC / LM_MAX_REPORTS_PER_SEC;
	struct lm_router *router = relay->router;

	if (relay->report_clock >= router->now + LM_REPORT_BURST * price) {
		router->count[LM_COUNT_REPORTS_LIMITED]++;
		return -EBUSY;
	}
	relay->report_clock = max(relay->report_clock, router->now) + price;
	router->count[LM_COUNT_REPORTS]++;
	return 0;
}

static int charge_flow(struct lm_relay *relay, const struct lm_packet_head *packet, u8 reason)
{
	u64 flow = lm_mix(packet->src.id + reason) ^ packet->dst.id;
	u64 *next;

	if (!relay->report_flows)
		relay->report_flows = xzalloc(LM_REPORT_FLOW_BUCKETS * sizeof(*next));
	next = &relay->report_flows[lm_mix(flow) % LM_REPORT_FLOW_BUCKETS];
	if (relay->router->now < *next) {
		relay->router->count[LM_COUNT_REPORTS_LIMITED]++;
		return -EBUSY;
	}
	*next = relay->router->now + LM_REPORT_FLOW_GAP;
	return 0;
}

static void send_echo_reply(struct lm_relay *relay, const struct lm_packet_head *packet,
			    enum lm_failure failure, u32 token, u16 hops)
{
	const struct lm_landmark *match = lm_table_match(relay->table, packet->dst.addr);
	const struct lm_advert *steering = match ? match->advert : NULL;
	struct lm_msg msg;

	lm_relay_compose(relay, &msg, LM_MSG_ECHO_REPLY, packet->dst.id);
	memcpy(msg.record.name, relay->router->name, sizeof(msg.record.name));
	msg.reason = failure;
	msg.serial = token;
	msg.distance = hops;
	if (failure == LM_FAILURE_NONE)
		steering = relay->router->advert;
	if (steering) {
		msg.peer = (struct lm_peer){ steering->id, lm_advert_addr(steering) };
		snprintf(msg.text, sizeof(msg.text), "%s", steering->name);
	}
	lm_relay_send(relay, &msg, packet->src);
}

static void answer_echo(struct lm_relay *relay, const struct lm_upcall *upcall,
			enum lm_failure failure)
{
	struct lm_packet_head packet = lm_packet_decode_head(&upcall->hdr);
	struct lm_echo echo;

	if (lm_echo_decode(lm_packet_payload(upcall), &echo) || echo.hop_limit < packet.hop_limit)
		relay->router->count[LM_COUNT_INVALID]++;
	else if (!charge_router(relay))
		send_echo_reply(relay, &packet, failure, echo.token,
				echo.hop_limit - packet.hop_limit + 1);
}

void lm_report_receive_echo(struct lm_relay *relay, const struct lm_msg *msg)
{
	struct lm_name_event event = {
		LM_NAME_PROBED,
		.probed = { msg->serial, msg->reason, msg->distance, msg->head.src.id,
			    msg->head.src.addr, msg->record.name, msg->peer.id, msg->peer.addr,
			    msg->text },
	};

	if (msg->reason > LM_FAILURE_TOO_BIG)
		relay->router->count[LM_COUNT_INVALID]++;
	else
		lm_raise_name(relay->router, &event);
}

static const struct lm_neighbor *first_hop(const struct lm_relay *relay, u64 addr)
{
	const struct lm_landmark *lm = lm_table_match(relay->table, addr);

	return lm ? lm->via : NULL;
}

int lm_relay_probe(struct lm_relay *relay, const struct lm_whereabouts *to, bool here, u16 hops,
		   u32 token)
{
	struct lm_binding binding = { to->id, to->addr, to->alt_addr };
	const struct lm_neighbor *via = first_hop(relay, to->addr);
	const struct lm_router *router = relay->router;
	struct lm_echo echo = { token, hops ?: router->self.hop_limit };
	u8 space[LM_ECHO_PACKET_LEN];
	struct lm_bytes packet;

	if (!to->id || !to->addr)
		return -EINVAL;
	if (!via && to->alt_addr) {
		binding = (struct lm_binding){ to->id, to->alt_addr };
		via = first_hop(relay, to->alt_addr);
	}
	if (here || !via) {
		struct lm_packet_head head = { { router->self.id, router->self.addr },
					       { binding.id, binding.addr } };

		send_echo_reply(relay, &head, here ? LM_FAILURE_NONE : LM_FAILURE_BAD_ADDR, token,
				0);
		return 0;
	}
	packet = lm_echo_encode(&router->self, &binding, &echo, space);
	router->ops->send(router->context, via->hop.ifindex, via->hop.mac, ETH_P_LANDMARK,
			  packet.data, packet.len);
	return 0;
}

void lm_report_receive(struct lm_relay *relay, const struct lm_msg *msg)
{
	struct lm_key key = lm_packet_key(msg);

	if (msg->reason == LM_FAILURE_BAD_ADDR)
		relay->ops->bad_address(relay->context, &key, msg);
	else if (msg->reason > LM_FAILURE_BAD_ADDR && msg->reason <= LM_FAILURE_TOO_BIG)
		lm_relay_raise_icmp(relay, msg->reason, msg->mtu,
				    (struct lm_bytes){ msg->data, msg->len });
	else
		relay->router->count[LM_COUNT_INVALID]++;
}

static void report(struct lm_relay *relay, const struct lm_upcall *upcall, enum lm_failure failure)
{
	struct lm_packet_head packet = lm_packet_decode_head(&upcall->hdr);
	struct lm_bytes payload = lm_packet_payload(upcall);
	struct lm_msg msg;

	if (packet.proto == LM_PROTO_ECHO) {
		answer_echo(relay, upcall, failure);
		return;
	}
	if (charge_flow(relay, &packet, upcall->reason) || charge_router(relay))
		return;
	lm_relay_compose(relay, &msg, LM_MSG_REPORT, packet.dst.id);
	msg.reason = failure;
	msg.proto = packet.proto;
	msg.mtu = upcall->mtu;
	msg.peer.addr = packet.dst.addr;
	if (packet.proto == LM_PROTO_IPV4 || packet.proto == LM_PROTO_IPV6)
		msg.len = payload.len;
	memcpy(msg.data, payload.data, msg.len);
	lm_relay_send(relay, &msg, packet.src);
}

void lm_relay_upcall(struct lm_relay *relay, const struct lm_upcall *upcall)
{
	switch (upcall->reason) {
	case LM_UPCALL_UNREACHABLE:
		if (lm_packet_is_ip(lm_packet_payload(upcall)))
			lm_relay_raise_icmp(relay, LM_FAILURE_UNKNOWN_NAME, 0,
					    lm_packet_payload(upcall));
		break;
	case LM_UPCALL_BAD_ADDR:
		report(relay, upcall, LM_FAILURE_BAD_ADDR);
		break;
	case LM_UPCALL_HOP_LIMIT:
		report(relay, upcall, LM_FAILURE_HOP_LIMIT);
		break;
	case LM_UPCALL_NO_TRANSIT:
		report(relay, upcall, LM_FAILURE_NO_TRANSIT);
		break;
	case LM_UPCALL_TOO_BIG:
		report(relay, upcall, LM_FAILURE_TOO_BIG);
		break;
	case LM_UPCALL_ECHO:
		answer_echo(relay, upcall, LM_FAILURE_NONE);
		break;
	default:
		relay->router->count[LM_COUNT_INVALID]++;
	}
}
