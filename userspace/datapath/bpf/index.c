// SPDX-License-Identifier: GPL-2.0
/*
 * The writer's side of the index. lm may write while the agent does. If they trip over
 * one another, lm's commit() makes the agent sweep, and a sweep puts everything right.
 */
#include "datapath/bpf/index.h"
#include "util/base.h"

enum path_use {
	PATHS_FREE,
	PATHS_USED,
	PATHS_RETIRED
};

struct lm_bpf_sweep {
	struct lm_bpf_index *index;
	bool crowded;
	u8 ways[LM_BPF_BUCKETS]; /* a bit for each slot to keep */
	bool heads[1 << LM_HEAD_BITS];
	bool paths[LM_BPF_PATH_SETS];
	struct lm_bpf_lengths lengths;
};

static bool same_paths(const struct lm_route *a, const struct lm_route *b)
{
	return a->nr_paths == b->nr_paths &&
	       !memcmp(a->path, b->path, a->nr_paths * sizeof(*a->path));
}

static u8 share_paths(struct lm_bpf_index *index, const struct lm_route *route)
{
	for (int set = 1; set < LM_BPF_PATH_SETS; set++) {
		if (index->path_use[set] != PATHS_FREE && same_paths(&index->paths[set], route)) {
			index->path_use[set] = PATHS_USED;
			return set;
		}
	}
	for (int set = 1; set < LM_BPF_PATH_SETS; set++) {
		if (index->path_use[set] == PATHS_FREE &&
		    __sync_bool_compare_and_swap(&index->path_use[set], PATHS_FREE, PATHS_USED)) {
			index->paths[set].nr_paths = route->nr_paths;
			memcpy(index->paths[set].path, route->path, sizeof(route->path));
			return set;
		}
	}
	return LM_BPF_ASK_MAP;
}

static void add_length(struct lm_bpf_lengths *lengths, const struct lm_route *route)
{
	u32 bit = 1U << route->len / LM_LEN_STEP;

	if (route->len >= 32)
		__sync_fetch_and_or(&lengths->by_stem[lm_bpf_stem(route->prefix)], bit);
	if (route->len >= LM_HEAD_BITS)
		__sync_fetch_and_or(&lengths->by_head[lm_bpf_head(route->prefix)], bit);
	else
		__sync_fetch_and_or(&lengths->headless, bit);
}

/* A word at a time, so that no packet misses a bit that is in both. */
static void copy_words(volatile u32 *to, const u32 *from, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		if (to[i] != from[i])
			to[i] = from[i];
	}
}

static int way_of(const u64 *bucket, u64 tag)
{
	for (int way = 0; way < LM_BPF_WAYS; way++) {
		if ((bucket[way] ^ tag) < LM_BPF_PATH_SETS)
			return way;
	}
	return -1;
}

static u8 *head_of(struct lm_bpf_index *index, u64 prefix)
{
	return &index->heads[prefix >> (64 - LM_HEAD_BITS)];
}

/* Returns the slot that now answers for @route. */
static u64 *put_in_slot(struct lm_bpf_index *index, const struct lm_route *route)
{
	u64 slot = lm_bpf_tag(route->prefix, route->len),
	    *bucket = index->slots[lm_bpf_bucket(slot)];
	int way = way_of(bucket, slot);

	if (way < 0)
		way = way_of(bucket, 0);
	if (way < 0) {
		way = LM_BPF_WAYS - 1;
		slot = LM_BPF_OVERFLOW;
	} else if (route->len <= LM_BPF_TAG_BITS) {
		slot |= share_paths(index, route);
	}
	__atomic_store_n(&bucket[way], slot, __ATOMIC_RELEASE);
	return &bucket[way];
}

