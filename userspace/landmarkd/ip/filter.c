// SPDX-License-Identifier: GPL-2.0
/*
 * What the socket of an access interface lets through: all of ARP and neighbour discovery, a
 * sample of strays, and one packet now and then from each sender. After that packet the sender
 * is muted in the kernel, so a busy host costs the agent nothing, and cannot hide a quiet one.
 */
#include <netinet/icmp6.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <linux/filter.h>
#include <linux/if_packet.h>

#include "landmarkd/ip/access.h"

/* A hub shows the router all its traffic as strays, and a sample is enough to find a host. */
#define STRAYS_PER_SEC 50
/* Each new sender has the kernel compile the filter again. */
#define SENDERS_PER_SEC 50
/* A jump in a socket filter goes at most 255 instructions. Past this, the oldest is unmuted. */
#define MAX_MUTED 250
/* Any odd number with well-mixed bits will do. */
#define DIGEST_FACTOR 0x9e3779b1U
/* An IPv6 address has this many words. */
#define WORDS 4

struct program {
	struct sock_filter *items;
	u32 count;
};

#define EMIT(program, code, k) array_add(program, (struct sock_filter)BPF_STMT(code, k))

/* The filter computes the same. Two senders that share a digest are only muted together. */
static u32 digest_of(const struct lm_key *ip)
{
	const u8 *bytes = ip_bytes(ip);
	u32 digest = 0;

	for (size_t at = 0; at < ip_size(ip); at += sizeof(u32)) {
		__be32 word;

		memcpy(&word, bytes + at, sizeof(word));
		digest = digest * DIGEST_FACTOR + ntohl(word);
	}
	return digest;
}

static void emit_jump(struct program *program, u16 test, u32 k, u8 if_so, u8 if_not)
{
	array_add(program, (struct sock_filter)BPF_JUMP(BPF_JMP | test, k, if_so, if_not));
}

static void emit_verdict(struct program *program, bool accept)
{
	EMIT(program, BPF_RET, accept ? DISCOVERY_MAX_BYTES : 0);
}

static void emit_verdict_if(struct program *program, u16 test, u32 k, bool accept)
{
	emit_jump(program, test, k, 0, 1);
	emit_verdict(program, accept);
}

/* A frame with a VLAN tag belongs to another link. */
static void emit_frames(struct program *program, bool strays)
{
	EMIT(program, BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_VLAN_TAG_PRESENT);
	emit_verdict_if(program, BPF_JGT, 0, false);
	EMIT(program, BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_PKTTYPE);
	emit_verdict_if(program, BPF_JEQ, PACKET_OTHERHOST, strays);
	emit_verdict_if(program, BPF_JGT, PACKET_MULTICAST, false);
}

static void emit_discovery(struct program *program)
{
	EMIT(program, BPF_LD | BPF_H | BPF_ABS, 2 * ETH_ALEN);
	emit_verdict_if(program, BPF_JEQ, ETH_P_ARP, true);
	/* Both jumps go to the end of this part. */
	emit_jump(program, BPF_JEQ, ETH_P_IPV6, 0, 7);
	EMIT(program, BPF_LD | BPF_B | BPF_ABS, ETH_HLEN + offsetof(struct ip6_hdr, ip6_nxt));
	emit_jump(program, BPF_JEQ, IPPROTO_ICMPV6, 0, 5);
	EMIT(program, BPF_LD | BPF_B | BPF_ABS, ETH_HLEN + sizeof(struct ip6_hdr));
	emit_verdict_if(program, BPF_JEQ, ND_NEIGHBOR_SOLICIT, true);
	emit_verdict_if(program, BPF_JEQ, ND_NEIGHBOR_ADVERT, true);
}

