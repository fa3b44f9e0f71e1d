// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>
#include <stdio.h>

#include "util/base.h"

u32 lm_isqrt(u64 n)
{
	u32 root = 0;

	for (u32 bit = n ? 1U << (63 - __builtin_clzll(n)) / 2 : 0; bit; bit >>= 1)
		if ((u64)(root | bit) * (root | bit) <= n)
			root |= bit;
	return root;
}

__attribute__((__weak__)) void lm_out_of_memory(void)
{
	fprintf(stderr, "%s: out of memory\n", program_invocation_short_name);
	abort();
}

static void *checked(void *memory)
{
	if (!memory)
		lm_out_of_memory();
	return memory;
}

void *xzalloc(size_t size)
{
	return checked(calloc(1, size ?: 1));
}

void *xreallocarray(void *old, size_t count, size_t size)
{
	return checked(reallocarray(old, count ?: 1, size));
}

char *xstrdup(const char *text)
{
	return checked(strdup(text));
}

int lm_fail(struct lm_error *err, int code, const char *fmt, ...)
{
	va_list args;

	if (err) {
		va_start(args, fmt);
		vsnprintf(err->text, sizeof(err->text), fmt, args);
		va_end(args);
	}
	return code;
}
