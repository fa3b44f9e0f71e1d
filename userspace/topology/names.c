// SPDX-License-Identifier: GPL-2.0
/* What routers are called besides their ids. No word ever means two of them. */
#include <ctype.h>
#include <iconv.h>
#include <locale.h>
#include <wchar.h>
#include <wctype.h>

#include <jansson.h>

#include "topology/formats.h"

/* Leaves a host name room for a number, inside the 63 bytes of a DNS label. */
#define STEM_MAX 48
#define HOST_BYTES (STEM_MAX + 16)
/* Past the letters of Latin and their accents come other scripts, and then more Latin. */
#define GREEK 0x370
#define LATIN_ADDITIONAL 0x1e00
#define GREEK_EXTENDED 0x1f00
/* In ASCII, no character of those takes more. */
#define MAX_SPELLING 8

struct namer {
	struct topology *topo;
	iconv_t to_ascii;
	json_t *next_number; /* for each stem that has been taken */
};

static u32 index_of(const json_t *table, const char *word)
{
	const json_t *found = json_object_get(table, word);

	return found ? json_integer_value(found) : TOPO_NONE;
}

static void enter(json_t *table, const char *word, u32 index)
{
	if (json_object_set_new_nocheck(table, word, json_integer(index)))
		lm_out_of_memory();
}

u32 topo_lookup(const struct topology *topo, const char *word)
{
	u32 node = topo_find(topo, word);

	return node != TOPO_NONE ? node : index_of(topo->by_name, word);
}

/* Writes a Latin letter without its accent, and any other as it is, both in lower case. */
static size_t fold_letter(const struct namer *n, wchar_t letter, char out[MAX_SPELLING])
{
	bool latin = letter < GREEK || (letter >= LATIN_ADDITIONAL && letter < GREEK_EXTENDED);
	size_t left = sizeof(letter), room = MAX_SPELLING;
	char *from = (char *)&letter, *to = out;

	letter = towlower(letter);
	if (latin && n->to_ascii != (iconv_t)-1 &&
	    iconv(n->to_ascii, &from, &left, &to, &room) != (size_t)-1 &&
	    !memchr(out, '?', to - out))
		return to - out;
	return max(wctomb(out, letter), 0);
}

/* "Köln" gives "koln". A sign from beyond ASCII becomes a blank. The caller frees the result. */
static char *fold(const struct namer *n, const char *text)
{
	char *folded = xreallocarray(NULL, strlen(text) + 1, MAX_SPELLING), *out = folded;

	while (*text) {
		wchar_t letter;
		int len = isascii(*text) ? 0 : mbtowc(&letter, text, MB_CUR_MAX);

		if (len <= 0)
			*out++ = isascii(*text) ? tolower(*text) : ' ';
		else if (iswalnum(letter) || !wcwidth(letter))
			out += fold_letter(n, letter, out);
		else
			*out++ = ' ';
		text += max(len, 1);
	}
	*out = '\0';
	return folded;
}

/* "12" gives n12, "10.0.0.1" n10-0-0-1, and "New York" new-york. */
static void make_stem(const char *text, bool ascii_only, char stem[HOST_BYTES])
{
	size_t len = 0;

	for (; *text; text++) {
		u8 c = *text;
		bool inside_letter = !ascii_only && (c & 0xc0) == 0x80;

		if (len >= STEM_MAX && !inside_letter)
			break;
		if (!len && isdigit(c))
			stem[len++] = 'n';
		if (isascii(c) ? isalnum(c) : !ascii_only)
			stem[len++] = isascii(c) ? tolower(c) : c;
		else if (len && stem[len - 1] != '-')
			stem[len++] = '-';
	}
	while (len && stem[len - 1] == '-')
		len--;
	if (!len)
		stem[len++] = 'n';
	stem[len] = '\0';
}

static void readable_stem(const struct namer *n, const char *text, char stem[HOST_BYTES])
{
	char *folded = fold(n, text);

	make_stem(folded, false, stem);
	free(folded);
}

static bool means_another(const struct topology *topo, const char *word, u32 node)
{
	u32 found = topo_lookup(topo, word);

	return found != TOPO_NONE && found != node;
}

static char *claim(struct namer *n, const char *stem, u32 node)
{
	u32 number = index_of(n->next_number, stem);
	char name[HOST_BYTES];

	snprintf(name, sizeof(name), "%s", stem);
	for (number = number == TOPO_NONE ? 2 : number; means_another(n->topo, name, node);) {
		snprintf(name, sizeof(name), "%.*s-%u", STEM_MAX + 4, stem, number++);
		enter(n->next_number, stem, number);
	}
	enter(n->topo->by_name, name, node);
	return xstrdup(name);
}

static bool has_own_label(const struct topo_node *node, const json_t *labels)
{
	return node->label && index_of(labels, node->label) != TOPO_NONE;
}

