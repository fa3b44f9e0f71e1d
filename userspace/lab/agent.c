// SPDX-License-Identifier: GPL-2.0
/* Starting, stopping and asking a router's agent. */
#include <arpa/inet.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <idn2.h>

#include "control/control.h"
#include "lab/term.h"

#define AGENT "landmarkd"
/* An agent hands its traffic over and syncs its state first, which a busy disk can delay. */
#define STOP_TIMEOUT (30 * SEC)
/* Short, because a restart cannot begin until the old agent is seen to have gone. */
#define STOP_POLL_INTERVAL (2 * MSEC)
/* Fields of /proc/PID/stat, counted from 1 as in proc(5). */
#define STAT_COMMAND 2
#define STAT_START_TIME 22

struct command {
	char **argv;
	size_t argc;
};

const char *lab_own_dir(char dir[PATH_MAX])
{
	char *slash = realpath("/proc/self/exe", dir) ? strrchr(dir, '/') : NULL;

	*(slash ?: dir) = '\0';
	return dir;
}

static bool agent_in(const char *dir, size_t len, const char *below, char path[PATH_MAX])
{
	return len && snprintf(path, PATH_MAX, "%.*s%s/" AGENT, (int)len, dir, below) < PATH_MAX &&
	       !access(path, X_OK);
}

int lab_find_agent(struct lab *lab, char path[PATH_MAX])
{
	char own[PATH_MAX];
	size_t len = strlen(lab_own_dir(own));

	if (agent_in(own, len, "", path) || agent_in(own, len, "/../sbin", path))
		return 0;
	for (const char *dir = getenv("PATH") ?: ""; *dir; dir += len + !!dir[len]) {
		len = strcspn(dir, ":");
		if (agent_in(dir, len, "", path))
			return 0;
	}
	return lab_fail(lab, -ENOENT, "there is no " AGENT " in %s or on PATH; build or install it",
			own);
}

/* When the process began, in clock ticks; zero if it has ended. */
static u64 birth_of(pid_t pid)
{
	char text[1024], *at;
	ssize_t len;
	int fd;

	snprintf(text, sizeof(text), "/proc/%d/stat", pid);
	fd = open(text, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return 0;
	len = read(fd, text, sizeof(text) - 1);
	close(fd);
	text[max(len, 0)] = '\0';

	/* The command's name may hold anything, so fields are counted from its last bracket. */
	at = strrchr(text, ')');
	if (!at || at[2] == 'Z' || at[2] == 'X')
		return 0;
	for (int field = STAT_COMMAND; at && field < STAT_START_TIME; field++)
		at = strchr(at + 1, ' ');
	return at ? strtoull(at, NULL, 10) : 0;
}

bool lab_agent_runs(const struct lab_router *router)
{
	return router->pid && router->born && birth_of(router->pid) == router->born;
}

/* The process has its own session, and holds nothing of ours: it will outlive us. */
static int spawn(struct lab *lab, u32 router, char *const argv[], pid_t *pid)
{
	posix_spawn_file_actions_t files;
	posix_spawnattr_t attr;
	char path[PATH_MAX];
	sigset_t all;
	int err = lab_enter(lab, router);

	if (err)
		return err;
	mkdir(lab_path(lab, &lab->routers[router], NULL, path), 0755);
	posix_spawn_file_actions_init(&files);
	posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
	posix_spawn_file_actions_addopen(&files, STDOUT_FILENO,
					 lab_path(lab, &lab->routers[router], "log", path),
					 O_WRONLY | O_CREAT | O_APPEND, 0644);
	posix_spawn_file_actions_adddup2(&files, STDOUT_FILENO, STDERR_FILENO);
	posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);
	sigfillset(&all);
	posix_spawnattr_init(&attr);
	posix_spawnattr_setsigdefault(&attr, &all);
	posix_spawnattr_setflags(&attr, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGDEF);
	unsetenv("NOTIFY_SOCKET");

	err = posix_spawnp(pid, argv[0], &files, &attr, argv, environ);
	posix_spawnattr_destroy(&attr);
	posix_spawn_file_actions_destroy(&files);
	lab_leave();
	if (!err)
		return 0;
	return lab_fail(lab, -err, "cannot run %s: %s", argv[0],
			err == EAGAIN ? "raise the sysctls kernel.pid_max and kernel.threads-max, "
					"or this cgroup's pids.max" :
			err == ENFILE ? "raise the sysctl fs.file-max" :
					strerror(err));
}

int lab_spawn(struct lab *lab, u32 router, char *const argv[])
{
	struct lab_router *r = &lab->routers[router];
	int err = spawn(lab, router, argv, &r->pid);

	if (!err)
		r->born = birth_of(r->pid);
	return err;
}

static void __printf(2, 3) add(struct command *command, const char *fmt, ...)
{
	va_list args;

	command->argv = xreallocarray(command->argv, command->argc + 2, sizeof(*command->argv));
	va_start(args, fmt);
	if (vasprintf(&command->argv[command->argc++], fmt, args) < 0)
		abort();
	va_end(args);
	command->argv[command->argc] = NULL;
}

