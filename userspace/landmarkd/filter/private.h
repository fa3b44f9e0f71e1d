/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of this layer share. */
#ifndef LANDMARKD_FILTER_PRIVATE_H
#define LANDMARKD_FILTER_PRIVATE_H

#include <arpa/inet.h>
#include <linux/netfilter.h>
#include <linux/netfilter/nf_tables.h>
#include <linux/netfilter/nfnetlink.h>

#include "landmarkd/filter/filter.h"
#include "os/netlink.h"

#define SET_NAME "known"

struct filter {
	struct agent *agent;
	const struct filter_table *table;
	void *context;
	struct nl_sock *requests, *events;
	struct lm_watch watch;
	struct lm_timer repair;

	/* The transaction that is being put together. */
	u8 *batch;
	size_t batch_len;
	const char *chain;
	enum filter_hook hook;
	struct nl_msg *rule; /* or NULL between rules */
	struct nlattr *expressions;
};

/* Starts a request about the filter's table. */
struct nl_msg *filter_request(const struct filter *filter, int type, int flags);
/* Adds @request to the transaction, and frees it. */
void filter_queue(struct filter *filter, struct nl_msg *request);

static inline void put_be32(struct nl_msg *request, int type, u32 value)
{
	nla_put_u32(request, type, htonl(value));
}

static inline void put_value(struct nl_msg *request, int type, const void *bytes, size_t len)
{
	struct nlattr *data = nla_nest_start(request, type);

	nla_put(request, NFTA_DATA_VALUE, len, bytes);
	nla_nest_end(request, data);
}

#endif
