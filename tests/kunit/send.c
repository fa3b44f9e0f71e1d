// SPDX-License-Identifier: GPL-2.0
/* The binding cache, and the packets that wait for it. */
#include <linux/delay.h>

#include "fixture.h"

static void send_from(struct kunit *test, u64 from, u64 id, unsigned int len)
{
	struct sk_buff *skb = payload(test, len);

	push_ipv6(skb, from, id, IPPROTO_NONE);
	send_ip(test, skb);
}

static void send_to(struct kunit *test, u64 id, unsigned int len)
{
	send_from(test, SELF, id, len);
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

static void a_sender_gets_half_of_the_hold_until_it_expires(struct kunit *test)
{
	const unsigned int half = LM_MAX_HELD / 2;
	unsigned long began = jiffies;
	unsigned int i;

	for (i = 0; i < half + 3; i++)
		send_to(test, 100 + i, 0);
	KUNIT_EXPECT_EQ(test, counted(test, LM_CNT_DROP_HOLD_FULL), 3);
	send_from(test, HOST, FAR, 0);
	KUNIT_EXPECT_EQ(test, counted(test, LM_CNT_HELD), half + 1);

	while (counted(test, LM_CNT_DROP_UNRESOLVED) <= half && jiffies - began < 60 * HZ)
		msleep(50);
	KUNIT_EXPECT_EQ(test, counted(test, LM_CNT_DROP_UNRESOLVED), half + 1);
	KUNIT_EXPECT_GE(test, jiffies_to_msecs(jiffies - began), LM_UNHEARD_HOLD_MSECS);
	send_to(test, FAR, 0);
	KUNIT_EXPECT_EQ(test, counted(test, LM_CNT_HELD), half + 2);
}

static void forged_sources_leave_room_for_the_router(struct kunit *test)
{
	struct sk_buff *own = payload(test, 0);
	struct socket *sock;
	unsigned int i;
	u64 held;

	for (i = 0; i < 2 * LM_MAX_HELD; i++)
		send_from(test, 100 + i, 100 + i, 0);
	held = counted(test, LM_CNT_HELD);
	KUNIT_EXPECT_EQ(test, held, LM_MAX_HELD - LM_MAX_HELD / LM_OWN_RESERVE_DIVISOR);

	KUNIT_ASSERT_EQ(test, sock_create_kern(&init_net, AF_INET, SOCK_DGRAM, 0, &sock), 0);
	push_ipv6(own, SELF, FAR, IPPROTO_NONE);
	skb_set_owner_w(own, sock->sk);
	send_ip(test, own);
	sock_release(sock);
	KUNIT_EXPECT_EQ(test, counted(test, LM_CNT_HELD), held + 1);
}

static u64 sent_to(struct kunit *test, u64 id)
{
	send_to(test, id, 0);
	return be64_to_cpu(lm_hdr(take_sent(test))->dst_id);
}

static void the_smallest_block_wins_unless_the_key_is_bound(struct kunit *test)
{
	static const u8 lengths[] = { 1, 63, 64, 65, 120, 127 };
	struct lm_key key = lm_key_from_id(0x1234);
	int i;

	for (i = 0; i < ARRAY_SIZE(lengths); i++) {
		set_block(test, key, lengths[i], i % 2 ? EAST : WEST);
		KUNIT_EXPECT_EQ(test, sent_to(test, 0x1234), i % 2 ? EAST : WEST);
	}
	KUNIT_EXPECT_EQ(test, sent_to(test, 0x1236), WEST);
	set_binding(test, 0x1235, ADDR(FAR), 0);
	KUNIT_EXPECT_EQ(test, sent_to(test, 0x1235), 0x1235);
	while (--i) {
		del_row(test, LM_TABLE_BLOCKS, lm_block_key(&key, lengths[i]));
		KUNIT_EXPECT_EQ(test, sent_to(test, 0x1234), i % 2 ? WEST : EAST);
	}
}

static void a_block_releases_what_is_held_for_it(struct kunit *test)
{
	send_to(test, 0x1201, 0);
	send_to(test, 0x1300, 0);
	send_to(test, 0x12ff, 0);
	set_block(test, lm_key_from_id(0x1200), 120, FAR);
	KUNIT_EXPECT_EQ(test, skb_queue_len(&fixture(test)->sent), 2);
	KUNIT_EXPECT_EQ(test, skb_queue_len(&fixture(test)->router->hold.queue), 1);
}

static void a_held_packet_asks_again(struct kunit *test)
{
	unsigned long began = jiffies;

	send_to(test, FAR, 0);
	while (!counted(test, LM_CNT_DROP_UNRESOLVED) && jiffies - began < 60 * HZ)
		msleep(50);
	KUNIT_EXPECT_EQ(test, counted(test, LM_CNT_UPCALLS), LM_UNHEARD_HOLD_MSECS / LM_ASK_MSECS);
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
static u64 echo(struct kunit *test, const struct lm_hdr *hdr, int count)
{
	u64 before = counted(test, LM_CNT_UPCALLS);

	while (count--) {
		fixture(test)->router->budget.renewed = jiffies;
		receive(frame(test, hdr, payload(test, 1)));
	}
	return counted(test, LM_CNT_UPCALLS) - before;
}

static void other_upcalls_outlast_a_flood(struct kunit *test)
{
	struct lm_upcall_budget *budget = &fixture(test)->router->budget;
	struct lm_hdr hdr = header_to(SELF, LM_PROTO_ECHO, 1), other = hdr, check = hdr;
	u64 before;
	int i;

	KUNIT_EXPECT_EQ(test, echo(test, &hdr, LM_MAX_UPCALLS_PER_SEC), LM_MAX_UPCALLS_PER_SEC / 4);
	other.src_id = cpu_to_be64(100);
	KUNIT_EXPECT_EQ(test, echo(test, &other, 1), 1);
	for (i = 0; i < LM_MAX_UPCALLS_PER_SEC; i++) {
		other.src_id = cpu_to_be64(100 + i);
		echo(test, &other, 1);
	}
	KUNIT_EXPECT_EQ(test, echo(test, &other, 1), 0);

	before = counted(test, LM_CNT_UPCALLS);
	send_to(test, FAR, 0);
	KUNIT_EXPECT_EQ(test, counted(test, LM_CNT_UPCALLS), before + 1);
	check.flags = LM_HDR_F_CHECK;
	check.dst_addr = 0;
	KUNIT_EXPECT_EQ(test, echo(test, &check, LM_MAX_CHECKS_PER_SEC), LM_MAX_CHECKS_PER_SEC);

	budget->renewed = jiffies - HZ;
	before = counted(test, LM_CNT_UPCALLS);
	receive(frame(test, &hdr, payload(test, 1)));
	KUNIT_EXPECT_GT(test, counted(test, LM_CNT_UPCALLS), before);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_packet_gets_its_header),
	KUNIT_CASE(held_packets_leave_in_order),
	KUNIT_CASE(a_sender_gets_half_of_the_hold_until_it_expires),
	KUNIT_CASE(forged_sources_leave_room_for_the_router),
	KUNIT_CASE(the_smallest_block_wins_unless_the_key_is_bound),
	KUNIT_CASE(a_block_releases_what_is_held_for_it),
	KUNIT_CASE(a_held_packet_asks_again),
	KUNIT_CASE(a_packet_that_comes_back_is_dropped),
	KUNIT_CASE(a_negative_binding_drops_and_reports),
	KUNIT_CASE(a_hint_fills_an_empty_slot),
	KUNIT_CASE(a_source_never_replaces_a_binding),
	KUNIT_CASE(other_upcalls_outlast_a_flood),
	{}
};

FIXTURE_SUITE("send", cases);
