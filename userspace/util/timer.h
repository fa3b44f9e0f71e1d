/* SPDX-License-Identifier: GPL-2.0 */
/* Timers that are embedded in their owners and read no clock. */
#ifndef LM_UTIL_TIMER_H
#define LM_UTIL_TIMER_H

#include "util/base.h"

struct lm_timer;

/* @context is what lm_timers_run() was given. The timer is no longer pending. */
typedef void lm_timer_fn(void *context, struct lm_timer *timer);

/* Zeroed, with @fn set, it is ready for use. Cancel it before freeing it. */
struct lm_timer {
	lm_timer_fn *fn;
	u64 when;
	u32 slot; /* position in the heap, from 1; zero when not pending */
};

/* The time is copied here so that sifting need not visit each timer. */
struct lm_timer_slot {
	u64 when;
	struct lm_timer *timer;
};

/* All zeroes is an empty set. */
struct lm_timers {
	struct lm_timer_slot *heap;
	u32 count, size;
};

static inline bool lm_timer_pending(const struct lm_timer *timer)
{
	return timer->slot;
}

void lm_timer_set(struct lm_timers *timers, struct lm_timer *timer, u64 when);
/* Like lm_timer_set(), but never postpones a pending timer. */
void lm_timer_reduce(struct lm_timers *timers, struct lm_timer *timer, u64 when);
void lm_timer_cancel(struct lm_timers *timers, struct lm_timer *timer);
/* Fires what is due at @now, and returns the next deadline or LM_NEVER. */
u64 lm_timers_run(struct lm_timers *timers, u64 now, void *context);
void lm_timers_free(struct lm_timers *timers);

#endif
