/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A small summary of the routes, so that a longest match seldom asks the hash map for one
 * that is not there. A bit too many costs only that lookup, so deleting a route clears none.
 */
#ifndef LM_BPF_INDEX_H
#define LM_BPF_INDEX_H

#include <landmark/tables.h>

#define LM_BPF_GROUP_BITS 9
#define LM_BPF_GROUPS (1 << LM_BPF_GROUP_BITS)
#define LM_BPF_FILTER_BITS 17

struct lm_bpf_index {
	__u32 lengths[LM_BPF_GROUPS + 1]; /* in use in each group */
	__u32 filter[(1 << LM_BPF_FILTER_BITS) / 32]; /* a bit for each route */
};

/* Routes are grouped by their first 32 bits, or 16 if they are shorter, or not at all. */
lm_inline __u32 lm_bpf_group(__u64 prefix, __u32 len)
{
	__u32 head = len < 32 ? prefix >> 48 : prefix >> 32;

	if (len < LM_HEAD_BITS)
		return LM_BPF_GROUPS;
	return head * 0x9e3779b1U >> (32 - LM_BPF_GROUP_BITS);
}

lm_inline __u32 lm_bpf_filter_bit(__u64 prefix, __u32 len)
{
	return (prefix ^ prefix >> 32 ^ len) * 0x9e3779b97f4a7c15ULL >> (64 - LM_BPF_FILTER_BITS);
}

lm_inline __u32 lm_bpf_lengths(const struct lm_bpf_index *index, __u64 addr)
{
	const __u32 under_32 = (1U << 32 / LM_LEN_STEP) - 1;

	return index->lengths[lm_bpf_group(addr, 0)] |
	       (index->lengths[lm_bpf_group(addr, LM_HEAD_BITS)] & under_32) |
	       (index->lengths[lm_bpf_group(addr, 32)] & ~under_32);
}

lm_inline _Bool lm_bpf_may_have(const struct lm_bpf_index *index, __u64 prefix, __u32 len)
{
	__u32 bit = lm_bpf_filter_bit(prefix, len);

	return index->filter[bit / 32] >> bit % 32 & 1;
}

/* Before the route itself is added. Another process may be adding too. */
lm_inline void lm_bpf_index_add(struct lm_bpf_index *index, __u64 prefix, __u32 len)
{
	__u32 bit = lm_bpf_filter_bit(prefix, len);

	__sync_fetch_and_or(&index->lengths[lm_bpf_group(prefix, len)], 1U << len / LM_LEN_STEP);
	__sync_fetch_and_or(&index->filter[bit / 32], 1U << bit % 32);
}

#endif
