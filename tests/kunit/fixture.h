/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A router in the initial namespace with one link, whose frames the test reads and writes.
 * WEST and EAST are neighbours on it, and each has a route; FAR lies beyond EAST.
 */
#ifndef _LM_KUNIT_FIXTURE_H
#define _LM_KUNIT_FIXTURE_H

#include <kunit/test.h>
#include <net/ipv6.h>

#include "../../kmod/packet.h"

enum { SELF = 1, WEST, EAST, FAR, HOST };

/* Everyone is a global landmark, labelled with its ID. */
#define ADDR(id) ((u64)(id) << 48)

struct fixture {
	struct lm_router *router;
	struct net_device *wire;
	struct packet_type tap;
	struct sk_buff_head sent;	/* on the wire */
	struct sk_buff_head delivered;	/* to IP */
	struct sk_buff_head taken;	/* by the test, and freed after it */
};

int fixture_init(struct kunit *test);
void fixture_exit(struct kunit *test);

#define FIXTURE_SUITE(title, cases) \
	static struct kunit_suite suite = { \
		.name = "landmark-" title, .init = fixture_init, .exit = fixture_exit, \
		.test_cases = cases, \
	}; \
	kunit_test_suite(suite)

static inline struct fixture *fixture(struct kunit *test)
{
	return test->priv;
}

struct lm_nexthop nexthop(struct kunit *test, u64 id);
void set_link(struct kunit *test, u32 flags);
void set_neighbor(struct kunit *test, struct lm_nexthop neighbor);
int try_route(struct kunit *test, const struct lm_route *route);
void set_route(struct kunit *test, u64 prefix, u8 len, u64 via);
void set_host(struct kunit *test, u64 id);
void set_binding(struct kunit *test, u64 id, u64 addr, u32 flags);
void set_block(struct kunit *test, struct lm_key key, u8 len, u64 id);
void del_row(struct kunit *test, enum lm_table_id table, struct lm_row_key key);
u64 counted(struct kunit *test, enum lm_counter what);

/* From WEST, with a payload of @len bytes. */
struct lm_hdr header_to(u64 id, u8 proto, u16 len);
/* A packet with room for headers, whose bytes count up from zero. */
struct sk_buff *payload(struct kunit *test, unsigned int len);
void push_ipv6(struct sk_buff *skb, u64 from, u64 to, u8 next);
/* Leaves the packet as a driver would have, at @hdr and from WEST. */
struct sk_buff *frame(struct kunit *test, const struct lm_hdr *hdr, struct sk_buff *skb);
void receive(struct sk_buff *skb);
void send_ip(struct kunit *test, struct sk_buff *skb);
/* These end the test if there is none. */
struct sk_buff *take_sent(struct kunit *test);
struct sk_buff *take_delivered(struct kunit *test);

#endif
