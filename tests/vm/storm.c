// SPDX-License-Identifier: GPL-2.0
/*
 * storm SEED NAMESPACES INPUTS: random frames, netlink requests and socket calls, INPUTS of
 * them in each namespace, while another process takes its links and its device away. The
 * kernel's log judges the run; this fails only if the inputs missed some outcome altogether.
 */
#include <arpa/inet.h>
#include <fcntl.h>
#include <net/ethernet.h>
#include <netinet/udp.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>
#include <linux/if_packet.h>
#include <linux/virtio_net.h>

#include "vm/guest.h"

/* Frames go in at INJECT and arrive on LINK. A few IDs and labels make chance meetings common. */
enum {
	LINK = 10,
	INJECT,
	EXIT,
	SINK,
	SELF = 1,
	IDS = 8,
	SOCKETS = 4,
	PORT = 2000
};
enum {
	FRAME,
	REQUEST,
	SOCKET_CALL,
	IP_PACKET,
	INPUT_KINDS
};

/* Shared between the processes. */
static struct totals {
	u64 inputs[INPUT_KINDS], upheavals, counters[__LM_CNT_MAX];
} * totals;

static const struct lm_datapath_ops *const ops = &lm_datapath_kmod;
static const struct lm_datapath_options options = { "lm0" };
static u64 seed;

static u64 draw(void)
{
	return lm_mix(seed += 0x9e3779b97f4a7c15ULL);
}

static u32 below(u32 limit)
{
	return draw() % limit;
}

static u64 some_id(void)
{
	return below(2) ? SELF : 1 + below(IDS);
}

static u64 some_address(void)
{
	return (u64)(1 + below(IDS)) << 48 | (u64)below(2) << 44;
}

static void damage(void *bytes, size_t len)
{
	while (!below(3))
		((u8 *)bytes)[below(len)] = below(2) ? draw() : below(3);
}

static struct lm_nexthop neighbor_on(int link)
{
	return (struct lm_nexthop){ link, link, GUEST_MAC(link + 1) };
}

static struct lm_object some_row(void)
{
	struct lm_object row = { below(LM_OBJECT_KINDS) };
	int link = below(4) ? EXIT : LINK;

	switch (row.kind) {
	case LM_OBJECT_SELF:
		row.self = (struct lm_self){ SELF, (u64)SELF << 48, 8, below(2) };
		break;
	case LM_OBJECT_LINK:
		row.link.ifindex = below(2) ? LINK : EXIT;
		row.link.flags = below(2);
		break;
	case LM_OBJECT_NEIGHBOR:
		row.neighbor = neighbor_on(LINK);
		row.neighbor.flags = !below(4);
		break;
	case LM_OBJECT_ROUTE:
		row.route.len = below(20) ? 16 + 4 * below(2) : 4 * below(17);
		row.route.prefix = some_address() & lm_mask(row.route.len);
		row.route.nr_paths = below(LM_MAX_PATHS + 1);
		for (int i = 0; i < row.route.nr_paths; i++)
			row.route.path[i] = neighbor_on(link);
		break;
	case LM_OBJECT_HOST:
		row.host = 1 + below(IDS / 2);
		break;
	default:
		row.binding.key = lm_key_from_id(1 + below(IDS));
		row.binding.value = (struct lm_binding){ some_id(), some_address(),
							 below(2) * some_address(), below(32) };
		row.binding.len = row.kind == LM_OBJECT_BLOCK ? LM_KEY_BITS - below(4) : 0;
	}
	return row;
}

static void send_request(int fd, int family)
{
	struct lm_object row = some_row();
	struct nl_msg *msg = lm_kmod_encode(family, below(4) ? LM_KMOD_SET : below(3), &row);
	struct nlmsghdr *nlh = nlmsg_hdr(msg);
	char answer[4096];

	nlh->nlmsg_flags = NLM_F_REQUEST | (below(16) ? 0 : below(2) ? NLM_F_DUMP : draw());
	damage(nlmsg_data(nlh), nlmsg_datalen(nlh));
	if (!below(10))
		nlh->nlmsg_len = NLMSG_HDRLEN + below(nlmsg_datalen(nlh) + 16);
	send(fd, nlh, nlh->nlmsg_len, 0);
	nlmsg_free(msg);
	while (recv(fd, answer, sizeof(answer), MSG_DONTWAIT) > 0)
		;
}

