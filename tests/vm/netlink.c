// SPDX-License-Identifier: GPL-2.0
/* The module's netlink family, raw and through lm_datapath_kmod. */
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>
#include <linux/sockios.h>

#include "unit/unit.h"
#include "vm/guest.h"

enum {
	LOOPBACK = 1,
	LINK = 10,
	FAR_END,
	SELF = 7,
	NOBODY = 65534
};

#define NEIGHBOR_ON(link)                                                          \
	{                                                                          \
		.id = 2, .ifindex = (link), .mac = GUEST_MAC(FAR_END), .mtu = 1400 \
	}

static const struct lm_datapath_ops *const ops = &lm_datapath_kmod;
static const struct lm_datapath_options as_agent = { "lm0" }, as_observer = { .observe = true };
static struct lm_datapath *dp;

/* One row of each table, in the order of enum lm_object_kind. */
static const struct lm_object rows[LM_OBJECT_KINDS] = {
	{ LM_OBJECT_SELF, .self = { SELF, 7ULL << 48, 99, 3 } },
	{ LM_OBJECT_LINK, .link = { LINK, LM_LINK_F_GSO } },
	{ LM_OBJECT_NEIGHBOR, .neighbor = NEIGHBOR_ON(LINK) },
	{ LM_OBJECT_ROUTE, .route = { 2ULL << 48, 16, 2, LM_ROUTE_F_STATIC,
				      .path = { NEIGHBOR_ON(LINK), NEIGHBOR_ON(LINK) } } },
	{ LM_OBJECT_HOST, .host = 5 },
	{ LM_OBJECT_BINDING, .binding = { { 1, 2 }, { 3, 4, 5, LM_BINDING_F_GATEWAY } } },
	{ LM_OBJECT_BLOCK, .binding = { { 1, 2 }, { 3, 4, 5, LM_BINDING_F_GATEWAY }, 127 } },
};

static void set(struct lm_datapath *on, const struct lm_object *object)
{
	assert_int_equal(ops->set(on, object), 0);
}

static int set_up(void **state)
{
	assert_int_equal(unshare(CLONE_NEWNET), 0);
	assert_int_equal(ops->open(&as_agent, &dp, NULL), 0);
	assert_int_equal(guest_add_veth(LINK), 0);
	for (int kind = 0; kind < LM_OBJECT_KINDS; kind++)
		set(dp, &rows[kind]);
	return ops->commit(dp);
}

static int tear_down(void **state)
{
	ops->close(dp);
	return 0;
}

struct tally {
	size_t count;
	struct lm_object last;
};

static void tally_row(void *context, const struct lm_object *object)
{
	struct tally *tally = context;

	tally->count++;
	memcpy(&tally->last, object, sizeof(*object));
}

static struct tally dump(enum lm_object_kind kind)
{
	struct tally tally = {};

	assert_int_equal(ops->dump(dp, kind, tally_row, &tally), 0);
	return tally;
}

static u64 counted(enum lm_counter what)
{
	u64 counters[__LM_CNT_MAX];

	assert_int_equal(ops->counters(dp, counters), 0);
	return counters[what];
}

static void assert_same_row(const struct lm_object *a, const struct lm_object *b)
{
	assert_int_equal(a->kind, b->kind);
	assert_memory_equal(&a->route, &b->route, sizeof(a->route));
}

static void assert_tables_as_set(void)
{
	for (int kind = 0; kind < LM_OBJECT_KINDS; kind++) {
		struct tally tally = dump(kind);

		assert_int_equal(tally.count, 1);
		assert_same_row(&tally.last, &rows[kind]);
	}
}

static void keep_upcall(void *last, const struct lm_upcall *upcall)
{
	*(struct lm_upcall *)last = *upcall;
}

static int poll_once(void)
{
	struct lm_upcall upcall;

	return ops->poll(dp, keep_upcall, &upcall);
}

