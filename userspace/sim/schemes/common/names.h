/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Hierarchical names, such as basser.cs.su.oz, for regions and for areas. A number stands for a
 * name's text, so a router learns nothing here that it could not read from the name itself.
 */
#ifndef LM_SIM_SCHEMES_NAMES_H
#define LM_SIM_SCHEMES_NAMES_H

#include "sim/engine/scheme.h"
#include "util/array.h"

#define NAME_ROOT 0 /* the whole network, written "." */
#define NAME_NONE TOPO_NONE
/* A router's name has at most this many labels. */
#define NAME_MAX_DEPTH 8

struct name {
	char *text;
	u32 parent; /* a lower number; NAME_NONE for the root */
	u32 depth;
	u32 routers; /* inside it */
	u32 router; /* that has this name, or TOPO_NONE for a region */
};

/* Zeroed, with the settings filled in, it is ready for names_assign(). */
struct names {
	char *source; /* names=, or NULL to choose */
	u32 levels; /* of clustering; routers are the lowest */
	u32 cluster_size; /* the most routers in a lowest cluster; zero to choose */

	ARRAY(struct name) all;
	u32 *of_router; /* NULL until they are assigned */
	struct lm_map by_text;
	char how[128]; /* where they came from, for the user */
};

#define NAMES_HELP "auto, cluster, id, label, or attributes of the routers such as City.Country"
#define LEVELS_HELP "levels in a clustered hierarchy, counting routers (default 2)"

int names_set_source(struct names *names, const char *value);
int names_assign(struct names *names, const struct topology *topo, struct lm_error *err);
void names_free(struct names *names);
/* A region's name, a router's name or a router's id; or NAME_NONE. */
u32 names_find(const struct names *names, const struct topology *topo, const char *text);
/* The smallest region that holds both. */
u32 name_common(const struct names *names, u32 a, u32 b);

static inline const char *name_text(const struct names *names, u32 name)
{
	return names->all.items[name].text;
}

static inline u32 name_parent(const struct names *names, u32 name)
{
	return names->all.items[name].parent;
}

static inline u32 name_depth(const struct names *names, u32 name)
{
	return names->all.items[name].depth;
}

/* The last @depth labels of @name, or all of it if it has fewer. */
static inline u32 name_suffix(const struct names *names, u32 name, u32 depth)
{
	while (name_depth(names, name) > depth)
		name = name_parent(names, name);
	return name;
}

/* A name is within itself. */
static inline bool name_within(const struct names *names, u32 name, u32 region)
{
	return region == NAME_ROOT || name_suffix(names, name, name_depth(names, region)) == region;
}

/* Two bytes for each label, as in a Landmark address, so that long words are no handicap. */
static inline size_t name_wire_len(const struct names *names, u32 name)
{
	return 1 + 2 * name_depth(names, name);
}

#endif
