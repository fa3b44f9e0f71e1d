// SPDX-License-Identifier: GPL-2.0
/* Compares the data plane with what the core wants, and touches only what differs. */
#include <linux/if_ether.h>

#include "landmarkd/plane/private.h"

struct row {
	struct lm_object object;
	bool present; /* the data plane has it already */
};

/* One comparison. */
struct survey {
	struct plane *plane;
	struct lm_map wanted; /* rows by key */
	struct lm_map spared; /* keys of the neighbours and links that static routes use */
	ARRAY(struct lm_object) surplus; /* rows that the data plane has and should not */
};

static u64 hop_key(const struct lm_nexthop *hop)
{
	u64 mac = 0;

	memcpy(&mac, hop->mac, ETH_ALEN);
	return lm_mix(mac) + hop->ifindex;
}

/* This is a hash, but it is too wide for two rows to share by chance. */
u64 object_key(const struct lm_object *object)
{
	u64 key = 0;

	switch (object->kind) {
	case LM_OBJECT_LINK:
		key = object->link.ifindex;
		break;
	case LM_OBJECT_NEIGHBOR:
		key = hop_key(&object->neighbor);
		break;
	case LM_OBJECT_ROUTE:
		key = lm_mix(object->route.prefix) + object->route.len;
		break;
	case LM_OBJECT_HOST:
		key = object->host;
		break;
	case LM_OBJECT_BINDING:
		key = lm_mix(object->binding.key.hi) + object->binding.key.lo;
		break;
	case LM_OBJECT_BLOCK:
		key = lm_mix(lm_mix(object->binding.key.hi) + object->binding.key.lo) +
		      object->binding.len;
		break;
	default:
		break;
	}
	return lm_mix(key) + object->kind;
}

static bool same_route(const struct lm_route *a, const struct lm_route *b)
{
	bool same = a->nr_paths == b->nr_paths && a->flags == b->flags;

	for (int i = 0; same && i < a->nr_paths; i++)
		same = a->path[i].id == b->path[i].id && a->path[i].mtu == b->path[i].mtu &&
		       hop_key(&a->path[i]) == hop_key(&b->path[i]);
	return same;
}

static bool same_binding(const struct lm_binding *a, const struct lm_binding *b)
{
	return a->id == b->id && a->addr == b->addr && a->alt_addr == b->alt_addr &&
	       !((a->flags ^ b->flags) & ~LM_BINDING_F_USED);
}

/* Compares two rows that have the same key. */
static bool same_value(const struct lm_object *a, const struct lm_object *b)
{
	switch (a->kind) {
	case LM_OBJECT_SELF:
		return a->self.id == b->self.id && a->self.addr == b->self.addr &&
		       a->self.hop_limit == b->self.hop_limit && a->self.domain == b->self.domain;
	case LM_OBJECT_LINK:
		return a->link.flags == b->link.flags;
	case LM_OBJECT_NEIGHBOR:
		return a->neighbor.id == b->neighbor.id && a->neighbor.flags == b->neighbor.flags &&
		       a->neighbor.mtu == b->neighbor.mtu;
	case LM_OBJECT_ROUTE:
		return same_route(&a->route, &b->route);
	case LM_OBJECT_BINDING:
	case LM_OBJECT_BLOCK:
		return same_binding(&a->binding.value, &b->binding.value);
	default:
		return true;
	}
}

static bool is_static(const struct lm_object *object)
{
	if (object->kind == LM_OBJECT_ROUTE)
		return object->route.flags & LM_ROUTE_F_STATIC;
	return (object->kind == LM_OBJECT_BINDING || object->kind == LM_OBJECT_BLOCK) &&
	       (object->binding.value.flags & LM_BINDING_F_STATIC);
}

void plane_want(struct lm_map *wanted, const struct lm_object *object)
{
	struct row *row = xzalloc(sizeof(*row));

	row->object = *object;
	free(lm_map_del(wanted, object_key(object)));
	lm_map_put(wanted, object_key(object), row);
}

static void collect_wanted(struct survey *survey)
{
	struct plane *plane = survey->plane;
	const struct lm_object *link;

	lm_map_for_each(link, &plane->links)
		plane_want(&survey->wanted, link);
	plane->wanted = &survey->wanted;
	lm_core_replay(plane->agent->core);
	plane->wanted = NULL;
}

