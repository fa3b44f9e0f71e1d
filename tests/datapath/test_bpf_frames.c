// SPDX-License-Identifier: GPL-2.0
/* What the BPF data plane makes of single frames: verdicts, output, upcalls, holds and caps. */
#include <arpa/inet.h>
#include <netinet/ip6.h>

#include "datapath/bpf/provider.h"
#include "datapath/cases.h"
#include "datapath/fixture.h"

#define PAYLOAD (ETH_HLEN + LM_HLEN)

static int new_probe(void **state)
{
	rig_pin(0);
	*state = probe_new(&lm_datapath_bpf);
	return 0;
}

static int free_probe(void **state)
{
	probe_free(*state);
	return 0;
}

static void check_next_hop(const struct frame_case *test, const struct frame *out)
{
	u8 mac[ETH_ALEN];

	neighbor_mac(test->to, mac);
	assert_memory_equal(out->eth.h_dest, mac, ETH_ALEN);
	port_mac(out->port, mac);
	assert_memory_equal(out->eth.h_source, mac, ETH_ALEN);
	assert_int_equal(out->port, frame_from(test->to, 0, 0, 0).port);
	assert_int_equal(ntohs(out->eth.h_proto), ETH_P_LANDMARK);
	assert_int_equal(be64toh(out->hdr.last_hop), SELF_ID);
}

static void check_forwarded(const struct frame *in, const struct frame *out)
{
	struct frame want = *in;

	want.hdr.hop_limit = htons(ntohs(in->hdr.hop_limit) - 1);
	want.hdr.last_hop = htobe64(SELF_ID);
	want.hdr.dst_addr = in->hdr.alt_addr ?: in->hdr.dst_addr;
	want.hdr.alt_addr = 0;
	assert_int_equal(out->len, ETH_HLEN + lm_packet_len(&in->hdr, in->len - ETH_HLEN));
	assert_memory_equal(&out->hdr, &want.hdr, out->len - ETH_HLEN);
}

static void check_sent(const struct frame *in, const struct frame *out)
{
	assert_int_equal(lm_hdr_check(&out->hdr, out->len - ETH_HLEN), 0);
	assert_int_equal(out->hdr.proto, in->bytes[0] >> 4 == 4 ? LM_PROTO_IPV4 : LM_PROTO_IPV6);
	assert_int_equal(ntohs(out->hdr.hop_limit), 300);
	assert_int_equal(be64toh(out->hdr.src_addr), ADDR_SELF);
	assert_int_equal(be64toh(out->hdr.src_id), SELF_ID);
	assert_int_equal(out->len, PAYLOAD + in->len);
	assert_memory_equal(out->bytes + PAYLOAD, in->bytes, in->len);
}

static void check_case(const struct frame_case *test, const struct outcome *got)
{
	const struct frame *in = &test->frame, *out = &got->out;
	u32 offset = in->port == PORT_HOST ? 0 : ETH_HLEN + lm_hdr_len(&in->hdr);
	u32 len = offset ? ntohs(in->hdr.len) : in->len;

	assert_int_equal(got->nr_upcalls, test->upcall != NO_UPCALL);
	if (got->nr_upcalls) {
		assert_int_equal(got->upcall.reason, test->upcall);
		assert_int_equal(got->upcall.len, min(len, (u32)LM_UPCALL_BYTES));
		assert_memory_equal(got->upcall.data, in->bytes + offset, got->upcall.len);
		if (offset)
			assert_memory_equal(&got->upcall.hdr.src_addr, &in->hdr.src_addr, 16);
		if (test->upcall == LM_UPCALL_TOO_BIG)
			assert_int_equal(got->upcall.mtu, len - 1);
	}
	if (test->fate == LM_CNT_FORWARDED || test->fate == LM_CNT_SENT) {
		check_next_hop(test, out);
		(offset ? check_forwarded : check_sent)(in, out);
	} else if (test->fate == LM_CNT_DELIVERED && test->upcall != LM_UPCALL_ECHO) {
		assert_int_equal(out->port, PORT_HOST);
		assert_int_equal(out->len, len);
		assert_memory_equal(out->bytes, in->bytes + offset, len);
	} else {
		assert_int_equal(out->port, PORT_NONE);
	}
}

