// SPDX-License-Identifier: GPL-2.0
#include <netinet/icmp6.h>
#include <netinet/ip6.h>
#include <pthread.h>
#include <sys/epoll.h>
#include <sys/resource.h>
#include <unistd.h>
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>

#include <landmark/header.h>

#include "lab/ping.h"
#include "lab/term.h"

/* Pings in flight at once. They are few enough not to fill a router's queue of held packets. */
#define DEFAULT_WINDOW 32
/* Descriptors that the process needs besides the two sockets in each router. */
#define SPARE_FILES 64
/* In an epoll event's data, this tells a router's tap from its ICMP socket. */
#define TAP_BIT (1ULL << 32)

struct echo {
	struct icmp6_hdr icmp;
	u64 round;
	u32 index;
} __attribute__((__packed__));

/* A request as it arrives on a link. */
struct frame {
	struct ethhdr eth;
	struct lm_hdr lm;
	struct ip6_hdr ip6;
	struct echo echo;
} __attribute__((__packed__, __aligned__(2)));

struct round {
	struct lab_pinger *pinger;
	struct lab_ping *pings;
	u32 sent, answered;
};

static int open_icmp(void)
{
	int fd = socket(AF_INET6, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, IPPROTO_ICMPV6);
	struct icmp6_filter filter;
	int hop_limit = UINT8_MAX;

	if (fd < 0)
		return fd;
	ICMP6_FILTER_SETBLOCKALL(&filter);
	ICMP6_FILTER_SETPASS(ICMP6_ECHO_REPLY, &filter);
	setsockopt(fd, IPPROTO_ICMPV6, ICMP6_FILTER, &filter, sizeof(filter));
	setsockopt(fd, IPPROTO_IPV6, IPV6_UNICAST_HOPS, &hop_limit, sizeof(hop_limit));
	return fd;
}

/*
 * IP sees the whole network as one link, so hops are read from the landmark header: its
 * hop limit as it reaches the first router, less that as it reaches the last.
 */
static int open_tap(const struct in6_addr *own)
{
	struct sock_filter program[] = {
		BPF_STMT(BPF_LD | BPF_H | BPF_ABS, offsetof(struct frame, eth.h_proto)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ETH_P_LANDMARK, 0, 11),
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct frame, lm.src_id) + 4),
		BPF_STMT(BPF_MISC | BPF_TAX, 0),
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct frame, lm.last_hop) + 4),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_X, 0, 2, 0),
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct frame, ip6.ip6_dst) + 12),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ntohl(own->s6_addr32[3]), 0, 5),
		BPF_STMT(BPF_LD | BPF_B | BPF_ABS, offsetof(struct frame, echo)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ICMP6_ECHO_REQUEST, 0, 3),
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_PKTTYPE),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PACKET_HOST, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, sizeof(struct frame)),
		BPF_STMT(BPF_RET | BPF_K, 0),
	};
	struct sock_fprog filter = { ARRAY_SIZE(program), program };
	int fd = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, htons(ETH_P_ALL));

	if (fd >= 0)
		setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof(filter));
	return fd;
}

static int watch(struct lab_pinger *pinger, int fd, u64 tag)
{
	struct epoll_event event = { EPOLLIN, { .u64 = tag } };

	if (fd >= 0 && !epoll_ctl(pinger->epoll, EPOLL_CTL_ADD, fd, &event))
		return 0;
	return lab_fail(pinger->lab, -errno, "cannot open a socket in %s: %s",
			pinger->lab->routers[(u32)tag].name,
			errno == ENOSPC ? "raise the sysctl fs.epoll.max_user_watches" :
			errno == ENFILE ? "raise the sysctl fs.file-max" :
					  strerror(errno));
}

