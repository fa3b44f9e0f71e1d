// SPDX-License-Identifier: GPL-2.0
/* Agglomeration: in each round, clusters pair off with the neighbours most tightly tied to them. */
#include "sim/schemes/common/cluster.h"

struct tie {
	u32 a, b;
	double strength;
};

struct round {
	const struct topology *topo;
	u32 limit; /* zero to absorb */
	u32 *cluster;
	u32 *size, *mate; /* by cluster */
	struct tie *ties;
};

static int by_ends(const void *left, const void *right)
{
	const struct tie *l = left, *r = right;

	if (l->a != r->a)
		return l->a < r->a ? -1 : 1;
	return (l->b > r->b) - (l->b < r->b);
}

static int by_strength(const void *left, const void *right)
{
	const struct tie *l = left, *r = right;

	if (l->strength != r->strength)
		return l->strength > r->strength ? -1 : 1;
	return by_ends(left, right);
}

/* A link counts for more at a router that has few, or leaves would be left out in the end. */
static double link_strength(const struct topology *topo, const struct topo_link *link)
{
	return 1.0 / topo_degree(topo, link->a) + 1.0 / topo_degree(topo, link->b);
}

static bool may_merge(const struct round *round, u32 a, u32 b)
{
	if (round->limit)
		return round->size[a] + round->size[b] <= round->limit;
	/* Every router saves an entry, and the members of each must learn those of the other. */
	return 2ULL * round->size[a] * round->size[b] < round->topo->nr_nodes;
}

static u32 find_ties(struct round *round)
{
	const struct topology *topo = round->topo;
	u32 count = 0, distinct = 0;

	for (const struct topo_link *l = topo->links; l < topo->links + topo->nr_links; l++) {
		u32 a = round->cluster[l->a], b = round->cluster[l->b];

		if (a != b && may_merge(round, a, b))
			round->ties[count++] =
				(struct tie){ min(a, b), max(a, b),
					      link_strength(topo, l) / round->size[a] /
						      round->size[b] };
	}
	qsort(round->ties, count, sizeof(*round->ties), by_ends);
	for (u32 i = 0; i < count; i++) {
		if (distinct && !by_ends(&round->ties[distinct - 1], &round->ties[i]))
			round->ties[distinct - 1].strength += round->ties[i].strength;
		else
			round->ties[distinct++] = round->ties[i];
	}
	qsort(round->ties, distinct, sizeof(*round->ties), by_strength);
	return distinct;
}

static bool pair_off(struct round *round)
{
	u32 nodes = round->topo->nr_nodes, count = find_ties(round);

	memset(round->mate, 0xff, nodes * sizeof(*round->mate));
	for (const struct tie *tie = round->ties; tie < round->ties + count; tie++) {
		bool swap = round->size[tie->a] < round->size[tie->b];
		u32 big = swap ? tie->b : tie->a, small = swap ? tie->a : tie->b;
		bool available =
			round->mate[big] == TOPO_NONE || (!round->limit && round->mate[big] == big);

		if (!available || round->mate[small] != TOPO_NONE || !may_merge(round, big, small))
			continue;
		round->mate[big] = big;
		round->mate[small] = big;
		round->size[big] += round->size[small];
	}
	for (u32 n = 0; n < nodes; n++)
		if (round->mate[round->cluster[n]] != TOPO_NONE)
			round->cluster[n] = round->mate[round->cluster[n]];
	return count;
}

void cluster_merge(const struct topology *topo, u32 limit, u32 *cluster)
{
	struct round round = {
		.topo = topo,
		.limit = limit,
		.cluster = cluster,
		.size = xzalloc(topo->nr_nodes * sizeof(u32)),
		.mate = xzalloc(topo->nr_nodes * sizeof(u32)),
		.ties = xzalloc((topo->nr_links + 1) * sizeof(struct tie)),
	};
	u32 *number = round.mate, count = 0;

	for (u32 n = 0; n < topo->nr_nodes; n++)
		round.size[cluster[n]]++;
	while (pair_off(&round))
		continue;

	/* The last round paired nobody, so every number is TOPO_NONE. */
	for (u32 n = 0; n < topo->nr_nodes; n++) {
		if (number[cluster[n]] == TOPO_NONE)
			number[cluster[n]] = count++;
		cluster[n] = number[cluster[n]];
	}
	free(round.size);
	free(round.mate);
	free(round.ties);
}

void cluster_absorb(const struct topology *topo, u32 *cluster)
{
	cluster_merge(topo, 0, cluster);
}
