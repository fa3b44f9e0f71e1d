// SPDX-License-Identifier: GPL-2.0
/* lmlab up, wait and down. */
#include <stdio.h>
#include <unistd.h>
#include <linux/if_ether.h>

#include <landmark/header.h>

#include "lab/command/command.h"

/* The time that a lab has to settle grows with its size, because its agents share processors. */
#define BASE_TIMEOUT_S 120
#define ROUTERS_PER_EXTRA_S 2

enum {
	OPT_DATAPATH = OPTION_BASE,
	OPT_SET,
	OPT_KEY_FILE,
	OPT_ON,
	OPT_SEGMENT,
	OPT_HUB,
	OPT_COSTS,
	OPT_MTU,
	OPT_ENCODING,
	OPT_NO_WAIT,
	OPT_NO_START,
	OPT_TIMEOUT,
	OPT_SETTLED,
};

static const struct option up_options[] = { { "datapath", required_argument, NULL, OPT_DATAPATH },
					    { "set", required_argument, NULL, OPT_SET },
					    { "key-file", required_argument, NULL, OPT_KEY_FILE },
					    { "on", required_argument, NULL, OPT_ON },
					    { "segment", required_argument, NULL, OPT_SEGMENT },
					    { "hub", no_argument, NULL, OPT_HUB },
					    { "costs", no_argument, NULL, OPT_COSTS },
					    { "mtu", required_argument, NULL, OPT_MTU },
					    { "encoding", required_argument, NULL, OPT_ENCODING },
					    { "no-wait", no_argument, NULL, OPT_NO_WAIT },
					    { "no-start", no_argument, NULL, OPT_NO_START },
					    { "timeout", required_argument, NULL, OPT_TIMEOUT },
					    OPTIONS_END };

struct request {
	bool costs, no_wait, no_start;
	const char *encoding;
	u64 timeout;
	/* Options that name routers wait here until the topology is known. */
	struct later {
		int option;
		char *value;
	} * later;
	u32 nr_later;
};

struct selection {
	u32 *routers;
	u32 count;
};

static u64 default_timeout(const struct lab *lab)
{
	return (BASE_TIMEOUT_S + lab->nr_routers / ROUTERS_PER_EXTRA_S) * SEC;
}

static int parse(struct lab *lab, int argc, char **argv, struct request *request)
{
	int option, err = 0;

	while (!err && (option = next_option(lab, argc, argv, up_options))) {
		if (option < 0)
			err = option;
		else if (option == OPT_HUB)
			lab->hub = true;
		else if (option == OPT_COSTS)
			request->costs = true;
		else if (option == OPT_NO_WAIT)
			request->no_wait = true;
		else if (option == OPT_NO_START)
			request->no_start = true;
		else if (option == OPT_ENCODING)
			request->encoding = optarg;
		else if (option == OPT_MTU)
			err = parse_number(lab, "--mtu", optarg, ETH_MIN_MTU, ETH_MAX_MTU,
					   &lab->mtu);
		else if (option == OPT_TIMEOUT)
			err = parse_time(lab, optarg, &request->timeout);
		else
			request->later[request->nr_later++] = (struct later){ option, optarg };
	}
	if (!err && lab->hub && request->costs)
		return lab_fail(lab, -EUSAGE,
				"a cost belongs to an interface, so --costs cannot go with --hub");
	return err ?: argc - optind == 1 ? 0 : usage(lab);
}

/* Somebody who does not wait may want to see what the agents make of such links. */
static int check_mtu(struct lab *lab, const struct request *request)
{
	if (!lab->mtu || lab->mtu >= LM_MIN_MTU)
		return 0;
	lab_fail(lab, 0,
		 "no link will be used: Landmark needs an MTU of at least %d, and --mtu is %u",
		 LM_MIN_MTU, lab->mtu);
	if (!request->no_wait && !request->no_start)
		return -EUSAGE;
	lab_say("%s", lab->error.text);
	return 0;
}

/* An id may hold a comma, so a word that names no router is tried with the next one added. */
static int take_router(struct lab *lab, char **list)
{
	char *word = strsep(list, ",");
	int router = lab_find(lab, word);
	struct lm_error why = lab->error;

	while (router < 0 && *list) {
		strsep(list, ",")[-1] = ',';
		router = lab_find(lab, word);
	}
	lab->error = why;
	return router;
}

static int select_routers(struct lab *lab, char *list, struct selection *selection)
{
	selection->routers = xreallocarray(selection->routers, strlen(list) + 1, sizeof(u32));
	selection->count = 0;
	while (list) {
		int router = take_router(lab, &list);

		if (router < 0)
			return router;
		selection->routers[selection->count++] = router;
	}
	return 0;
}

static void replace(char **field, const char *value)
{
	free(*field);
	*field = xstrdup(value);
}

static int set_datapath(struct lab *lab, u32 router, const char *value)
{
	if (!strcmp(value, "mixed"))
		value = router % 2 ? "bpf" : "kmod";
	else if (strcmp(value, "auto") && strcmp(value, "kmod") && strcmp(value, "bpf"))
		return lab_fail(lab, -EINVAL, "--datapath is auto, kmod, bpf or mixed, not \"%s\"",
				value);
	replace(&lab->routers[router].datapath, value);
	return 0;
}

/* The path is made absolute, since `node start` may be run from anywhere. */
static int set_key_file(struct lab *lab, u32 router, const char *value)
{
	char path[PATH_MAX];

	if (!realpath(value, path))
		return lab_fail(lab, -errno, "cannot read the key file %s: %m", value);
	replace(&lab->routers[router].key_file, path);
	return 0;
}

