// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdarg.h>

#include "lm/show.h"

#define MAX_COLUMNS 16
#define GUTTER 2 /* spaces between columns */

/* In seconds. */
#define MINUTE 60
#define HOUR (60LL * MINUTE)
#define DAY (24 * HOUR)

void show_json(const struct lm *lm, const json_t *json)
{
	json_dumpf(json, stdout, JSON_ENSURE_ASCII | (lm->pretty ? JSON_INDENT(4) : JSON_COMPACT));
	putchar('\n');
}

void show_note(const char *fmt, ...)
{
	struct lm_error note;
	va_list args;

	va_start(args, fmt);
	vsnprintf(note.text, sizeof(note.text), fmt, args);
	va_end(args);
	fflush(stdout);
	fputs("lm: ", stderr);
	text_print(stderr, note.text);
	fputc('\n', stderr);
}

int show_flush(struct lm *lm)
{
	if (fflush(stdout) || ferror(stdout))
		return fail(lm, -EIO, "cannot write the output: %m");
	return 0;
}

static const char *format_seconds(char text[LM_ADDR_STRLEN], s64 s)
{
	if (s < MINUTE)
		snprintf(text, LM_ADDR_STRLEN, "%llds", s);
	else if (s < HOUR)
		snprintf(text, LM_ADDR_STRLEN, "%lldm%02llds", s / MINUTE, s % MINUTE);
	else if (s < DAY)
		snprintf(text, LM_ADDR_STRLEN, "%lldh%02lldm", s / HOUR, s % HOUR / MINUTE);
	else
		snprintf(text, LM_ADDR_STRLEN, "%lldd%02lldh", s / DAY, s % DAY / HOUR);
	return text;
}

static const char *format(char text[LM_ADDR_STRLEN], const json_t *row, const struct field *field)
{
	const json_t *value = json_object_get(row, field->key);
	s64 number = json_integer_value(value);

	if (field->type == AS_NAME)
		return get_name(row, field->with, field->key);
	if (!value || json_is_null(value))
		return "-";
	if (json_is_string(value) && !json_string_length(value))
		return "";
	switch (field->type) {
	case AS_ADDRESS:
		return lm_addr_format(get_hex(row, field->key), text);
	case AS_PREFIX:
		return text_prefix(text, get_hex(row, field->key), get_number(row, field->with));
	case AS_SECONDS:
		return format_seconds(text, number);
	case AS_MICROSECONDS:
		snprintf(text, LM_ADDR_STRLEN, "%lld.%03lld ms", number / (s64)MSEC,
			 number % (s64)MSEC);
		return text;
	default:
		if (json_is_boolean(value))
			return json_is_true(value) ? "yes" : "no";
		snprintf(text, LM_ADDR_STRLEN, "%lld%s", number,
			 field->type == AS_PERCENT ? "%" : "");
		return json_string_value(value) ?: text;
	}
}

/* Returns the width. */
static int fill_cell(char cell[CELL_SIZE], const json_t *row, const struct field *field)
{
	char text[LM_ADDR_STRLEN];

	return text_escape(cell, format(text, row, field));
}

static bool wanted(const struct lm *lm, const json_t *row, const struct field *field)
{
	const json_t *value = json_object_get(row, field->key);

	switch (field->when) {
	case IF_SET:
		return json_is_true(value) || json_is_string(value) || json_integer_value(value);
	case DETAILS:
		return value && lm->details;
	case STATS:
		return value && lm->stats;
	default:
		return value;
	}
}

struct column {
	const struct field *field;
	int width;
	bool right;
};

/* Returns false if no row has anything to show in it. */
static bool measure_column(const struct lm *lm, const json_t *rows, struct column *column)
{
	char cell[CELL_SIZE];
	bool shown = false;
	json_t *row;
	size_t i;

	column->width = strlen(column->field->label);
	json_array_foreach(rows, i, row) {
		shown |= wanted(lm, row, column->field);
		column->right |= json_is_integer(json_object_get(row, column->field->key));
		column->width = max(column->width, fill_cell(cell, row, column->field));
	}
	return shown;
}

