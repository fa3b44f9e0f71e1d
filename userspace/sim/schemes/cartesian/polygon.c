// SPDX-License-Identifier: GPL-2.0
/* The routes that a router finds before any packet needs them: its polygon, and the level above. */
#include "sim/schemes/cartesian/cartesian.h"

/* For the neighbours to start, and to meet their own. */
#define START_DELAY (2 * SEC)
/* Changes are gathered for this long before the polygon is mended. */
#define MEND_DELAY (50 * MSEC)
/* It absorbs rounding where routers lie in a straight line. */
#define ANGLE_ERROR 1e-9
/* In widths of the network: so far off that progress depends on direction alone. */
#define HYPOTHETICAL_DISTANCE 1000

static int by_angle(const void *left, const void *right)
{
	const double *l = left, *r = right;

	return (*l > *r) - (*l < *r);
}

bool polygon_closed(const struct cart_router *router, double *gap)
{
	double *angles = xreallocarray(NULL, router->table.count + 1, sizeof(*angles));
	double widest = 0;
	u32 count = 0;

	array_for_each(entry, &router->table)
		if (entry->kind != ENTRY_UP_LEVEL)
			angles[count++] = atan2(entry->at.y - router->self.at.y,
						entry->at.x - router->self.at.x);
	qsort(angles, count, sizeof(*angles), by_angle);
	*gap = 0;
	for (u32 i = 0; i < count; i++) {
		double width = (i + 1 < count ? angles[i + 1] : angles[0] + 2 * M_PI) - angles[i];

		if (width > widest) {
			widest = width;
			*gap = angles[i] + width / 2;
		}
	}
	free(angles);
	return count && widest < M_PI - ANGLE_ERROR;
}

static void close_polygon(void *context, struct lm_timer *timer)
{
	struct cart_router *router = cart_router(context);
	double far = HYPOTHETICAL_DISTANCE * router->network->plane.width, gap;

	router->started = true;
	if (router->network->polygon && router->by_id.count && !polygon_closed(router, &gap))
		search_for_face(router, (struct point){ router->self.at.x + far * cos(gap),
							router->self.at.y + far * sin(gap) });
}

static void find_up_level(void *context, struct lm_timer *timer)
{
	struct cart_router *router = cart_router(context);
	struct flood flood = { .purpose = FLOOD_UP_LEVEL, .limit = router->network->flood_limit };

	if (isfinite(router->network->long_link))
		flood_start(router, &flood, TOPO_NONE);
}

/* Keeps the nearest few. */
void polygon_take_up_level(struct cart_router *router, const struct reply *reply)
{
	struct entry *farthest = NULL;
	u32 count = 0;

	table_add(router, ENTRY_UP_LEVEL, &reply->route, 0, reply->end);
	array_for_each(entry, &router->table) {
		if (entry->kind != ENTRY_UP_LEVEL)
			continue;
		count++;
		if (!farthest || entry->route.len >= farthest->route.len)
			farthest = entry;
	}
	if (count > router->network->uplinks)
		table_del(router, farthest);
}

void polygon_mend(struct cart_router *router, const struct entry *entry)
{
	if (router->started)
		rival_after(&router->rival,
			    entry->kind == ENTRY_UP_LEVEL ? &router->up_level : &router->polygon,
			    MEND_DELAY);
}

void polygon_announce_link(struct cart_router *router)
{
	struct flood flood = {
		.purpose = FLOOD_NEWS,
		.limit = router->network->flood_limit,
		.to = router->self,
	};

	if (!router->started)
		return;
	flood_start(router, &flood, TOPO_NONE);
	rival_after(&router->rival, &router->polygon, MEND_DELAY);
	rival_after(&router->rival, &router->up_level, MEND_DELAY);
}

/* The route back to the link's end is worth having if it is shorter, or covers an open side. */
void polygon_hear_news(struct cart_router *router, const struct flood *flood)
{
	struct point at = flood->to.at, self = router->self.at;
	struct route back = { .len = flood->trace.len };
	double gap;

	search_forget_outages(router);
	for (u32 i = 0; i < back.len; i++)
		back.hops[i] = flood->trace.hops[back.len - 1 - i];
	if (table_find(router, flood->to.router, ENTRY_SOURCE_ROUTE) ||
	    (router->network->polygon && !polygon_closed(router, &gap) &&
	     (at.x - self.x) * cos(gap) + (at.y - self.y) * sin(gap) > ANGLE_ERROR))
		table_add(router, ENTRY_SOURCE_ROUTE, &back, 0, at);
}

void polygon_init(struct cart_router *router)
{
	router->polygon.fn = close_polygon;
	router->up_level.fn = find_up_level;
	rival_after(&router->rival, &router->polygon, START_DELAY);
	rival_after(&router->rival, &router->up_level, START_DELAY);
}
