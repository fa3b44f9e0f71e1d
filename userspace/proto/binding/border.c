// SPDX-License-Identifier: GPL-2.0
/*
 * No server hears from both ends of a move across a border or between the parts of a client, and no
 * domain may take a name from another. So a host's router looks the host up abroad. If it is found,
 * both routers are told, and each can see for itself whether it still has the host.
 */
#include "proto/binding/audit.h"
#include "proto/binding/border.h"
#include "proto/binding/host.h"
#include "proto/binding/lookup.h"
#include "proto/binding/parts.h"
#include "proto/binding/view.h"

void lm_border_rival(struct lm_binder *b, u64 id, u64 rival)
{
	const struct lm_host *host = lm_host_find(b, id);

	if (host && host->kind == LM_HOST_ATTACHED && rival != b->router->self.id)
		lm_raise_name(b->router, &(struct lm_name_event){ LM_NAME_HOST_ELSEWHERE,
								  .lost = { host->name, rival } });
}

static void answered(struct lm_binder *b, u64 id, const struct lm_record *record)
{
	if (record)
		lm_border_rival(b, id, record->owner.id);
}

struct survey {
	u64 id;
	u64 stamp;
};

static void add_domain(struct lm_binder *b, u16 domain, void *context)
{
	struct survey *survey = context;
	struct lm_globals_view view;
	struct lm_item stop;

	lm_view_globals(b, domain, &view);
	if (lm_view_replica(&view, survey->id, 0, &stop, NULL))
		survey->stamp += lm_view_stamp(b, &stop) ^ view.digest;
	array_free(&view.set);
}

static u64 stamp_of(struct lm_binder *b, const struct lm_host *host, u64 parts)
{
	struct survey survey = { host->id, parts };

	lm_view_domains(b, add_domain, &survey);
	/* Our own answer may have been out of the other router's reach, if it has changed. */
	return survey.stamp ? survey.stamp + host->slots[0].stamp + b->addr : 0;
}

void lm_border_audit(struct lm_binder *b)
{
	struct lm_lookup_request request = { .once = true, .abroad = true, .done = answered };
	unsigned int budget = LM_MAX_BORDER_LOOKUPS;
	u64 parts = lm_parts_stamp(b);
	struct lm_host *host;

	lm_map_for_each(host, &b->hosts->by_id) {
		u64 stamp = host->kind == LM_HOST_ATTACHED && host->active ?
				    stamp_of(b, host, parts) :
				    0;

		if (stamp && stamp != host->abroad &&
		    (!budget-- || lm_lookup_start(b, host->id, &request))) {
			lm_audit_soon(b);
			return;
		}
		host->abroad = stamp;
	}
}