static void each_frame_meets_its_fate(void **state)
{
	const struct frame_case *cases;
	size_t count = frame_cases(&cases);

	for (size_t i = 0; i < count; i++) {
		struct outcome got;

		probe_send(*state, &cases[i].frame, &got);
		if (got.counted[cases[i].fate] != 1)
			rig_fail("%s: not counted as %s", cases[i].name,
				 lm_counter_name(cases[i].fate));
		check_case(&cases[i], &got);
	}
}

static void whichever_neighbor_has_the_short_cut(void **state)
{
	probe_greet(*state, FOREIGN);
	each_frame_meets_its_fate(state);
}

static void ignores_multicast_and_frames_for_others(void **state)
{
	struct frame frame = frame_from(WEST, ADDR_EAST, REMOTE_ID, 60), other = frame;
	struct probe *probe = *state;
	struct outcome got;

	other.eth.h_dest[5] ^= 0x40;
	probe_inject(probe, &other);
	memset(other.eth.h_dest, 0xff, ETH_ALEN);
	probe_inject(probe, &other);
	other = packet_to(BOUND_EAST, 100);
	other.bytes[offsetof(struct ip6_hdr, ip6_dst)] = 0xff;
	probe_inject(probe, &other);
	other.bytes[0] = 0;
	probe_inject(probe, &other);
	probe_send(probe, &frame, &got);
	assert_int_equal(router_count(probe->router, LM_CNT_HELD), 0);
	assert_int_equal(router_count(probe->router, LM_CNT_FORWARDED), 1);
	assert_int_equal(router_drops(probe->router), 0);
}

static void refuses_datagrams_for_sockets(void **state)
{
	struct frame frame = frame_from(WEST, ADDR_SELF, SELF_ID, 60);
	struct outcome got;

	frame.hdr.proto = LM_PROTO_DGRAM;
	probe_send(*state, &frame, &got);
	assert_int_equal(got.counted[LM_CNT_DROP_NO_SOCKET], 1);
}

static struct lm_object binding_for(u64 id, u32 flags)
{
	return (struct lm_object){ LM_OBJECT_BINDING,
				   .binding = { lm_key_from_id(id), { id, ADDR_EAST, 0, flags } } };
}

static void send_packets(struct probe *probe, u64 id, int count)
{
	for (int i = 0; i < count; i++) {
		struct frame packet = packet_to(id, 100 + 150 * i);
		struct outcome got;

		probe_send(probe, &packet, &got);
	}
}

static void releases_held_packets_in_order(void **state)
{
	struct lm_object binding = binding_for(BOUND_END, 0);
	struct probe *probe = *state;
	struct node *router = probe->router;
	struct frame out;

	send_packets(probe, BOUND_END, LM_MAX_HELD_PER_KEY + 1);
	assert_int_equal(router_count(router, LM_CNT_UPCALLS), LM_MAX_HELD_PER_KEY);
	assert_int_equal(router_count(router, LM_CNT_DROP_HOLD_FULL), 1);
	router_set(router, binding);
	for (int i = 0; i < LM_MAX_HELD_PER_KEY; i++) {
		struct frame packet = packet_to(BOUND_END, 100 + 150 * i);

		rig_wait(probe_take(probe, &out));
		check_sent(&packet, &out);
	}
	assert_int_equal(router->dp->ops->get(router->dp, &binding), 0);
	assert_int_equal(binding.binding.value.flags, LM_BINDING_F_USED);
}

static void a_negative_binding_reports_each_held_packet(void **state)
{
	struct probe *probe = *state;
	struct node *router = probe->router;

	send_packets(probe, BOUND_END, 3);
	router->nr_upcalls = 0;
	router_set(router, binding_for(BOUND_END, LM_BINDING_F_NEGATIVE));
	rig_wait(!router_poll(router) && router->nr_upcalls == 3);
	assert_int_equal(router->upcalls[2].reason, LM_UPCALL_UNREACHABLE);
	assert_int_equal(router_count(router, LM_CNT_DROP_UNRESOLVED), 3);
}

