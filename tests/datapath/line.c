// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include "datapath/line.h"

#define FIRST_ID 0x1000

struct line *line_of_nodes(int count)
{
	struct line *line = xzalloc(sizeof(*line));

	for (line->count = 0; line->count < count; line->count++)
		line->node[line->count] = node_new();
	return line;
}

struct line *line_new(int count)
{
	struct line *line = line_of_nodes(count);

	for (int i = 1; i < count; i++)
		node_connect(line->node[i - 1], "right", line->node[i], "left");
	return line;
}

void line_free(struct line *line)
{
	for (int i = 0; line && i < line->count; i++)
		node_free(line->node[i]);
	free(line);
}

void line_start(struct line *line, const struct line_options *options)
{
	const struct lm_datapath_ops *ops = &lm_datapath_bpf;
	struct node **node = line->node;

	for (int i = 0; i < line->count; i++) {
		ops = options->ops[i] ?: ops;
		router_start(node[i], ops, FIRST_ID + i, (i + 1ULL) << 48, options->xdp);
	}
	for (int i = 1; i < line->count; i++) {
		u32 flags = options->gso_links >> (i - 1) & 1 ? LM_LINK_F_GSO : 0;

		line->right[i - 1] = router_meet(node[i - 1], "right", node[i], "left", flags);
		line->left[i] = router_meet(node[i], "left", node[i - 1], "right", flags);
	}
	for (int i = 0; i < line->count; i++) {
		for (int to = 0; to < line->count; to++) {
			const struct lm_nexthop *via = to < i ? &line->left[i] : &line->right[i];

			router_set(node[i],
				   route_to(node[to]->self.addr, 16, to == i ? NULL : via));
		}
	}
	router_set(node[0], binding_to(line_end(line)));
	router_set(line_end(line), binding_to(node[0]));
}

int listener_at(const struct node *node, int type)
{
	struct sockaddr_in6 any = { .sin6_family = AF_INET6, .sin6_port = htons(LINE_PORT) };
	int fd = node_socket(node, AF_INET6, type, 0), on = 1, room = 8 << 20;

	setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on));
	if (type == SOCK_DGRAM)
		setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof(room));
	if (bind(fd, (struct sockaddr *)&any, sizeof(any)) ||
	    (type == SOCK_STREAM && listen(fd, 1)))
		rig_fail("cannot listen: %s", strerror(errno));
	return fd;
}

int connected_to(const struct node *node, int type, const struct sockaddr_in6 *to)
{
	struct timeval limit = { .tv_sec = RIG_PATIENCE / SEC };
	int fd = node_socket(node, AF_INET6, type, 0);

	setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof(limit));
	if (connect(fd, (const struct sockaddr *)to, sizeof(*to)))
		rig_fail("cannot connect: %s", strerror(errno));
	return fd;
}

size_t receive(int fd, void *buffer, size_t size)
{
	ssize_t len = -1;

	if (poll(&(struct pollfd){ fd, POLLIN }, 1, RIG_PATIENCE / MSEC) == 1)
		len = recv(fd, buffer, size, 0);
	if (len < 0)
		rig_fail("nothing arrived");
	return len;
}

/* A prime, so that no lost or repeated segment leaves the stream in step with the pattern. */
#define PATTERN 65521

void transfer(const struct node *from, const struct node *to, struct sockaddr_in6 address,
	      size_t bytes)
{
	int listener = listener_at(to, SOCK_STREAM),
	    out = connected_to(from, SOCK_STREAM, &address);
	static u8 pattern[2 * PATTERN], got[PATTERN];
	u64 deadline = rig_now() + RIG_PATIENCE;
	int in = accept(listener, NULL, NULL);
	size_t sent = 0, arrived = 0;

	for (int i = 0; i < PATTERN; i++)
		pattern[i] = pattern[PATTERN + i] = lm_mix(i);
	while (arrived < bytes) {
		struct pollfd ready[] = { { in, POLLIN }, { sent < bytes ? out : -1, POLLOUT } };
		ssize_t len;

		if (poll(ready, 2, RIG_PATIENCE / MSEC) <= 0 || rig_now() > deadline)
			rig_fail("the transfer stalled at %zu of %zu bytes", arrived, bytes);
		len = send(out, pattern + sent % PATTERN, min(bytes - sent, (size_t)PATTERN),
			   MSG_DONTWAIT | MSG_NOSIGNAL);
		sent += max(len, 0);
		len = recv(in, got, sizeof(got), MSG_DONTWAIT);
		if (len > 0 && memcmp(got, pattern + arrived % PATTERN, len))
			rig_fail("the transfer is corrupt after %zu bytes", arrived);
		arrived += max(len, 0);
	}
	close(out);
	close(in);
	close(listener);
}
