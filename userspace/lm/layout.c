// SPDX-License-Identifier: GPL-2.0
/*
 * Places routers so that the distance between any two is near their distance in hops. Pair by pair,
 * the two are moved towards that distance, by steps that shrink from round to round. This is
 * stochastic gradient descent on the stress of the layout.
 */
#include <math.h>

#include "lm/picture.h"

#define ROUNDS 40
/* A round measures from at most so many routers, so that the work grows only with their number. */
#define MAX_SOURCES 256
/* In the last round, neighbours move by this share of their error. */
#define LAST_STEP 0.05f
#define UNREACHED UINT32_MAX

struct layout {
	struct vertex *vertices;
	u32 count;
	u32 *hops, *queue;
	u64 draws;
};

/* The same network always gives the same picture. */
static u32 draw(struct layout *layout, u32 below)
{
	return lm_mix(++layout->draws) % below;
}

/* Fills in the hops from @source, and returns the greatest. Other parts lie just beyond that. */
static u32 measure(struct layout *layout, u32 source)
{
	u32 *hops = layout->hops, *queue = layout->queue, queued = 0, most;

	memset(hops, 0xff, layout->count * sizeof(*hops));
	hops[source] = 0;
	queue[queued++] = source;
	for (u32 i = 0; i < queued; i++) {
		array_for_each(next, &layout->vertices[queue[i]].neighbors) {
			if (hops[*next] == UNREACHED) {
				hops[*next] = hops[queue[i]] + 1;
				queue[queued++] = *next;
			}
		}
	}
	most = hops[queue[queued - 1]];
	for (u32 i = 0; i < layout->count; i++)
		if (hops[i] == UNREACHED)
			hops[i] = max(most, lm_isqrt(layout->count)) + 1;
	return most;
}

static void relax(struct vertex *a, struct vertex *b, float hops, float step)
{
	float dx = a->x - b->x, dy = a->y - b->y, apart = sqrtf(dx * dx + dy * dy), share;

	if (apart == 0)
		return;
	share = min(step / (hops * hops), 1.0f) * (apart - hops) / (2 * apart);
	a->x -= share * dx;
	a->y -= share * dy;
	b->x += share * dx;
	b->y += share * dy;
}

static void run_round(struct layout *layout, float step)
{
	for (u32 n = 0; n < min(layout->count, (u32)MAX_SOURCES); n++) {
		u32 source = draw(layout, layout->count);

		measure(layout, source);
		for (u32 i = 0; i < layout->count; i++)
			if (i != source)
				relax(&layout->vertices[source], &layout->vertices[i],
				      layout->hops[i], step);
	}
}

static void move_to_origin(struct vertex *vertices, u32 count)
{
	float left = vertices->x, top = vertices->y;

	for (u32 i = 0; i < count; i++) {
		left = min(left, vertices[i].x);
		top = min(top, vertices[i].y);
	}
	for (u32 i = 0; i < count; i++) {
		vertices[i].x -= left;
		vertices[i].y -= top;
	}
}

void layout_place(struct vertex *vertices, u32 count)
{
	struct layout layout = { vertices, count, xreallocarray(NULL, count, sizeof(u32)),
				 xreallocarray(NULL, count, sizeof(u32)) };
	/* The first step is enough to put even the furthest pair right at once. */
	float width = 2 * measure(&layout, 0) + 1, step = width * width;
	float shrink = powf(LAST_STEP / step, 1.0f / (ROUNDS - 1));

	for (u32 i = 0; i < count; i++) {
		vertices[i].x = (float)draw(&layout, UINT16_MAX) / UINT16_MAX;
		vertices[i].y = (float)draw(&layout, UINT16_MAX) / UINT16_MAX;
	}
	for (int round = 0; round < ROUNDS; round++) {
		run_round(&layout, step);
		step *= shrink;
	}
	move_to_origin(vertices, count);
	free(layout.hops);
	free(layout.queue);
}
