// SPDX-License-Identifier: GPL-2.0
/* The rows of the tables, and the map elements that hold them. */
#include <bpf/bpf.h>

#include "datapath/bpf/provider.h"

#define BINDING_FLAGS                                                                           \
	(LM_BINDING_F_NEGATIVE | LM_BINDING_F_HINT | LM_BINDING_F_USED | LM_BINDING_F_GATEWAY | \
	 LM_BINDING_F_STATIC)

union map_key {
	u32 link;
	struct lm_bpf_neighbor_key neighbor;
	struct lm_bpf_route_key route;
	u64 host;
	struct lm_key binding;
	struct lm_bpf_block_key block;
};

union map_value {
	struct lm_bpf_link link;
	struct lm_nexthop neighbor;
	struct lm_route route;
	u64 host;
	struct lm_binding binding;
	struct lm_bpf_block block;
};

static const enum lm_bpf_map map_of[LM_OBJECT_KINDS] = {
	[LM_OBJECT_LINK] = LM_BPF_LINKS,       [LM_OBJECT_NEIGHBOR] = LM_BPF_NEIGHBORS,
	[LM_OBJECT_ROUTE] = LM_BPF_ROUTES,     [LM_OBJECT_HOST] = LM_BPF_HOSTS,
	[LM_OBJECT_BINDING] = LM_BPF_BINDINGS, [LM_OBJECT_BLOCK] = LM_BPF_BLOCKS,
};

static const struct {
	const char *row;
	u32 cap;
} tables[LM_BPF_MAPS] = {
	[LM_BPF_LINKS] = { "link", LM_MAX_LINKS },
	[LM_BPF_NEIGHBORS] = { "neighbour", LM_MAX_NEIGHBORS },
	[LM_BPF_ROUTES] = { "route", LM_MAX_ROUTES },
	[LM_BPF_HOSTS] = { "host", LM_MAX_HOSTS },
	[LM_BPF_BINDINGS] = { "binding", LM_MAX_BINDINGS },
	[LM_BPF_BLOCKS] = { "block", LM_MAX_BLOCKS },
};

static union map_key key_of(const struct lm_object *object)
{
	union map_key key = { .block = {} };

	switch (object->kind) {
	case LM_OBJECT_LINK:
		key.link = object->link.ifindex;
		break;
	case LM_OBJECT_NEIGHBOR:
		key.neighbor.ifindex = object->neighbor.ifindex;
		memcpy(key.neighbor.mac, object->neighbor.mac, sizeof(key.neighbor.mac));
		break;
	case LM_OBJECT_ROUTE:
		key.route = lm_bpf_route_key(object->route.prefix, object->route.len);
		break;
	case LM_OBJECT_HOST:
		key.host = object->host;
		break;
	case LM_OBJECT_BLOCK:
		key.block = lm_bpf_block_key(&object->binding.key, object->binding.len);
		break;
	default:
		key.binding = object->binding.key;
	}
	return key;
}

static int read_row(struct lm_bpf *bpf, const union map_key *key, struct lm_object *object)
{
	union map_value value;

	if (bpf_map_lookup_elem(bpf->maps[map_of[object->kind]], key, &value))
		return -errno;
	switch (object->kind) {
	case LM_OBJECT_LINK:
		object->link.ifindex = key->link;
		object->link.flags = value.link.flags;
		break;
	case LM_OBJECT_NEIGHBOR:
		object->neighbor = value.neighbor;
		break;
	case LM_OBJECT_ROUTE:
		object->route = value.route;
		break;
	case LM_OBJECT_HOST:
		object->host = key->host;
		break;
	case LM_OBJECT_BLOCK:
		if (value.block.len != key->block.len)
			return -ENOENT;
		memcpy(&object->binding.key, key->block.words, sizeof(key->block.words));
		object->binding.value = value.block.binding;
		object->binding.len = value.block.len;
		break;
	default:
		object->binding.key = key->binding;
		object->binding.value = value.binding;
		object->binding.value.pad = 0;
	}
	return 0;
}

int lm_bpf_put(struct lm_bpf *bpf, enum lm_bpf_map map, const void *key, const void *value,
	       struct lm_error *err)
{
	int ret, tries = 100;

	/* Elements come from a cache, which the kernel refills behind a burst of updates. */
	do
		ret = bpf_map_update_elem(bpf->maps[map], key, value, BPF_ANY);
	while (ret == -ENOMEM && --tries);
	if (ret == -E2BIG || ret == -ENOSPC)
		return lm_fail(err, -ENOSPC, "the %s table is full: it holds %u", tables[map].row,
			       tables[map].cap);
	if (ret)
		return lm_fail(err, ret, "cannot set a %s: %s", tables[map].row, strerror(-ret));
	return 0;
}

