// SPDX-License-Identifier: GPL-2.0
#include <sys/socket.h>
#include <unistd.h>

#include "os/netlink.h"

/* The largest request, a route for the module with all its paths, needs less than half of this. */
#define REQUEST_BYTES 1024
/* The kernel puts no more than this in one datagram of a dump. */
#define DATAGRAM_BYTES 32768
/* libnl asks for 32 KiB, which is too little for a batch in which every request is refused. */
#define SOCKET_BYTES (256 << 10)
/* This holds the events of several hundred interfaces or routes that change at once. */
#define EVENT_QUEUE_BYTES (1 << 20)

#define for_each_message(message, datagram, len)                            \
	for (struct nlmsghdr *message = (datagram); nlmsg_ok(message, len); \
	     message = nlmsg_next(message, &(len)))

static int set_option(struct nl_sock *sock, int level, int option, int value)
{
	return setsockopt(nl_socket_get_fd(sock), level, option, &value, sizeof(value)) ? -errno :
											  0;
}

int lm_netlink_open(int protocol, struct nl_sock **sock, struct lm_error *err)
{
	int ret;

	/* Where a system call fails inside libnl, errno says more than libnl's result. */
	errno = 0;
	*sock = nl_socket_alloc();
	if (!*sock || nl_connect(*sock, protocol)) {
		ret = errno ? -errno : -EIO;
		nl_socket_free(*sock);
		*sock = NULL;
		return lm_fail(err, ret, "cannot open a netlink socket: %s", strerror(-ret));
	}
	/* libnl never sees the answers to our requests, so it would lose count of them. */
	nl_socket_disable_seq_check(*sock);
	nl_socket_set_buffer_size(*sock, SOCKET_BYTES, SOCKET_BYTES);
	set_option(*sock, SOL_NETLINK, NETLINK_EXT_ACK, true);
	set_option(*sock, SOL_NETLINK, NETLINK_CAP_ACK, true);
	return 0;
}

void lm_netlink_filter_dumps(struct nl_sock *sock)
{
	set_option(sock, SOL_NETLINK, NETLINK_GET_STRICT_CHK, true);
}

int lm_netlink_subscribe(int protocol, const int *groups, struct nl_sock **sock,
			 struct lm_error *err)
{
	int ret = lm_netlink_open(protocol, sock, err);

	if (ret)
		return ret;
	lm_netlink_reserve(*sock, EVENT_QUEUE_BYTES);
	for (; *groups && !ret; groups++)
		ret = set_option(*sock, SOL_NETLINK, NETLINK_ADD_MEMBERSHIP, *groups);
	if (!ret)
		return 0;
	nl_socket_free(*sock);
	*sock = NULL;
	return lm_fail(err, ret, "cannot open a netlink socket: %s", strerror(-ret));
}

void lm_netlink_reserve(struct nl_sock *sock, int bytes)
{
	/* The kernel refuses this in a user namespace. */
	set_option(sock, SOL_SOCKET, SO_RCVBUFFORCE, bytes);
}

struct nl_msg *lm_netlink_message(int type, int flags, const void *header, size_t len)
{
	struct nl_msg *message = nlmsg_alloc_size(REQUEST_BYTES);

	/* Running out of memory ends the program, as it does in xzalloc(). */
	if (!message)
		abort();
	nlmsg_put(message, NL_AUTO_PORT, NL_AUTO_SEQ, type, 0, flags);
	if (len)
		nlmsg_append(message, (void *)header, len, NLMSG_ALIGNTO);
	return message;
}

/* Only the last asks to be acknowledged. The kernel answers the others if it refuses them. */
static int send_requests(struct nl_sock *sock, struct nl_msg **requests, size_t count, u32 *first)
{
	struct iovec *parts = xreallocarray(NULL, count, sizeof(*parts));
	struct msghdr batch = { .msg_iov = parts, .msg_iovlen = count };
	int ret;

	for (size_t i = 0; i < count; i++) {
		struct nlmsghdr *header = nlmsg_hdr(requests[i]);

		header->nlmsg_flags |= NLM_F_REQUEST | (i == count - 1 ? NLM_F_ACK : 0);
		header->nlmsg_seq = nl_socket_use_seq(sock);
		parts[i] = (struct iovec){ header, header->nlmsg_len };
	}
	*first = nlmsg_hdr(requests[0])->nlmsg_seq;
	ret = sendmsg(nl_socket_get_fd(sock), &batch, 0) < 0 ? -errno : 0;
	free(parts);
	return ret;
}

