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

#include "landmarkd/base/address.h"
#include "landmarkd/base/system.h"
#include "landmarkd/state/store.h"
#include "os/clock.h"

#define DURABLE "state"
#define TEMPORARY "state.new"
#define RECENT "recent"
/* Syncs are rare, to spare flash. Chance may double this, so that routers do not sync together. */
#define FLUSH_DELAY (15 * SEC)
/* Long enough for a script's burst of changes to share one sync. */
#define PROMPT_FLUSH_DELAY (100 * MSEC)
/* How often to look whether the last sync has ended, when the next is due already. */
#define WRITER_BUSY_DELAY SEC
/* A full or missing disk is tried this often, and no more, however often the state changes. */
#define RETRY_DELAY (3 * SEC)
/* An agent that has just been killed gets a second to let go of the directory. */
#define LOCK_TRIES 50
#define LOCK_PAUSE (20 * MSEC)

struct store {
	struct agent *agent;
	struct state state;
	char *path;
	int dir; /* locked; negative while it cannot be opened */
	pid_t writer; /* the child that is syncing, or zero */
	bool failing;
	bool frozen;
	struct lm_timer save, flush;
};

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

static void load_copy(struct store *store, const char *name)
{
	struct state copy = {};
	struct lm_error err;
	char aside[32];
	int ret = read_copy(store, name, &copy, &err);

	if (ret && ret != -ENOENT) {
		snprintf(aside, sizeof(aside), "%s.bad", name);
		renameat(store->dir, name, store->dir, aside);
		log_line("%s/%s %s; going on without it", store->path, name, err.text);
	}
	if (ret)
		return;
	if (store->state.saved.id && (s64)(copy.generation - store->state.generation) <= 0) {
		state_free(&copy);
		return;
	}
	state_free(&store->state);
	store->state = copy;
}

int store_open(struct store **opened, struct agent *agent, const struct config *config,
	       struct lm_error *err)
{
	struct store *store = xzalloc(sizeof(*store));
	int ret;

	*opened = store;
	store->agent = agent;
	store->dir = -1;
	store->path = config->state_dir ? xstrdup(config->state_dir) : default_path();
	for (int tries = 0; (ret = open_dir(store)) == -EBUSY && tries < LOCK_TRIES; tries++)
		lm_clock_sleep(LOCK_PAUSE);
	if (ret == -EBUSY)
		return lm_fail(
			err, ret,
			"another landmarkd keeps its state in %s; choose another --state-dir",
			store->path);
	if (!ret) {
		load_copy(store, DURABLE);
		load_copy(store, RECENT);
	}
	return 0;
}

static int write_copy(const struct store *store, const char *name, int flags)
{
	int fd = open_file(store, name, O_WRONLY | O_CREAT | flags), ret = 0;
	size_t len;
	u8 *data;

	if (fd < 0)
		return fd;
	data = state_encode(&store->state, &len);
	errno = ENOSPC;
	if (write(fd, data, len) != (ssize_t)len)
		ret = -errno;
	free(data);
	return close(fd) && !ret ? -errno : ret;
}

static int write_durable(const struct store *store, bool sync)
{
	int dir = store->dir, ret;

	unlinkat(dir, TEMPORARY, 0);
	ret = write_copy(store, TEMPORARY, O_EXCL | (sync ? O_SYNC : 0));
	if (!ret && (renameat(dir, TEMPORARY, dir, DURABLE) || (sync && fsync(dir))))
		ret = -errno;
	if (ret)
		unlinkat(dir, TEMPORARY, 0);
	return ret;
}

static void save_due(void *context, struct lm_timer *timer)
{
	struct store *store = container_of(timer, struct store, save);

	store_save(store);
}

static void failed(struct store *store, int error)
{
	agent_count(store->agent, COUNT_STATE_ERRORS, 1);
	store->failing = true;
	trouble_set(store->agent, TROUBLE_STATE, LM_NEVER,
		    "cannot save state in %s: %s; routing goes on, but a restart may change this "
		    "router's identity, so free the disk or choose another --state-dir",
		    store->path, strerror(-error));
	lm_loop_defer(&store->agent->loop, &store->save, save_due, RETRY_DELAY);
}

/* It must not outlive the agent, nor keep the agent's sockets and lock from the next one. */
static void __attribute__((__noreturn__)) writer(struct store *store, pid_t parent)
{
	int dir;

	prctl(PR_SET_PDEATHSIG, SIGKILL);
	if (getppid() != parent)
		_exit(0);
	dir = openat(store->dir, ".", O_RDONLY | O_DIRECTORY);
	if (dir < 0 || dup2(dir, STDIN_FILENO) < 0)
		_exit(errno);
	closefrom(STDERR_FILENO + 1);
	store->dir = STDIN_FILENO;
	_exit(-write_durable(store, true));
}

