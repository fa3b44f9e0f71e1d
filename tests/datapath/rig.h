/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Routers with hand-made tables and no agent, for tests and benchmarks of the data planes.
 * Their namespaces have no names, so they end with the process, however it ends.
 */
#ifndef LM_TESTS_RIG_H
#define LM_TESTS_RIG_H

#include <netinet/in.h>
#include <unistd.h>

#include "datapath/datapath.h"

/* Only bounds a failure. */
#define RIG_PATIENCE (30 * SEC)
#define RIG_MAX_UPCALLS 64

struct node {
	int netns;
	struct lm_datapath *dp; /* NULL unless it is a router */
	struct lm_self self;
	struct lm_upcall upcalls[RIG_MAX_UPCALLS]; /* the first few */
	u32 nr_upcalls;
};

/* Each program says how it gives up; this does not return. */
void rig_fail(const char *fmt, ...) __printf(1, 2);
u64 rig_now(void);
/* Keeps this thread to the @nth CPU that the process began with, if there are that many. */
void rig_pin(int nth);
void rig_unpin(void);

#define rig_wait(condition)                                                                       \
	do {                                                                                      \
		u64 deadline_ = rig_now() + RIG_PATIENCE;                                         \
                                                                                                  \
		for (; !(condition); usleep(500)) {                                               \
			if (rig_now() > deadline_)                                                \
				rig_fail("%s:%d: timed out: %s", __FILE__, __LINE__, #condition); \
		}                                                                                 \
	} while (0)

/* Every function that takes a node leaves the calling thread in its namespace. */
struct node *node_new(void);
void node_free(struct node *node);
void node_enter(const struct node *node);
/* A shell command that must succeed, and one that need not. */
void node_run(const struct node *node, const char *fmt, ...) __printf(2, 3);
bool node_try(const struct node *node, const char *fmt, ...) __printf(2, 3);
void node_sysctl(const struct node *node, const char *path, const char *value);
int node_socket(const struct node *node, int domain, int type, int protocol);
u32 node_ifindex(const struct node *node, const char *name);
void node_mac(const struct node *node, const char *name, u8 mac[6]);
/* A veth pair, both ends up. */
void node_connect(const struct node *a, const char *a_name, const struct node *b,
		  const char *b_name);

/* Opens the data plane, and gives lm0 the address of @id and the route to the others. */
void router_start(struct node *node, const struct lm_datapath_ops *ops, u64 id, u64 addr, bool xdp);
void router_open(struct node *node, const struct lm_datapath_ops *ops, bool xdp);
void router_device_up(struct node *node);
void router_close(struct node *node);
/* Returns what commit() says. */
int router_try(struct node *node, struct lm_object object);
void router_set(struct node *node, struct lm_object object);
void router_del(struct node *node, struct lm_object object);
/* Makes a link of @name, and a neighbour on it of @peer's interface @peer_name. */
struct lm_nexthop router_meet(struct node *node, const char *name, const struct node *peer,
			      const char *peer_name, u32 link_flags);
/* With no @via the route ends the lookup. */
struct lm_object route_to(u64 prefix, u8 len, const struct lm_nexthop *via);
struct lm_object binding_to(const struct node *to);
struct sockaddr_in6 address_of(u64 id, u16 port);
u64 router_count(struct node *node, enum lm_counter counter);
u64 router_drops(struct node *node);
u32 router_rows(struct node *node, enum lm_object_kind kind);
/* Collects upcalls, and returns what poll() says. */
int router_poll(struct node *node);

#endif
