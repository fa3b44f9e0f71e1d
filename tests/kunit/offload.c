// SPDX-License-Identifier: GPL-2.0
/* What a veth never shows: it neither segments nor sums. */
#include <linux/tcp.h>
#include <net/ip6_checksum.h>

#include "fixture.h"

#define MSS 1000
#define HEADERS (sizeof(struct ipv6hdr) + sizeof(struct tcphdr))

/* TCP to FAR as the stack leaves it for a device to finish. */
static struct sk_buff *unfinished(struct kunit *test, unsigned int len, unsigned int mss)
{
	struct sk_buff *skb = payload(test, len);
	struct tcphdr *tcp = skb_push(skb, sizeof(*tcp));

	*tcp = (struct tcphdr){ .source = htons(1), .dest = htons(2), .doff = 5, .ack = 1 };
	push_ipv6(skb, WEST, FAR, IPPROTO_TCP);
	tcp->check = ~tcp_v6_check(sizeof(*tcp) + len, &ipv6_hdr(skb)->saddr,
				   &ipv6_hdr(skb)->daddr, 0);
	skb_partial_csum_set(skb, sizeof(struct ipv6hdr), offsetof(struct tcphdr, check));
	if (len > mss) {
		skb_shinfo(skb)->gso_size = mss;
		skb_shinfo(skb)->gso_segs = DIV_ROUND_UP(len, mss);
		skb_shinfo(skb)->gso_type = SKB_GSO_TCPV6;
	}
	return skb;
}

static void forward(struct kunit *test, struct sk_buff *skb)
{
	struct lm_hdr hdr = header_to(FAR, LM_PROTO_IPV6, 0);

	receive(frame(test, &hdr, skb));
}

static void expect_segment(struct kunit *test, unsigned int seq, unsigned int len)
{
	struct sk_buff *skb = take_sent(test);
	const struct lm_hdr *hdr;
	const struct ipv6hdr *ip;
	const struct tcphdr *tcp;

	KUNIT_ASSERT_FALSE(test, skb_is_gso(skb));
	KUNIT_ASSERT_NE(test, (int)skb->ip_summed, CHECKSUM_PARTIAL);
	KUNIT_ASSERT_EQ(test, skb_linearize(skb), 0);
	KUNIT_ASSERT_EQ(test, skb_network_offset(skb), ETH_HLEN);
	hdr = lm_hdr(skb);
	ip = (void *)hdr + lm_hdr_len(hdr);
	tcp = (void *)(ip + 1);

	KUNIT_ASSERT_EQ(test, skb->len, ETH_HLEN + lm_hdr_len(hdr) + HEADERS + len);
	KUNIT_EXPECT_EQ(test, lm_packet_len(hdr, skb->len - ETH_HLEN), skb->len - ETH_HLEN);
	KUNIT_EXPECT_EQ(test, be64_to_cpu(hdr->dst_id), FAR);
	KUNIT_EXPECT_EQ(test, ntohs(ip->payload_len), sizeof(*tcp) + len);
	KUNIT_EXPECT_EQ(test, ntohl(tcp->seq), seq);
	KUNIT_EXPECT_EQ(test, *(u8 *)(tcp + 1), (u8)seq);
	KUNIT_EXPECT_FALSE(test, tcp_v6_check(sizeof(*tcp) + len, &ip->saddr, &ip->daddr,
					      csum_partial(tcp, sizeof(*tcp) + len, 0)));
}

static void expect_three_segments(struct kunit *test)
{
	expect_segment(test, 0, MSS);
	expect_segment(test, MSS, MSS);
	expect_segment(test, 2 * MSS, 1);
	KUNIT_EXPECT_TRUE(test, skb_queue_empty(&fixture(test)->sent));
}

static void an_untrusted_device_gets_segments(struct kunit *test)
{
	forward(test, unfinished(test, 2 * MSS + 1, MSS));
	expect_three_segments(test);

	set_binding(test, FAR, ADDR(FAR), 0);
	send_ip(test, unfinished(test, 2 * MSS + 1, MSS));
	expect_three_segments(test);
}

static void an_untrusted_device_gets_checksums(struct kunit *test)
{
	forward(test, unfinished(test, 99, MSS));
	expect_segment(test, 0, 99);
}

