// SPDX-License-Identifier: GPL-2.0
/* Names are chosen by other routers, so none reaches a terminal unexamined. */
#include <locale.h>
#include <wchar.h>

#include "lm/show.h"

/* Four bytes, each of them escaped. */
#define GLYPH_SIZE (4 * sizeof("\\x00"))

/* These would show the rest of a line in another order. */
static bool is_bidi_control(wchar_t c)
{
	return c == 0x061c || c == 0x200e || c == 0x200f || (c >= 0x202a && c <= 0x202e) ||
	       (c >= 0x2066 && c <= 0x2069);
}

/* The width of the character at @text, or -1 if it is not fit to print. */
static int measure(const char *text, size_t *len)
{
	static bool have_locale;
	wchar_t c;

	*len = 1;
	if (!(*text & 0x80))
		return *text >= ' ' && *text != 0x7f ? 1 : -1;
	/* Names are UTF-8 whatever the user's locale. Most runs need not pay for loading one. */
	if (!have_locale)
		have_locale = setlocale(LC_CTYPE, "C.UTF-8");
	*len = mbrtowc(&c, text, strnlen(text, 4), &(mbstate_t){});
	if (*len > 4) {
		*len = 1;
		return -1;
	}
	return is_bidi_control(c) ? -1 : wcwidth(c);
}

/* Moves @text past one character, and returns the width of what stands for it. */
static int next_glyph(const char **text, char glyph[GLYPH_SIZE])
{
	size_t len;
	int width = measure(*text, &len);

	if (width >= 0) {
		snprintf(glyph, GLYPH_SIZE, "%.*s", (int)len, *text);
	} else {
		width = 0;
		for (size_t i = 0; i < len; i++)
			width += snprintf(glyph + width, GLYPH_SIZE - width, "\\x%02x",
					  (u8)(*text)[i]);
	}
	*text += len;
	return width;
}

void text_print(FILE *to, const char *text)
{
	char glyph[GLYPH_SIZE];

	while (*text) {
		next_glyph(&text, glyph);
		fputs(glyph, to);
	}
}

int text_escape(char cell[CELL_SIZE], const char *text)
{
	char *at = cell;
	int width = 0;

	*at = '\0';
	while (*text && at + GLYPH_SIZE <= cell + CELL_SIZE) {
		width += next_glyph(&text, at);
		at += strlen(at);
	}
	return width;
}

const char *text_prefix(char text[LM_ADDR_STRLEN], u64 prefix, unsigned int len)
{
	if (!len)
		return "default";
	if (lm_addr_len(prefix) == len)
		return lm_addr_format(prefix, text);
	snprintf(text, LM_ADDR_STRLEN, "%016llx/%u", prefix, len);
	return text;
}
