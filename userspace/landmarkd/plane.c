// SPDX-License-Identifier: GPL-2.0
/* Choosing the data plane, writing to it, and hearing from it. */
#include "landmarkd/agent.h"

#define RETRY_DELAY (2 * SEC)
/* Longer than a link that keeps failing is damped for, so that the trouble stays between tries. */
#define LOOP_TROUBLE_TIME (60 * SEC)

static struct lm_datapath_options datapath_options(const struct config *config)
{
	return (struct lm_datapath_options){ .device = config->device, .xdp = config->xdp };
}

static void upcalls_arrived(struct agent *agent, struct watch *watch)
{
	plane_poll(agent);
}

static int open_with(struct agent *agent, const struct lm_datapath_ops *ops, struct lm_error *err)
{
	struct lm_datapath_options options = datapath_options(&agent->config);
	struct plane *plane = &agent->plane;
	struct lm_datapath *dp;
	int ret = ops->open(&options, &dp, err);

	if (ret)
		return ret;
	plane->ops = ops;
	plane->dp = dp;
	plane->watch = (struct watch){ dp->fd, upcalls_arrived };
	watch_add(agent, &plane->watch);
	return 0;
}

static bool is_present(const struct lm_datapath_ops *ops, const struct config *config)
{
	struct lm_datapath_options options = { .device = config->device, .observe = true };
	struct lm_datapath *dp;
	struct lm_error err;

	if (!if_nametoindex(config->device) || ops->open(&options, &dp, &err))
		return false;
	ops->close(dp);
	return true;
}

int plane_open(struct agent *agent, struct lm_error *err)
{
	enum datapath_choice choice = agent->config.datapath;
	int ret;

	/* A module that was loaded since the last start is no reason to stop traffic. */
	if (choice == DATAPATH_BPF ||
	    (choice == DATAPATH_AUTO && is_present(&lm_datapath_bpf, &agent->config)))
		return open_with(agent, &lm_datapath_bpf, err);
	ret = open_with(agent, &lm_datapath_kmod, err);
	if (ret != -ENOENT)
		return ret;
	if (choice == DATAPATH_AUTO)
		return open_with(agent, &lm_datapath_bpf, err);
	return lm_fail(err, ret,
		       "the landmark module is not loaded; run \"modprobe landmark\", "
		       "or use --datapath bpf");
}

int plane_remove(const struct config *config, struct lm_error *err)
{
	struct lm_datapath_options options = datapath_options(config);

	return lm_datapath_kmod.remove(&options, err) ?: lm_datapath_bpf.remove(&options, err);
}

void plane_close(struct agent *agent)
{
	struct plane *plane = &agent->plane;

	if (!plane->dp)
		return;
	watch_del(agent, &plane->watch);
	plane->ops->close(plane->dp);
	plane->dp = NULL;
	plane->dirty = false;
	lm_map_clear(&plane->statics);
}

void plane_failed(struct agent *agent)
{
	agent->count[COUNT_DATAPATH_ERRORS]++;
	/* An interface that vanishes takes its rows along, so only a second failure is news. */
	if (agent->plane.mending)
		trouble_set(agent, TROUBLE_DATAPATH, 2 * RETRY_DELAY,
			    "the data plane refused a change: %s", agent->plane.dp->error.text);
	plane_mend_soon(agent, agent->plane.mending ? RETRY_DELAY : 200 * MSEC);
}

void plane_write(struct agent *agent, const struct lm_object *object, bool present)
{
	struct plane *plane = &agent->plane;

	if (!plane->dp || lm_map_get(&plane->statics, object_key(object)))
		return;
	plane->dirty = true;
	if ((present ? plane->ops->set : plane->ops->del)(plane->dp, object))
		plane_failed(agent);
}

struct lm_object plane_link_object(const struct interface *interface)
{
	return (struct lm_object){
		.kind = LM_OBJECT_LINK,
		.link = { interface->ifindex, interface->gso ? LM_LINK_F_GSO : 0 },
	};
}

void plane_write_link(struct agent *agent, const struct interface *interface)
{
	struct lm_object object = plane_link_object(interface);

	plane_write(agent, &object, interface->is_link);
}

void plane_commit(struct agent *agent)
{
	struct plane *plane = &agent->plane;

	if (!plane->dirty)
		return;
	plane->dirty = false;
	if (plane->ops->commit(plane->dp))
		plane_failed(agent);
}

static void count_row(void *context, const struct lm_object *object)
{
	++*(u32 *)context;
}

u32 plane_count(const struct agent *agent, enum lm_object_kind kind)
{
	struct lm_datapath *dp = agent->plane.dp;
	u32 count = 0;

	if (dp)
		dp->ops->dump(dp, kind, count_row, &count);
	return count;
}

static void upcall_arrived(void *context, const struct lm_upcall *upcall)
{
	struct agent *agent = context;

	if (upcall->reason == LM_UPCALL_MISS)
		access_search(agent, &upcall->key);
	lm_core_upcall(agent->core, agent->now, upcall);
}

static void reopen(struct agent *agent)
{
	struct lm_error err;

	if (open_with(agent, agent->plane.ops, &err)) {
		trouble_set(agent, TROUBLE_DATAPATH, LM_NEVER,
			    "the data plane is gone, so traffic goes round this router: %s",
			    err.text);
		interfaces_apply(agent, false);
		return;
	}
	trouble_clear(agent, TROUBLE_DATAPATH);
	say("the data plane was removed, and has been set up again");
	agent->device_ifindex = 0;
	interfaces_apply(agent, false);
	plane_mend_soon(agent, 0);
}

void plane_poll(struct agent *agent)
{
	struct plane *plane = &agent->plane;
	int ret = plane->dp ? plane->ops->poll(plane->dp, upcall_arrived, agent) : -ENODEV;

	if (ret == -ENODEV) {
		plane_close(agent);
		reopen(agent);
	} else if (ret == -ESTALE) {
		plane_mend_soon(agent, 10 * MSEC);
	} else if (ret) {
		plane_failed(agent);
	}
}

void plane_tick(struct agent *agent)
{
	struct plane *plane = &agent->plane;
	u64 counters[__LM_CNT_MAX], transmitted;

	plane_poll(agent);
	if (!plane->dp || plane->ops->counters(plane->dp, counters))
		return;
	transmitted =
		counters[LM_CNT_SENT] + counters[LM_CNT_FORWARDED] + counters[LM_CNT_DROP_LINK];
	if (transmitted != plane->transmitted)
		lm_core_in_use(agent->core, agent->now);
	/* The first reading may be of what happened under an earlier agent. */
	if (plane->transmitted && counters[LM_CNT_DROP_LOOP] > plane->looped)
		trouble_set(agent, TROUBLE_LOOP, LOOP_TROUBLE_TIME,
			    "a link is a tunnel whose far end is routed through the mesh, "
			    "so its packets are dropped; give that address a route of its own");
	plane->transmitted = transmitted;
	plane->looped = counters[LM_CNT_DROP_LOOP];
}
