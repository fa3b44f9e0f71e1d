// SPDX-License-Identifier: GPL-2.0
/* The values on a command line. */
#include <ctype.h>

#include "lm/grammar.h"

static bool whole_number(const char *text, int base, u64 *value)
{
	char *end;

	errno = 0;
	*value = strtoull(text, &end, base);
	return isxdigit((unsigned char)*text) && !*end && !errno;
}

static int parse_choice(const struct param *param, struct arg *arg, struct lm_error *err)
{
	for (const char *at = param->value; *at; arg->value++) {
		size_t len = strcspn(at, "|");

		if (strlen(arg->text) == len && !strncmp(arg->text, at, len))
			return 0;
		at += len + !!at[len];
	}
	return lm_fail(err, -EINVAL, "\"%s\" is not one of %s", arg->text, param->value);
}

static int parse_number(const struct param *param, struct arg *arg, struct lm_error *err)
{
	if (whole_number(arg->text, 10, &arg->value) && arg->value >= param->least &&
	    arg->value <= param->most)
		return 0;
	return lm_fail(err, -EINVAL, "%s is a number from %u to %u, not \"%s\"", param->keyword,
		       param->least, param->most, arg->text);
}

static int parse_id(struct arg *arg, struct lm_error *err)
{
	if (whole_number(arg->text, 16, &arg->value) && arg->value)
		return 0;
	return lm_fail(err, -EINVAL,
		       "\"%s\" is no ID: one has up to 16 hexadecimal digits, and is not zero",
		       arg->text);
}

static int parse_prefix(struct arg *arg, struct lm_error *err)
{
	const char *slash = strchrnul(arg->text, '/');
	char address[2 * LM_ADDR_STRLEN];
	u64 len;
	int ret;

	if (!strcmp(arg->text, "default"))
		return 0;
	snprintf(address, sizeof(address), "%.*s", (int)(slash - arg->text), arg->text);
	ret = lm_addr_parse(address, &arg->value, err);
	if (ret)
		return ret;
	len = lm_addr_len(arg->value);
	if (!*slash && !len)
		return lm_fail(err, -EINVAL, "\"%s\" needs a length, as in /16", arg->text);
	if (*slash && (!whole_number(slash + 1, 10, &len) || len > 64 || len % LM_LEN_STEP))
		return lm_fail(err, -EINVAL, "\"%s\": a length is a multiple of %d, up to 64",
			       arg->text, LM_LEN_STEP);
	if (arg->value & ~lm_mask(len))
		return lm_fail(err, -EINVAL, "\"%s\" has bits set beyond its length", arg->text);
	arg->len = len;
	return 0;
}

static int parse_mac(struct arg *arg, struct lm_error *err)
{
	const char *at = arg->text;

	for (int i = 0; i < 6; i++, at += 3) {
		if (strspn(at, "0123456789abcdefABCDEF") != 2 || at[2] != (i < 5 ? ':' : '\0'))
			return lm_fail(err, -EINVAL,
				       "\"%s\" is no link-layer address, such as 02:00:00:00:00:01",
				       arg->text);
		arg->mac[i] = strtoul(at, NULL, 16);
	}
	return 0;
}

int grammar_value(const struct param *param, const char *word, struct arg *arg,
		  struct lm_error *err)
{
	*arg = (struct arg){ .text = word };
	switch (param->type) {
	case PARAM_CHOICE:
		return parse_choice(param, arg, err);
	case PARAM_NUMBER:
		return parse_number(param, arg, err);
	case PARAM_ID:
		return parse_id(arg, err);
	case PARAM_ADDRESS:
		return lm_addr_parse(word, &arg->value, err);
	case PARAM_PREFIX:
		return parse_prefix(arg, err);
	case PARAM_MAC:
		return parse_mac(arg, err);
	default:
		return 0;
	}
}
