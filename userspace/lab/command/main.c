// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdio.h>
#include <unistd.h>

#include "lab/command/command.h"
#include "topology/scenario.h"

static const struct command {
	const char *name;
	int (*run)(struct lab *lab, int argc, char **argv);
	const char *arguments, *summary, *details;
} commands[] = {
	{ "up", do_up, "TOPOLOGY [OPTION]...", "build a lab, and wait until it carries packets",
	  "TOPOLOGY is a file, or grid:WxH, line:N, ring:N, disk:N, lan:N, star:N or tree:N.\n\n"
	  "  --datapath WHICH  auto, kmod, bpf, or mixed for kmod and bpf by turns\n"
	  "  --set KEY=VALUE   a setting of landmarkd.conf(5)\n"
	  "  --key-file FILE   admit only routers that have this key\n"
	  "  --on NODE,...     those three, from here on, are for these routers only\n"
	  "  --segment NODE,...  put these routers on one shared segment\n"
	  "  --hub             give each router one hub-like interface, as meshnet-lab does\n"
	  "  --costs           use the link costs in the file\n"
	  "  --mtu BYTES       of every link\n"
	  "  --encoding NAME   of a file that is not Unicode, such as cp1251\n"
	  "  --no-wait         return once the agents run\n"
	  "  --no-start        start no agent\n"
	  "  --timeout TIME    give up, and remove the lab, after this long\n" },
	{ "wait", do_wait, "[--settled] [--timeout TIME]", "wait until it carries packets again",
	  "  --settled  and until no agent has any routing work left, even on a timer\n" },
	{ "exec", do_exec, "NODE [COMMAND...]", "run a command, or a shell, in a router" },
	{ "link", do_link, "A B down|drop|oneway|loss SHARE|delay TIME|rate BITS|up",
	  "break, slow or mend a link",
	  "  down    the carrier is lost\n"
	  "  drop    frames vanish\n"
	  "  oneway  only frames from A to B pass\n"
	  "  loss    that share of the frames vanishes each way, as in 2%\n"
	  "  delay   frames take that long each way, as in 50ms\n"
	  "  rate    it carries that much each way, as in 15mbit, and queues the rest\n"
	  "  up      mends any of these\n" },
	{ "node", do_node, "NODE crash|leave|kill|restart|start", "stop or start a router",
	  "  crash    the router fails, with its links and tables\n"
	  "  leave    it hands its traffic over first\n"
	  "  kill     only its agent dies; the data plane forwards on\n"
	  "  restart  kill, and then start\n"
	  "  start    brings it back from any of these\n" },
	{ "play", do_play, "SCENARIO [--speed FACTOR] [--encoding NAME]",
	  "run a scenario file, as lmsim does" },
	{ "check", do_check, "[--sample PAIRS] [--seed N] [--tries N] [--timeout TIME]",
	  "ping every pair: delivery, table sizes and stretch" },
	{ "show", do_show, "", "list the routers" },
	{ "tree", do_tree, "", "draw the hierarchy" },
	{ "export", do_export, "[netjson | containerlab [TOPOLOGY] [OPTION]...]",
	  "write the network as NetJSON, or for containerlab",
	  "With a TOPOLOGY, no lab needs to be up.\n\n"
	  "  --hosts ADDRESS,...  spread the routers over these machines\n"
	  "  --for ADDRESS        write the file for this one of them\n"
	  "  --image NAME         of the routers' containers\n"
	  "  --encoding NAME      as for up\n" },
	{ "log", do_log, "NODE", "print what a router's agent has logged" },
	{ "list", do_list, "", "list the labs" },
	{ "down", do_down, "", "end everything in the lab, and remove it" },
};

static const struct option no_options[] = { OPTIONS_END };
static const struct command *command;

bool lab_json;

static void help(FILE *out)
{
	if (command) {
		fprintf(out, "Usage: lmlab %s %s\n\n%c%s.\n%s%s", command->name, command->arguments,
			toupper(command->summary[0]), command->summary + 1,
			command->details ? "\n" : "", command->details ?: "");
		return;
	}
	fputs("Usage: lmlab [-l LAB] [-j] [-q] COMMAND\n\n"
	      "Runs a Landmark network on this machine, with a namespace for each router.\n\n",
	      out);
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		fprintf(out, "  %-7s %s\n", commands[i].name, commands[i].summary);
	fputs("\n  -l, --lab LAB  which lab; by default $LMLAB, or \"default\"\n"
	      "  -j, --json     print JSON\n"
	      "  -q, --quiet    show no progress\n\n"
	      "Try `lmlab up grid:4x4`, then `lmlab exec n0 ping n15.lm`.\n"
	      "`lmlab help COMMAND` and lmlab(8) say more.\n",
	      out);
}

