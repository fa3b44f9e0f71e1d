// SPDX-License-Identifier: GPL-2.0
/* The BPF data plane over time: restarts, other people, removal, and updates under traffic. */
#include <pthread.h>
#include <sys/syscall.h>
#include <linux/capability.h>

#include "datapath/bpf/provider.h"
#include "datapath/fixture.h"

/* Classic BPF that matches nothing, so that classification goes on. */
#define ADD_FILTER "tc filter add dev %s protocol all pref %d bpf bytecode '1,6 0 0 0,'"
#define SNAPSHOT \
	"{ ip -o link | cut -d' ' -f2-5; tc qdisc; for hook in ingress egress; do tc filter show dev left $hook; tc filter show dev right $hook; done; }"

static const struct lm_datapath_options defaults;

static struct line *started(void **state, int count)
{
	struct line *line = *state = line_new(count);

	line_start(line, &(struct line_options){});
	return line;
}

static void forwards_with_no_agent_and_is_adopted(void **state)
{
	struct line *line = started(state, 3);
	struct node *middle = line->node[1];
	u32 ifindex = middle->dp->ifindex;

	assert_false(middle->dp->adopted);
	for (int i = 0; i < line->count; i++)
		router_close(line->node[i]);
	exchange(line);
	router_open(middle, &lm_datapath_bpf, false);
	exchange(line);
	assert_true(middle->dp->adopted);
	assert_int_equal(middle->dp->ifindex, ifindex);
	assert_int_equal(router_rows(middle, LM_OBJECT_ROUTE), 3);
	assert_int_equal(router_count(middle, LM_CNT_FORWARDED), 4);
	node_run(middle, "[ $(tc filter show dev left ingress | grep -c handle) = 1 ]");
}

static void another_layout_is_replaced(void **state)
{
	struct node *middle = started(state, 3)->node[1];
	struct lm_datapath *observer;
	struct lm_error err;

	container_of(middle->dp, struct lm_bpf, dp)->state->layout++;
	router_close(middle);
	node_enter(middle);
	assert_int_equal(lm_datapath_bpf.open(&(struct lm_datapath_options){ .observe = true },
					      &observer, &err),
			 -EPROTO);
	router_open(middle, &lm_datapath_bpf, false);
	assert_false(middle->dp->adopted);
	assert_int_equal(router_rows(middle, LM_OBJECT_ROUTE), 0);
	node_run(middle, "! tc filter show dev left ingress | grep -q landmark");
}

static void an_observer_s_changes_are_noticed(void **state)
{
	struct line *line = started(state, 3);
	struct node *middle = line->node[1], observer = { .netns = middle->netns };
	struct lm_error err;

	node_enter(middle);
	assert_int_equal(lm_datapath_bpf.open(&(struct lm_datapath_options){ .observe = true },
					      &observer.dp, &err),
			 0);
	assert_int_equal(router_rows(&observer, LM_OBJECT_NEIGHBOR), 2);
	assert_int_equal(router_poll(middle), 0);
	router_del(&observer, route_to(line->node[2]->self.addr, 16, NULL));
	router_set(&observer, route_to(line->node[2]->self.addr, 36, &line->right[1]));
	router_close(&observer);
	assert_int_equal(router_poll(middle), -ESTALE);
	assert_int_equal(router_poll(middle), 0);
	exchange(line);
}

static void removal_leaves_only_what_was_there(void **state)
{
	struct line *line = *state = line_new(3);
	struct node *middle = line->node[1];
	char before[] = "/tmp/landmark-test-XXXXXX";
	struct lm_error err;

	close(mkstemp(before));
	node_run(middle, "tc qdisc add dev left clsact && " ADD_FILTER " && " ADD_FILTER,
		 "left ingress", 88, "left egress", 1);
	node_run(middle, SNAPSHOT " >%s", before);
	line_start(line, &(struct line_options){ .xdp = true });
	exchange(line);
	router_close(middle);
	node_enter(middle);
	for (int i = 0; i < 2; i++)
		assert_int_equal(lm_datapath_bpf.remove(&defaults, &err), 0);
	node_run(middle, SNAPSHOT " | diff %s -", before);
	unlink(before);
}

static void removal_spares_a_filter_on_our_qdisc(void **state)
{
	struct line *line = started(state, 2);
	struct node *first = line->node[0];

	node_run(first, ADD_FILTER, "right egress", 1);
	router_del(first,
		   (struct lm_object){ LM_OBJECT_LINK, .link.ifindex = line->right[0].ifindex });
	assert_int_equal(router_rows(first, LM_OBJECT_NEIGHBOR), 0);
	node_run(first, "tc filter show dev right egress | grep -q bytecode");
	node_run(first, "! tc filter show dev right ingress | grep -q landmark");
}

