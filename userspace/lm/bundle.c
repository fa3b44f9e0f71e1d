// SPDX-License-Identifier: GPL-2.0
#include <sodium.h>

#include "lm/bundle.h"
#include "lm/show.h"

static int read_lines(struct lm *lm, struct lm_textfile *file, unsigned int kinds,
		      const char *instead, struct bundle *bundle)
{
	struct bundle_line line;
	int ret;

	while ((ret = lm_bundle_next(file, &line.entry, &lm->error)) > 0) {
		if (kinds >> line.entry.kind & 1)
			ret = lm_entry_verify(&line.entry, &lm->error);
		else
			ret = fail(lm, -EINVAL, "this is %s; %s", lm_entry_noun(line.entry.kind),
				   instead);
		if (ret) {
			lm_textfile_fail(file, &lm->error, ret, "%s", lm->error.text);
			break;
		}
		line.number = file->line;
		array_add(&bundle->lines, line);
	}
	sodium_memzero(&line, sizeof(line));
	return ret;
}

int bundle_read(struct lm *lm, const char *path, unsigned int kinds, const char *instead,
		struct bundle *bundle)
{
	bool piped = !strcmp(path, "-");
	struct lm_textfile file;
	int ret;

	*bundle = (struct bundle){ piped ? "standard input" : path };
	if (sodium_init() < 0)
		return fail(lm, -EIO, "libsodium has no source of randomness");
	ret = lm_textfile_open(&file, piped ? "/dev/stdin" : path, LM_BUNDLE_MAX_BYTES, &lm->error);
	if (ret)
		return ret;
	file.path = bundle->path;
	ret = read_lines(lm, &file, kinds, instead, bundle);
	sodium_memzero(file.text, file.len);
	lm_textfile_close(&file);
	if (!ret && !bundle->lines.count)
		return fail(lm, -ENODATA, "%s is empty; %s", bundle->path, instead);
	return ret;
}

void bundle_free(struct bundle *bundle)
{
	array_for_each(line, &bundle->lines)
		sodium_memzero(line, sizeof(*line));
	array_free(&bundle->lines);
}

void bundle_join(const struct lm *lm, json_t *object, const char *key)
{
	char text[CELL_SIZE] = "";
	size_t i, len = 0;
	json_t *item;

	if (lm->json || !json_is_array(json_object_get(object, key)))
		return;
	json_array_foreach(json_object_get(object, key), i, item) {
		const char *word = json_string_value(item) ?: "";

		if (len + strlen(word) + sizeof(", , ...") > sizeof(text)) {
			strcpy(text + len, ", ...");
			break;
		}
		len += sprintf(text + len, "%s%s", i ? ", " : "", word);
	}
	json_object_set_new(object, key, *text ? json_string(text) : json_null());
}

void bundle_show_cards(const struct lm *lm, json_t *rows)
{
	static const struct field fields[] = {
		{ "name", "name" },
		{ "key", "key" },
		{ "state", "state" },
		{ "id", "id", DETAILS },
		{ "authority", "authority", DETAILS },
		{ "serial", "serial", DETAILS },
		{ "claims", "may claim" },
		{},
	};
	json_t *row;
	size_t i;

	json_array_foreach(rows, i, row)
		bundle_join(lm, row, "claims");
	rows_sort(rows, "name", "serial");
	show_table(lm, rows, fields);
}