/* Labels that are other routers' ids are a second numbering, and using some would mix the two. */
static bool labels_clash(struct namer *n, const json_t *labels)
{
	struct topology *topo = n->topo;
	char stem[HOST_BYTES];

	for (u32 i = 0; i < topo->nr_nodes; i++) {
		const struct topo_node *node = &topo->nodes[i];
		u32 other;

		if (!has_own_label(node, labels))
			continue;
		readable_stem(n, node->label, stem);
		other = topo_lookup(topo, node->label);
		if (other == TOPO_NONE && !strcasecmp(stem, node->label))
			other = topo_lookup(topo, stem);
		if (other == TOPO_NONE || other == i)
			continue;
		topo_remark(
			topo,
			"labels do not serve as names, since \"%.40s\", the label of router %.40s, already means router %.40s",
			node->label, node->id, topo->nodes[other].id);
		return true;
	}
	return false;
}

static void adopt_labels(struct namer *n)
{
	struct topology *topo = n->topo;
	json_auto_t *labels = json_object();

	for (u32 i = 0; i < topo->nr_nodes; i++) {
		const char *label = topo->nodes[i].label;

		if (label && *label)
			enter(labels, label, json_object_get(labels, label) ? TOPO_NONE : i);
	}
	if (labels_clash(n, labels))
		return;
	for (u32 i = 0; i < topo->nr_nodes; i++) {
		if (!has_own_label(&topo->nodes[i], labels))
			continue;
		topo->nodes[i].name = topo->nodes[i].label;
		enter(topo->by_name, topo->nodes[i].label, i);
	}
}

static void name_host(struct namer *n, u32 index)
{
	struct topo_node *node = &n->topo->nodes[index];
	char stem[HOST_BYTES], plain[HOST_BYTES];

	readable_stem(n, node->name, stem);
	make_stem(node->id, true, plain);
	/* A label of nothing but signs says less than an id. */
	if (!strcmp(stem, plain) || (!strcmp(stem, "n") && strcasecmp(node->name, "n")))
		node->host = xstrdup(node->plain_host);
	else
		node->host = claim(n, stem, index);
}

static void note_lookalikes(struct namer *n)
{
	struct topology *topo = n->topo;
	json_auto_t *seen = json_object();
	u32 first = 0, second = 0, count = 0;

	for (u32 i = 0; i < topo->nr_nodes; i++) {
		char *folded = fold(n, topo->nodes[i].id);
		u32 twin = index_of(seen, folded);

		if (twin == TOPO_NONE) {
			enter(seen, folded, i);
		} else if (!count++) {
			first = twin;
			second = i;
		}
		free(folded);
	}
	if (count)
		topo_remark(
			topo,
			"kept apart %u id%s that only case or accents tell from another, as in \"%.60s\" and \"%.60s\"",
			count, count == 1 ? "" : "s", topo->nodes[first].id,
			topo->nodes[second].id);
}

/* Without a locale for Unicode, what lies beyond ASCII counts as signs. */
void topo_name_nodes(struct topology *topo)
{
	locale_t unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL), before = uselocale(unicode);
	struct namer n = { topo, iconv_open("ASCII//TRANSLIT", "WCHAR_T"), json_object() };
	char stem[HOST_BYTES];

	topo->by_name = json_object();
	for (u32 i = 0; i < topo->nr_nodes; i++) {
		make_stem(topo->nodes[i].id, true, stem);
		topo->nodes[i].plain_host = claim(&n, stem, i);
	}
	adopt_labels(&n);
	for (u32 i = 0; i < topo->nr_nodes; i++)
		name_host(&n, i);
	note_lookalikes(&n);

	json_decref(n.next_number);
	if (n.to_ascii != (iconv_t)-1)
		iconv_close(n.to_ascii);
	uselocale(before);
	if (unicode)
		freelocale(unicode);
}

/* A router's name may hold colons and equals signs, as may a value. A key holds neither. */
int topo_split_setting(const struct topology *topo, const char *text, u32 *node,
		       const char **setting, struct lm_error *err)
{
	const char *first = memrchr(text, ':', strcspn(text, "="));
	char *copy = xstrdup(text);

	*node = TOPO_NONE;
	*setting = text;
	for (char *colon = strchr(copy, ':'); colon && *node == TOPO_NONE;
	     colon = strchr(colon + 1, ':')) {
		if (colon[1 + strcspn(colon + 1, ":=")] != '=')
			continue;
		*colon = '\0';
		*node = topo_lookup(topo, copy);
		*colon = ':';
		if (*node != TOPO_NONE)
			*setting = text + (colon + 1 - copy);
	}
	free(copy);
	if (!strchr(text, '='))
		return lm_fail(err, -EINVAL, "expected [NODE:]KEY=VALUE, not \"%s\"", text);
	if (first && *node == TOPO_NONE)
		return lm_fail(err, -EINVAL, "%s has no router \"%.*s\"", topo->name,
			       (int)(first - text), text);
	return 0;
}
