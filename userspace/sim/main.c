// SPDX-License-Identifier: GPL-2.0
/* lmsim's command line. */
#include <ctype.h>
#include <getopt.h>
#include <sys/stat.h>

#include "sim/command/command.h"
#include "sim/experiments/experiment.h"
#include "sim/schemes/compare/compare.h"
#include "sim/schemes/schemes.h"

#define MAX_SEEDS 100000
#define MAX_RUNS 100000000
/* JSON readers hold whole numbers exactly up to here. */
#define MAX_SEED ((1ULL << 53) - 1)

/* Of the files that a command names, so many are written. */
#define OUTPUT_FILES 3
/* Each flag's letter stands for it in commands[]. */
static const struct option flags[] = {
	{ "seed", required_argument, NULL, 's' },
	{ "seeds", required_argument, NULL, 'n' },
	{ "runs", required_argument, NULL, 'r' },
	{ "set", required_argument, NULL, 'k' },
	{ "scenario", required_argument, NULL, 'e' },
	{ "scheme", required_argument, NULL, 'm' },
	{ "encoding", required_argument, NULL, 'E' },
	{ "schemes", required_argument, NULL, 'M' },
	{ "vary", required_argument, NULL, 'v' },
	{ "json", no_argument, NULL, 'j' },
	{ "csv", no_argument, NULL, 'c' },
	{ "check", no_argument, NULL, 'C' },
	{ "dump", required_argument, NULL, 'd' },
	{ "svg", required_argument, NULL, 'g' },
	{ "path", required_argument, NULL, 'p' },
	{ "trace", required_argument, NULL, 't' },
	{ "quiet", no_argument, NULL, 'q' },
	{ "help", no_argument, NULL, 'h' },
	{},
};

enum operand {
	NO_OPERAND,
	TOPOLOGY,
	TOPOLOGY_OR_NONE,
	ANY_OPERAND, /* or none */
};

static int command_edges(const struct command_args *args)
{
	topo_write(args->options.topo, stdout);
	return 0;
}

static int command_events(const struct command_args *args)
{
	const struct scenario *scenario = args->options.scenario;

	if (!scenario)
		return command_fail(EXIT_USAGE,
				    "events needs --scenario FILE or --scenario churn:N");
	for (u32 i = 0; i < scenario->count; i++)
		scenario_write_event(args->options.topo, &scenario->events[i], stdout);
	return 0;
}

static int command_keys(const struct command_args *args)
{
	const struct sim_scheme *scheme = args->options.scheme;
	const char *key, *initial, *help;

	puts("The simulator's:");
	for (unsigned int i = 0; (key = sim_key(i, &initial, &help)); i++)
		printf("  %-18s %s (%s)\n", key, help, initial);
	printf("The %s scheme's:\n", scheme->name);
	for (unsigned int i = 0; scheme->key && (key = scheme->key(i, &help)); i++)
		printf("  %-18s %s\n", key, help);
	return 0;
}

static const struct command {
	const char *name;
	int (*run)(const struct command_args *args);
	enum operand operand;
	const char *flags;
	const char *usage, *summary;
} commands[] = {
	{ "run", command_run, TOPOLOGY, "skeEmjCdgptq",
	  "TOPOLOGY [--seed N] [--set [NODE:]KEY=VALUE]... [--scenario FILE] [--scheme NAME]\n"
	  "        [--json] [--check] [--dump FILE] [--svg FILE [--path A,B]] [--trace FILE] [--quiet]",
	  "run until the network has settled after the last event, then measure it" },
	{ "compare", command_compare, TOPOLOGY, "skeEMjcgq",
	  "TOPOLOGY [--schemes A,B,...] [--seed N] [--set KEY=VALUE]... [--scenario FILE]\n"
	  "        [--json | --csv] [--svg FILE] [--quiet]",
	  "run every routing scheme through the same failure, and print one table" },
	{ "sweep", command_sweep, TOPOLOGY_OR_NONE, "snkeEmvcq",
	  "[TOPOLOGY] --vary KEY=VALUE,VALUE... [--seeds N] [--seed N] [--set KEY=VALUE]...\n"
	  "        [--scenario FILE] [--scheme NAME] [--quiet]",
	  "run once for each value and seed, and write CSV; KEY may be `topology`" },
	{ "fuzz", command_fuzz, NO_OPERAND, "srkq",
	  "[--seed N] [--runs N] [--set KEY=VALUE]... [--quiet]",
	  "check random networks through random faults, and print a short command for each failure" },
	{ "experiment", command_experiment, ANY_OPERAND, "snkvcq",
	  "[NAME] [--seeds N] [--seed N] [--set KEY=VALUE]... [--vary routers=N,N...] [--csv]",
	  "rerun one of the papers' experiments, or list them" },
	{ "edges", command_edges, TOPOLOGY, "Eq", "TOPOLOGY", "write a topology as an edge list" },
	{ "events", command_events, TOPOLOGY, "eEq", "TOPOLOGY --scenario FILE|churn:EVENTS[:SEED]",
	  "write a scenario in its plain form" },
	{ "keys", command_keys, NO_OPERAND, "m", "[--scheme NAME]", "list the keys for --set" },
};

