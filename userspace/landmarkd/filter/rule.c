// SPDX-License-Identifier: GPL-2.0
/* Chains, and rules as the expressions of nftables' virtual machine. */
#include <net/if.h>
#include <netinet/ip6.h>
#include <netinet/udp.h>

#include "landmarkd/filter/private.h"

/* After reassembly and before connection tracking, which should not see what is dropped. */
#define PRIORITY (-300)

struct expression {
	struct nlattr *element, *data;
};

void filter_chain(struct filter *filter, const char *name, enum filter_hook hook)
{
	struct nl_msg *request = filter_request(filter, NFT_MSG_NEWCHAIN, NLM_F_CREATE);
	struct nlattr *nest;

	nla_put_string(request, NFTA_CHAIN_NAME, name);
	nla_put_string(request, NFTA_CHAIN_TYPE, "filter");
	nest = nla_nest_start(request, NFTA_CHAIN_HOOK);
	put_be32(request, NFTA_HOOK_HOOKNUM, hook);
	put_be32(request, NFTA_HOOK_PRIORITY, PRIORITY);
	nla_nest_end(request, nest);
	filter_queue(filter, request);
	filter->chain = name;
	filter->hook = hook;
}

/* The first expression begins a rule. */
static struct expression begin(struct filter *filter, const char *name)
{
	struct expression e;

	if (!filter->rule) {
		filter->rule = filter_request(filter, NFT_MSG_NEWRULE, NLM_F_CREATE | NLM_F_APPEND);
		nla_put_string(filter->rule, NFTA_RULE_CHAIN, filter->chain);
		filter->expressions = nla_nest_start(filter->rule, NFTA_RULE_EXPRESSIONS);
	}
	e.element = nla_nest_start(filter->rule, NFTA_LIST_ELEM);
	nla_put_string(filter->rule, NFTA_EXPR_NAME, name);
	e.data = nla_nest_start(filter->rule, NFTA_EXPR_DATA);
	return e;
}

static void end(struct filter *filter, struct expression e)
{
	nla_nest_end(filter->rule, e.data);
	nla_nest_end(filter->rule, e.element);
}

static void compare(struct filter *filter, enum filter_test test, const void *bytes, size_t len)
{
	struct expression e = begin(filter, "cmp");

	put_be32(filter->rule, NFTA_CMP_SREG, NFT_REG_1);
	put_be32(filter->rule, NFTA_CMP_OP, test);
	put_value(filter->rule, NFTA_CMP_DATA, bytes, len);
	end(filter, e);
}

static void if_meta(struct filter *filter, u32 key, const void *bytes, size_t len)
{
	struct expression e = begin(filter, "meta");

	put_be32(filter->rule, NFTA_META_KEY, key);
	put_be32(filter->rule, NFTA_META_DREG, NFT_REG_1);
	end(filter, e);
	compare(filter, FILTER_EQUAL, bytes, len);
}

void filter_if_device(struct filter *filter, const char *name)
{
	char padded[IFNAMSIZ] = "";

	memcpy(padded, name, strnlen(name, IFNAMSIZ - 1));
	if_meta(filter, filter->hook == FILTER_POSTROUTING ? NFT_META_OIFNAME : NFT_META_IIFNAME,
		padded, sizeof(padded));
}

void filter_if_ip6(struct filter *filter)
{
	if_meta(filter, NFT_META_NFPROTO, &(u8){ NFPROTO_IPV6 }, sizeof(u8));
}

void filter_if_udp(struct filter *filter)
{
	if_meta(filter, NFT_META_L4PROTO, &(u8){ IPPROTO_UDP }, sizeof(u8));
}

static void put_field(struct filter *filter, struct filter_field field)
{
	put_be32(filter->rule, NFTA_PAYLOAD_BASE, field.base);
	put_be32(filter->rule, NFTA_PAYLOAD_OFFSET, field.offset);
	put_be32(filter->rule, NFTA_PAYLOAD_LEN, field.len);
}

static void load(struct filter *filter, struct filter_field field, u32 reg)
{
	struct expression e = begin(filter, "payload");

	put_be32(filter->rule, NFTA_PAYLOAD_DREG, reg);
	put_field(filter, field);
	end(filter, e);
}

