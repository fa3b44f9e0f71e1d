// SPDX-License-Identifier: GPL-2.0
/* The binding cache, and the packets that wait for it. */
#include <linux/delay.h>

#include "fixture.h"

static void send_to(struct kunit *test, u64 id, unsigned int len)
{
	struct sk_buff *skb = payload(test, len);

	push_ipv6(skb, SELF, id, IPPROTO_NONE);
	send_ip(test, skb);
}

static void hear_from(struct kunit *test, u64 id, u64 addr)
{
	struct lm_hdr hdr = header_to(SELF, LM_PROTO_IPV6, 0);
	struct sk_buff *skb = payload(test, 0);

	hdr.src_id = cpu_to_be64(id);
	hdr.src_addr = cpu_to_be64(addr);
	push_ipv6(skb, id, SELF, IPPROTO_NONE);
	receive(frame(test, &hdr, skb));
}

static struct lm_binding_row *cached(struct kunit *test, u64 id)
{
	struct lm_table *table = &fixture(test)->router->tables.table[LM_TABLE_BINDINGS];
	struct lm_key key = lm_key_from_id(id);
	struct lm_row *row = lm_table_find(table, lm_binding_key(&key));

	KUNIT_ASSERT_NOT_NULL(test, row);
	return lm_row_as(row, lm_binding_row);
}

static void a_packet_gets_its_header(struct kunit *test)
{
	struct lm_hdr want = {
		.version_ext = 0x10, .proto = LM_PROTO_IPV6, .hop_limit = htons(1024),
		.len = htons(50), .dst_addr = cpu_to_be64(ADDR(FAR)), .dst_id = cpu_to_be64(FAR),
		.last_hop = cpu_to_be64(SELF), .src_addr = cpu_to_be64(ADDR(SELF)),
		.src_id = cpu_to_be64(SELF),
	};
	const struct lm_hdr *hdr;

	set_binding(test, FAR, ADDR(FAR), 0);
	KUNIT_EXPECT_FALSE(test, cached(test, FAR)->used);
	send_to(test, FAR, 10);
	hdr = lm_hdr(take_sent(test));
	want.flow = hdr->flow;
	KUNIT_EXPECT_EQ(test, memcmp(hdr, &want, LM_HLEN), 0);
	KUNIT_EXPECT_TRUE(test, cached(test, FAR)->used);
	KUNIT_EXPECT_EQ(test, counted(test, LM_CNT_SENT), 1);
}

static void held_packets_leave_in_order(struct kunit *test)
{
	unsigned int i;

	send_to(test, EAST, 0);
	for (i = 0; i < LM_MAX_HELD_PER_KEY + 2; i++)
		send_to(test, FAR, i);
	KUNIT_EXPECT_EQ(test, counted(test, LM_CNT_HELD), 1 + LM_MAX_HELD_PER_KEY);
	KUNIT_EXPECT_EQ(test, counted(test, LM_CNT_DROP_HOLD_FULL), 2);

	set_binding(test, FAR, ADDR(FAR), 0);
	KUNIT_ASSERT_EQ(test, skb_queue_len(&fixture(test)->sent), LM_MAX_HELD_PER_KEY);
	for (i = 0; i < LM_MAX_HELD_PER_KEY; i++)
		KUNIT_EXPECT_EQ(test, ntohs(lm_hdr(take_sent(test))->len),
				sizeof(struct ipv6hdr) + i);
}

static void the_hold_is_capped_and_expires(struct kunit *test)
{
	unsigned long began = jiffies;
	unsigned int i;

	for (i = 0; i < LM_MAX_HELD + 3; i++)
		send_to(test, 100 + i, 0);
	KUNIT_EXPECT_EQ(test, counted(test, LM_CNT_DROP_HOLD_FULL), 3);
	while (counted(test, LM_CNT_DROP_UNRESOLVED) < LM_MAX_HELD && jiffies - began < 60 * HZ)
		msleep(50);
	KUNIT_EXPECT_EQ(test, counted(test, LM_CNT_DROP_UNRESOLVED), LM_MAX_HELD);
	KUNIT_EXPECT_GE(test, jiffies_to_msecs(jiffies - began), LM_HOLD_MSECS);
}

static void a_held_packet_asks_again(struct kunit *test)
{
	unsigned long began = jiffies;

	send_to(test, FAR, 0);
	while (!counted(test, LM_CNT_DROP_UNRESOLVED) && jiffies - began < 60 * HZ)
		msleep(50);
	KUNIT_EXPECT_EQ(test, counted(test, LM_CNT_UPCALLS), LM_HOLD_MSECS / LM_ASK_MSECS);
}

