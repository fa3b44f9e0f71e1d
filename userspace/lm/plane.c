// SPDX-License-Identifier: GPL-2.0
/* Driving a data plane by hand, where no agent does. */
#include <net/if.h>

#include "lm/lm.h"

#define DEFAULT_DEVICE "lm0"

/* In order of preference. */
static const struct lm_datapath_ops *const providers[] = { &lm_datapath_kmod, &lm_datapath_bpf };

static int require_no_agent(struct lm *lm)
{
	if (agent_absent(lm))
		return 0;
	if (lm->control.fd < 0)
		return -EACCES;
	return fail(lm, -EBUSY, "landmarkd is in charge of this; stop it first to do it by hand");
}

static bool is_absence(int code)
{
	return code == -ENOENT || code == -ENODEV;
}

int plane_open(struct lm *lm)
{
	const struct lm_datapath_options options = { DEFAULT_DEVICE, .observe = true };
	int ret;

	if (lm->dp)
		return 0;
	ret = require_no_agent(lm);
	if (ret)
		return ret;
	for (size_t i = 0; i < ARRAY_SIZE(providers); i++) {
		ret = providers[i]->open(&options, &lm->dp, &lm->error);
		if (!is_absence(ret))
			return ret;
	}
	return fail(lm, -ENODEV,
		    "landmarkd is not running in this network namespace, and there is no data "
		    "plane; start it, or see \"lm self help\"");
}

static const char *device_name(const struct lm *lm, char name[IF_NAMESIZE])
{
	return if_indextoname(lm->dp->ifindex, name) ?: DEFAULT_DEVICE;
}

int plane_create(struct lm *lm, const char *kind, const char *device)
{
	const struct lm_datapath_options options = { device ?: DEFAULT_DEVICE };
	char name[IF_NAMESIZE];
	int ret = plane_open(lm);

	if (!ret && ((kind && strcmp(kind, lm->dp->ops->name)) ||
		     (device && strcmp(device, device_name(lm, name)))))
		return fail(lm, -EEXIST,
			    "the %s data plane is on %s; remove it with \"lm self del\"",
			    lm->dp->ops->name, device_name(lm, name));
	for (size_t i = 0; i < ARRAY_SIZE(providers) && is_absence(ret); i++)
		if (!kind || !strcmp(kind, providers[i]->name))
			ret = providers[i]->open(&options, &lm->dp, &lm->error);
	return ret;
}

int plane_remove(struct lm *lm)
{
	struct lm_datapath_options options = {};
	const struct lm_datapath_ops *ops;
	char name[IF_NAMESIZE];
	int ret = plane_open(lm);

	if (ret)
		return ret;
	options.device = device_name(lm, name);
	ops = lm->dp->ops;
	ops->close(lm->dp);
	lm->dp = NULL;
	return ops->remove(&options, &lm->error);
}

static int explained(struct lm *lm, int ret)
{
	if (ret)
		lm->error = lm->dp->error;
	return ret;
}

int plane_get(struct lm *lm, struct lm_object *object)
{
	return plane_open(lm) ?: explained(lm, lm->dp->ops->get(lm->dp, object));
}

int plane_set(struct lm *lm, const struct lm_object *object)
{
	struct lm_object before = *object, after = *object;
	bool existed = !plane_get(lm, &before);
	int ret = plane_open(lm);

	ret = ret ?: explained(lm, lm->dp->ops->set(lm->dp, object) ?: lm->dp->ops->commit(lm->dp));
	if (ret)
		return ret;
	lm->written = true;
	/* Both began as the same bytes, and padding that differed would only cost a note. */
	/* NOLINTNEXTLINE(bugprone-suspicious-memory-comparison) */
	lm->changed |= !existed || plane_get(lm, &after) || memcmp(&before, &after, sizeof(after));
	return 0;
}

int plane_del(struct lm *lm, const struct lm_object *object, const char *what)
{
	struct lm_object found = *object;
	int ret = plane_get(lm, &found);

	if (ret == -ENOENT)
		return fail(lm, ret, "there is no such %s", what);
	return ret   ?:
		       explained(lm,
				 lm->dp->ops->del(lm->dp, object) ?: lm->dp->ops->commit(lm->dp));
}

int plane_dump(struct lm *lm, enum lm_object_kind kind, lm_object_fn *fn, void *context)
{
	return plane_open(lm) ?: explained(lm, lm->dp->ops->dump(lm->dp, kind, fn, context));
}

int plane_counters(struct lm *lm, json_t **counters)
{
	u64 values[__LM_CNT_MAX];
	int ret = plane_open(lm) ?: explained(lm, lm->dp->ops->counters(lm->dp, values));

	if (ret)
		return ret;
	*counters = json_object();
	for (int i = 0; i < __LM_CNT_MAX; i++)
		json_object_set_new(*counters, lm_counter_name(i), json_integer(values[i]));
	return 0;
}

struct collection {
	plane_row_fn *fn;
	json_t *rows;
};

static void collect(void *context, const struct lm_object *object)
{
	struct collection *collection = context;

	json_array_append_new(collection->rows, collection->fn(object));
}

int plane_or_agent(struct lm *lm, const char *request, enum lm_object_kind kind, plane_row_fn *fn,
		   json_t **rows)
{
	if (!agent_absent(lm))
		return agent_call(lm, request, NULL, rows);
	*rows = json_array();
	return plane_dump(lm, kind, collect, &(struct collection){ fn, *rows });
}

int plane_ifindex(struct lm *lm, const char *name, u32 *ifindex)
{
	*ifindex = if_nametoindex(name);
	return *ifindex ? 0 : fail(lm, -ENODEV, "there is no interface \"%s\"", name);
}

int plane_name(struct lm *lm, const char *text, struct lm_name *name)
{
	json_auto_t *digits = json_string(text);
	struct lm_key key;
	u64 id;

	if (lm_json_get_hex(digits, &id))
		return lm_name_parse(text, name, &lm->error);
	key = lm_key_from_id(id);
	lm_name_from_key(&key, name);
	return 0;
}
