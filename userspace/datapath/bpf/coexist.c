// SPDX-License-Identifier: GPL-2.0
/*
 * Living with other people's ingress filters, and with ingress shapers such as SQM.
 *
 * Filters ahead of ours may drop our frames, as their owners intend. But one that passes them
 * on, or hands them to an ifb device, ends classification, and no tc hook sees them again. What
 * a filter will do cannot be read from it, so we watch: a data frame that reaches a packet
 * socket has got past us, and our filter then moves ahead of one more.
 *
 * A shaper also makes an ingress qdisc for itself, which it cannot do while our clsact is there.
 * It makes its ifb device first, so once there is one we use the qdisc that it can replace.
 */
#include <arpa/inet.h>
#include <sys/epoll.h>
#include <unistd.h>
#include <linux/if_packet.h>

#include "datapath/bpf/provider.h"
#include "os/clock.h"

/* For a shaper's script to go from deleting the qdisc to adding its own. */
#define QDISC_GRACE SEC
/* For the frames in a shaper's queue to drain, so that one fault moves the filter only once. */
#define MOVE_INTERVAL SEC
#define FRAMES_PER_TURN 64

/* Made for a link when it first has something to remember, and freed with the link. */
struct tenancy {
	u32 ifindex;
	int watch; /* the packet socket, or -1 */
	u64 grace_ends; /* zero unless we are waiting for someone's qdisc */
	u64 next_move;
	u16 passed; /* the priority of a filter that ours has moved ahead of, or zero */
	u16 blocking; /* that of one that it cannot get ahead of, or zero */
};

static struct tenancy *tenancy_of(struct lm_bpf *bpf, u32 ifindex)
{
	struct tenancy *tenancy = lm_map_get(&bpf->tenancies, ifindex);

	if (!tenancy) {
		tenancy = xzalloc(sizeof(*tenancy));
		*tenancy = (struct tenancy){ .ifindex = ifindex, .watch = -1 };
		lm_map_put(&bpf->tenancies, ifindex, tenancy);
	}
	return tenancy;
}

static void tenancy_free(struct tenancy *tenancy)
{
	if (tenancy && tenancy->watch >= 0)
		close(tenancy->watch);
	free(tenancy);
}

void lm_bpf_coexist_forget(struct lm_bpf *bpf, u32 ifindex)
{
	tenancy_free(lm_map_del(&bpf->tenancies, ifindex));
}

void lm_bpf_coexist_close(struct lm_bpf *bpf)
{
	struct tenancy *tenancy;

	lm_map_for_each(tenancy, &bpf->tenancies)
		tenancy_free(tenancy);
	lm_map_clear(&bpf->tenancies);
}