struct frame {
	struct virtio_net_hdr offload;
	struct ether_header eth;
	struct lm_hdr hdr;
	u8 payload[4000];
};

/* Returns the length of the IP header, which is followed by one that will pass for TCP. */
static size_t put_ip(u8 *ip, u8 proto, size_t len)
{
	struct lm_key source = lm_key_from_id(some_id());
	size_t hlen = proto == LM_PROTO_IPV4 ? 20 : 40;

	memset(ip, 0, hlen + 20);
	memcpy(ip + 8, &source, hlen == 40 ? sizeof(source) : 0);
	ip[0] = hlen == 40 ? 0x60 : 0x45;
	ip[hlen == 40 ? 6 : 9] = IPPROTO_TCP;
	ip[hlen == 40 ? 4 : 2] = len >> 8;
	ip[hlen == 40 ? 5 : 3] = len;
	ip[hlen + 12] = 5 << 4;
	return hlen;
}

static void send_frame(int fd)
{
	struct frame frame = { .eth = { GUEST_MAC(LINK), GUEST_MAC(INJECT),
					htons(ETH_P_LANDMARK) } };
	struct sockaddr_ll to = { AF_PACKET, frame.eth.ether_type, INJECT };
	size_t len = below(4) ? below(200) : below(1444), start = ETH_HLEN + LM_HLEN;

	frame.hdr = (struct lm_hdr){
		LM_VERSION << 4,
		1 + below(5),
		0,
		draw(),
		htons(below(4)),
		htons(len),
		htobe64(some_address()),
		htobe64(1 + below(IDS)),
		htobe64(LINK),
		htobe64(some_address()),
		htobe64(some_id()),
		htobe64(below(2) * some_address()),
	};
	if (frame.hdr.proto <= LM_PROTO_IPV6)
		start += put_ip(frame.payload, frame.hdr.proto, len);
	if (!below(4))
		frame.offload =
			(struct virtio_net_hdr){ VIRTIO_NET_HDR_F_NEEDS_CSUM,
						 .csum_start = below(4) ? start : below(200),
						 .csum_offset = 16 };
	if (frame.offload.flags && below(2)) {
		frame.offload.gso_type = frame.hdr.proto == LM_PROTO_IPV4 ?
						 VIRTIO_NET_HDR_GSO_TCPV4 :
						 VIRTIO_NET_HDR_GSO_TCPV6;
		frame.offload.gso_size = 100 + below(1500);
		frame.hdr.len = 0;
		len = below(sizeof(frame.payload));
	}
	damage(&frame.eth, ETH_HLEN + LM_HLEN + 60);
	len += offsetof(struct frame, payload);
	/* lm0 takes landmark packets too, from sockets, and has no Ethernet header. */
	if (!below(10)) {
		memmove(&frame.eth, &frame.hdr, sizeof(frame) - offsetof(struct frame, hdr));
		to.sll_ifindex = (int)if_nametoindex(options.device);
		len -= ETH_HLEN;
	}
	sendto(fd, &frame, below(10) ? len : below(len), MSG_DONTWAIT, (void *)&to, sizeof(to));
}

