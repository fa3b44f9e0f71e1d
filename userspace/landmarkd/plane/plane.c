// SPDX-License-Identifier: GPL-2.0
/* Choosing the data plane, writing to it, and hearing from it. */
#include "landmarkd/plane/private.h"

/* A change that fails is tried again once news of whatever caused it has had time to arrive. */
#define FIRST_RETRY_DELAY (200 * MSEC)
/* After that the cause is likely to last, and comparing whole tables is not free. */
#define RETRY_DELAY (2 * SEC)
/* When someone else changes the tables, a burst of changes shares one comparison. */
#define STALE_DELAY (10 * MSEC)
/* A data plane asks to be polled this often, even if its descriptor is not readable. */
#define TICK_INTERVAL SEC
/* Longer than a link that keeps failing is damped for, so that the trouble stays between tries. */
#define LOOP_TROUBLE_TIME (60 * SEC)

static struct lm_datapath_options datapath_options(const struct config *config)
{
	return (struct lm_datapath_options){ .device = config->device, .xdp = config->xdp };
}

static void upcalls_arrived(struct lm_watch *watch)
{
	plane_poll(container_of(watch, struct plane, upcalls));
}

static int open_with(struct plane *plane, const struct lm_datapath_ops *ops, struct lm_error *err)
{
	struct lm_datapath_options options = datapath_options(plane->config);
	struct lm_datapath *dp;
	int ret = ops->open(&options, &dp, err);

	if (ret)
		return ret;
	plane->provider = ops;
	plane->dp = dp;
	plane->upcalls = (struct lm_watch){ dp->fd, upcalls_arrived };
	agent_watch(plane->agent, &plane->upcalls);
	return 0;
}

static bool is_installed(const struct lm_datapath_ops *ops, const struct config *config)
{
	struct lm_datapath_options options = { .device = config->device, .observe = true };
	struct lm_datapath *dp;
	struct lm_error err;

	if (!if_nametoindex(config->device) || ops->open(&options, &dp, &err))
		return false;
	ops->close(dp);
	return true;
}

static int open_provider(struct plane *plane, struct lm_error *err)
{
	enum datapath_choice choice = plane->config->datapath;
	int ret;

	/* A module that was loaded since the last start is no reason to stop traffic. */
	if (choice == DATAPATH_BPF ||
	    (choice == DATAPATH_AUTO && is_installed(&lm_datapath_bpf, plane->config)))
		return open_with(plane, &lm_datapath_bpf, err);
	ret = open_with(plane, &lm_datapath_kmod, err);
	if (ret != -ENOENT)
		return ret;
	if (choice == DATAPATH_AUTO)
		return open_with(plane, &lm_datapath_bpf, err);
	return lm_fail(err, ret,
		       "the landmark module is not loaded; run \"modprobe landmark\", "
		       "or use --datapath bpf");
}

int plane_remove(const struct config *config, struct lm_error *err)
{
	struct lm_datapath_options options = datapath_options(config);

	return lm_datapath_kmod.remove(&options, err) ?: lm_datapath_bpf.remove(&options, err);
}

static void close_provider(struct plane *plane)
{
	if (!plane->dp)
		return;
	lm_loop_unwatch(&plane->agent->loop, &plane->upcalls);
	plane->provider->close(plane->dp);
	plane->dp = NULL;
	plane->uncommitted = false;
	lm_map_clear(&plane->statics);
	spread_clear(plane);
}

void plane_failed(struct plane *plane)
{
	agent_count(plane->agent, COUNT_DATAPATH_ERRORS, 1);
	/* An interface that vanishes takes its rows along, so only a second failure is news. */
	if (plane->reconciling)
		trouble_set(plane->agent, TROUBLE_DATAPATH, 2 * RETRY_DELAY,
			    "the data plane refused a change: %s", plane->dp->error.text);
	plane_reconcile_soon(plane, plane->reconciling ? RETRY_DELAY : FIRST_RETRY_DELAY);
}

void plane_write_row(struct plane *plane, const struct lm_object *object, bool present)
{
	if (plane->wanted) {
		plane_want(plane->wanted, object);
		return;
	}
	if (!plane->dp || lm_map_get(&plane->statics, object_key(object)))
		return;
	plane->uncommitted = true;
	if ((present ? plane->provider->set : plane->provider->del)(plane->dp, object))
		plane_failed(plane);
}

void plane_write(struct plane *plane, const struct lm_object *object, bool present)
{
	if (object->kind == LM_OBJECT_BINDING)
		spread_yield(plane, object);
	if (object->kind == LM_OBJECT_BLOCK && plane_spreads(plane))
		spread_write(plane, object, present);
	else
		plane_write_row(plane, object, present);
}