/* Leaves the sender's digest in the accumulator, or drops what is not an IP packet for us. */
static void emit_digest(struct program *program)
{
	const u32 source6 = ETH_HLEN + offsetof(struct ip6_hdr, ip6_src);
	u32 skip;

	EMIT(program, BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_PKTTYPE);
	emit_verdict_if(program, BPF_JGT, PACKET_HOST, false);
	EMIT(program, BPF_LD | BPF_H | BPF_ABS, 2 * ETH_ALEN);
	emit_jump(program, BPF_JEQ, ETH_P_IP, 0, 2);
	EMIT(program, BPF_LD | BPF_W | BPF_ABS, ETH_HLEN + offsetof(struct iphdr, saddr));
	skip = program->count;
	EMIT(program, BPF_JMP | BPF_JA, 0);
	emit_jump(program, BPF_JEQ, ETH_P_IPV6, 1, 0);
	emit_verdict(program, false);
	EMIT(program, BPF_LD | BPF_W | BPF_ABS, source6);
	for (u32 word = 1; word < WORDS; word++) {
		EMIT(program, BPF_ALU | BPF_MUL | BPF_K, DIGEST_FACTOR);
		EMIT(program, BPF_MISC | BPF_TAX, 0);
		EMIT(program, BPF_LD | BPF_W | BPF_ABS, source6 + word * sizeof(u32));
		EMIT(program, BPF_ALU | BPF_ADD | BPF_X, 0);
	}
	program->items[skip].k = program->count - skip - 1;
}

static void emit_packets(struct program *program, const struct access *access)
{
	u32 left = access->filter.muted.count;

	emit_digest(program);
	array_for_each(muted, &access->filter.muted)
		emit_jump(program, BPF_JEQ, muted->digest, left--, 0);
	emit_verdict(program, true);
}

int filter_update(struct access *access)
{
	struct program program = {};
	int ret;

	if (!access->filter.changed)
		return 0;
	emit_frames(&program, !access->filter.no_strays);
	emit_discovery(&program);
	if (!access->filter.no_packets)
		emit_packets(&program, access);
	emit_verdict(&program, false);
	ret = setsockopt(access->watch.fd, SOL_SOCKET, SO_ATTACH_FILTER,
			 &(struct sock_fprog){ program.count, program.items },
			 sizeof(struct sock_fprog));
	ret = ret ? -errno : 0;
	access->filter.changed = ret;
	array_free(&program);
	return ret;
}

bool filter_admits_stray(struct access *access)
{
	if (rate_limit_allows(&access->filter.strays, layer_now(access->layer), STRAYS_PER_SEC))
		return true;
	access->filter.changed |= !access->filter.no_strays;
	access->filter.no_strays = true;
	return false;
}

static struct muted *find_muted(const struct access *access, const struct lm_key *sender)
{
	u32 digest = digest_of(sender);

	array_for_each(muted, &access->filter.muted)
		if (muted->digest == digest)
			return muted;
	return NULL;
}

bool filter_admits_packet(struct access *access, const struct lm_key *sender, u64 mute_for)
{
	u64 now = layer_now(access->layer);

	/* These were queued before the filter changed. */
	if (access->filter.no_packets || find_muted(access, sender))
		return false;
	access->filter.changed = true;
	access->filter.no_packets =
		!rate_limit_allows(&access->filter.packets, now, SENDERS_PER_SEC);
	if (access->filter.no_packets)
		return false;
	if (access->filter.muted.count == MAX_MUTED)
		array_del(&access->filter.muted, access->filter.muted.items);
	array_add(&access->filter.muted, (struct muted){ digest_of(sender), now + mute_for });
	return true;
}

void filter_unmute(struct access *access, const struct lm_key *sender)
{
	struct muted *muted = find_muted(access, sender);

	if (!muted)
		return;
	array_del(&access->filter.muted, muted);
	access->filter.changed = true;
	filter_update(access);
}

void filter_tick(struct access *access)
{
	u32 kept = 0;

	array_for_each(muted, &access->filter.muted)
		if (muted->until > layer_now(access->layer))
			access->filter.muted.items[kept++] = *muted;
	access->filter.changed |= kept != access->filter.muted.count || access->filter.no_strays ||
				  access->filter.no_packets;
	access->filter.muted.count = kept;
	access->filter.no_strays = false;
	access->filter.no_packets = false;
	filter_update(access);
}
