// SPDX-License-Identifier: GPL-2.0
/* How each contender is set up. Traffic goes to the last router, from the first or the eighth. */
#include <arpa/inet.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "bench/forward/bench.h"

/* A target is fd00::/16 followed by a landmark address, so IPv6 gets a table of the same shape. */
#define TARGETS "fd00::/16"
#define TARGET_BITS 16
#define SOURCES "fd4c:6d72:6b00::/64"
#define RETURN_LABEL 16
#define FIRST_LABEL 17

static struct in6_addr embed(u64 addr)
{
	struct in6_addr ip = { .s6_addr = { 0xfd } };

	addr = htobe64(addr);
	memcpy(&ip.s6_addr[TARGET_BITS / 8], &addr, sizeof(addr));
	return ip;
}

static const char *text_of(struct in6_addr ip)
{
	static char text[INET6_ADDRSTRLEN];

	return inet_ntop(AF_INET6, &ip, text, sizeof(text));
}

/* One process for each router's commands, because processes are slow under emulation. */
static FILE *batch_begin(const struct node *node, const char *family)
{
	char command[64];
	FILE *batch;

	node_enter(node);
	snprintf(command, sizeof(command), "exec ip -family %s -batch -", family);
	batch = popen(command, "we");
	if (!batch)
		rig_fail("cannot run ip: %s", strerror(errno));
	return batch;
}

static void batch_end(FILE *batch)
{
	if (pclose(batch))
		rig_fail("ip refused a command");
}

static void start_landmark(struct course *course)
{
	const struct contender *how = course->contender;
	struct line_options options = { { how->ops }, how->gso ? ~0U : 0, how->xdp };
	struct line *line = course->line;
	struct node *last = line_end(line);

	line_start(line, &options);
	router_set(last, binding_to(line->node[HOPS - 1]));
	node_run(last, "exec ip route add local " TARGETS " dev lo");
	for (int i = 0; i < HOPS; i++) {
		struct lm_datapath *dp = line->node[i]->dp;
		bool source = i == 0 || i == HOPS - 1;

		if (source)
			node_run(line->node[i],
				 "exec ip route add " TARGETS " via fe80::1 dev lm0");
		for (u32 n = 0; n < how->routes; n++) {
			const struct sample *sample = &course->table[n];
			struct lm_object route =
				route_to(sample->prefix, sample->len, &line->right[i]);
			struct lm_object binding = binding_to(last);

			memcpy(&binding.binding.key, &course->targets[n].sin6_addr,
			       sizeof(struct lm_key));
			binding.binding.value.addr = sample->addr;
			if (dp->ops->set(dp, &route) || (source && dp->ops->set(dp, &binding)))
				rig_fail("%s", dp->error.text);
		}
		if (dp->ops->commit(dp))
			rig_fail("%s", dp->error.text);
	}
	for (int i = 0; i <= HOPS; i++)
		router_poll(line->node[i]);
}

/* To a router, its right-hand neighbour is fe80::2 and its left-hand one fe80::1. */
static FILE *begin_ipv6(const struct line *line, int i)
{
	FILE *batch;

	node_sysctl(line->node[i], "ipv6/conf/all/forwarding", "1");
	batch = batch_begin(line->node[i], "inet6");
	fprintf(batch, "address add %s/128 dev lo\n", text_of(address_of(i + 1, 0).sin6_addr));
	if (i > 0)
		fputs("address add fe80::2/64 dev left\nroute add " SOURCES
		      " via fe80::1 dev left\n",
		      batch);
	if (i < HOPS)
		fputs("address add fe80::1/64 dev right\n", batch);
	else
		fputs("route add local " TARGETS " dev lo\n", batch);
	return batch;
}

