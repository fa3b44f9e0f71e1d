// SPDX-License-Identifier: GPL-2.0
/* Lines of columns, typed by hand or saved from a spreadsheet. */
#include <ctype.h>
#include <math.h>
#include <strings.h>

#include "topology/formats.h"
#include "util/array.h"

#define BLANKS " \t"

bool fields_error_cell(const char *text)
{
	static const char *const errors[] = { "#DIV/0!", "#N/A",  "#NAME?", "#NULL!",
					      "#NUM!",	 "#REF!", "#VALUE!" };

	for (size_t i = 0; i < ARRAY_SIZE(errors); i++)
		if (!strncmp(text, errors[i], strlen(errors[i])))
			return true;
	return false;
}

void fields_plain_spaces(struct lm_textfile *file)
{
	char *out = file->text;

	for (const char *in = file->text; *in; in++) {
		bool no_break = !strncmp(in, "\xc2\xa0", 2);

		*out++ = no_break ? ' ' : *in;
		in += no_break;
	}
	*out = '\0';
	file->len = out - file->text;
}

bool fields_comment(const char *line)
{
	if (fields_error_cell(line))
		return false;
	/* A spreadsheet puts quotes round a comment that has a separator in it. */
	if (!strncmp(line, "\"# ", 3))
		return true;
	/* Rows of empty cells, and the rule under the heading of a Markdown table. */
	return !line[strspn(line, BLANKS ",;|-:=\"")] || *line == '#' || *line == '%' ||
	       !strncmp(line, "//", 2) || !strncmp(line, "```", 3) || !strncasecmp(line, "sep=", 4);
}

void fields_copy_text(struct lm_textfile *copy, const struct lm_textfile *file)
{
	*copy = *file;
	copy->text = xstrdup(file->text);
}

char *fields_next_line(struct lm_textfile *file)
{
	char *line;

	while ((line = lm_textfile_line(file)) && fields_comment(line))
		;
	return line;
}

/* The length of the tuple, such as (0, 1), or of the dictionary that Python has written at @at. */
static size_t bracket_len(const char *at)
{
	size_t len;

	if (*at == '{' && (at[1] == '\'' || at[1] == '}') && strchr(at, '}'))
		return strrchr(at, '}') + 1 - at;
	if (*at != '(')
		return 0;
	len = 1 + strcspn(at + 1, "()");
	return at[len] == ')' && memmem(at, len, ", ", 2) ? len + 1 : 0;
}

static bool starts_comment(const char *at)
{
	return isblank((u8)at[0]) && at[1] == '#';
}

/* Whether the one comma in a line of words, such as "a b 1,5", is a decimal mark. */
static bool decimal_comma(const char *line, unsigned int commas, unsigned int gaps)
{
	const char *comma = strchr(line, ',');

	return commas == 1 && gaps >= 2 && comma > line && isdigit((u8)comma[-1]) &&
	       isdigit((u8)comma[1]);
}

char fields_separator(const char *line)
{
	unsigned int commas = 0, gaps = 0;
	bool quoted = false, tab = false;

	/* NetworkX ends a line with a dictionary in braces. */
	for (const char *at = line; *at && (quoted || (!starts_comment(at) && *at != '{')); at++) {
		quoted ^= *at == '"';
		if (quoted)
			continue;
		if (*at == '(' && bracket_len(at))
			at += bracket_len(at) - 1;
		if (*at == ';' || *at == '|')
			return *at;
		commas += *at == ',';
		gaps += isblank((u8)at[0]) && !isblank((u8)at[1]);
		tab |= *at == '\t' && at > line && at[-1] != ',';
	}
	if (tab)
		return '\t';
	return commas && !decimal_comma(line, commas, gaps) ? ',' : ' ';
}

static bool separates(char c, char separator)
{
	return c == separator || (separator == ' ' && c == '\t');
}

/* Cuts the field at *@at out, and moves *@at past its separator, or to NULL after the last. */
static char *take_field(char **at, char separator)
{
	char *start = *at, *in = start + bracket_len(start), *out = in;
	bool quoted = false;

	for (; *in; in++) {
		if (!quoted && (separates(*in, separator) || starts_comment(in)))
			break;
		if (*in == '"' && quoted && in[1] == '"')
			*out++ = *in++;
		else if (*in == '"' && (quoted || in == start || in[-1] == '='))
			quoted = !quoted;
		else
			*out++ = *in;
	}
	*at = *in && !starts_comment(in) ? in + 1 : NULL;
	*out = '\0';
	return quoted ? NULL : lm_text_trim(start);
}

int fields_split(struct fields *fields, char *line, char separator, struct lm_error *err)
{
	char *at = line + (separator == '|' && *line == '|');

	fields->count = 0;
	while (at) {
		char *start = at, *field;

		at += strspn(at, separator == '\t' ? " " : BLANKS);
		if (*at == '#' && at > start)
			break;
		field = take_field(&at, separator);
		if (!field)
			return lm_fail(err, -EINVAL, "a quotation mark is not closed");
		array_grow(fields->field, fields->count);
		fields->field[fields->count++] = field;
	}
	while (fields->count && !*fields->field[fields->count - 1])
		fields->count--;
	return 0;
}

void fields_drop_empty(struct fields *fields)
{
	u32 kept = 0;

	for (u32 i = 0; i < fields->count; i++)
		if (*fields->field[i])
			fields->field[kept++] = fields->field[i];
	fields->count = kept;
}

void fields_free(struct fields *fields)
{
	free(fields->field);
	*fields = (struct fields){};
}

void fields_write(const char *text, FILE *out)
{
	if (*text && !strpbrk(text, " \t\n,;|\"#%@{") && !fields_comment(text)) {
		fputs(text, out);
		return;
	}
	fputc('"', out);
	for (; *text; text++) {
		if (*text == '"')
			fputc('"', out);
		fputc((u8)*text < ' ' ? ' ' : *text, out);
	}
	fputc('"', out);
}

bool fields_number(const char *text, double *value)
{
	char copy[64], *end;

	if (!text || !*text || strpbrk(text, "xX") || strlen(text) >= sizeof(copy))
		return false;
	snprintf(copy, sizeof(copy), "%s", text);
	end = strchr(copy, ',');
	if (end)
		*end = '.';
	*value = strtod(copy, &end);
	return !*end && isfinite(*value);
}

char *fields_final_number(char *text)
{
	char *word = strchr(text, '\0');
	double number;

	while (word > text && !isblank((u8)word[-1]))
		word--;
	return word > text && fields_number(word, &number) ? word : NULL;
}

bool fields_unclear_comma(const char *text)
{
	const char *comma = strchr(text, ',');

	return comma && *text != '0' && strspn(comma + 1, "0123456789") == 3;
}

bool fields_one_of(const char *text, const char *const *words)
{
	while (*words && strcasecmp(text, *words))
		words++;
	return *words;
}