/* As a tunnel would, with a queue in between. */
static void a_packet_that_comes_back_is_dropped(struct kunit *test)
{
	struct sk_buff *skb;

	set_binding(test, FAR, ADDR(FAR), 0);
	send_to(test, FAR, 0);
	skb = skb_copy_expand(take_sent(test), 256, 0, GFP_KERNEL);
	KUNIT_ASSERT_NOT_NULL(test, skb);
	push_ipv6(skb, SELF, FAR, IPPROTO_GRE);
	send_ip(test, skb);
	KUNIT_EXPECT_EQ(test, counted(test, LM_CNT_DROP_LOOP), 1);
	KUNIT_EXPECT_TRUE(test, skb_queue_empty(&fixture(test)->sent));
}

static void a_negative_binding_drops_and_reports(struct kunit *test)
{
	send_to(test, FAR, 0);
	set_binding(test, FAR, 0, LM_BINDING_F_NEGATIVE);
	send_to(test, FAR, 0);
	KUNIT_EXPECT_EQ(test, counted(test, LM_CNT_DROP_UNRESOLVED), 2);
	KUNIT_EXPECT_EQ(test, counted(test, LM_CNT_UPCALLS), 3);
	KUNIT_EXPECT_TRUE(test, skb_queue_empty(&fixture(test)->sent));
}

static void a_hint_fills_an_empty_slot(struct kunit *test)
{
	send_to(test, FAR, 0);
	hear_from(test, FAR, ADDR(FAR));
	KUNIT_EXPECT_EQ(test, cached(test, FAR)->binding.flags, LM_BINDING_F_HINT);
	KUNIT_EXPECT_EQ(test, be64_to_cpu(lm_hdr(take_sent(test))->dst_addr), ADDR(FAR));
}

static void a_source_never_replaces_a_binding(struct kunit *test)
{
	unsigned long began = jiffies;
	int i;

	set_binding(test, FAR, ADDR(FAR), 0);
	for (i = 0; i < 100; i++)
		hear_from(test, FAR, ADDR(WEST));
	KUNIT_EXPECT_EQ(test, cached(test, FAR)->binding.addr, ADDR(FAR));
	KUNIT_EXPECT_GE(test, counted(test, LM_CNT_UPCALLS), 1);
	KUNIT_EXPECT_LE(test, counted(test, LM_CNT_UPCALLS), 1 + (jiffies - began) / (HZ / 10));
}

/* However slow the machine, the second does not end until the test lets it. */
static void misses_and_checks_outlast_a_flood_of_upcalls(struct kunit *test)
{
	struct lm_upcall_budget *budget = &fixture(test)->router->budget;
	struct lm_hdr hdr = header_to(SELF, LM_PROTO_ECHO, 1), check = hdr;
	u64 limited;
	int i;

	for (i = 0; i < LM_MAX_UPCALLS_PER_SEC; i++) {
		budget->renewed = jiffies;
		receive(frame(test, &hdr, payload(test, 1)));
	}
	limited = counted(test, LM_CNT_UPCALLS_LIMITED);
	KUNIT_EXPECT_GT(test, limited, 0);
	for (i = 0; i < LM_MAX_UPCALLS_PER_SEC; i++) {
		budget->renewed = jiffies;
		send_to(test, 100 + i, 0);
	}
	KUNIT_EXPECT_EQ(test, counted(test, LM_CNT_UPCALLS), LM_MAX_UPCALLS_PER_SEC);

	budget->renewed = jiffies;
	check.flags = LM_HDR_F_CHECK;
	check.dst_addr = 0;
	receive(frame(test, &check, payload(test, 1)));
	KUNIT_EXPECT_EQ(test, counted(test, LM_CNT_UPCALLS), LM_MAX_UPCALLS_PER_SEC + 1);

	budget->renewed = jiffies - HZ;
	receive(frame(test, &hdr, payload(test, 1)));
	KUNIT_EXPECT_EQ(test, counted(test, LM_CNT_UPCALLS), LM_MAX_UPCALLS_PER_SEC + 2);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_packet_gets_its_header),
	KUNIT_CASE(held_packets_leave_in_order),
	KUNIT_CASE(the_hold_is_capped_and_expires),
	KUNIT_CASE(a_held_packet_asks_again),
	KUNIT_CASE(a_packet_that_comes_back_is_dropped),
	KUNIT_CASE(a_negative_binding_drops_and_reports),
	KUNIT_CASE(a_hint_fills_an_empty_slot),
	KUNIT_CASE(a_source_never_replaces_a_binding),
	KUNIT_CASE(misses_and_checks_outlast_a_flood_of_upcalls),
	{}
};

FIXTURE_SUITE("send", cases);