static void a_block_releases_what_is_held_for_it(void **state)
{
	struct lm_object block = binding_for(0xa000, 0), outer;
	struct probe *probe = *state;
	struct node *router = probe->router;
	struct frame out;

	send_packets(probe, 0xa001, 1);
	send_packets(probe, 0xa0ff, 1);
	send_packets(probe, 0xa100, 1);
	block.kind = LM_OBJECT_BLOCK;
	block.binding.len = 120;
	router_set(router, block);
	rig_wait(probe_take(probe, &out));
	rig_wait(probe_take(probe, &out));
	assert_int_equal(router_count(router, LM_CNT_SENT), 2);
	assert_int_equal(router->dp->ops->get(router->dp, &block), 0);
	assert_int_equal(block.binding.value.flags, LM_BINDING_F_USED);

	outer = block;
	block.binding.len++;
	assert_int_equal(router->dp->ops->get(router->dp, &block), -ENOENT);
	router_del(router, outer);
	send_packets(probe, 0xa001, 1);
	assert_int_equal(router_count(router, LM_CNT_HELD), 4);
}

static void pass_time(struct node *router, u64 msecs)
{
	lm_bpf_holds_tick(container_of(router->dp, struct lm_bpf, dp),
			  lm_clock_now() + msecs * MSEC);
}

static void a_sender_gets_half_of_the_hold_until_it_expires(void **state)
{
	struct frame other = ipv4_packet_to(BLOCK_IPV4 - 1, 100);
	const u32 half = LM_MAX_HELD / 2;
	struct probe *probe = *state;
	struct node *router = probe->router;
	struct outcome got;

	for (u32 i = 0; i < half + 10; i++) {
		struct frame packet = packet_to(BOUND_END + i, 100);

		probe_inject(probe, &packet);
	}
	rig_wait(router_count(router, LM_CNT_DROP_HOLD_FULL) == 10);
	assert_int_equal(router_count(router, LM_CNT_HELD), half);
	/* The ten that found no room asked for their names all the same. */
	rig_wait(!router_poll(router) && router->nr_upcalls >= half + 10);
	probe_send(probe, &other, &got);
	assert_int_equal(got.counted[LM_CNT_HELD], 1);

	router->nr_upcalls = 0;
	pass_time(router, LM_HOLD_MSECS / 2);
	assert_int_equal(router->nr_upcalls, half + 1);
	pass_time(router, LM_HOLD_MSECS);
	assert_int_equal(router_count(router, LM_CNT_DROP_UNRESOLVED), half + 1);
	send_packets(probe, BOUND_END, 1);
	assert_int_equal(router_count(router, LM_CNT_HELD), half + 2);
}

static void upcalls_are_limited_and_shared(void **state)
{
	struct frame frame = frame_from(WEST, ADDR_UNKNOWN, REMOTE_ID, 60);
	const int frames = 10 * LM_MAX_UPCALLS_PER_SEC;
	struct probe *probe = *state;
	struct node *router = probe->router;
	u64 began = rig_now();
	struct outcome got;

	for (int i = 0; i < frames; i += 100) {
		for (int burst = 0; burst < 100; burst++)
			probe_inject(probe, &frame);
		rig_wait(!router_poll(router) && router_drops(router) == i + 100U);
	}
	router_poll(router);
	assert_in_range(router->nr_upcalls, LM_MAX_UPCALLS_PER_SEC / 4,
			((rig_now() - began) / SEC + 2) * LM_MAX_UPCALLS_PER_SEC / 4);
	assert_int_equal(router->nr_upcalls + router_count(router, LM_CNT_UPCALLS_LIMITED), frames);
	frame.hdr.src_id = htobe64(HOST_ID);
	probe_send(probe, &frame, &got);
	assert_int_equal(got.nr_upcalls, 1);
}

static void flows_share_equal_paths_and_keep_to_one(void **state)
{
	struct frame frame = frame_from(WEST, ADDR_SHARED, REMOTE_ID, 60);
	int used[PORTS] = {};

	for (int flow = 0; flow < 256; flow++) {
		struct outcome first, second;

		frame.hdr.flow = flow;
		probe_send(*state, &frame, &first);
		frame.bytes[frame.len - 1]++;
		probe_send(*state, &frame, &second);
		assert_int_equal(first.out.port, second.out.port);
		used[first.out.port]++;
	}
	for (int port = 0; port < PORT_HOST; port++)
		assert_in_range(used[port], 75, 95);
}

