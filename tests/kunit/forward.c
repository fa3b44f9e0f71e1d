// SPDX-License-Identifier: GPL-2.0
#include "fixture.h"

#define LEN 100

/* A sound frame from WEST to FAR, but for one field. */
static const struct header_case {
	const char *name;
	struct { size_t offset, size; };
	u64 value;
	enum lm_counter what;
} header_cases[] = {
#define FIELD(field) { offsetof(struct lm_hdr, field), sizeof_field(struct lm_hdr, field) }
	{ "version 0", FIELD(version_ext), 0x00, LM_CNT_DROP_VERSION },
	{ "version 2", FIELD(version_ext), 0x20, LM_CNT_DROP_VERSION },
	{ "an extension past the end", FIELD(version_ext), 0x11, LM_CNT_DROP_MALFORMED },
	{ "a length past the end", FIELD(len), LEN + 1, LM_CNT_DROP_MALFORMED },
	{ "no length, and not IP", FIELD(len), 0, LM_CNT_DROP_MALFORMED },
	{ "no destination", FIELD(dst_id), 0, LM_CNT_DROP_MALFORMED },
	{ "no source", FIELD(src_id), 0, LM_CNT_DROP_MALFORMED },
	{ "no last hop", FIELD(last_hop), 0, LM_CNT_DROP_MALFORMED },
	{ "an unknown protocol in transit", FIELD(proto), 200, LM_CNT_FORWARDED },
	{ "unknown flags in transit", FIELD(flags), 0xff, LM_CNT_FORWARDED },
	{ "loop: from the next hop", FIELD(last_hop), EAST, LM_CNT_DROP_LAST_HOP },
	{ "loop: back to the sender", FIELD(dst_addr), ADDR(WEST), LM_CNT_DROP_LAST_HOP },
	{ "loop: hop limit 0", FIELD(hop_limit), 0, LM_CNT_DROP_HOP_LIMIT },
	{ "loop: hop limit 1", FIELD(hop_limit), 1, LM_CNT_DROP_HOP_LIMIT },
	{ "hop limit 2", FIELD(hop_limit), 2, LM_CNT_FORWARDED },
	{ "hop limit 256", FIELD(hop_limit), 256, LM_CNT_FORWARDED },
	{ "no such global", FIELD(dst_addr), ADDR(99), LM_CNT_DROP_NO_ROUTE },
	{ "no such child", FIELD(dst_addr), ADDR(SELF) | 1, LM_CNT_DROP_BAD_ADDR },
	{ "our ID at an old address", FIELD(dst_id), SELF, LM_CNT_DELIVERED },
};

static void name_header_case(const struct header_case *c, char *name)
{
	strscpy(name, c->name, KUNIT_PARAM_DESC_SIZE);
}

KUNIT_ARRAY_PARAM(header, header_cases, name_header_case);

static struct sk_buff *transit(struct kunit *test, unsigned int len)
{
	struct lm_hdr hdr = header_to(FAR, LM_PROTO_ECHO, len);

	return frame(test, &hdr, payload(test, len));
}

static struct lm_hdr *header_of(struct sk_buff *arriving)
{
	return (struct lm_hdr *)arriving->data;
}

static void expect_fate(struct kunit *test, struct sk_buff *skb, enum lm_counter what)
{
	u32 sent = skb_queue_len(&fixture(test)->sent);
	u64 before = counted(test, what);

	receive(skb);
	KUNIT_EXPECT_EQ(test, counted(test, what), before + 1);
	KUNIT_EXPECT_EQ(test, skb_queue_len(&fixture(test)->sent),
			sent + (what == LM_CNT_FORWARDED));
}

static void header_decides_fate(struct kunit *test)
{
	const struct header_case *c = test->param_value;
	struct sk_buff *skb = transit(test, LEN);
	__be64 value = cpu_to_be64(c->value);

	memcpy(skb->data + c->offset, (u8 *)&value + sizeof(value) - c->size, c->size);
	expect_fate(test, skb, c->what);
}

static void every_truncation_is_malformed(struct kunit *test)
{
	unsigned int len;

	for (len = 0; len < LM_HLEN + LEN; len++) {
		struct sk_buff *skb = transit(test, LEN);

		skb_trim(skb, len);
		expect_fate(test, skb, LM_CNT_DROP_MALFORMED);
	}
}

