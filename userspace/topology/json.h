/* SPDX-License-Identifier: GPL-2.0 */
/* What the readers of JSON share. Private to this directory. */
#ifndef LM_TOPOLOGY_JSON_H
#define LM_TOPOLOGY_JSON_H

#include <jansson.h>

#include "topology/formats.h"

/* One more than an id may have, so that one which is too long is seen to be. */
#define JSON_TEXT_BYTES (TOPO_MAX_ID + 2)

/* A number as text, so that 5 and "5" are one router, and a list as Python's tuple. Or NULL. */
const char *json_as_text(const json_t *value, char text[JSON_TEXT_BYTES]);
/* Gives the members of @object to whichever of @node and @link is not NULL. */
void json_copy_attrs(json_t *object, struct topo_node *node, struct topo_link *link);
/* Reads a matrix, a tree, or each router's neighbours. -ENOENT, with no message, for all else. */
int json_read_nested(struct topology *topo, json_t *root, struct lm_error *err);
/* Links @router to each neighbour in a list, or to each key of an object. */
int json_read_neighbors(struct topology *topo, u32 router, json_t *neighbors, struct lm_error *err);

#endif