static int open_sockets(struct lab_pinger *pinger, u32 router, bool count_hops)
{
	int err = lab_enter(pinger->lab, router);

	if (err)
		return err;
	pinger->sockets[router] = open_icmp();
	err = watch(pinger, pinger->sockets[router], router);
	if (!err && count_hops) {
		pinger->taps[router] = open_tap(&pinger->lab->routers[router].ip6);
		err = watch(pinger, pinger->taps[router], TAP_BIT | router);
	}
	lab_leave();
	return err;
}

static int allow_files(struct lab *lab, rlim_t count)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit) || limit.rlim_cur >= count)
		return 0;
	limit = (struct rlimit){ count, max(limit.rlim_max, count) };
	if (!setrlimit(RLIMIT_NOFILE, &limit))
		return 0;
	return lab_fail(
		lab, -errno,
		"this lab needs %llu open files; raise `ulimit -Hn` and the sysctl fs.nr_open",
		(u64)count);
}

static int *no_sockets(u32 count)
{
	return memset(xzalloc(count * sizeof(int)), 0xff, count * sizeof(int));
}

int lab_pinger_open(struct lab_pinger *pinger, struct lab *lab, bool count_hops)
{
	int err = allow_files(lab, 2 * lab->nr_routers + SPARE_FILES);

	*pinger = (struct lab_pinger){ .lab = lab,
				       .timeout = SEC,
				       .window = DEFAULT_WINDOW,
				       .epoll = epoll_create1(EPOLL_CLOEXEC),
				       .sockets = no_sockets(lab->nr_routers),
				       .taps = no_sockets(lab->nr_routers) };
	/* Another pinger's replies reach these sockets too. */
	pinger->round = lm_mix(lm_clock_now() ^ (u64)getpid() << 40);
	for (u32 r = 0; !err && r < lab->nr_routers; r++)
		err = open_sockets(pinger, r, count_hops);
	if (err)
		lab_pinger_close(pinger);
	return err;
}

static void *close_tap(void *fd)
{
	close(*(int *)fd);
	return NULL;
}

/* Closing a packet socket waits for an RCU grace period, which threads can share. */
static void close_taps(int *taps, u32 count)
{
	pthread_t threads[64];

	while (count) {
		u32 started = 0;

		while (count && started < ARRAY_SIZE(threads)) {
			if (taps[--count] < 0)
				continue;
			if (pthread_create(&threads[started], NULL, close_tap, &taps[count]))
				close(taps[count]);
			else
				started++;
		}
		while (started)
			pthread_join(threads[--started], NULL);
	}
}

void lab_pinger_close(struct lab_pinger *pinger)
{
	close(pinger->epoll);
	for (u32 r = 0; r < pinger->lab->nr_routers; r++)
		if (pinger->sockets[r] >= 0)
			close(pinger->sockets[r]);
	close_taps(pinger->taps, pinger->lab->nr_routers);
	free(pinger->sockets);
	free(pinger->taps);
}

static struct lab_ping *ping_of(struct round *round, const struct echo *echo)
{
	if (echo->round != round->pinger->round || echo->index >= round->sent)
		return NULL;
	return &round->pings[echo->index];
}

static void read_replies(struct round *round, u32 router)
{
	struct echo echo;

	while (recv(round->pinger->sockets[router], &echo, sizeof(echo), 0) == sizeof(echo)) {
		struct lab_ping *ping = ping_of(round, &echo);

		if (!ping || ping->answered || lm_clock_now() - ping->sent > round->pinger->timeout)
			continue;
		ping->answered = true;
		ping->rtt = lm_clock_now() - ping->sent;
		round->answered++;
	}
}

static void read_tap(struct round *round, u32 router)
{
	struct frame frame;

	while (recv(round->pinger->taps[router], &frame, sizeof(frame), 0) == sizeof(frame)) {
		struct lab_ping *ping = ping_of(round, &frame.echo);

		if (ping && frame.lm.last_hop == frame.lm.src_id)
			ping->first_limit = ntohs(frame.lm.hop_limit);
		if (ping && ping->to == router)
			ping->last_limit = ntohs(frame.lm.hop_limit);
	}
}

