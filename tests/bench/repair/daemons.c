// SPDX-License-Identifier: GPL-2.0
/* How each daemon is set up: on every link, and as a careful operator would run it. */
#include <arpa/inet.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>
#include <linux/ipv6.h>

#include "bench/package.h"
#include "bench/repair/repair.h"

/* These are Landmark's times. OSPF's own, 10 s and 40 s, would make it easy to beat. */
#define OSPF_TIMERS "hello 1; dead 3; retransmit 2;"
/* Without this, Babel takes a lost carrier for silence. */
#define BABEL_SENSE_CARRIER "-l"

static const char *file_of(const struct lab *lab, u32 router, const char *kind, char path[PATH_MAX])
{
	char name[32];

	snprintf(name, sizeof(name), "%s.%u", kind, router);
	return lab_path(lab, NULL, name, path);
}

/* Babel and OSPF route to addresses that the operator assigns. */
static int add_loopback_address(struct lab *lab, u32 router)
{
	struct in6_ifreq request = { .ifr6_prefixlen = 128, .ifr6_ifindex = 1 };
	int fd, err = lab_enter(lab, router);

	if (err)
		return err;
	request.ifr6_addr.s6_addr[0] = 0xfd;
	request.ifr6_addr.s6_addr32[3] = htonl(router + 1);
	lab->routers[router].ip6 = request.ifr6_addr;
	fd = socket(AF_INET6, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (fd < 0 || ioctl(fd, SIOCSIFADDR, &request))
		err = lab_fail(lab, -errno, "cannot add a loopback address: %m");
	close(fd);
	lab_leave();
	return err;
}

static int babel_start(struct lab *lab, u32 router)
{
	char state[PATH_MAX], *fixed[] = {
		"babeld", BABEL_SENSE_CARRIER, "-c", "/dev/null", "-I", "", "-S", state
	};
	char **argv = xzalloc(sizeof(fixed) + (lab->nr_ports + 1) * sizeof(*argv));
	size_t argc = ARRAY_SIZE(fixed);
	int err;

	file_of(lab, router, "babel", state);
	memcpy(argv, fixed, sizeof(fixed));
	for (u32 p = 0; p < lab->nr_ports; p++)
		if (lab->ports[p].router == router)
			argv[argc++] = lab->ports[p].name;
	err = lab_spawn(lab, router, argv);
	free(argv);
	return err;
}

/* Babel turns forwarding on by itself, and BIRD does not. */
static int enable_forwarding(struct lab *lab, u32 router)
{
	int err = lab_enter(lab, router);
	FILE *sysctl;

	if (err)
		return err;
	sysctl = fopen("/proc/sys/net/ipv6/conf/all/forwarding", "we");
	if (sysctl)
		fputs("1", sysctl);
	if (!sysctl || fclose(sysctl))
		err = lab_fail(lab, -errno, "cannot turn IPv6 forwarding on: %m");
	lab_leave();
	return err;
}

/* Point-to-point links elect no designated router, and routes outlive the daemon as ours do. */
static int ospf_prepare(struct lab *lab, u32 router)
{
	char path[PATH_MAX], address[INET6_ADDRSTRLEN];
	int err = add_loopback_address(lab, router) ?: enable_forwarding(lab, router);
	FILE *config;

	if (err)
		return err;
	config = fopen(file_of(lab, router, "bird", path), "we");
	if (!config)
		return lab_fail(lab, -errno, "cannot write %s: %m", path);
	fprintf(config,
		"router id %u;\n"
		"protocol device {\n}\n"
		"protocol kernel {\n"
		"\tipv6 { export where source = RTS_OSPF; };\n"
		"\tmerge paths on;\n"
		"\tpersist on;\n"
		"}\n"
		"protocol ospf v3 {\n"
		"\tarea 0 {\n"
		"\t\tstubnet %s/128;\n",
		router + 1,
		inet_ntop(AF_INET6, &lab->routers[router].ip6, address, sizeof(address)));
	for (const struct lab_port *port = lab->ports; port < lab->ports + lab->nr_ports; port++)
		if (port->router == router)
			fprintf(config, "\t\tinterface \"%s\" { type %s; " OSPF_TIMERS " };\n",
				port->name, port->links > 1 ? "broadcast; wait 3" : "ptp");
	fputs("\t};\n}\n", config);
	return fclose(config) ? lab_fail(lab, -errno, "cannot write %s: %m", path) : 0;
}

static int ospf_start(struct lab *lab, u32 router)
{
	char config[PATH_MAX], control[PATH_MAX];

	file_of(lab, router, "bird", config);
	file_of(lab, router, "bird-control", control);
	return lab_spawn(lab, router,
			 (char *[]){ "bird", "-f", "-c", config, "-s", control, NULL });
}

/* Its admin socket has one fixed path, so that is turned off. */
static int yggdrasil_configure(struct lab *lab, const char *path)
{
	FILE *out = popen("yggdrasil -genconf -json", "re");
	json_t *config = out ? json_loadf(out, 0, NULL) : NULL;
	bool bad = json_object_set_new(config, "AdminListen", json_string("none")) ||
		   json_dump_file(config, path, 0);

	json_decref(config);
	if (out)
		pclose(out);
	return bad ? lab_fail(lab, -EIO, "cannot make a configuration for yggdrasil") : 0;
}

static int yggdrasil_prepare(struct lab *lab, u32 router)
{
	char path[PATH_MAX], command[PATH_MAX + 64], address[64] = "";
	int err = yggdrasil_configure(lab, file_of(lab, router, "yggdrasil", path));
	FILE *out;

	if (err)
		return err;
	snprintf(command, sizeof(command), "yggdrasil -useconffile %s -address", path);
	out = popen(command, "re");
	if (!out || fscanf(out, "%63s", address) != 1 ||
	    inet_pton(AF_INET6, address, &lab->routers[router].ip6) != 1)
		err = lab_fail(lab, -EIO, "yggdrasil gave no address for %s", path);
	if (out)
		pclose(out);
	return err;
}

static int yggdrasil_start(struct lab *lab, u32 router)
{
	char config[PATH_MAX];

	file_of(lab, router, "yggdrasil", config);
	return lab_spawn(lab, router, (char *[]){ "yggdrasil", "-useconffile", config, NULL });
}

const struct daemon daemons[DAEMONS] = {
	[LANDMARK] = { "landmark", "Landmark", NULL, "default timers", NULL, lab_agent_start },
	[OSPF] = { "ospf", "OSPF", "bird2",
		   "OSPFv3 in one area; type ptp; " OSPF_TIMERS " merge paths; persist",
		   ospf_prepare, ospf_start },
	[BABEL] = { "babel", "Babel", "babeld", BABEL_SENSE_CARRIER ", default timers",
		    add_loopback_address, babel_start },
	[YGGDRASIL] = { "yggdrasil", "Yggdrasil", "yggdrasil", "default configuration",
			yggdrasil_prepare, yggdrasil_start },
};

void daemon_describe(const struct daemon *daemon)
{
	char version[PACKAGE_VERSION_SIZE];

	if (daemon->package)
		printf("- %s: %s %s; %s\n", daemon->name, daemon->package,
		       package_version(daemon->package, version), daemon->options);
	else
		printf("- %s: " LM_RELEASE "; %s\n", daemon->name, daemon->options);
}
