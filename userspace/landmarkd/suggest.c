// SPDX-License-Identifier: GPL-2.0
#include "landmarkd/config.h"

#define WORD_MAX 32

/* Insertions, deletions, substitutions and swaps of adjacent letters. */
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
	bool abbreviates = m >= 3 && !strncmp(suggestion->word, known, m);

	if (distance > (n + 2) / 3 && !abbreviates)
		return;
	if (!suggestion->best || distance < suggestion->distance) {
		suggestion->best = known;
		suggestion->distance = distance;
	}
}
