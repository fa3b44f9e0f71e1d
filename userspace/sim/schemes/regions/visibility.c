// SPDX-License-Identifier: GPL-2.0
/*
 * What a careful administrator would declare. The paper requires each region's backbone to be
 * connected; with `redundant`, they stay so after any one failure that leaves the region itself connected.
 */
#include "sim/schemes/regions/regions.h"

struct survey {
	const struct names *names;
	const struct topology *topo;
	u32 *visibility;
	bool redundant;
	bool *fixed; /* the user chose its visibility */

	u32 region; /* whose routers are being joined to its parent's backbone */
	ARRAY(u32) members;
	u32 failed_router, failed_link; /* supposed, or TOPO_NONE */
	u32 *search, *previous; /* by router */
	u32 searches;
	ARRAY(u32) joined, nearby;
};

static bool is_hub(const struct survey *s, u32 router)
{
	return name_depth(s->names, s->visibility[router]) < name_depth(s->names, s->region);
}

static bool may_cross(const struct survey *s, const struct topo_arc *arc)
{
	return arc->link != s->failed_link && arc->peer != s->failed_router &&
	       s->search[arc->peer] != s->searches &&
	       name_within(s->names, s->names->of_router[arc->peer], s->region) &&
	       (is_hub(s, arc->peer) || !s->fixed[arc->peer]);
}

/* Makes hubs of the routers by which the search came to @router. */
static void promote_path(struct survey *s, u32 router)
{
	for (; !is_hub(s, router); router = s->previous[router])
		s->visibility[router] = name_parent(s->names, s->region);
}

/* Spreads from @hub through other hubs where it can, and through as few other routers as it must. */
static void join_from(struct survey *s, u32 hub)
{
	u32 next_joined = 0, next_nearby = 0;

	s->joined.count = 0;
	s->nearby.count = 0;
	s->search[hub] = s->searches;
	array_add(&s->joined, hub);
	while (next_joined < s->joined.count || next_nearby < s->nearby.count) {
		u32 router = next_joined < s->joined.count ? s->joined.items[next_joined++] :
							     s->nearby.items[next_nearby++];

		topo_for_each_arc(arc, s->topo, router) {
			if (!may_cross(s, arc))
				continue;
			s->search[arc->peer] = s->searches;
			s->previous[arc->peer] = router;
			if (is_hub(s, arc->peer)) {
				promote_path(s, router);
				array_add(&s->joined, arc->peer);
			} else {
				array_add(&s->nearby, arc->peer);
			}
		}
	}
}

static void join_hubs(struct survey *s, u32 failed_router, u32 failed_link)
{
	s->failed_router = failed_router;
	s->failed_link = failed_link;
	s->searches++;
	array_for_each(member, &s->members)
		if (is_hub(s, *member) && *member != failed_router &&
		    s->search[*member] != s->searches)
			join_from(s, *member);
}

static void join_region(struct survey *s, u32 region)
{
	ARRAY(u32) hubs = {};

	s->region = region;
	s->members.count = 0;
	for (u32 n = 0; n < s->topo->nr_nodes; n++)
		if (name_within(s->names, s->names->of_router[n], region))
			array_add(&s->members, n);
	join_hubs(s, TOPO_NONE, TOPO_NONE);
	if (!s->redundant)
		return;

	array_for_each(member, &s->members)
		if (is_hub(s, *member))
			array_add(&hubs, *member);
	/* With every member a hub, as is usual near a big one, there is nobody left to promote. */
	for (u32 i = 0; i < hubs.count && hubs.count < s->members.count; i++) {
		join_hubs(s, hubs.items[i], TOPO_NONE);
		topo_for_each_arc(arc, s->topo, hubs.items[i])
			if (arc->peer > hubs.items[i] && is_hub(s, arc->peer) &&
			    name_within(s->names, s->names->of_router[arc->peer], region))
				join_hubs(s, TOPO_NONE, arc->link);
	}
	free(hubs.items);
}

/* A router is visible wherever one of its links leads. */
static u32 least_visibility(const struct survey *s, u32 router)
{
	u32 region = name_parent(s->names, s->names->of_router[router]);

	topo_for_each_arc(arc, s->topo, router)
		region = name_common(s->names, region, s->names->of_router[arc->peer]);
	return region;
}

void visibility_choose(const struct names *names, const struct topology *topo, bool redundant,
		       u32 *visibility)
{
	struct survey s = {
		.names = names,
		.topo = topo,
		.visibility = visibility,
		.redundant = redundant,
		.fixed = xzalloc(topo->nr_nodes * sizeof(bool)),
		.search = xzalloc(topo->nr_nodes * sizeof(u32)),
		.previous = xzalloc(topo->nr_nodes * sizeof(u32)),
	};

	for (u32 n = 0; n < topo->nr_nodes; n++) {
		s.fixed[n] = visibility[n] != NAME_NONE;
		if (!s.fixed[n])
			visibility[n] = least_visibility(&s, n);
	}
	/* A region comes before those within it, whose backbones must join up its hubs too. */
	for (u32 name = NAME_ROOT + 1; name < names->all.count; name++)
		if (names->all.items[name].routers > 2)
			join_region(&s, name);
	free(s.fixed);
	free(s.search);
	free(s.previous);
	free(s.members.items);
	free(s.joined.items);
	free(s.nearby.items);
}
