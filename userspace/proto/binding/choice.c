// SPDX-License-Identifier: GPL-2.0
/*
 * A candidate's hash is a uniform u in (0, 1), and the least -log(u) / weight wins. Each then
 * wins in proportion to its weight, and a change moves names only to or from the one that
 * changed. It is all done in integers, because floating point differs between machines.
 */
#include "proto/binding/choice.h"

/* The precision of a logarithm is part of the protocol, since all routers must agree. */
#define FRACTION_BITS 24

u32 lm_choice_weight(const struct lm_advert *advert)
{
	u32 weight = advert->weight;
	int spare;

	if (weight && (advert->flags & (LM_ADVERT_CHILDLESS | LM_ADVERT_WEAK)))
		weight--;
	if (!weight || !lm_advert_addr(advert))
		return 0;
	spare = max(32 - __builtin_clz(weight) - LM_CHOICE_WEIGHT_BITS, 0);
	return weight >> spare << spare;
}

/* -log2(x / 2^32) in fixed point: each squaring yields one bit. */
static u64 minus_log(u32 x)
{
	unsigned int zeroes = __builtin_clz(x);
	u64 mantissa = x << zeroes, fraction = 0;

	for (int i = 0; i < FRACTION_BITS; i++) {
		u64 bit;

		mantissa = mantissa * mantissa >> 31;
		bit = mantissa >> 32;
		mantissa >>= bit;
		fraction = fraction << 1 | bit;
	}
	return ((u64)(zeroes + 1) << FRACTION_BITS) - fraction;
}

struct lm_draw lm_draw_start(u64 name, u64 chooser, unsigned int slot)
{
	/* Tiers share a draw, so that a landmark which wins two of them has one server. */
	return (struct lm_draw){ lm_mix(lm_mix(name + min(slot, (u32)LM_REPLICAS)) ^ chooser) };
}

bool lm_draw_offer(struct lm_draw *draw, u64 id, u32 weight)
{
	u32 x = lm_mix(draw->seed ^ id) >> 32 | 1;
	u64 best = draw->cost * weight, cost;

	/* 1 - u is less than -log2(u), which spares a hub nearly all its logarithms. */
	if (!weight || (u64)(~x >> (32 - FRACTION_BITS)) * draw->weight > best)
		return false;
	cost = minus_log(x);
	if (draw->weight &&
	    (cost * draw->weight > best || (cost * draw->weight == best && id >= draw->id)))
		return false;
	*draw = (struct lm_draw){ draw->seed, id, cost, weight };
	return true;
}

/* The picks of the lower replicas. */
struct picks {
	const struct lm_candidate *of[LM_REPLICAS];
};

/* Whether every router below @candidate may already hold a replica. */
static bool used_up(const struct picks *picks, const struct lm_candidate *candidate)
{
	u32 taken = 0;

	if (!picks || candidate->weight > LM_REPLICAS)
		return false;
	for (int i = 0; i < LM_REPLICAS; i++)
		taken += picks->of[i] == candidate;
	return taken >= candidate->weight;
}

static const struct lm_candidate *best_of(const struct lm_candidates *set, struct lm_draw draw,
					  const struct picks *except)
{
	const struct lm_candidate *best = NULL;

	for (u32 i = 0; i < set->count; i++)
		if (!used_up(except, &set->items[i]) &&
		    lm_draw_offer(&draw, set->items[i].peer.id, set->items[i].weight))
			best = &set->items[i];
	return best;
}

static const struct lm_candidate *pick(const struct lm_candidates *set, struct lm_draw draw,
				       const struct picks *picks, bool *crowded)
{
	const struct lm_candidate *first = best_of(set, draw, NULL);

	if (!first || !used_up(picks, first))
		return first;
	*crowded = true;
	return best_of(set, draw, picks) ?: first;
}

const struct lm_candidate *lm_choose(const struct lm_candidates *set, u64 name, u64 chooser,
				     struct lm_step *step, bool *crowded)
{
	unsigned int lower = step->slot < LM_REPLICAS ? step->slot : 0;
	const struct lm_candidate *chosen;
	struct picks picks = {};
	bool ignored, displaced = false;

	for (unsigned int i = 0; i < lower; i++)
		if (step->group >> i & 1)
			picks.of[i] = pick(set, lm_draw_start(name, chooser, i), &picks, &ignored);
	chosen = pick(set, lm_draw_start(name, chooser, step->slot), &picks, &displaced);
	if (crowded)
		*crowded = displaced;
	step->group = 0;
	for (unsigned int i = 0; i < lower; i++)
		step->group |= (picks.of[i] == chosen) << i;
	return chosen;
}
