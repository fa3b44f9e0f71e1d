// SPDX-License-Identifier: GPL-2.0
/* From a file's bytes to its text: unpacking it, and choosing its encoding. */
#include <iconv.h>

#define ZLIB_CONST
#include <zlib.h>

#include "topology/formats.h"

/* Added to the size of zlib's window, it asks for a gzip header. */
#define GZIP_HEADER 16
#define FIRST_UNPACKED_BYTES 65536
/* No byte of an encoding that iconv knows becomes more bytes of UTF-8. */
#define MAX_EXPANSION 12
#define MAX_ENCODING_NAME 40

struct bytes {
	char *data;
	size_t len;
};

static bool begins(const void *data, size_t len, const char *magic)
{
	return len >= strlen(magic) && !memcmp(data, magic, strlen(magic));
}

static bool is_gzip(const void *data, size_t len)
{
	return begins(data, len, "\x1f\x8b");
}

static const char *binary_format(const void *data, size_t len)
{
	static const char *const formats[][2] = {
		{ "\xfd\x37zXZ", "compressed by xz; unpack it, or use gzip" },
		{ "\x28\xb5\x2f\xfd", "compressed by zstd; unpack it, or use gzip" },
		{ "PK\x03\x04", "a zip archive or a spreadsheet; unpack it, or save it as CSV" },
		{ "\xd0\xcf\x11\xe0", "an Excel or Visio file; save it as CSV" },
		{ "\x93NUMPY", "a NumPy array; write it with savetxt()" },
	};
	const size_t bzip2_block = strlen("BZh9");

	if (begins(data, len, "BZh") && len > bzip2_block &&
	    begins((const char *)data + bzip2_block, len - bzip2_block, "1AY&SY"))
		return "compressed by bzip2; unpack it, or use gzip";
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		if (begins(data, len, formats[i][0]))
			return formats[i][1];
	return NULL;
}

/* Returns zlib's status, which is Z_OK if the text is too long. */
static int inflate_all(z_stream *stream, size_t max_bytes, struct bytes *out)
{
	int status = Z_OK;

	while (status == Z_OK && out->len <= max_bytes) {
		size_t room = min(2 * out->len + FIRST_UNPACKED_BYTES, max_bytes + 1);

		out->data = xreallocarray(out->data, room, 1);
		stream->next_out = (u8 *)out->data + out->len;
		stream->avail_out = room - out->len;
		status = inflate(stream, Z_NO_FLUSH);
		out->len = room - stream->avail_out;
		/* Files that were joined have a member each. */
		if (status == Z_STREAM_END && is_gzip(stream->next_in, stream->avail_in))
			status = inflateReset(stream);
	}
	return status;
}

static int gunzip(const struct topo_input *in, struct bytes *out, struct lm_error *err)
{
	z_stream stream = { .next_in = in->data, .avail_in = in->len };
	int status = inflateInit2(&stream, MAX_WBITS + GZIP_HEADER), ret = 0;

	status = status ?: inflate_all(&stream, in->max_bytes, out);
	if (out->len > in->max_bytes)
		ret = lm_fail(err, -EFBIG, "%s: unpacked, it is larger than the limit of %zu bytes",
			      in->path, in->max_bytes);
	else if (status != Z_STREAM_END)
		ret = lm_fail(err, -EILSEQ, "%s: broken gzip: %s", in->path,
			      status == Z_BUF_ERROR ? "it is cut short" :
			      stream.msg	    ?:
						      zError(status));
	inflateEnd(&stream);
	return ret;
}

static bool is_encoding(const char *name)
{
	iconv_t converter = iconv_open("UTF-8", name);

	return converter != (iconv_t)-1 && !iconv_close(converter);
}

static int decode_as(struct lm_textfile *file, const struct topo_input *in, const char *encoding,
		     struct lm_error *err)
{
	size_t left = in->len, room = in->len * MAX_EXPANSION;
	char *text = xreallocarray(NULL, room + 1, 1), *to = text, *from = (char *)in->data;
	iconv_t converter = iconv_open("UTF-8", encoding);
	int ret;

	iconv(converter, &from, &left, &to, &room);
	iconv(converter, NULL, NULL, &to, &room);
	iconv_close(converter);
	if (left)
		ret = lm_fail(err, -EILSEQ, "%s: byte %zu is not text in %s", in->path,
			      in->len - left + 1, encoding);
	else
		ret = lm_textfile_decode(file, in->path, text, to - text, err);
	free(text);
	return ret;
}

/* What XML says of itself. Many a file says UTF-8 and is not. */
static const char *declared_encoding(const char *text, char name[MAX_ENCODING_NAME + 1])
{
	const char *at = strncmp(text, "<?xml", strlen("<?xml")) ? NULL : strstr(text, "encoding=");

	if (!at || at > strchrnul(text, '>') ||
	    sscanf(at, "encoding=%*[\"']%" __stringify(MAX_ENCODING_NAME) "[^\"'/]", name) != 1)
		return NULL;
	return !strcasestr(name, "utf") && is_encoding(name) ? name : NULL;
}

static int decode(struct lm_textfile *file, const struct topo_input *in, struct lm_error *err)
{
	const char *encoding = in->encoding, *binary = binary_format(in->data, in->len);
	char name[MAX_ENCODING_NAME + 1];
	int ret;

	if (binary)
		return lm_fail(err, -ENOTSUP, "%s: it is %s", in->path, binary);
	if (encoding && !is_encoding(encoding))
		return lm_fail(err, -EINVAL,
			       "%s: there is no encoding \"%s\"; `iconv -l` lists them", in->path,
			       encoding);
	ret = lm_textfile_decode(file, in->path, in->data, in->len, err);
	if (!ret && !file->guessed_line)
		return 0;
	if (!ret && !encoding)
		encoding = declared_encoding(file->text, name);
	if (!encoding)
		return ret;
	lm_textfile_close(file);
	return decode_as(file, in, encoding, err);
}

int topo_decode(struct lm_textfile *file, const struct topo_input *in, struct lm_error *err)
{
	struct topo_input plain = *in;
	struct bytes unpacked = {};
	int ret;

	if (!is_gzip(in->data, in->len))
		return decode(file, in, err);
	ret = gunzip(in, &unpacked, err);
	plain.data = unpacked.data;
	plain.len = unpacked.len;
	ret = ret ?: decode(file, &plain, err);
	free(unpacked.data);
	return ret;
}

int topo_open(struct lm_textfile *file, const char *path, size_t max_bytes, const char *encoding,
	      struct lm_error *err)
{
	struct bytes raw;
	int ret = lm_file_read(path, max_bytes, &raw.data, &raw.len, err);

	if (!ret)
		ret = topo_decode(
			file, &(struct topo_input){ path, raw.data, raw.len, max_bytes, encoding },
			err);
	free(raw.data);
	return ret;
}