static void call_socket(int *fd)
{
	struct sockaddr_lm at[2] = { { AF_LANDMARK, PORT + below(3), 0,
				       below(8) ? some_id() : 0 } };
	socklen_t len = below(10) ? sizeof(at[0]) : below(sizeof(at));
	int flags = MSG_DONTWAIT | (below(10) ? 0 : (int)draw()), value = (int)below(4000);
	static char data[70000];

	damage(at, sizeof(at));
	switch (below(16)) {
	case 0:
		close(*fd);
		*fd = socket(AF_LANDMARK, SOCK_DGRAM, 0);
		/* fall through */
	case 1:
		(void)!bind(*fd, (void *)at, len);
		break;
	case 2:
		(void)!connect(*fd, (void *)at, len);
		break;
	case 3:
		(below(2) ? getsockname : getpeername)(*fd, (struct sockaddr *)at, &len);
		break;
	case 4:
		setsockopt(*fd, SOL_SOCKET, below(2) ? SO_RCVBUF : (int)below(80), &value,
			   sizeof(value));
		break;
	case 5:
		ioctl(*fd, below(2) ? FIONREAD : TIOCOUTQ, &value);
		if (!below(10))
			shutdown(*fd, (int)below(4));
		poll(&(struct pollfd){ *fd, POLLIN | POLLOUT }, 1, 0);
		break;
	case 6:
	case 7:
		recvfrom(*fd, data, below(200), flags, (void *)at, &len);
		break;
	default:
		sendto(*fd, data, below(below(20) ? 1500 : sizeof(data)), flags | MSG_NOSIGNAL,
		       below(5) ? (void *)at : NULL, len);
	}
}

/* Through lm0, whole or as GSO. */
static void send_ip(int fd)
{
	struct sockaddr_in6 to = { AF_INET6, htons(9) };
	struct lm_key key = lm_key_from_id(1 + below(2 * IDS));
	int segment = below(2) ? 0 : 100 + (int)below(1200);
	static const char data[3000];

	memcpy(&to.sin6_addr, &key, sizeof(key));
	setsockopt(fd, SOL_UDP, UDP_SEGMENT, &segment, sizeof(segment));
	sendto(fd, data, below(sizeof(data)), MSG_DONTWAIT, (void *)&to, sizeof(to));
}

static void add_address(int ifindex)
{
	struct ifaddrmsg address = { AF_INET6, 64, IFA_F_NODAD, .ifa_index = ifindex };
	struct nl_msg *msg = lm_netlink_message(RTM_NEWADDR, NLM_F_CREATE, NULL, 0);
	struct lm_key key = lm_key_from_id(SELF);

	nlmsg_append(msg, &address, sizeof(address), NLMSG_ALIGNTO);
	nla_put(msg, IFA_LOCAL, sizeof(key), &key);
	guest_ask(NETLINK_ROUTE, msg, NULL);
}

/* Puts back whatever is missing. */
static struct lm_datapath *build(void)
{
	struct lm_datapath *dp;

	guest_add_veth(LINK);
	guest_add_veth(EXIT);
	if (ops->open(&options, &dp, NULL))
		exit(1);
	guest_set_link((int)dp->ifindex, true, 0, 0);
	add_address((int)dp->ifindex);
	for (int i = 0; i < 60; i++) {
		struct lm_object row = some_row();

		ops->set(dp, &row);
	}
	ops->commit(dp);
	return dp;
}

static void add_counters(struct lm_datapath *dp)
{
	u64 counters[__LM_CNT_MAX] = {};

	ops->counters(dp, counters);
	for (int i = 0; i < __LM_CNT_MAX; i++)
		totals->counters[i] += counters[i];
}

static void upheave(struct lm_datapath *dp)
{
	int link = below(2) ? LINK : EXIT, home = open("/proc/self/ns/net", O_RDONLY);

	switch (below(5)) {
	case 0:
		add_counters(dp);
		ops->remove(&options, NULL);
		break;
	case 1:
		guest_del_link(link);
		break;
	case 2:
		guest_set_link(below(2) ? link : (int)dp->ifindex, false, 0, 0);
		guest_set_link(link, true, 0, 0);
		break;
	case 3:
		guest_set_link(EXIT, true, IFLA_MTU, 68 + below(2000));
		break;
	default:
		/* The link goes to another namespace, which then dies with it. */
		if (!unshare(CLONE_NEWNET)) {
			int away = open("/proc/self/ns/net", O_RDONLY);

			setns(home, CLONE_NEWNET);
			guest_set_link(link, true, IFLA_NET_NS_FD, away);
			close(away);
		}
	}
	close(home);
	totals->upheavals++;
}

static void ignore_upcall(void *context, const struct lm_upcall *upcall)
{
}

