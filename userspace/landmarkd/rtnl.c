// SPDX-License-Identifier: GPL-2.0
#include <sys/socket.h>
#include <unistd.h>

#include "landmarkd/rtnl.h"

/* The kernel makes no batch of a dump longer than this. */
#define BATCH_BYTES 32768
#define REQUEST_BYTES 512
#define EVENT_QUEUE_BYTES (1 << 20)

int rtnl_open(const int *groups)
{
	int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE);
	struct sockaddr_nl address = { .nl_family = AF_NETLINK };
	int on = 1, size = EVENT_QUEUE_BYTES, ret;

	if (fd < 0)
		return -errno;
	ret = bind(fd, (struct sockaddr *)&address, sizeof(address));
	for (; !ret && groups && *groups; groups++)
		ret = setsockopt(fd, SOL_NETLINK, NETLINK_ADD_MEMBERSHIP, groups, sizeof(*groups));
	if (ret) {
		ret = -errno;
		close(fd);
		return ret;
	}
	/* With strict checking, the kernel filters a dump by the fields of its request. */
	setsockopt(fd, SOL_NETLINK, NETLINK_GET_STRICT_CHK, &on, sizeof(on));
	setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &size, sizeof(size));
	return fd;
}

struct nl_msg *rtnl_message(int type, int flags, const void *header, size_t len)
{
	struct nl_msg *message = nlmsg_alloc_size(REQUEST_BYTES);

	if (!message)
		abort();
	nlmsg_put(message, 0, 0, type, 0, flags | NLM_F_REQUEST | NLM_F_ACK);
	nlmsg_append(message, (void *)header, len, NLMSG_ALIGNTO);
	return message;
}

/* Positive once a request's last reply has gone by, and then *@status is its outcome. */
static int receive(int fd, int flags, rtnl_fn *fn, void *context, int *status)
{
	u32 batch[BATCH_BYTES / sizeof(u32)];
	struct sockaddr_nl from = {};
	socklen_t from_len = sizeof(from);
	int len = recvfrom(fd, batch, sizeof(batch), flags, (struct sockaddr *)&from, &from_len);

	if (len < 0)
		return errno == EINTR ? 0 : -errno;
	if (from.nl_pid)
		return 0;
	for (struct nlmsghdr *message = (void *)batch; nlmsg_ok(message, len);
	     message = nlmsg_next(message, &len)) {
		if (message->nlmsg_flags & NLM_F_DUMP_INTR)
			*status = -EINTR;
		if (message->nlmsg_type == NLMSG_ERROR || message->nlmsg_type == NLMSG_DONE) {
			*status = *(int *)nlmsg_data(message) ?: *status;
			return 1;
		}
		if (fn)
			fn(context, message);
	}
	return 0;
}

int rtnl_call(int fd, struct nl_msg *request, rtnl_fn *fn, void *context)
{
	struct nlmsghdr *header = nlmsg_hdr(request);
	int ret = send(fd, header, header->nlmsg_len, 0) < 0 ? -errno : 0;
	int status = 0;

	nlmsg_free(request);
	while (!ret)
		ret = receive(fd, 0, fn, context, &status);
	return ret < 0 ? ret : status;
}

int rtnl_receive(int fd, rtnl_fn *fn, void *context)
{
	int status = 0;

	return min(receive(fd, MSG_DONTWAIT, fn, context, &status), 0);
}
