// SPDX-License-Identifier: GPL-2.0
/* Real traffic through the BPF data plane, over each kind of link and with each offload. */
#include <arpa/inet.h>
#include <netinet/ip6.h>
#include <netinet/udp.h>
#include <linux/filter.h>

#include "datapath/bpf/layout.h"
#include "datapath/fixture.h"

#define BYTES (2 << 20)
#define LARGEST_DATAGRAM \
	(LM_BPF_MAX_SENT - LM_HLEN - sizeof(struct ip6_hdr) - sizeof(struct udphdr))
#define OFFLOADS_OFF "ethtool -K %s tx off rx off sg off tso off gso off >/dev/null"

static struct line *started(void **state, struct line *line, u32 gso_links)
{
	*state = line;
	line_start(line, &(struct line_options){ .gso_links = gso_links });
	return line;
}

static void both_ways(const struct line *line)
{
	struct node *first = line->node[0], *last = line_end(line);

	exchange(line);
	transfer(first, last, address_of(last->self.id, LINE_PORT), BYTES);
	transfer(last, first, address_of(first->self.id, LINE_PORT), BYTES);
	for (int i = 0; i < line->count; i++)
		assert_int_equal(router_drops(line->node[i]), 0);
}

/* At least this many packets carried the transfers if each fitted the MTU. */
#define SEGMENTS (2 * BYTES / 1444)

static void segments_by_default(void **state)
{
	struct line *line = started(state, line_new(4), 0);

	both_ways(line);
	assert_true(router_count(line->node[1], LM_CNT_FORWARDED) > SEGMENTS);
}

static void passes_gso_on_gso_links(void **state)
{
	struct line *line = started(state, line_new(4), ~0U);

	both_ways(line);
	assert_true(router_count(line->node[1], LM_CNT_FORWARDED) < SEGMENTS / 2);
}

/* A link without offloads makes the far end verify every checksum. */
static void segments_in_transit_for_a_plain_link(void **state)
{
	struct line *line = line_new(5);

	for (int i = 1; i < 3; i++) {
		node_run(line->node[i], OFFLOADS_OFF " && tc qdisc add dev right root pfifo",
			 "right");
		node_run(line->node[i + 1], OFFLOADS_OFF " && tc qdisc add dev left root pfifo",
			 "left");
	}
	both_ways(started(state, line, 0x9));
	assert_true(router_count(line->node[2], LM_CNT_FORWARDED) > SEGMENTS);
}

static void gso_flag_is_harmless_with_offloads_off(void **state)
{
	struct line *line = started(state, line_new(4), ~0U);

	node_run(line->node[1], OFFLOADS_OFF, "right");
	node_run(line->node[2], OFFLOADS_OFF, "left");
	router_poll(line->node[1]);
	router_poll(line->node[2]);
	both_ways(line);
	assert_true(router_count(line->node[3], LM_CNT_DELIVERED) > SEGMENTS / 2);
}

static void a_shaper_sees_transit_packets(void **state)
{
	struct line *line = started(state, line_new(3), ~0U);

	node_run(line->node[1], "tc qdisc add dev right root tbf rate 1gbit burst 9k limit 8m");
	router_poll(line->node[1]);
	both_ways(line);
	node_run(line->node[1], "tc -s qdisc show dev right root | awk '/Sent/ { exit $2 < %d }'",
		 BYTES);
}

/* A veth clears the mark between namespaces, and so must the short cut that skips it. */
static void a_mark_stays_in_its_namespace(void **state)
{
	struct line *line = started(state, line_new(2), 0);
	struct sockaddr_in6 to = address_of(line_end(line)->self.id, LINE_PORT);
	int in = listener_at(line_end(line), SOCK_DGRAM), mark = 7;
	int out = connected_to(line->node[0], SOCK_DGRAM, &to);
	struct sock_filter empty_if_marked[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_MARK),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, 0, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, ~0U),
		BPF_STMT(BPF_RET | BPF_K, sizeof(struct udphdr)),
	};
	struct sock_fprog filter = { ARRAY_SIZE(empty_if_marked), empty_if_marked };
	char got[8];

	assert_int_equal(setsockopt(in, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof(filter)), 0);
	assert_int_equal(setsockopt(out, SOL_SOCKET, SO_MARK, &mark, sizeof(mark)), 0);
	assert_int_equal(send(out, "marked", 6, 0), 6);
	assert_int_equal(receive(in, got, sizeof(got)), 6);
	close(in);
	close(out);
}

