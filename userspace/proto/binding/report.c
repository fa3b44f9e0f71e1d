// SPDX-License-Identifier: GPL-2.0
/* The data plane's upcalls, the reports that they become, and echo. */
#include <netinet/ip.h>
#include <netinet/ip6.h>

#include "proto/binding/binder.h"
#include "proto/check.h"

#define REPORT_COST (SEC / LM_MAX_REPORTS_PER_SEC)
#define REPORT_BURST 200
/* One flow must not use up the reports of all. Flows that share a bucket share its limit. */
#define FLOW_BUCKETS 64
#define FLOW_GAP (10 * MSEC)

/* An echo request holds its token and the hop limit that it left with. */
#define ECHO_LEN 6

void lm_report_icmp(struct lm_binder *b, enum lm_failure failure, u32 mtu, const u8 *packet,
		    size_t len)
{
	if (len)
		lm_binder_raise(b, &(struct lm_name_event){
					   LM_NAME_ICMP, .icmp = { failure, mtu, packet, len } });
}

static bool may_report(struct lm_binder *b)
{
	u64 now = lm_binder_now(b);

	if (b->report_clock >= now + REPORT_BURST * REPORT_COST) {
		b->count[LM_BC_REPORTS_LIMITED]++;
		return false;
	}
	b->report_clock = max(b->report_clock, now) + REPORT_COST;
	b->count[LM_BC_REPORTS]++;
	return true;
}

static bool may_report_flow(struct lm_binder *b, const struct lm_upcall *upcall)
{
	u64 flow =
		lm_mix(be64toh(upcall->hdr.src_id) + upcall->reason) ^ be64toh(upcall->hdr.dst_id);
	u64 *next;

	if (!b->report_flows)
		b->report_flows = xzalloc(FLOW_BUCKETS * sizeof(*next));
	next = &b->report_flows[lm_mix(flow) % FLOW_BUCKETS];
	if (lm_binder_now(b) < *next) {
		b->count[LM_BC_REPORTS_LIMITED]++;
		return false;
	}
	*next = lm_binder_now(b) + FLOW_GAP;
	return may_report(b);
}

static struct lm_peer source_of(const struct lm_hdr *hdr)
{
	return (struct lm_peer){ be64toh(hdr->src_id), be64toh(hdr->src_addr) };
}

static void answer_echo(struct lm_binder *b, const struct lm_hdr *hdr, enum lm_failure failure,
			u32 token, u16 hops)
{
	const struct lm_advert *steering = lm_core_steering_for(b->core, be64toh(hdr->dst_addr));
	struct lm_record landmark = {};
	struct lm_msg msg;

	lm_msg_init(b, &msg, LM_MSG_ECHO_REPLY, be64toh(hdr->dst_id));
	lm_binder_record(b, &msg.record);
	if (failure == LM_FAILURE_NONE)
		steering = b->router->advert;
	if (steering)
		lm_advert_record(steering, &landmark);
	msg.reason = failure;
	msg.serial = token;
	msg.distance = hops;
	msg.peer = landmark.owner;
	memcpy(msg.text, landmark.name, sizeof(msg.text));
	lm_send(b, &msg, source_of(hdr));
}

static void echo(struct lm_binder *b, const struct lm_upcall *upcall, enum lm_failure failure)
{
	struct lm_reader r = lm_reader(upcall->data, min(upcall->len, (u16)LM_UPCALL_BYTES));
	u32 token = lm_get(&r, 4);
	u16 hop_limit = lm_get(&r, 2);

	if (r.bad || hop_limit < be16toh(upcall->hdr.hop_limit))
		b->count[LM_BC_SENSELESS]++;
	else if (may_report(b))
		answer_echo(b, &upcall->hdr, failure, token,
			    hop_limit - be16toh(upcall->hdr.hop_limit) + 1);
}

void lm_report_echo_reply(struct lm_binder *b, struct lm_msg *msg)
{
	struct lm_name_event event = {
		LM_NAME_PROBED,
		.probed = { msg->serial, msg->reason, msg->distance, msg->head.src.id,
			    msg->head.src.addr, msg->record.name, msg->peer.id, msg->peer.addr,
			    msg->text },
	};

	if (msg->reason > LM_FAILURE_TOO_BIG)
		b->count[LM_BC_SENSELESS]++;
	else
		lm_binder_raise(b, &event);
}

static struct lm_neighbor *first_hop(const struct lm_binder *b, u64 addr)
{
	struct lm_known known;

	return addr && lm_known_by_addr(b->core, addr, &known) ? known.via : NULL;
}

static struct lm_hdr echo_header(const struct lm_self *self, const struct lm_binding *to, u16 hops)
{
	return (struct lm_hdr){
		.version_ext = LM_VERSION << 4,
		.proto = LM_PROTO_ECHO,
		.hop_limit = htobe16(hops ?: self->hop_limit),
		.len = htobe16(ECHO_LEN),
		.dst_addr = htobe64(to->addr),
		.dst_id = htobe64(to->id),
		.last_hop = htobe64(self->id),
		.src_addr = htobe64(self->addr),
		.src_id = htobe64(self->id),
		.alt_addr = htobe64(to->alt_addr),
	};
}

