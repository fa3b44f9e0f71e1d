// SPDX-License-Identifier: GPL-2.0
/* The operations of datapath.h for BPF: start-up, batches, and watching for interference. */
#include <stdio.h>
#include <sys/epoll.h>
#include <unistd.h>
#include <linux/pkt_sched.h>
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <netlink/msg.h>

#include "datapath/bpf/provider.h"

#define DEFAULT_DEVICE "lm0"
/* A little under the second between polls, so that none is missed by a hair. */
#define TICK (900 * MSEC)
/* With news of more interfaces than this, look at them all. */
#define MAX_NEWS 32

static struct lm_bpf *bpf_of(struct lm_datapath *dp)
{
	return container_of(dp, struct lm_bpf, dp);
}

static void bpf_close(struct lm_datapath *dp)
{
	struct lm_bpf *bpf = bpf_of(dp);

	lm_bpf_coexist_close(bpf);
	lm_bpf_upcalls_close(bpf);
	lm_bpf_unload(bpf);
	nl_socket_free(bpf->genl);
	nl_socket_free(bpf->monitor);
	nl_socket_free(bpf->rtnl);
	if (dp->fd >= 0)
		close(dp->fd);
	free(bpf);
}

static int watch(struct lm_bpf *bpf, int fd)
{
	struct epoll_event event = { .events = EPOLLIN };

	return epoll_ctl(bpf->dp.fd, EPOLL_CTL_ADD, fd, &event) ? -errno : 0;
}

static int listen_for_news(struct lm_bpf *bpf, bool xdp, struct lm_error *err)
{
	int ret = lm_netlink_open(NETLINK_ROUTE, &bpf->monitor, NULL);

	if (!ret && nl_socket_add_memberships(bpf->monitor, RTNLGRP_LINK, RTNLGRP_TC, 0) < 0)
		ret = -EIO;
	ret = ret ?: lm_bpf_upcalls_open(bpf);
	ret = ret ?: watch(bpf, nl_socket_get_fd(bpf->monitor));
	ret = ret ?: watch(bpf, bpf->maps[LM_BPF_RING]);
	if (!ret && xdp)
		ret = lm_bpf_xdp_open(bpf);
	if (ret)
		return lm_fail(err, ret, "cannot listen to the BPF data plane: %s%s",
			       strerror(-ret), ret == -EPERM ? "; it takes CAP_NET_RAW" : "");
	return 0;
}

static int open_observer(struct lm_bpf *bpf, struct lm_error *err)
{
	u32 program_id;
	int ret = lm_bpf_find(bpf->rtnl, &program_id);

	if (ret)
		return lm_fail(err, ret, "there is no BPF data plane in this network namespace");
	ret = lm_bpf_adopt(bpf, program_id, err);
	if (ret)
		return ret;
	bpf->dp.ifindex = bpf->state->device;
	bpf->dp.adopted = true;
	return 0;
}

/* Tables are worth keeping unless their device goes by another name than the one asked for. */
static bool try_to_adopt(struct lm_bpf *bpf, u32 program_id)
{
	struct lm_netdev dev;

	if (!lm_bpf_adopt(bpf, program_id, NULL) &&
	    (lm_netdev_get(bpf->rtnl, bpf->state->device, NULL, &dev) ||
	     !strcmp(dev.name, bpf->device)))
		return true;
	lm_bpf_unload(bpf);
	return false;
}

static int open_owner(struct lm_bpf *bpf, bool xdp, struct lm_error *err)
{
	u32 program_id;
	bool found = !lm_bpf_find(bpf->rtnl, &program_id);
	int ret;

	bpf->dp.adopted = found && try_to_adopt(bpf, program_id);
	/* Load first: what is there goes on forwarding if its successor cannot start. */
	ret = lm_bpf_load(bpf, xdp, err);
	if (!ret && found && !bpf->dp.adopted)
		ret = lm_bpf_remove_all(bpf->rtnl, bpf->device, err);
	ret = ret ?: listen_for_news(bpf, xdp, err);
	ret = ret ?: lm_bpf_device_mend(bpf, true, err);
	if (ret < 0)
		return ret;
	lm_bpf_links_mend(bpf, true);
	lm_netdev_dump(bpf->rtnl, lm_bpf_coexist_device, bpf);
	lm_bpf_coexist_settle(bpf);
	bpf->generation = bpf->state->generation;
	bpf->index_loose = bpf->dp.adopted;
	return 0;
}

static int bpf_open(const struct lm_datapath_options *options, struct lm_datapath **dp,
		    struct lm_error *err)
{
	const char *device = options->device ?: DEFAULT_DEVICE;
	struct lm_bpf *bpf;
	int ret;

