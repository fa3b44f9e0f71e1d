// SPDX-License-Identifier: GPL-2.0
/*
 * What IP forwarding does for a packet, and so must ours: fragments, priority tags and fair
 * queues. It runs on BPF, and in a virtual machine on the module as well.
 */
#include <arpa/inet.h>
#include <netinet/ip.h>
#include <stdio.h>

#include "datapath/fixture.h"
#include "datapath/probe.h"

#define FLOWS 8

static const struct lm_datapath_ops *plane = &lm_datapath_bpf;

static int new_probe(void **state)
{
	*state = probe_new(plane);
	return 0;
}

static int free_probe(void **state)
{
	probe_free(*state);
	return 0;
}

static u16 sum_of(const u8 *bytes, u32 len)
{
	u32 sum = 0;

	for (u32 i = 0; i < len; i += 2)
		sum += bytes[i] << 8 | bytes[i + 1];
	return sum % 0xffff;
}

static struct frame ipv4(u32 len, u16 frag_off, const u8 *options, u32 options_len)
{
	struct frame packet = ipv4_packet_to(BOUND_IPV4, len);
	struct iphdr ip;

	memcpy(&ip, packet.bytes, sizeof(ip));
	ip.ihl += options_len / 4;
	ip.frag_off = htons(frag_off);
	memcpy(packet.bytes, &ip, sizeof(ip));
	if (options)
		memcpy(packet.bytes + sizeof(ip), options, options_len);
	ip.check = htons(~sum_of(packet.bytes, ip.ihl * 4));
	memcpy(packet.bytes, &ip, sizeof(ip));
	return packet;
}

static struct frame in_transit(const struct frame *packet, u64 addr, u32 extension_units)
{
	u32 extension = extension_units * LM_EXT_UNIT;
	struct frame frame = frame_from(WEST, addr, REMOTE_ID + 1, packet->len);

	frame.hdr.proto = LM_PROTO_IPV4;
	frame.hdr.version_ext |= extension_units;
	memset(frame.bytes + ETH_HLEN + LM_HLEN, 0xee, extension);
	memcpy(frame.bytes + ETH_HLEN + LM_HLEN + extension, packet->bytes, packet->len);
	frame.len += extension;
	return frame;
}

static struct iphdr ip_in(const u8 *bytes)
{
	struct iphdr ip;

	memcpy(&ip, bytes, sizeof(ip));
	return ip;
}

/* Takes the fragments of @packet, in order. Returns how many there were. */
static u32 reassemble(struct probe *probe, const struct frame *packet, u32 mtu,
		      const u8 *later_options)
{
	struct iphdr whole = ip_in(packet->bytes);
	u32 ip_len = whole.ihl * 4, at = ip_len, count = 0;
	struct frame out;

	for (; at < packet->len; count++) {
		const u8 *bytes;
		u32 piece, len;

		rig_wait(probe_take(probe, &out));
		bytes = out.bytes + ETH_HLEN + lm_hdr_len(&out.hdr);
		len = ntohs(ip_in(bytes).tot_len);
		piece = len - ip_len;
		assert_int_equal(ntohs(out.eth.h_proto), ETH_P_LANDMARK);
		assert_int_equal(out.eth.h_source[5], out.port);
		assert_int_equal(be64toh(out.hdr.last_hop), SELF_ID);
		for (const u8 *extension = out.bytes + ETH_HLEN + LM_HLEN; extension < bytes;)
			assert_int_equal(*extension++, 0xee);
		assert_in_range(out.len - ETH_HLEN, 0, mtu);
		assert_int_equal(ntohs(out.hdr.len), len);
		assert_int_equal(out.len, bytes - out.bytes + len);
		assert_int_equal(sum_of(bytes, ip_len), 0);
		assert_int_equal(ntohs(ip_in(bytes).frag_off),
				 (ntohs(whole.frag_off) + (at - ip_len) / 8) |
					 (at + piece < packet->len ? IP_MF : 0));
		assert_memory_equal(bytes + sizeof(whole),
				    count && later_options ? later_options :
							     packet->bytes + sizeof(whole),
				    ip_len - sizeof(whole));
		assert_memory_equal(bytes + ip_len, packet->bytes + at, piece);
		at += piece;
	}
	assert_int_equal(at, packet->len);
	assert_int_equal(router_drops(probe->router), 0);
	return count;
}

