// SPDX-License-Identifier: GPL-2.0
/*
 * Requests and their answers. libnl's own receive loop would turn the kernel's errno into
 * one of its codes, and drop the words that came with it.
 */
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include "datapath/kmod/kmod.h"

/* The most that the kernel puts in one part of a dump. */
#define ANSWER_SIZE 32768

int lm_kmod_connect(int protocol, struct nl_sock **sock, struct lm_error *err)
{
	const int on = 1;
	int ret;

	*sock = nl_socket_alloc();
	ret = *sock ? nl_connect(*sock, protocol) : -NLE_NOMEM;
	if (ret)
		return lm_fail(err, -EIO, "cannot open a netlink socket: %s", nl_geterror(ret));
	/* libnl never sees the answers to our requests, so it would lose count. */
	nl_socket_disable_seq_check(*sock);
	/* libnl asks for 32 KiB, too little for a batch in which every request is refused. */
	nl_socket_set_buffer_size(*sock, 1 << 18, 1 << 18);
	setsockopt(nl_socket_get_fd(*sock), SOL_NETLINK, NETLINK_EXT_ACK, &on, sizeof(on));
	setsockopt(nl_socket_get_fd(*sock), SOL_NETLINK, NETLINK_CAP_ACK, &on, sizeof(on));
	return 0;
}

/* Only the last asks to be acknowledged: the kernel answers the others if it refuses them. */
static int send_requests(struct nl_sock *sock, struct nl_msg **requests, size_t count, u32 *first)
{
	struct iovec *parts = xreallocarray(NULL, count, sizeof(*parts));
	struct msghdr batch = { .msg_iov = parts, .msg_iovlen = count };
	int ret;

	for (size_t i = 0; i < count; i++) {
		struct nlmsghdr *nlh = nlmsg_hdr(requests[i]);

		nlh->nlmsg_flags |= NLM_F_REQUEST | (i == count - 1 ? NLM_F_ACK : 0);
		nlh->nlmsg_seq = nl_socket_use_seq(sock);
		parts[i] = (struct iovec){ nlh, nlh->nlmsg_len };
	}
	*first = nlmsg_hdr(requests[0])->nlmsg_seq;
	ret = sendmsg(nl_socket_get_fd(sock), &batch, 0) < 0 ? -errno : 0;
	free(parts);
	return ret;
}

/* An acknowledgement and the end of a dump both begin with the error. */
static int take_verdict(struct nlmsghdr *nlh, size_t place, struct lm_kmod_exchange *exchange)
{
	int header = nlh->nlmsg_type == NLMSG_ERROR ? sizeof(struct nlmsgerr) : sizeof(int);
	struct nlattr *words;
	int error;

	if (!nlmsg_valid_hdr(nlh, header))
		return -EBADMSG;
	memcpy(&error, nlmsg_data(nlh), sizeof(error));
	if (error >= 0)
		return 0;
	exchange->refused = place;
	words = nlmsg_find_attr(nlh, header, NLMSGERR_ATTR_MSG);
	if (words)
		nla_strlcpy(exchange->reason, words, sizeof(exchange->reason));
	return error;
}

static int receive_answers(int fd, u32 first, size_t count, struct lm_kmod_exchange *exchange)
{
	struct nlmsghdr buffer[ANSWER_SIZE / sizeof(struct nlmsghdr)];
	int ret = 0;

	for (;;) {
		int len = (int)TEMP_FAILURE_RETRY(recv(fd, buffer, sizeof(buffer), 0));

		if (len < 0)
			return -errno;
		for (struct nlmsghdr *nlh = buffer; nlmsg_ok(nlh, len);
		     nlh = nlmsg_next(nlh, &len)) {
			bool verdict =
				nlh->nlmsg_type == NLMSG_ERROR || nlh->nlmsg_type == NLMSG_DONE;
			u32 place = nlh->nlmsg_seq - first;

			/* Left over from an exchange that broke off. */
			if (place >= count)
				continue;
			if (!ret && verdict)
				ret = take_verdict(nlh, place, exchange);
			else if (!ret && exchange->reply)
				ret = exchange->reply(exchange->context, nlh);
			if (verdict && place == count - 1)
				return ret;
		}
	}
}

/* Sends @requests as one batch and frees them. Returns the first error among the answers. */
int lm_kmod_exchange(struct nl_sock *sock, struct nl_msg **requests, size_t count,
		     struct lm_kmod_exchange *exchange)
{
	u32 first;
	int ret = send_requests(sock, requests, count, &first);

	for (size_t i = 0; i < count; i++)
		nlmsg_free(requests[i]);
	return ret ?: receive_answers(nl_socket_get_fd(sock), first, count, exchange);
}
