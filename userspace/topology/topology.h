/* SPDX-License-Identifier: GPL-2.0 */
/* A network's routers and links, from a file or a generator, for lmsim and lmlab. */
#ifndef LM_TOPOLOGY_TOPOLOGY_H
#define LM_TOPOLOGY_TOPOLOGY_H

#include <stdio.h>

#include "util/map.h"

#define TOPO_MAX_NODES 1000000
#define TOPO_MAX_LINKS 8000000
#define TOPO_MAX_FILE_BYTES (256 << 20)
#define TOPO_MAX_ID 255
/* In a file for containerlab, the label of a container that is only a switch. */
#define TOPO_SEGMENT_LABEL "landmark-segment"
/* No router, link or segment; and the distance to a router that cannot be reached. */
#define TOPO_NONE 0xffffffffU

/* Whatever else the file says about a router or a link, as text: "domain", "Country", "type". */
struct topo_attr {
	struct topo_attr *next;
	char *key, *value;
};

struct topo_node {
	char *id; /* unique, valid UTF-8, without control characters */
	char *label; /* or NULL; need not be unique */
	const char *name; /* its label if that is its own, and else its id */
	char *host; /* the name made fit for a host: "koln" for Köln */
	char *plain_host; /* the same from its id, and from only the ASCII in that: "n12" for 12 */
	double x, y;
	bool placed; /* it has @x and @y */
	struct topo_attr *attrs;
};

/* Two routers that hear each other. No pair has two links, and no router is linked to itself. */
struct topo_link {
	u32 a, b; /* source and target, as first given; undirected GML keeps no order */
	u32 segment; /* TOPO_NONE for a cable of their own */
	double cost; /* the file's, or zero if it gave none */
	struct topo_attr *attrs;
};

/* A hub or a radio channel: one interface on each member. Every pair of them is a link too. */
struct topo_segment {
	char *name;
	u32 *members;
	u32 nr_members;
};

struct topo_arc {
	u32 peer;
	u32 link;
};

struct topology {
	char *name; /* the file's path or the generator */
	struct topo_node *nodes;
	struct topo_link *links;
	struct topo_segment *segments;
	u32 nr_nodes, nr_links, nr_segments;
	const char *encoding; /* the caller's, for scenarios too; or NULL */
	bool geographic; /* x is longitude and y latitude, in degrees */
	/* For topo_note(). */
	u32 duplicate_links, duplicate_nodes, self_loops, undeclared_nodes, bad_costs, twin_ids;
	u32 empty_groups, linked_groups;
	char **remarks;
	u32 nr_remarks;

	/* Router n's arcs run from first_arc[n] up to first_arc[n + 1]. */
	struct topo_arc *arcs;
	u32 *first_arc;
	struct lm_map by_id, by_pair;
	struct json_t *by_name;
};

/*
 * @spec is a file, in any format that detect.c lists, or a generator:
 * grid:WxH, line:N, ring:N, star:N, lan:N (one segment), tree:N[:FANOUT], disk:N[:SEED] and others.
 * A message about a file gives its name, the line and the cause.
 */
int topo_load(const char *spec, struct topology **topo, struct lm_error *err);
/* The same, with the encoding that a file has if it is not Unicode. */
int topo_load_encoded(const char *spec, const char *encoding, struct topology **topo,
		      struct lm_error *err);
void topo_free(struct topology *topo);
/* Says on @out, after "@program: ", what was guessed, merged or added while loading, if anything. */
void topo_note(const struct topology *topo, const char *program, FILE *out);
/* An edge list that topo_load() reads back whole, and other tools read the links of. */
void topo_write(const struct topology *topo, FILE *out);

/* These return TOPO_NONE if there is none. What a user has typed may be an id or any name. */
u32 topo_lookup(const struct topology *topo, const char *word);
u32 topo_find(const struct topology *topo, const char *id);
u32 topo_find_link(const struct topology *topo, u32 a, u32 b);
/* Splits [NODE:]KEY=VALUE. *@node is TOPO_NONE if it names none. */
int topo_split_setting(const struct topology *topo, const char *text, u32 *node,
		       const char **setting, struct lm_error *err);
/* NULL if absent. Keys match without regard to case. */
const char *topo_attr(const struct topo_attr *attrs, const char *key);

static inline u32 topo_degree(const struct topology *topo, u32 node)
{
	return topo->first_arc[node + 1] - topo->first_arc[node];
}

#define topo_for_each_arc(arc, topo, node)                                        \
	for (const struct topo_arc *arc = (topo)->arcs + (topo)->first_arc[node]; \
	     arc < (topo)->arcs + (topo)->first_arc[(node) + 1]; arc++)

/*
 * Fills @hops, one for each router, with the fewest hops from @source, and returns how many
 * routers it reached. @usable has a flag for each link, or is NULL for all.
 */
u32 topo_distances(const struct topology *topo, u32 source, const bool *usable, u32 *hops);
/* Numbers the connected parts from zero in @part, and returns how many there are. */
u32 topo_components(const struct topology *topo, const bool *usable, u32 *part);
/* Cuts the graph into @count connected parts of like size; more if it is in pieces already. */
u32 topo_split(const struct topology *topo, u32 count, u32 *part);

/* Building one by hand: topo_new(), any of the four that follow it, then topo_finish(). */
struct topology *topo_new(const char *name);
/* Finds or adds a router. Returns its index, or a negative errno. */
int topo_add_node(struct topology *topo, const char *id, struct lm_error *err);
/* Returns the link's index, -ELOOP for a self-loop, which is counted and harmless, or -E2BIG. */
int topo_add_link(struct topology *topo, u32 a, u32 b, double cost, struct lm_error *err);
int topo_add_segment(struct topology *topo, const char *name, const u32 *members, u32 count,
		     struct lm_error *err);
void topo_set_attr(struct topo_attr **attrs, const char *key, const char *value);
void topo_finish(struct topology *topo);
/* Gives routers their names and host names, once, from their ids and labels. */
void topo_name_nodes(struct topology *topo);
void topo_free_attrs(struct topo_attr *attrs);

#endif
