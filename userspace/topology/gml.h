/* SPDX-License-Identifier: GPL-2.0 */
/* Private to the reader of GML. */
#ifndef LM_TOPOLOGY_GML_H
#define LM_TOPOLOGY_GML_H

#include "topology/formats.h"

/* The caller frees the result. */
char *gml_decode_entities(const char *text);
/* Moves *@at into the next node's list. *@depth counts the lists that are open round that. */
void gml_find_node(const char **at, int *depth);
/* Moves *@at past the end of that list, and sets x and y if the list gives a place. */
void gml_read_place(const char **at, struct topo_attr **attrs);

#endif
