// SPDX-License-Identifier: GPL-2.0
/*
 * The state directory. It holds the state twice, because no one way of writing is both
 * prompt and durable. "recent" is overwritten in place at every change, which costs
 * microseconds and survives the agent's death. "state" is replaced atomically and
 * synced, which survives a power cut, but can take seconds; so a child process does
 * it, and seldom. The later of the copies that pass their checksums is the one used.
 */
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "landmarkd/agent.h"

#define DURABLE "state"
#define TEMPORARY "state.new"
#define RECENT "recent"
/* Doubled at most, at random, so that routers which start together do not sync together. */
#define FLUSH_DELAY (15 * SEC)
#define RETRY_DELAY (3 * SEC)
#define LOCK_TRIES 50
#define LOCK_PAUSE (20 * MSEC)

static char *default_path(void)
{
	char name[NAME_MAX + 1], path[PATH_MAX];
	socklen_t len = sizeof(u64);
	u64 cookie = 0;
	int fd;

	if (netns_is_initial())
		return xstrdup(STATE_DIR);
	if (netns_name(name)) {
		snprintf(path, sizeof(path), STATE_DIR "/netns/%s", name);
		return xstrdup(path);
	}
	/* A cookie is not used again until the machine restarts, and then /run is emptied. */
	fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	getsockopt(fd, SOL_SOCKET, SO_NETNS_COOKIE, &cookie, &len);
	close(fd);
	snprintf(path, sizeof(path), "/run/landmark/netns-%llu", cookie);
	return xstrdup(path);
}

static int make_path(char *path)
{
	for (char *slash = path; (slash = strchr(slash + 1, '/'));) {
		*slash = '\0';
		mkdir(path, 0755);
		*slash = '/';
	}
	return mkdir(path, 0755) && errno != EEXIST ? -errno : 0;
}

