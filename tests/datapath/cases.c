// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>

#include "datapath/cases.h"

#define PAYLOAD (ETH_HLEN + LM_HLEN)

static struct frame_case all[64];
static size_t count;

/* These return the frame, for the case to spoil. */
static struct frame *add(const char *name, struct frame frame, enum lm_counter fate,
			 enum lm_upcall_reason upcall)
{
	if (count == ARRAY_SIZE(all))
		rig_fail("too many cases");
	all[count] = (struct frame_case){ name, frame, fate, .upcall = upcall };
	return &all[count++].frame;
}

static struct frame *passes(const char *name, struct frame frame, enum neighbor to)
{
	struct frame *added = add(
		name, frame, frame.port == PORT_HOST ? LM_CNT_SENT : LM_CNT_FORWARDED, NO_UPCALL);

	all[count - 1].to = to;
	return added;
}

static struct frame *ends(const char *name, struct frame frame, enum lm_counter fate)
{
	return add(name, frame, fate, NO_UPCALL);
}

static struct frame transit(u64 addr)
{
	return frame_from(WEST, addr, REMOTE_ID + 1, 200);
}

static struct frame sized(u64 addr, u32 with_header)
{
	return frame_from(WEST, addr, REMOTE_ID + 1, with_header - LM_HLEN);
}

static struct frame for_us(void)
{
	return frame_from(WEST, ADDR_SELF, SELF_ID, 200);
}

static struct frame extended(struct frame frame, u32 units)
{
	u32 len = units * LM_EXT_UNIT;

	memmove(frame.bytes + PAYLOAD + len, frame.bytes + PAYLOAD, frame.len - PAYLOAD);
	memset(frame.bytes + PAYLOAD, 0xee, len);
	frame.hdr.version_ext |= units;
	frame.len += len;
	return frame;
}

static void add_forwarding(void)
{
	passes("transit", transit(ADDR_EAST), EAST);
	passes("the longer match", transit(ADDR_NARROW), NARROW);
	passes("64 bits, back out of the same link", transit(ADDR_DEEP), FOREIGN);
	passes("4 bits", transit(ADDR_FOREIGN), EAST);
	passes("no length", transit(ADDR_EAST), EAST)->hdr.len = 0;
	passes("padding", transit(ADDR_EAST), EAST)->len += 11;
	passes("unknown flags", transit(ADDR_EAST), EAST)->hdr.flags = 0xa5;
	passes("unknown protocol", transit(ADDR_EAST), EAST)->hdr.proto = 99;
	passes("extensions", extended(transit(ADDR_EAST), 15), EAST);
	passes("hop limit 2", transit(ADDR_EAST), EAST)->hdr.hop_limit = htons(2);
	passes("exactly the MTU", sized(ADDR_NARROW, NARROW_MTU), NARROW);
	passes("second address", transit(ADDR_NO_CHILD), EAST)->hdr.alt_addr = htobe64(ADDR_EAST);
	passes("second address, turning back", transit(ADDR_UNKNOWN), WEST)->hdr.alt_addr =
		htobe64(ADDR_WEST);
	passes("into our domain", frame_from(FOREIGN, ADDR_EAST, REMOTE_ID, 60), EAST);

	add("no route", transit(ADDR_UNKNOWN), LM_CNT_DROP_NO_ROUTE, LM_UPCALL_BAD_ADDR);
	add("no such child", transit(ADDR_NO_CHILD), LM_CNT_DROP_BAD_ADDR, LM_UPCALL_BAD_ADDR);
	add("hop limit 1", transit(ADDR_EAST), LM_CNT_DROP_HOP_LIMIT, LM_UPCALL_HOP_LIMIT)
		->hdr.hop_limit = htons(1);
	add("over the MTU", sized(ADDR_NARROW, NARROW_MTU + 1), LM_CNT_DROP_TOO_BIG,
	    LM_UPCALL_TOO_BIG);
	add("over the far end's MTU", sized(ADDR_FAR_NARROW, FAR_MTU + 1), LM_CNT_DROP_TOO_BIG,
	    LM_UPCALL_TOO_BIG);
	add("through our domain", frame_from(FOREIGN, ADDR_FOREIGN, REMOTE_ID, 60),
	    LM_CNT_DROP_NO_TRANSIT, LM_UPCALL_NO_TRANSIT);
	ends("back to the last hop", transit(ADDR_WEST), LM_CNT_DROP_LAST_HOP);
	ends("link removed", transit(ADDR_NO_LINK), LM_CNT_DROP_LINK);
}

