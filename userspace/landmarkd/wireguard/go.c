// SPDX-License-Identifier: GPL-2.0
/*
 * wireguard-go, as a child that is told what to do in lines of KEY=VALUE on a socket.
 *
 * It names that socket after its device, in a directory that all network namespaces share. So the
 * device starts with a name that is unique on the machine, and is renamed afterwards.
 */
#include <limits.h>
#include <stdarg.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <sodium.h>

#include "landmarkd/wireguard/private.h"

#define PROGRAM "wireguard-go"
#define USUAL_PATH "/usr/local/bin:/usr/bin:/bin"
#define SOCKET_PATH "/var/run/wireguard/%s.sock"
/* It answers in microseconds. The agent must not wait so long that its neighbours give up. */
#define ANSWER_TIMEOUT_S 2
#define KEY_STRLEN (2 * WIREGUARD_KEY_BYTES + 1)
/* This holds any request, and any line of a reply or of the program's log. */
#define TEXT_BYTES 512

static bool find_program(char path[PATH_MAX])
{
	const char *dirs = getenv("PATH") ?: USUAL_PATH;

	while (*dirs) {
		int len = (int)strcspn(dirs, ":");

		snprintf(path, PATH_MAX, "%.*s/" PROGRAM, len, dirs);
		if (*dirs == '/' && !access(path, X_OK))
			return true;
		dirs += len + !!dirs[len];
	}
	return false;
}

static bool available(struct wireguard *wg)
{
	char path[PATH_MAX];

	return find_program(path);
}

static int run_program(const void *device)
{
	char *const environment[] = { "WG_PROCESS_FOREGROUND=1", "LOG_LEVEL=error", NULL };
	char path[PATH_MAX];

	if (find_program(path))
		execle(path, PROGRAM, device, NULL, environment);
	dprintf(STDERR_FILENO, "cannot run it: %m\n");
	return EXIT_FAILED;
}

static void output_arrived(struct lm_watch *watch)
{
	struct wireguard *wg = container_of(watch, struct wireguard, child.output);
	char text[TEXT_BYTES], *rest;
	ssize_t len = read(watch->fd, text, sizeof(text) - 1);

	if (len <= 0) {
		child_stop(wg->agent, &wg->child);
		trouble_set(wg->agent, TROUBLE_ENCRYPT, TROUBLE_TIME,
			    PROGRAM " has stopped, and is started again; the log may say why");
		wireguard_restart(wg);
		return;
	}
	text[len] = '\0';
	for (char *line = strtok_r(text, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest))
		log_limited(wg->agent, PROGRAM ": %s", line);
}

static struct sockaddr_un socket_address(const struct wireguard *wg)
{
	struct sockaddr_un address = { AF_UNIX };

	snprintf(address.sun_path, sizeof(address.sun_path), SOCKET_PATH, wg->first_name);
	return address;
}

static int spawn(struct wireguard *wg)
{
	struct stat netns;

	if (stat("/proc/self/ns/net", &netns))
		return -errno;
	snprintf(wg->first_name, sizeof(wg->first_name), "lmwg%08x", (u32)netns.st_ino);
	wg->child.output.fn = output_arrived;
	return child_start(wg->agent, &wg->child, run_program, wg->first_name) ?: -EAGAIN;
}

/* The private key goes down this socket, so it has to be our own child that listens. */
static int connect_socket(struct wireguard *wg)
{
	struct sockaddr_un address = socket_address(wg);
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	struct timeval timeout = { ANSWER_TIMEOUT_S };
	struct ucred listener = {};
	socklen_t len = sizeof(listener);

	if (fd < 0)
		return -errno;
	setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof(timeout));
	setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof(timeout));
	if (!connect(fd, (struct sockaddr *)&address, sizeof(address)))
		getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &listener, &len);
	wg->replies = listener.pid == wg->child.pid ? fdopen(fd, "r") : NULL;
	if (wg->replies)
		return 0;
	close(fd);
	return -EAGAIN;
}

static void __printf(2, 3) say(struct wireguard *wg, const char *fmt, ...)
{
	char text[TEXT_BYTES];
	va_list args;
	int len;

	va_start(args, fmt);
	len = vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);
	/* If this fails, no reply comes. */
	send(fileno(wg->replies), text, len, MSG_NOSIGNAL);
	explicit_bzero(text, sizeof(text));
}