static void flush_due(void *context, struct lm_timer *timer)
{
	struct store *store = container_of(timer, struct store, flush);
	pid_t parent = getpid(), child;

	if (store->writer) {
		lm_loop_defer(&store->agent->loop, timer, flush_due, WRITER_BUSY_DELAY);
		return;
	}
	if (store->dir < 0)
		return;
	child = fork();
	if (!child)
		writer(store, parent);
	if (child < 0)
		failed(store, -errno);
	else
		store->writer = child;
}

static void collect_writer(struct store *store, int options)
{
	int status;

	if (!store->writer || waitpid(store->writer, &status, options) <= 0)
		return;
	store->writer = 0;
	if (status) {
		failed(store, WIFEXITED(status) ? -WEXITSTATUS(status) : -EINTR);
	} else if (store->failing) {
		store->failing = false;
		trouble_clear(store->agent, TROUBLE_STATE);
		log_line("state is being saved in %s again", store->path);
	}
}

void store_reap(struct store *store)
{
	collect_writer(store, WNOHANG);
}

static int write_promptly(struct store *store)
{
	int ret = open_dir(store) ?: write_copy(store, RECENT, 0);

	/* With no durable copy to endanger, the first need not wait for a sync. */
	if (!ret && faccessat(store->dir, DURABLE, F_OK, AT_EACCESS) && !store->writer)
		ret = write_durable(store, false);
	return ret;
}

void store_save(struct store *store)
{
	int ret;

	lm_loop_cancel(&store->agent->loop, &store->save);
	if (store->agent->core && !store->frozen)
		store_copy_core(store);
	store->state.generation++;
	ret = write_promptly(store);
	if (ret == -ENOENT && store->dir >= 0) {
		/* Someone has removed the directory. */
		close(store->dir);
		store->dir = -1;
		ret = write_promptly(store);
	}
	if (ret)
		failed(store, ret);
	else
		lm_loop_defer(&store->agent->loop, &store->flush, flush_due,
			      store->failing ? 0 : FLUSH_DELAY + random_u64() % FLUSH_DELAY);
}

void store_save_soon(struct store *store)
{
	lm_loop_defer(&store->agent->loop, &store->save, save_due,
		      store->failing ? RETRY_DELAY : 0);
}

void store_save_durably(struct store *store)
{
	store_save(store);
	lm_loop_defer(&store->agent->loop, &store->flush, flush_due, PROMPT_FLUSH_DELAY);
}

void store_freeze(struct store *store)
{
	store_save(store);
	store->frozen = true;
}

void store_close(struct store *store)
{
	struct lm_saved last;
	int ret;

	/* The router would like back the place that it gave up, so only this number is new. */
	lm_core_save(store->agent->core, &last);
	store->state.saved.seqno = last.seqno;
	collect_writer(store, 0);
	store_save(store);
	ret = store->dir < 0 ? 0 : write_durable(store, true);
	if (ret)
		failed(store, ret);
	lm_loop_cancel(&store->agent->loop, &store->save);
	lm_loop_cancel(&store->agent->loop, &store->flush);
	if (store->dir >= 0)
		close(store->dir);
	state_free(&store->state);
	free(store->path);
	free(store);
}

const struct state *store_state(const struct store *store)
{
	return &store->state;
}

const char *store_path(const struct store *store)
{
	return store->path;
}

int store_dir(const struct store *store)
{
	return store->dir;
}

void store_set_id(struct store *store, u64 id)
{
	/* A place in the hierarchy belongs to an ID, so the old one is forgotten. */
	store->state.saved = (struct lm_saved){ .id = id };
}

void store_set_name(struct store *store, const char *name)
{
	snprintf(store->state.name, sizeof(store->state.name), "%s", name);
}

void store_copy_core(struct store *store)
{
	lm_core_save(store->agent->core, &store->state.saved);
}

void store_add_host(struct store *store, const struct lm_name *name)
{
	array_add(&store->state.hosts, *name);
	store_save_durably(store);
}

bool store_del_host(struct store *store, u64 id)
{
	array_for_each(name, &store->state.hosts) {
		if (name->id == id) {
			array_del(&store->state.hosts, name);
			store_save_durably(store);
			return true;
		}
	}
	return false;
}

void store_add_prefix(struct store *store, const struct lm_prefix *prefix)
{
	array_add(&store->state.prefixes, *prefix);
	store_save_durably(store);
}

bool store_del_prefix(struct store *store, const struct lm_prefix *prefix)
{
	array_for_each(saved, &store->state.prefixes) {
		if (prefix_equal(saved, prefix)) {
			array_del(&store->state.prefixes, saved);
			store_save_durably(store);
			return true;
		}
	}
	return false;
}

void store_next_ipv4(struct store *store)
{
	store->state.ipv4_attempt++;
	store_save_soon(store);
}