void filter_if_bytes(struct filter *filter, struct filter_field field, enum filter_test test,
		     const void *bytes)
{
	load(filter, field, NFT_REG_1);
	compare(filter, test, bytes, field.len);
}

void filter_if_number(struct filter *filter, struct filter_field field, enum filter_test test,
		      u32 number)
{
	__be32 bytes = htonl(number);

	filter_if_bytes(filter, field, test, (u8 *)&bytes + sizeof(bytes) - field.len);
}

void filter_if_later_fragment(struct filter *filter)
{
	struct expression e = begin(filter, "exthdr");
	__be16 mask = IP6F_OFF_MASK, zero = 0;

	put_be32(filter->rule, NFTA_EXTHDR_DREG, NFT_REG_1);
	nla_put_u8(filter->rule, NFTA_EXTHDR_TYPE, IPPROTO_FRAGMENT);
	put_be32(filter->rule, NFTA_EXTHDR_OFFSET, offsetof(struct ip6_frag, ip6f_offlg));
	put_be32(filter->rule, NFTA_EXTHDR_LEN, sizeof(mask));
	end(filter, e);

	e = begin(filter, "bitwise");
	put_be32(filter->rule, NFTA_BITWISE_SREG, NFT_REG_1);
	put_be32(filter->rule, NFTA_BITWISE_DREG, NFT_REG_1);
	put_be32(filter->rule, NFTA_BITWISE_LEN, sizeof(mask));
	put_value(filter->rule, NFTA_BITWISE_MASK, &mask, sizeof(mask));
	put_value(filter->rule, NFTA_BITWISE_XOR, &zero, sizeof(zero));
	end(filter, e);
	compare(filter, FILTER_UNEQUAL, &zero, sizeof(zero));
}

void filter_if_in_set(struct filter *filter, const struct filter_field *key)
{
	struct expression e;

	for (u32 reg = NFT_REG32_00; key->len; key++) {
		load(filter, *key, reg);
		reg += (key->len + NFT_REG32_SIZE - 1) / NFT_REG32_SIZE;
	}
	e = begin(filter, "lookup");
	nla_put_string(filter->rule, NFTA_LOOKUP_SET, SET_NAME);
	put_be32(filter->rule, NFTA_LOOKUP_SREG, NFT_REG32_00);
	end(filter, e);
}

static void conclude(struct filter *filter, u32 code)
{
	struct expression e = begin(filter, "immediate");
	struct nlattr *data, *verdict;

	put_be32(filter->rule, NFTA_IMMEDIATE_DREG, NFT_REG_VERDICT);
	data = nla_nest_start(filter->rule, NFTA_IMMEDIATE_DATA);
	verdict = nla_nest_start(filter->rule, NFTA_DATA_VERDICT);
	put_be32(filter->rule, NFTA_VERDICT_CODE, code);
	nla_nest_end(filter->rule, verdict);
	nla_nest_end(filter->rule, data);
	end(filter, e);
	nla_nest_end(filter->rule, filter->expressions);
	filter_queue(filter, filter->rule);
	filter->rule = NULL;
}

void filter_accept(struct filter *filter)
{
	conclude(filter, NF_ACCEPT);
}

void filter_drop(struct filter *filter)
{
	conclude(filter, NF_DROP);
}

void filter_redirect(struct filter *filter, u16 port)
{
	struct expression e = begin(filter, "immediate");
	__be16 bytes = htons(port);

	put_be32(filter->rule, NFTA_IMMEDIATE_DREG, NFT_REG_1);
	put_value(filter->rule, NFTA_IMMEDIATE_DATA, &bytes, sizeof(bytes));
	end(filter, e);

	e = begin(filter, "payload");
	put_be32(filter->rule, NFTA_PAYLOAD_SREG, NFT_REG_1);
	put_field(filter, (struct filter_field){ FILTER_UDP, offsetof(struct udphdr, dest),
						 sizeof(bytes) });
	put_be32(filter->rule, NFTA_PAYLOAD_CSUM_TYPE, NFT_PAYLOAD_CSUM_INET);
	put_be32(filter->rule, NFTA_PAYLOAD_CSUM_OFFSET, offsetof(struct udphdr, check));
	end(filter, e);
	filter_accept(filter);
}