static void add_bad_frames(void)
{
	ends("stranger", transit(ADDR_EAST), LM_CNT_DROP_STRANGER)->eth.h_source[5] = 99;
	neighbor_mac(EAST,
		     ends("neighbour of another link", transit(ADDR_NARROW), LM_CNT_DROP_STRANGER)
			     ->eth.h_source);
	ends("version", transit(ADDR_EAST), LM_CNT_DROP_VERSION)->hdr.version_ext = 0x20;
	ends("no header", transit(ADDR_EAST), LM_CNT_DROP_MALFORMED)->len = ETH_HLEN + 1;
	ends("cut header", transit(ADDR_EAST), LM_CNT_DROP_MALFORMED)->len = PAYLOAD - 1;
	ends("cut payload", transit(ADDR_EAST), LM_CNT_DROP_MALFORMED)->len--;
	ends("cut extension", transit(ADDR_EAST), LM_CNT_DROP_MALFORMED)->hdr.version_ext |= 1;
	ends("no last hop", transit(ADDR_EAST), LM_CNT_DROP_MALFORMED)->hdr.last_hop = 0;
	ends("no source", transit(ADDR_EAST), LM_CNT_DROP_MALFORMED)->hdr.src_id = 0;
	ends("cut IP header", frame_from(WEST, ADDR_SELF, SELF_ID, 39), LM_CNT_DROP_MALFORMED);
	ends("wrong IP version", for_us(), LM_CNT_DROP_MALFORMED)->hdr.proto = LM_PROTO_IPV4;
	ends("unknown protocol for us", for_us(), LM_CNT_DROP_PROTOCOL)->hdr.proto = 99;
}

static void add_delivery(void)
{
	struct frame ipv4 = ipv4_packet_to(BOUND_IPV4, 200), *frame;

	ends("for us", for_us(), LM_CNT_DELIVERED);
	ends("for us at an old address", frame_from(WEST, ADDR_EAST, SELF_ID, 40),
	     LM_CNT_DELIVERED);
	ends("for our host", frame_from(WEST, ADDR_SELF, HOST_ID, 200), LM_CNT_DELIVERED);
	ends("for us, padded", for_us(), LM_CNT_DELIVERED)->len += 7;
	ends("for us, extended", extended(for_us(), 3), LM_CNT_DELIVERED);
	frame = ends("for us, IPv4", for_us(), LM_CNT_DELIVERED);
	frame->hdr.proto = LM_PROTO_IPV4;
	memcpy(frame->bytes + PAYLOAD, ipv4.bytes, ipv4.len);
	add("echo", for_us(), LM_CNT_DELIVERED, LM_UPCALL_ECHO)->hdr.proto = LM_PROTO_ECHO;

	add("new source", for_us(), LM_CNT_DELIVERED, LM_UPCALL_HINT)->hdr.src_addr =
		htobe64(ADDR_WEST);
	ends("known source", for_us(), LM_CNT_DELIVERED)->hdr.src_addr = htobe64(ADDR_WEST);
	add("moved source", for_us(), LM_CNT_DELIVERED, LM_UPCALL_STALE)->hdr.src_addr =
		htobe64(ADDR_EAST);
	passes("reply to the hint, which has not moved", packet_to(REMOTE_ID, 100), WEST);
}

static void add_sending(void)
{
	passes("send", packet_to(BOUND_EAST, 100), EAST);
	passes("send IPv4", ipv4_packet_to(BOUND_IPV4, 100), EAST);
	passes("send to a block", ipv4_packet_to(BLOCK_IPV4 + 127, 100), EAST);
	passes("send to the smaller block", ipv4_packet_to(INNER_BLOCK_IPV4, 100), NARROW);
	passes("send to a block of IPv6", packet_to(BLOCK_OF_IDS + 0xffff, 100), NARROW);
	passes("send to the second address", packet_to(BOUND_SECOND, 100), WEST);
	ends("send to our host", packet_to(BOUND_HERE, 100), LM_CNT_DELIVERED);
	add("send too much", packet_to(BOUND_NARROW, NARROW_MTU - LM_HLEN + 1), LM_CNT_DROP_TOO_BIG,
	    LM_UPCALL_TOO_BIG);
	add("send with no route", packet_to(BOUND_NO_ROUTE, 100), LM_CNT_DROP_NO_ROUTE,
	    LM_UPCALL_BAD_ADDR);
	add("send to nobody", packet_to(BOUND_NEGATIVE, 100), LM_CNT_DROP_UNRESOLVED,
	    LM_UPCALL_UNREACHABLE);
	add("send with no binding", packet_to(BOUND_END, 300), LM_CNT_HELD, LM_UPCALL_MISS);
	add("send just past a block", ipv4_packet_to(BLOCK_IPV4 + 256, 100), LM_CNT_HELD,
	    LM_UPCALL_MISS);
	add("send with no binding again", packet_to(BOUND_END, 100), LM_CNT_HELD, LM_UPCALL_MISS);
}

size_t frame_cases(const struct frame_case **cases)
{
	count = 0;
	add_forwarding();
	add_bad_frames();
	add_delivery();
	add_sending();
	*cases = all;
	return count;
}
