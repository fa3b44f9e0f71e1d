// SPDX-License-Identifier: GPL-2.0
#include <signal.h>
#include <stdio.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <unistd.h>

#include <sodium.h>

#include "landmarkd/base/log.h"
#include "landmarkd/base/system.h"
#include "landmarkd/router.h"

static void signal_arrived(struct lm_watch *watch)
{
	struct router *router = container_of(watch, struct router, signals);
	struct signalfd_siginfo info;

	if (read(watch->fd, &info, sizeof(info)) != sizeof(info))
		return;
	if (info.ssi_signo == SIGCHLD)
		store_reap(router->store);
	else if (info.ssi_signo == SIGHUP)
		router_reload(router);
	else
		router_leave(router);
}

static int catch_signals(struct router *router, struct lm_error *err)
{
	static const int handled[] = { SIGTERM, SIGINT, SIGHUP, SIGCHLD };
	sigset_t signals;

	sigemptyset(&signals);
	for (size_t i = 0; i < ARRAY_SIZE(handled); i++)
		sigaddset(&signals, handled[i]);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	/* If whoever started the agent ignores SIGCHLD, a child's exit status would be lost. */
	signal(SIGCHLD, SIG_DFL);
	/* A closed socket or a limit on file size should give an error, and not end the agent. */
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);

	router->signals.fn = signal_arrived;
	router->signals.fd = signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK);
	if (router->signals.fd < 0)
		return lm_fail(err, -errno, "cannot make the event loop: %m");
	agent_watch(&router->agent, &router->signals);
	return 0;
}

/* The control socket is opened before any other layer, because it keeps a second agent out. */
static int claim_namespace(struct router *router, struct lm_error *err)
{
	int ret = agent_open(&router->agent, err) ?: catch_signals(router, err);

	return ret ?: server_open(&router->server, &router->agent, &router->config, err);
}

/* A failure ends the program, so nothing that was opened before it needs closing. */
static int open_layers(struct router *router, struct lm_error *err)
{
	const struct config *config = &router->config;
	struct agent *agent = &router->agent;
	int ret;

	ret = store_open(&router->store, agent, config, err);
	if (ret)
		return ret;
	ret = plane_open(&router->plane, agent, config, &router_plane_ops, router, err);
	if (ret)
		return ret;
	ret = trust_open(&router->trust, agent, config, router->store, router->plane,
			 &router_trust_ops, router, err);
	if (ret)
		return ret;
	ret = transport_open(&router->transport, agent, config, router->plane,
			     &router_transport_ops, router, err);
	if (ret)
		return ret;
	router->peers = peers_open(agent, config, router->transport, &router_peers_ops, router);
	ret = ip_open(&router->ip, agent, config,
		      &(struct ip_lower){ router->store, router->plane, router->transport,
					  router->trust },
		      &router_ip_ops, router, err);
	ret = ret   ?:
		      encrypt_open(&router->encrypt, agent, config,
				   &(struct encrypt_lower){ store_state(router->store),
							    router->plane, router->trust,
							    router->ip },
				   err);
	if (ret)
		return ret;
	server_on_reload(router->server, router_reload, router);
	server_start(router->server,
		     &(struct server_lower){ store_state(router->store), router->plane,
					     router->trust, router->transport, router->ip,
					     router->peers, router->encrypt });
	return 0;
}

/* The control socket is closed last, so that no new agent starts before this one has let go. */
static void close_layers(struct router *router)
{
	encrypt_close(router->encrypt);
	peers_close(router->peers);
	ip_close(router->ip);
	transport_close(router->transport);
	trust_close(router->trust);
	plane_close(router->plane);
	store_close(router->store);
	server_close(router->server);
	lm_core_free(router->agent.core);
	agent_close(&router->agent);
}

/* Each turn runs the timers, then the core, and commits what they changed before it sleeps. */
static void run_loop(struct router *router)
{
	struct agent *agent = &router->agent;

	for (;;) {
		u64 deadline;

		lm_loop_run_timers(&agent->loop);
		deadline = lm_core_run(agent->core, agent->loop.now);
		plane_commit(router->plane);
		if (router->done)
			return;
		lm_loop_wait(&agent->loop, deadline);
	}
}

static void check_key_file(const char *path)
{
	struct stat status;

	if (path && !stat(path, &status) && S_ISREG(status.st_mode) && (status.st_mode & S_IROTH))
		log_line("every user can read the key in %s; chmod 600 it", path);
}

static int remove_plane(struct router *router, struct lm_error *err)
{
	bool present = if_nametoindex(router->config.device);
	int ret;

	peers_remove(&router->config);
	encrypt_remove(&router->config);
	ret = plane_remove(&router->config, err) ?: ip_remove(err);
	if (!ret && !present)
		log_line("there was no device %s to remove", router->config.device);
	return ret;
}

static int run(struct router *router, struct lm_error *err)
{
	int ret = privilege_check(err) ?: claim_namespace(router, err);

	if (ret)
		return ret;
	if (router->options.remove)
		return remove_plane(router, err);
	ret = open_layers(router, err);
	if (ret)
		return ret;
	privilege_drop(router);
	log_detach(&router->agent);
	router_start(router);
	notify_supervisor("READY=1");
	check_key_file(router->config.key_file);
	run_loop(router);
	close_layers(router);
	log_line("stopped");
	return 0;
}

static void warn(void *count, const char *text)
{
	log_line("warning: %s", text);
	++*(unsigned int *)count;
}

int main(int argc, char **argv)
{
	static struct router router;
	struct lm_error err;

	if (sodium_init() < 0) {
		log_line("cannot start libsodium");
		return EXIT_FAILED;
	}
	if (options_parse(&router.options, argc, argv, &err) ||
	    options_configure(&router.options, &router.config, &err)) {
		log_line("%s", err.text);
		return EXIT_USAGE;
	}
	if (router.options.check) {
		unsigned int warnings = 0;

		config_doubts(&router.config, warn, &warnings);
		printf("%s %s\n", router.options.config_file ?: "the configuration",
		       warnings ? "can be used, but see the warnings" : "is valid");
		return EXIT_DONE;
	}
	if (run(&router, &err)) {
		log_line("%s", err.text);
		return EXIT_FAILED;
	}
	return EXIT_DONE;
}