/* Returns the datagram's length. Another process can send one too, and that counts as empty. */
static int receive_datagram(struct nl_sock *sock, void *datagram, int flags)
{
	struct sockaddr_nl from = {};
	socklen_t from_len = sizeof(from);
	int len = (int)TEMP_FAILURE_RETRY(recvfrom(nl_socket_get_fd(sock), datagram, DATAGRAM_BYTES,
						   flags, (struct sockaddr *)&from, &from_len));

	if (len < 0)
		return -errno;
	return from.nl_pid ? 0 : len;
}

/* An acknowledgement and the end of a dump both close a request, and both begin with its error. */
static bool is_verdict(const struct nlmsghdr *message)
{
	return message->nlmsg_type == NLMSG_ERROR || message->nlmsg_type == NLMSG_DONE;
}

static int take_verdict(struct nlmsghdr *message, size_t position,
			struct lm_netlink_exchange *exchange)
{
	int header_len = message->nlmsg_type == NLMSG_ERROR ? sizeof(struct nlmsgerr) : sizeof(int);
	struct nlattr *reason;
	int error;

	if (!nlmsg_valid_hdr(message, header_len))
		return -EBADMSG;
	memcpy(&error, nlmsg_data(message), sizeof(error));
	if (error >= 0)
		return 0;
	exchange->refused = position;
	reason = nlmsg_find_attr(message, header_len, NLMSGERR_ATTR_MSG);
	if (reason)
		nla_strlcpy(exchange->reason, reason, sizeof(exchange->reason));
	return error;
}

/* It reads on after an error, so that the socket is empty for the next exchange. */
static int receive_answers(struct nl_sock *sock, u32 first, size_t count,
			   struct lm_netlink_exchange *exchange)
{
	struct nlmsghdr datagram[DATAGRAM_BYTES / sizeof(struct nlmsghdr)];
	int len, ret = 0;

	while ((len = receive_datagram(sock, datagram, 0)) >= 0) {
		for_each_message(message, datagram, len) {
			u32 position = message->nlmsg_seq - first;

			/* This is left over from an exchange that broke off. */
			if (position >= count)
				continue;
			if (message->nlmsg_flags & NLM_F_DUMP_INTR)
				exchange->interrupted = true;
			if (!ret && is_verdict(message))
				ret = take_verdict(message, position, exchange);
			else if (!ret && exchange->reply)
				ret = exchange->reply(exchange->context, message);
			if (is_verdict(message) && position == count - 1)
				return ret;
		}
	}
	return len;
}

int lm_netlink_exchange(struct nl_sock *sock, struct nl_msg **requests, size_t count,
			struct lm_netlink_exchange *exchange)
{
	u32 first;
	int ret = send_requests(sock, requests, count, &first);

	for (size_t i = 0; i < count; i++)
		nlmsg_free(requests[i]);
	return ret ?: receive_answers(sock, first, count, exchange);
}

struct caller {
	lm_netlink_fn *fn;
	void *context;
};

static int pass_reply(void *context, struct nlmsghdr *message)
{
	const struct caller *caller = context;

	caller->fn(caller->context, message);
	return 0;
}

int lm_netlink_call(struct nl_sock *sock, struct nl_msg *request, lm_netlink_fn *fn, void *context)
{
	struct caller caller = { fn, context };
	struct lm_netlink_exchange exchange = { fn ? pass_reply : NULL, &caller };
	int ret = lm_netlink_exchange(sock, &request, 1, &exchange);

	return !ret && exchange.interrupted ? -EINTR : ret;
}

int lm_netlink_receive(struct nl_sock *sock, lm_netlink_fn *fn, void *context)
{
	struct nlmsghdr datagram[DATAGRAM_BYTES / sizeof(struct nlmsghdr)];
	int len = receive_datagram(sock, datagram, MSG_DONTWAIT);

	if (len < 0)
		return len;
	for_each_message(message, datagram, len)
		if (fn)
			fn(context, message);
	return 0;
}
