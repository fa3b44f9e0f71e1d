// SPDX-License-Identifier: GPL-2.0
/* The loads. Each runs through real sockets for a fixed time, and counts only what arrives. */
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <time.h>

#include "bench/forward/bench.h"

#define PAYLOAD 64
#define BATCH 32
/* Packets under way: enough to keep nine daemons busy, too few to overflow a queue. */
#define WINDOW 256
#define LOST_MSECS 100
#define CHUNK (128 * 1024)

double clock_read(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec + now.tv_nsec / 1e9;
}

static const struct node *source(const struct course *course, int hops)
{
	return course->line->node[HOPS - hops];
}

/* It has a source address, or the kernel would choose one for each packet. */
static int sender_at(const struct course *course, int hops)
{
	int scout = node_socket(source(course, hops), AF_INET6, SOCK_DGRAM, 0);
	int fd = node_socket(source(course, hops), AF_INET6, SOCK_DGRAM, 0);
	struct sockaddr_in6 address = course->targets[0];
	socklen_t len = sizeof(address);

	/* It fails while a contender has no route yet, and then so does sending. */
	if (!connect(scout, (struct sockaddr *)&address, len) &&
	    !getsockname(scout, (struct sockaddr *)&address, &len)) {
		address.sin6_port = 0;
		if (bind(fd, (struct sockaddr *)&address, len))
			rig_fail("cannot bind: %s", strerror(errno));
	}
	close(scout);
	return fd;
}

static bool readable(int fd)
{
	return poll(&(struct pollfd){ fd, POLLIN }, 1, LOST_MSECS) > 0;
}

static u32 send_batch(int fd, const struct course *course, u32 *next)
{
	static char payload[PAYLOAD];
	struct iovec data = { payload, sizeof(payload) };
	struct mmsghdr batch[BATCH];

	for (int i = 0; i < BATCH; i++) {
		batch[i].msg_hdr = (struct msghdr){ &course->targets[*next],
						    sizeof(*course->targets), &data, 1 };
		*next = (*next + 1) % course->nr_targets;
	}
	return max(sendmmsg(fd, batch, BATCH, MSG_DONTWAIT), 0);
}

static u32 receive_batch(int fd)
{
	static char payload[PAYLOAD];
	struct iovec data = { payload, sizeof(payload) };
	struct mmsghdr batch[BATCH];

	for (int i = 0; i < BATCH; i++)
		batch[i].msg_hdr = (struct msghdr){ .msg_iov = &data, .msg_iovlen = 1 };
	return max(recvmmsg(fd, batch, BATCH, MSG_DONTWAIT, NULL), 0);
}

/* One thread sends and receives, so a path through the kernel runs wholly on one CPU. */
double measure_packets(const struct course *course, int hops, const struct timing *timing)
{
	int out = sender_at(course, hops);
	int in = listener_at(line_end(course->line), SOCK_DGRAM);
	double began = clock_read(timing->clock), rate;
	u64 end = rig_now() + timing->usecs, arrived = 0;
	u32 next = 0, under_way = 0;

	while (rig_now() < end) {
		u32 got;

		if (under_way < WINDOW)
			under_way += send_batch(out, course, &next);
		else if (!readable(in))
			under_way = 0;
		got = receive_batch(in);
		arrived += got;
		under_way -= min(got, under_way);
	}
	rate = arrived / (clock_read(timing->clock) - began) / 1e3;
	while (under_way && readable(in))
		under_way -= min(receive_batch(in), under_way);
	close(in);
	close(out);
	return rate;
}

static void *pour(void *context)
{
	static char chunk[CHUNK];

	rig_pin(1);
	while (send(*(int *)context, chunk, sizeof(chunk), MSG_NOSIGNAL) > 0)
		;
	return NULL;
}

static u64 drain(int fd, u64 usecs)
{
	u64 end = rig_now() + usecs, arrived = 0;
	static char chunk[CHUNK];

	while (rig_now() < end)
		arrived += max(recv(fd, chunk, sizeof(chunk), 0), 0);
	return arrived;
}

double measure_tcp(const struct course *course, int hops, const struct timing *timing)
{
	int listener = listener_at(line_end(course->line), SOCK_STREAM);
	int out = connected_to(source(course, hops), SOCK_STREAM, &course->targets[0]);
	struct timeval limit = { .tv_usec = LOST_MSECS * MSEC };
	struct linger reset = { .l_onoff = 1 };
	int in = accept(listener, NULL, NULL);
	double began, rate;
	pthread_t sender;

	setsockopt(in, SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof(limit));
	setsockopt(in, SOL_SOCKET, SO_LINGER, &reset, sizeof(reset));
	setsockopt(out, SOL_SOCKET, SO_LINGER, &reset, sizeof(reset));
	if (pthread_create(&sender, NULL, pour, &out))
		rig_fail("cannot start a thread");
	/* Slow start is not the data plane's doing. */
	drain(in, timing->usecs / 3);
	began = clock_read(timing->clock);
	rate = drain(in, timing->usecs) * 8e-9;
	rate /= clock_read(timing->clock) - began;
	shutdown(out, SHUT_RDWR);
	pthread_join(sender, NULL);
	close(out);
	close(in);
	close(listener);
	return rate;
}

static bool pass(int from, const struct sockaddr_in6 *address, int to, struct sockaddr_in6 *sender)
{
	static char payload[PAYLOAD];
	socklen_t len = sizeof(*sender);

	return sendto(from, payload, PAYLOAD, 0, (const struct sockaddr *)address, len) > 0 &&
	       readable(to) &&
	       recvfrom(to, payload, PAYLOAD, 0, (struct sockaddr *)sender, &len) > 0;
}

static u64 round_trips(const struct course *course, int hops, u64 usecs)
{
	int near = sender_at(course, hops);
	int far = listener_at(line_end(course->line), SOCK_DGRAM);
	u64 end = rig_now() + usecs, trips = 0;
	struct sockaddr_in6 asker, answerer;

	do
		trips += pass(near, &course->targets[trips % course->nr_targets], far, &asker) &&
			 pass(far, &asker, near, &answerer);
	while (rig_now() < end);
	close(near);
	close(far);
	return trips;
}

double measure_round_trip(const struct course *course, int hops, const struct timing *timing)
{
	double began = clock_read(timing->clock);
	u64 trips = round_trips(course, hops, timing->usecs / 2);

	return (clock_read(timing->clock) - began) * 1e6 / max(trips, 1ULL);
}

void await_path(const struct course *course, int hops)
{
	u64 deadline = rig_now() + 4 * RIG_PATIENCE;

	for (; !round_trips(course, hops, 0); usleep(LOST_MSECS * MSEC)) {
		if (rig_now() > deadline)
			rig_fail("%s found no path of %d hops", course->contender->name, hops);
	}
}
