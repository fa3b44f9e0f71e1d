// SPDX-License-Identifier: GPL-2.0
/* Building a graph, and finding things in it. */
#include <strings.h>

#include <jansson.h>

#include "topology/topology.h"
#include "util/array.h"

/* The maps hold indices, plus one because they cannot hold NULL. */
static void *to_value(u32 index)
{
	return (void *)(uintptr_t)(index + 1);
}

static u32 to_index(const void *value)
{
	return (u32)(uintptr_t)value - 1;
}

struct topology *topo_new(const char *name)
{
	struct topology *topo = xzalloc(sizeof(*topo));

	topo->name = xstrdup(name);
	return topo;
}

void topo_free_attrs(struct topo_attr *attr)
{
	for (struct topo_attr *next; attr; attr = next) {
		next = attr->next;
		free(attr->key);
		free(attr->value);
		free(attr);
	}
}

void topo_free(struct topology *topo)
{
	if (!topo)
		return;
	for (u32 i = 0; i < topo->nr_nodes; i++) {
		free(topo->nodes[i].id);
		free(topo->nodes[i].label);
		free(topo->nodes[i].host);
		free(topo->nodes[i].plain_host);
		topo_free_attrs(topo->nodes[i].attrs);
	}
	for (u32 i = 0; i < topo->nr_links; i++)
		topo_free_attrs(topo->links[i].attrs);
	for (u32 i = 0; i < topo->nr_segments; i++) {
		free(topo->segments[i].name);
		free(topo->segments[i].members);
	}
	for (u32 i = 0; i < topo->nr_remarks; i++)
		free(topo->remarks[i]);
	free(topo->remarks);
	json_decref(topo->by_name);
	lm_map_clear(&topo->by_id);
	lm_map_clear(&topo->by_pair);
	free(topo->nodes);
	free(topo->links);
	free(topo->segments);
	free(topo->arcs);
	free(topo->first_arc);
	free(topo->name);
	free(topo);
}

/* The key that @id has in the map, or would get. Ids whose hashes collide take the next. */
static u64 id_key(const struct topology *topo, const char *id)
{
	u64 key = 0;
	void *value;

	for (const char *c = id; *c; c++)
		key = lm_mix(key + (u8)*c);
	while ((value = lm_map_get(&topo->by_id, key)) &&
	       strcmp(topo->nodes[to_index(value)].id, id))
		key++;
	return key;
}

static u64 pair_key(u32 a, u32 b)
{
	return (u64)min(a, b) << 32 | max(a, b);
}

u32 topo_find(const struct topology *topo, const char *id)
{
	return to_index(lm_map_get(&topo->by_id, id_key(topo, id)));
}

u32 topo_find_link(const struct topology *topo, u32 a, u32 b)
{
	return to_index(lm_map_get(&topo->by_pair, pair_key(a, b)));
}

static int check_id(const char *id, struct lm_error *err)
{
	if (!*id)
		return lm_fail(err, -EINVAL, "a router's id is empty");
	if (strlen(id) > TOPO_MAX_ID)
		return lm_fail(err, -EINVAL, "a router's id is longer than %d bytes", TOPO_MAX_ID);
	for (const u8 *c = (const u8 *)id; *c; c++)
		if (*c < ' ' || *c == 0x7f || (*c == 0xc2 && c[1] < 0xa0))
			return lm_fail(err, -EINVAL, "a router's id holds a control character");
	return 0;
}

int topo_add_node(struct topology *topo, const char *id, struct lm_error *err)
{
	u64 key = id_key(topo, id);
	void *known = lm_map_get(&topo->by_id, key);

	if (known)
		return to_index(known);
	if (check_id(id, err))
		return -EINVAL;
	if (topo->nr_nodes == TOPO_MAX_NODES)
		return lm_fail(err, -E2BIG, "more routers than the limit of %d", TOPO_MAX_NODES);
	array_grow(topo->nodes, topo->nr_nodes);
	topo->nodes[topo->nr_nodes] = (struct topo_node){ .id = xstrdup(id) };
	topo->nodes[topo->nr_nodes].name = topo->nodes[topo->nr_nodes].id;
	lm_map_put(&topo->by_id, key, to_value(topo->nr_nodes));
	return topo->nr_nodes++;
}

