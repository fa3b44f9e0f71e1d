// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>

#include "datapath/fixture.h"

void rig_fail(const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	printf("# ");
	vprintf(fmt, args);
	printf("\n");
	va_end(args);
	fail();
}

int free_line(void **state)
{
	line_free(*state);
	rig_unpin();
	return 0;
}

void need_root(void)
{
	if (!geteuid())
		return;
	puts("ok 1 # SKIP the data planes need root");
	exit(0);
}

static void datagram(const struct node *from, const struct node *to)
{
	struct sockaddr_in6 address = address_of(to->self.id, LINE_PORT);
	int in = listener_at(to, SOCK_DGRAM), out = connected_to(from, SOCK_DGRAM, &address);
	char got[16];

	assert_int_equal(send(out, "landmark", 8, 0), 8);
	assert_int_equal(receive(in, got, sizeof(got)), 8);
	assert_memory_equal(got, "landmark", 8);
	close(in);
	close(out);
}

void exchange(const struct line *line)
{
	datagram(line->node[0], line_end(line));
	datagram(line_end(line), line->node[0]);
}