static void spare_paths(struct survey *survey, const struct lm_route *route)
{
	for (int i = 0; i < route->nr_paths; i++) {
		struct lm_object neighbor = { LM_OBJECT_NEIGHBOR, .neighbor = route->path[i] };
		struct lm_object link = { LM_OBJECT_LINK, .link.ifindex = route->path[i].ifindex };

		lm_map_put(&survey->spared, object_key(&neighbor), survey);
		lm_map_put(&survey->spared, object_key(&link), survey);
	}
}

static void row_dumped(void *context, const struct lm_object *object)
{
	struct survey *survey = context;
	struct plane *plane = survey->plane;
	u64 key = object_key(object);
	struct row *row = lm_map_get(&survey->wanted, key);

	if (is_static(object)) {
		lm_map_put(&plane->statics, key, plane);
		free(lm_map_del(&survey->wanted, key));
		if (object->kind == LM_OBJECT_ROUTE)
			spare_paths(survey, &object->route);
	} else if (row) {
		row->present = same_value(&row->object, object);
	} else if (plane->agent->ready && object->kind != LM_OBJECT_SELF &&
		   !lm_map_get(&survey->spared, key)) {
		array_add(&survey->surplus, *object);
	}
}

/* A row may depend on rows of an earlier kind, so kinds are added upwards and deleted down. */
static void repair(struct survey *survey)
{
	struct plane *plane = survey->plane;
	struct row *row;

	for (enum lm_object_kind kind = 0; kind < LM_OBJECT_KINDS; kind++) {
		lm_map_for_each(row, &survey->wanted) {
			if (row->object.kind != kind || row->present)
				continue;
			plane_write_row(plane, &row->object, true);
			agent_count(plane->agent, COUNT_DATAPATH_REPAIRS, 1);
		}
	}
	array_for_each(object, &survey->surplus)
		plane_write_row(plane, object, false);
	agent_count(plane->agent, COUNT_DATAPATH_REPAIRS, survey->surplus.count);
	plane_commit(plane);
}

void plane_reconcile(struct plane *plane)
{
	struct survey survey = { plane };
	struct row *row;
	int ret = 0;

	if (!plane->dp)
		return;
	plane_commit(plane);
	lm_loop_cancel(&plane->agent->loop, &plane->reconcile);
	plane->reconciling = true;
	lm_map_clear(&plane->statics);
	collect_wanted(&survey);
	for (int kind = LM_OBJECT_KINDS - 1; kind >= 0 && !ret; kind--)
		ret = plane->provider->dump(plane->dp, kind, row_dumped, &survey);
	if (ret)
		plane_failed(plane);
	else
		repair(&survey);
	plane->reconciling = false;
	plane_reconcile_soon(plane, AUDIT_INTERVAL);

	lm_map_for_each(row, &survey.wanted)
		free(row);
	lm_map_clear(&survey.wanted);
	lm_map_clear(&survey.spared);
	array_free(&survey.surplus);
}

static void reconcile_due(void *context, struct lm_timer *timer)
{
	struct plane *plane = container_of(timer, struct plane, reconcile);

	plane_poll(plane);
	plane_reconcile(plane);
	plane->ops->reconciled(plane->context);
}

void plane_reconcile_soon(struct plane *plane, u64 delay)
{
	lm_loop_defer(&plane->agent->loop, &plane->reconcile, reconcile_due, delay);
}

bool plane_is_comparing(const struct plane *plane)
{
	return plane->wanted;
}

static void row_left(void *context, const struct lm_object *object)
{
	struct survey *survey = context;

	if (is_static(object))
		lm_map_put(&survey->plane->statics, object_key(object), survey->plane);
	else if (object->kind == LM_OBJECT_BINDING)
		array_add(&survey->surplus, *object);
}

void plane_adopt(struct plane *plane)
{
	struct survey survey = { plane };

	if (!plane->dp)
		return;
	spread_clear(plane);
	if (plane->provider->dump(plane->dp, LM_OBJECT_ROUTE, row_left, &survey) ||
	    plane->provider->dump(plane->dp, LM_OBJECT_BINDING, row_left, &survey))
		plane_failed(plane);
	array_for_each(object, &survey.surplus)
		lm_core_adopt_binding(plane->agent->core, plane->agent->loop.now,
				      &object->binding.key, &object->binding.value);
	array_free(&survey.surplus);
}