int usage(struct lab *lab)
{
	return lab_fail(lab, -EUSAGE, "usage: lmlab %s %s", command->name, command->arguments);
}

int next_option(struct lab *lab, int argc, char **argv, const struct option *options)
{
	for (;;) {
		/* Before the command, stop at the first word that is no option. */
		int option = getopt_long(argc, argv, "+:l:jqh" + !!command, options, NULL);

		switch (option) {
		case -1:
			return 0;
		case 'l':
			if (lab_set_name(lab, optarg))
				return -EUSAGE;
			break;
		case 'j':
			lab_json = true;
			break;
		case 'q':
			lab_quiet = true;
			break;
		case 'h':
			help(stdout);
			exit(0);
		case ':':
			return lab_fail(lab, -EUSAGE, "%s needs a value", argv[optind - 1]);
		case '?':
			return lab_fail(lab, -EUSAGE, "no option %s; see `lmlab help%s%s`",
					optopt && optopt < OPTION_BASE ?
						(char[]){ '-', optopt, 0 } :
						argv[optind - 1],
					command ? " " : "", command ? command->name : "");
		default:
			return option;
		}
	}
}

int plain_options(struct lab *lab, int argc, char **argv, int operands)
{
	return next_option(lab, argc, argv, no_options) ?:
		       argc - optind == operands	? 0 :
							  usage(lab);
}

int parse_number(struct lab *lab, const char *what, const char *text, u32 least, u32 most,
		 u32 *value)
{
	char *end;
	u64 number = strtoull(text, &end, 10);

	if (!isdigit((unsigned char)*text) || *end || number < least || number > most)
		return lab_fail(lab, -EUSAGE, "%s is a whole number from %u to %u, not \"%s\"",
				what, least, most, text);
	*value = number;
	return 0;
}

int parse_time(struct lab *lab, const char *text, u64 *time)
{
	return scenario_parse_time(text, time, &lab->error) ? -EUSAGE : 0;
}

int need_root(struct lab *lab)
{
	if (!geteuid())
		return 0;
	return lab_fail(lab, -EPERM,
			"a lab is made of network namespaces, which need root; use sudo");
}

int open_lab(struct lab *lab, bool change)
{
	return need_root(lab) ?: (change ? lab_lock(lab) : 0) ?: lab_load(lab);
}

static int find_command(struct lab *lab, const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (!strcmp(name, commands[i].name))
			command = &commands[i];
	return command ? 0 : lab_fail(lab, -EUSAGE, "no command \"%s\"; see `lmlab help`", name);
}

static int run(struct lab *lab, int argc, char **argv)
{
	static const struct option options[] = { { "version", no_argument, NULL, OPTION_BASE },
						 OPTIONS_END };
	int err = next_option(lab, argc, argv, options);

	if (err == OPTION_BASE)
		puts("lmlab " LM_RELEASE);
	if (err)
		return min(err, 0);
	argc -= optind;
	argv += optind;
	optind = 0;
	if (!argc) {
		help(stderr);
		exit(1);
	}
	if (strcmp(argv[0], "help"))
		return find_command(lab, argv[0]) ?: command->run(lab, argc, argv);
	err = argc > 1 ? find_command(lab, argv[1]) : 0;
	if (!err)
		help(stdout);
	return err;
}

int main(int argc, char **argv)
{
	const char *name = getenv("LMLAB");
	struct lab lab = LAB_INIT;
	int err;

	err = lab_set_name(&lab, name && *name ? name : "default") ? -EUSAGE :
								     run(&lab, argc, argv);
	if ((fflush(stdout) || ferror(stdout)) && !err)
		err = lab_fail(&lab, -EIO, "cannot write the output: %m");
	if (err)
		lab_say("%s", lab.error.text);
	lab_free(&lab);
	if (err && lab_signal) {
		/* So that a shell loop around us ends too. */
		signal(lab_signal, SIG_DFL);
		raise(lab_signal);
	}
	return !err ? 0 : err == -EUSAGE ? 1 : 2;
}
