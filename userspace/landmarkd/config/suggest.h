/* SPDX-License-Identifier: GPL-2.0 */
/* Finds the known word that is nearest to a misspelt one. */
#ifndef LANDMARKD_CONFIG_SUGGEST_H
#define LANDMARKD_CONFIG_SUGGEST_H

struct suggestion {
	const char *word; /* what the user wrote */
	const char *best; /* NULL until a known word has come near enough */
	unsigned int distance;
};

/* Call this once for each known word. */
void suggest(struct suggestion *suggestion, const char *known);

#endif
