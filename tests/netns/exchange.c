// SPDX-License-Identifier: GPL-2.0
/*
 * exchange [--sockets] NETNS IPV6 IPV4 NETNS IPV6 IPV4: sends UDP and TCP each way between two
 * routers, over both IP versions and perhaps landmark sockets, and fails if a byte is lost.
 * It is one program because starting several is most of a test's time under emulation.
 */
#include <arpa/inet.h>
#include <err.h>
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <unistd.h>
#include <landmark/header.h>

#include "util/base.h"

/* Only bounds a failure. */
#define PATIENCE_MS 30000
#define STREAM_BYTES (128 * 1024)
/* The most that a landmark socket can send over Ethernet. */
#define FULL_DATAGRAM (1500 - LM_HLEN - sizeof(struct lm_dgram_hdr))

struct router {
	int netns;
	struct in6_addr ip6;
	struct in_addr ip4;
};

union address {
	struct sockaddr any;
	struct sockaddr_in in;
	struct sockaddr_in6 in6;
	struct sockaddr_lm lm;
};

static u8 sent[STREAM_BYTES], received[STREAM_BYTES];
static const char *doing = "starting";

static long must(long result)
{
	if (result < 0)
		err(1, "%s", doing);
	return result;
}

static void await(struct pollfd *fds, int count)
{
	if (!must(poll(fds, count, PATIENCE_MS)))
		errx(1, "%s: timed out", doing);
}

static int socket_in(const struct router *router, int family, int type)
{
	must(setns(router->netns, CLONE_NEWNET));
	return must(socket(family, type | SOCK_NONBLOCK, 0));
}

static int bind_in(const struct router *router, int family, int type, union address *at)
{
	int fd = socket_in(router, family, type);
	socklen_t len = sizeof(*at);

	*at = (union address){ .any.sa_family = family };
	if (family == AF_INET) {
		at->in.sin_addr = router->ip4;
	} else if (family == AF_INET6) {
		at->in6.sin6_addr = router->ip6;
	} else {
		memcpy(&at->lm.slm_id, &router->ip6.s6_addr[8], sizeof(at->lm.slm_id));
		at->lm.slm_id = be64toh(at->lm.slm_id);
	}
	must(bind(fd, &at->any, len));
	must(getsockname(fd, &at->any, &len));
	return fd;
}

/* A link may deliver a datagram twice, so one of an earlier length is passed over. */
static void datagrams(const struct router *from, const struct router *to, int family)
{
	const size_t lengths[] = { 1, 1000, family == AF_LANDMARK ? FULL_DATAGRAM : 4000 };
	union address at;
	int server = bind_in(to, family, SOCK_DGRAM, &at);
	int client = socket_in(from, family, SOCK_DGRAM);

	for (size_t i = 0; i < ARRAY_SIZE(lengths); i++) {
		must(sendto(client, sent, lengths[i], 0, &at.any, sizeof(at)));
		do
			await(&(struct pollfd){ server, POLLIN }, 1);
		while ((size_t)must(recv(server, received, sizeof(received), 0)) != lengths[i]);
		if (memcmp(sent, received, lengths[i]))
			errx(1, "%s: %zu bytes were damaged", doing, lengths[i]);
	}
	close(client);
	close(server);
}

static void stream(const struct router *from, const struct router *to, int family)
{
	union address at;
	int listener = bind_in(to, family, SOCK_STREAM, &at), server;
	int client = socket_in(from, family, SOCK_STREAM);
	size_t out = 0, in = 0;

	must(listen(listener, 1));
	if (connect(client, &at.any, sizeof(at)) && errno != EINPROGRESS)
		must(-1);
	await(&(struct pollfd){ listener, POLLIN }, 1);
	server = must(accept(listener, NULL, NULL));
	while (in < sizeof(sent)) {
		struct pollfd fds[] = { { server, POLLIN }, { client, POLLOUT } };

		await(fds, out < sizeof(sent) ? 2 : 1);
		if (fds[0].revents)
			in += must(recv(server, received + in, sizeof(sent) - in, 0));
		if (fds[1].revents)
			out += must(send(client, sent + out, sizeof(sent) - out, 0));
	}
	if (memcmp(sent, received, sizeof(sent)))
		errx(1, "%s: the stream was damaged", doing);
	close(client);
	close(server);
	close(listener);
}

static void one_way(const struct router *from, const struct router *to, bool sockets)
{
	doing = "UDP over IPv6";
	datagrams(from, to, AF_INET6);
	doing = "UDP over IPv4";
	datagrams(from, to, AF_INET);
	doing = "TCP over IPv6";
	stream(from, to, AF_INET6);
	doing = "TCP over IPv4";
	stream(from, to, AF_INET);
	doing = "landmark sockets";
	if (sockets)
		datagrams(from, to, AF_LANDMARK);
}

static struct router parse(char **words)
{
	struct router router = { must(open(words[0], O_RDONLY)) };

	if (inet_pton(AF_INET6, words[1], &router.ip6) != 1 ||
	    inet_pton(AF_INET, words[2], &router.ip4) != 1)
		errx(2, "%s and %s are not an IPv6 and an IPv4 address", words[1], words[2]);
	return router;
}

int main(int argc, char **argv)
{
	bool sockets = argc > 1 && !strcmp(argv[1], "--sockets");
	struct router a, b;

	if (argc != 7 + sockets)
		errx(2, "usage: exchange [--sockets] NETNS IPV6 IPV4 NETNS IPV6 IPV4");
	a = parse(argv + 1 + sockets);
	b = parse(argv + 4 + sockets);
	for (size_t i = 0; i < sizeof(sent); i++)
		sent[i] = lm_mix(i);
	one_way(&a, &b, sockets);
	one_way(&b, &a, sockets);
	return 0;
}
