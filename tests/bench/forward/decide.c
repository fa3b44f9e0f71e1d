// SPDX-License-Identifier: GPL-2.0
/*
 * The lookup and the decision of <landmark/forward.h> alone, on the real processor. The
 * storage is the BPF data plane's index, with a plain hash table in place of its map.
 */
#include <signal.h>
#include <stdio.h>
#include <sys/ptrace.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>
#include <landmark/forward.h>

#include "bench/forward/sample.h"
#include "datapath/bpf/index.h"

#define ROUNDS 9
#define TIMED_CALLS 2000000
#define STEPPED_CALLS 200
#define BUCKET_BITS 15

struct entry {
	struct entry *next;
	struct lm_route route;
};

struct lm_tables {
	struct lm_bpf_index index;
	struct entry *buckets[1 << BUCKET_BITS];
	struct sample *samples;
	u32 count;
};

static u32 bucket_of(u64 prefix, u32 len)
{
	return (prefix >> 16 ^ prefix << 48 ^ len) * 0x9e3779b97f4a7c15ULL >> (64 - BUCKET_BITS);
}

lm_inline u32 lm_tables_lengths(struct lm_tables *tables, u64 addr)
{
	return lm_bpf_lengths(&tables->index, addr);
}

lm_inline const struct lm_route *lm_tables_route(struct lm_tables *tables, u64 prefix, u32 len)
{
	int set = lm_bpf_index_find(&tables->index, prefix, len);
	const struct entry *entry;

	if (set != LM_BPF_ASK_MAP)
		return set == LM_BPF_NO_ROUTE ? NULL : &tables->index.paths[set];
	entry = tables->buckets[bucket_of(prefix, len)];
	while (entry && (entry->route.prefix != prefix || entry->route.len != len))
		entry = entry->next;
	return entry ? &entry->route : NULL;
}

lm_inline bool lm_tables_has_host(struct lm_tables *tables, u64 id)
{
	return false;
}

static void fill(struct lm_tables *tables, struct entry *entries, u32 count)
{
	memset(tables, 0, sizeof(*tables));
	tables->samples = sample_table(count);
	tables->count = count;
	for (u32 i = 0; i < count; i++) {
		const struct sample *sample = &tables->samples[i];
		struct entry **bucket = &tables->buckets[bucket_of(sample->prefix, sample->len)];

		entries[i] = (struct entry){ *bucket, { sample->prefix, sample->len, 1 } };
		entries[i].route.path[0].id = 1;
		*bucket = &entries[i];
		lm_bpf_index_set(&tables->index, &entries[i].route);
	}
}

typedef bool job_fn(struct lm_tables *tables, u64 addr);

static bool look_up(struct lm_tables *tables, u64 addr)
{
	return lm_match(tables, addr);
}

static struct lm_hdr header = {
	.version_ext = LM_VERSION << 4,
	.proto = LM_PROTO_IPV6,
	.dst_id = 2,
	.src_id = 3,
};

static bool check_and_decide(struct lm_tables *tables, u64 addr)
{
	static const struct lm_self self = { .id = 4 };
	struct lm_verdict verdict;

	header.dst_addr = __cpu_to_be64(addr);
	header.last_hop = 5;
	header.hop_limit = __cpu_to_be16(LM_DEFAULT_HOP_LIMIT);
	/* Or the compiler would settle the checks beforehand. */
	asm volatile("" : : "r"(&header) : "memory");
	if (lm_hdr_check(&header, LM_HLEN + 64))
		return false;
	lm_decide(tables, &self, &header, 0, &verdict);
	return verdict.what == LM_CNT_FORWARDED;
}

/* The figures include this loop and its call, about ten instructions. */
static void __attribute__((__noinline__)) repeat(struct lm_tables *tables, job_fn *job, u32 calls)
{
	for (u32 at = 0; calls--; at = at + 1 < tables->count ? at + 1 : 0) {
		if (!job(tables, tables->samples[at].addr))
			abort();
	}
}

static double nanoseconds(struct lm_tables *tables, job_fn *job)
{
	double rounds[ROUNDS];

	for (int i = 0; i < ROUNDS; i++) {
		clock_t began = clock();

		repeat(tables, job, TIMED_CALLS);
		rounds[i] = (clock() - began) * 1e9 / CLOCKS_PER_SEC / TIMED_CALLS;
	}
	return median(rounds, ROUNDS);
}

/* By stepping through a child, which is exact and works where there are no counters. */
static long steps(struct lm_tables *tables, job_fn *job, u32 calls)
{
	pid_t child = fork();
	long count = 0;
	int status;

	if (!child) {
		if (!ptrace(PTRACE_TRACEME, 0, NULL, NULL) && !raise(SIGSTOP))
			repeat(tables, job, calls);
		_exit(0);
	}
	while (waitpid(child, &status, 0) == child && WIFSTOPPED(status)) {
		if (ptrace(PTRACE_SINGLESTEP, child, NULL, NULL))
			kill(child, SIGKILL);
		count++;
	}
	if (count < calls) {
		fputs("decide: cannot step through a child process; allow ptrace\n", stderr);
		exit(2);
	}
	return count;
}

static void report(struct lm_tables *tables, const char *title, job_fn *job)
{
	long instructions = steps(tables, job, STEPPED_CALLS) - steps(tables, job, 0);

	printf("| %s | %u | %.1f | %.0f |\n", title, tables->count, nanoseconds(tables, job),
	       (double)instructions / STEPPED_CALLS);
}

int main(void)
{
	static const u32 sizes[] = { 100, 10000 };
	static struct entry entries[10000];
	static struct lm_tables tables;

	puts("| Native, in userspace | Routes | ns | Instructions |\n|---|--:|--:|--:|");
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		fill(&tables, entries, sizes[i]);
		report(&tables, "Longest match", look_up);
		report(&tables, "Header check, match and decision", check_and_decide);
		free(tables.samples);
	}
	return 0;
}
