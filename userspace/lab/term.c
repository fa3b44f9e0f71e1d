// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "lab/term.h"

#define BAR_WIDTH 30
/* A bar that is redrawn this often looks smooth, and does not flood a slow terminal. */
#define REDRAW_INTERVAL (50 * MSEC)

bool lab_quiet;
volatile sig_atomic_t lab_signal;

static u64 drawn; /* when the bar on the screen was; zero if there is none */

void lab_sleep(u64 interval)
{
	if (!lab_signal)
		lm_clock_sleep(interval);
}

static void note_signal(int signal)
{
	lab_signal = signal;
}

void lab_catch_signals(void)
{
	static const int signals[] = { SIGHUP, SIGINT, SIGPIPE, SIGQUIT, SIGTERM };
	struct sigaction action = { .sa_handler = note_signal, .sa_flags = SA_RESTART };

	for (size_t i = 0; i < ARRAY_SIZE(signals); i++)
		sigaction(signals[i], &action, NULL);
}

int lab_interrupted(struct lab *lab)
{
	return lab_signal ? lab_fail(lab, -EINTR, "interrupted") : 0;
}

void lab_progress(const char *what, u64 done, u64 total)
{
	char bar[BAR_WIDTH + 1] = "";

	if (lab_quiet || !total || lm_clock_now() - drawn < REDRAW_INTERVAL ||
	    !isatty(STDERR_FILENO))
		return;
	drawn = lm_clock_now();
	memset(bar, '#', BAR_WIDTH * min(done, total) / total);
	fprintf(stderr, "\r%-20s [%-*s] %llu/%llu\033[K", what, BAR_WIDTH, bar, done, total);
}

static void clear_bar(void)
{
	if (drawn)
		fputs("\r\033[K", stderr);
	drawn = 0;
}

void lab_progress_end(const char *fmt, ...)
{
	va_list args;

	clear_bar();
	if (lab_quiet)
		return;
	va_start(args, fmt);
	vfprintf(stderr, fmt, args);
	va_end(args);
}

const char *lab_printable(const char *text, char *copy, size_t size)
{
	const u8 *at = (const u8 *)text;
	size_t len = 0;

	for (; *at && len + 1 < size; at++) {
		/* Terminals obey U+0080 to U+009F too. */
		bool c1 = at[0] == 0xc2 && at[1] >= 0x80 && at[1] < 0xa0;

		copy[len++] = c1 || *at < ' ' || *at == 0x7f ? '?' : *at;
		at += c1;
	}
	copy[len] = '\0';
	return copy;
}

void lab_say(const char *fmt, ...)
{
	char text[1024], safe[sizeof(text)];
	va_list args;

	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);
	clear_bar();
	fprintf(stderr, "%s: %s\n", program_invocation_short_name,
		lab_printable(text, safe, sizeof(safe)));
}

void lab_print_json(json_t *json)
{
	json_dumpf(json, stdout,
		   JSON_INDENT(isatty(STDOUT_FILENO) ? 2 : 0) | JSON_REAL_PRECISION(9));
	putchar('\n');
	json_decref(json);
}