static void a_full_table_refuses_only_the_excess(void **state)
{
	struct lm_object host = { LM_OBJECT_HOST };
	struct probe *probe = *state;
	struct node *router = probe->router;

	for (host.host = 1ULL << 32; !router_try(router, host); host.host++)
		assert_true(host.host < (1ULL << 32) + LM_MAX_HOSTS);
	assert_string_equal(router->dp->error.text, "the host table is full: it holds 4096");
	assert_int_equal(router_rows(router, LM_OBJECT_HOST), LM_MAX_HOSTS);
	assert_int_equal(router_count(router, LM_CNT_REFUSED), 1);
	host.host = HOST_ID;
	assert_int_equal(router_try(router, host), 0);
}

static void a_full_route_table_still_forwards(void **state)
{
	struct frame frame = frame_from(WEST, ADDR_DEEP, REMOTE_ID, 60);
	struct probe *probe = *state;
	struct outcome got;
	int err = 0;

	for (u64 i = 0; !err && i <= LM_MAX_ROUTES; i++)
		err = router_try(probe->router, route_to(0x0100ULL << 48 | i << 28, 36, NULL));
	assert_int_equal(err, -ENOSPC);
	assert_int_equal(router_rows(probe->router, LM_OBJECT_ROUTE), LM_MAX_ROUTES);
	probe_send(probe, &frame, &got);
	assert_int_equal(got.out.port, PORT_WEST);
	router_set(probe->router, route_to(ADDR_DEEP, 64, NULL));
	probe_send(probe, &frame, &got);
	assert_int_equal(got.counted[LM_CNT_DROP_BAD_ADDR], 1);
}

static void bad_rows_are_refused(void **state)
{
	struct probe *probe = *state;
	const struct lm_object rows[] = {
		route_to(0, 6, NULL),
		route_to(0, 68, NULL),
		route_to(1, 16, NULL),
		{ LM_OBJECT_ROUTE, .route.nr_paths = LM_MAX_PATHS + 1 },
		{ LM_OBJECT_ROUTE, .route.nr_paths = 1 },
		{ LM_OBJECT_LINK, .link.ifindex = 1 },
		{ LM_OBJECT_LINK, .link.ifindex = 999999 },
		{ LM_OBJECT_LINK, .link.ifindex = probe->ifindex[PORT_HOST] },
		{ LM_OBJECT_NEIGHBOR, .neighbor = { 1, 999999, { 2 } } },
		{ LM_OBJECT_HOST },
		{ LM_OBJECT_SELF },
	};
	u32 routes = router_rows(probe->router, LM_OBJECT_ROUTE);

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		probe->router->dp->error.text[0] = 0;
		assert_true(router_try(probe->router, rows[i]) < 0);
		assert_true(probe->router->dp->error.text[0]);
	}
	assert_int_equal(router_rows(probe->router, LM_OBJECT_ROUTE), routes);
	assert_int_equal(router_rows(probe->router, LM_OBJECT_LINK), PORT_HOST);
}

#define probe_test(name) cmocka_unit_test_setup_teardown(name, new_probe, free_probe)

int main(void)
{
	static const struct CMUnitTest tests[] = {
		probe_test(each_frame_meets_its_fate),
		probe_test(whichever_neighbor_has_the_short_cut),
		probe_test(ignores_multicast_and_frames_for_others),
		probe_test(refuses_datagrams_for_sockets),
		probe_test(releases_held_packets_in_order),
		probe_test(a_negative_binding_reports_each_held_packet),
		probe_test(a_block_releases_what_is_held_for_it),
		probe_test(a_sender_gets_half_of_the_hold_until_it_expires),
		probe_test(upcalls_are_limited_and_shared),
		probe_test(flows_share_equal_paths_and_keep_to_one),
		probe_test(a_full_table_refuses_only_the_excess),
		probe_test(a_full_route_table_still_forwards),
		probe_test(bad_rows_are_refused),
	};

	need_root();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
