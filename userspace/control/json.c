// SPDX-License-Identifier: GPL-2.0
#include "control/control.h"

json_t *lm_json_hex(u64 value)
{
	return json_sprintf("%016llx", value);
}

int lm_json_get_hex(const json_t *json, u64 *value)
{
	const char *text = json_string_value(json);

	*value = 0;
	if (json_is_null(json))
		return 0;
	if (!text || strlen(text) != LM_HEX_DIGITS ||
	    strspn(text, "0123456789abcdefABCDEF") != LM_HEX_DIGITS)
		return -EINVAL;
	*value = strtoull(text, NULL, 16);
	return 0;
}
