// SPDX-License-Identifier: GPL-2.0
/* Writes a table in transactions, and watches over it. */
#include "landmarkd/filter/private.h"

/* A table that the kernel refuses is offered again this often. */
#define RETRY_DELAY SEC
/* A flood of events must not keep the agent from its timers and its other sockets. */
#define EVENTS_PER_TURN 256
/* Every kind of request and event has its table's name in the attribute of this number. */
#define TABLE_NAME NFTA_TABLE_NAME

static u8 nf_family(const struct filter_table *table)
{
	return table->family == AF_UNSPEC ? NFPROTO_INET : table->family;
}

struct nl_msg *filter_request(const struct filter *filter, int type, int flags)
{
	struct nfgenmsg header = { nf_family(filter->table), NFNETLINK_V0 };
	struct nl_msg *request = lm_netlink_message(NFNL_SUBSYS_NFTABLES << 8 | type, flags,
						    &header, sizeof(header));

	nla_put_string(request, TABLE_NAME, filter->table->name);
	return request;
}

void filter_queue(struct filter *filter, struct nl_msg *request)
{
	struct nlmsghdr *header = nlmsg_hdr(request);

	header->nlmsg_flags |= NLM_F_REQUEST;
	filter->batch = xreallocarray(filter->batch, filter->batch_len + header->nlmsg_len, 1);
	memcpy(filter->batch + filter->batch_len, header, header->nlmsg_len);
	filter->batch_len += header->nlmsg_len;
	nlmsg_free(request);
}

static void queue_mark(struct filter *filter, int type)
{
	struct nfgenmsg header = { .res_id = htons(NFNL_SUBSYS_NFTABLES) };

	filter_queue(filter, lm_netlink_message(type, 0, &header, sizeof(header)));
}

static void take_error(void *first_error, struct nlmsghdr *answer)
{
	int *ret = first_error;

	if (!*ret && answer->nlmsg_type == NLMSG_ERROR)
		*ret = ((struct nlmsgerr *)nlmsg_data(answer))->error;
}

/* The kernel answers only what it refuses, and has done so by the time that send() returns. */
static int commit(struct filter *filter)
{
	int fd = nl_socket_get_fd(filter->requests), ret = 0, room;

	queue_mark(filter, NFNL_MSG_BATCH_END);
	/* A transaction is one datagram, however many elements it has. */
	room = (int)filter->batch_len;
	setsockopt(fd, SOL_SOCKET, SO_SNDBUFFORCE, &room, sizeof(room));
	if (send(fd, filter->batch, filter->batch_len, 0) < 0)
		ret = -errno;
	while (lm_netlink_receive(filter->requests, take_error, &ret) != -EAGAIN)
		;
	free(filter->batch);
	filter->batch = NULL;
	filter->batch_len = 0;
	return ret;
}

static void queue_element(struct filter *filter, const void *key, bool present)
{
	struct nl_msg *request =
		filter_request(filter, present ? NFT_MSG_NEWSETELEM : NFT_MSG_DELSETELEM,
			       present ? NLM_F_CREATE : 0);
	struct nlattr *list, *element;

	nla_put_string(request, NFTA_SET_ELEM_LIST_SET, SET_NAME);
	list = nla_nest_start(request, NFTA_SET_ELEM_LIST_ELEMENTS);
	element = nla_nest_start(request, NFTA_LIST_ELEM);
	put_value(request, NFTA_SET_ELEM_KEY, key, filter->table->key_len);
	nla_nest_end(request, element);
	nla_nest_end(request, list);
	filter_queue(filter, request);
}

void filter_element(struct filter *filter, const void *key)
{
	queue_element(filter, key, true);
}

/* Deleting a table that is absent would fail the whole transaction, so it is made first. */
static void begin_afresh(struct filter *filter)
{
	queue_mark(filter, NFNL_MSG_BATCH_BEGIN);
	filter_queue(filter, filter_request(filter, NFT_MSG_NEWTABLE, NLM_F_CREATE));
	filter_queue(filter, filter_request(filter, NFT_MSG_DELTABLE, 0));
}