static int configure(struct lab *lab, u32 router, const struct later *later)
{
	if (later->option == OPT_DATAPATH)
		return set_datapath(lab, router, later->value);
	if (later->option == OPT_KEY_FILE)
		return set_key_file(lab, router, later->value);
	return lab_set(lab, &lab->routers[router], later->value);
}

static int apply(struct lab *lab, const struct request *request)
{
	struct selection on = { .count = lab->nr_routers }, segment = {};
	bool unused = false;
	int err = 0;

	for (u32 i = 0; !err && i < request->nr_later; i++) {
		const struct later *later = &request->later[i];

		if (later->option == OPT_ON) {
			err = select_routers(lab, later->value, &on);
			unused = true;
		} else if (later->option == OPT_SEGMENT) {
			err = select_routers(lab, later->value, &segment);
			err = err ?: lab_add_segment(lab, segment.routers, segment.count);
		} else {
			for (u32 n = 0; !err && n < on.count; n++)
				err = configure(lab, on.routers ? on.routers[n] : n, later);
			unused = false;
		}
	}
	if (!err && unused)
		err = lab_fail(lab, -EINVAL, "--on goes before the settings that it is for");
	free(on.routers);
	free(segment.routers);
	return err ? -EUSAGE : 0;
}

static double seconds_since(u64 then)
{
	return (double)(lm_clock_now() - then) / SEC;
}

static int start_agents(struct lab *lab)
{
	int err = 0;

	for (u32 r = 0; !err && r < lab->nr_routers; r++) {
		lab_progress("starting agents", r, lab->nr_routers);
		err = lab_interrupted(lab) ?: lab_agent_start(lab, r);
	}
	return err ?: lab_save(lab);
}

static int bring_up(struct lab *lab, const struct request *request)
{
	u64 began = lm_clock_now(), timeout = request->timeout ?: default_timeout(lab);
	int err = lab_save(lab) ?: lab_build(lab);

	if (err)
		return err;
	lab_progress_end("%5.1f s  %u router%s and %u link%s made\n", seconds_since(began),
			 lab->nr_routers, lab_plural(lab->nr_routers), lab->nr_links,
			 lab_plural(lab->nr_links));
	if (request->no_start)
		return 0;
	err = start_agents(lab) ?: lab_wait(lab, timeout, LAB_RUNNING);
	if (err)
		return err;
	lab_progress_end("%5.1f s  every agent is running\n", seconds_since(began));
	if (request->no_wait)
		return 0;
	err = lab_wait(lab, timeout, LAB_WORKING);
	if (!err)
		lab_progress_end("%5.1f s  addresses hold still, and pings are answered\n",
				 seconds_since(began));
	return err;
}

static int up_or_nothing(struct lab *lab, const struct request *request)
{
	struct lm_error why;
	int err;

	lab_catch_signals();
	err = lab_claim(lab);
	if (err)
		return err;
	err = bring_up(lab, request) ?: lab_interrupted(lab);
	if (!err)
		return 0;
	why = lab->error;
	if (lab_destroy(lab)) {
		lab_say("%s", why.text);
		return err;
	}
	return lab_fail(lab, err, "%s (lab %s has been removed%s)", why.text, lab->name,
			err == -ETIMEDOUT ? "; with --no-wait it stays, to be looked at" : "");
}

int do_up(struct lab *lab, int argc, char **argv)
{
	struct request request = { .later = xzalloc(argc * sizeof(*request.later)) };
	char agent[PATH_MAX];
	int err;

	err = parse(lab, argc, argv, &request) ?: check_mtu(lab, &request);
	err = err ?: lab_plan(lab, argv[optind], request.encoding, request.costs);
	err = err ?: apply(lab, &request);
	err = err ?: need_root(lab);
	if (!err && !request.no_start)
		err = lab_find_agent(lab, agent);
	if (!err) {
		lab_lay_out(lab);
		err = up_or_nothing(lab, &request);
	}
	free(request.later);
	return err;
}

int do_wait(struct lab *lab, int argc, char **argv)
{
	static const struct option options[] = { { "timeout", required_argument, NULL,
						   OPT_TIMEOUT },
						 { "settled", no_argument, NULL, OPT_SETTLED },
						 OPTIONS_END };
	enum lab_goal goal = LAB_WORKING;
	u64 began = lm_clock_now(), timeout = 0;
	int err;

	while ((err = next_option(lab, argc, argv, options)) > 0) {
		if (err == OPT_SETTLED)
			goal = LAB_SETTLED;
		else if (parse_time(lab, optarg, &timeout))
			return -EUSAGE;
	}
	/* Taking the lock lets an `up` that is under way finish first. */
	err = err ?: optind < argc ? usage(lab) : open_lab(lab, true);
	if (err)
		return err;
	close(lab->lock);
	lab->lock = -1;
	err = lab_wait(lab, timeout ?: default_timeout(lab), goal);
	if (!err)
		lab_progress_end("%5.1f s  addresses hold still, and pings are answered\n",
				 seconds_since(began));
	return err;
}

int do_down(struct lab *lab, int argc, char **argv)
{
	int err = plain_options(lab, argc, argv, 0) ?: need_root(lab) ?: lab_lock(lab);

	if (err == -ENOENT) {
		lab_progress_end("lab %s is not up\n", lab->name);
		return 0;
	}
	/* Once begun, it is finished. */
	lab_catch_signals();
	return err ?: lab_destroy(lab);
}
