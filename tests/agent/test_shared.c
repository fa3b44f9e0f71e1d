// SPDX-License-Identifier: GPL-2.0
/* What the programs share: arrays, settings, the event loop and the netlink client. */
#include <sched.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "unit/unit.h"

#include "os/loop.h"
#include "os/netdev.h"
#include "util/array.h"
#include "util/setting.h"

static void an_array_grows_again_after_deletions(void **state)
{
	ARRAY(u32) numbers = {};

	for (u32 i = 0; i < 5; i++)
		array_add(&numbers, i);
	array_del(&numbers, numbers.items);
	array_del_unordered(&numbers, numbers.items);
	for (u32 i = 5; i < 11; i++)
		array_add(&numbers, i);
	assert_int_equal(numbers.count, 9);
	assert_memory_equal(numbers.items, ((u32[]){ 4, 2, 3, 5, 6, 7, 8, 9, 10 }),
			    9 * sizeof(u32));
	array_free(&numbers);
}

struct radio {
	u32 channel, packets, mode;
	double loss;
	bool on;
};

static const struct lm_setting radio_settings[] = {
	{ LM_SETTING(struct radio, channel), LM_WHOLE(1, 13), .initial = "6" },
	{ LM_SETTING(struct radio, packets), LM_COUNT(0, 1e6), .initial = "1e3" },
	{ LM_SETTING(struct radio, mode), LM_WORDS("station", "ap", "mesh"), .initial = "MESH" },
	{ LM_SETTING(struct radio, loss), LM_SHARE, .initial = "25%" },
	{ LM_SETTING(struct radio, on), LM_SWITCH, .initial = "on" },
	{}
};

static void a_bad_setting_is_explained_and_changes_nothing(void **state)
{
	static const char *const cases[][3] = {
		{ "channel", "14", "channel is a whole number from 1 to 13, not \"14\"" },
		{ "channel", "1e1", "channel is a whole number from 1 to 13, not \"1e1\"" },
		{ "channel", "", "channel is a whole number from 1 to 13, not \"\"" },
		{ "packets", "1.5", "packets is a whole number from 0 to 1000000, not \"1.5\"" },
		{ "mode", "me", "mode is station, ap or mesh, not \"me\"" },
		{ "loss", "nan", "loss is a number from 0 to 1 or a percentage, not \"nan\"" },
		{ "on", "1", "on is on or off, not \"1\"" },
		{ "power", "1", "there is no setting \"power\"" },
	};
	struct radio radio = {};
	struct lm_error err;

	lm_setting_defaults(radio_settings, &radio);
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_true(lm_setting_set(radio_settings, &radio, cases[i][0], cases[i][1], &err));
		assert_string_equal(err.text, cases[i][2]);
	}
	assert_true(radio.channel == 6 && radio.packets == 1000 && radio.mode == 2);
	assert_true(radio.loss == 0.25 && radio.on);
}

struct rival {
	struct lm_watch watch;
	struct lm_loop *loop;
	struct rival *other;
	int *runs;
};

static void end_both(struct lm_watch *watch)
{
	struct rival *winner = container_of(watch, struct rival, watch);
	struct rival *both[] = { winner->other, winner };

	++*winner->runs;
	for (size_t i = 0; i < ARRAY_SIZE(both); i++) {
		lm_loop_unwatch(both[i]->loop, &both[i]->watch);
		close(both[i]->watch.fd);
		free(both[i]);
	}
}

static void a_handler_may_free_a_watch_that_is_ready(void **state)
{
	struct rival *rivals[] = { xzalloc(sizeof(**rivals)), xzalloc(sizeof(**rivals)) };
	struct lm_loop loop;
	int runs = 0;

	assert_int_equal(lm_loop_open(&loop), 0);
	for (int i = 0; i < 2; i++) {
		*rivals[i] =
			(struct rival){ { eventfd(1, 0), end_both }, &loop, rivals[!i], &runs };
		assert_int_equal(lm_loop_watch(&loop, &rivals[i]->watch), 0);
	}
	lm_loop_wait(&loop, LM_NEVER);
	assert_int_equal(runs, 1);
	lm_loop_close(&loop);
}

static void a_refusal_keeps_its_errno_position_and_reason(void **state)
{
	const struct lm_veth_end ends[] = { { "near", .ifindex = 10 }, { "far", .mtu = 1400 } };
	struct lm_netlink_exchange exchange = {};
	struct nl_msg *batch[3];
	struct lm_netdev dev;
	struct nl_sock *sock;

	if (unshare(CLONE_NEWNET))
		skip();
	assert_int_equal(lm_netlink_open(NETLINK_ROUTE, &sock, NULL), 0);
	assert_int_equal(lm_netdev_add_veth(sock, ends), 0);
	assert_int_equal(lm_netdev_add_veth(sock, ends), -EEXIST);

	for (int i = 0; i < 3; i++) {
		batch[i] = lm_netdev_message(RTM_SETLINK, 0, 10);
		nla_put_u32(batch[i], IFLA_MTU, i == 1 ? 1 : 1300 + i);
	}
	assert_int_equal(lm_netlink_exchange(sock, batch, 3, &exchange), -EINVAL);
	assert_int_equal(exchange.refused, 1);
	assert_non_null(strcasestr(exchange.reason, "mtu"));

	/* The request after the refused one took effect, and the socket is still in step. */
	assert_int_equal(lm_netdev_get(sock, 0, "near", &dev), 0);
	assert_true(dev.veth && dev.ethernet && dev.ifindex == 10 && dev.mtu == 1302);
	assert_int_equal(lm_netdev_get(sock, dev.peer, NULL, &dev), 0);
	assert_int_equal(dev.mtu, 1400);
	nl_socket_free(sock);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(an_array_grows_again_after_deletions),
		cmocka_unit_test(a_bad_setting_is_explained_and_changes_nothing),
		cmocka_unit_test(a_handler_may_free_a_watch_that_is_ready),
		cmocka_unit_test(a_refusal_keeps_its_errno_position_and_reason),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