static void rows_read_back_and_go(void **state)
{
	assert_tables_as_set();
	for (int kind = LM_OBJECT_KINDS - 1; kind >= 0; kind--) {
		struct lm_object row = rows[kind];

		assert_int_equal(ops->get(dp, &row), 0);
		assert_same_row(&row, &rows[kind]);
		ops->del(dp, &row);
		ops->del(dp, &row);
		assert_int_equal(ops->commit(dp), 0);
		assert_int_equal(ops->get(dp, &row), -ENOENT);
	}
	assert_int_equal(poll_once(), 0);
	assert_int_equal(counted(LM_CNT_REFUSED), 0);
}

/* The module counts its own refusals, and never sees what generic netlink refuses. */
enum refuser {
	GENL,
	MODULE
};

static void expect_refusal(enum refuser by, struct nl_msg *msg, int error, const char *words)
{
	struct lm_netlink_exchange exchange = {};
	u64 before = counted(LM_CNT_REFUSED);
	int ret = guest_ask(NETLINK_GENERIC, msg, &exchange);

	if (ret != error || !strstr(exchange.reason, words))
		fail_msg("wanted %d and '%s', got %d and '%s'", error, words, ret, exchange.reason);
	assert_int_equal(counted(LM_CNT_REFUSED), before + (by == MODULE));
}

static struct nl_msg *setting(const struct lm_object *row)
{
	return lm_kmod_encode(guest_family(), LM_KMOD_SET, row);
}

