// SPDX-License-Identifier: GPL-2.0
/*
 * Handovers, rechecks and news of a loss repair most bindings at once, but each is a message that
 * can be missed. The audit relies on none of them. With each update an owner notes a stamp of the
 * global that it chose and of that global's generation. When the network has been quiet for a
 * moment it chooses again, and repeats any update whose stamp is no longer the same.
 *
 * So the last update of each replica is sent after the last change that could concern it, and is
 * repeated until it is acknowledged. While nothing changes, nothing is sent.
 */
#include "proto/binding/audit.h"
#include "proto/binding/border.h"
#include "proto/binding/host.h"
#include "proto/binding/view.h"

struct lm_audit {
	struct lm_binder *binder;
	struct lm_timer timer;
	u64 latest; /* a network that is never quiet is audited all the same */
};

static unsigned int outdated_replicas(const struct lm_binder *b, const struct lm_globals_view *view,
				      const struct lm_host *host)
{
	unsigned int outdated = 0;
	struct lm_item stop;

	lm_for_each_slot(i, host->active & LM_REPLICA_SLOTS)
		if (lm_view_replica(view, host->id, i, &stop, NULL) &&
		    host->slots[i].stamp != lm_view_stamp(b, &stop))
			outdated |= 1U << i;
	return outdated;
}

static void audit(void *unused, struct lm_timer *timer)
{
	struct lm_binder *b = container_of(timer, struct lm_audit, timer)->binder;
	struct lm_globals_view view;
	struct lm_host *host;

	/* The review that is due will ask for another audit. */
	if (!b->addr || b->addr != b->router->self.addr)
		return;
	lm_view_globals(b, b->router->settings.domain, &view);
	lm_map_for_each(host, &b->hosts->by_id) {
		unsigned int outdated = outdated_replicas(b, &view, host);

		b->router->count[LM_COUNT_AUDITED] += __builtin_popcount(outdated);
		/* An update that has had no answer may have been lost to the same change. */
		if (outdated)
			lm_host_update(b, host, outdated, 0);
		else
			lm_host_retry(b, host);
	}
	array_free(&view.set);
	lm_border_audit(b);
}

void lm_audit_soon(struct lm_binder *b)
{
	struct lm_audit *a = b->audit;

	if (!lm_timer_pending(&a->timer))
		a->latest = b->router->now + LM_AUDIT_LATEST;
	lm_arm_at(b->router, &a->timer, min(b->router->now + LM_AUDIT_QUIET, a->latest));
}

bool lm_audit_settled(const struct lm_binder *b)
{
	return !lm_timer_pending(&b->audit->timer);
}

void lm_audit_init(struct lm_binder *b)
{
	b->audit = xzalloc(sizeof(*b->audit));
	b->audit->binder = b;
	b->audit->timer.fn = audit;
}

void lm_audit_free(struct lm_binder *b)
{
	lm_disarm(b->router, &b->audit->timer);
	free(b->audit);
}
