// SPDX-License-Identifier: GPL-2.0
/* The data plane in landmark.ko, over generic netlink. */
#include <arpa/inet.h>
#include <net/if.h>
#include <stdio.h>
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/rtnetlink.h>
#include <netlink/genl/ctrl.h>

#include "datapath/kmod/kmod.h"

/* Few enough that a refusal of each would fit in the socket. */
#define BATCH 128
/* A second of upcalls at their cap, at about a kilobyte of socket memory each. */
#define EVENT_BUFFER (LM_MAX_UPCALLS_PER_SEC * 1024)
/* So that a flood of upcalls cannot keep the agent from its hellos. */
#define EVENTS_PER_POLL 256

struct change {
	enum lm_kmod_verb verb;
	struct lm_object object;
};

struct kmod {
	struct lm_datapath dp;
	struct nl_sock *requests;
	struct nl_sock *events; /* NULL for an observer */
	int family;
	bool gone;
	int failure; /* the first since the last commit */
	struct lm_error failure_text;
	size_t nr_changes;
	struct change changes[BATCH];
};

static struct kmod *kmod_of(struct lm_datapath *dp)
{
	return container_of(dp, struct kmod, dp);
}

static const char *reason(const struct lm_netlink_exchange *exchange, int ret)
{
	if (exchange->reason[0])
		return exchange->reason;
	/* Generic netlink makes this refusal for the module, and gives no reason. */
	return ret == -EPERM ? "changing a table needs CAP_NET_ADMIN: run it as root" :
			       strerror(-ret);
}

/* The module gives a reason for every refusal, so a bare ENOENT is from generic netlink. */
static int ask(struct kmod *kmod, struct nl_msg **requests, size_t count,
	       struct lm_netlink_exchange *exchange)
{
	int ret = lm_netlink_exchange(kmod->requests, requests, count, exchange);

	if (ret == -ENOENT && !exchange->reason[0]) {
		snprintf(exchange->reason, sizeof(exchange->reason), "the module was unloaded");
		ret = -ENODEV;
	}
	kmod->gone |= ret == -ENODEV;
	return ret;
}

static int take_ifindex(void *ifindex, struct nlmsghdr *nlh)
{
	struct nlattr *attrs[LM_A_MAX + 1];

	if (lm_kmod_parse(nlh, attrs) != LM_CMD_DEVICE_NEW)
		return -EBADMSG;
	lm_kmod_copy(ifindex, sizeof(u32), attrs[LM_A_IFINDEX]);
	return 0;
}

/* Returns the device's index, or zero if the namespace has none. */
static int find_device(struct kmod *kmod, struct lm_error *err)
{
	struct nl_msg *msg = lm_kmod_command(kmod->family, LM_CMD_DEVICE_GET, 0);
	u32 ifindex = 0;
	struct lm_netlink_exchange exchange = { take_ifindex, &ifindex };
	int ret = ask(kmod, &msg, 1, &exchange);

	if (ret)
		return lm_fail(err, ret, "cannot find the device: %s", reason(&exchange, ret));
	return (int)ifindex;
}

static int change_device(struct nl_msg *msg, const char *verb, const char *name,
			 struct lm_error *err)
{
	struct lm_netlink_exchange exchange = {};
	struct nl_sock *sock;
	int ret = lm_netlink_open(NETLINK_ROUTE, &sock, err);

	if (ret) {
		nlmsg_free(msg);
		return ret;
	}
	ret = lm_netlink_exchange(sock, &msg, 1, &exchange);
	nl_socket_free(sock);
	if (ret == -EPERM)
		return lm_fail(err, ret, "cannot %s %s without CAP_NET_ADMIN: run as root", verb,
			       name);
	if (ret == -EEXIST)
		return lm_fail(
			err, ret,
			"cannot create %s: the name is taken, perhaps by the BPF data plane; "
			"remove that, or choose another name",
			name);
	return ret ? lm_fail(err, ret, "cannot %s %s: %s", verb, name, reason(&exchange, ret)) : 0;
}

static int create_device(const char *name, struct lm_error *err)
{
	struct nl_msg *msg;
	struct nlattr *info;

	if (strlen(name) >= IF_NAMESIZE)
		return lm_fail(err, -ENAMETOOLONG, "a device's name has at most %d bytes",
			       IF_NAMESIZE - 1);
	msg = lm_netdev_message(RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, 0);
	nla_put_string(msg, IFLA_IFNAME, name);
	info = nla_nest_start(msg, IFLA_LINKINFO);
	nla_put_string(msg, IFLA_INFO_KIND, LM_DEVICE_KIND);
	nla_nest_end(msg, info);
	return change_device(msg, "create", name, err);
}