static int open_dir(struct store *store)
{
	int ret;

	if (store->dir >= 0)
		return 0;
	ret = make_path(store->path);
	store->dir = open(store->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (store->dir < 0)
		return ret ?: -errno;
	if (!flock(store->dir, LOCK_EX | LOCK_NB) || errno != EWOULDBLOCK)
		return 0;
	close(store->dir);
	store->dir = -1;
	return -EBUSY;
}

/* The directory may be someone else's, so follow no link and wait for no pipe. */
static int open_file(const struct store *store, const char *name, int flags)
{
	int fd = openat(store->dir, name, flags | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK, 0644);

	return fd < 0 ? -errno : fd;
}

static int read_copy(const struct store *store, const char *name, struct state *state,
		     struct lm_error *err)
{
	int fd = open_file(store, name, O_RDONLY), ret;
	ssize_t len;
	u8 *data;

	if (fd < 0)
		return lm_fail(err, fd, "cannot be opened: %s", strerror(-fd));
	data = xzalloc(STATE_MAX_BYTES);
	len = read(fd, data, STATE_MAX_BYTES);
	if (len < 0)
		ret = lm_fail(err, -errno, "cannot be read: %m");
	else
		ret = len ? state_decode(state, data, len, err) : -ENOENT;
	free(data);
	close(fd);
	return ret;
}

static void load_copy(struct agent *agent, const char *name)
{
	const struct store *store = &agent->store;
	struct state copy = {};
	struct lm_error err;
	char aside[32];
	int ret = read_copy(store, name, &copy, &err);

	if (ret && ret != -ENOENT) {
		snprintf(aside, sizeof(aside), "%s.bad", name);
		renameat(store->dir, name, store->dir, aside);
		say("%s/%s %s; going on without it", store->path, name, err.text);
	}
	if (ret)
		return;
	if (agent->state.saved.id && (s64)(copy.generation - agent->state.generation) <= 0) {
		state_free(&copy);
		return;
	}
	state_free(&agent->state);
	agent->state = copy;
}

int store_open(struct agent *agent, struct lm_error *err)
{
	struct store *store = &agent->store;
	int ret;

	store->dir = -1;
	store->path = agent->config.state_dir ? xstrdup(agent->config.state_dir) : default_path();
	/* An agent that has just been killed may not have let go yet. */
	for (int tries = 0; (ret = open_dir(store)) == -EBUSY && tries < LOCK_TRIES; tries++)
		usleep(LOCK_PAUSE);
	if (ret == -EBUSY)
		return lm_fail(
			err, ret,
			"another landmarkd keeps its state in %s; choose another --state-dir",
			store->path);
	if (!ret) {
		load_copy(agent, DURABLE);
		load_copy(agent, RECENT);
	}
	return 0;
}

static int write_copy(const struct agent *agent, const char *name, int flags)
{
	int fd = open_file(&agent->store, name, O_WRONLY | O_CREAT | flags), ret = 0;
	size_t len;
	u8 *data;

	if (fd < 0)
		return fd;
	data = state_encode(&agent->state, &len);
	errno = ENOSPC;
	if (write(fd, data, len) != (ssize_t)len)
		ret = -errno;
	free(data);
	return close(fd) && !ret ? -errno : ret;
}

static int write_durable(const struct agent *agent, bool sync)
{
	int dir = agent->store.dir, ret;

	unlinkat(dir, TEMPORARY, 0);
	ret = write_copy(agent, TEMPORARY, O_EXCL | (sync ? O_SYNC : 0));
	if (!ret && (renameat(dir, TEMPORARY, dir, DURABLE) || (sync && fsync(dir))))
		ret = -errno;
	if (ret)
		unlinkat(dir, TEMPORARY, 0);
	return ret;
}

static void save_due(void *context, struct lm_timer *timer)
{
	store_save(context);
}

static void failed(struct agent *agent, int error)
{
	agent->count[COUNT_STATE_ERRORS]++;
	agent->store.failing = true;
	trouble_set(agent, TROUBLE_STATE, LM_NEVER,
		    "cannot save state in %s: %s; routing goes on, but a restart may change this "
		    "router's identity, so free the disk or choose another --state-dir",
		    agent->store.path, strerror(-error));
	defer(agent, &agent->store.save, save_due, RETRY_DELAY);
}

/* It must not outlive the agent, nor keep the agent's sockets and lock from the next one. */
static void __attribute__((__noreturn__)) writer(struct agent *agent, pid_t parent)
{
	int dir;

	prctl(PR_SET_PDEATHSIG, SIGKILL);
	if (getppid() != parent)
		_exit(0);
	dir = openat(agent->store.dir, ".", O_RDONLY | O_DIRECTORY);
	if (dir < 0 || dup2(dir, STDIN_FILENO) < 0)
		_exit(errno);
	closefrom(STDERR_FILENO + 1);
	agent->store.dir = STDIN_FILENO;
	_exit(-write_durable(agent, true));
}

static void flush_due(void *context, struct lm_timer *timer)
{
	struct agent *agent = context;
	struct store *store = &agent->store;
	pid_t parent = getpid(), child;

	if (store->writer) {
		defer(agent, timer, flush_due, SEC);
		return;
	}
	if (store->dir < 0)
		return;
	child = fork();
	if (!child)
		writer(agent, parent);
	if (child < 0)
		failed(agent, -errno);
	else
		store->writer = child;
}

static void collect_writer(struct agent *agent, int options)
{
	struct store *store = &agent->store;
	int status;

	if (!store->writer || waitpid(store->writer, &status, options) <= 0)
		return;
	store->writer = 0;
	if (status) {
		failed(agent, WIFEXITED(status) ? -WEXITSTATUS(status) : -EINTR);
	} else if (store->failing) {
		store->failing = false;
		trouble_clear(agent, TROUBLE_STATE);
		say("state is being saved in %s again", store->path);
	}
}

void store_reap(struct agent *agent)
{
	collect_writer(agent, WNOHANG);
}

static int write_promptly(struct agent *agent)
{
	struct store *store = &agent->store;
	int ret = open_dir(store) ?: write_copy(agent, RECENT, 0);

	/* With no durable copy to endanger, the first need not wait for a sync. */
	if (!ret && faccessat(store->dir, DURABLE, F_OK, AT_EACCESS) && !store->writer)
		ret = write_durable(agent, false);
	return ret;
}

void store_save(struct agent *agent)
{
	struct store *store = &agent->store;
	int ret;

	lm_timer_cancel(&agent->timers, &store->save);
	if (agent->core && !agent->leaving)
		lm_core_save(agent->core, &agent->state.saved);
	agent->state.generation++;
	ret = write_promptly(agent);
	if (ret == -ENOENT && store->dir >= 0) {
		/* Someone has removed the directory. */
		close(store->dir);
		store->dir = -1;
		ret = write_promptly(agent);
	}
	if (ret)
		failed(agent, ret);
	else
		defer(agent, &store->flush, flush_due,
		      store->failing ? 0 : FLUSH_DELAY + random_u64() % FLUSH_DELAY);
}

void store_changed(struct agent *agent, bool precious)
{
	if (!precious) {
		defer(agent, &agent->store.save, save_due, agent->store.failing ? RETRY_DELAY : 0);
		return;
	}
	store_save(agent);
	defer(agent, &agent->store.flush, flush_due, 100 * MSEC);
}

void store_close(struct agent *agent)
{
	struct lm_saved last;
	int ret;

	/* It gave up its place in order to leave, and would like that place back. */
	lm_core_save(agent->core, &last);
	agent->state.saved.seqno = last.seqno;
	collect_writer(agent, 0);
	store_save(agent);
	ret = agent->store.dir < 0 ? 0 : write_durable(agent, true);
	if (ret)
		failed(agent, ret);
}