static u32 cross(struct probe *probe, struct frame packet, u64 addr, u32 mtu, u32 extension_units)
{
	struct frame frame = in_transit(&packet, addr, extension_units);

	probe_inject(probe, &frame);
	return reassemble(probe, &packet, mtu, NULL);
}

static void ipv4_is_fragmented_at_a_narrow_link(void **state)
{
	const u32 room = NARROW_MTU - LM_HLEN;
	struct probe *probe = *state;

	assert_int_equal(cross(probe, ipv4(room, 0, NULL, 0), ADDR_NARROW, NARROW_MTU, 0), 1);
	for (u32 len = room + 1; len <= ETH_DATA_LEN - LM_HLEN; len += 11)
		assert_int_equal(cross(probe, ipv4(len, 0, NULL, 0), ADDR_NARROW, NARROW_MTU, 0),
				 2);
	assert_int_equal(cross(probe, ipv4(1330, 0, NULL, 0), ADDR_FAR_NARROW, FAR_MTU, 0), 2);
	assert_int_equal(cross(probe, ipv4(1300, 0, NULL, 0), ADDR_NARROW, NARROW_MTU, 15), 2);
	assert_int_equal(cross(probe, ipv4(1404, IP_MF | 200, NULL, 0), ADDR_NARROW, NARROW_MTU, 0),
			 2);
	node_run(probe->router, "ip link set narrow mtu 200");
	router_poll(probe->router);
	assert_int_equal(cross(probe, ipv4(1444, 0, NULL, 0), ADDR_NARROW, 200, 0), 12);
}

static void only_some_options_are_copied(void **state)
{
	static const u8 options[] = { IPOPT_NOP, IPOPT_RR, 7, 4, 0,	    0,	      0, 0,
				      IPOPT_RA,	 4,	   0, 0, IPOPT_END, IPOPT_RR, 3, 4 };
	static const u8 later[] = { 1,	      1, 1, 1, 1,	  1,	    1, 1,
				    IPOPT_RA, 4, 0, 0, IPOPT_END, IPOPT_RR, 3, 4 };
	struct frame packet = ipv4(1400, 0, options, sizeof(options));
	struct frame frame = in_transit(&packet, ADDR_NARROW, 0);

	probe_inject(*state, &frame);
	assert_int_equal(reassemble(*state, &packet, NARROW_MTU, later), 2);
}

static void our_own_ipv4_is_fragmented_too(void **state)
{
	struct frame packet = ipv4(1490, 0, NULL, 0);

	probe_inject(*state, &packet);
	assert_int_equal(reassemble(*state, &packet, ETH_DATA_LEN, NULL), 2);
}

static void what_may_not_be_fragmented_is_reported(void **state)
{
	struct frame packets[] = { ipv4(1400, IP_DF, NULL, 0), ipv4(1400, IP_OFFMASK, NULL, 0),
				   ipv4(1400, 0, NULL, 0) };
	struct outcome outcome;

	packets[2].len--;
	for (size_t i = 0; i < ARRAY_SIZE(packets); i++) {
		struct frame frame = in_transit(&packets[i], ADDR_NARROW, 0);

		probe_send(*state, &frame, &outcome);
		assert_int_equal(outcome.counted[LM_CNT_DROP_TOO_BIG], 1);
		assert_int_equal(outcome.upcall.mtu, NARROW_MTU - LM_HLEN);
	}
}

static struct frame tagged(struct frame frame, u16 type, u16 control)
{
	const __be16 tag[] = { htons(type), htons(control) };
	u8 *at = frame.bytes + offsetof(struct ethhdr, h_proto);

	memmove(at + sizeof(tag), at, frame.bytes + frame.len - at);
	memcpy(at, tag, sizeof(tag));
	frame.len += sizeof(tag);
	return frame;
}