void plane_set_link(struct plane *plane, u32 ifindex, bool gso)
{
	struct lm_object *link = xzalloc(sizeof(*link));

	*link = (struct lm_object){ LM_OBJECT_LINK, .link = { ifindex, gso ? LM_LINK_F_GSO : 0 } };
	free(lm_map_del(&plane->links, object_key(link)));
	lm_map_put(&plane->links, object_key(link), link);
	plane_write(plane, link, true);
}

void plane_del_link(struct plane *plane, u32 ifindex)
{
	struct lm_object link = { LM_OBJECT_LINK, .link.ifindex = ifindex };

	free(lm_map_del(&plane->links, object_key(&link)));
	plane_write(plane, &link, false);
}

void plane_commit(struct plane *plane)
{
	if (!plane->uncommitted)
		return;
	plane->uncommitted = false;
	if (plane->provider->commit(plane->dp))
		plane_failed(plane);
}

int plane_write_static(struct plane *plane, const struct lm_object *object, bool present,
		       struct lm_error *err)
{
	const struct lm_datapath_ops *provider = plane->provider;
	int ret = plane_require(plane, err);

	if (ret)
		return ret;
	plane_commit(plane);
	ret = (present ? provider->set : provider->del)(plane->dp, object);
	ret = ret ?: provider->commit(plane->dp);
	if (ret)
		return lm_fail(err, ret, "%s", plane->dp->error.text);
	/* This notes the change, and puts back any row of the core's that a static one hid. */
	plane_reconcile(plane);
	return 0;
}

static void upcall_arrived(void *context, const struct lm_upcall *upcall)
{
	struct plane *plane = context;

	if (upcall->reason == LM_UPCALL_MISS) {
		if (plane_spreads(plane) && spread_miss(plane, &upcall->key))
			return;
		plane->ops->miss(plane->context, &upcall->key);
	}
	lm_core_upcall(plane->agent->core, plane->agent->loop.now, upcall);
}

static void reopen(struct plane *plane)
{
	struct lm_error err;

	if (open_with(plane, plane->provider, &err)) {
		trouble_set(plane->agent, TROUBLE_DATAPATH, LM_NEVER,
			    "the data plane is gone, so traffic goes round this router: %s",
			    err.text);
		plane->ops->replaced(plane->context, false);
		return;
	}
	trouble_clear(plane->agent, TROUBLE_DATAPATH);
	log_line("the data plane was removed, and has been set up again");
	plane->ops->replaced(plane->context, true);
	plane_reconcile_soon(plane, 0);
}

void plane_poll(struct plane *plane)
{
	int ret = plane->dp ? plane->provider->poll(plane->dp, upcall_arrived, plane) : -ENODEV;

	if (ret == -ENODEV) {
		close_provider(plane);
		reopen(plane);
	} else if (ret == -ESTALE) {
		plane_reconcile_soon(plane, STALE_DELAY);
	} else if (ret) {
		plane_failed(plane);
	}
}

/* The core checks a link only while it is in use, and only the data plane sees a loop. */
static void read_counters(struct plane *plane)
{
	u64 counters[__LM_CNT_MAX], transmitted;

	if (plane_counters(plane, counters))
		return;
	transmitted =
		counters[LM_CNT_SENT] + counters[LM_CNT_FORWARDED] + counters[LM_CNT_DROP_LINK];
	if (transmitted != plane->transmitted)
		lm_core_in_use(plane->agent->core, plane->agent->loop.now);
	/* The first reading may be of what happened under an earlier agent. */
	if (plane->transmitted && counters[LM_CNT_DROP_LOOP] > plane->looped)
		trouble_set(plane->agent, TROUBLE_LOOP, LOOP_TROUBLE_TIME,
			    "a link is a tunnel whose far end is routed through the mesh, "
			    "so its packets are dropped; give that address a route of its own");
	plane->transmitted = transmitted;
	plane->looped = counters[LM_CNT_DROP_LOOP];
}

static void tick(void *context, struct lm_timer *timer)
{
	struct plane *plane = container_of(timer, struct plane, tick);

	plane_poll(plane);
	read_counters(plane);
	lm_loop_defer(&plane->agent->loop, timer, tick, TICK_INTERVAL);
}

int plane_open(struct plane **opened, struct agent *agent, const struct config *config,
	       const struct plane_ops *ops, void *context, struct lm_error *err)
{
	struct plane *plane = xzalloc(sizeof(*plane));

	*opened = plane;
	*plane = (struct plane){ agent, config, ops, context };
	lm_loop_defer(&agent->loop, &plane->tick, tick, TICK_INTERVAL);
	plane_reconcile_soon(plane, AUDIT_INTERVAL);
	return open_provider(plane, err);
}

void plane_close(struct plane *plane)
{
	struct lm_object *link;

	close_provider(plane);
	lm_loop_cancel(&plane->agent->loop, &plane->tick);
	lm_loop_cancel(&plane->agent->loop, &plane->reconcile);
	lm_map_for_each(link, &plane->links)
		free(link);
	lm_map_clear(&plane->links);
	free(plane);
}