int lm_core_probe(struct lm_core *core, u64 now, const struct lm_whereabouts *to, u16 hops,
		  u32 token)
{
	struct lm_binding binding = { to->id, to->addr, to->alt_addr };
	struct lm_binder *b = lm_binder_enter(core, now);
	bool here = to->id == b->router->self.id || lm_host_find(b, to->id);
	struct lm_neighbor *via = first_hop(b, to->addr);
	struct {
		struct lm_hdr hdr;
		u8 payload[ECHO_LEN];
	} frame;
	struct lm_writer w = lm_writer(frame.payload, ECHO_LEN);

	if (!to->id || !to->addr)
		return -EINVAL;
	if (!via && to->alt_addr) {
		binding = (struct lm_binding){ to->id, to->alt_addr };
		via = first_hop(b, to->alt_addr);
	}
	frame.hdr = echo_header(&b->router->self, &binding, hops);
	if (here || !via) {
		answer_echo(b, &frame.hdr, here ? LM_FAILURE_NONE : LM_FAILURE_BAD_ADDR, token, 0);
		return 0;
	}
	lm_put(&w, token, 4);
	lm_put(&w, be16toh(frame.hdr.hop_limit), 2);
	b->router->ops->send(b->router->context, lm_neighbor_hop(via)->ifindex,
			     lm_neighbor_hop(via)->mac, ETH_P_LANDMARK, &frame, sizeof(frame));
	return 0;
}

/* The key that the reported packet was bound by. */
static struct lm_key key_of(const struct lm_msg *report)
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

void lm_report_receive(struct lm_binder *b, struct lm_msg *msg)
{
	struct lm_key key = key_of(msg);

	if (msg->reason == LM_FAILURE_BAD_ADDR)
		lm_cache_bad_addr(b, &key, msg);
	else if (msg->reason > LM_FAILURE_BAD_ADDR && msg->reason <= LM_FAILURE_TOO_BIG)
		lm_report_icmp(b, msg->reason, msg->mtu, msg->data, msg->len);
	else
		b->count[LM_BC_SENSELESS]++;
}

static void report(struct lm_binder *b, const struct lm_upcall *upcall, enum lm_failure failure)
{
	const struct lm_hdr *hdr = &upcall->hdr;
	struct lm_msg msg;

	if (hdr->proto == LM_PROTO_ECHO) {
		echo(b, upcall, failure);
		return;
	}
	if (!may_report_flow(b, upcall))
		return;
	lm_msg_init(b, &msg, LM_MSG_REPORT, be64toh(hdr->dst_id));
	msg.reason = failure;
	msg.proto = hdr->proto;
	msg.mtu = upcall->mtu;
	msg.peer.addr = be64toh(hdr->dst_addr);
	if (hdr->proto == LM_PROTO_IPV4 || hdr->proto == LM_PROTO_IPV6)
		msg.len = min(upcall->len, (u16)LM_UPCALL_BYTES);
	memcpy(msg.data, upcall->data, msg.len);
	lm_send(b, &msg, source_of(hdr));
}

static bool is_ip(const struct lm_upcall *upcall)
{
	return upcall->len && (upcall->data[0] >> 4 == 4 || upcall->data[0] >> 4 == 6);
}

void lm_core_upcall(struct lm_core *core, u64 now, const struct lm_upcall *upcall)
{
	struct lm_binder *b = lm_binder_enter(core, now);

	switch (upcall->reason) {
	case LM_UPCALL_MISS:
		lm_cache_miss(b, &upcall->key);
		break;
	case LM_UPCALL_HINT:
		lm_cache_hint(b, &upcall->key, source_of(&upcall->hdr));
		break;
	case LM_UPCALL_STALE:
		lm_cache_stale(b, &upcall->key, source_of(&upcall->hdr));
		break;
	case LM_UPCALL_UNREACHABLE:
		if (is_ip(upcall))
			lm_report_icmp(b, LM_FAILURE_UNKNOWN_NAME, 0, upcall->data,
				       min(upcall->len, (u16)LM_UPCALL_BYTES));
		break;
	case LM_UPCALL_BAD_ADDR:
		report(b, upcall, LM_FAILURE_BAD_ADDR);
		break;
	case LM_UPCALL_HOP_LIMIT:
		report(b, upcall, LM_FAILURE_HOP_LIMIT);
		break;
	case LM_UPCALL_NO_TRANSIT:
		report(b, upcall, LM_FAILURE_NO_TRANSIT);
		break;
	case LM_UPCALL_TOO_BIG:
		report(b, upcall, LM_FAILURE_TOO_BIG);
		break;
	case LM_UPCALL_ECHO:
		if (lm_hdr_is_check(&upcall->hdr))
			lm_check_receive(core, upcall);
		else
			echo(b, upcall, LM_FAILURE_NONE);
		break;
	default:
		b->count[LM_BC_SENSELESS]++;
	}
}
