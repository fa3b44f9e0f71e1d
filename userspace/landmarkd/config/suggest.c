// SPDX-License-Identifier: GPL-2.0
#include "landmarkd/config/suggest.h"
#include "util/base.h"

/* No known word is longer, so the rest of a longer one is not compared. */
#define WORD_MAX 32
/* The start of a known word counts as near to it, if it has at least this many letters. */
#define MIN_ABBREVIATION 3
/* A word is near to a known one if at most one letter in this many is wrong. */
#define LETTERS_PER_EDIT 3

/* Counts the insertions, deletions, substitutions and swaps of adjacent letters from @a to @b. */
static unsigned int edit_distance(const char *a, size_t m, const char *b, size_t n)
{
	unsigned int d[WORD_MAX + 1][WORD_MAX + 1];

	for (size_t i = 0; i <= m; i++) {
		for (size_t j = 0; j <= n; j++) {
			if (!i || !j) {
				d[i][j] = i + j;
				continue;
			}
			d[i][j] = min(d[i - 1][j], d[i][j - 1]) + 1;
			d[i][j] = min(d[i][j], d[i - 1][j - 1] + (a[i - 1] != b[j - 1]));
			if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
				d[i][j] = min(d[i][j], d[i - 2][j - 2] + 1);
		}
	}
	return d[m][n];
}

void suggest(struct suggestion *suggestion, const char *known)
{
	size_t m = strnlen(suggestion->word, WORD_MAX), n = strnlen(known, WORD_MAX);
	unsigned int distance = edit_distance(suggestion->word, m, known, n);
	bool abbreviates = m >= MIN_ABBREVIATION && !strncmp(suggestion->word, known, m);

	if (distance > (n + LETTERS_PER_EDIT - 1) / LETTERS_PER_EDIT && !abbreviates)
		return;
	if (!suggestion->best || distance < suggestion->distance) {
		suggestion->best = known;
		suggestion->distance = distance;
	}
}
