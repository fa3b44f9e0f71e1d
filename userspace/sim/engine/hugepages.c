// SPDX-License-Identifier: GPL-2.0
/* A large simulation touches its routers at random, and would spend its time waiting for memory. */
#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include "sim/engine/engine.h"

#define HUGE_PAGE (2UL << 20)
/* The heap grows by this much at a time, so that little of it is touched before it is advised. */
#define GROWTH (128 << 20)
#define LARGEST_ON_HEAP (32 << 20)

/*
 * Small pages add TLB misses. Most distributions give huge ones only on request, and glibc asks
 * only if a tunable was set before the program started.
 */
void use_huge_pages(void)
{
	static char *start;
	char *end = sbrk(0);

	if (!start) {
		start = end + -(uintptr_t)end % HUGE_PAGE;
		mallopt(M_TOP_PAD, GROWTH);
		mallopt(M_TRIM_THRESHOLD, 2 * GROWTH);
		mallopt(M_MMAP_THRESHOLD, LARGEST_ON_HEAP);
	}
	if (end > start)
		madvise(start, end - start, MADV_HUGEPAGE);
}
