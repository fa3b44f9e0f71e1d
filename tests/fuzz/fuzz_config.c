// SPDX-License-Identifier: GPL-2.0
/* The configuration file and the key file. A refusal must name the file. */
#include <assert.h>

#include "landmarkd/config/config.h"
#include "landmarkd/base/address.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

static void try(typeof(config_parse) *parse, const u8 *data, size_t size)
{
	struct lm_textfile file;
	struct config config;
	struct lm_error err;

	if (lm_textfile_decode(&file, "input", data, size, &err))
		return;
	config_init(&config);
	if (parse(&config, &file, &err))
		assert(!strncmp(err.text, "input", 5));
	array_for_each(prefix, &config.prefixes)
		assert(prefix_valid(prefix));
	array_for_each(rule, &config.rules)
		assert(link_rule_matches(rule, rule->pattern));
	config_free(&config);
	lm_textfile_close(&file);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	try(config_parse, data, size);
	try(keys_parse, data, size);
	return 0;
}
