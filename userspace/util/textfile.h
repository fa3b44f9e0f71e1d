/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Text files as people save them: UTF-8, UTF-16 or UTF-32, with or without a byte-order
 * mark, or Latin-1 (as Windows extends it), with LF, CRLF or CR at the ends of lines.
 */
#ifndef LM_UTIL_TEXTFILE_H
#define LM_UTIL_TEXTFILE_H

#include "util/base.h"

struct lm_textfile {
	const char *path; /* the caller's string */
	char *text; /* valid UTF-8 with LF line ends, no mark and no NUL but the last */
	size_t len;
	size_t at; /* where the next line starts */
	unsigned int line; /* the number of the line last returned, from 1 */
	unsigned int guessed_line; /* the first with a byte that was taken for Latin-1, or zero */
};

/* All the bytes of @path, with errors as below. The caller frees *@data even after one. */
int lm_file_read(const char *path, size_t max_bytes, char **data, size_t *len,
		 struct lm_error *err);

/*
 * Reads all of @path, which may be a pipe. -EFBIG past @max_bytes; any failure leaves nothing
 * to close, and a message that begins with the path.
 */
int lm_textfile_open(struct lm_textfile *file, const char *path, size_t max_bytes,
		     struct lm_error *err);
/* The same for bytes in memory, which it copies. */
int lm_textfile_decode(struct lm_textfile *file, const char *path, const void *data, size_t len,
		       struct lm_error *err);
void lm_textfile_close(struct lm_textfile *file);

/* The next line, trimmed, or NULL at the end. It is cut out of @text, and may be written to. */
char *lm_textfile_line(struct lm_textfile *file);
/* As lm_fail(), with "PATH:LINE: " in front. The arguments may point into @err. */
int lm_textfile_fail(const struct lm_textfile *file, struct lm_error *err, int code,
		     const char *fmt, ...) __printf(4, 5);

/* Strips white space, no-break and zero-width spaces included, from both ends, in place. */
char *lm_text_trim(char *text);

#endif
