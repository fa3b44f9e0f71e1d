// SPDX-License-Identifier: GPL-2.0
/*
 * lmlab export containerlab. A router is a container, and so is a segment, with a bridge in it.
 * Each host gets a file of its own, in which a cable to another host is a VXLAN tunnel.
 */
#include <arpa/inet.h>
#include <stdarg.h>
#include <linux/if_ether.h>

#include "lab/command/command.h"
#include "util/array.h"

#define KEY_PATH "/etc/landmark/key"
/* containerlab's usual one, which keeps clear of the overlays that a host may have. */
#define VXLAN_PORT 14789

/* Routers come first, and then the segments. */
struct box {
	char *name;
	u32 host;
	u32 cables;
};

struct cable {
	u32 box[2];
	u32 port[2]; /* eth1 is 1, since containerlab keeps eth0 for itself */
	u32 cost;
};

struct testbed {
	struct lab *lab;
	const struct clab_request *request;
	struct box *boxes;
	u32 nr_boxes;
	ARRAY(struct cable) cables;
	ARRAY(char *) hosts;
	u32 here;
};

/* containerlab expands $NAME and {{ templates }} before it reads the YAML, so those are escaped. */
static void __printf(1, 2) print_quoted(const char *fmt, ...)
{
	va_list args;
	char *text;

	va_start(args, fmt);
	if (vasprintf(&text, fmt, args) < 0)
		lm_out_of_memory();
	va_end(args);
	putchar('"');
	for (const char *c = text; *c; c++) {
		if (strchr("\"\\${", *c) || (u8)*c < ' ' || *c == 0x7f)
			printf(*c == '"' || *c == '\\' ? "\\%c" : "\\u%04x", *c);
		else
			putchar(*c);
	}
	putchar('"');
	free(text);
}

static void add_cable(struct testbed *t, u32 a, u32 b, u32 cost)
{
	array_add(&t->cables,
		  (struct cable){ { a, b }, { ++t->boxes[a].cables, ++t->boxes[b].cables }, cost });
}

/* A container's name is ASCII, and containerlab has other uses for a few. No router's has a "_". */
static char *box_name(const struct lab *lab, u32 box)
{
	const struct lab_router *router = lab->routers + min(box, lab->nr_routers);
	char name[NAME_MAX];
	bool plain = true;

	if (box >= lab->nr_routers) {
		snprintf(name, sizeof(name), "seg_%u", box - lab->nr_routers);
		return xstrdup(name);
	}
	for (const char *c = router->name; *c; c++)
		plain &= (u8)*c < 0x80;
	snprintf(name, sizeof(name), "%s", plain ? router->name : router->alias ?: "n");
	if (!strcmp(name, "host") || !strcmp(name, "mgmt-net") || !strcmp(name, "macvlan"))
		snprintf(name, sizeof(name), "router_%u", box);
	return xstrdup(name);
}

static void wire_up(struct testbed *t)
{
	const struct lab *lab = t->lab;
	struct lm_map plugged = {};

	t->nr_boxes = lab->nr_routers + lab->nr_segments;
	t->boxes = xzalloc(t->nr_boxes * sizeof(*t->boxes));
	for (u32 b = 0; b < t->nr_boxes; b++)
		t->boxes[b].name = box_name(lab, b);
	for (const struct lab_link *l = lab->links; l < lab->links + lab->nr_links; l++) {
		if (l->segment == LAB_NONE)
			add_cable(t, l->end[0], l->end[1], l->cost);
		for (int side = 0; l->segment != LAB_NONE && side < 2; side++) {
			u64 key = (u64)l->segment << 32 | l->end[side];

			if (!lm_map_get(&plugged, key))
				add_cable(t, l->end[side], lab->nr_routers + l->segment, 0);
			lm_map_put(&plugged, key, t);
		}
	}
	lm_map_clear(&plugged);
}