static bool find_family(struct kmod *kmod)
{
	kmod->family = genl_ctrl_resolve(kmod->requests, LM_GENL_NAME);
	return kmod->family >= 0;
}

static int no_module(struct lm_error *err)
{
	return lm_fail(err, -ENOENT,
		       "the landmark module is not loaded: run modprobe landmark, or use BPF");
}

/* Our own changes are dropped before they are queued, so a big batch overflows nothing. */
static int ignore_own_events(struct kmod *kmod)
{
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct nlmsghdr, nlmsg_pid)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ntohl(nl_socket_get_local_port(kmod->requests)),
			 0, 1),
		BPF_STMT(BPF_RET | BPF_K, 0),
		BPF_STMT(BPF_RET | BPF_K, ~0U),
	};
	struct sock_fprog filter = { ARRAY_SIZE(code), code };

	return setsockopt(kmod->dp.fd, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof(filter));
}

static int join(struct kmod *kmod, const char *name)
{
	int group = genl_ctrl_resolve_grp(kmod->requests, LM_GENL_NAME, name);

	return setsockopt(kmod->dp.fd, SOL_NETLINK, NETLINK_ADD_MEMBERSHIP, &group, sizeof(group));
}

static int subscribe(struct kmod *kmod, struct lm_error *err)
{
	int ret = lm_netlink_open(NETLINK_GENERIC, &kmod->events, err);

	if (ret)
		return ret;
	kmod->dp.fd = nl_socket_get_fd(kmod->events);
	lm_netlink_reserve(kmod->events, EVENT_BUFFER);
	if (!ignore_own_events(kmod) && !join(kmod, LM_GENL_GROUP_EVENTS) &&
	    !join(kmod, LM_GENL_GROUP_UPCALLS))
		return 0;
	if (errno == EPERM)
		return lm_fail(err, -EPERM, "the module's upcalls need CAP_NET_ADMIN: run as root");
	return lm_fail(err, -errno, "cannot listen to the module: %s", strerror(errno));
}

static int observe(struct kmod *kmod, struct lm_error *err)
{
	int ifindex = find_family(kmod) ? find_device(kmod, err) : no_module(err);

	kmod->dp.adopted = true;
	return ifindex ?: lm_fail(err, -ENODEV, "no landmark device here: start landmarkd");
}

/* Returns the device's index. */
static int attach(struct kmod *kmod, const char *name, struct lm_error *err)
{
	char actual[IF_NAMESIZE];
	int ifindex, ret;

	kmod->dp.adopted = find_family(kmod) && find_device(kmod, NULL) > 0;
	if (!kmod->dp.adopted) {
		/* This makes the kernel load the module, if it is installed. */
		ret = create_device(name, err);
		if (!find_family(kmod))
			return no_module(err);
		if (ret)
			return ret;
	}

	/* Before the device is looked up, so that its deletion cannot fall between the two. */
	ifindex = subscribe(kmod, err) ?: find_device(kmod, err);
	if (ifindex < 0)
		return ifindex;
	if (!if_indextoname(ifindex, actual))
		return lm_fail(err, -ENODEV, "%s was deleted as it was opened", name);
	if (kmod->dp.adopted && strcmp(actual, name) != 0)
		return lm_fail(err, -EEXIST,
			       "cannot create %s: this namespace has the landmark device %s; "
			       "use that name, or run: ip link del %s",
			       name, actual, actual);
	return ifindex;
}

static void kmod_close(struct lm_datapath *dp)
{
	struct kmod *kmod = kmod_of(dp);

	nl_socket_free(kmod->events);
	nl_socket_free(kmod->requests);
	free(kmod);
}

/* The counter of loops came with the reserve for checks. */
static int take_age(void *predates_checks, struct nlmsghdr *nlh)
{
	struct nlattr *attrs[LM_A_MAX + 1];

	if (lm_kmod_parse(nlh, attrs) != LM_CMD_COUNTERS_GET || !attrs[LM_A_COUNTERS])
		return -EBADMSG;
	*(bool *)predates_checks = nla_len(attrs[LM_A_COUNTERS]) / sizeof(u64) <= LM_CNT_DROP_LOOP;
	return 0;
}

static int skip_row(void *unused, struct nlmsghdr *nlh)
{
	return 0;
}

