// SPDX-License-Identifier: GPL-2.0
/* The names that are attached to this router (hosts[] in section 7.2.1). */
#include "proto/binding/adjacent.h"
#include "proto/binding/audit.h"
#include "proto/binding/host.h"
#include "proto/binding/tenant.h"
#include "proto/binding/standby.h"

void lm_host_publish(struct lm_binder *b, const struct lm_host *host, bool present)
{
	if (host->name)
		b->router->ops->host(b->router->context, host->id, present);
}

struct lm_host *lm_host_find(const struct lm_binder *b, u64 id)
{
	struct lm_host *host = lm_map_get(&b->hosts->by_id, id);

	return host && !host->yielded ? host : NULL;
}

static void claim(struct lm_binder *b, struct lm_host *host)
{
	host->claimed = b->router->now;
	host->claim = ++b->serial;
}

static void attach(struct lm_binder *b, enum lm_host_kind kind, u64 id, const struct lm_name *name)
{
	struct lm_host *host = xzalloc(sizeof(*host));

	host->binder = b;
	host->kind = kind;
	host->id = id;
	if (name) {
		host->name = xzalloc(sizeof(*name));
		*host->name = *name;
	}
	claim(b, host);
	lm_map_put(&b->hosts->by_id, host->id, host);
	lm_host_publish(b, host, true);
	/* From now on, adjacent servers follow the host and not what was stored here about it. */
	lm_adjacent_changed(b, host->id, NULL);
	lm_host_register(b, host);
	lm_audit_soon(b);
	lm_tenant_review_soon(b);
}

void lm_hosts_start(struct lm_binder *b)
{
	struct lm_name name;

	if (b->hosts->by_id.count)
		return;
	attach(b, LM_HOST_ID, b->router->self.id, NULL);
	if (!lm_name_parse(b->router->advert->name, &name, NULL) && name.id != b->router->self.id)
		attach(b, LM_HOST_OWN_NAME, name.id, &name);
}

static void free_host(struct lm_binder *b, struct lm_host *host)
{
	lm_disarm(b->router, &host->timer);
	free(host->slots);
	free(host->name);
	free(host);
}

void lm_host_give_up(struct lm_binder *b, struct lm_host *host)
{
	lm_host_unregister(b, host);
	lm_adjacent_changed(b, host->id, NULL);
	lm_host_publish(b, host, false);
	lm_tenant_review_soon(b);
	if (host->kind == LM_HOST_ATTACHED || host->kind == LM_HOST_PREFIX)
		free_host(b, lm_map_del(&b->hosts->by_id, host->id));
	else
		host->yielded = true;
}

void lm_host_take_back(struct lm_binder *b, struct lm_host *host)
{
	lm_standby_free(b);
	host->yielded = false;
	/* A claim that has been beaten is never judged afresh. */
	host->claim = ++b->serial;
	lm_host_publish(b, host, true);
	lm_host_register(b, host);
}

void lm_hosts_init(struct lm_binder *b)
{
	b->hosts = xzalloc(sizeof(*b->hosts));
}

void lm_hosts_free(struct lm_binder *b)
{
	struct lm_host *host;

	lm_map_for_each(host, &b->hosts->by_id)
		free_host(b, host);
	lm_map_clear(&b->hosts->by_id);
	free(b->hosts);
}

int lm_binder_host_add(struct lm_binder *b, const struct lm_name *name)
{
	struct lm_host *host;

	lm_hosts_start(b);
	host = lm_map_get(&b->hosts->by_id, name->id);
	if (host) {
		claim(b, host);
		if (host->yielded)
			lm_host_take_back(b, host);
		return 0;
	}
	/* The router's ID takes no room in the data plane. */
	if (b->hosts->by_id.count > LM_MAX_HOSTS) {
		b->router->count[LM_COUNT_HOSTS_FULL]++;
		return -ENOSPC;
	}
	attach(b, LM_HOST_ATTACHED, name->id, name);
	return 0;
}

int lm_host_add_prefix(struct lm_binder *b, u64 id)
{
	lm_hosts_start(b);
	if (lm_map_get(&b->hosts->by_id, id))
		return -EEXIST;
	if (b->hosts->by_id.count > LM_MAX_HOSTS)
		return -ENOSPC;
	attach(b, LM_HOST_PREFIX, id, NULL);
	return 0;
}

int lm_binder_host_del(struct lm_binder *b, const struct lm_name *name)
{
	struct lm_host *host = lm_map_get(&b->hosts->by_id, name->id);

	if (!host)
		return -ENOENT;
	if (host->kind != LM_HOST_ATTACHED)
		return -EPERM;
	lm_host_give_up(b, host);
	return 0;
}

void lm_binder_list_hosts(const struct lm_binder *b,
			  void (*fn)(void *context, const struct lm_name *name), void *context)
{
	const struct lm_host *host;

	lm_map_for_each(host, &b->hosts->by_id)
		if (host->name)
			fn(context, host->name);
}

bool lm_binder_owns(const struct lm_binder *b, u64 id)
{
	return lm_host_find(b, id);
}

void lm_hosts_replay(const struct lm_binder *b)
{
	const struct lm_host *host;

	lm_map_for_each(host, &b->hosts->by_id)
		if (host->name && !host->yielded)
			b->router->ops->host(b->router->context, host->id, true);
}
