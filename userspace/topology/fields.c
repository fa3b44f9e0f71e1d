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
	       !strncmp(line, "//", 2) || !strncmp(line, "```", 3);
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
	char *start = *at, *in = start, *out = start;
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