static void transit_is_edited_in_place(struct kunit *test)
{
	struct lm_hdr want = header_to(FAR, LM_PROTO_ECHO, LEN);
	struct lm_nexthop east = nexthop(test, EAST);
	struct sk_buff *skb = transit(test, LEN);
	void *head = skb->head;

	receive(skb);
	KUNIT_ASSERT_PTR_EQ(test, take_sent(test), skb);
	KUNIT_EXPECT_PTR_EQ(test, (void *)skb->head, head);
	KUNIT_EXPECT_EQ(test, skb->len, ETH_HLEN + LM_HLEN + LEN);
	KUNIT_EXPECT_EQ(test, memcmp(eth_hdr(skb)->h_dest, east.mac, ETH_ALEN), 0);
	KUNIT_EXPECT_EQ(test, memcmp(eth_hdr(skb)->h_source, skb->dev->dev_addr, ETH_ALEN), 0);
	want.hop_limit = htons(63);
	want.last_hop = cpu_to_be64(SELF);
	KUNIT_EXPECT_EQ(test, memcmp(skb->data + ETH_HLEN, &want, LM_HLEN), 0);
}

static void a_capture_keeps_its_bytes(struct kunit *test)
{
	struct sk_buff *skb = transit(test, LEN), *clone = skb_clone(skb, GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, clone);
	expect_fate(test, skb, LM_CNT_FORWARDED);
	KUNIT_EXPECT_EQ(test, be64_to_cpu(header_of(clone)->last_hop), WEST);
	KUNIT_EXPECT_EQ(test, eth_hdr(clone)->h_source[5], WEST);
	kfree_skb(clone);
}

static void a_header_in_a_fragment_is_read(struct kunit *test)
{
	struct page *page = alloc_page(GFP_KERNEL);
	struct sk_buff *skb = transit(test, LEN);
	unsigned int rest = skb->len - 3;

	KUNIT_ASSERT_NOT_NULL(test, page);
	memcpy(page_address(page), skb->data + 3, rest);
	memset(skb->data + 3, 0, rest);
	skb_trim(skb, 3);
	skb_add_rx_frag(skb, 0, page, 0, rest, PAGE_SIZE);
	expect_fate(test, skb, LM_CNT_FORWARDED);
}

static void padding_goes_and_extensions_stay(struct kunit *test)
{
	struct sk_buff *skb = transit(test, LEN);

	header_of(skb)->version_ext |= 2;
	header_of(skb)->len = htons(1);
	receive(skb);
	KUNIT_EXPECT_EQ(test, take_sent(test)->len, ETH_HLEN + LM_HLEN + 2 * LM_EXT_UNIT + 1);
}

static void only_neighbors_are_heard(struct kunit *test)
{
	struct sk_buff *skb = transit(test, LEN);

	eth_hdr(skb)->h_source[0] ^= 4;
	expect_fate(test, skb, LM_CNT_DROP_STRANGER);

	skb = transit(test, LEN);
	skb->pkt_type = PACKET_OTHERHOST;
	receive(skb);
	KUNIT_EXPECT_EQ(test, counted(test, LM_CNT_FORWARDED), 0);

	del_row(test, LM_TABLE_LINKS, lm_number_key(fixture(test)->wire->ifindex));
	expect_fate(test, transit(test, LEN), LM_CNT_DROP_STRANGER);
}

static void the_lesser_mtu_holds(struct kunit *test)
{
	struct lm_route route = { ADDR(FAR), 16, 1, .path[0] = nexthop(test, EAST) };

	expect_fate(test, transit(test, ETH_DATA_LEN - LM_HLEN), LM_CNT_FORWARDED);
	expect_fate(test, transit(test, ETH_DATA_LEN - LM_HLEN + 1), LM_CNT_DROP_TOO_BIG);
	route.path[0].mtu = 1400;
	KUNIT_ASSERT_EQ(test, try_route(test, &route), 0);
	expect_fate(test, transit(test, 1400 - LM_HLEN), LM_CNT_FORWARDED);
	expect_fate(test, transit(test, 1400 - LM_HLEN + 1), LM_CNT_DROP_TOO_BIG);
	KUNIT_EXPECT_EQ(test, counted(test, LM_CNT_UPCALLS), 2);
}

