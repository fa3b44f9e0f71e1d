// SPDX-License-Identifier: GPL-2.0
/* A binary heap, counted from 1. */
#include "util/timer.h"

static void place(struct lm_timers *timers, struct lm_timer_slot entry, u32 slot)
{
	timers->heap[slot] = entry;
	entry.timer->slot = slot;
}

static void sift(struct lm_timers *timers, struct lm_timer_slot entry, u32 slot)
{
	const struct lm_timer_slot *heap = timers->heap;

	for (; slot > 1 && heap[slot / 2].when > entry.when; slot /= 2)
		place(timers, heap[slot / 2], slot);
	for (u32 child = slot * 2; child <= timers->count; slot = child, child *= 2) {
		if (child < timers->count && heap[child + 1].when < heap[child].when)
			child++;
		if (heap[child].when >= entry.when)
			break;
		place(timers, heap[child], slot);
	}
	place(timers, entry, slot);
}

void lm_timer_set(struct lm_timers *timers, struct lm_timer *timer, u64 when)
{
	timer->when = when;
	if (!timer->slot) {
		timer->slot = ++timers->count;
		if (timers->count >= timers->size) {
			timers->size = timers->size ? timers->size * 2 : 16;
			timers->heap =
				xreallocarray(timers->heap, timers->size, sizeof(*timers->heap));
		}
	}
	sift(timers, (struct lm_timer_slot){ when, timer }, timer->slot);
}

void lm_timer_reduce(struct lm_timers *timers, struct lm_timer *timer, u64 when)
{
	if (!timer->slot || when < timer->when)
		lm_timer_set(timers, timer, when);
}

void lm_timer_cancel(struct lm_timers *timers, struct lm_timer *timer)
{
	struct lm_timer_slot last;

	if (!timer->slot)
		return;
	last = timers->heap[timers->count--];
	if (last.timer != timer)
		sift(timers, last, timer->slot);
	timer->slot = 0;
}

u64 lm_timers_run(struct lm_timers *timers, u64 now, void *context)
{
	while (timers->count) {
		struct lm_timer *timer = timers->heap[1].timer;

		if (timers->heap[1].when > now)
			return timers->heap[1].when;
		lm_timer_cancel(timers, timer);
		timer->fn(context, timer);
	}
	return LM_NEVER;
}

void lm_timers_free(struct lm_timers *timers)
{
	free(timers->heap);
	*timers = (struct lm_timers){};
}