static int set_self(struct lm_bpf *bpf, const struct lm_self *self, struct lm_error *err)
{
	volatile struct lm_self *shared = &bpf->state->self;

	if (!self->id || !self->hop_limit || self->domain > LM_MAX_DOMAIN)
		return lm_fail(err, -EINVAL,
			       "a router needs an ID, a hop limit and a domain of at most %u",
			       LM_MAX_DOMAIN);
	shared->id = self->id;
	shared->addr = self->addr;
	shared->hop_limit = self->hop_limit;
	shared->domain = self->domain;
	return 0;
}

static int check_nexthop(const struct lm_nexthop *hop, struct lm_error *err)
{
	static const u8 none[sizeof(hop->mac)];

	if (!hop->id || !hop->ifindex || (hop->mac[0] & 1) || !memcmp(hop->mac, none, sizeof(none)))
		return lm_fail(err, -EINVAL,
			       "a neighbour needs an ID, an interface and a unicast MAC address");
	if (hop->flags & ~LM_NEIGHBOR_F_NO_TRANSIT)
		return lm_fail(err, -EINVAL, "unknown neighbour flags %#x", hop->flags);
	return 0;
}

static int set_neighbor(struct lm_bpf *bpf, const union map_key *key, struct lm_nexthop neighbor,
			struct lm_error *err)
{
	int ret = check_nexthop(&neighbor, err);
	union map_value old;

	if (ret)
		return ret;
	if (bpf_map_lookup_elem(bpf->maps[LM_BPF_LINKS], &neighbor.ifindex, &old))
		return lm_fail(err, -ENOLINK, "interface %u is not a link; add the link first",
			       neighbor.ifindex);
	if (bpf_map_lookup_elem(bpf->maps[LM_BPF_NEIGHBORS], key, &old) ||
	    memcmp(&old.neighbor, &neighbor, sizeof(neighbor)))
		ret = lm_bpf_put(bpf, LM_BPF_NEIGHBORS, key, &neighbor, err);
	if (!ret)
		lm_bpf_sender_set(bpf, &neighbor);
	return ret;
}

static int check_route(const struct lm_route *route, struct lm_error *err)
{
	int ret = 0;

	if (route->len > 64 || route->len % LM_LEN_STEP)
		return lm_fail(err, -EINVAL, "prefix length %u is not a multiple of %u up to 64",
			       route->len, LM_LEN_STEP);
	if (route->prefix & ~lm_mask(route->len))
		return lm_fail(err, -EINVAL, "prefix %016llx has bits set beyond its length of %u",
			       route->prefix, route->len);
	if (route->flags & ~LM_ROUTE_F_STATIC)
		return lm_fail(err, -EINVAL, "unknown route flags %#x", route->flags);
	if (route->nr_paths > LM_MAX_PATHS)
		return lm_fail(err, -EINVAL, "a route has at most %u next hops", LM_MAX_PATHS);
	for (u32 i = 0; i < route->nr_paths && !ret; i++)
		ret = check_nexthop(&route->path[i], err);
	return ret;
}

static int set_route(struct lm_bpf *bpf, const union map_key *key, struct lm_route route,
		     struct lm_error *err)
{
	int ret = check_route(&route, err);

	if (ret)
		return ret;
	route.pad = 0;
	memset(route.path + route.nr_paths, 0,
	       (LM_MAX_PATHS - route.nr_paths) * sizeof(*route.path));
	ret = lm_bpf_put(bpf, LM_BPF_ROUTES, key, &route, err);
	if (!ret && !lm_bpf_index_set(&bpf->state->index, &route))
		bpf->index_loose = true;
	return ret;
}

static int prepare_binding(struct lm_binding *binding, struct lm_error *err)
{
	if (binding->flags & ~BINDING_FLAGS)
		return lm_fail(err, -EINVAL, "unknown binding flags %#x", binding->flags);
	if (!binding->id && !(binding->flags & LM_BINDING_F_NEGATIVE))
		return lm_fail(err, -EINVAL, "a binding needs an ID, unless it is negative");
	binding->flags &= ~LM_BINDING_F_USED;
	binding->pad = 0;
	return 0;
}

static int set_block(struct lm_bpf *bpf, const union map_key *key, const struct lm_object *object,
		     struct lm_error *err)
{
	struct lm_bpf_block block = { object->binding.value, object->binding.len };
	int ret = prepare_binding(&block.binding, err);

	if (!lm_block_valid(&object->binding.key, block.len))
		return lm_fail(err, -EINVAL,
			       "a block has 1 to 127 bits, and its key none set beyond them");
	ret = ret ?: lm_bpf_put(bpf, LM_BPF_BLOCKS, key, &block, err);
	if (!ret)
		lm_bpf_release(bpf, &object->binding.key, block.len);
	return ret;
}

static int set_binding(struct lm_bpf *bpf, const struct lm_key *key, struct lm_binding binding,
		       struct lm_error *err)
{
	int ret = prepare_binding(&binding, err);

	if (ret)
		return ret;
	ret = bpf_map_update_elem(bpf->maps[LM_BPF_BINDINGS], key, &binding, BPF_EXIST);
	if (ret) {
		ret = lm_bpf_put(bpf, LM_BPF_BINDINGS, key, &binding, err);
		__atomic_fetch_add(&bpf->state->bindings, !ret, __ATOMIC_RELAXED);
	}
	if (!ret)
		lm_bpf_release(bpf, key, LM_KEY_BITS);
	return ret;
}

