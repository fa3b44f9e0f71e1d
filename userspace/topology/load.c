// SPDX-License-Identifier: GPL-2.0
/* Loading a topology, from a generator or a file. */
#include "topology/formats.h"

int topo_declare_node(struct topology *topo, const char *id, struct lm_error *err)
{
	u32 before = topo->nr_nodes;
	int node = topo_add_node(topo, id, err);

	topo->duplicate_nodes += topo->nr_nodes == before;
	return node;
}

int topo_declare_link(struct topology *topo, const char *a, const char *b, struct lm_error *err)
{
	u32 before = topo->nr_nodes;
	int source = topo_add_node(topo, a, err);
	int target = source < 0 ? source : topo_add_node(topo, b, err);

	topo->undeclared_nodes += topo->nr_nodes - before;
	return target < 0 ? target : topo_add_link(topo, source, target, 0, err);
}

int topo_add_numbered(struct topology *topo, u32 first, u32 count, struct lm_error *err)
{
	char id[16];
	int ret = 0;

	for (u32 i = 0; i < count && ret >= 0; i++) {
		snprintf(id, sizeof(id), "%u", first + i);
		ret = topo_add_node(topo, id, err);
	}
	return min(ret, 0);
}

int topo_add_entry(struct topology *topo, u32 a, u32 b, double cost, struct lm_error *err)
{
	u32 duplicates = topo->duplicate_links;
	int link = topo_add_link(topo, a, b, max(cost, 0.0), err);

	topo->duplicate_links = duplicates;
	topo->bad_costs += cost < 0;
	return link;
}

u32 topo_count_parts(struct topology *topo, u32 *largest)
{
	u32 *part = xzalloc(topo->nr_nodes * sizeof(*part)), *size, count;

	topo_finish(topo);
	count = topo_components(topo, NULL, part);
	size = xzalloc(count * sizeof(*size));
	for (u32 i = 0; largest && i < topo->nr_nodes; i++)
		*largest = max(*largest, ++size[part[i]]);
	free(size);
	free(part);
	return count;
}

int topo_read(struct topology *topo, struct lm_textfile *file, struct lm_error *err)
{
	int ret = topo_read_any(topo, file, err);
	u32 parts, largest = 0;

	if (ret)
		return ret;
	if (!topo->nr_nodes) {
		file->line = max(file->line, 1U);
		return lm_textfile_fail(file, err, -EINVAL, "the file has no routers");
	}
	if (file->guessed_line)
		topo_remark(
			topo,
			"line %u is not UTF-8, so Windows-1252 (Latin-1) was assumed; --encoding names another",
			file->guessed_line);
	topo_interpret_attrs(topo);
	parts = topo_count_parts(topo, &largest);
	if (parts > 1)
		topo_remark(
			topo,
			"the network is in %u parts that no link joins; the largest has %u of the %u routers",
			parts, largest, topo->nr_nodes);
	return 0;
}

static int read_file(struct topology *topo, const char *path, const char *encoding,
		     struct lm_error *err)
{
	struct lm_textfile file;
	int ret = topo_open(&file, path, TOPO_MAX_FILE_BYTES, encoding, err);

	if (ret == -ENOENT && !strpbrk(path, "/."))
		return lm_fail(
			err, ret,
			"%s: no such file, nor a generator such as grid:10x10, line:9, ring:20 or disk:100",
			path);
	if (ret)
		return ret;
	ret = topo_read(topo, &file, err);
	lm_textfile_close(&file);
	return ret;
}

int topo_load(const char *spec, struct topology **result, struct lm_error *err)
{
	return topo_load_encoded(spec, NULL, result, err);
}

int topo_load_encoded(const char *spec, const char *encoding, struct topology **result,
		      struct lm_error *err)
{
	struct topology *topo = topo_new(spec);
	struct lm_error unwanted;
	int ret;

	err = err ?: &unwanted;
	ret = topo_generate(topo, spec, err);
	if (ret == -ENOENT)
		ret = read_file(topo, spec, encoding, err);
	if (ret) {
		topo_free(topo);
		topo = NULL;
	} else {
		topo->encoding = encoding;
		topo_finish(topo);
		topo_name_nodes(topo);
	}
	*result = topo;
	return ret;
}
