/* SPDX-License-Identifier: GPL-2.0 */
/* The process and its terminal: time, interruption, progress and messages. */
#ifndef LM_LAB_TERM_H
#define LM_LAB_TERM_H

#include <signal.h>

#include "lab/lab.h"
#include "os/clock.h"

extern bool lab_quiet;
/* The signal that asked this process to end, once lab_catch_signals() has been called. */
extern volatile sig_atomic_t lab_signal;

/* Returns early on a signal. */
void lab_sleep(u64 interval);
void lab_catch_signals(void);
/* -EINTR once a signal has come. */
int lab_interrupted(struct lab *lab);

/* On a terminal, redraws a bar. Elsewhere, only lab_progress_end() prints. */
void lab_progress(const char *what, u64 done, u64 total);
void lab_progress_end(const char *fmt, ...) __printf(1, 2);
/* One line on standard error, with control characters made harmless. */
void lab_say(const char *fmt, ...) __printf(1, 2);
/* A copy of @text that is safe for a terminal; it is cut short to fit. */
const char *lab_printable(const char *text, char *copy, size_t size);
/* Takes over @json. */
void lab_print_json(json_t *json);

static inline const char *lab_plural(u64 count)
{
	return count == 1 ? "" : "s";
}

#endif
