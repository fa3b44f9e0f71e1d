// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <getopt.h>
#include <limits.h>
#include <sched.h>
#include <unistd.h>

#include "lm/grammar.h"
#include "lm/show.h"

#define EXIT_USAGE 1
#define EXIT_FAILED 2

struct invocation {
	const char *netns;
	bool complete, version;
	struct sentence sentence;
};

static const struct option options[] = {
	{ "json", no_argument, NULL, 'j' },	   { "pretty", no_argument, NULL, 'p' },
	{ "stats", no_argument, NULL, 's' },	   { "details", no_argument, NULL, 'd' },
	{ "netns", required_argument, NULL, 'n' }, { "complete", no_argument, NULL, 'C' },
	{ "Version", no_argument, NULL, 'V' },	   { "version", no_argument, NULL, 'V' },
	{ "help", no_argument, NULL, 'h' },	   {},
};

static int parse_options(struct lm *lm, struct invocation *call, int argc, char **argv)
{
	for (;;) {
		const char *word = argv[optind];

		switch (getopt_long_only(argc, argv, "+:jpsdn:Vh", options, NULL)) {
		case -1:
			return 0;
		case 'j':
			lm->json = true;
			break;
		case 'p':
			lm->pretty = true;
			break;
		case 's':
			lm->stats = true;
			break;
		case 'd':
			lm->details = true;
			break;
		case 'n':
			call->netns = optarg;
			break;
		case 'C':
			call->complete = true;
			break;
		case 'V':
			call->version = true;
			break;
		case 'h':
			call->sentence.help = true;
			break;
		case ':':
			return fail(lm, -EINVAL, "option %s needs a name after it", word);
		default:
			return fail(lm, -EINVAL, "unknown option \"%s\"", word);
		}
	}
}

static int parse(struct lm *lm, struct invocation *call, int argc, char **argv)
{
	int ret = parse_options(lm, call, argc, argv);

	for (int i = optind; !ret && i < argc; i++)
		ret = grammar_take(&call->sentence, argv[i], &lm->error);
	if (ret || call->sentence.help || call->complete || call->version)
		return ret;
	return grammar_finish(&call->sentence, &lm->error);
}

static int enter_netns(struct lm *lm, const char *name)
{
	char path[PATH_MAX];
	int fd, ret = 0;

	if (!name)
		return 0;
	snprintf(path, sizeof(path), "%s%s", *name == '/' ? "" : "/run/netns/", name);
	fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	if (fd < 0)
		return fail(lm, -errno,
			    "cannot open network namespace \"%s\": %m; see \"ip netns\"", name);
	if (setns(fd, CLONE_NEWNET))
		ret = fail(lm, -errno, "cannot enter network namespace \"%s\": %s", name,
			   errno == EPERM ? "that needs root" : strerror(errno));
	close(fd);
	return ret;
}

static int run(struct lm *lm, const struct invocation *call)
{
	const struct sentence *s = &call->sentence;
	int ret = 0;

	if (call->version)
		puts("lm " LM_RELEASE);
	else if (call->complete)
		help_complete(s);
	else if (s->help)
		help_print(s);
	else
		ret = enter_netns(lm, call->netns) ?: s->command->run(lm, s->args);

	if (!ret && lm->written && !lm->changed)
		show_note("nothing changed: the data plane has that already");
	if (lm->dp)
		lm->dp->ops->close(lm->dp);
	lm_control_close(&lm->control);
	return show_flush(lm) ?: ret;
}

static void complain(const struct lm *lm)
{
	fputs("lm: ", stderr);
	text_print(stderr, lm->error.text);
}

int main(int argc, char **argv)
{
	struct lm lm = { .control.fd = -1 };
	struct invocation call = {};

	if (argc < 2) {
		help_print(&call.sentence);
		return EXIT_USAGE;
	}
	if (parse(&lm, &call, argc, argv)) {
		complain(&lm);
		help_hint(&call.sentence);
		return EXIT_USAGE;
	}
	if (run(&lm, &call)) {
		complain(&lm);
		fputc('\n', stderr);
		return EXIT_FAILED;
	}
	return EXIT_SUCCESS;
}
