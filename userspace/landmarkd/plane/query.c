// SPDX-License-Identifier: GPL-2.0
/* Questions about the data plane. Each has an answer even while the data plane is gone. */
#include "landmarkd/plane/private.h"

const struct lm_datapath_ops *plane_provider(const struct plane *plane)
{
	return plane->provider;
}

int plane_require(const struct plane *plane, struct lm_error *err)
{
	return plane->dp ? 0 : lm_fail(err, -ENODEV, "the data plane is gone; see \"lm status\"");
}

u32 plane_ifindex(const struct plane *plane)
{
	return plane->dp ? plane->dp->ifindex : 0;
}

bool plane_was_adopted(const struct plane *plane)
{
	return plane->dp && plane->dp->adopted;
}

bool plane_predates_checks(const struct plane *plane)
{
	return plane->dp && plane->dp->predates_checks;
}

static int explain(const struct plane *plane, int ret, struct lm_error *err)
{
	return ret ? lm_fail(err, ret, "%s", plane->dp->error.text) : 0;
}

int plane_get(const struct plane *plane, struct lm_object *object, struct lm_error *err)
{
	int ret = plane_require(plane, err);

	if (object->kind == LM_OBJECT_BLOCK && plane_spreads(plane))
		return spread_get(plane, object);
	return ret ?: explain(plane, plane->provider->get(plane->dp, object), err);
}

int plane_dump(const struct plane *plane, enum lm_object_kind kind, lm_object_fn *fn, void *context,
	       struct lm_error *err)
{
	int ret = plane_require(plane, err);

	return ret ?: explain(plane, plane->provider->dump(plane->dp, kind, fn, context), err);
}

static void count_row(void *context, const struct lm_object *object)
{
	++*(u32 *)context;
}

u32 plane_count(const struct plane *plane, enum lm_object_kind kind)
{
	u32 count = 0;

	plane_dump(plane, kind, count_row, &count, NULL);
	return count;
}

int plane_counters(const struct plane *plane, u64 counters[__LM_CNT_MAX])
{
	return plane->dp ? plane->provider->counters(plane->dp, counters) : -ENODEV;
}

void plane_advise(const struct plane *plane,
		  void (*fn)(void *context, u32 ifindex, const char *text), void *context)
{
	if (plane->dp && plane->provider->advise)
		plane->provider->advise(plane->dp, fn, context);
}
