/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Tables of settings. Each row names a setting and says how its text is stored in a structure
 * that belongs to the table's owner. A row with no name ends the table:
 *
 *	static const struct lm_setting table[] = {
 *		{ LM_SETTING(struct radio, channel), LM_WHOLE(1, 13), .initial = "6" },
 *		{ LM_SETTING(struct radio, mode), LM_WORDS("station", "mesh") },
 *		{ "country", .parse = parse_country },
 *		{}
 *	};
 */
#ifndef LM_UTIL_SETTING_H
#define LM_UTIL_SETTING_H

#include "util/base.h"

struct lm_setting;

/* Stores @text in @object, or returns a negative errno with a message that names the setting. */
typedef int lm_setting_parser(const struct lm_setting *setting, void *object, const char *text,
			      struct lm_error *err);

struct lm_setting {
	const char *name;
	size_t offset; /* of its field in the owner's structure */
	lm_setting_parser *parse;
	double least, most; /* the limits of a number */
	const char *const *words; /* the choices, which end with NULL */
	const char *initial; /* its default as a user would write it, or NULL for zero */
	const char *help;
	bool repeats; /* each value adds to those before it, and does not replace them */
	unsigned int flags; /* for the table's owner to define */
};

/* Begins the row of a setting that is named after its field. */
#define LM_SETTING(type, field) .name = #field, .offset = offsetof(type, field)

/* A u32 that is written in decimal digits. */
#define LM_WHOLE(low, high) .parse = lm_setting_whole, .least = (low), .most = (high)
/* A u32 that may also be written with an exponent, as in 1e6. */
#define LM_COUNT(low, high) .parse = lm_setting_count, .least = (low), .most = (high)
/* A double. */
#define LM_REAL(low, high) .parse = lm_setting_real, .least = (low), .most = (high)
/* A double from 0 to 1, which may be written as a percentage. */
#define LM_SHARE .parse = lm_setting_share, .most = 1
/* A u32 or an enum that holds the position of one of the words. Case does not matter. */
#define LM_WORDS(...) \
	.parse = lm_setting_word, .words = ((const char *const[]){ __VA_ARGS__, NULL })
/* A bool that is written as "on" or "off". */
#define LM_SWITCH .parse = lm_setting_switch

lm_setting_parser lm_setting_whole, lm_setting_count, lm_setting_real, lm_setting_share,
	lm_setting_word, lm_setting_switch;

static inline void *lm_setting_field(const struct lm_setting *setting, void *object)
{
	return (char *)object + setting->offset;
}

/* Gives each setting that has a default its default. */
void lm_setting_defaults(const struct lm_setting *table, void *object);
/* These return NULL if the table has no such row. */
const struct lm_setting *lm_setting_find(const struct lm_setting *table, const char *name);
const struct lm_setting *lm_setting_at(const struct lm_setting *table, unsigned int index);
/* Returns -ENOENT for an unknown name, and otherwise what the row's parser returns. */
int lm_setting_set(const struct lm_setting *table, void *object, const char *name, const char *text,
		   struct lm_error *err);

#endif
