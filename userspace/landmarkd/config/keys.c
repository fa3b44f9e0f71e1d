// SPDX-License-Identifier: GPL-2.0
/* The key file: a key on each line, in hexadecimal. No message ever quotes it. */
#include <sodium.h>

#include "landmarkd/config/config.h"

#define KEY_FILE_MAX_BYTES 65536

int keys_parse(struct config *config, struct lm_textfile *file, struct lm_error *err)
{
	char *line;

	config->nr_keys = 0;
	while ((line = lm_textfile_line(file))) {
		size_t len;

		line[strcspn(line, "#")] = '\0';
		line = lm_text_trim(line);
		if (!*line)
			continue;
		if (config->nr_keys == LM_MAX_KEYS)
			return lm_textfile_fail(file, err, -ENOSPC,
						"more than %d keys; remove the oldest",
						LM_MAX_KEYS);
		if (sodium_hex2bin(config->keys[config->nr_keys++], LM_KEY_BYTES, line,
				   strlen(line), NULL, &len, NULL) ||
		    len != LM_KEY_BYTES)
			return lm_textfile_fail(
				file, err, -EINVAL,
				"a key is %d hexadecimal digits; \"lm key\" makes one",
				2 * LM_KEY_BYTES);
	}
	if (!config->nr_keys)
		return lm_fail(err, -EINVAL, "%s holds no key; \"lm key\" makes one", file->path);
	return 0;
}

int keys_load(struct config *config, struct lm_error *err)
{
	struct lm_textfile file;
	int ret;

	if (!config->key_file)
		return 0;
	ret = lm_textfile_open(&file, config->key_file, KEY_FILE_MAX_BYTES, err);
	if (ret)
		return ret;
	ret = keys_parse(config, &file, err);
	sodium_memzero(file.text, file.len);
	lm_textfile_close(&file);
	return ret;
}