/* Connected parts of like size keep most cables on one host. A segment goes with a member. */
static void spread(struct testbed *t)
{
	struct topology *topo = lab_topology(t->lab);
	u32 *part = xzalloc(topo->nr_nodes * sizeof(*part));
	u32 parts = topo_split(topo, min(t->hosts.count, topo->nr_nodes), part);
	u32 *size = xzalloc(parts * sizeof(*size)), *load = xzalloc(t->hosts.count * sizeof(*load));

	for (u32 r = 0; r < topo->nr_nodes; r++)
		size[part[r]]++;
	for (u32 p = 0; p < parts; p++) {
		u32 idlest = 0;

		for (u32 h = 1; h < t->hosts.count; h++)
			idlest = load[h] < load[idlest] ? h : idlest;
		load[idlest] += size[p];
		for (u32 r = 0; r < topo->nr_nodes; r++)
			t->boxes[r].host = part[r] == p ? idlest : t->boxes[r].host;
	}
	array_for_each(cable, &t->cables)
		if (cable->box[1] >= topo->nr_nodes)
			t->boxes[cable->box[1]].host = t->boxes[cable->box[0]].host;
	free(load);
	free(size);
	free(part);
	topo_free(topo);
}

/* containerlab splits a command into words as a shell does. */
static void put_word(FILE *out, const char *option, const char *value)
{
	fprintf(out, " %s='", option);
	for (; *value; value++)
		fprintf(out, *value == '\'' ? "'\\%c'" : "%c", *value);
	fputc('\'', out);
}

static void put_command(const struct testbed *t, u32 r, FILE *out)
{
	const struct lab_router *router = &t->lab->routers[r];
	json_t *setting;
	size_t i;

	fputs("landmarkd", out);
	put_word(out, "--name", router->name);
	put_word(out, "--set", "interface=eth[1-9]*");
	if (router->alias)
		put_word(out, "--set=host", router->alias);
	if (router->datapath)
		put_word(out, "--datapath", router->datapath);
	if (router->key_file)
		put_word(out, "--key-file", KEY_PATH);
	array_for_each(cable, &t->cables)
		if (cable->cost && (cable->box[0] == r || cable->box[1] == r))
			fprintf(out, " --set='interface=eth%u cost %u'",
				cable->port[cable->box[1] == r], cable->cost);
	json_array_foreach(router->settings, i, setting)
		put_word(out, "--set", json_string_value(setting));
}

static void print_router(const struct testbed *t, u32 r)
{
	const struct lab_router *router = &t->lab->routers[r];
	char *command;
	size_t len;
	FILE *out = open_memstream(&command, &len);

	if (!out)
		lm_out_of_memory();
	put_command(t, r, out);
	fclose(out);
	printf("      cmd: ");
	print_quoted("%s", command);
	free(command);
	if (router->key_file) {
		printf("\n      binds:\n        - ");
		print_quoted("%s:" KEY_PATH ":ro", router->key_file);
	}
	putchar('\n');
}

static void print_switch(const struct box *box)
{
	puts("      cmd: sleep infinity\n      labels:\n        " TOPO_SEGMENT_LABEL ": \"true\"\n"
	     "      exec:\n        - ip link add br0 up type bridge mcast_snooping 0");
	for (u32 port = 1; port <= box->cables; port++)
		printf("        - ip link set eth%u master br0\n", port);
}

static void print_nodes(const struct testbed *t)
{
	puts("  nodes:");
	for (u32 b = 0; b < t->nr_boxes; b++) {
		if (t->boxes[b].host != t->here)
			continue;
		printf("    \"%s\":\n", t->boxes[b].name);
		if (b < t->lab->nr_routers)
			print_router(t, b);
		else
			print_switch(&t->boxes[b]);
	}
}