	if (!*device || strlen(device) >= IFNAMSIZ)
		return lm_fail(err, -EINVAL, "a device's name has 1 to %d characters",
			       IFNAMSIZ - 1);
	bpf = xzalloc(sizeof(*bpf));
	snprintf(bpf->device, sizeof(bpf->device), "%s", device);
	bpf->dp.ops = &lm_datapath_bpf;
	bpf->observe = options->observe;
	bpf->program = bpf->xdp_program = bpf->packet_socket = -1;
	memset(bpf->maps, -1, sizeof(bpf->maps));
	list_init(&bpf->holds);

	bpf->dp.fd = epoll_create1(EPOLL_CLOEXEC);
	ret = bpf->dp.fd < 0 ? -errno : lm_netlink_open(NETLINK_ROUTE, &bpf->rtnl, NULL);
	if (ret)
		lm_fail(err, ret, "cannot open the BPF data plane: %s", strerror(-ret));
	else
		ret = bpf->observe ? open_observer(bpf, err) : open_owner(bpf, options->xdp, err);
	if (ret) {
		bpf_close(&bpf->dp);
		return ret;
	}
	*dp = &bpf->dp;
	return 0;
}

static int bpf_remove(const struct lm_datapath_options *options, struct lm_error *err)
{
	struct nl_sock *rtnl;
	int ret = lm_netlink_open(NETLINK_ROUTE, &rtnl, NULL);

	if (ret)
		lm_fail(err, ret, "cannot open a netlink socket: %s", strerror(-ret));
	else
		ret = lm_bpf_remove_all(rtnl, options->device ?: DEFAULT_DEVICE, err);
	nl_socket_free(rtnl);
	return ret;
}

static int check_kind(struct lm_datapath *dp, enum lm_object_kind kind)
{
	if ((unsigned int)kind >= LM_OBJECT_KINDS)
		return lm_fail(&dp->error, -EINVAL, "there is no table number %u", kind);
	return 0;
}

/* Changes take effect at once. Only the first failure waits for commit(). */
static int change(struct lm_datapath *dp, const struct lm_object *object, typeof(lm_bpf_set) *apply)
{
	struct lm_bpf *bpf = bpf_of(dp);
	int ret = check_kind(dp, object->kind);

	if (ret)
		return ret;
	ret = apply(bpf, object, bpf->failure ? NULL : &bpf->failure_text);
	bpf->failure = bpf->failure ?: ret;
	bpf->changed |= !ret;
	if (ret)
		__atomic_fetch_add(&bpf->state->refused, 1, __ATOMIC_RELAXED);
	return 0;
}

static int bpf_set(struct lm_datapath *dp, const struct lm_object *object)
{
	return change(dp, object, lm_bpf_set);
}

static int bpf_del(struct lm_datapath *dp, const struct lm_object *object)
{
	return change(dp, object, lm_bpf_del);
}

static int bpf_commit(struct lm_datapath *dp)
{
	struct lm_bpf *bpf = bpf_of(dp);
	int failure = bpf->failure;

	if (bpf->changed) {
		__atomic_fetch_add(&bpf->state->generation, 1, __ATOMIC_SEQ_CST);
		bpf->generation++;
	}
	if (failure)
		dp->error = bpf->failure_text;
	bpf->changed = false;
	bpf->failure = 0;
	return failure;
}

static int bpf_get(struct lm_datapath *dp, struct lm_object *object)
{
	int ret = check_kind(dp, object->kind);

	if (ret)
		return ret;
	ret = lm_bpf_get(bpf_of(dp), object);
	if (ret == -ENOENT)
		return lm_fail(&dp->error, ret, "the data plane has no such entry");
	return ret ? lm_fail(&dp->error, ret, "cannot read a table: %s", strerror(-ret)) : 0;
}

static int bpf_dump(struct lm_datapath *dp, enum lm_object_kind kind, lm_object_fn *fn,
		    void *context)
{
	int ret = check_kind(dp, kind);

	if (ret)
		return ret;
	ret = lm_bpf_dump(bpf_of(dp), kind, fn, context);
	return ret ? lm_fail(&dp->error, ret, "cannot read a table: %s", strerror(-ret)) : 0;
}

static int bpf_counters(struct lm_datapath *dp, u64 counters[__LM_CNT_MAX])
{
	int cpus = libbpf_num_possible_cpus(), ret = min(cpus, 0);
	struct lm_bpf_counters *each = xzalloc(max(cpus, 1) * sizeof(*each));
	struct lm_bpf *bpf = bpf_of(dp);
	u32 zero = 0;

	ret = ret ?: bpf_map_lookup_elem(bpf->maps[LM_BPF_COUNTERS], &zero, each);
	for (int i = 0; i < __LM_CNT_MAX; i++) {
		counters[i] = 0;
		for (int cpu = 0; cpu < cpus; cpu++)
			counters[i] += each[cpu].count[i];
	}
	counters[LM_CNT_DROP_UNRESOLVED] += bpf->state->expired;
	counters[LM_CNT_REFUSED] += bpf->state->refused;
	free(each);
	return ret ? lm_fail(&dp->error, ret, "cannot read the counters: %s", strerror(-ret)) : 0;
}