static void put_routes(FILE *batch, const struct course *course, bool labelled)
{
	for (u32 n = 0; n < course->contender->routes; n++) {
		const struct sample *sample = &course->table[n];

		fprintf(batch, "route add %s/%d", text_of(embed(sample->prefix)),
			TARGET_BITS + sample->len);
		if (labelled)
			fprintf(batch, " encap mpls %u", FIRST_LABEL + n);
		fputs(" via fe80::2 dev right\n", batch);
	}
}

static void start_ipv6(struct course *course)
{
	for (int i = 0; i <= HOPS; i++) {
		FILE *batch = begin_ipv6(course->line, i);

		if (i < HOPS)
			put_routes(batch, course, false);
		batch_end(batch);
	}
}

static void put_labels(const struct course *course, int i)
{
	const struct node *node = course->line->node[i];
	FILE *batch;

	node_sysctl(node, "mpls/platform_labels", "16384");
	node_sysctl(node, "mpls/conf/left/input", "1");
	node_sysctl(node, "mpls/conf/right/input", "1");
	batch = batch_begin(node, "mpls");
	for (u32 label = RETURN_LABEL; label < FIRST_LABEL + course->contender->routes; label++) {
		bool back = label == RETURN_LABEL;

		fprintf(batch, "route add %u", label);
		if (i != (back ? 1 : HOPS - 1))
			fprintf(batch, " as %u", label);
		fputs(back ? " via inet6 fe80::1 dev left\n" : " via inet6 fe80::2 dev right\n",
		      batch);
	}
	batch_end(batch);
}

/* The last router but one pops the label, so a path of one hop is plain IPv6. */
static void start_mpls(struct course *course)
{
	node_run(course->line->node[0], "exec modprobe -a mpls_router mpls_iptunnel mpls_gso");
	for (int i = 0; i <= HOPS; i++) {
		FILE *batch = begin_ipv6(course->line, i);

		if (i == 0 || i == HOPS - 1)
			put_routes(batch, course, i == 0);
		if (i == HOPS)
			fprintf(batch, "route add %s/128 encap mpls %d via fe80::1 dev left\n",
				text_of(address_of(1, 0).sin6_addr), RETURN_LABEL);
		batch_end(batch);
		if (i > 0 && i < HOPS)
			put_labels(course, i);
	}
}

/* Its links get room for its header, which spares it fragmentation. */
static void start_batman(struct course *course)
{
	node_run(course->line->node[0], "exec modprobe batman-adv");
	for (int i = 0; i <= HOPS; i++) {
		FILE *batch = batch_begin(course->line->node[i], "inet6");

		fputs("link add bat0 type batadv\n", batch);
		if (i > 0)
			fputs("link set left mtu 1560 master bat0\n", batch);
		if (i < HOPS)
			fputs("link set right mtu 1560 master bat0\n", batch);
		fprintf(batch, "link set bat0 up\naddress add %s/64 dev bat0\n",
			text_of(address_of(i + 1, 0).sin6_addr));
		if (i < HOPS)
			fprintf(batch, "route add " TARGETS " via %s\n",
				text_of(address_of(HOPS + 1, 0).sin6_addr));
		else
			fputs("route add local " TARGETS " dev lo\n", batch);
		batch_end(batch);
	}
}

static pid_t spawn_yggdrasil(const struct node *node, const char *config)
{
	pid_t pid;

	node_enter(node);
	pid = fork();
	if (pid)
		return pid;
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	rig_unpin();
	execlp("yggdrasil", "yggdrasil", "-useconffile", config, "-logto", "/dev/null", NULL);
	_exit(127);
}

/* As it comes, but for the control socket, which all nine would want. */
static void start_yggdrasil(struct course *course)
{
	char config[64], command[128], address[INET6_ADDRSTRLEN + 1] = "";
	FILE *output;

	for (int i = 0; i <= HOPS; i++) {
		snprintf(config, sizeof(config), "/proc/%d/fd/%d", getpid(),
			 memfd_create("yggdrasil.conf", MFD_CLOEXEC));
		node_run(course->line->node[i],
			 "yggdrasil -genconf -json | jq -e '.AdminListen = \"none\"' >%s", config);
		course->daemons[i] = spawn_yggdrasil(course->line->node[i], config);
	}
	snprintf(command, sizeof(command), "yggdrasil -useconffile %s -address", config);
	output = popen(command, "re");
	if (!output || fscanf(output, "%46s", address) != 1 || pclose(output) ||
	    inet_pton(AF_INET6, address, &course->targets[0].sin6_addr) != 1)
		rig_fail("yggdrasil gave no address");
}

