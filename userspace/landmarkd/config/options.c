// SPDX-License-Identifier: GPL-2.0
#include <getopt.h>
#include <stdio.h>
#include <unistd.h>

#include "landmarkd/base/system.h"
#include "landmarkd/config/options.h"
#include "landmarkd/config/suggest.h"

static const char usage[] =
	"Usage: landmarkd [OPTION]... INTERFACE...\n"
	"Runs a Landmark router on those interfaces. Each may be a glob, and need not exist yet.\n"
	"\n"
	"  -n, --name NAME        the router's name (default: the saved one, or the host's)\n"
	"  -c, --config FILE      read FILE (default: " CONFIG_FILE ")\n"
	"  -k, --key-file FILE    admit only routers that have a key in FILE; see \"lm key\"\n"
	"      --state-dir DIR    keep the router's identity in DIR (default: " STATE_DIR ")\n"
	"      --datapath WHICH   auto, kmod or bpf (default: the module if loaded, else BPF)\n"
	"      --device NAME      the device that carries IP traffic (default: lm0)\n"
	"  -s, --set KEY=VALUE    any line of landmarkd.conf(5)\n"
	"      --check            check the configuration and the key file, then exit\n"
	"      --remove           take the data plane out of this namespace, then exit\n"
	"  -h, --help             print this\n"
	"  -V, --version          print the release\n";

enum {
	OPT_STATE_DIR = 256,
	OPT_DATAPATH,
	OPT_DEVICE,
	OPT_CHECK,
	OPT_REMOVE
};

static const struct option long_options[] = {
	{ "name", required_argument, NULL, 'n' },
	{ "config", required_argument, NULL, 'c' },
	{ "key-file", required_argument, NULL, 'k' },
	{ "state-dir", required_argument, NULL, OPT_STATE_DIR },
	{ "datapath", required_argument, NULL, OPT_DATAPATH },
	{ "device", required_argument, NULL, OPT_DEVICE },
	{ "set", required_argument, NULL, 's' },
	{ "check", no_argument, NULL, OPT_CHECK },
	{ "remove", no_argument, NULL, OPT_REMOVE },
	{ "help", no_argument, NULL, 'h' },
	{ "version", no_argument, NULL, 'V' },
	{},
};

static const char *key_of(int option)
{
	switch (option) {
	case 'n':
		return "name";
	case 'k':
		return "key_file";
	case OPT_STATE_DIR:
		return "state_dir";
	case OPT_DATAPATH:
		return "datapath";
	case OPT_DEVICE:
		return "device";
	default:
		return "";
	}
}

static int unknown_option(const char *text, struct lm_error *err)
{
	struct suggestion suggestion = { text + strspn(text, "-") };

	if (optopt > 0 && optopt < OPT_STATE_DIR)
		return lm_fail(err, -EINVAL, "unknown option -%c; try landmarkd --help", optopt);
	for (const struct option *option = long_options; option->name; option++)
		suggest(&suggestion, option->name);
	if (suggestion.best)
		return lm_fail(err, -EINVAL, "unknown option %s; did you mean --%s?", text,
			       suggestion.best);
	return lm_fail(err, -EINVAL, "unknown option %s; try landmarkd --help", text);
}

int options_parse(struct options *options, int argc, char **argv, struct lm_error *err)
{
	int option;

	while ((option = getopt_long(argc, argv, ":n:c:k:s:hV", long_options, NULL)) != -1) {
		switch (option) {
		case 'c':
			options->config_file = optarg;
			break;
		case OPT_CHECK:
			options->check = true;
			break;
		case OPT_REMOVE:
			options->remove = true;
			break;
		case 'h':
		case 'V':
			fputs(option == 'h' ? usage : "landmarkd " LM_RELEASE "\n", stdout);
			exit(EXIT_SUCCESS);
		case ':':
			return lm_fail(err, -EINVAL, "%s needs a value; try landmarkd --help",
				       argv[optind - 1]);
		case '?':
			return unknown_option(argv[optind - 1], err);
		default:
			array_add(&options->arguments, (struct argument){ key_of(option), optarg });
		}
	}
	for (int i = optind; i < argc; i++)
		array_add(&options->arguments, (struct argument){ NULL, argv[i] });

	/* The machine's own file is not meant for the routers of a lab that runs on it. */
	if (!options->config_file && !access(CONFIG_FILE, F_OK) && netns_is_initial())
		options->config_file = CONFIG_FILE;
	if (argc == 1 && !options->config_file)
		return lm_fail(err, -EINVAL,
			       "name the interfaces that lead to other routers, as in "
			       "\"landmarkd eth1 'wlan*'\"; try landmarkd --help");
	return 0;
}

static int apply_file(const char *path, struct config *config, struct lm_error *err)
{
	struct lm_textfile file;
	int ret = lm_textfile_open(&file, path, CONFIG_MAX_BYTES, err);

	if (ret)
		return ret;
	ret = config_parse(config, &file, err);
	lm_textfile_close(&file);
	return ret;
}

static int apply_argument(const struct argument *argument, struct config *config,
			  struct lm_error *err)
{
	char *value = xstrdup(argument->value);
	int ret;

	if (!argument->key)
		ret = config_add_interface(config, value, err);
	else if (*argument->key)
		ret = config_set(config, argument->key, value, err);
	else
		ret = config_line(config, value, err);
	free(value);
	return ret;
}

int options_configure(const struct options *options, struct config *config, struct lm_error *err)
{
	int ret;

	config_init(config);
	ret = options->config_file ? apply_file(options->config_file, config, err) : 0;
	array_for_each(argument, &options->arguments)
		ret = ret ?: apply_argument(argument, config, err);
	if (ret || options->remove)
		return ret;
	return config_finish(config, err) ?: keys_load(config, err);
}