static void say_key(struct wireguard *wg, const char *name, const u8 *key)
{
	char hex[KEY_STRLEN];

	say(wg, "%s=%s\n", name, sodium_bin2hex(hex, sizeof(hex), key, WIREGUARD_KEY_BYTES));
	explicit_bzero(hex, sizeof(hex));
}

/* Ends a request and reads the reply. Each peer's lines end with its counters, sent first. */
static int finish(struct wireguard *wg, wireguard_traffic_fn *fn, void *context)
{
	struct wireguard_traffic traffic = {};
	char line[TEXT_BYTES], *value;
	int ret = -ETIMEDOUT;

	say(wg, "\n");
	while (fgets(line, sizeof(line), wg->replies) && (value = strchr(line, '='))) {
		*value++ = '\0';
		if (!strcmp(line, "errno"))
			ret = -abs((int)strtol(value, NULL, 10));
		if (!strcmp(line, "public_key"))
			sodium_hex2bin(traffic.key, sizeof(traffic.key), value, KEY_STRLEN - 1,
				       NULL, NULL, NULL);
		if (!strcmp(line, "tx_bytes"))
			traffic.sent = strtoull(value, NULL, 10);
		if (!strcmp(line, "rx_bytes") && fn) {
			traffic.received = strtoull(value, NULL, 10);
			fn(context, &traffic);
		}
	}
	return ret;
}

/* The program goes on asking for the MTU by the first name, which therefore stays as a second. */
static int rename_device(struct wireguard *wg)
{
	u32 ifindex = if_nametoindex(wg->first_name);
	struct nl_msg *request = lm_netdev_message(RTM_SETLINK, 0, ifindex);
	struct nlattr *names;
	int ret;

	nla_put_string(request, IFLA_IFNAME, wg->config.name);
	ret = lm_netlink_call(wg->rtnl, request, NULL, NULL);
	if (ret)
		return ret;
	request = lm_netdev_message(RTM_NEWLINKPROP, NLM_F_CREATE, ifindex);
	names = nla_nest_start(request, IFLA_PROP_LIST | NLA_F_NESTED);
	nla_put_string(request, IFLA_ALT_IFNAME, wg->first_name);
	nla_nest_end(request, names);
	return lm_netlink_call(wg->rtnl, request, NULL, NULL);
}

static int configure(struct wireguard *wg)
{
	say(wg, "set=1\nlisten_port=%u\n", wg->config.port);
	say_key(wg, "private_key", wg->config.private_key);
	return finish(wg, NULL, NULL) ?: rename_device(wg);
}

static int start(struct wireguard *wg, struct lm_error *err)
{
	int ret = wg->child.pid ? connect_socket(wg) : spawn(wg);

	ret = ret ?: configure(wg);
	return ret ? lm_fail(err, ret, "cannot start " PROGRAM ": %s", strerror(-ret)) : 0;
}

/* The device goes with the process. */
static void stop(struct wireguard *wg)
{
	struct sockaddr_un address = socket_address(wg);

	if (wg->replies)
		fclose(wg->replies);
	wg->replies = NULL;
	child_stop(wg->agent, &wg->child);
	if (*wg->first_name)
		unlink(address.sun_path);
}

static int change(struct wireguard *wg, const struct wireguard_change *change)
{
	char endpoint[ENDPOINT_STRLEN], prefix[PREFIX_STRLEN];

	say(wg, "set=1\n");
	say_key(wg, "public_key", change->key);
	if (change->remove)
		say(wg, "remove=true\n");
	if (change->endpoint)
		say(wg, "endpoint=%s\n", endpoint_format(change->endpoint, endpoint));
	if (change->allow)
		say(wg, "allowed_ip=%s\n", prefix_format(change->allow, prefix));
	return finish(wg, NULL, NULL);
}

/* After a timeout, the rest of this reply would be taken for the next. */
static int list(struct wireguard *wg, wireguard_traffic_fn *fn, void *context)
{
	int ret;

	say(wg, "get=1\n");
	ret = finish(wg, fn, context);
	if (ret)
		wireguard_restart(wg);
	return ret;
}

const struct wireguard_ops wireguard_go = { PROGRAM, available, start, stop, change, list };
