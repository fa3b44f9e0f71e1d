// SPDX-License-Identifier: GPL-2.0
/* Who ought to reach whom, worked out from the record alone, to judge the agents by. */
#include "lab/lab.h"

/* A first ping and its answer may each wait for a lookup, and so cross a link six times. */
#define CROSSINGS 6
/* No path takes every link of a large lab, and a lost ping is waited for to the end. */
#define MAX_SLOWNESS (30 * SEC)

static bool same_keys(const struct lab_router *a, const struct lab_router *b)
{
	if (!a->key_file || !b->key_file)
		return a->key_file == b->key_file;
	return !strcmp(a->key_file, b->key_file);
}

bool lab_link_works(const struct lab *lab, const struct lab_link *link)
{
	const struct lab_router *a = &lab->routers[link->end[0]], *b = &lab->routers[link->end[1]];

	return link->fault.state == LAB_LINK_UP && link->fault.loss[0] < SHAPE_ALL_LOST &&
	       link->fault.loss[1] < SHAPE_ALL_LOST && a->pid && b->pid && same_keys(a, b);
}

u64 lab_slowness(const struct lab *lab)
{
	u64 sum = 0;

	for (u32 l = 0; l < lab->nr_links; l++)
		sum += lab->links[l].shape.delay;
	return min(CROSSINGS * sum, MAX_SLOWNESS);
}

static bool may_pass(const struct lab_router *source, const struct lab_router *from,
		     const struct lab_router *to, bool inside)
{
	if (from->client && from != source)
		return false;
	if (from->domain == to->domain)
		return true;
	return !inside && (from->transit || from->domain == source->domain);
}

/* Breadth first; with @inside, never leaving the source's domain. */
static void search(const struct lab *lab, u32 source, bool inside, u16 *hops)
{
	u32 *queue = xzalloc(lab->nr_routers * sizeof(*queue)), head = 0, tail = 0;

	memset(hops, 0xff, lab->nr_routers * sizeof(*hops));
	hops[source] = 0;
	queue[tail++] = source;
	while (head < tail) {
		u32 at = queue[head++];

		for (u32 i = lab->first[at]; i < lab->first[at + 1]; i++) {
			const struct lab_link *link = &lab->links[lab->incident[i]];
			u32 far = lab_far_end(link, at);

			if (hops[far] != LAB_UNREACHABLE || !lab_link_works(lab, link) ||
			    !may_pass(&lab->routers[source], &lab->routers[at], &lab->routers[far],
				      inside))
				continue;
			hops[far] = hops[at] + 1;
			queue[tail++] = far;
		}
	}
	free(queue);
}

void lab_distances(const struct lab *lab, u32 from, u16 *hops)
{
	u16 *inside = xzalloc(lab->nr_routers * sizeof(*inside));

	search(lab, from, false, hops);
	search(lab, from, true, inside);
	for (u32 r = 0; r < lab->nr_routers; r++)
		if (lab->routers[r].domain == lab->routers[from].domain)
			hops[r] = inside[r];
	free(inside);
}