static void sends_up_to_its_limit_and_reports_the_rest(void **state)
{
	struct line *line = line_new(2);
	struct node *first = line->node[0], *last = line_end(line);
	static char data[LM_BPF_MAX_SENT];
	struct sockaddr_in6 to;
	int in, out;

	node_run(first, "ip link set right mtu 60000");
	node_run(last, "ip link set left mtu 60000");
	started(state, line, 0);
	node_run(first, "ip link set lm0 mtu %d", 60000 - LM_HLEN);
	to = address_of(last->self.id, LINE_PORT);
	in = listener_at(last, SOCK_DGRAM);
	out = connected_to(first, SOCK_DGRAM, &to);
	assert_int_equal(send(out, data, LARGEST_DATAGRAM + 1, 0), LARGEST_DATAGRAM + 1);
	assert_int_equal(send(out, data, LARGEST_DATAGRAM, 0), LARGEST_DATAGRAM);
	assert_int_equal(receive(in, data, sizeof(data)), LARGEST_DATAGRAM);
	rig_wait((router_poll(first), first->nr_upcalls));
	assert_int_equal(first->upcalls[0].reason, LM_UPCALL_TOO_BIG);
	assert_int_equal(first->upcalls[0].mtu, LM_BPF_MAX_SENT - LM_HLEN);
	close(in);
	close(out);
}

static void crosses_vxlan(void **state)
{
	struct line *line = line_of_nodes(3);

	node_connect(line->node[0], "right", line->node[1], "left");
	node_connect(line->node[1], "under", line->node[2], "under");
	for (int i = 1; i <= 2; i++)
		node_run(
			line->node[i],
			"ip link set under mtu 1550 && ip address add 192.0.2.%d/24 dev under && " OFFLOADS_OFF
			" && ip link add %s up type vxlan id 1 remote 192.0.2.%d dstport 4789 udpcsum",
			i, "under", i == 1 ? "right" : "left", 3 - i);
	both_ways(started(state, line, 0x1));
}

/* A bridge that learns nothing shows every frame to all three, and the middle one turns it back. */
static void shares_a_hub(void **state)
{
	static const char *const ports[] = { "first", "middle", "last" };
	struct line *line = *state = line_of_nodes(3);
	struct node *hub = node_new(), **node = line->node;
	struct lm_nexthop via[3][3];

	node_run(hub, "ip link add hub up type bridge ageing_time 0");
	for (int i = 0; i < 3; i++) {
		node_connect(node[i], "air", hub, ports[i]);
		node_run(hub, "ip link set %s master hub", ports[i]);
		router_start(node[i], &lm_datapath_bpf, 1 + i, (i + 1ULL) << 48, false);
	}
	for (int i = 0; i < 3; i++) {
		for (int to = 0; to < 3; to++) {
			if (to != i)
				via[i][to] = router_meet(node[i], "air", node[to], "air", 0);
		}
	}
	for (int end = 0; end < 3; end += 2) {
		router_set(node[1], route_to(node[end]->self.addr, 16, &via[1][end]));
		router_set(node[2 - end], route_to(node[end]->self.addr, 16, &via[2 - end][1]));
		router_set(node[2 - end], binding_to(node[end]));
	}
	exchange(line);
	assert_int_equal(router_count(node[1], LM_CNT_FORWARDED), 2);
	assert_int_equal(router_count(node[0], LM_CNT_DELIVERED), 1);
	assert_int_equal(router_count(node[2], LM_CNT_DELIVERED), 1);
	both_ways(line);
	node_free(hub);
}

