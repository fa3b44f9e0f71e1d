// SPDX-License-Identifier: GPL-2.0
/* What igraph does not read in GML: entities, and where a node is drawn. */
#include <ctype.h>

#include <libxml/HTMLparser.h>
#include <libxml/parserInternals.h>

#include "topology/gml.h"

/* Room for any key or number that matters, and for any entity. */
#define TOKEN_BYTES 64
#define ENTITY_BYTES 12

/* The character that "&#246;", "&#xf6;" or "&ouml;" at @text stands for, or zero. */
static u32 entity_at(const char *text, size_t *len)
{
	const htmlEntityDesc *known;
	char name[ENTITY_BYTES], *end;
	unsigned long code;

	*len = strspn(text + 1, "#0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ") +
	       2;
	if (*len > sizeof(name) || text[*len - 1] != ';')
		return 0;
	snprintf(name, *len - 1, "%s", text + 1);
	if (*name != '#') {
		known = htmlEntityLookup((const xmlChar *)name);
		return known ? known->value : 0;
	}
	code = tolower(name[1]) == 'x' ? strtoul(name + 2, &end, 16) : strtoul(name + 1, &end, 10);
	return !*end && IS_CHAR(code) ? code : 0;
}

/* GML is ASCII, and igraph decodes only the entities of XML's own signs. */
char *gml_decode_entities(const char *text)
{
	char *decoded = xstrdup(text), *out = decoded;

	while (*text) {
		size_t len;
		u32 code = *text == '&' ? entity_at(text, &len) : 0;

		if (code)
			out += xmlCopyCharMultiByte((xmlChar *)out, code);
		else
			*out++ = *text;
		text += code ? len : 1;
	}
	*out = '\0';
	return decoded;
}

/* Cuts the next key, value or bracket out of the text. A string's text is left out. */
static const char *next_token(const char **at, char token[TOKEN_BYTES])
{
	const char *start = *at + strspn(*at, " \t\n");
	size_t len = strcspn(start, " \t\n[]\"") ?: !!*start;

	snprintf(token, TOKEN_BYTES, "%.*s", (int)len, start);
	*at = start + len;
	if (*start == '"') {
		*at = strchrnul(*at, '"');
		*at += !!**at;
	}
	return token;
}

void gml_find_node(const char **at, int *depth)
{
	char token[TOKEN_BYTES];
	bool is_node = false;

	while (*next_token(at, token) && !(is_node && *token == '[')) {
		*depth += (*token == '[') - (*token == ']');
		is_node = *depth == 1 && !strcmp(token, "node");
	}
}

/*
 * igraph drops inner lists, and keeps only the last of a key that is repeated. But yEd and Gephi
 * write "graphics [ x 1 y 2 ]", and NetworkX writes "pos 1 pos 2".
 */
void gml_read_place(const char **at, struct topo_attr **attrs)
{
	char key[TOKEN_BYTES], value[TOKEN_BYTES], first[TOKEN_BYTES] = "";
	bool graphics = false;
	double number;

	for (int depth = 1; depth && *next_token(at, key);) {
		if (*key == ']') {
			depth--;
		} else if (*next_token(at, value) == '[') {
			graphics = depth++ == 1 ? ONE_OF(key, "graphics") : graphics;
		} else if (depth == 2 && graphics && ONE_OF(key, "x", "y")) {
			topo_set_attr(attrs, key, value);
		} else if (depth == 1 && ONE_OF(key, "pos") && fields_number(value, &number) &&
			   !topo_attr(*attrs, "y")) {
			if (*first) {
				topo_set_attr(attrs, "x", first);
				topo_set_attr(attrs, "y", value);
			}
			memcpy(first, value, sizeof(first));
		}
	}
}
