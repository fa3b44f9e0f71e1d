/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The Configuration Algorithm of section 4.1: it finds the neighbours on each link and notices
 * when they go. With each it keeps a session, which is an authenticated, reliable and ordered
 * stream of messages, and agrees on the cost of the link.
 */
#ifndef LM_PROTO_LINK_H
#define LM_PROTO_LINK_H

#include "proto/router.h"
#include "proto/wire/message.h"

struct lm_links;

/* What the layers above may read of an adjacency. It is valid from ops->up() to ops->down(). */
struct lm_neighbor {
	struct lm_nexthop hop;
	u32 cost; /* the same at both ends */
	u32 features; /* enum lm_feature, with any that we do not know */
	u16 domain;
	void *upper; /* routing keeps its own state for the adjacency here */
};

struct lm_links_ops {
	/* Returns -EBADMSG or -EOPNOTSUPP to have the message counted as malformed or unknown. */
	int (*message)(void *context, struct lm_neighbor *from, const struct lm_raw_msg *raw);
	/* A session has opened. It may replace an earlier one, with no down() in between. */
	void (*up)(void *context, struct lm_neighbor *neighbor);
	/* Its cost, or what the data plane knows of it, has changed. */
	void (*changed)(void *context, struct lm_neighbor *neighbor);
	void (*down)(void *context, struct lm_neighbor *neighbor);
	/* Asked at each hello. A new session makes the neighbour say everything again. */
	bool (*wants_new_session)(void *context, const struct lm_neighbor *neighbor);
};

struct lm_links *lm_links_new(struct lm_router *router, const struct lm_links_ops *ops,
			      void *context);
void lm_links_free(struct lm_links *links);

/* Inputs. core.h describes those that come from the core's user. */
int lm_links_set(struct lm_links *links, const struct lm_link_config *config);
void lm_links_del(struct lm_links *links, u32 ifindex);
void lm_links_receive(struct lm_links *links, u32 ifindex, const u8 src[6], struct lm_bytes bytes);
enum lm_screening lm_links_screen(struct lm_links *links, u32 ifindex, const u8 src[6],
				  struct lm_bytes bytes);
void lm_links_unreachable(struct lm_links *links, u32 ifindex, const u8 mac[6]);
void lm_links_in_use(struct lm_links *links);
/* Returns -EOPNOTSUPP for an upcall that is not a check from a neighbour. */
int lm_links_upcall(struct lm_links *links, const struct lm_upcall *upcall);
int lm_links_set_keys(struct lm_links *links, const u8 (*keys)[LM_KEY_BYTES], unsigned int count);
void lm_links_set_identity(struct lm_links *links, struct lm_identity *identity);
void lm_links_reconfigure(struct lm_links *links, const struct lm_settings *was);
/* Tells each neighbour of a new cost, as when the router starts to leave. */
void lm_links_review_costs(struct lm_links *links);
/* Ends the sessions with routers that ops->blocks() now refuses, and lets the others back. */
void lm_links_review_blocks(struct lm_links *links);
/* Ends every session, and sends no more hellos. */
void lm_links_close(struct lm_links *links);

/*
 * These queue a message, which arrives once and in order unless the adjacency ends first. A
 * message with a head is refused with -ENOBUFS when its share of the queue is full. Any other is
 * never lost: if the queue is full, the adjacency ends.
 */
int lm_links_send(struct lm_links *links, const struct lm_neighbor *to, const struct lm_msg *msg);
int lm_links_send_raw(struct lm_links *links, const struct lm_neighbor *to,
		      const struct lm_raw_msg *raw);
/* The same for a message that came from another neighbour, which has its own share of the queue. */
int lm_links_forward(struct lm_links *links, const struct lm_neighbor *from,
		     const struct lm_neighbor *to, const struct lm_raw_msg *raw);
/* Sends what was queued since the last call, so that messages share frames. */
void lm_links_flush(struct lm_links *links);
bool lm_links_have_output(const struct lm_links *links);
/* While @gather is set, a message with LM_TRAIT_BULK waits for lm_links_release_bulk(). */
void lm_links_gather_bulk(struct lm_links *links, bool gather);
void lm_links_release_bulk(struct lm_links *links);
bool lm_links_have_bulk(const struct lm_links *links);

/* The cheapest adjacency with router @id, or NULL. */
struct lm_neighbor *lm_links_find(const struct lm_links *links, u64 id);
/* The adjacency after @n, or the first if that is NULL. Two may be with one router. */
struct lm_neighbor *lm_links_next(const struct lm_links *links, const struct lm_neighbor *n);
/* The number of adjacencies, and of the distinct routers of our domain among them. */
u32 lm_links_neighbors(const struct lm_links *links);
u32 lm_links_degree(const struct lm_links *links);
bool lm_links_settled(const struct lm_links *links);
/* Gives the data plane every neighbour again. */
void lm_links_replay(const struct lm_links *links);
void lm_links_list(const struct lm_links *links,
		   void (*fn)(void *context, const struct lm_link_info *link), void *context);
void lm_links_list_neighbors(const struct lm_links *links,
			     void (*fn)(void *context, const struct lm_neighbor_info *neighbor),
			     void *context);

#define lm_for_each_neighbor(n, links) for (n = NULL; (n = lm_links_next(links, n));)

static inline bool lm_is_border(const struct lm_router *router, const struct lm_neighbor *n)
{
	return n->domain != router->self.domain;
}

#endif