static void a_trusted_device_gets_the_whole(struct kunit *test)
{
	struct sk_buff *skb;

	set_link(test, LM_LINK_F_GSO);
	set_binding(test, FAR, ADDR(FAR), 0);
	send_ip(test, unfinished(test, 2 * MSS + 1, MSS));
	skb = take_sent(test);
	KUNIT_EXPECT_TRUE(test, skb_is_gso(skb));
	KUNIT_EXPECT_EQ(test, (int)skb->ip_summed, CHECKSUM_PARTIAL);
	KUNIT_EXPECT_EQ(test, skb_checksum_start_offset(skb),
			ETH_HLEN + LM_HLEN + sizeof(struct ipv6hdr));
	KUNIT_EXPECT_EQ(test, ntohs(lm_hdr(skb)->len), 0);
}

static void the_core_segments_through_our_callback(struct kunit *test)
{
	struct sk_buff *skb = unfinished(test, 2 * MSS + 1, MSS);
	struct lm_hdr hdr = header_to(FAR, LM_PROTO_IPV6, 0);

	set_link(test, LM_LINK_F_GSO);
	fixture(test)->wire->features = NETIF_F_SG | NETIF_F_IPV6_CSUM | NETIF_F_ALL_TSO;
	hdr.version_ext |= 1;
	memset(skb_push(skb, LM_EXT_UNIT), 0, LM_EXT_UNIT);
	receive(frame(test, &hdr, skb));
	expect_three_segments(test);
}

static void segments_have_to_fit(struct kunit *test)
{
	const unsigned int most = ETH_DATA_LEN - LM_HLEN - HEADERS;

	forward(test, unfinished(test, 3000, most));
	KUNIT_EXPECT_EQ(test, counted(test, LM_CNT_FORWARDED), 1);
	forward(test, unfinished(test, 3000, most + 1));
	KUNIT_EXPECT_EQ(test, counted(test, LM_CNT_DROP_TOO_BIG), 1);
}

static void gso_cannot_have_a_length(struct kunit *test)
{
	struct lm_hdr hdr = header_to(FAR, LM_PROTO_IPV6, 10);

	receive(frame(test, &hdr, unfinished(test, 3000, MSS)));
	KUNIT_EXPECT_EQ(test, counted(test, LM_CNT_DROP_MALFORMED), 1);
}

/* IPv6 with an extension before it and padding after, from a device that sums the frame. */
static void receive_summed(struct kunit *test, struct lm_hdr hdr)
{
	struct sk_buff *skb = payload(test, 60);

	push_ipv6(skb, WEST, SELF, IPPROTO_NONE);
	hdr.len = htons(skb->len - 7);
	hdr.version_ext |= 1;
	memset(skb_push(skb, LM_EXT_UNIT), 0xab, LM_EXT_UNIT);
	frame(test, &hdr, skb);
	skb->ip_summed = CHECKSUM_COMPLETE;
	skb->csum = skb_checksum(skb, 0, skb->len, 0);
	receive(skb);
}

static void a_complete_sum_follows_delivery(struct kunit *test)
{
	struct sk_buff *skb;

	receive_summed(test, header_to(SELF, LM_PROTO_IPV6, 0));
	skb = take_delivered(test);
	KUNIT_EXPECT_EQ(test, skb->len, sizeof(struct ipv6hdr) + 60 - 7);
	KUNIT_EXPECT_EQ(test, (int)skb->ip_summed, CHECKSUM_COMPLETE);
	KUNIT_EXPECT_TRUE(test, csum_fold(skb->csum) ==
				csum_fold(skb_checksum(skb, 0, skb->len, 0)));
}

static void a_complete_sum_ends_with_an_edit(struct kunit *test)
{
	struct lm_hdr hdr = header_to(HOST, LM_PROTO_IPV6, 0);

	receive_summed(test, header_to(FAR, LM_PROTO_IPV6, 0));
	KUNIT_EXPECT_EQ(test, (int)take_sent(test)->ip_summed, CHECKSUM_NONE);

	set_host(test, HOST);
	hdr.dst_addr = cpu_to_be64(ADDR(WEST));
	hdr.alt_addr = cpu_to_be64(ADDR(SELF));
	receive_summed(test, hdr);
	KUNIT_EXPECT_EQ(test, (int)take_delivered(test)->ip_summed, CHECKSUM_NONE);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(an_untrusted_device_gets_segments),
	KUNIT_CASE(an_untrusted_device_gets_checksums),
	KUNIT_CASE(a_trusted_device_gets_the_whole),
	KUNIT_CASE(the_core_segments_through_our_callback),
	KUNIT_CASE(segments_have_to_fit),
	KUNIT_CASE(gso_cannot_have_a_length),
	KUNIT_CASE(a_complete_sum_follows_delivery),
	KUNIT_CASE(a_complete_sum_ends_with_an_edit),
	{}
};

FIXTURE_SUITE("offload", cases);