static int help(FILE *out, const struct command *only)
{
	fputs("Usage:\n", out);
	for (const struct command *c = commands; c < commands + ARRAY_SIZE(commands); c++)
		if (!only || c == only)
			fprintf(out, "  lmsim %s %s\n      %s\n", c->name, c->usage, c->summary);
	fputs("\nTOPOLOGY is a file (an edge list, a matrix, GML, GraphML, GEXF, DOT, JSON, containerlab's YAML),\n"
	      "or grid:WxH, line:N, ring:N, star:N, lan:N, tree:N[:FANOUT], rtree:N[:SEED], hubs:N[:SEED],\n"
	      "disk:N[:SEED] or paper:N:DIAMETER:DEGREE[:SEED]. --encoding NAME is for files that are not\n"
	      "Unicode. See lmsim(1).\n",
	      out);
	return out == stdout ? 0 : EXIT_USAGE;
}

struct parsed {
	struct command_args args;
	const char **settings;
	unsigned int nr_settings;
	const char *trace;
	bool quiet, help;
};

static int parse_number(const char *flag, u64 least, u64 most, u64 *value)
{
	char *end;

	*value = strtoull(optarg, &end, 10);
	if (!isdigit((u8)*optarg) || *end || *value < least || *value > most)
		return command_fail(EXIT_USAGE,
				    "--%s is a whole number from %llu to %llu, not \"%s\"", flag,
				    least, most, optarg);
	return 0;
}

static int take_flag(struct parsed *p, int letter)
{
	const char **texts[128] = {
		['e'] = &p->args.scenario, ['M'] = &p->args.schemes,  ['v'] = &p->args.vary,
		['d'] = &p->args.dump,	   ['g'] = &p->args.svg,      ['p'] = &p->args.path,
		['t'] = &p->trace,	   ['E'] = &p->args.encoding,
	};
	bool *switches[128] = {
		['j'] = &p->args.json, ['c'] = &p->args.csv, ['C'] = &p->args.check,
		['q'] = &p->quiet,     ['h'] = &p->help,
	};
	struct lm_error err;
	u64 count;

	if (switches[letter]) {
		*switches[letter] = true;
	} else if (texts[letter]) {
		*texts[letter] = optarg;
	} else if (letter == 'k') {
		p->settings[p->nr_settings++] = optarg;
	} else if (letter == 's') {
		return parse_number("seed", 0, MAX_SEED, &p->args.options.seed);
	} else if (letter == 'n') {
		if (parse_number("seeds", 1, MAX_SEEDS, &count))
			return EXIT_USAGE;
		p->args.seeds = count;
	} else if (letter == 'r') {
		if (parse_number("runs", 1, MAX_RUNS, &count))
			return EXIT_USAGE;
		p->args.runs = count;
	} else {
		p->args.options.scheme = sim_scheme_find(optarg, &err);
		if (!p->args.options.scheme)
			return command_fail(EXIT_USAGE, "%s", err.text);
	}
	return 0;
}