static void find_age(struct kmod *kmod)
{
	const struct lm_object block = { LM_OBJECT_BLOCK, .binding.len = LM_KEY_BITS - 1 };
	struct nl_msg *msg = lm_kmod_command(kmod->family, LM_CMD_COUNTERS_GET, 0);

	ask(kmod, &msg, 1, &(struct lm_netlink_exchange){ take_age, &kmod->dp.predates_checks });
	msg = lm_kmod_encode(kmod->family, LM_KMOD_GET, &block);
	kmod->dp.predates_blocks =
		ask(kmod, &msg, 1, &(struct lm_netlink_exchange){ skip_row }) == -EOPNOTSUPP;
}

static int kmod_open(const struct lm_datapath_options *options, struct lm_datapath **dp,
		     struct lm_error *err)
{
	struct kmod *kmod = xzalloc(sizeof(*kmod));
	int ret = lm_netlink_open(NETLINK_GENERIC, &kmod->requests, err);

	kmod->dp.ops = &lm_datapath_kmod;
	kmod->dp.fd = -1;
	if (!ret)
		ret = options->observe ? observe(kmod, err) :
					 attach(kmod, options->device ?: "lm0", err);
	if (ret < 0) {
		kmod_close(&kmod->dp);
		return ret;
	}
	kmod->dp.ifindex = ret;
	find_age(kmod);
	*dp = &kmod->dp;
	return 0;
}

static int kmod_remove(const struct lm_datapath_options *options, struct lm_error *err)
{
	const struct lm_datapath_options look = { .observe = true };
	struct lm_datapath *dp;
	int ret = kmod_open(&look, &dp, err);

	if (!ret) {
		ret = change_device(lm_netdev_message(RTM_DELLINK, 0, dp->ifindex), "delete",
				    "the landmark device", err);
		kmod_close(dp);
	}
	return ret == -ENOENT || ret == -ENODEV ? 0 : ret;
}

static int refusal(struct lm_error *err, int ret, const struct change *change,
		   const struct lm_netlink_exchange *exchange)
{
	static const char *const verbs[LM_KMOD_VERBS] = { "read", "set", "delete" };
	char what[96];

	lm_kmod_describe(&change->object, what, sizeof(what));
	return lm_fail(err, ret, "cannot %s %s: %s", verbs[change->verb], what,
		       reason(exchange, ret));
}

static void flush(struct kmod *kmod)
{
	struct lm_netlink_exchange exchange = {};
	struct nl_msg *requests[BATCH];
	size_t count = kmod->nr_changes;
	int ret;

	if (!count)
		return;
	for (size_t i = 0; i < count; i++)
		requests[i] = lm_kmod_encode(kmod->family, kmod->changes[i].verb,
					     &kmod->changes[i].object);
	kmod->nr_changes = 0;
	ret = ask(kmod, requests, count, &exchange);
	if (ret && !kmod->failure)
		kmod->failure = refusal(&kmod->failure_text, ret, &kmod->changes[exchange.refused],
					&exchange);
}

static int queue(struct kmod *kmod, enum lm_kmod_verb verb, const struct lm_object *object)
{
	kmod->changes[kmod->nr_changes++] = (struct change){ verb, *object };
	if (kmod->nr_changes == BATCH)
		flush(kmod);
	return 0;
}

static int kmod_set(struct lm_datapath *dp, const struct lm_object *object)
{
	if (object->kind == LM_OBJECT_ROUTE && object->route.nr_paths > LM_MAX_PATHS)
		return lm_fail(&dp->error, -E2BIG, "a route has at most %d paths", LM_MAX_PATHS);
	return queue(kmod_of(dp), LM_KMOD_SET, object);
}

static int kmod_del(struct lm_datapath *dp, const struct lm_object *object)
{
	return queue(kmod_of(dp), LM_KMOD_DEL, object);
}

static int kmod_commit(struct lm_datapath *dp)
{
	struct kmod *kmod = kmod_of(dp);
	int ret;

	flush(kmod);
	ret = kmod->failure;
	kmod->failure = 0;
	if (ret)
		dp->error = kmod->failure_text;
	return ret;
}

static int take_object(void *object, struct nlmsghdr *nlh)
{
	return lm_kmod_decode(nlh, object);
}

static int kmod_get(struct lm_datapath *dp, struct lm_object *object)
{
	struct lm_netlink_exchange exchange = { take_object, object };
	const struct change question = { LM_KMOD_GET, *object };
	struct kmod *kmod = kmod_of(dp);
	struct nl_msg *msg = lm_kmod_encode(kmod->family, LM_KMOD_GET, object);
	int ret;

	flush(kmod);
	ret = ask(kmod, &msg, 1, &exchange);
	return ret ? refusal(&dp->error, ret, &question, &exchange) : 0;
}

struct rows {
	struct lm_object *row;
	size_t count, room;
};

