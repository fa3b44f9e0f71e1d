/* SPDX-License-Identifier: GPL-2.0 */
/* A few cores joined by wires whose frames a test can watch, cut, alter and inject. */
#ifndef LM_TESTS_WIRES_H
#define LM_TESTS_WIRES_H

#include "proto/core.h"
#include "util/list.h"
#include "util/map.h"

#define WIRES_MAX_NODES 12
#define WIRES_DELAY MSEC

struct wires;

/* Node i reaches node j through ifindex j + 1. */
struct node {
	struct wires *net;
	struct lm_core *core;
	struct lm_core_config config;
	unsigned int index;
	char name[8];
	struct lm_map routes; /* the data plane's: prefix to struct lm_route */
	unsigned int route_changes, route_removals;
	unsigned int events[LM_EVENT_NAME + 1];
	bool accepts[WIRES_MAX_NODES]; /* the data plane's neighbours */
	bool yield;
	const struct lm_leaf *leaf[WIRES_MAX_NODES]; /* for the link to each node */
};

struct frame {
	struct list_head node;
	unsigned int from, to;
	u64 due;
	bool is_data; /* and then only its start is kept */
	size_t len;
	u8 data[LM_MAX_FRAME];
};

struct wires {
	u64 now, seed;
	unsigned int count;
	struct node node[WIRES_MAX_NODES];
	bool joined[WIRES_MAX_NODES][WIRES_MAX_NODES];
	unsigned int loss[WIRES_MAX_NODES][WIRES_MAX_NODES]; /* percent, from and to */
	size_t data_limit[WIRES_MAX_NODES]
			 [WIRES_MAX_NODES]; /* longer data frames are lost, if set */
	struct list_head flying;
	bool recording;
	struct list_head recorded;
};

/* Edit a node's config, if need be, before wires_start(). */
struct wires *wires_new(unsigned int count, u64 seed);
void wires_free(struct wires *net);
/* A warm start keeps the data plane's routes; a cold one empties them. */
void wires_start(struct wires *net, unsigned int node, bool warm);
void wires_start_all(struct wires *net);
/* Kills the agent, which leaves its saved state in its config. */
void wires_kill(struct wires *net, unsigned int node);
void wires_join(struct wires *net, unsigned int a, unsigned int b, bool carrier);
struct lm_link_config wires_link(unsigned int node, unsigned int towards);
void wires_inject(struct wires *net, unsigned int from, unsigned int to, const void *data,
		  size_t len);
void wires_run(struct wires *net, u64 duration);

/* LM_NEIGHBOR_DOWN, and zeroes, if it is not listed. */
struct lm_neighbor_info wires_neighbor(struct wires *net, unsigned int node, unsigned int other);
const struct lm_advert *wires_advert(struct wires *net, unsigned int node);
u64 wires_stat(struct wires *net, unsigned int node, enum lm_stat stat);
/* Hops by the data planes' routes, or -1 if the packet is lost. */
int wires_walk(struct wires *net, unsigned int from, unsigned int to);
int wires_walk_to(struct wires *net, unsigned int from, unsigned int to, u64 addr);
/* Whether all routers whose agents run reach each other. */
bool wires_whole(struct wires *net);

#endif
