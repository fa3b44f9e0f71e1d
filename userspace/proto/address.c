// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdio.h>

#include "proto/address.h"

/* A prefix code: most parents need only a nibble, and a hub can still label thousands. */
static const struct label_class {
	u16 first, count; /* the labels */
	u16 code; /* of the first label */
	u8 bits;
} classes[] = {
	{ 1, 11, 0x1, 4 },
	{ 12, 32, 0xc0, 8 },
	{ 44, 256, 0xe00, 12 },
	{ 300, 4096, 0xf000, 16 },
};

struct labels {
	unsigned int depth;
	u16 label[LM_MAX_DEPTH];
	u8 end[LM_MAX_DEPTH]; /* the bit after each label */
};

static bool split(u64 addr, struct labels *out)
{
	unsigned int at = lm_addr_domain(addr) ? 2 * LM_HEAD_BITS : LM_HEAD_BITS;

	out->label[0] = addr >> (64 - at);
	out->end[0] = at;
	out->depth = 1;
	if (!out->label[0] || out->label[0] > LM_MAX_GLOBAL_LABEL)
		return false;
	while (at < 64 && addr << at) {
		const struct label_class *kind = classes;
		u64 rest = addr << at;

		if (!(rest >> 60))
			return false;
		while ((rest >> (64 - kind->bits)) >= (u64)kind->code + kind->count)
			kind++;
		at += kind->bits;
		if (at > 64)
			return false;
		out->label[out->depth] = kind->first + (rest >> (64 - kind->bits)) - kind->code;
		out->end[out->depth++] = at;
	}
	return true;
}

u64 lm_addr_global(u16 domain, u16 label)
{
	if (!domain)
		return (u64)label << 48;
	return (u64)(LM_DOMAIN_MARK | domain) << 48 | (u64)label << 32;
}

u64 lm_addr_child(u64 parent, u16 label)
{
	const struct label_class *kind = classes;
	unsigned int len = lm_addr_len(parent);

	if (!len || !label || label > LM_MAX_LABEL)
		return 0;
	while (label >= kind->first + kind->count)
		kind++;
	len += kind->bits;
	return len > 64 ? 0 : parent | (u64)(kind->code + label - kind->first) << (64 - len);
}

unsigned int lm_addr_len(u64 addr)
{
	struct labels l;

	return split(addr, &l) ? l.end[l.depth - 1] : 0;
}

unsigned int lm_addr_depth(u64 addr)
{
	struct labels l;

	return split(addr, &l) ? l.depth : 0;
}

u64 lm_addr_ancestor(u64 addr, unsigned int depth)
{
	struct labels l;

	if (!depth || !split(addr, &l))
		return 0;
	return addr & lm_mask(l.end[min(depth, l.depth) - 1]);
}

unsigned int lm_addr_lineage(u64 addr, u64 lineage[LM_MAX_DEPTH])
{
	struct labels l;

	if (!split(addr, &l))
		return 0;
	for (unsigned int i = 0; i < l.depth; i++)
		lineage[i] = addr & lm_mask(l.end[i]);
	return l.depth;
}

bool lm_addr_under(u64 addr, u64 landmark)
{
	return landmark && (addr & lm_mask(lm_addr_len(landmark))) == landmark;
}

const char *lm_addr_format(u64 addr, char text[LM_ADDR_STRLEN])
{
	struct labels l;
	int at = 0;

	if (!split(addr, &l)) {
		snprintf(text, LM_ADDR_STRLEN, addr ? "%016llx" : "-", addr);
		return text;
	}
	if (lm_addr_domain(addr))
		at = snprintf(text, LM_ADDR_STRLEN, "%u:", lm_addr_domain(addr));
	for (unsigned int i = 0; i < l.depth; i++)
		at += snprintf(text + at, LM_ADDR_STRLEN - at, i ? ".%u" : "%u", l.label[i]);
	return text;
}

/* A number from 1 to @most, or zero. */
static u16 take_number(const char **text, u16 most)
{
	unsigned long value;
	char *end;

	if (!isdigit((unsigned char)**text))
		return 0;
	value = strtoul(*text, &end, 10);
	*text = end;
	return value <= most ? value : 0;
}

int lm_addr_parse(const char *text, u64 *addr, struct lm_error *err)
{
	const char *at = text;
	u16 domain = 0, label;

	if (strlen(text) == 16 && strspn(text, "0123456789abcdefABCDEF") == 16) {
		*addr = strtoull(text, NULL, 16);
		return 0;
	}
	if (strchr(text, ':')) {
		domain = take_number(&at, LM_MAX_DOMAIN);
		if (!domain || *at++ != ':')
			return lm_fail(err, -EINVAL, "\"%s\": a domain is a number from 1 to %d",
				       text, LM_MAX_DOMAIN);
	}
	label = take_number(&at, LM_MAX_GLOBAL_LABEL);
	if (!label)
		return lm_fail(
			err, -EINVAL,
			"\"%s\" is no landmark address: one begins with a global label from 1 to %d, as in 962.3.1",
			text, LM_MAX_GLOBAL_LABEL);
	*addr = lm_addr_global(domain, label);
	while (*at) {
		label = *at++ == '.' ? take_number(&at, LM_MAX_LABEL) : 0;
		if (!label)
			return lm_fail(err, -EINVAL,
				       "\"%s\": labels are numbers from 1 to %d, with dots between",
				       text, LM_MAX_LABEL);
		*addr = lm_addr_child(*addr, label);
		if (!*addr)
			return lm_fail(err, -EINVAL, "\"%s\" does not fit in 64 bits", text);
	}
	return 0;
}