static int parse(const struct command *command, int argc, char **argv, struct parsed *p)
{
	bool seen[128] = {};
	int letter, index;

	while ((letter = getopt_long(argc, argv, ":h", flags, &index)) != -1) {
		if (letter == ':')
			return command_fail(EXIT_USAGE, "%s needs a value", argv[optind - 1]);
		if (letter == '?')
			return command_fail(EXIT_USAGE, "unknown option %s; see lmsim --help",
					    argv[optind - 1]);
		if (letter != 'h' && !strchr(command->flags, letter))
			return command_fail(EXIT_USAGE, "%s does not take --%s", command->name,
					    flags[index].name);
		if (seen[letter] && strchr("ev", letter))
			return command_fail(EXIT_USAGE, "--%s can be given only once",
					    flags[index].name);
		seen[letter] = true;
		if (take_flag(p, letter))
			return EXIT_USAGE;
	}
	if (optind < argc && command->operand != NO_OPERAND)
		p->args.operand = argv[optind++];
	if (optind < argc)
		return command_fail(EXIT_USAGE, "unexpected argument \"%s\"", argv[optind]);
	if (command->operand == TOPOLOGY && !p->args.operand && !p->help)
		return command_fail(EXIT_USAGE, "%s needs a topology, such as grid:10x10 or a file",
				    command->name);
	return 0;
}

static bool same_file(const char *a, const char *b)
{
	struct stat first, second;

	if (!a || !b)
		return false;
	if (stat(a, &first) || stat(b, &second))
		return !strcmp(a, b);
	return S_ISREG(first.st_mode) && first.st_dev == second.st_dev &&
	       first.st_ino == second.st_ino;
}

static int check_outputs(const struct parsed *p)
{
	const char *files[] = { p->args.dump, p->args.svg, p->trace, p->args.operand,
				p->args.scenario };

	for (size_t i = 0; i < OUTPUT_FILES; i++)
		for (size_t j = i + 1; j < ARRAY_SIZE(files); j++)
			if (same_file(files[i], files[j]))
				return command_fail(
					EXIT_USAGE,
					"%s is named twice, and writing it would lose the other",
					files[i]);
	return 0;
}

static int run_traced(const struct command *command, struct parsed *p)
{
	int status;

	if (!p->trace)
		return command->run(&p->args);
	p->args.options.trace = command_create(p->trace);
	if (!p->args.options.trace)
		return EXIT_REFUSED;
	status = command->run(&p->args);
	return command_close(p->args.options.trace, p->trace) ?: status;
}

static int load_and_run(const struct command *command, struct parsed *p)
{
	struct scenario scenario = {};
	struct topology *topo = NULL;
	struct lm_error err;
	int status;

	if (command->operand != ANY_OPERAND && p->args.operand &&
	    topo_load_encoded(p->args.operand, p->args.encoding, &topo, &err))
		return command_fail(EXIT_REFUSED, "%s", err.text);
	if (topo && !p->quiet)
		topo_note(topo, "lmsim", stderr);
	p->args.options.topo = topo;
	p->args.options.scenario = topo && p->args.scenario ? &scenario : NULL;
	p->args.options.settings = p->settings;
	p->args.options.progress = p->quiet ? NULL : stderr;
	if (topo && p->args.scenario && scenario_load(p->args.scenario, topo, &scenario, &err))
		status = command_fail(EXIT_REFUSED, "%s", err.text);
	else
		status = run_traced(command, p);
	scenario_free(&scenario);
	topo_free(topo);
	return status;
}

int main(int argc, char **argv)
{
	const struct command *command = commands;
	struct parsed p = { .args.options = { .scheme = &sim_landmark, .seed = 1 } };
	int status;

	if (argc < 2)
		return help(stderr, NULL);
	if (!strcmp(argv[1], "--help") || !strcmp(argv[1], "-h") || !strcmp(argv[1], "help"))
		return help(stdout, NULL);
	if (!strcmp(argv[1], "--version"))
		return puts("lmsim " LM_RELEASE) < 0;
	while (strcmp(command->name, argv[1]))
		if (++command == commands + ARRAY_SIZE(commands))
			return command_fail(EXIT_USAGE,
					    "there is no command \"%s\"; see lmsim --help",
					    argv[1]);
	command_guard_memory();
	p.settings = xzalloc(argc * sizeof(*p.settings));
	status = parse(command, argc - 1, argv + 1, &p) ?: check_outputs(&p);
	if (!status)
		status = p.help ? help(stdout, command) : load_and_run(command, &p);
	free(p.settings);
	return status ?: command_close(stdout, "the output");
}
