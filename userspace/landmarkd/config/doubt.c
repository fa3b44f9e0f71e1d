// SPDX-License-Identifier: GPL-2.0
/* Lines that are allowed, and have to stay so, but that can hardly mean what their writer meant. */
#include "landmarkd/base/address.h"
#include "landmarkd/config/config.h"

#define NAME_SUFFIX ".lm"
/* These end statements or quote words in other programs' files, and are in no interface's name. */
#define STRAY_MARKS ";{}\"'"

static bool has_suffix(const char *text, const char *suffix)
{
	size_t len = strlen(text);

	return len > strlen(suffix) && !strcmp(text + len - strlen(suffix), suffix);
}

static bool looks_like_address(const char *text, size_t len)
{
	if (strspn(text, "0123456789.") >= len)
		return memchr(text, '.', len);
	return strspn(text, "0123456789abcdef:.") >= len && memchr(text, ':', len);
}

int host_name_doubt(const struct lm_name *name, struct lm_error *err)
{
	const char *text = name->text;
	size_t len = strcspn(text, "/");

	if (name->is_ip)
		return 0;
	if (looks_like_address(text, len) && text[len])
		return lm_fail(err, -EINVAL,
			       "\"%s\" looks like a prefix, and a host is one address; announce it "
			       "with \"prefix\"",
			       text);
	if (looks_like_address(text, len))
		return lm_fail(err, -EINVAL,
			       "\"%s\" looks like an IP address, but is not a valid one", text);
	if (has_suffix(text, NAME_SUFFIX))
		return lm_fail(err, -EINVAL,
			       "\"%s\" would answer only to %s" NAME_SUFFIX
			       "; leave out the " NAME_SUFFIX,
			       text, text);
	return 0;
}

/* Other keys take several words on a line, so it is natural to try that with hosts. */
static int host_line_doubt(const struct lm_name *name, struct lm_error *err)
{
	if (strpbrk(name->text, " ,;"))
		return lm_fail(err, -EINVAL,
			       "\"%s\" is taken for one name; give each host a line of its own",
			       name->text);
	return host_name_doubt(name, err);
}

static int link_rule_doubt(const struct link_rule *rule, struct lm_error *err)
{
	const char *mark = strpbrk(rule->pattern, STRAY_MARKS);

	if (mark)
		return lm_fail(err, -EINVAL, "\"%s\" is taken for an interface's name, with the %c",
			       rule->pattern, *mark);
	return 0;
}

void config_doubts(const struct config *config, void (*fn)(void *context, const char *text),
		   void *context)
{
	struct lm_error doubt;

	array_for_each(name, &config->hosts)
		if (host_line_doubt(name, &doubt))
			fn(context, doubt.text);
	array_for_each(rule, &config->rules)
		if (link_rule_doubt(rule, &doubt))
			fn(context, doubt.text);
}
