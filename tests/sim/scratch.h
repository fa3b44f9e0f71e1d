/* SPDX-License-Identifier: GPL-2.0 */
/* A file with given contents and no name on any disk. */
#ifndef LM_TESTS_SIM_SCRATCH_H
#define LM_TESTS_SIM_SCRATCH_H

#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "unit/unit.h"
#include "util/base.h"

/* The path lasts until the next call. */
static inline const char *scratch_file(const char *text)
{
	static char path[32];
	static int fd = -1;

	if (fd >= 0)
		close(fd);
	fd = memfd_create("scratch", 0);
	assert_int_equal(write(fd, text, strlen(text)), strlen(text));
	snprintf(path, sizeof(path), "/dev/fd/%d", fd);
	return path;
}

static inline void assert_mentions(const struct lm_error *err, const char *words)
{
	if (!strstr(err->text, words))
		fail_msg("no \"%s\" in: %s", words, err->text);
}

#endif
