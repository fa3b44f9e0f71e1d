// SPDX-License-Identifier: GPL-2.0
/* The queue is a socket, so that the kernel bounds it and any thread may log without a lock. */
#include <poll.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include "landmarkd/base/job.h"
#include "landmarkd/base/log.h"

#define PREFIX "landmarkd: "
/* An agent that is stopping waits this long for its last lines to be written. */
#define CLOSE_LIMIT SEC

static struct {
	int in, out; /* the ends of the queue; @in is negative while lines are written directly */
	atomic_uint dropped, failed; /* lines that found the queue full, or could not be written */
	bool closing;
	struct job writer;
} queue = { -1, -1 };

/* Names come from other routers, and must not forge lines or steer a terminal. */
static void hide_control_characters(char *text)
{
	for (u8 *c = (u8 *)text; *c; c++) {
		/* These are U+0080 to U+009F, which terminals obey too. */
		if (*c == 0xc2 && c[1] >= 0x80 && c[1] < 0xa0)
			c[0] = c[1] = '?';
		if (*c < ' ' || *c == 0x7f)
			*c = '?';
	}
}

/* It avoids stdio, whose streams exit() would try to flush behind a write that is blocked. */
static void write_line(const char *text)
{
	char line[sizeof(PREFIX) + LOG_LINE_BYTES + 1];
	int len = snprintf(line, sizeof(line), PREFIX "%s\n", text);

	if (write(STDERR_FILENO, line, len) != len)
		queue.failed++;
}

void log_line(const char *fmt, ...)
{
	char line[LOG_LINE_BYTES];
	va_list args;

	va_start(args, fmt);
	vsnprintf(line, sizeof(line), fmt, args);
	va_end(args);
	hide_control_characters(line);
	if (queue.in < 0)
		write_line(line);
	else if (send(queue.in, line, strlen(line) + 1, MSG_DONTWAIT | MSG_NOSIGNAL) < 0)
		queue.dropped++;
}

static void write_queue(struct job *job)
{
	char line[LOG_LINE_BYTES];
	u32 told = 0;

	while (recv(queue.out, line, sizeof(line), 0) > 0) {
		u32 dropped = queue.dropped;

		write_line(line);
		/* The gap is after the lines that were waiting. */
		if (dropped == told || poll(&(struct pollfd){ queue.out, POLLIN }, 1, 0))
			continue;
		snprintf(line, sizeof(line), "the log was blocked, and %u lines were dropped",
			 dropped - told);
		write_line(line);
		told = dropped;
	}
}

static void close_queue(struct job *job)
{
	close(queue.in);
	close(queue.out);
	queue.in = -1;
}

void log_detach(struct agent *agent)
{
	int ends[2], ret = socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) ? -errno : 0;

	if (!ret) {
		queue.in = ends[0];
		queue.out = ends[1];
		ret = job_start(agent, &queue.writer, write_queue, close_queue);
		if (ret)
			close_queue(&queue.writer);
	}
	if (ret)
		log_line("cannot start the log's thread: %s; a blocked log will stall routing",
			 strerror(-ret));
	atexit(log_close);
}

void log_close(void)
{
	if (queue.in < 0 || queue.closing)
		return;
	queue.closing = true;
	shutdown(queue.in, SHUT_WR);
	job_wait(&queue.writer, CLOSE_LIMIT);
}

u32 log_dropped(void)
{
	return queue.dropped + queue.failed;
}

bool log_is_blocked(void)
{
	return queue.in >= 0 && !poll(&(struct pollfd){ queue.in, POLLOUT }, 1, 0);
}