/* The hosts hand their routers GSO packets and no checksums, as GRO would. */
static void carries_hosts_ipv4(void **state)
{
	struct line *line = started(state, line_new(3), ~0U);
	struct sockaddr_in6 address = address_of(0, LINE_PORT);
	struct node *host[2];

	for (int i = 0; i < 2; i++) {
		struct node *router = line->node[2 * i];
		struct lm_object binding = binding_to(line->node[2 - 2 * i]);

		host[i] = node_new();
		node_connect(router, "lan", host[i], "eth0");
		node_sysctl(router, "ipv4/ip_forward", "1");
		node_run(router,
			 "ip address add 10.0.%d.1/24 dev lan && ip route add 10.0.0.0/16 dev lm0",
			 i);
		node_run(
			host[i],
			"ip address add 10.0.%d.2/24 dev eth0 && ip route add default via 10.0.%d.1",
			i, i);
		binding.binding.key = lm_key_from_ipv4(htonl(0x0a000002 | (1 - i) << 8));
		router_set(router, binding);
	}
	inet_pton(AF_INET6, "::ffff:10.0.1.2", &address.sin6_addr);
	transfer(host[0], host[1], address, BYTES);
	node_free(host[0]);
	node_free(host[1]);
}

static void reports_a_narrow_link_to_gso(void **state)
{
	struct line *line = started(state, line_new(3), ~0U);
	struct sockaddr_in6 address = address_of(line_end(line)->self.id, LINE_PORT);
	int in = listener_at(line_end(line), SOCK_STREAM);
	int out = connected_to(line->node[0], SOCK_STREAM, &address);
	struct node *middle = line->node[1];
	static char data[4000];

	node_run(middle, "ip link set right mtu 1499");
	router_poll(middle);
	assert_int_equal(send(out, data, sizeof(data), 0), sizeof(data));
	rig_wait(!router_poll(middle) && middle->nr_upcalls);
	assert_int_equal(middle->upcalls[0].reason, LM_UPCALL_TOO_BIG);
	assert_int_equal(middle->upcalls[0].mtu, 1499 - LM_HLEN);
	assert_int_equal(middle->upcalls[0].hdr.len, 0);
	close(in);
	close(out);
}

static void segments_udp_in_order(void **state)
{
	struct line *line = started(state, line_new(3), ~0U);
	struct sockaddr_in6 address = address_of(line_end(line)->self.id, LINE_PORT);
	int in = listener_at(line_end(line), SOCK_DGRAM), size = 1000;
	int out = connected_to(line->node[0], SOCK_DGRAM, &address);
	static char data[2500];
	bool sent;

	rig_pin(0);
	setsockopt(out, SOL_UDP, UDP_SEGMENT, &size, sizeof(size));
	sent = send(out, data, sizeof(data), 0) > 0;
	for (int i = 0; sent && i < 3; i++)
		assert_int_equal(receive(in, data, sizeof(data)), i < 2 ? 1000 : 500);
	close(in);
	close(out);
	/* Before Linux 6.11 it takes checksum offload, which lm0 has not. */
	if (!sent)
		skip();
}

static bool xdp_redirects(struct line *line)
{
	exchange(line);
	router_poll(line->node[0]);
	router_poll(line->node[1]);
	return node_try(line->node[1], "ethtool -S left | grep -Eq 'xdp_redirect: [1-9]'");
}

static void forwards_in_xdp(void **state)
{
	struct line *line = *state = line_new(3);

	if (!node_try(line->node[0], "genl ctrl list | grep -qw netdev"))
		skip();
	line_start(line, &(struct line_options){ .xdp = true });
	rig_wait(xdp_redirects(line));
	both_ways(line);
}

/* A veth takes frames from XDP only if its peer has XDP too. */
static void xdp_spares_a_neighbor_without_it(void **state)
{
	struct line *line = started(state, line_new(3), 0);

	router_close(line->node[1]);
	router_open(line->node[1], &lm_datapath_bpf, true);
	node_run(line->node[1], "ip link show left | grep -q xdp");
	both_ways(line);

	router_close(line->node[1]);
	router_open(line->node[1], &lm_datapath_bpf, false);
	node_run(line->node[1], "! ip link show left | grep -q xdp");
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		line_test(segments_by_default),
		line_test(passes_gso_on_gso_links),
		line_test(segments_in_transit_for_a_plain_link),
		line_test(gso_flag_is_harmless_with_offloads_off),
		line_test(a_shaper_sees_transit_packets),
		line_test(a_mark_stays_in_its_namespace),
		line_test(sends_up_to_its_limit_and_reports_the_rest),
		line_test(crosses_vxlan),
		line_test(shares_a_hub),
		line_test(carries_hosts_ipv4),
		line_test(reports_a_narrow_link_to_gso),
		line_test(segments_udp_in_order),
		line_test(forwards_in_xdp),
		line_test(xdp_spares_a_neighbor_without_it),
	};

	need_root();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