/* The same, or NULL if its head does. That hides any slot that it had, until a sweep frees it. */
static u64 *publish(struct lm_bpf_index *index, const struct lm_route *route)
{
	u8 set = route->len == LM_HEAD_BITS ? share_paths(index, route) : 0;
	u64 *slot = set ? NULL : put_in_slot(index, route);

	if (route->len == LM_HEAD_BITS)
		__atomic_store_n(head_of(index, route->prefix), set, __ATOMIC_RELEASE);
	add_length(&index->lengths, route);
	return slot;
}

static bool crowded_out(const struct lm_route *route, const u64 *slot)
{
	return slot && route->len <= LM_BPF_TAG_BITS && (u8)*slot == LM_BPF_ASK_MAP;
}

bool lm_bpf_index_set(struct lm_bpf_index *index, const struct lm_route *route)
{
	return !crowded_out(route, publish(index, route));
}

void lm_bpf_index_del(struct lm_bpf_index *index, u64 prefix, u32 len)
{
	u64 tag = lm_bpf_tag(prefix, len), *bucket = index->slots[lm_bpf_bucket(tag)];
	int way = way_of(bucket, tag);

	/* Long routes may share a slot. */
	if (way >= 0 && len <= LM_BPF_TAG_BITS)
		__atomic_store_n(&bucket[way], 0, __ATOMIC_RELEASE);
	if (len == LM_HEAD_BITS)
		__atomic_store_n(head_of(index, prefix), 0, __ATOMIC_RELEASE);
}

struct lm_bpf_sweep *lm_bpf_sweep_begin(struct lm_bpf_index *index)
{
	struct lm_bpf_sweep *sweep = xzalloc(sizeof(*sweep));

	sweep->index = index;
	return sweep;
}

void lm_bpf_sweep_keep(struct lm_bpf_sweep *sweep, const struct lm_route *route)
{
	const u64 *slot = publish(sweep->index, route);
	u32 bucket = lm_bpf_bucket(lm_bpf_tag(route->prefix, route->len));

	if (slot) {
		sweep->ways[bucket] |= 1 << (slot - sweep->index->slots[bucket]);
		sweep->paths[(u8)*slot] = true;
	} else {
		const u8 *head = head_of(sweep->index, route->prefix);

		sweep->heads[head - sweep->index->heads] = true;
		sweep->paths[*head] = true;
	}
	add_length(&sweep->lengths, route);
	sweep->crowded |= crowded_out(route, slot);
}

/* Returns whether it made room. */
static bool free_the_rest(const struct lm_bpf_sweep *sweep)
{
	const struct lm_bpf_lengths *lengths = &sweep->lengths;
	struct lm_bpf_index *index = sweep->index;
	bool freed = false;

	for (int bucket = 0; bucket < LM_BPF_BUCKETS; bucket++) {
		for (int way = 0; way < LM_BPF_WAYS; way++) {
			if (!index->slots[bucket][way] || sweep->ways[bucket] >> way & 1)
				continue;
			__atomic_store_n(&index->slots[bucket][way], 0, __ATOMIC_RELEASE);
			freed = true;
		}
	}
	for (size_t head = 0; head < ARRAY_SIZE(index->heads); head++) {
		if (index->heads[head] && !sweep->heads[head])
			__atomic_store_n(&index->heads[head], 0, __ATOMIC_RELEASE);
	}
	for (int set = 1; set < LM_BPF_PATH_SETS; set++) {
		if (index->path_use[set] == PATHS_FREE || sweep->paths[set])
			continue;
		index->path_use[set] =
			index->path_use[set] == PATHS_USED ? PATHS_RETIRED : PATHS_FREE;
		freed = true;
	}
	copy_words(&index->lengths.headless, &lengths->headless, 1);
	copy_words(index->lengths.by_head, lengths->by_head, ARRAY_SIZE(lengths->by_head));
	copy_words(index->lengths.by_stem, lengths->by_stem, ARRAY_SIZE(lengths->by_stem));
	return freed;
}

bool lm_bpf_sweep_end(struct lm_bpf_sweep *sweep, bool complete)
{
	bool again = !complete || (free_the_rest(sweep) && sweep->crowded);

	free(sweep);
	return again;
}
