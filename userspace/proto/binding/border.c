// SPDX-License-Identifier: GPL-2.0
/*
 * No server hears from both ends of a move across a border, and no domain may take a name from
 * another. So a host's router looks the host up abroad. If it is found, both routers are told, and
 * each can see for itself whether it still has the host.
 */
#include "proto/binding/border.h"
#include "proto/binding/host.h"
#include "proto/binding/lookup.h"
#include "proto/binding/view.h"

void lm_border_rival(struct lm_binder *b, u64 id, u64 rival)
{
	const struct lm_host *host = lm_host_find(b, id);

	if (host && host->kind == LM_HOST_ATTACHED)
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

static void audit_host(struct lm_binder *b, struct lm_host *host)
{
	struct lm_lookup_request request = { .once = true, .abroad = true, .done = answered };
	struct survey survey = { host->id };

	lm_view_domains(b, add_domain, &survey);
	/* Our own answer may have been out of the other router's reach, if it has changed. */
	if (survey.stamp)
		survey.stamp += host->slots[0].stamp + b->addr;
	if (survey.stamp == host->abroad ||
	    (survey.stamp && lm_lookup_start(b, host->id, &request)))
		return;
	host->abroad = survey.stamp;
}

void lm_border_audit(struct lm_binder *b)
{
	struct lm_host *host;

	lm_map_for_each(host, &b->hosts->by_id)
		if (host->kind == LM_HOST_ATTACHED && host->active)
			audit_host(b, host);
}