/* The interfaces that have changed. */
struct news {
	struct lm_bpf *bpf;
	bool all;
	u32 count;
	u32 ifindex[MAX_NEWS];
};

static void add_news(struct news *news, u32 ifindex)
{
	for (u32 i = 0; i < news->count; i++) {
		if (news->ifindex[i] == ifindex)
			return;
	}
	if (news->count < MAX_NEWS)
		news->ifindex[news->count++] = ifindex;
	else
		news->all = true;
}

static void take_event(void *context, struct nlmsghdr *event)
{
	const struct ifinfomsg *link = nlmsg_data(event);
	const struct tcmsg *tc = nlmsg_data(event);
	struct news *news = context;
	int type = event->nlmsg_type;

	if (type <= RTM_SETLINK) {
		add_news(news, link->ifi_index);
		lm_bpf_coexist_device(news->bpf, event);
	} else if (event->nlmsg_pid != nl_socket_get_local_port(news->bpf->rtnl)) {
		add_news(news, tc->tcm_ifindex);
		if ((type == RTM_NEWQDISC || type == RTM_DELQDISC) &&
		    tc->tcm_parent == TC_H_INGRESS)
			lm_bpf_coexist_qdisc(news->bpf, tc->tcm_ifindex, type == RTM_NEWQDISC);
	}
}

static void read_news(struct lm_bpf *bpf, struct news *news)
{
	int ret;

	while (!(ret = lm_netlink_receive(bpf->monitor, take_event, news)) || ret == -ENOBUFS)
		news->all |= ret;
	lm_bpf_coexist_settle(bpf);
	for (u32 due; (due = lm_bpf_coexist_poll(bpf));)
		add_news(news, due);
}

/*
 * Returns whether something had been removed and is back. By now the agent may lack the
 * privileges for a new open(), so a device that cannot be made is tried again each tick.
 */
static bool mend(struct lm_bpf *bpf, const struct news *news)
{
	bool device = news->all;
	int mended = 0;

	for (u32 i = 0; i < news->count && !news->all; i++) {
		u32 ifindex = news->ifindex[i];

		device |= ifindex == bpf->state->device || ifindex == bpf->state->inner;
		mended |= lm_bpf_link_mend(bpf, ifindex, false);
	}
	if (news->all)
		mended = lm_bpf_links_mend(bpf, false);
	if (device) {
		int ret = lm_bpf_device_mend(bpf, false, NULL);

		bpf->device_lost = ret < 0;
		mended |= ret > 0;
	}
	return mended;
}

static int bpf_poll(struct lm_datapath *dp, lm_upcall_fn *fn, void *context)
{
	struct lm_bpf *bpf = bpf_of(dp);
	u32 generation = __atomic_load_n(&bpf->state->generation, __ATOMIC_SEQ_CST);
	bool written = generation != bpf->generation;
	u64 now = lm_clock_now();
	struct news news = { bpf };

	if (bpf->observe)
		return 0;
	bpf->generation = generation;
	lm_bpf_upcalls_poll(bpf, fn, context);
	read_news(bpf, &news);
	bpf->index_loose |= written;
	if (written || now >= bpf->next_tick)
		lm_bpf_holds_tick(bpf, now);
	if (now >= bpf->next_tick) {
		bpf->next_tick = now + TICK;
		if (bpf->index_loose)
			lm_bpf_reindex(bpf);
		/* Whether a veth takes XDP frames changes with its peer, unannounced. */
		news.all |= bpf->xdp_program >= 0;
		if (bpf->device_lost)
			add_news(&news, bpf->state->device);
	}
	if (mend(bpf, &news))
		return lm_fail(
			&dp->error, -ESTALE,
			"someone removed the BPF data plane's device or a filter; it is back");
	return written ? lm_fail(&dp->error, -ESTALE, "someone else changed the BPF tables") : 0;
}

static void bpf_advise(struct lm_datapath *dp, lm_advice_fn *fn, void *context)
{
	lm_bpf_coexist_advise(bpf_of(dp), fn, context);
}

const struct lm_datapath_ops lm_datapath_bpf = {
	.name = "bpf",
	.max_sent = LM_BPF_MAX_SENT,
	.open = bpf_open,
	.close = bpf_close,
	.remove = bpf_remove,
	.set = bpf_set,
	.del = bpf_del,
	.commit = bpf_commit,
	.get = bpf_get,
	.dump = bpf_dump,
	.counters = bpf_counters,
	.poll = bpf_poll,
	.advise = bpf_advise,
};