int filter_write(struct filter *filter, struct lm_error *err)
{
	struct nl_msg *set = filter_request(filter, NFT_MSG_NEWSET, NLM_F_CREATE);
	int ret;

	nla_put_string(set, NFTA_SET_NAME, SET_NAME);
	put_be32(set, NFTA_SET_ID, 1);
	put_be32(set, NFTA_SET_KEY_TYPE, filter->table->key_type);
	put_be32(set, NFTA_SET_KEY_LEN, filter->table->key_len);

	begin_afresh(filter);
	filter_queue(filter, filter_request(filter, NFT_MSG_NEWTABLE, NLM_F_CREATE));
	filter_queue(filter, set);
	filter->table->describe(filter->context, filter);
	ret = commit(filter);
	if (ret)
		return lm_fail(err, ret,
			       "cannot write the nftables table %s: %s; the kernel needs "
			       "CONFIG_NF_TABLES_INET",
			       filter->table->name, strerror(-ret));
	return 0;
}

static void repair_due(void *context, struct lm_timer *timer)
{
	struct filter *filter = container_of(timer, struct filter, repair);
	struct lm_error err;

	if (!filter_write(filter, &err))
		return;
	trouble_set(filter->agent, TROUBLE_DATAPATH, 2 * RETRY_DELAY, "%s", err.text);
	lm_loop_defer(&filter->agent->loop, timer, repair_due, RETRY_DELAY);
}

void filter_write_soon(struct filter *filter)
{
	lm_loop_defer(&filter->agent->loop, &filter->repair, repair_due, 0);
}

void filter_change(struct filter *filter, const void *key, bool present)
{
	queue_mark(filter, NFNL_MSG_BATCH_BEGIN);
	queue_element(filter, key, present);
	if (commit(filter))
		filter_write_soon(filter);
}

/* A table that is restored from a saved ruleset would admit those who were known back then. */
static void event_arrived(void *context, struct nlmsghdr *event)
{
	struct nlattr *name = nlmsg_find_attr(event, sizeof(struct nfgenmsg), TABLE_NAME);
	const struct nfgenmsg *header = nlmsg_data(event);
	struct filter *filter = context;

	if (name && header->nfgen_family == nf_family(filter->table) &&
	    !nla_strcmp(name, filter->table->name) &&
	    event->nlmsg_pid != nl_socket_get_local_port(filter->requests))
		filter_write_soon(filter);
}

static void events_arrived(struct lm_watch *watch)
{
	struct filter *filter = container_of(watch, struct filter, watch);
	int ret = 0;

	for (int i = 0; i < EVENTS_PER_TURN && !ret; i++)
		ret = lm_netlink_receive(filter->events, event_arrived, filter);
	if (ret != -ENOBUFS)
		return;
	/* The kernel drops events until the queue is empty, and says so only once. */
	while (lm_netlink_receive(filter->events, NULL, NULL) != -EAGAIN)
		;
	filter_write_soon(filter);
}

int filter_open(struct filter **opened, struct agent *agent, const struct filter_table *table,
		void *context, struct lm_error *err)
{
	static const int groups[] = { NFNLGRP_NFTABLES, 0 };
	struct filter *filter = xzalloc(sizeof(*filter));
	int ret;

	*filter = (struct filter){ agent, table, context };
	ret = lm_netlink_open(NETLINK_NETFILTER, &filter->requests, NULL);
	ret = ret ?: lm_netlink_subscribe(NETLINK_NETFILTER, groups, &filter->events, NULL);
	if (ret) {
		nl_socket_free(filter->requests);
		free(filter);
		return lm_fail(err, ret,
			       "cannot reach nftables: %s; the kernel needs CONFIG_NF_TABLES",
			       strerror(-ret));
	}
	filter->watch = (struct lm_watch){ nl_socket_get_fd(filter->events), events_arrived };
	agent_watch(agent, &filter->watch);
	*opened = filter;
	return 0;
}

void filter_close(struct filter *filter)
{
	if (!filter)
		return;
	lm_loop_cancel(&filter->agent->loop, &filter->repair);
	lm_loop_unwatch(&filter->agent->loop, &filter->watch);
	nl_socket_free(filter->events);
	nl_socket_free(filter->requests);
	free(filter);
}

void filter_remove(const struct filter_table *table)
{
	struct filter filter = { .table = table };

	if (lm_netlink_open(NETLINK_NETFILTER, &filter.requests, NULL))
		return;
	begin_afresh(&filter);
	commit(&filter);
	nl_socket_free(filter.requests);
}
