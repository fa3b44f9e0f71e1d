// SPDX-License-Identifier: GPL-2.0
#include "sim/scratch.h"
#include "util/textfile.h"

#define BYTES(literal) literal, sizeof(literal) - 1

static void every_encoding_gives_the_same_text(void **state)
{
	static const struct {
		const char *data;
		size_t len;
	} files[] = {
		{ BYTES("K\xc3\xb6\n\xe2\x82\xac\n") },
		{ BYTES("\xef\xbb\xbfK\xc3\xb6\r\n\xe2\x82\xac\r\n") },
		{ BYTES("K\xf6\r\x80\r") },
		{ BYTES("K\xf6\n\xe2\x82\xac\n\x1a") },
		{ BYTES("\xff\xfeK\0\xf6\0\r\0\n\0\xac\x20\n\0") },
		{ BYTES("\xfe\xff\0K\0\xf6\0\n\x20\xac\0\n") },
		{ BYTES("K\0\xf6\0\n\0\xac\x20\n\0") },
		{ BYTES("\0K\0\xf6\0\n\x20\xac\0\n") },
		{ BYTES("\xff\xfe\0\0K\0\0\0\xf6\0\0\0\n\0\0\0\xac\x20\0\0\n\0\0\0") },
	};
	struct lm_textfile file;

	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		assert_int_equal(lm_textfile_decode(&file, "f", files[i].data, files[i].len, NULL),
				 0);
		assert_string_equal(file.text, "K\xc3\xb6\n\xe2\x82\xac\n");
		lm_textfile_close(&file);
	}
	assert_int_equal(lm_textfile_decode(&file, "f", BYTES("\xff\xfe\x3d\xd8\x00\xde"), NULL),
			 0);
	assert_string_equal(file.text, "\xf0\x9f\x98\x80");
	lm_textfile_close(&file);
}

/* Each is a byte that Windows-1252 lacks, a cut character, a surrogate, or a code past Unicode. */
static void bytes_that_are_not_utf8_are_read_as_latin_1(void **state)
{
	static const char *const files[][2] = {
		{ "a\x81z", "a\xc2\x81z" },
		{ "z\xc3", "z\xc3\x83" },
		{ "\xed\xa0\xa1", "\xc3\xad\xc2\xa0\xc2\xa1" },
		{ "\xf4\xa1\xa1\xa1\xc3\xb6", "\xc3\xb4\xc2\xa1\xc2\xa1\xc2\xa1\xc3\xb6" },
		{ "", "" },
	};
	struct lm_textfile file;

	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		assert_int_equal(
			lm_textfile_decode(&file, "f", files[i][0], strlen(files[i][0]), NULL), 0);
		assert_string_equal(file.text, files[i][1]);
		lm_textfile_close(&file);
	}
}

static void what_is_not_text_is_refused_with_its_line(void **state)
{
	static const struct {
		const char *data;
		size_t len;
		const char *message;
	} files[] = {
		{ BYTES("one\r\ntwo\0"), "f:2: a NUL byte" },
		{ BYTES("\xef\xbb\xbf\n\n\xc0\xaf"), "f:3: broken UTF-8" },
		{ BYTES("\xff\xfe\n\0\x3d\xd8x\0"), "f:2: broken UTF-16" },
		{ BYTES("\xff\xfex\0y"), "f:1: broken UTF-16" },
	};
	struct lm_textfile file;
	struct lm_error err;

	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		assert_int_equal(lm_textfile_decode(&file, "f", files[i].data, files[i].len, &err),
				 -EILSEQ);
		assert_mentions(&err, files[i].message);
	}
}

static void lines_are_trimmed_and_counted(void **state)
{
	struct lm_textfile file;

	assert_int_equal(lm_textfile_open(&file, scratch_file(" a b\xc2\xa0\t\n\nlast"), 99, NULL),
			 0);
	assert_string_equal(lm_textfile_line(&file), "a b");
	assert_string_equal(lm_textfile_line(&file), "");
	assert_string_equal(lm_textfile_line(&file), "last");
	assert_int_equal(file.line, 3);
	assert_null(lm_textfile_line(&file));
	lm_textfile_close(&file);
}

static void the_size_limit_holds_for_files_and_streams(void **state)
{
	struct lm_textfile file;
	struct lm_error err;

	assert_int_equal(lm_textfile_open(&file, scratch_file("12345"), 4, &err), -EFBIG);
	assert_int_equal(lm_textfile_open(&file, "/dev/zero", 100000, &err), -EFBIG);
	assert_mentions(&err, "/dev/zero: larger than the limit of 100000 bytes");
	assert_int_equal(lm_textfile_open(&file, "tests", 1 << 20, &err), -EISDIR);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_encoding_gives_the_same_text),
		cmocka_unit_test(bytes_that_are_not_utf8_are_read_as_latin_1),
		cmocka_unit_test(what_is_not_text_is_refused_with_its_line),
		cmocka_unit_test(lines_are_trimmed_and_counted),
		cmocka_unit_test(the_size_limit_holds_for_files_and_streams),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
