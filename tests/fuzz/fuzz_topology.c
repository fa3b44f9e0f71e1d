// SPDX-License-Identifier: GPL-2.0
/* Topology files. A refusal must name the file, and each name must lead back to its router. */
#include <assert.h>

#include "topology/formats.h"

/* Keeps a small input from unpacking into a slow one. */
#define MAX_BYTES 65536
#define MAX_NAMED 1000

int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

static void check_names(struct topology *topo)
{
	topo_name_nodes(topo);
	for (u32 i = 0; i < topo->nr_nodes; i++) {
		const struct topo_node *node = &topo->nodes[i];

		assert(topo_lookup(topo, node->name) == i);
		assert(topo_lookup(topo, node->host) == i);
		assert(topo_lookup(topo, node->plain_host) == i);
		assert(strlen(node->host) < 64 && !strpbrk(node->host, "/. "));
	}
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct topo_input input = { "input", data, size, MAX_BYTES };
	struct lm_textfile file;
	struct topology *topo;
	struct lm_error err;

	if (topo_decode(&file, &input, &err))
		return 0;
	topo = topo_new(input.path);
	if (topo_read(topo, &file, &err))
		assert(!strncmp(err.text, "input", strlen("input")));
	else if (topo->nr_nodes <= MAX_NAMED)
		check_names(topo);
	topo_free(topo);
	lm_textfile_close(&file);
	return 0;
}
