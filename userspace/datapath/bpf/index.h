/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A dense index of the routes, in memory that the programs read directly. A route in the
 * map is a helper call and many cache misses away; here it is one word. The map holds the
 * truth: whatever the index cannot say, it answers with LM_BPF_ASK_MAP, which is always safe.
 *
 * Packets take no lock. A slot changes in one store and never moves, and a set of paths
 * is rewritten only after no slot has named it from one sweep to the next.
 */
#ifndef LM_BPF_INDEX_H
#define LM_BPF_INDEX_H

#include <landmark/tables.h>

#define LM_BPF_HEADS 8192
#define LM_BPF_STEM_BITS 12
#define LM_BPF_BUCKET_BITS 13
#define LM_BPF_BUCKETS (1 << LM_BPF_BUCKET_BITS)
#define LM_BPF_WAYS 4
#define LM_BPF_PATH_SETS 256

#define LM_BPF_ASK_MAP 0
#define LM_BPF_NO_ROUTE (-1)

/* A slot is zero, or a tag and in its last byte a set of paths. This one ends a full bucket. */
#define LM_BPF_OVERFLOW 0xff00
/* A tag has no room for more, so longer routes are left to the map. */
#define LM_BPF_TAG_BITS 48

/* Bits for the lengths in use, and perhaps for some that were. */
struct lm_bpf_lengths {
	__u32 headless; /* under 16 bits */
	__u32 by_head[LM_BPF_HEADS]; /* all others, by their first 16 bits */
	__u32 by_stem[1 << LM_BPF_STEM_BITS]; /* again those of 32 or more, by their first 32 */
};

struct lm_bpf_index {
	__u64 slots[LM_BPF_BUCKETS][LM_BPF_WAYS];
	/*
	 * The paths of routes of LM_HEAD_BITS, or zero to leave it to the slots. Most packets go
	 * by the route to a global landmark, and a byte each keeps those in the cache.
	 */
	__u8 heads[1 << LM_HEAD_BITS];
	/* Routes with no prefix. Many routes go the same way, and so share one. */
	struct lm_route paths[LM_BPF_PATH_SETS];
	__u8 path_use[LM_BPF_PATH_SETS];
	struct lm_bpf_lengths lengths;
} __attribute__((__aligned__(64)));

lm_inline __u32 lm_bpf_head(__u64 addr)
{
	return (addr >> (64 - LM_HEAD_BITS)) % LM_BPF_HEADS;
}

lm_inline __u32 lm_bpf_stem(__u64 addr)
{
	return (__u32)(addr >> 32) * 0x9e3779b1U >> (32 - LM_BPF_STEM_BITS);
}

/* An address under a distant global landmark is left with one length, from one cache line. */
lm_inline __u32 lm_bpf_lengths(const struct lm_bpf_index *index, __u64 addr)
{
	const __u32 under_32 = (1U << 32 / LM_LEN_STEP) - 1;
	__u32 lengths = index->lengths.by_head[lm_bpf_head(addr)];

	if (lengths > under_32)
		lengths &= index->lengths.by_stem[lm_bpf_stem(addr)] | under_32;
	return lengths | index->lengths.headless;
}

lm_inline __u64 lm_bpf_tag(__u64 prefix, __u32 len)
{
	return (prefix & lm_mask(LM_BPF_TAG_BITS)) | (len + 1) << 8;
}

lm_inline __u32 lm_bpf_bucket(__u64 tag)
{
	return (tag ^ tag >> 32) * 0x9e3779b97f4a7c15ULL >> (64 - LM_BPF_BUCKET_BITS);
}

lm_inline int lm_bpf_slots_find(const struct lm_bpf_index *index, __u64 tag)
{
	const volatile __u64 *bucket = index->slots[lm_bpf_bucket(tag)];
	/* First, because an overflow is cleared only after its routes have found other slots. */
	__u64 last = bucket[LM_BPF_WAYS - 1];

	for (int way = 0; way < LM_BPF_WAYS; way++) {
		__u64 rest = (way < LM_BPF_WAYS - 1 ? bucket[way] : last) ^ tag;

		if (rest < LM_BPF_PATH_SETS)
			return rest;
	}
	return last == LM_BPF_OVERFLOW ? LM_BPF_ASK_MAP : LM_BPF_NO_ROUTE;
}

/* Returns an index into @index->paths, LM_BPF_ASK_MAP or LM_BPF_NO_ROUTE. */
lm_inline int lm_bpf_index_find(const struct lm_bpf_index *index, __u64 prefix, __u32 len)
{
	const volatile __u8 *head = &index->heads[prefix >> (64 - LM_HEAD_BITS)];
	int set = len == LM_HEAD_BITS ? *head : 0;

	return set ?: lm_bpf_slots_find(index, lm_bpf_tag(prefix, len));
}

#ifndef __bpf__
/* After the map has the route. Returns false if it was left to the map for want of room. */
_Bool lm_bpf_index_set(struct lm_bpf_index *index, const struct lm_route *route);
/* What this leaves behind costs time and room until the next sweep. */
void lm_bpf_index_del(struct lm_bpf_index *index, __u64 prefix, __u32 len);

/* A sweep is shown every route, and then frees the rest. Leave a second between two. */
struct lm_bpf_sweep *lm_bpf_sweep_begin(struct lm_bpf_index *index);
void lm_bpf_sweep_keep(struct lm_bpf_sweep *sweep, const struct lm_route *route);
/* Frees @sweep, and nothing else unless it is @complete. Returns whether another would help. */
_Bool lm_bpf_sweep_end(struct lm_bpf_sweep *sweep, _Bool complete);
#endif

#endif