static int take_row(void *context, struct nlmsghdr *nlh)
{
	struct rows *rows = context;

	if (rows->count == rows->room) {
		rows->room = 2 * rows->room + 16;
		rows->row = xreallocarray(rows->row, rows->room, sizeof(*rows->row));
	}
	return lm_kmod_decode(nlh, &rows->row[rows->count++]);
}

/* The whole table is read first, so that @fn is free to use the socket. */
static int kmod_dump(struct lm_datapath *dp, enum lm_object_kind kind, lm_object_fn *fn,
		     void *context)
{
	struct kmod *kmod = kmod_of(dp);
	struct rows rows = {};
	struct lm_netlink_exchange exchange = { take_row, &rows };
	struct nl_msg *msg;
	int ret;

	if (kind == LM_OBJECT_BLOCK && dp->predates_blocks)
		return 0;
	msg = lm_kmod_command(kmod->family, lm_kmod_table_command(kind, LM_KMOD_GET), NLM_F_DUMP);
	flush(kmod);
	ret = ask(kmod, &msg, 1, &exchange);
	for (size_t i = 0; !ret && i < rows.count; i++)
		fn(context, &rows.row[i]);
	free(rows.row);
	return ret ? lm_fail(&dp->error, ret, "cannot read a table: %s", reason(&exchange, ret)) :
		     0;
}

static int take_counters(void *counters, struct nlmsghdr *nlh)
{
	struct nlattr *attrs[LM_A_MAX + 1];

	if (lm_kmod_parse(nlh, attrs) != LM_CMD_COUNTERS_GET)
		return -EBADMSG;
	lm_kmod_copy(counters, __LM_CNT_MAX * sizeof(u64), attrs[LM_A_COUNTERS]);
	return 0;
}

static int kmod_counters(struct lm_datapath *dp, u64 counters[__LM_CNT_MAX])
{
	struct lm_netlink_exchange exchange = { take_counters };
	struct kmod *kmod = kmod_of(dp);
	struct nl_msg *msg = lm_kmod_command(kmod->family, LM_CMD_COUNTERS_GET, 0);
	int ret;

	exchange.context = counters;
	ret = ask(kmod, &msg, 1, &exchange);
	return ret ? lm_fail(&dp->error, ret, "cannot read the counters: %s",
			     reason(&exchange, ret)) :
		     0;
}

/* Returns 1 after an event that leaves the tables as we know them, and 0 if there is none. */
static int take_event(struct kmod *kmod, lm_upcall_fn *fn, void *context)
{
	struct nlmsghdr buffer[4096 / sizeof(struct nlmsghdr)];
	int len = (int)recv(kmod->dp.fd, buffer, sizeof(buffer), MSG_DONTWAIT);
	struct lm_upcall upcall;

	if (len < 0 && (errno == EAGAIN || errno == EINTR))
		return 0;
	if (!nlmsg_ok(buffer, len)) {
		/* One of those that were lost may have told of the device's end. */
		kmod->gone |= find_device(kmod, NULL) != (int)kmod->dp.ifindex;
		return lm_fail(&kmod->dp.error, -ESTALE, "events from the module were lost");
	}

	switch (lm_kmod_decode_upcall(buffer, &upcall)) {
	case LM_CMD_UPCALL:
		if (upcall.reason < __LM_UPCALL_MAX)
			fn(context, &upcall);
		return 1;
	case LM_CMD_DEVICE_DEL:
		kmod->gone = true;
		return 0;
	default:
		return lm_fail(&kmod->dp.error, -ESTALE,
			       "someone else changed the module's tables");
	}
}

static int kmod_poll(struct lm_datapath *dp, lm_upcall_fn *fn, void *context)
{
	struct kmod *kmod = kmod_of(dp);
	int ret = 0;

	for (int i = 0; kmod->events && !kmod->gone && i < EVENTS_PER_POLL; i++) {
		int taken = take_event(kmod, fn, context);

		if (!taken)
			break;
		ret = min(ret, taken);
	}
	if (kmod->gone)
		return lm_fail(&dp->error, -ENODEV,
			       "the device was deleted, or the module unloaded");
	return ret;
}

const struct lm_datapath_ops lm_datapath_kmod = {
	.name = "kmod",
	.max_sent = ETH_MAX_MTU,
	.open = kmod_open,
	.close = kmod_close,
	.remove = kmod_remove,
	.set = kmod_set,
	.del = kmod_del,
	.commit = kmod_commit,
	.get = kmod_get,
	.dump = kmod_dump,
	.counters = kmod_counters,
	.poll = kmod_poll,
};
