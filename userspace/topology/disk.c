// SPDX-License-Identifier: GPL-2.0
/*
 * Unit-disk graphs. The points are those of Python's random.Random(seed).uniform(), x and then y,
 * so that a script can rebuild the graph without this code.
 */
#include <math.h>

#include "topology/generate.h"
#include "topology/grid.h"

/* The mean, as in the L+ paper. */
#define RADIOS_IN_RANGE 10
/* These, and the bare constants below, are those that define the generator. */
#define MT_WORDS 624
#define MT_MIDDLE 397

/* MT19937, seeded by an array as Matsumoto and Nishimura's 2002 version is. */
struct twister {
	u32 word[MT_WORDS];
	unsigned int next;
};

static u32 scramble(const struct twister *mt, unsigned int i, u32 factor)
{
	return (mt->word[i - 1] ^ mt->word[i - 1] >> 30) * factor;
}

static unsigned int seed_step(struct twister *mt, unsigned int i)
{
	if (++i < MT_WORDS)
		return i;
	mt->word[0] = mt->word[MT_WORDS - 1];
	return 1;
}

static void twister_seed(struct twister *mt, u32 seed)
{
	unsigned int at = 1;

	mt->word[0] = 19650218;
	for (unsigned int i = 1; i < MT_WORDS; i++)
		mt->word[i] = scramble(mt, i, 1812433253) + i;
	for (unsigned int i = 0; i < MT_WORDS; i++, at = seed_step(mt, at))
		mt->word[at] = (mt->word[at] ^ scramble(mt, at, 1664525)) + seed;
	for (unsigned int i = 1; i < MT_WORDS; i++, at = seed_step(mt, at))
		mt->word[at] = (mt->word[at] ^ scramble(mt, at, 1566083941)) - at;
	mt->word[0] = 0x80000000;
	mt->next = 0;
}

static u32 twister_next(struct twister *mt)
{
	unsigned int i = mt->next;
	u32 y = (mt->word[i] & 0x80000000) | (mt->word[(i + 1) % MT_WORDS] & 0x7fffffff);

	y = mt->word[(i + MT_MIDDLE) % MT_WORDS] ^ y >> 1 ^ (y & 1 ? 0x9908b0df : 0);
	mt->word[i] = y;
	mt->next = (i + 1) % MT_WORDS;
	y ^= y >> 11;
	y ^= y << 7 & 0x9d2c5680;
	y ^= y << 15 & 0xefc60000;
	return y ^ y >> 18;
}

static double twister_unit(struct twister *mt)
{
	u64 high = twister_next(mt) >> 5;

	return (high << 26 | twister_next(mt) >> 6) * 0x1p-53;
}

/* Links routers that are one unit apart or less, looking only in the cells round each. */
static int link_in_range(struct topology *topo, double side, struct lm_error *err)
{
	u32 width = (u32)side + GRID_BORDER, *next = xzalloc(topo->nr_nodes * sizeof(*next));
	u32 *cells = xzalloc(width * width * sizeof(*cells));
	int ret = 0;

	for (u32 i = 0; i < topo->nr_nodes && ret >= 0; i++) {
		const struct topo_node *a = &topo->nodes[i];
		u32 home = ((u32)a->y + 1) * width + (u32)a->x + 1;

		for (u32 k = 0; k < GRID_BLOCK; k++) {
			u32 cell = home + grid_offset(k, width);

			for (u32 j = cells[cell]; j-- && ret >= 0; j = next[j])
				if (hypot(a->x - topo->nodes[j].x, a->y - topo->nodes[j].y) <= 1)
					ret = topo_add_link(topo, j, i, 0, err);
		}
		next[i] = cells[home];
		cells[home] = i + 1;
	}
	free(cells);
	free(next);
	return min(ret, 0);
}

/* Routers keep their ids, so some numbers are missing. */
static void copy_largest_part(struct topology *topo, const struct topology *all)
{
	u32 *part = xzalloc(all->nr_nodes * sizeof(*part));
	u32 parts = topo_components(all, NULL, part), best = 0;
	u32 *size = xzalloc(parts * sizeof(*size));

	for (u32 n = 0; n < all->nr_nodes; n++)
		size[part[n]]++;
	for (u32 i = 1; i < parts; i++)
		best = size[i] > size[best] ? i : best;
	for (u32 n = 0; n < all->nr_nodes; n++) {
		const struct topo_node *node = &all->nodes[n];

		part[n] = part[n] == best ? (u32)topo_add_node(topo, node->id, NULL) : TOPO_NONE;
		if (part[n] != TOPO_NONE)
			generate_place(topo, part[n], node->x, node->y);
	}
	for (u32 i = 0; i < all->nr_links; i++)
		if (part[all->links[i].a] != TOPO_NONE)
			topo_add_link(topo, part[all->links[i].a], part[all->links[i].b], 0, NULL);
	free(size);
	free(part);
}

int generate_disk(struct topology *topo, const u32 *args, struct lm_error *err)
{
	double side = sqrt(args[0] * M_PI / RADIOS_IN_RANGE);
	struct topology *all = topo_new("");
	struct twister mt;
	int ret;

	twister_seed(&mt, args[1]);
	generate_nodes(all, args[0]);
	for (u32 i = 0; i < args[0]; i++) {
		double x = side * twister_unit(&mt);

		generate_place(all, i, x, side * twister_unit(&mt));
	}
	ret = link_in_range(all, side, err);
	if (!ret) {
		topo_finish(all);
		copy_largest_part(topo, all);
	}
	topo_free(all);
	return ret;
}