static int too_many_links(struct lm_error *err)
{
	return lm_fail(err, -E2BIG, "more links than the limit of %d", TOPO_MAX_LINKS);
}

int topo_add_link(struct topology *topo, u32 a, u32 b, double cost, struct lm_error *err)
{
	u32 known = topo_find_link(topo, a, b);

	if (a == b) {
		topo->self_loops++;
		return -ELOOP;
	}
	if (known != TOPO_NONE) {
		struct topo_link *link = &topo->links[known];

		/* Of parallel links, traffic would take the cheapest. */
		if (cost > 0 && (!link->cost || cost < link->cost))
			link->cost = cost;
		topo->duplicate_links++;
		return known;
	}
	if (topo->nr_links == TOPO_MAX_LINKS)
		return too_many_links(err);
	array_grow(topo->links, topo->nr_links);
	topo->links[topo->nr_links] = (struct topo_link){ a, b, TOPO_NONE, cost };
	lm_map_put(&topo->by_pair, pair_key(a, b), to_value(topo->nr_links));
	return topo->nr_links++;
}

static int join_segment(struct topology *topo, u32 a, u32 b, struct lm_error *err)
{
	int link = topo_find_link(topo, a, b);

	if (a == b)
		return lm_fail(err, -EINVAL, "router %s is on the segment twice",
			       topo->nodes[a].id);
	if (link < 0)
		link = topo_add_link(topo, a, b, 0, err);
	if (link < 0)
		return link;
	if (topo->links[link].segment != TOPO_NONE)
		return lm_fail(err, -EINVAL, "routers %s and %s share another segment already",
			       topo->nodes[a].id, topo->nodes[b].id);
	topo->links[link].segment = topo->nr_segments - 1;
	return 0;
}

int topo_add_segment(struct topology *topo, const char *name, const u32 *members, u32 count,
		     struct lm_error *err)
{
	u32 *copy;
	int ret = 0;

	if (count < 2)
		return lm_fail(err, -EINVAL, "a segment needs two routers or more");
	if ((u64)count * (count - 1) / 2 > TOPO_MAX_LINKS)
		return too_many_links(err);
	copy = memcpy(xreallocarray(NULL, count, sizeof(*copy)), members, count * sizeof(*copy));
	array_grow(topo->segments, topo->nr_segments);
	topo->segments[topo->nr_segments++] = (struct topo_segment){ xstrdup(name), copy, count };
	for (u32 i = 0; i < count && !ret; i++)
		for (u32 j = i + 1; j < count && !ret; j++)
			ret = join_segment(topo, members[i], members[j], err);
	return ret;
}

const char *topo_attr(const struct topo_attr *attrs, const char *key)
{
	while (attrs && strcasecmp(attrs->key, key))
		attrs = attrs->next;
	return attrs ? attrs->value : NULL;
}

void topo_set_attr(struct topo_attr **attrs, const char *key, const char *value)
{
	while (*attrs && strcasecmp((*attrs)->key, key))
		attrs = &(*attrs)->next;
	if (!*attrs) {
		*attrs = xzalloc(sizeof(**attrs));
		(*attrs)->key = xstrdup(key);
	}
	free((*attrs)->value);
	(*attrs)->value = xstrdup(value);
}

void topo_finish(struct topology *topo)
{
	u32 *first = xzalloc((topo->nr_nodes + 1) * sizeof(*first));

	free(topo->first_arc);
	topo->first_arc = first;
	topo->arcs = xreallocarray(topo->arcs, 2 * topo->nr_links, sizeof(*topo->arcs));
	for (u32 i = 0; i < topo->nr_links; i++) {
		first[topo->links[i].a]++;
		first[topo->links[i].b]++;
	}
	for (u32 n = 1; n <= topo->nr_nodes; n++)
		first[n] += first[n - 1];
	/* Each count now marks the end of a router's arcs, and filling backwards finds the start. */
	for (u32 i = topo->nr_links; i--;) {
		const struct topo_link *link = &topo->links[i];

		topo->arcs[--first[link->a]] = (struct topo_arc){ link->b, i };
		topo->arcs[--first[link->b]] = (struct topo_arc){ link->a, i };
	}
}