#define BPF start_landmark, &lm_datapath_bpf
#define MODULE start_landmark, &lm_datapath_kmod

const struct contender native_contenders[] = {
	{ "yggdrasil", "Yggdrasil", 0, start_yggdrasil, .package = "yggdrasil" },
	{ "ipv6", "IPv6", 100, start_ipv6 },
	{ "ipv6-10k", "IPv6", 10000, start_ipv6 },
	{ "bpf", "BPF", 100, BPF },
	{ "bpf-10k", "BPF", 10000, BPF },
	{ "bpf-gso", "BPF, GSO links", 100, BPF, .gso = true },
	{ "bpf-gso-10k", "BPF, GSO links", 10000, BPF, .gso = true },
	{ "bpf-no-peer", "BPF, no peer redirect", 100, BPF, .no_peer = true },
	{ "bpf-xdp", "BPF, XDP transit", 100, BPF, .xdp = true },
	{}
};

const struct contender module_contenders[] = { { "batman", "batman-adv", 0, start_batman },
					       { "ipv6", "IPv6", 100, start_ipv6 },
					       { "ipv6-10k", "IPv6", 10000, start_ipv6 },
					       { "mpls", "MPLS", 100, start_mpls },
					       { "module", "Module", 100, MODULE },
					       { "module-10k", "Module", 10000, MODULE },
					       { "module-gso", "Module, GSO links", 100, MODULE,
						 .gso = true },
					       {} };

/* Runs @command for both ends of every link, with the interface's name in $d. */
static void on_every_link(const struct line *line, const char *command)
{
	for (int i = 0; i <= HOPS; i++)
		node_run(line->node[i], "for d in %s %s; do %s || exit; done", i > 0 ? "left" : "",
			 i < HOPS ? "right" : "", command);
}

/* Any egress filter turns the redirect to a veth's peer off. This one's ethertype is not in use. */
static void forbid_peer_redirect(const struct line *line)
{
	on_every_link(line, "tc qdisc replace dev $d clsact && "
			    "tc filter add dev $d egress protocol ipx bpf bytecode '1,6 0 0 0,'");
}

/* A veth hands over 64 KB at once. A wire carries frames, which the receiver may join again. */
static void segment_on_the_wire(const struct line *line)
{
	on_every_link(line,
		      "ethtool -K $d tso off tx-udp-segmentation off gso on gro on >/dev/null");
}

void course_start(struct course *course, const struct contender *contender, enum wire wire)
{
	course->contender = contender;
	course->line = line_new(LINE_MAX_NODES);
	course->nr_targets = contender->routes ?: 1;
	course->table = sample_table(course->nr_targets);
	course->targets = xzalloc(course->nr_targets * sizeof(*course->targets));
	for (u32 i = 0; i < course->nr_targets; i++) {
		course->targets[i] = address_of(0, LINE_PORT);
		course->targets[i].sin6_addr = embed(course->table[i].addr);
	}
	if (wire == WIRE_NIC || contender->no_peer)
		forbid_peer_redirect(course->line);
	if (wire == WIRE_NIC)
		segment_on_the_wire(course->line);
	contender->start(course);
}

void course_stop(struct course *course)
{
	for (int i = 0; i <= HOPS; i++) {
		if (course->daemons[i] > 0 && !kill(course->daemons[i], SIGKILL))
			waitpid(course->daemons[i], NULL, 0);
	}
	line_free(course->line);
	free(course->targets);
	free(course->table);
}
