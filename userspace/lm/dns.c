// SPDX-License-Identifier: GPL-2.0
/*
 * A DNS server for the mesh's names. It is a client of the agent like any other, so that what
 * hosts on a LAN send is parsed by a process with no privileges.
 */
#include <grp.h>
#include <netdb.h>
#include <pthread.h>
#include <sys/time.h>
#include <unistd.h>

#include "lm/grammar.h"
#include "lm/show.h"
#include "lm/zone.h"
#include "os/clock.h"

#define DEFAULT_ADDRESS "127.0.0.1"
#define DEFAULT_PORT "19553"
/* A lookup holds a thread, and one of the 32 connections that the agent allows a user. */
#define UDP_THREADS 16
#define TCP_THREADS 4
#define STACK_BYTES (128 << 10)
/* A TCP client that is silent for so many seconds gives its thread to the next. */
#define TCP_IDLE_S 2
/* How long to wait when there are no descriptors to accept with. */
#define ACCEPT_PAUSE (100 * MSEC)
#define NOBODY 65534

enum {
	ADDRESS,
	PORT
};

static void *__attribute__((__noreturn__)) serve_udp(void *context)
{
	const int fd = *(int *)context;

	for (;;) {
		u8 query[DNS_MAX_MESSAGE], reply[DNS_MAX_MESSAGE];
		struct sockaddr_storage from;
		socklen_t from_len = sizeof(from);
		ssize_t len = recvfrom(fd, query, sizeof(query), 0, (void *)&from, &from_len);

		len = len > 0 ? zone_answer(query, len, reply) : 0;
		if (len)
			sendto(fd, reply, len, MSG_DONTWAIT, (void *)&from, from_len);
	}
}

/* On a stream, each message follows its length. Returns false when the connection is over. */
static bool answer_stream(int fd)
{
	u8 query[DNS_MAX_MESSAGE];
	struct {
		u16 len;
		u8 message[DNS_MAX_MESSAGE];
	} reply;
	u16 len;

	if (recv(fd, &len, sizeof(len), MSG_WAITALL) != sizeof(len))
		return false;
	len = ntohs(len);
	if (len > sizeof(query) || recv(fd, query, len, MSG_WAITALL) != len)
		return false;
	len = zone_answer(query, len, reply.message);
	reply.len = htons(len);
	return len && send(fd, &reply, sizeof(len) + len, MSG_NOSIGNAL | MSG_DONTWAIT) ==
			      (ssize_t)sizeof(len) + len;
}

static void *__attribute__((__noreturn__)) serve_tcp(void *context)
{
	const struct timeval idle = { TCP_IDLE_S };

	for (;;) {
		int fd = accept(*(int *)context, NULL, NULL);

		if (fd < 0) {
			lm_clock_sleep(ACCEPT_PAUSE);
			continue;
		}
		setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &idle, sizeof(idle));
		while (answer_stream(fd))
			;
		close(fd);
	}
}

/* On the wildcard, a reply could leave from another address than the one that was asked. */
static int open_socket(struct lm *lm, const char *address, const char *port, int type, int *fd)
{
	const struct addrinfo hints = { AI_NUMERICHOST | AI_NUMERICSERV, .ai_socktype = type };
	const int stream = type == SOCK_STREAM;
	struct addrinfo *found;
	int ret = 0;

	if (!address[strspn(address, "0.:")] || getaddrinfo(address, port, &hints, &found))
		return fail(lm, -EINVAL, "\"%s\" is not one IP address of this router", address);
	*fd = socket(found->ai_family, type, 0);
	if (*fd < 0 || setsockopt(*fd, SOL_SOCKET, SO_REUSEADDR, &stream, sizeof(stream)) ||
	    bind(*fd, found->ai_addr, found->ai_addrlen) || (stream && listen(*fd, SOMAXCONN)))
		ret = fail(lm, -errno, "cannot listen on %s port %s: %m", address, port);
	freeaddrinfo(found);
	return ret;
}

static int start_threads(struct lm *lm, int count, void *(*serve)(void *), int *fd)
{
	pthread_attr_t attributes;
	pthread_t thread;
	int ret = 0;

	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, STACK_BYTES);
	while (count-- && !ret)
		ret = pthread_create(&thread, &attributes, serve, fd);
	pthread_attr_destroy(&attributes);
	return ret ? fail(lm, -ret, "cannot start a thread: %s", strerror(ret)) : 0;
}

static int dns_run(struct lm *lm, const struct arg *args)
{
	const char *address = args[ADDRESS].text ?: DEFAULT_ADDRESS;
	const char *port = args[PORT].text ?: DEFAULT_PORT;
	static int udp, tcp;
	int ret = open_socket(lm, address, port, SOCK_DGRAM, &udp) ?:
			  open_socket(lm, address, port, SOCK_STREAM, &tcp);

	if (ret)
		return ret;
	if (!geteuid() && (setgroups(0, NULL) || setgid(NOBODY) || setuid(NOBODY)))
		show_note("cannot give up root: %m");
	ret = start_threads(lm, TCP_THREADS, serve_tcp, &tcp) ?:
		      start_threads(lm, UDP_THREADS - 1, serve_udp, &udp);
	if (ret)
		return ret;
	show_note("answering for .lm on %s port %s", address, port);
	serve_udp(&udp);
}

static const struct command commands[] = {
	{ NULL,
	  dns_run,
	  "answer DNS queries for NAME.lm until stopped, by default on " DEFAULT_ADDRESS
	  " port " DEFAULT_PORT,
	  {
		  [ADDRESS] = { "address", "IP", PARAM_TEXT, true },
		  [PORT] = { "port", "PORT", PARAM_NUMBER, true, 1, UINT16_MAX },
	  } },
	{},
};

const struct object dns_object = { "dns", "a name server for dnsmasq to forward to", commands };
