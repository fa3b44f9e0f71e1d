/* SPDX-License-Identifier: GPL-2.0 */
/* Output. Each function prints its JSON whole under -j, and otherwise the listed fields of it. */
#ifndef LM_LM_SHOW_H
#define LM_LM_SHOW_H

#include "lm/lm.h"

enum field_type {
	AS_IS, /* text, a number, or yes and no */
	AS_NAME, /* the member .with, or the ID if there is no name */
	AS_ADDRESS,
	AS_PREFIX, /* of the length in the member .with */
	AS_SECONDS,
	AS_MICROSECONDS,
	AS_PERCENT,
};

enum field_when {
	ALWAYS,
	IF_SET, /* unless it is null, false or zero in every row */
	DETAILS, /* with -d */
	STATS, /* with -s */
};

/* A list of these ends with an empty one. A field that no row has is left out. */
struct field {
	const char *key;
	const char *label;
	enum field_when when;
	enum field_type type;
	const char *with;
};

/* Room for the longest name with every byte escaped, behind the branches of a tree. */
#define CELL_SIZE 384

void show_json(const struct lm *lm, const json_t *json);
/* An array of objects, in aligned columns under headings. */
void show_table(const struct lm *lm, const json_t *rows, const struct field *fields);
/* An object, a field to a line. */
void show_record(const struct lm *lm, const json_t *object, const struct field *fields);
/* An object on one line, of JSON too. */
void show_line(const struct lm *lm, const json_t *object, const struct field *fields);
/* A line on standard error, about a command that goes on to succeed. */
void show_note(const char *fmt, ...) __printf(1, 2);
/* Fails if any output could not be written. */
int show_flush(struct lm *lm);

/* Sorts an array of objects by the members @first and then @second, as people would. */
void rows_sort(json_t *rows, const char *first, const char *second);

/* Text from elsewhere, with whatever could steer a terminal written as \x1b. */
void text_print(FILE *to, const char *text);
/* The same into @cell, cut short if need be. Returns its width in columns. */
int text_escape(char cell[CELL_SIZE], const char *text);
const char *text_prefix(char text[LM_ADDR_STRLEN], u64 prefix, unsigned int len);

#endif