/* It is bound to one device: any other kind is handed frames from every namespace. */
static int open_watch(struct lm_bpf *bpf, u32 ifindex)
{
	struct sockaddr_ll link = { AF_PACKET, htons(ETH_P_LANDMARK), ifindex };
	int fd = socket(AF_PACKET, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	struct epoll_event event = { .events = EPOLLIN };

	if (fd < 0 || (!bind(fd, (struct sockaddr *)&link, sizeof(link)) &&
		       !epoll_ctl(bpf->dp.fd, EPOLL_CTL_ADD, fd, &event)))
		return fd;
	close(fd);
	return -1;
}

/* @filters are those at the ingress of a link that has ours. */
void lm_bpf_coexist_review(struct lm_bpf *bpf, u32 ifindex, const struct lm_filters *filters)
{
	struct tenancy *tenancy;

	if (bpf->observe ||
	    (!filters->ahead && !filters->passed && !lm_map_get(&bpf->tenancies, ifindex)))
		return;
	tenancy = tenancy_of(bpf, ifindex);
	tenancy->passed = filters->passed;
	if (tenancy->blocking != filters->ahead)
		tenancy->blocking = 0;
	if (filters->ahead && tenancy->watch < 0)
		tenancy->watch = open_watch(bpf, ifindex);
}

static bool frames_escaped(int watch)
{
	bool escaped = false;

	for (int i = 0; i < FRAMES_PER_TURN; i++) {
		struct sockaddr_ll from = {};
		socklen_t len = sizeof(from);

		if (recvfrom(watch, NULL, 0, 0, (struct sockaddr *)&from, &len) < 0)
			break;
		escaped |= from.sll_pkttype == PACKET_HOST;
	}
	return escaped;
}

static void move_ahead(struct lm_bpf *bpf, struct tenancy *tenancy)
{
	struct lm_filters filters;

	if (lm_tc_list(bpf->rtnl, tenancy->ifindex, false, &filters) || !filters.program_id ||
	    !filters.ahead)
		return;
	if (lm_tc_move_ahead(bpf->rtnl, tenancy->ifindex, &filters, bpf->program))
		tenancy->blocking = filters.ahead;
	else
		tenancy->passed = filters.ahead;
}

/* Returns the index of a link whose grace has run out, or zero. */
u32 lm_bpf_coexist_poll(struct lm_bpf *bpf)
{
	struct tenancy *tenancy;
	u64 now = lm_clock_now();
	u32 due = 0;

	lm_map_for_each(tenancy, &bpf->tenancies) {
		if (tenancy->watch >= 0 && frames_escaped(tenancy->watch) &&
		    now >= tenancy->next_move) {
			tenancy->next_move = now + MOVE_INTERVAL;
			move_ahead(bpf, tenancy);
		}
		if (!due && tenancy->grace_ends && now >= tenancy->grace_ends) {
			tenancy->grace_ends = 0;
			due = tenancy->ifindex;
		}
	}
	return due;
}

/* Someone else has added or deleted the qdisc that holds a link's filters. */
void lm_bpf_coexist_qdisc(struct lm_bpf *bpf, u32 ifindex, bool present)
{
	if (bpf->shaping && lm_bpf_is_link(bpf, ifindex))
		tenancy_of(bpf, ifindex)->grace_ends = present ? 0 : lm_clock_now() + QDISC_GRACE;
}

bool lm_bpf_coexist_waiting(struct lm_bpf *bpf, u32 ifindex)
{
	const struct tenancy *tenancy = lm_map_get(&bpf->tenancies, ifindex);

	return tenancy && tenancy->grace_ends;
}

static void make_way(void *context, const struct lm_object *link)
{
	struct lm_bpf *bpf = context;

	lm_tc_make_way(bpf->rtnl, link->link.ifindex, bpf->program);
}

/* Takes an RTM_NEWLINK message. */
void lm_bpf_coexist_device(void *context, struct nlmsghdr *message)
{
	struct lm_bpf *bpf = context;
	struct lm_netdev dev;

	if (lm_netdev_parse(message, &dev) && dev.ifb)
		bpf->ifb_seen = true;
}

/* Acts on that, once the socket that it came from is free. */
void lm_bpf_coexist_settle(struct lm_bpf *bpf)
{
	if (!bpf->ifb_seen || bpf->shaping)
		return;
	bpf->shaping = true;
	lm_bpf_dump(bpf, LM_OBJECT_LINK, make_way, bpf);
}

void lm_bpf_coexist_advise(struct lm_bpf *bpf, lm_advice_fn *fn, void *context)
{
	const struct tenancy *tenancy;
	struct lm_netdev dev;
	struct lm_error text;

	lm_map_for_each(tenancy, &bpf->tenancies) {
		if ((!tenancy->blocking && !tenancy->passed) ||
		    lm_netdev_get(bpf->rtnl, tenancy->ifindex, NULL, &dev))
			continue;
		if (tenancy->blocking)
			lm_fail(&text, 0,
				"the tc filter of priority %u on %s keeps data from the BPF data plane; "
				"leave a lower priority free, or use the module",
				tenancy->blocking, dev.name);
		else
			lm_fail(&text, 0,
				"data on %s bypasses the ingress shaper or filter of priority %u; to shape it, "
				"use the module, or make a macvlan on %s the link",
				dev.name, tenancy->passed, dev.name);
		fn(context, tenancy->ifindex, text.text);
	}
}