static void free_command(struct command *command)
{
	while (command->argc)
		free(command->argv[--command->argc]);
	free(command->argv);
}

static void add_costs(struct command *command, const struct lab *lab, u32 router)
{
	for (u32 i = lab->first[router]; i < lab->first[router + 1]; i++) {
		const struct lab_link *link = &lab->links[lab->incident[i]];

		if (link->cost)
			add(command, "--set=interface=%s cost %u",
			    lab->ports[link->port[link->end[1] == router]].name, link->cost);
	}
}

/* Programs such as ping ask for a name that is not ASCII in Punycode. */
static void add_other_names(struct command *command, const struct lab_router *router)
{
	char *punycode;

	if (router->alias)
		add(command, "--set=host=%s", router->alias);
	if (idn2_to_ascii_8z(router->name, &punycode, IDN2_NFC_INPUT) != IDN2_OK)
		return;
	if (strcmp(punycode, router->name))
		add(command, "--set=host=%s", punycode);
	idn2_free(punycode);
}

static int agent_command(struct lab *lab, u32 router, struct command *command)
{
	const struct lab_router *r = &lab->routers[router];
	char path[PATH_MAX];
	json_t *setting;
	size_t i;
	int err = lab_find_agent(lab, path);

	if (err)
		return err;
	add(command, "%s", path);
	add(command, "--name=%s", r->name);
	add(command, "--state-dir=%s", lab_path(lab, r, NULL, path));
	add_other_names(command, r);
	if (r->datapath)
		add(command, "--datapath=%s", r->datapath);
	if (r->key_file)
		add(command, "--key-file=%s", r->key_file);
	add(command, "--set=gso=on");
	add(command, "--set=interface=to-* seg[0-9]* uplink");
	/* The user's own links may lead anywhere, so they are not known to be safe for GSO. */
	add(command, "--set=interface=site* gso off");
	add_costs(command, lab, router);
	json_array_foreach(r->settings, i, setting)
		add(command, "--set=%s", json_string_value(setting));
	return 0;
}

int lab_agent_start(struct lab *lab, u32 router)
{
	struct command command = {};
	int err = agent_command(lab, router, &command) ?: lab_spawn(lab, router, command.argv);

	free_command(&command);
	return err;
}

int lab_agent_stop(struct lab *lab, u32 router, int signal)
{
	struct lab_router *r = &lab->routers[router];
	u64 deadline = lm_clock_now() + STOP_TIMEOUT;

	if (lab_agent_runs(r))
		kill(r->pid, signal);
	while (lab_agent_runs(r)) {
		if (lm_clock_now() > deadline)
			return lab_fail(lab, -ETIMEDOUT,
					"the agent of %s, process %d, does not end", r->name,
					r->pid);
		lm_clock_sleep(STOP_POLL_INTERVAL);
	}
	if (r->pid)
		waitpid(r->pid, NULL, WNOHANG);
	r->pid = 0;
	return 0;
}

static int report_log(struct lab *lab, const struct lab_router *router, const char *what)
{
	char path[PATH_MAX], line[400], last[sizeof(line)] = "it logged nothing";
	FILE *log = fopen(lab_path(lab, router, "log", path), "re");

	while (log && fgets(line, sizeof(line), log))
		snprintf(last, sizeof(last), "%.*s", (int)strcspn(line, "\n"), line);
	if (log)
		fclose(log);
	return lab_fail(lab, -ESRCH, "%s %s: %s", router->name, what, last);
}

/* Runs the agent with an @option that makes it do one thing and end. */
static int errand(struct lab *lab, u32 router, const char *option, const char *failure)
{
	struct command command = {};
	int status, err;
	pid_t pid;

	err = agent_command(lab, router, &command);
	if (!err) {
		add(&command, "%s", option);
		err = spawn(lab, router, command.argv, &pid);
	}
	free_command(&command);
	if (!err && (waitpid(pid, &status, 0) < 0 || status))
		err = report_log(lab, &lab->routers[router], failure);
	return err;
}

int lab_remove_datapath(struct lab *lab, u32 router)
{
	return errand(lab, router, "--remove", "keeps its data plane");
}

int lab_check_settings(struct lab *lab, u32 router)
{
	return errand(lab, router, "--check", "refuses its settings");
}

int lab_ask(struct lab *lab, u32 router, const char *request, json_t *args, json_t **result)
{
	const struct lab_router *r = &lab->routers[router];
	struct lm_error why;
	int err = lab_enter(lab, router);

	if (err) {
		json_decref(args);
		return err;
	}
	err = lm_control_once(request, args, result, &why);
	lab_leave();
	if (!err)
		return 0;
	if (!lab_agent_runs(r))
		return report_log(lab, r, "has lost its agent");
	return lab_fail(lab, -EAGAIN, "%s: %s", r->name, why.text);
}

int lab_status(struct lab *lab, u32 router, json_t **status)
{
	json_t *result;
	int err = lab_ask(lab, router, "status", NULL, &result);

	if (err)
		return err;
	inet_pton(AF_INET6, json_string_value(json_object_get(result, "ip6")) ?: "::",
		  &lab->routers[router].ip6);
	if (status)
		*status = result;
	else
		json_decref(result);
	return 0;
}