/* Unless told otherwise, a tunnel takes the largest MTU that its host's network leaves it. */
static void print_cable(const struct testbed *t, const struct cable *cable)
{
	int side = t->boxes[cable->box[0]].host != t->here;
	const struct box *near = &t->boxes[cable->box[side]], *far = &t->boxes[cable->box[!side]];

	if (far->host == t->here) {
		printf("    - endpoints: [\"%s:eth%u\", \"%s:eth%u\"]\n      mtu: %u\n", near->name,
		       cable->port[0], far->name, cable->port[1], t->lab->mtu ?: ETH_DATA_LEN);
		return;
	}
	printf("    - type: vxlan\n      endpoint:\n        node: \"%s\"\n        interface: eth%u\n"
	       "      vni: %td\n      dst-port: " __stringify(VXLAN_PORT) "\n      remote: ",
	       near->name, cable->port[side], cable - t->cables.items + 1);
	print_quoted("%s", t->hosts.items[far->host]);
	putchar('\n');
	if (t->lab->mtu)
		printf("      mtu: %u\n", t->lab->mtu);
}

static void print_testbed(const struct testbed *t)
{
	const char *heading = "  links:\n";

	printf("# Written by lmlab " LM_RELEASE ". Start it with: containerlab deploy -t FILE\n"
	       "name: \"%s\"\ntopology:\n  defaults:\n    kind: linux\n    image: ",
	       t->lab->name);
	print_quoted("%s", t->request->image ?: "landmark:" LM_RELEASE);
	putchar('\n');
	print_nodes(t);
	array_for_each(cable, &t->cables) {
		if (t->boxes[cable->box[0]].host != t->here &&
		    t->boxes[cable->box[1]].host != t->here)
			continue;
		fputs(heading, stdout);
		heading = "";
		print_cable(t, cable);
	}
}

static bool is_address(const char *text)
{
	struct in6_addr address;

	return inet_pton(AF_INET, text, &address) == 1 || inet_pton(AF_INET6, text, &address) == 1;
}

static int choose_host(struct testbed *t)
{
	char *list = t->request->hosts;

	if (!list != !t->request->host)
		return lab_fail(
			t->lab, -EUSAGE,
			"--hosts lists all the hosts, and --for says whose file to write; give both");
	t->here = list ? LAB_NONE : 0;
	while (list) {
		char *host = strsep(&list, ",");

		array_for_each(other, &t->hosts)
			if (!strcmp(*other, host))
				return lab_fail(t->lab, -EUSAGE, "--hosts has %s twice", host);
		if (!is_address(host))
			return lab_fail(t->lab, -EUSAGE, "--hosts takes IP addresses, not \"%s\"",
					host);
		if (!strcmp(host, t->request->host))
			t->here = t->hosts.count;
		array_add(&t->hosts, host);
	}
	if (t->here == LAB_NONE)
		return lab_fail(t->lab, -EUSAGE, "--for %s is not among the --hosts",
				t->request->host);
	if (t->hosts.count > t->lab->nr_routers)
		return lab_fail(t->lab, -EUSAGE, "there are more hosts than routers");
	return 0;
}

static void note_omissions(const struct lab *lab)
{
	bool faults = false;

	for (const struct lab_link *l = lab->links; l < lab->links + lab->nr_links; l++)
		faults |= l->fault.state != LAB_LINK_UP || l->fault.loss[0] || l->fault.loss[1] ||
			  shape_is_slow(&l->shape);
	if (faults)
		lab_say("note: the links' faults, delays and rates are left out");
	if (lab->hub)
		lab_say("note: the hubs are left out, so each link is a cable");
}

int export_containerlab(struct lab *lab, const struct clab_request *request)
{
	struct testbed t = { lab, request };
	int err = choose_host(&t);

	if (!err) {
		wire_up(&t);
		if (t.hosts.count > 1)
			spread(&t);
		note_omissions(lab);
		print_testbed(&t);
	}
	for (u32 b = 0; b < t.nr_boxes; b++)
		free(t.boxes[b].name);
	free(t.boxes);
	array_free(&t.cables);
	array_free(&t.hosts);
	return err;
}
