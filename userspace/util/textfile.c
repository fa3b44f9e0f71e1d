// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/textfile.h"

#define BAD_CHAR 0xffffffffU
#define BYTE_ORDER_MARK 0xfeff

struct decoder {
	const u8 *at, *end;
	unsigned int unit; /* bytes: 1, 2 or 4 */
	bool big_endian;
	bool utf8_only; /* it has a mark that says so */
};

/* Windows-1252 from 0x80 to 0x9f; the rest of it is Latin-1. */
static const u16 windows_1252[32] = {
	0x20ac, 0x0081, 0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021, 0x02c6, 0x2030, 0x0160,
	0x2039, 0x0152, 0x008d, 0x017d, 0x008f, 0x0090, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
	0x2013, 0x2014, 0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0x009d, 0x017e, 0x0178,
};

static bool begins(const struct decoder *d, const char *bytes, size_t len)
{
	return (size_t)(d->end - d->at) >= len && !memcmp(d->at, bytes, len);
}

static void detect(struct decoder *d)
{
	d->unit = 1;
	if (begins(d, "\xff\xfe\0\0", 4) || begins(d, "\0\0\xfe\xff", 4)) {
		d->unit = 4;
		d->big_endian = !d->at[0];
	} else if (begins(d, "\xff\xfe", 2) || begins(d, "\xfe\xff", 2)) {
		d->unit = 2;
		d->big_endian = d->at[0] == 0xfe;
	} else if (d->end - d->at >= 4 && !d->at[0] != !d->at[1] && !d->at[0] == !d->at[2]) {
		/* No mark, but text begins with ASCII, half of whose bytes are zero in UTF-16. */
		d->unit = 2;
		d->big_endian = !d->at[0];
	} else {
		d->utf8_only = begins(d, "\xef\xbb\xbf", 3);
	}
}

static bool is_scalar(u32 c)
{
	return c < 0xd800 || (c > 0xdfff && c <= 0x10ffff);
}

static u32 next_unit(struct decoder *d)
{
	u32 value = 0;

	if ((size_t)(d->end - d->at) < d->unit)
		return BAD_CHAR;
	for (unsigned int i = 0; i < d->unit; i++)
		value = value << 8 | d->at[d->big_endian ? i : d->unit - 1 - i];
	d->at += d->unit;
	return value;
}

static u32 next_wide(struct decoder *d)
{
	u32 c = next_unit(d);

	if (d->unit == 2 && c >> 10 == 0xd800 >> 10) {
		u32 low = next_unit(d);

		if (low >> 10 != 0xdc00 >> 10)
			return BAD_CHAR;
		c = 0x10000 + ((c & 0x3ff) << 10 | (low & 0x3ff));
	}
	return is_scalar(c) ? c : BAD_CHAR;
}

/* Consumes nothing if it fails. */
static u32 next_utf8(struct decoder *d)
{
	static const u32 least[] = { 0, 0x80, 0x800, 0x10000 };
	u32 c = *d->at;
	int more = (c >= 0xc0) + (c >= 0xe0) + (c >= 0xf0);

	if ((c >= 0x80 && !more) || c >= 0xf8 || d->end - d->at <= more)
		return BAD_CHAR;
	if (more)
		c &= 0x3f >> more;
	for (int i = 1; i <= more; i++) {
		if ((d->at[i] & 0xc0) != 0x80)
			return BAD_CHAR;
		c = c << 6 | (d->at[i] & 0x3f);
	}
	if (c < least[more] || !is_scalar(c))
		return BAD_CHAR;
	d->at += more + 1;
	return c;
}

/* Falling back a byte at a time also reads a file that two editors have had a hand in. */
static u32 next_char(struct decoder *d)
{
	u32 c = d->unit > 1 ? next_wide(d) : next_utf8(d);

	if (c != BAD_CHAR || d->unit > 1 || d->utf8_only)
		return c;
	c = *d->at++;
	return c < 0xa0 ? windows_1252[c & 0x1f] : c;
}

static size_t put_utf8(char *out, u32 c)
{
	static const u8 lead[] = { 0, 0xc0, 0xe0, 0xf0 };
	int more = (c >= 0x80) + (c >= 0x800) + (c >= 0x10000);

	out[0] = lead[more] | c >> 6 * more;
	for (int i = 1; i <= more; i++)
		out[i] = 0x80 | (c >> 6 * (more - i) & 0x3f);
	return more + 1;
}

static int refuse(struct lm_textfile *file, const struct decoder *d, u32 c, struct lm_error *err)
{
	lm_textfile_close(file);
	if (!c)
		return lm_textfile_fail(
			file, err, -EILSEQ,
			"a NUL byte: this is not text; unpack it if it is compressed");
	return lm_textfile_fail(file, err, -EILSEQ, "broken UTF-%u; save the file again as UTF-8",
				8 * d->unit);
}

int lm_textfile_decode(struct lm_textfile *file, const char *path, const void *data, size_t len,
		       struct lm_error *err)
{
	struct decoder d = { data, (const u8 *)data + len };
	u32 previous = '\n';

	detect(&d);
	*file = (struct lm_textfile){ path, xreallocarray(NULL, len + 1, 3), .line = 1 };
	while (d.at < d.end) {
		u32 c = next_char(&d);

		if (!c || c == BAD_CHAR)
			return refuse(file, &d, c, err);
		/* Files that were joined have marks in the middle; DOS ended one with Ctrl-Z. */
		if (c == BYTE_ORDER_MARK || (c == 0x1a && d.at == d.end))
			continue;
		if (c != '\n' || previous != '\r') {
			file->len += put_utf8(file->text + file->len, c == '\r' ? '\n' : c);
			file->line += c == '\r' || c == '\n';
		}
		previous = c;
	}
	file->text[file->len] = '\0';
	file->line = 0;
	return 0;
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
			room = room * 2 + 4096;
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

int lm_textfile_open(struct lm_textfile *file, const char *path, size_t max_bytes,
		     struct lm_error *err)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	char *data = NULL;
	size_t len = 0;
	int ret;

	*file = (struct lm_textfile){ path };
	ret = fd < 0 ? -errno : read_all(fd, max_bytes, &data, &len);
	if (fd >= 0)
		close(fd);
	if (ret == -EFBIG)
		lm_fail(err, ret, "%s: larger than the limit of %zu bytes", path, max_bytes);
	else if (ret)
		lm_fail(err, ret, "%s: %s", path, strerror(-ret));
	else
		ret = lm_textfile_decode(file, path, data, len, err);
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
