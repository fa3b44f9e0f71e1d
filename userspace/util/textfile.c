// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/textfile.h"

#define BYTE_ORDER_MARK 0xfeff
#define CTRL_Z 0x1a
#define LAST_CODE_POINT 0x10ffff
/* Characters in transit. Between this and UTF-8, iconv needs none of its loadable modules. */
#define CHARS "WCHAR_T"
#define CHUNK_CHARS 1024
/* No byte of any encoding becomes more bytes of UTF-8 than the euro sign of Windows-1252. */
#define MAX_EXPANSION 3
#define NO_CONVERTER ((iconv_t)-1)
#define FIRST_READ_BYTES 4096

struct encoding {
	const char *name; /* as iconv knows it */
	const char *family; /* as the user knows it */
	const char *mark;
	size_t mark_len;
};

/* The mark of UTF-32LE begins with that of UTF-16LE, so it has to be tried first. */
enum {
	UTF_32LE,
	UTF_32BE,
	UTF_16LE,
	UTF_16BE,
	UTF_8,
	UNMARKED
};

static const struct encoding encodings[] = {
	[UTF_32LE] = { "UTF-32LE", "UTF-32", "\xff\xfe\0\0", 4 },
	[UTF_32BE] = { "UTF-32BE", "UTF-32", "\0\0\xfe\xff", 4 },
	[UTF_16LE] = { "UTF-16LE", "UTF-16", "\xff\xfe", 2 },
	[UTF_16BE] = { "UTF-16BE", "UTF-16", "\xfe\xff", 2 },
	[UTF_8] = { "UTF-8", "UTF-8", "\xef\xbb\xbf", 3 },
	[UNMARKED] = { "UTF-8", "UTF-8" },
};

struct decoder {
	const struct encoding *encoding;
	iconv_t from_file, from_windows, to_utf8;
	char *at;
	size_t left; /* bytes */
	u32 previous; /* the last character, so that CR LF counts as one line end */
};

static const struct encoding *detect(const u8 *data, size_t len)
{
	for (const struct encoding *e = encodings; e->mark; e++)
		if (len >= e->mark_len && !memcmp(data, e->mark, e->mark_len))
			return e;
	/* Text begins with ASCII, and in UTF-16 every other byte of that is zero. */
	if (len >= 4 && !data[0] != !data[1] && !data[0] == !data[2])
		return &encodings[data[0] ? UTF_16LE : UTF_16BE];
	return &encodings[UNMARKED];
}

/* Converts until the input ends, the output is full or a sequence is invalid. Returns bytes. */
static size_t convert(iconv_t converter, char **in, size_t *in_left, void *out, size_t room)
{
	size_t out_left = room;
	char *to = out;

	iconv(converter, in, in_left, &to, &out_left);
	return room - out_left;
}

/* A byte that Windows-1252 leaves undefined keeps its meaning in Latin-1. */
static u32 from_windows(const struct decoder *d, char byte)
{
	u32 c = (u8)byte;
	char *in = &byte;
	size_t left = 1;

	if (d->from_windows != NO_CONVERTER)
		convert(d->from_windows, &in, &left, &c, sizeof(c));
	return c;
}

/* Between UTF-8 and wchar_t, glibc admits values that lie beyond Unicode. Stop before one. */
static size_t convert_valid(struct decoder *d, u32 chars[CHUNK_CHARS])
{
	const struct decoder before = *d;
	size_t len = convert(d->from_file, &d->at, &d->left, chars, CHUNK_CHARS * sizeof(*chars));
	size_t valid = 0;

	while (valid < len / sizeof(*chars) && chars[valid] <= LAST_CODE_POINT)
		valid++;
	if (valid < len / sizeof(*chars)) {
		*d = before;
		convert(d->from_file, &d->at, &d->left, chars, valid * sizeof(*chars));
	}
	return valid;
}

/*
 * Returns how many characters it has decoded, or zero at an invalid sequence. In a file with no
 * mark, a byte that is not UTF-8 is read as Windows-1252. Falling back a byte at a time also
 * reads a file that two editors have had a hand in.
 */
static size_t decode_chunk(struct lm_textfile *file, struct decoder *d, u32 chars[CHUNK_CHARS])
{
	size_t count = convert_valid(d, chars);

	if (count || d->encoding != &encodings[UNMARKED])
		return count;
	file->guessed_line = file->guessed_line ?: file->line;
	chars[0] = from_windows(d, *d->at++);
	d->left--;
	return 1;
}

/* Adds characters to the text, with LF for every kind of line end. Returns false at a NUL. */
static bool append_chunk(struct lm_textfile *file, struct decoder *d, u32 *chars, size_t count,
			 size_t room)
{
	char *in = (char *)chars;
	size_t kept = 0, in_left;

	for (size_t i = 0; i < count; i++) {
		u32 c = chars[i];

		if (!c)
			return false;
		/* Files that were joined have marks in the middle. DOS ended one with Ctrl-Z. */
		if (c == BYTE_ORDER_MARK || (c == CTRL_Z && !d->left && i == count - 1))
			continue;
		if (c != '\n' || d->previous != '\r') {
			chars[kept++] = c == '\r' ? '\n' : c;
			file->line += c == '\r' || c == '\n';
		}
		d->previous = c;
	}
	in_left = kept * sizeof(*chars);
	file->len += convert(d->to_utf8, &in, &in_left, file->text + file->len, room - file->len);
	return true;
}