static void collect(struct round *round, u64 until)
{
	struct epoll_event events[64];
	u64 now = lm_clock_now();
	int count = epoll_wait(round->pinger->epoll, events, ARRAY_SIZE(events),
			       until > now ? (until - now) / MSEC + 1 : 0);

	for (int i = 0; i < count; i++)
		(events[i].data.u64 & TAP_BIT ? read_tap : read_replies)(round, events[i].data.u64);
}

/* A request that cannot be sent, for want of a route, is lost like any other. */
static void send_next(struct round *round)
{
	struct lab_pinger *pinger = round->pinger;
	struct lab_ping *ping = &round->pings[round->sent];
	struct sockaddr_in6 to = { AF_INET6, .sin6_addr = pinger->lab->routers[ping->to].ip6 };
	struct echo echo = { { ICMP6_ECHO_REQUEST }, pinger->round, round->sent++ };

	ping->answered = false;
	ping->first_limit = 0;
	ping->last_limit = 0;
	ping->sent = lm_clock_now();
	if (!IN6_IS_ADDR_UNSPECIFIED(&to.sin6_addr))
		sendto(pinger->sockets[ping->from], &echo, sizeof(echo), 0, (struct sockaddr *)&to,
		       sizeof(to));
}

static void await(struct round *round, const struct lab_ping *ping, u64 patience)
{
	do {
		collect(round, ping->answered ? 0 : ping->sent + patience);
	} while (!ping->answered && lm_clock_now() < ping->sent + patience && !lab_signal);
}

int lab_ping(struct lab_pinger *pinger, struct lab_ping *pings, u32 count)
{
	struct round round = { pinger, pings };

	pinger->round++;
	while (round.sent < count && !lab_signal) {
		/* A lost ping gives up its place early, or a broken network would take hours. */
		if (round.sent >= pinger->window)
			await(&round, &pings[round.sent - pinger->window], pinger->timeout / 8);
		send_next(&round);
		collect(&round, 0);
		if (pinger->progress)
			lab_progress(pinger->progress, round.sent, count);
	}
	for (u32 i = 0; i < round.sent; i++)
		if (!pings[i].answered)
			await(&round, &pings[i], pinger->timeout);
	for (u32 r = 0; r < pinger->lab->nr_routers; r++)
		if (pinger->taps[r] >= 0)
			read_tap(&round, r);
	return lab_interrupted(pinger->lab) ?: (int)round.answered;
}

u32 lab_unanswered_first(struct lab_ping *pings, u32 count)
{
	u32 left = 0;

	for (u32 i = 0; i < count; i++) {
		struct lab_ping ping = pings[i];

		if (ping.answered)
			continue;
		pings[i] = pings[left];
		pings[left++] = ping;
	}
	return left;
}

/* In this order, pings that are under way together seldom share a source or a destination. */
u32 lab_pairs(const struct lab *lab, u32 sample, u64 seed, struct lab_ping **pings, u32 *connected)
{
	u32 n = lab->nr_routers, left = 0, count = 0;
	u16 *hops = xzalloc((size_t)n * n * sizeof(*hops));

	for (u32 r = 0; r < n; r++)
		lab_distances(lab, r, hops + r * n);
	for (u32 i = 0; i < n * n; i++)
		left += hops[i] && hops[i] != LAB_UNREACHABLE;
	*connected = left;
	sample = sample ? min(sample, left) : left;
	*pings = xzalloc((sample + 1) * sizeof(**pings));

	for (u32 i = n; i < n * n && count < sample; i++) {
		u32 from = i % n, to = (from + i / n) % n;
		u16 fewest = hops[from * n + to];

		if (fewest != LAB_UNREACHABLE && lm_mix(lm_mix(seed) + i) % left-- < sample - count)
			(*pings)[count++] = (struct lab_ping){ from, to, fewest };
	}
	free(hops);
	return count;
}
