// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <sys/stat.h>

#include <sodium.h>

#include "landmarkd/server.h"

static int start(struct agent *agent, struct lm_error *err)
{
	int ret;

	/* The control socket comes first, because it keeps a second agent out. */
	ret = loop_open(agent, err) ?: server_open(agent, err);
	ret = ret ?: store_open(agent, err);
	ret = ret ?: interfaces_open(agent, err);
	ret = ret ?: wire_open(agent, err);
	ret = ret ?: plane_open(agent, err);
	if (ret)
		return ret;
	privilege_drop(agent);
	router_start(agent);
	notify_supervisor("READY=1");
	return 0;
}

static void stop(struct agent *agent)
{
	ip_sync(agent);
	store_close(agent);
	server_close(agent);
	interfaces_close(agent);
	plane_close(agent);
	hosts_free(agent);
	lm_core_free(agent->core);
	lm_timers_free(&agent->timers);
	say("stopped");
}

static int remove_all(struct agent *agent, struct lm_error *err)
{
	int ret = loop_open(agent, err) ?: server_open(agent, err);

	return ret ?: plane_remove(&agent->config, err) ?: ip_remove(err);
}

static void check_key_file(const char *path)
{
	struct stat status;

	if (path && !stat(path, &status) && S_ISREG(status.st_mode) && (status.st_mode & S_IROTH))
		say("every user can read the key in %s; chmod 600 it", path);
}

static int run(struct agent *agent, struct lm_error *err)
{
	int ret = privilege_check(err);

	if (ret)
		return ret;
	if (agent->options.remove)
		return remove_all(agent, err);
	ret = start(agent, err);
	if (ret)
		return ret;
	check_key_file(agent->config.key_file);
	loop_run(agent);
	stop(agent);
	return 0;
}

int main(int argc, char **argv)
{
	static struct agent agent;
	struct lm_error err;

	if (sodium_init() < 0) {
		say("cannot start libsodium");
		return EXIT_FAILED;
	}
	if (options_parse(&agent.options, argc, argv, &err) ||
	    options_configure(&agent.options, &agent.config, &err)) {
		say("%s", err.text);
		return EXIT_USAGE;
	}
	if (agent.options.check) {
		printf("%s is valid\n", agent.options.config_file ?: "the configuration");
		return EXIT_DONE;
	}
	if (run(&agent, &err)) {
		say("%s", err.text);
		return EXIT_FAILED;
	}
	return EXIT_DONE;
}