static int decode(struct lm_textfile *file, struct decoder *d, size_t room, struct lm_error *err)
{
	u32 chars[CHUNK_CHARS];

	if (d->from_file == NO_CONVERTER || d->to_utf8 == NO_CONVERTER)
		return lm_fail(err, -ENOTSUP, "%s: this system's iconv cannot read %s", file->path,
			       d->encoding->family);
	while (d->left) {
		size_t count = decode_chunk(file, d, chars);

		if (!count)
			return lm_textfile_fail(file, err, -EILSEQ,
						"broken %s; save the file again as UTF-8",
						d->encoding->family);
		if (!append_chunk(file, d, chars, count, room))
			return lm_textfile_fail(
				file, err, -EILSEQ,
				"a NUL byte: this is not text; unpack it if it is compressed");
	}
	file->text[file->len] = '\0';
	file->line = 0;
	return 0;
}

static void close_converter(iconv_t converter)
{
	if (converter != NO_CONVERTER)
		iconv_close(converter);
}

int lm_textfile_decode(struct lm_textfile *file, const char *path, const void *data, size_t len,
		       struct lm_error *err)
{
	const struct encoding *encoding = detect(data, len);
	struct decoder d = {
		.encoding = encoding,
		.from_file = iconv_open(CHARS, encoding->name),
		.from_windows = iconv_open(CHARS, "WINDOWS-1252"),
		.to_utf8 = iconv_open("UTF-8", CHARS),
		.at = (char *)data,
		.left = len,
	};
	int ret;

	*file = (struct lm_textfile){ path, xreallocarray(NULL, len + 1, MAX_EXPANSION),
				      .line = 1 };
	ret = decode(file, &d, len * MAX_EXPANSION, err);
	if (ret)
		lm_textfile_close(file);
	close_converter(d.from_file);
	close_converter(d.from_windows);
	close_converter(d.to_utf8);
	return ret;
}

static int read_all(int fd, size_t max_bytes, char **data, size_t *len)
{
	size_t room = 0;
	struct stat st;

	if (!fstat(fd, &st) && S_ISREG(st.st_mode) && (u64)st.st_size > max_bytes)
		return -EFBIG;
	while (*len <= max_bytes) {
		ssize_t got;

		if (*len == room) {
			room = room * 2 + FIRST_READ_BYTES;
			*data = xreallocarray(*data, room, 1);
		}
		got = read(fd, *data + *len, room - *len);
		if (!got)
			return 0;
		if (got > 0)
			*len += got;
		else if (errno != EINTR)
			return -errno;
	}
	return -EFBIG;
}

int lm_file_read(const char *path, size_t max_bytes, char **data, size_t *len, struct lm_error *err)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC), ret;

	*data = NULL;
	*len = 0;
	ret = fd < 0 ? -errno : read_all(fd, max_bytes, data, len);
	if (fd >= 0)
		close(fd);
	if (ret == -EFBIG)
		return lm_fail(err, ret, "%s: larger than the limit of %zu bytes", path, max_bytes);
	return ret ? lm_fail(err, ret, "%s: %s", path, strerror(-ret)) : 0;
}

int lm_textfile_open(struct lm_textfile *file, const char *path, size_t max_bytes,
		     struct lm_error *err)
{
	char *data;
	size_t len;
	int ret;

	*file = (struct lm_textfile){ path };
	ret = lm_file_read(path, max_bytes, &data, &len, err) ?:
		      lm_textfile_decode(file, path, data, len, err);
	free(data);
	return ret;
}

void lm_textfile_close(struct lm_textfile *file)
{
	free(file->text);
	file->text = NULL;
	file->len = 0;
}

char *lm_textfile_line(struct lm_textfile *file)
{
	char *start, *end;

	if (file->at >= file->len)
		return NULL;
	start = file->text + file->at;
	end = strchrnul(start, '\n');
	*end = '\0';
	file->at = end + 1 - file->text;
	file->line++;
	return lm_text_trim(start);
}

int lm_textfile_fail(const struct lm_textfile *file, struct lm_error *err, int code,
		     const char *fmt, ...)
{
	struct lm_error cause;
	va_list args;

	va_start(args, fmt);
	vsnprintf(cause.text, sizeof(cause.text), fmt, args);
	va_end(args);
	return lm_fail(err, code, "%s:%u: %s", file->path, file->line, cause.text);
}

/* The length of the space that @text begins with, or zero. */
static size_t space_len(const char *text)
{
	if (!strncmp(text, "\xc2\xa0", 2))
		return 2;
	if (!strncmp(text, "\xe2\x80\x8b", 3) || !strncmp(text, "\xe2\x80\xaf", 3))
		return 3;
	return !!isspace((unsigned char)*text);
}

char *lm_text_trim(char *text)
{
	char *end;

	while (space_len(text))
		text += space_len(text);
	end = text;
	for (char *at = text; *at;) {
		size_t len = space_len(at);

		at += len ?: 1;
		if (!len)
			end = at;
	}
	*end = '\0';
	return text;
}