static void other_traffic_passes(void **state)
{
	struct line *line = *state = line_new(2);

	node_run(line->node[0],
		 "tc qdisc add dev right ingress && ip address add 192.0.2.1/24 dev right");
	node_run(line->node[1], "ip address add 192.0.2.2/24 dev left");
	line_start(line, &(struct line_options){});
	exchange(line);
	node_run(line->node[0], "ping -qc1 -w30 192.0.2.2 >/dev/null");
	assert_int_equal(router_count(line->node[1], LM_CNT_DELIVERED), 1);
	assert_int_equal(router_drops(line->node[1]), 0);
}

static void someone_else_s_device_is_left_alone(void **state)
{
	struct line *line = *state = line_of_nodes(1);
	struct lm_datapath *dp;
	struct lm_error err;

	node_run(line->node[0], "ip link add lm0 type bridge");
	assert_int_equal(lm_datapath_bpf.open(&defaults, &dp, &err), -EEXIST);
	assert_int_equal(lm_datapath_bpf.remove(&defaults, &err), 0);
	node_run(line->node[0], "ip link show lm0 >/dev/null");
}

static void keep_capabilities(u64 effective)
{
	struct __user_cap_header_struct header = { _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct data[2];

	assert_int_equal(syscall(SYS_capget, &header, data), 0);
	data[0].effective = data[0].permitted & effective;
	data[1].effective = data[1].permitted & effective >> 32;
	assert_int_equal(syscall(SYS_capset, &header, data), 0);
}

static int poll_as_the_agent(struct node *node)
{
	int ret;

	node_enter(node);
	keep_capabilities(1ULL << CAP_NET_ADMIN | 1ULL << CAP_NET_RAW | 1ULL << CAP_BPF);
	ret = node->dp->ops->poll(node->dp, NULL, NULL);
	keep_capabilities(~0ULL);
	return ret;
}

static void mends_what_is_deleted_without_root(void **state)
{
	struct line *line = started(state, 2);
	struct node *first = line->node[0];
	struct lm_error err;

	node_run(first, "tc qdisc del dev right clsact");
	assert_int_equal(poll_as_the_agent(first), -ESTALE);
	assert_int_equal(poll_as_the_agent(first), 0);
	exchange(line);

	node_enter(first);
	assert_int_equal(lm_datapath_bpf.remove(&defaults, &err), 0);
	assert_int_equal(poll_as_the_agent(first), -ESTALE);
	assert_int_equal(first->dp->ifindex, node_ifindex(first, "lm0"));
	router_device_up(first);
	exchange(line);

	node_run(first, "ip link del right");
	assert_int_equal(poll_as_the_agent(first), 0);
	assert_int_equal(router_rows(first, LM_OBJECT_LINK), 0);
}

static void a_deleted_neighbor_is_a_stranger(void **state)
{
	struct line *line = started(state, 2);
	struct sockaddr_in6 address = address_of(line->node[1]->self.id, LINE_PORT);
	int out = connected_to(line->node[0], SOCK_DGRAM, &address);

	router_del(line->node[1],
		   (struct lm_object){ LM_OBJECT_NEIGHBOR, .neighbor = line->left[1] });
	assert_int_equal(send(out, "x", 1, 0), 1);
	rig_wait(router_count(line->node[1], LM_CNT_DROP_STRANGER) == 1);
	close(out);
}

#define ROUTES 10000
#define WINDOW 64

struct churn {
	struct node *router;
	struct lm_nexthop via[2];
	u64 hot; /* the address that the traffic is for */
	u8 hot_len;
	int rounds;
	bool stop;
};

static void *replace_routes(void *context)
{
	struct churn *churn = context;
	struct lm_datapath *dp = churn->router->dp;

	rig_pin(1);
	while (!__atomic_load_n(&churn->stop, __ATOMIC_RELAXED)) {
		for (u64 i = 0; i < ROUTES; i++) {
			struct lm_object route =
				route_to((0x100 + i) << 48, 16, &churn->via[churn->rounds & 1]);
			struct lm_object hot =
				route_to(churn->hot, churn->hot_len, &churn->via[i & 1]);

			dp->ops->set(dp, &route);
			dp->ops->set(dp, &hot);
		}
		if (dp->ops->commit(dp))
			abort();
		__atomic_fetch_add(&churn->rounds, 1, __ATOMIC_RELAXED);
	}
	return NULL;
}

/* A second link from the middle router to the last. */
static struct lm_nexthop add_spare(struct line *line)
{
	node_connect(line->node[1], "spare", line->node[2], "spare");
	router_meet(line->node[2], "spare", line->node[1], "spare", 0);
	return router_meet(line->node[1], "spare", line->node[2], "spare", 0);
}

static void replace_under_traffic(void **state, u8 hot_len)
{
	struct line *line = started(state, 3);
	struct sockaddr_in6 address = address_of(line->node[2]->self.id, LINE_PORT);
	struct churn churn = { line->node[1],
			       { line->right[1], add_spare(line) },
			       line->node[2]->self.addr,
			       hot_len };
	int in = listener_at(line->node[2], SOCK_DGRAM);
	int out = connected_to(line->node[0], SOCK_DGRAM, &address);
	pthread_t thread;
	u32 sent = 0, got;

	router_del(line->node[1], route_to(churn.hot, 16, NULL));
	router_set(line->node[1], route_to(churn.hot, hot_len, &churn.via[0]));
	assert_int_equal(pthread_create(&thread, NULL, replace_routes, &churn), 0);
	rig_pin(0);
	while (__atomic_load_n(&churn.rounds, __ATOMIC_RELAXED) < 4 || sent < 20000) {
		for (int i = 0; i < WINDOW; i++, sent++)
			assert_int_equal(send(out, &sent, sizeof(sent), 0), sizeof(sent));
		for (int i = 0; i < WINDOW; i++)
			receive(in, &got, sizeof(got));
	}
	__atomic_store_n(&churn.stop, true, __ATOMIC_RELAXED);
	pthread_join(thread, NULL);
	assert_int_equal(router_count(line->node[1], LM_CNT_FORWARDED), sent);
	assert_int_equal(router_rows(line->node[1], LM_OBJECT_ROUTE), ROUTES + 3);
	close(in);
	close(out);
}

static void loses_nothing_while_routes_are_replaced(void **state)
{
	replace_under_traffic(state, 16);
}

static void nor_on_a_route_that_is_too_long_for_the_index(void **state)
{
	replace_under_traffic(state, LM_BPF_TAG_BITS + LM_LEN_STEP);
}

#define FLOWS 48

/* One of the two links is slow, so a flow that strayed between them would arrive out of order. */
static void equal_paths_do_not_reorder(void **state)
{
	struct line *line = started(state, 3);
	struct sockaddr_in6 address = address_of(line->node[2]->self.id, LINE_PORT);
	struct lm_object route = route_to(line->node[2]->self.addr, 16, &line->right[1]);
	int in = listener_at(line->node[2], SOCK_DGRAM), out[FLOWS];
	u32 message[2], next[FLOWS] = {};
	const u32 each = 10;

	route.route.path[route.route.nr_paths++] = add_spare(line);
	router_set(line->node[1], route);
	node_run(line->node[1], "tc qdisc add dev spare root tbf rate 2mbit burst 2k limit 1m");
	router_poll(line->node[1]);
	rig_pin(0);
	for (u32 flow = 0; flow < FLOWS; flow++)
		out[flow] = connected_to(line->node[0], SOCK_DGRAM, &address);
	for (u32 i = 0; i < FLOWS * each; i++) {
		message[0] = i % FLOWS;
		message[1] = i / FLOWS;
		assert_int_equal(send(out[i % FLOWS], message, sizeof(message), 0),
				 sizeof(message));
	}
	for (u32 i = 0; i < FLOWS * each; i++) {
		receive(in, message, sizeof(message));
		assert_int_equal(message[1], next[message[0]]++);
	}
	node_run(line->node[1],
		 "tc -s qdisc show dev spare root | awk '/Sent/ { exit $4 < %u || $4 > %u }'",
		 3 * each, (FLOWS - 3) * each);
	for (u32 flow = 0; flow < FLOWS; flow++)
		close(out[flow]);
	close(in);
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		line_test(forwards_with_no_agent_and_is_adopted),
		line_test(another_layout_is_replaced),
		line_test(an_observer_s_changes_are_noticed),
		line_test(removal_leaves_only_what_was_there),
		line_test(removal_spares_a_filter_on_our_qdisc),
		line_test(other_traffic_passes),
		line_test(someone_else_s_device_is_left_alone),
		line_test(mends_what_is_deleted_without_root),
		line_test(a_deleted_neighbor_is_a_stranger),
		line_test(loses_nothing_while_routes_are_replaced),
		line_test(nor_on_a_route_that_is_too_long_for_the_index),
		line_test(equal_paths_do_not_reorder),
	};

	need_root();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
