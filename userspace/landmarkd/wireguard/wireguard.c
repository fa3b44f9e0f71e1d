// SPDX-License-Identifier: GPL-2.0
/* Chooses an implementation, and keeps its device alive. */
#include "landmarkd/wireguard/private.h"

/* wireguard-go takes about this long to open its socket. */
#define POLL_INTERVAL (10 * MSEC)
/* A device that keeps failing is made at most this often. */
#define RESTART_GAP SEC

static void start_due(void *context, struct lm_timer *timer);

static void start_within(struct wireguard *wg, u64 delay)
{
	lm_loop_defer(&wg->agent->loop, &wg->start, start_due, delay);
}

static void stop_broken(struct wireguard *wg)
{
	u64 lived = wg->agent->loop.now - wg->started;

	wg->broken = false;
	wg->ops->stop(wg);
	wg->config.replaced(wg->config.context, 0);
	start_within(wg, RESTART_GAP - min(lived, RESTART_GAP));
}

static void start_due(void *context, struct lm_timer *timer)
{
	struct wireguard *wg = container_of(timer, struct wireguard, start);
	struct lm_error err;
	int ret;

	if (wg->broken) {
		stop_broken(wg);
		return;
	}
	wg->started = wg->agent->loop.now;
	ret = wg->ops->start(wg, &err);
	if (ret == -EAGAIN) {
		start_within(wg, POLL_INTERVAL);
	} else if (ret) {
		trouble_set(wg->agent, TROUBLE_ENCRYPT, 2 * RESTART_GAP, "%s", err.text);
		wireguard_restart(wg);
	} else {
		wg->ifindex = if_nametoindex(wg->config.name);
		wg->config.replaced(wg->config.context, wg->ifindex);
	}
}

void wireguard_restart(struct wireguard *wg)
{
	wg->ifindex = 0;
	wg->broken = true;
	start_within(wg, 0);
}

void wireguard_change(struct wireguard *wg, const struct wireguard_change *change)
{
	int ret = wg->ifindex ? wg->ops->change(wg, change) : 0;

	if (!ret)
		return;
	log_limited(wg->agent, "%s refused a change, and is made afresh: %s", wg->config.name,
		    strerror(-ret));
	wireguard_restart(wg);
}

int wireguard_list(struct wireguard *wg, wireguard_traffic_fn *fn, void *context)
{
	return wg->ifindex ? wg->ops->list(wg, fn, context) : -ENODEV;
}

const char *wireguard_implementation(const struct wireguard *wg)
{
	return wg->ops->name;
}

static int choose(struct wireguard *wg, struct lm_error *err)
{
	wg->ops = wireguard_kernel.available(wg) ? &wireguard_kernel : &wireguard_go;
	if (wg->ops == &wireguard_kernel || wireguard_go.available(wg))
		return 0;
	return lm_fail(err, -ENOENT,
		       "encryption needs WireGuard: load the kernel's module, or install "
		       "wireguard-go");
}

static void release(struct wireguard *wg)
{
	nl_socket_free(wg->genl);
	nl_socket_free(wg->rtnl);
	free(wg);
}

int wireguard_open(struct wireguard **opened, struct agent *agent,
		   const struct wireguard_config *config, struct lm_error *err)
{
	struct wireguard *wg = xzalloc(sizeof(*wg));
	int ret;

	*wg = (struct wireguard){ agent, *config };
	ret = lm_netlink_open(NETLINK_ROUTE, &wg->rtnl, err) ?: choose(wg, err);
	if (ret) {
		release(wg);
		return ret;
	}
	start_within(wg, 0);
	*opened = wg;
	return 0;
}

void wireguard_close(struct wireguard *wg)
{
	lm_loop_cancel(&wg->agent->loop, &wg->start);
	wg->ops->stop(wg);
	release(wg);
}