/* Once for each byte from @pace, so that the storm's mix does not depend on the machine's speed. */
static void churn(int pace)
{
	struct lm_datapath *dp = build();
	char byte;

	while (read(pace, &byte, 1) > 0) {
		ops->poll(dp, ignore_upcall, NULL);
		upheave(dp);
		ops->close(dp);
		dp = build();
	}
	add_counters(dp);
}

static void send_inputs(u64 count, int pace)
{
	int frames = socket(AF_PACKET, SOCK_RAW, 0), udp = socket(AF_INET6, SOCK_DGRAM, 0);
	int requests = socket(AF_NETLINK, SOCK_RAW, NETLINK_GENERIC), family = guest_family();
	/* Where the kernel can inject faults, this makes the nth allocation from now fail. */
	int fail_nth = open("/proc/thread-self/fail-nth", O_WRONLY), on = 1, sockets[SOCKETS];

	setsockopt(frames, SOL_PACKET, PACKET_VNET_HDR, &on, sizeof(on));
	for (int i = 0; i < SOCKETS; i++)
		sockets[i] = socket(AF_LANDMARK, SOCK_DGRAM, 0);
	while (count--) {
		static const int mix[] = { FRAME, FRAME, FRAME, REQUEST, SOCKET_CALL, IP_PACKET };
		int kind = mix[below(ARRAY_SIZE(mix))];

		if (count % 1000 == 500)
			(void)!write(pace, "", 1);
		if (fail_nth >= 0 && !below(20))
			(void)!write(fail_nth, &"12345"[below(5)], 1);
		if (kind == FRAME)
			send_frame(frames);
		else if (kind == REQUEST)
			send_request(requests, family);
		else if (kind == SOCKET_CALL)
			call_socket(&sockets[below(SOCKETS)]);
		else
			send_ip(udp);
		totals->inputs[kind]++;
	}
}

static bool succeeded(pid_t child)
{
	int status;

	return child > 0 && waitpid(child, &status, 0) == child && !status;
}

/* The namespace dies as this process does, with its tables full and packets held. */
static bool live_once(u64 inputs)
{
	int pace[2];
	pid_t child;

	if (unshare(CLONE_NEWNET) || pipe(pace))
		return false;
	ops->close(build());
	child = fork();
	if (!child) {
		close(pace[1]);
		seed = draw();
		churn(pace[0]);
		_exit(0);
	}
	send_inputs(inputs, pace[1]);
	close(pace[1]);
	return succeeded(child);
}

static bool report(void)
{
	bool whole = true;

	printf("%llu frames, %llu netlink requests, %llu socket calls, %llu IP packets, %llu upheavals\n",
	       totals->inputs[FRAME], totals->inputs[REQUEST], totals->inputs[SOCKET_CALL],
	       totals->inputs[IP_PACKET], totals->upheavals);
	for (int i = 0; i < __LM_CNT_MAX; i++) {
		/* These depend on the kernel or on the machine's speed, or take a tunnel. */
		bool optional = i == LM_CNT_DROP_NO_MEMORY || i == LM_CNT_UPCALLS_LIMITED ||
				i == LM_CNT_DROP_SOCKET_FULL || i == LM_CNT_DROP_LOOP;

		printf("%s=%llu ", lm_counter_name(i), totals->counters[i]);
		whole &= optional || totals->counters[i];
	}
	printf("\n");
	return whole;
}

int main(int argc, char **argv)
{
	if (argc != 4 || !getenv("LM_VM")) {
		fprintf(stderr, "usage: scripts/vm -- %s SEED NAMESPACES INPUTS\n", argv[0]);
		return 1;
	}
	totals = mmap(NULL, sizeof(*totals), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1,
		      0);
	for (u64 life = strtoull(argv[2], NULL, 0); life; life--) {
		pid_t child = fork();

		seed = lm_mix(lm_mix(strtoull(argv[1], NULL, 0)) + life);
		if (!child)
			_exit(!live_once(strtoull(argv[3], NULL, 0)));
		if (!succeeded(child)) {
			fprintf(stderr, "cannot set up a namespace\n");
			return 1;
		}
	}
	return !report();
}
