/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How senders share what is scarce: held packets and upcalls in a data plane, and lookups and
 * cache entries in the agent. Nothing is set aside for a sender and nothing is taken back from
 * one. It may take more only while it has less than is left, so one alone gets half, two get
 * a third each, and a newcomer always finds room.
 */
#ifndef _LANDMARK_SHARE_H
#define _LANDMARK_SHARE_H

#include <landmark/tables.h>

/* Source addresses are hashed to so many senders, of which the first few are the router's own. */
#define LM_SENDERS 256
#define LM_OWN_SENDERS 32
/* Forged sources can pose as all the others, so this part of a cap is kept from them. */
#define LM_OWN_RESERVE_DIVISOR 8

lm_inline __u8 lm_sender(const struct lm_key *source, _Bool own)
{
	const __u64 golden = 0x61c8864680b583ebULL;
	__u32 hash =
		(__be64_to_cpu(source->hi) * golden + __be64_to_cpu(source->lo)) * golden >> 48;

	if (own)
		return hash * LM_OWN_SENDERS >> 16;
	return LM_OWN_SENDERS + (hash * (LM_SENDERS - LM_OWN_SENDERS) >> 16);
}

/* A packet that has its header counts against the router that it started from. */
lm_inline __u8 lm_hdr_sender(const struct lm_hdr *hdr)
{
	struct lm_key source = lm_key_from_id(__be64_to_cpu(hdr->src_id));

	return lm_sender(&source, 0);
}

/* Whether @sender, which has @mine of the @total that are taken, may take one more. */
lm_inline _Bool lm_share_allows(__u8 sender, __u32 mine, __u32 total, __u32 cap)
{
	return mine + total < cap &&
	       (sender < LM_OWN_SENDERS || total < cap - cap / LM_OWN_RESERVE_DIVISOR);
}

/* The upcalls of one second. */
struct lm_upcall_tally {
	__u32 total;
	__u16 by_sender[LM_SENDERS];
};

/*
 * Counts an upcall, unless it is over the limit. Others can provoke any but a miss, and a stream
 * to a dead name must leave room for the reports of others, so those stop early. None is given
 * back before the second ends, so a sender's own count twice, which leaves more for latecomers.
 * @check says that it is the echo of lm_hdr_is_check().
 */
lm_inline _Bool lm_upcall_take(struct lm_upcall_tally *tally, __u32 reason, _Bool check,
			       __u8 sender)
{
	__u32 cap = LM_MAX_UPCALLS_PER_SEC;

	if (reason != LM_UPCALL_MISS)
		cap = cap / 4 * (reason == LM_UPCALL_UNREACHABLE ? 2 : 3);
	if (check ? tally->total >= LM_MAX_UPCALLS_PER_SEC + LM_MAX_CHECKS_PER_SEC :
		    !lm_share_allows(sender, 2 * tally->by_sender[sender], tally->total, cap))
		return 0;
	tally->by_sender[sender] += !check;
	tally->total++;
	return 1;
}

#endif /* _LANDMARK_SHARE_H */
