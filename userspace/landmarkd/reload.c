// SPDX-License-Identifier: GPL-2.0
/* Reloading. The files are read by a job, since they may be on a disk that is hung. */
#include "landmarkd/router.h"

/* Whoever asked is told of the delay well before a client gives up on the agent. */
#define READ_LIMIT (3 * SEC)

static void refuse(struct router *router, int code, const char *reason)
{
	trouble_set(&router->agent, TROUBLE_CONFIG, LM_NEVER,
		    "not reloaded, so the running configuration stays: %s", reason);
	reload_refused(router->server, code, trouble_text(&router->agent, TROUBLE_CONFIG));
}

static void read_hung(void *context, struct lm_timer *timer)
{
	refuse(container_of(timer, struct router, reload.hung), -ETIMEDOUT,
	       "the files are still being read, and will be applied if that ends");
}

static void read_files(struct job *job)
{
	struct router *router = container_of(job, struct router, reload.job);
	struct reload *reload = &router->reload;

	reload->result = options_configure(&router->options, &reload->config, &reload->error);
}

static void files_read(struct job *job)
{
	struct router *router = container_of(job, struct router, reload.job);
	struct reload *reload = &router->reload;
	int ret = reload->result;

	lm_loop_cancel(&router->agent.loop, &reload->hung);
	if (reload->again || router->leaving) {
		config_free(&reload->config);
		router_reload(router);
		return;
	}
	trouble_clear(&router->agent, TROUBLE_CONFIG);
	ret = ret ?: check_reloadable(&router->config, &reload->config, &reload->error);
	if (ret) {
		refuse(router, ret, reload->error.text);
		config_free(&reload->config);
		return;
	}
	reload_accepted(router->server, &reload->config);
	reconfigure(router, &reload->config);
	peers_apply(router->peers);
	agent_count(&router->agent, COUNT_RELOADS, 1);
	log_line("reloaded");
}

void router_reload(void *context)
{
	struct router *router = context;
	struct reload *reload = &router->reload;
	int ret;

	if (router->leaving) {
		reload_refused(router->server, -ESHUTDOWN, "not reloaded: landmarkd is stopping");
		return;
	}
	/* A job that is under way may have read the files before they were edited. */
	reload->again = reload->job.running;
	ret = reload->again ? 0 : job_start(&router->agent, &reload->job, read_files, files_read);
	if (ret)
		refuse(router, ret, strerror(-ret));
	else
		lm_loop_defer(&router->agent.loop, &reload->hung, read_hung, READ_LIMIT);
}