int lm_bpf_set(struct lm_bpf *bpf, const struct lm_object *object, struct lm_error *err)
{
	union map_key key = key_of(object);

	switch (object->kind) {
	case LM_OBJECT_SELF:
		return set_self(bpf, &object->self, err);
	case LM_OBJECT_LINK:
		return lm_bpf_link_set(bpf, object->link.ifindex, object->link.flags, err);
	case LM_OBJECT_NEIGHBOR:
		return set_neighbor(bpf, &key, object->neighbor, err);
	case LM_OBJECT_ROUTE:
		return set_route(bpf, &key, object->route, err);
	case LM_OBJECT_HOST:
		if (!object->host)
			return lm_fail(err, -EINVAL, "a host's ID cannot be zero");
		return lm_bpf_put(bpf, LM_BPF_HOSTS, &key, &object->host, err);
	case LM_OBJECT_BLOCK:
		return set_block(bpf, &key, object, err);
	default:
		return set_binding(bpf, &key.binding, object->binding.value, err);
	}
}

int lm_bpf_del(struct lm_bpf *bpf, const struct lm_object *object, struct lm_error *err)
{
	enum lm_bpf_map map = map_of[object->kind];
	union map_key key = key_of(object);
	int ret;

	if (object->kind == LM_OBJECT_SELF)
		return lm_fail(err, -EINVAL, "a router's identity can be replaced, not deleted");
	if (object->kind == LM_OBJECT_LINK)
		return lm_bpf_link_del(bpf, object->link.ifindex, err);
	ret = bpf_map_delete_elem(bpf->maps[map], &key);
	if (ret && ret != -ENOENT)
		return lm_fail(err, ret, "cannot delete a %s: %s", tables[map].row, strerror(-ret));
	if (object->kind == LM_OBJECT_ROUTE && object->route.len <= 64 &&
	    !(object->route.prefix & ~lm_mask(object->route.len))) {
		lm_bpf_index_del(&bpf->state->index, object->route.prefix, object->route.len);
		bpf->index_loose = true;
	} else if (object->kind == LM_OBJECT_NEIGHBOR) {
		lm_bpf_sender_del(bpf, &object->neighbor);
	} else if (object->kind == LM_OBJECT_BINDING && !ret) {
		__atomic_fetch_sub(&bpf->state->bindings, 1, __ATOMIC_RELAXED);
	}
	return 0;
}

int lm_bpf_get(struct lm_bpf *bpf, struct lm_object *object)
{
	union map_key key = key_of(object);

	if (object->kind != LM_OBJECT_SELF)
		return read_row(bpf, &key, object);
	object->self = bpf->state->self;
	return object->self.id ? 0 : -ENOENT;
}

bool lm_bpf_is_bound(struct lm_bpf *bpf, const struct lm_key *key)
{
	struct lm_bpf_block_key block = lm_bpf_block_key(key, LM_KEY_BITS);
	union map_value value;

	return !bpf_map_lookup_elem(bpf->maps[LM_BPF_BINDINGS], key, &value) ||
	       !bpf_map_lookup_elem(bpf->maps[LM_BPF_BLOCKS], &block, &value);
}

/* The keys are listed first, so that @fn may change the table. */
int lm_bpf_dump(struct lm_bpf *bpf, enum lm_object_kind kind, lm_object_fn *fn, void *context)
{
	struct lm_object object = { .kind = kind };
	union map_key *keys = NULL;
	u32 count, room = 0;
	int err;

	if (kind == LM_OBJECT_SELF) {
		if (!lm_bpf_get(bpf, &object))
			fn(context, &object);
		return 0;
	}
	/* An observer may be looking at the program of a release that had no such table. */
	if (bpf->maps[map_of[kind]] < 0)
		return 0;
	for (count = 0;; count++) {
		if (count == room) {
			room = room * 2 + 64;
			keys = xreallocarray(keys, room, sizeof(*keys));
		}
		err = bpf_map_get_next_key(bpf->maps[map_of[kind]], count ? &keys[count - 1] : NULL,
					   &keys[count]);
		if (err)
			break;
	}
	for (u32 i = 0; i < count; i++) {
		if (!read_row(bpf, &keys[i], &object))
			fn(context, &object);
	}
	free(keys);
	return err == -ENOENT ? 0 : err;
}

static void keep_route(void *context, const struct lm_object *object)
{
	if (!check_route(&object->route, NULL))
		lm_bpf_sweep_keep(context, &object->route);
}

void lm_bpf_reindex(struct lm_bpf *bpf)
{
	struct lm_bpf_sweep *sweep = lm_bpf_sweep_begin(&bpf->state->index);
	int err = lm_bpf_dump(bpf, LM_OBJECT_ROUTE, keep_route, sweep);

	bpf->index_loose = lm_bpf_sweep_end(sweep, !err);
}
