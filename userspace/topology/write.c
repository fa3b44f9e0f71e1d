// SPDX-License-Identifier: GPL-2.0
/* Writes an edge list. */
#include <ctype.h>

#include "topology/formats.h"

static void write_attr(const char *key, const char *value, FILE *out)
{
	fputc(' ', out);
	for (; *key; key++)
		fputc(isalnum((u8)*key) || (u8)*key >= 0x80 ? *key : '_', out);
	fputc('=', out);
	fields_write(value, out);
}

static void write_node(const struct topology *topo, u32 index, FILE *out)
{
	const struct topo_node *node = &topo->nodes[index];

	fputs("#@node ", out);
	fields_write(node->id, out);
	if (node->placed && !topo->geographic && !topo_attr(node->attrs, "x"))
		fprintf(out, " x=%.9g y=%.9g", node->x, node->y);
	for (const struct topo_attr *attr = node->attrs; attr; attr = attr->next)
		write_attr(attr->key, attr->value, out);
	fputc('\n', out);
}

static void write_ends(const struct topology *topo, const struct topo_link *link, FILE *out)
{
	fields_write(topo->nodes[link->a].id, out);
	fputc(' ', out);
	fields_write(topo->nodes[link->b].id, out);
}

static void write_link(const struct topology *topo, const struct topo_link *link, FILE *out)
{
	write_ends(topo, link, out);
	if (link->cost)
		fprintf(out, " %.9g", link->cost);
	fputc('\n', out);
	if (!link->attrs || (!link->attrs->next && !strcmp(link->attrs->key, "cost")))
		return;
	fputs("#@link ", out);
	write_ends(topo, link, out);
	for (const struct topo_attr *attr = link->attrs; attr; attr = attr->next)
		write_attr(attr->key, attr->value, out);
	fputc('\n', out);
}

void topo_write(const struct topology *topo, FILE *out)
{
	fprintf(out, "# %u routers, %u links\n", topo->nr_nodes, topo->nr_links);
	/* Listing every router keeps their order, and so the results of a seed. */
	for (u32 i = 0; i < topo->nr_nodes; i++)
		write_node(topo, i, out);
	for (u32 i = 0; i < topo->nr_links; i++)
		write_link(topo, &topo->links[i], out);
	for (u32 i = 0; i < topo->nr_segments; i++) {
		fputs("#@segment ", out);
		fields_write(topo->segments[i].name, out);
		for (u32 j = 0; j < topo->segments[i].nr_members; j++) {
			fputc(' ', out);
			fields_write(topo->nodes[topo->segments[i].members[j]].id, out);
		}
		fputc('\n', out);
	}
}
