/* SPDX-License-Identifier: GPL-2.0 */
/* The clock. It is inline, so that the library and the NSS module need link nothing for it. */
#ifndef LM_OS_CLOCK_H
#define LM_OS_CLOCK_H

#include <time.h>

#include "util/base.h"

#define NSEC_PER_USEC 1000

/* Returns microseconds since some moment in the past. Setting the date does not affect it. */
static inline u64 lm_clock_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * SEC + now.tv_nsec / NSEC_PER_USEC;
}

/* Sleeps for @interval microseconds, or until a signal is handled. */
static inline void lm_clock_sleep(u64 interval)
{
	struct timespec time = { interval / SEC, interval % SEC * NSEC_PER_USEC };

	nanosleep(&time, NULL);
}

#endif