static void a_dead_link_is_counted(struct kunit *test)
{
	struct lm_route route = { ADDR(FAR), 16, 1, .path[0] = nexthop(test, EAST) };

	netif_carrier_off(fixture(test)->wire);
	expect_fate(test, transit(test, LEN), LM_CNT_DROP_LINK);
	netif_carrier_on(fixture(test)->wire);
	route.path[0].ifindex++;
	KUNIT_ASSERT_EQ(test, try_route(test, &route), 0);
	expect_fate(test, transit(test, LEN), LM_CNT_DROP_LINK);
}

static void the_second_address_takes_over(struct kunit *test)
{
	struct sk_buff *skb = transit(test, LEN);

	header_of(skb)->dst_addr = cpu_to_be64(ADDR(99));
	header_of(skb)->alt_addr = cpu_to_be64(ADDR(FAR));
	expect_fate(test, skb, LM_CNT_FORWARDED);
	KUNIT_EXPECT_EQ(test, counted(test, LM_CNT_SECOND_ADDR), 1);
	KUNIT_EXPECT_EQ(test, be64_to_cpu(lm_hdr(take_sent(test))->dst_addr), ADDR(FAR));
}

static void transit_can_be_refused(struct kunit *test)
{
	struct lm_nexthop west = nexthop(test, WEST);
	struct sk_buff *skb = transit(test, LEN);

	west.flags = LM_NEIGHBOR_F_NO_TRANSIT;
	set_neighbor(test, west);
	set_route(test, ADDR(LM_DOMAIN_MARK | 7), 16, EAST);
	header_of(skb)->dst_addr = cpu_to_be64(ADDR(LM_DOMAIN_MARK | 7));
	expect_fate(test, skb, LM_CNT_DROP_NO_TRANSIT);
	expect_fate(test, transit(test, LEN), LM_CNT_FORWARDED);
}

static u8 path_of_flow(struct kunit *test, u8 flow)
{
	struct sk_buff *skb = transit(test, LEN);

	header_of(skb)->flow = flow;
	receive(skb);
	return eth_hdr(take_sent(test))->h_dest[5];
}

static void flows_share_paths_and_keep_them(struct kunit *test)
{
	struct lm_route route = { ADDR(FAR), 16, 3 };
	int flows[3] = {}, i;

	for (i = 0; i < 3; i++)
		route.path[i] = nexthop(test, 10 + i);
	KUNIT_ASSERT_EQ(test, try_route(test, &route), 0);
	for (i = 0; i <= U8_MAX; i++) {
		u8 path = path_of_flow(test, i);

		KUNIT_ASSERT_EQ(test, path_of_flow(test, i), path);
		flows[path - 10]++;
	}
	for (i = 0; i < 3; i++)
		KUNIT_EXPECT_GT(test, flows[i], 70);
}

static void payloads_are_checked_on_delivery(struct kunit *test)
{
	struct lm_hdr hdr = header_to(SELF, 200, LEN);

	expect_fate(test, frame(test, &hdr, payload(test, LEN)), LM_CNT_DROP_PROTOCOL);
	for (hdr.proto = LM_PROTO_IPV4; hdr.proto <= LM_PROTO_DGRAM; hdr.proto++) {
		hdr.len = htons(LEN);
		expect_fate(test, frame(test, &hdr, payload(test, LEN)), LM_CNT_DROP_MALFORMED);
		hdr.len = htons(1);
		expect_fate(test, frame(test, &hdr, payload(test, 1)), LM_CNT_DROP_MALFORMED);
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE_PARAM(header_decides_fate, header_gen_params),
	KUNIT_CASE(every_truncation_is_malformed),
	KUNIT_CASE(transit_is_edited_in_place),
	KUNIT_CASE(a_capture_keeps_its_bytes),
	KUNIT_CASE(a_header_in_a_fragment_is_read),
	KUNIT_CASE(padding_goes_and_extensions_stay),
	KUNIT_CASE(only_neighbors_are_heard),
	KUNIT_CASE(the_lesser_mtu_holds),
	KUNIT_CASE(a_dead_link_is_counted),
	KUNIT_CASE(the_second_address_takes_over),
	KUNIT_CASE(transit_can_be_refused),
	KUNIT_CASE(flows_share_paths_and_keep_them),
	KUNIT_CASE(payloads_are_checked_on_delivery),
	{}
};

FIXTURE_SUITE("forward", cases);
