/* SPDX-License-Identifier: GPL-2.0 */
/* A line of routers, each joined by its "right" to the next one's "left", and traffic for it. */
#ifndef LM_TESTS_LINE_H
#define LM_TESTS_LINE_H

#include "datapath/rig.h"

#define LINE_MAX_NODES 9
#define LINE_PORT 7000

struct line {
	int count;
	struct node *node[LINE_MAX_NODES];
	struct lm_nexthop left[LINE_MAX_NODES], right[LINE_MAX_NODES];
};

struct line_options {
	const struct lm_datapath_ops *ops[LINE_MAX_NODES]; /* where NULL, as the one before */
	u32 gso_links; /* bit n: the link to the right of router n */
	bool xdp;
};

/* Only the namespaces, then the veths too. */
struct line *line_of_nodes(int count);
struct line *line_new(int count);
/* Every router gets a route to each, and the two ends a binding for one another. */
void line_start(struct line *line, const struct line_options *options);
void line_free(struct line *line);

static inline struct node *line_end(const struct line *line)
{
	return line->node[line->count - 1];
}

/* A socket bound to LINE_PORT on every address, and one connected to @to. */
int listener_at(const struct node *node, int type);
int connected_to(const struct node *node, int type, const struct sockaddr_in6 *to);
/* Returns the length, or fails if nothing comes. */
size_t receive(int fd, void *buffer, size_t size);
/* Sends @bytes by TCP to @address of @to, and fails unless every one arrives as it was sent. */
void transfer(const struct node *from, const struct node *to, struct sockaddr_in6 address,
	      size_t bytes);

#endif
