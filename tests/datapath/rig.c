// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <fcntl.h>
#include <net/if.h>
#include <sched.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "datapath/rig.h"

u64 rig_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * SEC + now.tv_nsec / 1000;
}

static cpu_set_t all_cpus;

static void __attribute__((__constructor__)) note_cpus(void)
{
	sched_getaffinity(0, sizeof(all_cpus), &all_cpus);
}

void rig_pin(int nth)
{
	cpu_set_t one;

	CPU_ZERO(&one);
	for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
		if (CPU_ISSET(cpu, &all_cpus) && !nth--) {
			CPU_SET(cpu, &one);
			sched_setaffinity(0, sizeof(one), &one);
		}
	}
}

void rig_unpin(void)
{
	sched_setaffinity(0, sizeof(all_cpus), &all_cpus);
}

void node_enter(const struct node *node)
{
	if (setns(node->netns, CLONE_NEWNET))
		rig_fail("setns: %s", strerror(errno));
}

void node_sysctl(const struct node *node, const char *path, const char *value)
{
	char name[128];
	int fd;

	node_enter(node);
	snprintf(name, sizeof(name), "/proc/sys/net/%s", path);
	fd = open(name, O_WRONLY | O_CLOEXEC);
	if (fd < 0 || write(fd, value, strlen(value)) < 0)
		rig_fail("%s: %s", name, strerror(errno));
	close(fd);
}

int node_socket(const struct node *node, int domain, int type, int protocol)
{
	int fd;

	node_enter(node);
	fd = socket(domain, type | SOCK_CLOEXEC, protocol);
	if (fd < 0)
		rig_fail("socket: %s", strerror(errno));
	return fd;
}

static void ask(const struct node *node, const char *name, unsigned long request, struct ifreq *ifr)
{
	int fd = node_socket(node, AF_INET, SOCK_DGRAM, 0);

	snprintf(ifr->ifr_name, IFNAMSIZ, "%s", name);
	if (ioctl(fd, request, ifr))
		rig_fail("%s: %s", name, strerror(errno));
	close(fd);
}

struct node *node_new(void)
{
	struct node *node = xzalloc(sizeof(*node));

	if (unshare(CLONE_NEWNET))
		rig_fail("cannot make a network namespace: %s; run as root", strerror(errno));
	node->netns = open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC);
	node_sysctl(node, "ipv6/conf/default/accept_dad", "0");
	node_sysctl(node, "ipv6/conf/default/router_solicitations", "0");
	ask(node, "lo", SIOCSIFFLAGS, &(struct ifreq){ .ifr_flags = IFF_UP });
	return node;
}

void node_free(struct node *node)
{
	if (!node)
		return;
	router_close(node);
	close(node->netns);
	free(node);
}

static bool shell(const struct node *node, bool must, const char *fmt, va_list args)
{
	char command[4096];
	bool ok;

	node_enter(node);
	vsnprintf(command, sizeof(command), fmt, args);
	ok = !system(command);
	if (must && !ok)
		rig_fail("failed: %s", command);
	return ok;
}

void node_run(const struct node *node, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	shell(node, true, fmt, args);
	va_end(args);
}

bool node_try(const struct node *node, const char *fmt, ...)
{
	va_list args;
	bool ok;

	va_start(args, fmt);
	ok = shell(node, false, fmt, args);
	va_end(args);
	return ok;
}

u32 node_ifindex(const struct node *node, const char *name)
{
	struct ifreq ifr = {};

	ask(node, name, SIOCGIFINDEX, &ifr);
	return ifr.ifr_ifindex;
}

void node_mac(const struct node *node, const char *name, u8 mac[6])
{
	struct ifreq ifr = {};

	ask(node, name, SIOCGIFHWADDR, &ifr);
	memcpy(mac, ifr.ifr_hwaddr.sa_data, 6);
}

static bool is_running(const struct node *node, const char *name)
{
	struct ifreq ifr = {};

	ask(node, name, SIOCGIFFLAGS, &ifr);
	return ifr.ifr_flags & IFF_RUNNING;
}

void node_connect(const struct node *a, const char *a_name, const struct node *b,
		  const char *b_name)
{
	/* The kernel puts off the carrier of a veth for up to a second if its ends share an index. */
	static u32 index = 1000;

	index += 10;
	node_run(
		a,
		"exec ip link add %s index %u up type veth peer name %s index %u netns /proc/%d/fd/%d",
		a_name, index, b_name, index + 5, getpid(), b->netns);
	ask(b, b_name, SIOCSIFFLAGS, &(struct ifreq){ .ifr_flags = IFF_UP | IFF_MULTICAST });
	rig_wait(is_running(a, a_name) && is_running(b, b_name));
}

void router_open(struct node *node, const struct lm_datapath_ops *ops, bool xdp)
{
	struct lm_datapath_options options = { .device = "lm0", .xdp = xdp };
	struct lm_error err;

	node_enter(node);
	if (ops->open(&options, &node->dp, &err))
		rig_fail("%s", err.text);
}

void router_close(struct node *node)
{
	if (node->dp)
		node->dp->ops->close(node->dp);
	node->dp = NULL;
}

