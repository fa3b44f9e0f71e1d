// SPDX-License-Identifier: GPL-2.0
/* The names that are attached to this router. */
#include "proto/binding/binder.h"

void lm_host_publish(struct lm_binder *b, const struct lm_host *host, bool present)
{
	if (host->name)
		b->router->ops->host(b->router->context, host->id, present);
}

struct lm_host *lm_host_find(const struct lm_binder *b, u64 id)
{
	struct lm_host *host = lm_map_get(&b->hosts, id);

	return host && !host->yielded ? host : NULL;
}

static void claim(struct lm_binder *b, struct lm_host *host)
{
	host->claimed = lm_binder_now(b);
	host->claim = ++b->serial;
}

static void attach(struct lm_binder *b, enum lm_host_kind kind, const struct lm_name *name)
{
	struct lm_host *host = xzalloc(sizeof(*host));

	host->kind = kind;
	host->id = name ? name->id : b->router->self.id;
	if (name) {
		host->name = xzalloc(sizeof(*name));
		*host->name = *name;
	}
	claim(b, host);
	lm_map_put(&b->hosts, host->id, host);
	lm_host_publish(b, host, true);
	/* From now on, adjacent servers follow the host and not what was stored here about it. */
	lm_popular_changed(b, host->id, NULL);
	lm_host_register(b, host);
}

void lm_hosts_start(struct lm_binder *b)
{
	struct lm_name name;

	if (b->hosts.count)
		return;
	attach(b, LM_HOST_ID, NULL);
	if (!lm_name_parse(b->router->advert->name, &name, NULL) && name.id != b->router->self.id)
		attach(b, LM_HOST_OWN_NAME, &name);
}

static void free_host(struct lm_binder *b, struct lm_host *host)
{
	lm_binder_disarm(b, &host->timer);
	free(host->slots);
	free(host->name);
	free(host);
}

void lm_host_give_up(struct lm_binder *b, struct lm_host *host)
{
	lm_host_unregister(b, host);
	lm_popular_changed(b, host->id, NULL);
	lm_host_publish(b, host, false);
	if (host->kind == LM_HOST_ATTACHED)
		free_host(b, lm_map_del(&b->hosts, host->id));
	else
		host->yielded = true;
}

void lm_hosts_free(struct lm_binder *b)
{
	struct lm_host *host;

	lm_map_for_each(host, &b->hosts)
		free_host(b, host);
	lm_map_clear(&b->hosts);
}

int lm_core_host_add(struct lm_core *core, u64 now, const struct lm_name *name)
{
	struct lm_binder *b = lm_binder_enter(core, now);
	struct lm_host *host;

	lm_hosts_start(b);
	host = lm_map_get(&b->hosts, name->id);
	if (host) {
		claim(b, host);
		return 0;
	}
	/* The router's ID takes no room in the data plane. */
	if (b->hosts.count > LM_MAX_HOSTS) {
		b->count[LM_BC_HOSTS_FULL]++;
		return -ENOSPC;
	}
	attach(b, LM_HOST_ATTACHED, name);
	return 0;
}

int lm_core_host_del(struct lm_core *core, u64 now, const struct lm_name *name)
{
	struct lm_binder *b = lm_binder_enter(core, now);
	struct lm_host *host = lm_map_get(&b->hosts, name->id);

	if (!host)
		return -ENOENT;
	if (host->kind != LM_HOST_ATTACHED)
		return -EPERM;
	lm_host_give_up(b, host);
	return 0;
}

void lm_core_hosts(const struct lm_core *core,
		   void (*fn)(void *context, const struct lm_name *name), void *context)
{
	const struct lm_host *host;

	lm_map_for_each(host, &lm_binder(core)->hosts)
		if (host->name)
			fn(context, host->name);
}
