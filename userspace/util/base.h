/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's small vocabulary, for userspace. */
#ifndef LM_UTIL_BASE_H
#define LM_UTIL_BASE_H

#include <endian.h>
#include <errno.h>
#include <inttypes.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <linux/types.h>

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64; /* always unsigned long long: print with %llu */
typedef __s64 s64;
typedef __s32 s32;

#define LM_RELEASE "0.2.0"

/* Times and intervals are u64 microseconds on a clock that never goes back. */
#define MSEC 1000ULL
#define SEC 1000000ULL
#define MSEC_PER_SEC 1000
#define NSEC_PER_MSEC 1000000
#define LM_NEVER (~0ULL)

#define ARRAY_SIZE(a) (sizeof(a) / sizeof((a)[0]))
#define container_of(ptr, type, member) ((type *)((char *)(ptr)-offsetof(type, member)))
#define __printf(fmt, args) __attribute__((__format__(printf, fmt, args)))
/* The text that a macro stands for, as a string. */
#define __stringify(macro) LM_QUOTE(macro)
#define LM_QUOTE(text) #text

#ifndef __GLIBC__
#define TEMP_FAILURE_RETRY(call)                                \
	({                                                      \
		long result;                                    \
		while ((result = (call)) < 0 && errno == EINTR) \
			;                                       \
		result;                                         \
	})
#endif

/* Each use gets names of its own, so that they nest. */
#define LM_PASTE(a, b) a##b
#define LM_PICK(a, op, b, n)                                                                      \
	({                                                                                        \
		__auto_type LM_PASTE(left, n) = (a);                                              \
		__auto_type LM_PASTE(right, n) = (b);                                             \
		LM_PASTE(left, n) op LM_PASTE(right, n) ? LM_PASTE(left, n) : LM_PASTE(right, n); \
	})
#define min(a, b) LM_PICK(a, <, b, __COUNTER__)
#define max(a, b) LM_PICK(a, >, b, __COUNTER__)

/* A well-mixed function of @x that is the same on every router. */
static inline u64 lm_mix(u64 x)
{
	x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9ULL;
	x = (x ^ x >> 27) * 0x94d049bb133111ebULL;
	return x ^ x >> 31;
}

/* Rounded down. In integers, so that every machine agrees. */
u32 lm_isqrt(u64 n);

/*
 * These end the program when memory runs out. Every table has a cap, and the data
 * plane forwards while the agent restarts, so that beats limping on with half a table.
 */
void *xzalloc(size_t size) __attribute__((__malloc__, __returns_nonnull__));
void *xreallocarray(void *old, size_t count, size_t size) __attribute__((__returns_nonnull__));
char *xstrdup(const char *text) __attribute__((__malloc__, __returns_nonnull__));
/* How they end it. A program may define its own. */
void lm_out_of_memory(void) __attribute__((__noreturn__));

/* Asks for every cache line of an object. The pointer need not be valid. */
static inline void lm_prefetch(const void *start, size_t len)
{
	const uintptr_t line = 64;

	for (uintptr_t at = (uintptr_t)start & -line; at < (uintptr_t)start + len; at += line)
		__builtin_prefetch((const void *)at);
}

/* Why something was refused, in words for the user. */
struct lm_error {
	char text[512];
};

/* Fills in @err, which may be NULL, and returns @code. */
int lm_fail(struct lm_error *err, int code, const char *fmt, ...) __printf(3, 4);

#endif
