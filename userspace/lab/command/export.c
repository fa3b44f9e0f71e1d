// SPDX-License-Identifier: GPL-2.0
/* lmlab export. */
#include "lab/command/command.h"
#include "proto/settings.h"

enum {
	OPT_HOSTS = OPTION_BASE,
	OPT_FOR,
	OPT_IMAGE,
	OPT_ENCODING,
};

static json_t *export_link(const struct lab *lab, const struct lab_link *link)
{
	return json_pack("{ss ss sf s{ss ss ss so sf sI so}}", "source",
			 lab->routers[link->end[0]].id, "target", lab->routers[link->end[1]].id,
			 "cost", link->cost ? (double)link->cost / LM_COST_HOP : 1.0, "properties",
			 "source_interface", lab->ports[link->port[0]].name, "target_interface",
			 lab->ports[link->port[1]].name, "state",
			 lab_link_states[link->fault.state], "loss_percent", lab_pack_loss(link),
			 "delay_ms", (double)link->shape.delay / MSEC, "rate_bits_per_s",
			 (json_int_t)link->shape.rate, "segment",
			 link->segment == LAB_NONE ? json_null() : json_integer(link->segment));
}

static json_t *export_node(struct lab *lab, u32 r)
{
	json_t *about = describe_router(lab, r), *ip6 = json_object_get(about, "ip6");

	return json_pack("{ss ss so so}", "id", lab->routers[r].id, "label", lab->routers[r].name,
			 "local_addresses",
			 json_is_string(ip6) ? json_pack("[O]", ip6) : json_array(), "properties",
			 about);
}

static int export_netjson(struct lab *lab)
{
	json_t *nodes = json_array(), *links = json_array();

	for (u32 r = 0; r < lab->nr_routers; r++)
		json_array_append_new(nodes, export_node(lab, r));
	for (u32 l = 0; l < lab->nr_links; l++)
		json_array_append_new(links, export_link(lab, &lab->links[l]));
	lab_print_json(json_pack("{ss ss ss ss ss so so}", "type", "NetworkGraph", "label",
				 lab->name, "protocol", "landmark", "version", LM_RELEASE, "metric",
				 "hops", "nodes", nodes, "links", links));
	return 0;
}

static int parse(struct lab *lab, int argc, char **argv, struct clab_request *request)
{
	static const struct option options[] = { { "hosts", required_argument, NULL, OPT_HOSTS },
						 { "for", required_argument, NULL, OPT_FOR },
						 { "image", required_argument, NULL, OPT_IMAGE },
						 { "encoding", required_argument, NULL,
						   OPT_ENCODING },
						 OPTIONS_END };
	int option;

	while ((option = next_option(lab, argc, argv, options)) > 0) {
		if (option == OPT_HOSTS)
			request->hosts = optarg;
		else if (option == OPT_FOR)
			request->host = optarg;
		else if (option == OPT_IMAGE)
			request->image = optarg;
		else
			request->encoding = optarg;
	}
	return option;
}

int do_export(struct lab *lab, int argc, char **argv)
{
	struct clab_request request = {};
	int err = parse(lab, argc, argv, &request);
	const char *format = optind < argc ? argv[optind++] : "netjson";

	if (err)
		return err;
	if (!strcmp(format, "netjson") && optind == argc && !request.hosts && !request.host &&
	    !request.image)
		return open_lab(lab, false) ?: export_netjson(lab);
	if (strcmp(format, "containerlab") || argc - optind > 1)
		return usage(lab);
	err = optind < argc ? lab_plan(lab, argv[optind], request.encoding, false) :
			      open_lab(lab, false);
	return err ?: export_containerlab(lab, &request);
}
