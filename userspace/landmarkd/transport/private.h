/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of this layer share. */
#ifndef LANDMARKD_TRANSPORT_PRIVATE_H
#define LANDMARKD_TRANSPORT_PRIVATE_H

#include "landmarkd/transport/transport.h"

struct transport {
	struct agent *agent;
	const struct config *config;
	struct plane *plane;
	const struct transport_ops *ops;
	void *context;

	struct nl_sock *requests, *events;
	struct lm_watch netlink, wire;
	struct lm_timer rescan;
	struct lm_map interfaces; /* by index */
	u32 nr_links;
	ARRAY(struct link_rule) rules; /* added while the agent runs */
};

/* wire.c */
int wire_open(struct transport *transport, struct lm_error *err);

#endif
