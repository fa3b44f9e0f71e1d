// SPDX-License-Identifier: GPL-2.0
#include "proto/internal.h"

#define EAGER_HELLOS 3

/* Links share a beat, so that an idle router wakes once an interval to send, not once a link. */
static u64 next_hello(struct lm_core *core, struct lm_link *link)
{
	u64 interval = core->r.settings.hello_ms * MSEC, now = core->r.now;
	u64 *beat = &core->hello_beat;

	if (link->eager) {
		interval >>= link->eager--;
		return now + interval - lm_random(core) % (interval / 8);
	}
	if (*beat <= now || *beat > now + interval)
		*beat = now + interval - lm_random(core) % (interval / 8);
	return *beat;
}

static void hello_due(void *context, struct lm_timer *timer)
{
	static const u8 broadcast[6] = { 0xff, 0xff, 0xff, 0xff, 0xff, 0xff };
	struct lm_link *link = container_of(timer, struct lm_link, hello);
	struct lm_core *core = context;
	u8 space[LM_MAX_FRAME];
	struct lm_writer w = lm_frame_begin(core, space, LM_FRAME_HELLO);

	if (core->phase == LM_PHASE_LEFT)
		return;
	lm_put(&w, link->hello_seq++, 2);
	lm_put(&w, core->r.settings.hello_ms, 2);
	lm_put(&w, link->generation, 1);
	lm_frame_send(core, link, broadcast, &w, ++core->hello_counter);
	lm_timer_set(&core->r.timers, timer, next_hello(core, link));
}

static void link_stop(struct lm_core *core, struct lm_link *link)
{
	struct lm_neighbor *n;

	lm_timer_cancel(&core->r.timers, &link->hello);
	list_for_each_entry(n, &link->neighbors, node)
		lm_neighbor_down(core, n);
}

static struct lm_link *link_new(struct lm_core *core, const struct lm_link_config *config)
{
	struct lm_link *link = xzalloc(sizeof(*link));

	list_init(&link->neighbors);
	link->hello.fn = hello_due;
	/* A link that is made again must not look like the old one to those who remember it. */
	link->generation = lm_random(core);
	for (int i = 0; i < LM_TROUBLES; i++)
		link->trouble[i] = LM_NEVER;
	lm_map_put(&core->links, config->ifindex, link);
	return link;
}

static void link_free(struct lm_core *core, struct lm_link *link)
{
	struct lm_neighbor *n, *next;

	list_for_each_entry_safe(n, next, &link->neighbors, node)
		lm_neighbor_free(core, n);
	lm_timer_cancel(&core->r.timers, &link->hello);
	lm_map_clear(&link->stations);
	free(link);
}

int lm_core_link_set(struct lm_core *core, u64 now, const struct lm_link_config *config)
{
	struct lm_link *link = lm_map_get(&core->links, config->ifindex);
	struct lm_neighbor *n;
	bool moved;

	core->r.now = now;
	if (!link && core->links.count >= LM_MAX_LINKS)
		return -ENOSPC;
	if (!link)
		link = link_new(core, config);
	moved = memcmp(link->config.mac, config->mac, sizeof(config->mac));
	link->config = *config;
	if (moved || !lm_link_usable(link))
		link_stop(core, link);
	if (lm_link_usable(link) && !lm_timer_pending(&link->hello)) {
		link->eager = EAGER_HELLOS;
		lm_after(core, &link->hello, 0);
	}
	list_for_each_entry(n, &link->neighbors, node)
		lm_cost_review(core, n);
	return 0;
}

void lm_core_link_del(struct lm_core *core, u64 now, u32 ifindex)
{
	struct lm_link *link = lm_map_del(&core->links, ifindex);

	core->r.now = now;
	if (!link)
		return;
	link->config.up = false;
	link_stop(core, link);
	link_free(core, link);
}

void lm_links_hurry(struct lm_core *core)
{
	struct lm_link *link;

	lm_map_for_each(link, &core->links)
		if (lm_link_usable(link))
			lm_after(core, &link->hello, 0);
}

void lm_links_stop(struct lm_core *core)
{
	struct lm_link *link;

	lm_map_for_each(link, &core->links)
		link_stop(core, link);
}

void lm_links_free(struct lm_core *core)
{
	struct lm_link *link;

	lm_map_for_each(link, &core->links)
		link_free(core, link);
	lm_map_clear(&core->links);
}

void lm_core_links(const struct lm_core *core,
		   void (*fn)(void *context, const struct lm_link_info *link), void *context)
{
	const struct lm_neighbor *n;
	const struct lm_link *link;

	lm_map_for_each(link, &core->links) {
		struct lm_link_info info = { .config = link->config };

		memcpy(info.trouble, link->trouble, sizeof(info.trouble));
		if (link->config.mtu < LM_MIN_MTU)
			info.trouble[LM_TROUBLE_MTU] = core->r.now;
		list_for_each_entry(n, &link->neighbors, node)
			info.neighbors += n->state == LM_NEIGHBOR_UP;
		fn(context, &info);
	}
}
