// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>
#include <linux/if_packet.h>
#include <linux/if_tun.h>

#include "lab/line.h"
#include "os/clock.h"

#define TUN_DEVICE "/dev/net/tun"
/* Each way. That is half a second of a gigabit. */
#define MAX_HELD_BYTES (64 << 20)
/* So that a flood in one direction does not make the other late. */
#define FRAMES_PER_TURN 64
/* A wire does not wait for the processor, so it goes ahead of the agents that keep that busy. */
#define NICENESS (-10)

struct held {
	struct held *next;
	u64 due;
	u32 len;
	u8 frame[];
};

struct flow {
	struct line_way way;
	struct shape_queue queue;
	struct held *first, *last;
	size_t bytes;
};

int line_way_open(struct lab *lab, struct line_way *way, const char *tap, u32 ifindex)
{
	struct ifreq request = { .ifr_flags = IFF_TAP | IFF_NO_PI };
	int mark = LINE_MARK;

	memcpy(request.ifr_name, tap, strnlen(tap, IF_NAMESIZE - 1));
	way->ifindex = ifindex;
	way->tap = open(TUN_DEVICE, O_RDWR | O_NONBLOCK | O_CLOEXEC);
	if (way->tap < 0 || ioctl(way->tap, TUNSETIFF, &request))
		return lab_fail(lab, -errno, "a slow link needs a tap from " TUN_DEVICE ": %m");
	way->socket = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (way->socket < 0 || setsockopt(way->socket, SOL_SOCKET, SO_MARK, &mark, sizeof(mark)))
		return lab_fail(lab, -errno, "cannot open a packet socket: %m");
	return 0;
}

void line_way_close(struct line_way *way)
{
	if (way->tap >= 0)
		close(way->tap);
	if (way->socket >= 0)
		close(way->socket);
	way->tap = -1;
	way->socket = -1;
}

int line_set(struct lab *lab, const char *path, const struct shape *shape)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0644), err = 0;

	if (fd < 0 || write(fd, shape, sizeof(*shape)) != sizeof(*shape))
		err = lab_fail(lab, -EIO, "cannot write %s: %m", path);
	if (fd >= 0)
		close(fd);
	return err;
}

static void hold(struct flow *flow, const struct shape *shape, const u8 *frame, u32 len)
{
	struct held *held;
	u64 sent;

	if (flow->bytes + len > MAX_HELD_BYTES)
		return;
	sent = shape_enqueue(shape, &flow->queue, lm_clock_now(), len);
	if (sent == LM_NEVER)
		return;
	held = xreallocarray(NULL, 1, sizeof(*held) + len);
	*held = (struct held){ .due = sent + shape->delay, .len = len };
	memcpy(held->frame, frame, len);
	*(flow->first ? &flow->last->next : &flow->first) = held;
	flow->last = held;
	flow->bytes += len;
}

static void take_frames(struct flow *flow, struct shape shape)
{
	u8 frame[ETH_MAX_MTU + ETH_HLEN];

	for (int i = 0; i < FRAMES_PER_TURN; i++) {
		ssize_t len = read(flow->way.tap, frame, sizeof(frame));

		if (len < 0 && errno != EAGAIN && errno != EINTR) {
			close(flow->way.tap);
			flow->way.tap = -1;
		}
		if (len < 0)
			return;
		hold(flow, &shape, frame, len);
	}
}

/* Returns when the next frame is due. One that cannot be sent, as on a dead link, is lost. */
static u64 release_frames(struct flow *flow, u64 now)
{
	struct sockaddr_ll to = { .sll_family = AF_PACKET, .sll_ifindex = flow->way.ifindex };
	struct held *held;

	while ((held = flow->first) && held->due <= now) {
		sendto(flow->way.socket, held->frame, held->len, 0, (struct sockaddr *)&to,
		       sizeof(to));
		flow->first = held->next;
		flow->bytes -= held->len;
		free(held);
	}
	return held ? held->due : LM_NEVER;
}

/* Returns false once there is nothing left to do. */
static bool turn(struct flow flows[2], const volatile struct shape *shape)
{
	struct pollfd taps[] = { { flows[0].way.tap, POLLIN }, { flows[1].way.tap, POLLIN } };
	u64 now = lm_clock_now();
	u64 due = min(release_frames(&flows[0], now), release_frames(&flows[1], now));
	u64 wait = due - min(due, lm_clock_now());
	struct timespec timeout = { wait / SEC, wait % SEC * NSEC_PER_USEC };

	if (due == LM_NEVER && taps[0].fd < 0 && taps[1].fd < 0)
		return false;
	ppoll(taps, ARRAY_SIZE(taps), due == LM_NEVER ? NULL : &timeout, NULL);
	for (size_t i = 0; i < ARRAY_SIZE(taps); i++)
		if (taps[i].revents)
			take_frames(&flows[i], *shape);
	return true;
}

/* It must not keep the lab's lock, nor a pipe that somebody reads to its end. */
static void close_others(const struct line_way ways[2])
{
	int last = max(max(ways[0].tap, ways[0].socket), max(ways[1].tap, ways[1].socket));

	for (int fd = 0; fd < last; fd++)
		if (fd != ways[0].tap && fd != ways[0].socket && fd != ways[1].tap &&
		    fd != ways[1].socket)
			close(fd);
	closefrom(last + 1);
}

static int run(const struct line_way ways[2], const struct shape *shape)
{
	struct flow flows[] = { { ways[0] }, { ways[1] } };

	close_others(ways);
	for (int number = 1; number < NSIG; number++)
		signal(number, SIG_DFL);
	prctl(PR_SET_NAME, "lmlab-line");
	prctl(PR_SET_TIMERSLACK, 1);
	setpriority(PRIO_PROCESS, 0, NICENESS);
	if (chdir("/"))
		return 1;
	while (turn(flows, shape))
		;
	return 0;
}

/* The child forks again, so that a long scenario collects no zombies. */
static int detach(struct lab *lab, const struct line_way ways[2], const struct shape *shape)
{
	int status, err = lab_enter(lab, LAB_NONE);
	pid_t pid;

	if (err)
		return err;
	pid = fork();
	if (!pid) {
		setsid();
		pid = fork();
		_exit(pid ? pid < 0 : run(ways, shape));
	}
	lab_leave();
	if (pid < 0 || waitpid(pid, &status, 0) < 0 || status)
		return lab_fail(lab, -EAGAIN, "cannot start a process for the slow link");
	return 0;
}

int line_start(struct lab *lab, const char *path, const struct line_way ways[2])
{
	int fd = open(path, O_RDONLY | O_CLOEXEC), err;
	struct shape *shape;

	if (fd < 0)
		return lab_fail(lab, -errno, "cannot open %s: %m", path);
	shape = mmap(NULL, sizeof(*shape), PROT_READ, MAP_SHARED, fd, 0);
	close(fd);
	if (shape == MAP_FAILED)
		return lab_fail(lab, -errno, "cannot map %s: %m", path);
	err = detach(lab, ways, shape);
	munmap(shape, sizeof(*shape));
	return err;
}