static void assert_tags_ignored(struct probe *probe, struct frame frame)
{
	struct outcome plain, outcome;

	probe_send(probe, &frame, &plain);
	for (int tags = 0; tags < 3; tags++) {
		frame = tagged(frame, tags == 1 ? ETH_P_8021AD : ETH_P_8021Q, 5 << 13);
		probe_send(probe, &frame, &outcome);
		assert_int_equal(outcome.out.port, plain.out.port);
		assert_int_equal(outcome.out.len, plain.out.len);
		assert_memory_equal(outcome.out.bytes, plain.out.bytes, plain.out.len);
	}
}

static void priority_tags_are_ignored(void **state)
{
	assert_tags_ignored(*state, frame_from(WEST, ADDR_EAST, REMOTE_ID + 1, 200));
	assert_tags_ignored(*state, frame_from(WEST, ADDR_SELF, SELF_ID, 200));
}

static void another_vlan_is_not_ours(void **state)
{
	struct frame frame = frame_from(WEST, ADDR_EAST, REMOTE_ID + 1, 200);
	struct frame others[] = { tagged(frame, ETH_P_8021Q, 7),
				  tagged(tagged(frame, ETH_P_8021Q, 7), ETH_P_8021Q, 0) };
	struct probe *probe = *state;
	struct outcome outcome;

	rig_pin(0);
	for (size_t i = 0; i < ARRAY_SIZE(others); i++)
		probe_inject(probe, &others[i]);
	probe_send(probe, &frame, &outcome);
	rig_unpin();
	assert_int_equal(router_count(probe->router, LM_CNT_FORWARDED), 1);
	assert_int_equal(router_drops(probe->router), 0);
}

static void assert_flows_queue_apart(struct probe *probe)
{
	struct frame frame = frame_from(WEST, ADDR_EAST, REMOTE_ID + 1, 1000);
	u64 expected = router_count(probe->router, LM_CNT_FORWARDED);

	node_run(probe->router,
		 "tc qdisc replace dev east root handle 1: tbf rate 8bit burst 1600 limit 1000000");
	if (!node_try(probe->router,
		      "tc qdisc add dev east parent 1:1 fq_codel flows 65536 target 100s 2>&-"))
		skip();
	router_poll(probe->router);
	for (int i = 0; i < 4 * FLOWS; i++, expected++) {
		frame.hdr.flow = i % FLOWS;
		probe_inject(probe, &frame);
	}
	rig_wait(router_count(probe->router, LM_CNT_FORWARDED) == expected);
	rig_wait(node_try(probe->router,
			  "[ $(tc class show dev east | grep -c '^class fq_codel') = %d ]", FLOWS));
	node_run(probe->router, "tc qdisc del dev east root");
}

/* Receive packet steering gives every frame of ours one hash, before we see it. */
static void transit_flows_queue_apart(void **state)
{
	struct probe *probe = *state;

	assert_flows_queue_apart(probe);
	if (!node_try(probe->router, "unshare -m sh -c 'mount -t sysfs none /sys && "
				     "echo 1 >/sys/class/net/west/queues/rx-0/rps_cpus' 2>&-"))
		skip();
	assert_flows_queue_apart(probe);
}

#define probe_test(name) cmocka_unit_test_setup_teardown(name, new_probe, free_probe)

int main(void)
{
	static const struct CMUnitTest tests[] = {
		probe_test(ipv4_is_fragmented_at_a_narrow_link),
		probe_test(only_some_options_are_copied),
		probe_test(our_own_ipv4_is_fragmented_too),
		probe_test(what_may_not_be_fragmented_is_reported),
		probe_test(priority_tags_are_ignored),
		probe_test(another_vlan_is_not_ours),
		probe_test(transit_flows_queue_apart),
	};
	int failures;

	need_root();
	failures = cmocka_run_group_tests_name("bpf", tests, NULL, NULL);
	if (!getenv("LM_VM"))
		return failures;
	plane = &lm_datapath_kmod;
	return failures + cmocka_run_group_tests_name("kmod", tests, NULL, NULL);
}