static void senseless_rows_are_refused(void **state)
{
	static const struct {
		enum refuser by;
		int error;
		const char *words;
		struct lm_object row;
	} cases[] = {
		{ MODULE, -EINVAL, "ID cannot be zero", { LM_OBJECT_SELF, .self.hop_limit = 1 } },
		{ GENL, -ERANGE, "out of range", { LM_OBJECT_SELF, .self = { 1, 0, 0 } } },
		{ GENL, -ERANGE, "out of range", { LM_OBJECT_SELF, .self = { 1, 0, 1, 0x1000 } } },
		{ GENL, -ERANGE, "out of range", { LM_OBJECT_LINK, .link = { 0 } } },
		{ MODULE, -ENXIO, "no such interface", { LM_OBJECT_LINK, .link = { 99 } } },
		{ MODULE, -EMEDIUMTYPE, "not Ethernet", { LM_OBJECT_LINK, .link = { LOOPBACK } } },
		{ GENL, -EINVAL, "reserved bit", { LM_OBJECT_LINK, .link = { LINK, 1 << 30 } } },
		{ MODULE,
		  -ENOLINK,
		  "add the link",
		  { LM_OBJECT_NEIGHBOR, .neighbor = NEIGHBOR_ON(FAR_END) } },
		{ MODULE,
		  -EINVAL,
		  "multicast",
		  { LM_OBJECT_NEIGHBOR, .neighbor = { 2, LINK, { 1 } } } },
		{ MODULE, -EINVAL, "multiple of 4", { LM_OBJECT_ROUTE, .route = { 0, 17 } } },
		{ MODULE, -EINVAL, "up to 64", { LM_OBJECT_ROUTE, .route = { 0, 68 } } },
		{ MODULE, -EINVAL, "beyond its length", { LM_OBJECT_ROUTE, .route = { 1, 60 } } },
		{ GENL,
		  -EINVAL,
		  "reserved bit",
		  { LM_OBJECT_ROUTE, .route = { 2ULL << 48, 16, 0, 1 << 15 } } },
		{ MODULE,
		  -ENOLINK,
		  "add the link",
		  { LM_OBJECT_ROUTE,
		    .route = { 2ULL << 48, 16, 2,
			       .path = { NEIGHBOR_ON(LINK), NEIGHBOR_ON(99) } } } },
		{ MODULE, -EINVAL, "ID cannot be zero", { LM_OBJECT_HOST } },
		{ MODULE, -EINVAL, "needs an ID", { LM_OBJECT_BINDING, .binding.key = { 1, 2 } } },
		{ MODULE,
		  -EINVAL,
		  "none set beyond",
		  { LM_OBJECT_BLOCK, .binding = { { 1, 2 }, { 3 }, 64 } } },
		{ MODULE,
		  -EINVAL,
		  "1 to 127 bits",
		  { LM_OBJECT_BLOCK, .binding = { {}, { 3 }, 128 } } },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		expect_refusal(cases[i].by, setting(&cases[i].row), cases[i].error, cases[i].words);
	assert_tables_as_set();
}

/* A request for a new host, with one more attribute. */
static struct nl_msg *host_with(int type, int len)
{
	static const u64 value[2] = { 9 };
	struct nl_msg *msg = setting(&(struct lm_object){ LM_OBJECT_HOST, .host = 9 });

	nla_put(msg, type, len, value);
	return msg;
}

static struct nl_msg *route_with_paths(int count)
{
	struct nl_msg *msg = setting(&rows[LM_OBJECT_ROUTE]);
	struct nlattr *path = nlmsg_find_attr(nlmsg_hdr(msg), GENL_HDRLEN, LM_A_PATH);

	for (int i = rows[LM_OBJECT_ROUTE].route.nr_paths; i < count; i++)
		nlmsg_append(msg, path, path->nla_len, NLMSG_ALIGNTO);
	return msg;
}

static void malformed_requests_are_refused(void **state)
{
	int family = guest_family();
	struct nl_msg *msg;

	expect_refusal(MODULE, host_with(LM_A_ID, 8), -EINVAL, "twice");
	expect_refusal(GENL, host_with(LM_A_ADDR, 8), -EINVAL, "Unsupported attribute");
	expect_refusal(GENL, host_with(LM_A_MAX + 1, 8), -EINVAL, "Unknown attribute");
	expect_refusal(GENL, host_with(LM_A_ID, 4), -EINVAL, "length");
	expect_refusal(GENL, host_with(LM_A_ID, 16), -EINVAL, "length");
	expect_refusal(MODULE, route_with_paths(LM_MAX_PATHS + 1), -E2BIG, "at most 4");
	expect_refusal(MODULE, lm_kmod_command(family, LM_CMD_HOST_SET, 0), -EINVAL, "missing");
	expect_refusal(GENL, lm_kmod_command(family, LM_CMD_UPCALL, 0), -EOPNOTSUPP, "");
	expect_refusal(GENL, lm_kmod_command(family, LM_CMD_HOST_DEL, NLM_F_DUMP), -EOPNOTSUPP, "");
	expect_refusal(GENL, lm_kmod_command(family, LM_CMD_SELF_DEL, NLM_F_CREATE), -EINVAL,
		       "flags");

	msg = lm_kmod_command(family, LM_CMD_HOST_GET, NLM_F_DUMP);
	nla_put_u64(msg, LM_A_ID, 5);
	expect_refusal(MODULE, msg, -EINVAL, "no key");
	msg = host_with(LM_A_PAD, 8);
	nlmsg_hdr(msg)->nlmsg_len -= 4;
	expect_refusal(GENL, msg, -EINVAL, "leftover");
	msg = lm_kmod_command(family, LM_CMD_SELF_DEL, 0);
	genlmsg_hdr(nlmsg_hdr(msg))->version++;
	expect_refusal(MODULE, msg, -EPROTONOSUPPORT, "upgrade");
	assert_tables_as_set();
}

/* Sets a bit for each attribute that the policy of a command has. */
static int take_policy(void *context, struct nlmsghdr *reply)
{
	struct nlattr *policies = nlmsg_find_attr(reply, GENL_HDRLEN, CTRL_ATTR_POLICY);

	if (policies)
		*(u32 *)context |= 1U << nla_type(nla_data(nla_data(policies)));
	return 0;
}

static void policies_can_be_read(void **state)
{
	struct nl_msg *msg = lm_kmod_command(GENL_ID_CTRL, CTRL_CMD_GETPOLICY, NLM_F_DUMP);
	u32 attributes = 0;

	nla_put_string(msg, CTRL_ATTR_FAMILY_NAME, LM_GENL_NAME);
	nla_put_u32(msg, CTRL_ATTR_OP, LM_CMD_LINK_SET);
	assert_int_equal(guest_ask(NETLINK_GENERIC, msg,
				   &(struct lm_netlink_exchange){ take_policy, &attributes }),
			 0);
	assert_int_equal(attributes, 1 << LM_A_PAD | 1 << LM_A_IFINDEX | 1 << LM_A_FLAGS);
}

static void a_batch_goes_on_after_a_refusal(void **state)
{
	for (u64 id = 100; id < 400; id++) {
		set(dp, &(struct lm_object){ LM_OBJECT_HOST, .host = id });
		set(dp, &(struct lm_object){ LM_OBJECT_ROUTE, .route = { id, 16 } });
	}
	assert_int_equal(ops->commit(dp), -EINVAL);
	assert_string_equal(dp->error.text, "cannot set route 0000000000000064/16: "
					    "the prefix has bits set beyond its length");
	assert_int_equal(dump(LM_OBJECT_HOST).count, 301);
	assert_int_equal(ops->commit(dp), 0);
}

static void a_full_table_keeps_what_it_has(void **state)
{
	for (u64 id = 1; id <= LM_MAX_HOSTS + 2; id++)
		set(dp, &(struct lm_object){ LM_OBJECT_HOST, .host = id });
	assert_int_equal(ops->commit(dp), -ENOSPC);
	assert_non_null(strstr(dp->error.text, "full, with 4096 hosts"));
	assert_int_equal(counted(LM_CNT_REFUSED), 2);
	assert_int_equal(dump(LM_OBJECT_HOST).count, LM_MAX_HOSTS);

	set(dp, &rows[LM_OBJECT_HOST]);
	ops->del(dp, &(struct lm_object){ LM_OBJECT_HOST, .host = 1 });
	set(dp, &(struct lm_object){ LM_OBJECT_HOST, .host = LM_MAX_HOSTS + 1 });
	assert_int_equal(ops->commit(dp), 0);
	assert_int_equal(poll_once(), 0);
}

static bool nobody_can_only_look(void)
{
	struct sockaddr_lm low = { AF_LANDMARK, 7 };
	struct lm_object row = rows[LM_OBJECT_HOST];
	struct lm_datapath *own;

	return !setuid(NOBODY) && ops->open(&as_agent, &own, NULL) == -EPERM &&
	       ops->remove(&as_agent, NULL) == -EPERM && !ops->open(&as_observer, &own, NULL) &&
	       !ops->get(own, &row) && !ops->del(own, &row) && ops->commit(own) == -EPERM &&
	       strstr(own->error.text, "CAP_NET_ADMIN") &&
	       bind(socket(AF_LANDMARK, SOCK_DGRAM, 0), (void *)&low, sizeof(low)) &&
	       errno == EACCES;
}

static void changes_and_upcalls_need_privilege(void **state)
{
	pid_t child = fork();
	int status;

	if (!child)
		_exit(!nobody_can_only_look());
	assert_int_equal(waitpid(child, &status, 0), child);
	assert_int_equal(status, 0);
	assert_tables_as_set();
}

static void tables_outlive_the_agent(void **state)
{
	const struct lm_datapath_options renamed = { "mesh" };
	struct lm_datapath *other;

	assert_false(dp->adopted);
	ops->close(dp);
	assert_int_equal(ops->open(&renamed, &other, NULL), -EEXIST);
	assert_int_equal(ops->open(&as_agent, &dp, NULL), 0);
	assert_true(dp->adopted);
	assert_tables_as_set();

	assert_int_equal(unshare(CLONE_NEWNET), 0);
	assert_int_equal(ops->open(&as_observer, &other, NULL), -ENODEV);
	assert_int_equal(ops->open(&renamed, &other, NULL), 0);
	assert_int_equal(ops->get(other, &(struct lm_object){ LM_OBJECT_SELF }), -ENOENT);
	ops->close(other);
}

static void anothers_change_is_noticed(void **state)
{
	struct lm_datapath *other;
	int size = 1;

	assert_int_equal(ops->open(&as_observer, &other, NULL), 0);
	set(other, &rows[LM_OBJECT_HOST]);
	assert_int_equal(ops->commit(other), 0);
	assert_int_equal(poll_once(), -ESTALE);
	assert_int_equal(poll_once(), 0);

	/* The event that the device has gone is among those that overflow. */
	setsockopt(dp->fd, SOL_SOCKET, SO_RCVBUF, &size, sizeof(size));
	for (int i = 0; i < 100; i++)
		set(other, &rows[LM_OBJECT_HOST]);
	assert_int_equal(ops->commit(other), 0);
	assert_int_equal(poll_once(), -ESTALE);
	for (int i = 0; i < 100; i++)
		set(other, &rows[LM_OBJECT_HOST]);
	assert_int_equal(ops->commit(other), 0);
	assert_int_equal(ops->remove(&as_agent, NULL), 0);
	assert_int_equal(poll_once(), -ENODEV);
	assert_int_equal(ops->remove(&as_agent, NULL), 0);
	ops->close(other);
}

static void a_vanished_link_takes_its_neighbors(void **state)
{
	assert_int_equal(guest_del_link(LINK), 0);
	assert_int_equal(poll_once(), -ESTALE);
	assert_int_equal(dump(LM_OBJECT_LINK).count, 0);
	assert_int_equal(dump(LM_OBJECT_NEIGHBOR).count, 0);
	assert_int_equal(dump(LM_OBJECT_ROUTE).count, 1);
}

static void a_miss_reaches_the_agent(void **state)
{
	struct lm_object binding = { LM_OBJECT_BINDING,
				     .binding = { lm_key_from_id(9), { 9, 9ULL << 48 } } };
	struct sockaddr_lm to = { AF_LANDMARK, 7, 0, 9 };
	int fd = socket(AF_LANDMARK, SOCK_DGRAM, 0);
	struct lm_upcall upcall = { __LM_UPCALL_MAX };
	int queued;

	assert_int_equal(sendto(fd, "hello", 5, 0, (void *)&to, sizeof(to)), 5);
	assert_int_equal(ops->poll(dp, keep_upcall, &upcall), 0);
	assert_int_equal(ioctl(fd, SIOCOUTQ, &queued), 0);
	assert_true(queued > 5);
	assert_int_equal(upcall.reason, LM_UPCALL_MISS);
	assert_true(lm_key_equal(&upcall.key, &binding.binding.key));
	assert_int_equal(upcall.len, 0);

	/* The binding releases the datagram, which then has no route. */
	set(dp, &binding);
	assert_int_equal(ops->commit(dp), 0);
	assert_int_equal(ops->poll(dp, keep_upcall, &upcall), 0);
	assert_int_equal(upcall.reason, LM_UPCALL_BAD_ADDR);
	assert_int_equal(be64toh(upcall.hdr.src_id), SELF);
	assert_int_equal(upcall.len, sizeof(struct lm_dgram_hdr) + 5);
	assert_memory_equal(upcall.data + sizeof(struct lm_dgram_hdr), "hello", 5);
	assert_int_equal(ops->get(dp, &binding), 0);
	assert_int_equal(binding.binding.value.flags, LM_BINDING_F_USED);
	assert_int_equal(ioctl(fd, SIOCOUTQ, &queued), 0);
	assert_int_equal(queued, 0);
	close(fd);
}

/* Sends until the other end of @stop is closed. Returns whether every datagram found a route. */
static bool send_steadily(int stop)
{
	struct sockaddr_lm to = { AF_LANDMARK, 7, 0, 2 };
	int fd = socket(AF_LANDMARK, SOCK_DGRAM, 0);

	do {
		for (int i = 0; i < 100; i++)
			if (sendto(fd, "", 0, 0, (void *)&to, sizeof(to)) && errno != ENOBUFS)
				return false;
	} while (!poll(&(struct pollfd){ stop, POLLIN }, 1, 0));
	return true;
}

/* The route in use is replaced between all the others, while the hash grows and shrinks. */
static void routes_are_replaced_without_loss(void **state)
{
	struct lm_object route = rows[LM_OBJECT_ROUTE];
	int stop[2], status;
	pid_t sender;

	set(dp, &(struct lm_object){ LM_OBJECT_BINDING,
				     .binding = { lm_key_from_id(2), { 2, route.route.prefix } } });
	assert_int_equal(ops->commit(dp), 0);
	assert_int_equal(pipe(stop), 0);
	sender = fork();
	if (!sender)
		_exit(close(stop[1]) || !send_steadily(stop[0]));
	while (!counted(LM_CNT_SENT))
		assert_int_equal(waitpid(sender, &status, WNOHANG), 0);

	for (u64 i = 0; i < 10000; i++) {
		route.route.prefix = (3 + i % 5000) << 48;
		(i < 5000 ? ops->set : ops->del)(dp, &route);
		set(dp, &rows[LM_OBJECT_ROUTE]);
	}
	assert_int_equal(ops->commit(dp), 0);
	close(stop[0]);
	close(stop[1]);
	assert_int_equal(waitpid(sender, &status, 0), sender);
	assert_int_equal(status, 0);
	assert_int_equal(counted(LM_CNT_DROP_NO_ROUTE), 0);
	assert_int_equal(dump(LM_OBJECT_ROUTE).count, 1);
}

static int load_module(const char *parameters)
{
	int fd = open(getenv("LM_VM_MODULE") ?: "", O_RDONLY);
	int ret = syscall(SYS_finit_module, fd, parameters, 0) ? -errno : 0;

	close(fd);
	return ret;
}

/* Sockets that were closed let go of the module a grace period later. */
static void unload_module(void)
{
	for (int tries = 0; syscall(SYS_delete_module, "landmark", O_NONBLOCK); tries++) {
		assert_true(errno == EWOULDBLOCK && tries < 600);
		usleep(100000);
	}
}

static void a_reload_is_noticed(void **state)
{
	struct lm_datapath *other;
	int fd = socket(AF_LANDMARK, SOCK_DGRAM, 0);

	assert_int_equal(syscall(SYS_delete_module, "landmark", O_NONBLOCK), -1);
	close(fd);
	unload_module();
	assert_int_equal(poll_once(), -ENODEV);
	set(dp, &rows[LM_OBJECT_HOST]);
	assert_int_equal(ops->commit(dp), -ENODEV);
	assert_int_equal(ops->open(&as_agent, &other, NULL), -ENOENT);

	assert_int_equal(load_module("family=2"), -EINVAL);
	assert_int_equal(load_module("family=22"), 0);
	assert_int_equal(socket(AF_LANDMARK, SOCK_DGRAM, 0), -1);
	assert_int_equal(close(socket(22, SOCK_DGRAM, 0)), 0);
	unload_module();
	assert_int_equal(load_module(""), 0);
	assert_int_equal(ops->open(&as_agent, &other, NULL), 0);
	assert_false(other->adopted);
	ops->close(other);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest netlink[] = {
		TEST(rows_read_back_and_go),
		TEST(senseless_rows_are_refused),
		TEST(malformed_requests_are_refused),
		TEST(policies_can_be_read),
		TEST(a_batch_goes_on_after_a_refusal),
		TEST(a_full_table_keeps_what_it_has),
		TEST(changes_and_upcalls_need_privilege),
		TEST(tables_outlive_the_agent),
		TEST(anothers_change_is_noticed),
		TEST(a_vanished_link_takes_its_neighbors),
		TEST(a_miss_reaches_the_agent),
		TEST(routes_are_replaced_without_loss),
		TEST(a_reload_is_noticed),
	};

	if (!getenv("LM_VM")) {
		fprintf(stderr, "this unloads the module, so run it under scripts/vm\n");
		return 1;
	}
	return cmocka_run_group_tests(netlink, NULL, NULL);
}
