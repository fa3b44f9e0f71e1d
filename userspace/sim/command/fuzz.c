// SPDX-License-Identifier: GPL-2.0
/* lmsim fuzz */
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "sim/command/command.h"
#include "sim/command/judge.h"
#include "sim/command/schedule.h"
#include "sim/landmark/landmark.h"

#define DEFAULT_RUNS 100
/* The longest event is "link A B delay TIME". */
#define MAX_WORDS 5
#define RUNS_PER_PROGRESS 1000

static int parse_events(const struct schedule *s, const struct topology *topo,
			struct scenario *scenario, struct lm_error *err)
{
	array_for_each(line, &s->events) {
		char text[SCHEDULE_LINE], *words[MAX_WORDS], *rest = strcpy(text, line->text);
		struct scenario_event event;
		unsigned int count = 0;

		while (rest && count < MAX_WORDS)
			words[count++] = strsep(&rest, " ");
		if (scenario_parse_event(topo, words, count, &event, err))
			return -EINVAL;
		event.when = line->when;
		scenario_add(scenario, &event);
	}
	return 0;
}

/* It runs in a process of its own, which ends next, so it frees nothing. */
static int simulate(const struct schedule *s, const char *const *extra, struct lm_error *err)
{
	struct scenario scenario = {};
	struct sim_options options = { NULL, &scenario, &sim_landmark, s->seed };
	struct sim_result *result = xzalloc(sizeof(*result));
	ARRAY(const char *) settings = {};
	struct topology *topo;
	struct sim *sim;

	array_for_each(line, &s->settings)
		array_add(&settings, line->text);
	array_add(&settings, NULL);
	if (topo_load(s->topology, &topo, err) || parse_events(s, topo, &scenario, err))
		return EXIT_USAGE;
	options.topo = topo;
	options.settings = command_join_settings(settings.items, extra);
	if (sim_new(&options, &sim, err))
		return EXIT_USAGE;
	if (judge_healing(sim, &options, err))
		return EXIT_REFUSED;
	sim_measure(sim, result);
	return judge_result(sim, &options, result, err) ? EXIT_REFUSED : 0;
}

struct fuzzer {
	const char *const *extra; /* from --set */
	struct lm_error *shared; /* where a child process leaves its reason */
	struct lm_error failure; /* of the last run that failed */
};

/* A crash is a failure like any other. Returns an exit status. */
static int try(struct fuzzer *f, const struct schedule *s)
{
	pid_t child;
	int status;

	fflush(NULL);
	child = fork();
	if (!child)
		_exit(simulate(s, f->extra, f->shared));
	if (child < 0 || waitpid(child, &status, 0) < 0) {
		lm_fail(&f->failure, -errno, "cannot start a process: %m");
		return EXIT_USAGE;
	}
	if (!status)
		return 0;
	if (WIFSIGNALED(status) || !*f->shared->text)
		lm_fail(f->shared, -EPROTO, "the simulator crashed");
	else if (WEXITSTATUS(status) == EXIT_USAGE)
		status = -1;
	f->failure = *f->shared;
	*f->shared->text = '\0';
	return status < 0 ? EXIT_USAGE : EXIT_REFUSED;
}

/* Takes @count lines out from @at, unless the run then passes. */
static bool fails_without(struct fuzzer *f, struct schedule *s, struct schedule_lines *lines,
			  u32 at, u32 count)
{
	struct schedule_lines whole = *lines;

	*lines = (struct schedule_lines){};
	for (u32 i = 0; i < whole.count; i++)
		if (i < at || i >= at + count)
			array_add(lines, whole.items[i]);
	if (try(f, s) == EXIT_REFUSED) {
		array_free(&whole);
		return true;
	}
	array_free(lines);
	*lines = whole;
	return false;
}

/* Tries to do without ever smaller runs of lines. Returns whether any could go. */
static bool shrink(struct fuzzer *f, struct schedule *s, struct schedule_lines *lines)
{
	u32 before = lines->count;

	for (u32 count = lines->count; count; count /= 2)
		for (u32 at = 0; at < lines->count;)
			if (!fails_without(f, s, lines, at, count))
				at += count;
	return lines->count < before;
}

static void print_command(const struct fuzzer *f, const struct schedule *s)
{
	printf("# seed %llu: %s\n", s->seed, f->failure.text);
	if (s->events.count)
		fputs("printf '%s\\n'", stdout);
	array_for_each(line, &s->events)
		printf(" '%llums %s'", line->when / MSEC, line->text);
	printf("%slmsim run %s --seed %llu", s->events.count ? " | " : "", s->topology, s->seed);
	array_for_each(line, &s->settings)
		printf(" --set %s", line->text);
	for (const char *const *setting = f->extra; *setting; setting++)
		printf(" --set %s", *setting);
	printf("%s --check\n", s->events.count ? " --scenario /dev/stdin" : "");
}

static int fuzz(struct fuzzer *f, u64 seed)
{
	struct schedule schedule;
	int status;

	schedule_draw(seed, &schedule);
	status = try(f, &schedule);
	if (status == EXIT_REFUSED) {
		do
			shrink(f, &schedule, &schedule.events);
		while (shrink(f, &schedule, &schedule.settings));
		print_command(f, &schedule);
	}
	schedule_free(&schedule);
	return status;
}

int command_fuzz(const struct command_args *args)
{
	struct fuzzer f = { args->options.settings };
	u32 runs = args->runs ?: DEFAULT_RUNS, failed = 0;
	int status = 0;

	f.shared = mmap(NULL, sizeof(*f.shared), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS,
			-1, 0);
	if (f.shared == MAP_FAILED)
		return command_fail(EXIT_REFUSED, "cannot share memory: %m");
	for (u32 i = 1; i <= runs && status != EXIT_USAGE; i++) {
		status = fuzz(&f, args->options.seed + i - 1);
		failed += status == EXIT_REFUSED;
		if (args->options.progress && i < runs && !(i % RUNS_PER_PROGRESS))
			fprintf(args->options.progress, "lmsim: %u runs so far\n", i);
	}
	munmap(f.shared, sizeof(*f.shared));
	if (status == EXIT_USAGE)
		return command_fail(EXIT_USAGE, "%s", f.failure.text);
	printf("%u runs, %u failed\n", runs, failed);
	return failed ? EXIT_REFUSED : 0;
}
