// SPDX-License-Identifier: GPL-2.0
/*
 * Echo over landmark sockets.
 *
 *	cc -o echo echo.c $(pkg-config --cflags --libs landmark)
 *	alice$ ./echo 7000
 *	bob$ ./echo 7000 alice hello
 */
#include <err.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <landmark.h>

#define PATIENCE_MS 5000

static char data[2048];

static void serve(int fd, const struct sockaddr_lm *local)
{
	if (bind(fd, (const struct sockaddr *)local, sizeof(*local)))
		err(2, "bind");
	for (;;) {
		char name[LANDMARK_NAME_SIZE];
		struct sockaddr_lm peer;
		socklen_t size = sizeof(peer);
		ssize_t len = recvfrom(fd, data, sizeof(data), 0, (struct sockaddr *)&peer, &size);

		if (len < 0)
			err(2, "recvfrom");
		if (sendto(fd, data, len, 0, (struct sockaddr *)&peer, size) < 0)
			warn("sendto");
		if (landmark_name(&peer, name, sizeof(name)))
			snprintf(name, sizeof(name), "%016llx", peer.slm_id);
		printf("%zd bytes from %s\n", len, name);
		fflush(stdout);
	}
}

static void ask(int fd, const struct sockaddr_lm *server, const char *text)
{
	struct pollfd answer = { .fd = fd, .events = POLLIN };
	ssize_t len;

	/* Not connected, because the answer for a host comes from the ID of its router. */
	if (sendto(fd, text, strlen(text), 0, (const struct sockaddr *)server, sizeof(*server)) < 0)
		err(2, "sendto");
	if (poll(&answer, 1, PATIENCE_MS) < 1)
		errx(2, "no answer");
	len = recv(fd, data, sizeof(data), 0);
	if (len < 0)
		err(2, "recv");
	printf("%.*s\n", (int)len, data);
}

int main(int argc, char **argv)
{
	long port = argc == 2 || argc == 4 ? strtol(argv[1], NULL, 10) : 0;
	struct sockaddr_lm address;
	int fd;

	if (port < 1 || port > UINT16_MAX)
		errx(1, "usage: echo PORT [NAME TEXT]");
	if (landmark_resolve(argc == 4 ? argv[2] : NULL, port, &address))
		errx(2, "%s", landmark_error());
	fd = landmark_socket(SOCK_CLOEXEC);
	if (fd < 0)
		errx(2, "%s", landmark_error());
	if (argc == 4)
		ask(fd, &address, argv[3]);
	else
		serve(fd, &address);
	return 0;
}