/* The headings if @row is NULL. */
static void print_row(const json_t *row, const struct column *columns, size_t count)
{
	char cell[CELL_SIZE];
	int owed = 0;

	for (const struct column *column = columns; column < columns + count; column++) {
		int spare = column->width - (row ? fill_cell(cell, row, column->field) :
						   text_escape(cell, column->field->label));

		for (char *at = cell; !row && *at; at++)
			*at = toupper(*at);
		printf("%*s%s", owed + (column->right ? spare : 0), "", cell);
		owed = GUTTER + (column->right ? 0 : spare);
	}
	putchar('\n');
}

void show_table(const struct lm *lm, const json_t *rows, const struct field *fields)
{
	struct column columns[MAX_COLUMNS];
	size_t count = 0, i;
	json_t *row;

	if (lm->json) {
		show_json(lm, rows);
		return;
	}
	for (; fields->key && count < MAX_COLUMNS; fields++) {
		columns[count] = (struct column){ fields };
		count += measure_column(lm, rows, &columns[count]);
	}
	if (count)
		print_row(NULL, columns, count);
	json_array_foreach(rows, i, row)
		print_row(row, columns, count);
}

void show_record(const struct lm *lm, const json_t *object, const struct field *fields)
{
	const struct field *field;
	char cell[CELL_SIZE];
	int width = 0;

	if (lm->json) {
		show_json(lm, object);
		return;
	}
	for (field = fields; field->key; field++)
		if (wanted(lm, object, field))
			width = max(width, (int)strlen(field->label));
	for (field = fields; field->key; field++) {
		if (!wanted(lm, object, field))
			continue;
		fill_cell(cell, object, field);
		printf("%-*s%s\n", width + GUTTER, field->label, cell);
	}
}

void show_line(const struct lm *lm, const json_t *object, const struct field *fields)
{
	const char *space = "";
	char cell[CELL_SIZE];

	if (lm->json) {
		show_json(&(struct lm){}, object);
		return;
	}
	for (; fields->key; fields++) {
		if (!wanted(lm, object, fields))
			continue;
		fill_cell(cell, object, fields);
		printf("%s%s%s%s", space, fields->label, *fields->label ? " " : "", cell);
		space = " ";
	}
	putchar('\n');
}

static int compare_member(const json_t *a, const json_t *b, const char *key)
{
	const char *text_a = get_text(a, key), *text_b = get_text(b, key);
	u64 hex_a = get_hex(a, key), hex_b = get_hex(b, key);

	if (!text_a && !text_b)
		return (get_number(a, key) > get_number(b, key)) -
		       (get_number(a, key) < get_number(b, key));
	if (!text_a || !text_b)
		return text_a ? -1 : 1;
	/* Numbers in names sort by value, but IDs and addresses digit by digit. */
	if (hex_a || hex_b)
		return (hex_a > hex_b) - (hex_a < hex_b);
	return strverscmp(text_a, text_b);
}

static int compare_rows(const void *a, const void *b, void *context)
{
	const json_t *row_a = *(json_t *const *)a, *row_b = *(json_t *const *)b;
	const char **keys = context;

	return compare_member(row_a, row_b, keys[0]) ?: compare_member(row_a, row_b, keys[1]);
}

void rows_sort(json_t *rows, const char *first, const char *second)
{
	size_t count = json_array_size(rows);
	json_t **sorted = xreallocarray(NULL, count, sizeof(*sorted));
	const char *keys[] = { first, second };

	for (size_t i = 0; i < count; i++)
		sorted[i] = json_incref(json_array_get(rows, i));
	qsort_r(sorted, count, sizeof(*sorted), compare_rows, keys);
	for (size_t i = 0; i < count; i++)
		json_array_set_new(rows, i, sorted[i]);
	free(sorted);
}