struct sockaddr_in6 address_of(u64 id, u16 port)
{
	struct sockaddr_in6 address = { .sin6_family = AF_INET6, .sin6_port = htons(port) };
	struct lm_key key = lm_key_from_id(id);

	memcpy(&address.sin6_addr, &key, sizeof(key));
	return address;
}

/* The kernel adds an address's local route later, from a work queue. */
static bool has_address(const struct node *node)
{
	char wanted[40], line[256];
	bool has = false;
	FILE *routes;

	node_enter(node);
	snprintf(wanted, sizeof(wanted), "%016llx%016llx 80", LM_IP6_PREFIX, node->self.id);
	routes = fopen("/proc/thread-self/net/ipv6_route", "re");
	if (!routes)
		rig_fail("cannot read the IPv6 routes: %s", strerror(errno));
	while (!has && fgets(line, sizeof(line), routes))
		has = !strncmp(line, wanted, strlen(wanted));
	fclose(routes);
	return has;
}

void router_device_up(struct node *node)
{
	struct sockaddr_in6 address = address_of(node->self.id, 0);
	char text[INET6_ADDRSTRLEN];

	node_sysctl(node, "ipv6/conf/lm0/addr_gen_mode", "1");
	ask(node, "lm0", SIOCSIFFLAGS, &(struct ifreq){ .ifr_flags = IFF_UP | IFF_NOARP });
	node_run(node, "exec ip address add %s/64 dev lm0 nodad",
		 inet_ntop(AF_INET6, &address.sin6_addr, text, sizeof(text)));
	rig_wait(is_running(node, "lm0") && has_address(node));
}

void router_start(struct node *node, const struct lm_datapath_ops *ops, u64 id, u64 addr, bool xdp)
{
	router_open(node, ops, xdp);
	node->self = (struct lm_self){ .id = id, .addr = addr, .hop_limit = LM_DEFAULT_HOP_LIMIT };
	router_set(node, (struct lm_object){ LM_OBJECT_SELF, .self = node->self });
	router_device_up(node);
}

int router_try(struct node *node, struct lm_object object)
{
	node_enter(node);
	return node->dp->ops->set(node->dp, &object) ?: node->dp->ops->commit(node->dp);
}

void router_set(struct node *node, struct lm_object object)
{
	if (router_try(node, object))
		rig_fail("%s", node->dp->error.text);
}

void router_del(struct node *node, struct lm_object object)
{
	node_enter(node);
	if (node->dp->ops->del(node->dp, &object) || node->dp->ops->commit(node->dp))
		rig_fail("%s", node->dp->error.text);
}

struct lm_nexthop router_meet(struct node *node, const char *name, const struct node *peer,
			      const char *peer_name, u32 link_flags)
{
	struct lm_nexthop hop = { .id = peer->self.id, .ifindex = node_ifindex(node, name) };

	node_mac(peer, peer_name, hop.mac);
	router_set(node, (struct lm_object){ LM_OBJECT_LINK, .link = { hop.ifindex, link_flags } });
	router_set(node, (struct lm_object){ LM_OBJECT_NEIGHBOR, .neighbor = hop });
	return hop;
}

struct lm_object route_to(u64 prefix, u8 len, const struct lm_nexthop *via)
{
	struct lm_object object = { LM_OBJECT_ROUTE, .route = { .prefix = prefix, .len = len } };

	if (via)
		object.route.path[object.route.nr_paths++] = *via;
	return object;
}

struct lm_object binding_to(const struct node *to)
{
	struct lm_object object = { LM_OBJECT_BINDING, .binding.key = lm_key_from_id(to->self.id) };

	object.binding.value = (struct lm_binding){ .id = to->self.id, .addr = to->self.addr };
	return object;
}

static u64 sum_counters(struct node *node, int first, int last)
{
	u64 counters[__LM_CNT_MAX], sum = 0;

	if (node->dp->ops->counters(node->dp, counters))
		rig_fail("%s", node->dp->error.text);
	for (int i = first; i <= last; i++)
		sum += counters[i];
	return sum;
}

u64 router_count(struct node *node, enum lm_counter counter)
{
	return sum_counters(node, counter, counter);
}

u64 router_drops(struct node *node)
{
	return sum_counters(node, LM_CNT_DROP_MALFORMED, LM_CNT_DROP_NO_MEMORY);
}

static void count_row(void *context, const struct lm_object *object)
{
	++*(u32 *)context;
}

u32 router_rows(struct node *node, enum lm_object_kind kind)
{
	u32 rows = 0;

	if (node->dp->ops->dump(node->dp, kind, count_row, &rows))
		rig_fail("%s", node->dp->error.text);
	return rows;
}

static void keep_upcall(void *context, const struct lm_upcall *upcall)
{
	struct node *node = context;

	if (node->nr_upcalls < RIG_MAX_UPCALLS)
		node->upcalls[node->nr_upcalls] = *upcall;
	node->nr_upcalls++;
}

int router_poll(struct node *node)
{
	node_enter(node);
	return node->dp->ops->poll(node->dp, keep_upcall, node);
}
