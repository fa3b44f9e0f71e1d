// SPDX-License-Identifier: GPL-2.0
/*
 * The state directory. It holds the state twice, because no one way of writing is both
 * prompt and durable. "recent" is overwritten in place at every change, which costs
 * microseconds and survives the agent's death. "state" is replaced atomically and
 * synced, which survives a power cut, but can take seconds; so a child process does
 * it, and seldom. The later of the copies that pass their checksums is the one used.
 * Even the prompt write is a job, so after start-up the event loop never touches the disk.
 */
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>
#include <asm/socket.h>

#include "landmarkd/base/address.h"
#include "landmarkd/base/job.h"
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
/* A change that must survive the agent's death is worth this pause, which no neighbour notices. */
#define WRITE_WAIT (100 * MSEC)
/* After so long the disk is taken to be hung. A sync on slow flash may rightly take much longer. */
#define WRITE_LIMIT (5 * SEC)
#define SYNC_LIMIT (60 * SEC)
/* How often an agent that is stopping looks whether its last sync has ended. */
#define CLOSE_PAUSE (2 * MSEC)

/* One write of "recent". The job has a descriptor of its own, since it may open a new one. */
struct saving {
	struct job job;
	int dir, result;
	struct lm_bytes data;
	bool syncing; /* the child is at work on the durable copy */
	bool overdue; /* it has been waited for in vain, and is not waited for again */
	bool again; /* the state has changed since it began */
};

struct store {
	struct agent *agent;
	struct state state;
	char *path;
	int dir; /* locked; negative while it cannot be opened */
	pid_t writer; /* the child that is syncing, or zero */
	bool failing;
	bool frozen;
	struct saving saving;
	struct lm_timer save, flush, write_hung, sync_hung;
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

/* Returns a descriptor that holds the directory's lock. */
static int open_dir(const char *path)
{
	char *parts = xstrdup(path);
	int ret = make_path(parts), dir;

	free(parts);
	dir = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (dir < 0)
		return ret ?: -errno;
	if (!flock(dir, LOCK_EX | LOCK_NB) || errno != EWOULDBLOCK)
		return dir;
	close(dir);
	return -EBUSY;
}

/* The directory may be someone else's, so follow no link and wait for no pipe. */
static int open_file(int dir, const char *name, int flags)
{
	int fd = openat(dir, name, flags | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK, 0644);

	return fd < 0 ? -errno : fd;
}

static int read_copy(const struct store *store, const char *name, struct state *state,
		     struct lm_error *err)
{
	int fd = open_file(store->dir, name, O_RDONLY), ret;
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
	store->path = config->state_dir ? xstrdup(config->state_dir) : default_path();
	for (int tries = 0; (ret = open_dir(store->path)) == -EBUSY && tries < LOCK_TRIES; tries++)
		lm_clock_sleep(LOCK_PAUSE);
	store->dir = ret;
	if (ret == -EBUSY)
		return lm_fail(
			err, ret,
			"another landmarkd keeps its state in %s; choose another --state-dir",
			store->path);
	if (store->dir >= 0) {
		load_copy(store, DURABLE);
		load_copy(store, RECENT);
	}
	return 0;
}

static struct lm_bytes encode(const struct store *store)
{
	size_t len;
	const u8 *data = state_encode(&store->state, &len);

	return (struct lm_bytes){ data, len };
}

static int write_copy(int dir, const char *name, int flags, struct lm_bytes data)
{
	int fd = open_file(dir, name, O_WRONLY | O_CREAT | flags), ret = 0;

	if (fd < 0)
		return fd;
	errno = ENOSPC;
	if (write(fd, data.data, data.len) != (ssize_t)data.len)
		ret = -errno;
	return close(fd) && !ret ? -errno : ret;
}

static int write_durable(int dir, struct lm_bytes data, bool sync)
{
	int ret;

	unlinkat(dir, TEMPORARY, 0);
	ret = write_copy(dir, TEMPORARY, O_EXCL | (sync ? O_SYNC : 0), data);
	if (!ret && (renameat(dir, TEMPORARY, dir, DURABLE) || (sync && fsync(dir))))
		ret = -errno;
	if (ret)
		unlinkat(dir, TEMPORARY, 0);
	return ret;
}

static void save_begin(struct store *store);

static void save_due(void *context, struct lm_timer *timer)
{
	save_begin(container_of(timer, struct store, save));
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

static void hung(struct store *store)
{
	agent_count(store->agent, COUNT_STATE_ERRORS, 1);
	store->failing = true;
	trouble_set(store->agent, TROUBLE_STATE, LM_NEVER,
		    "cannot save state in %s: the disk does not answer; routing goes on, but a "
		    "restart would lose recent changes",
		    store->path);
}

static void write_hung(void *context, struct lm_timer *timer)
{
	hung(container_of(timer, struct store, write_hung));
}

static void sync_hung(void *context, struct lm_timer *timer)
{
	hung(container_of(timer, struct store, sync_hung));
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
	/* musl has no function for this. */
	syscall(SYS_close_range, STDERR_FILENO + 1, ~0U, 0);
	_exit(-write_durable(STDIN_FILENO, encode(store), true));
}

static void start_writer(struct store *store)
{
	pid_t parent = getpid(), child = fork();

	if (!child)
		writer(store, parent);
	if (child < 0) {
		failed(store, -errno);
		return;
	}
	store->writer = child;
	lm_loop_defer(&store->agent->loop, &store->sync_hung, sync_hung, SYNC_LIMIT);
}

static void flush_due(void *context, struct lm_timer *timer)
{
	struct store *store = container_of(timer, struct store, flush);

	if (store->writer || store->saving.job.running)
		lm_loop_defer(&store->agent->loop, timer, flush_due,
			      store->writer ? WRITER_BUSY_DELAY : PROMPT_FLUSH_DELAY);
	else if (store->dir >= 0)
		start_writer(store);
}

void store_reap(struct store *store)
{
	int status;

	if (!store->writer || waitpid(store->writer, &status, WNOHANG) <= 0)
		return;
	store->writer = 0;
	lm_loop_cancel(&store->agent->loop, &store->sync_hung);
	if (status) {
		failed(store, WIFEXITED(status) ? -WEXITSTATUS(status) : -EINTR);
	} else if (store->failing) {
		store->failing = false;
		trouble_clear(store->agent, TROUBLE_STATE);
		log_line("state is being saved in %s again", store->path);
	}
}

static int write_promptly(struct saving *saving, const char *path)
{
	int ret;

	if (saving->dir < 0)
		saving->dir = open_dir(path);
	if (saving->dir < 0)
		return saving->dir;
	ret = write_copy(saving->dir, RECENT, 0, saving->data);
	/* With no durable copy to endanger, the first need not wait for a sync. */
	if (!ret && !saving->syncing && faccessat(saving->dir, DURABLE, F_OK, AT_EACCESS))
		ret = write_durable(saving->dir, saving->data, false);
	return ret;
}

/* Of the store it reads only the path, which never changes. */
static void save_work(struct job *job)
{
	struct store *store = container_of(job, struct store, saving.job);
	struct saving *saving = &store->saving;
	bool was_open = saving->dir >= 0;

	saving->result = write_promptly(saving, store->path);
	if (saving->result == -ENOENT && was_open) {
		/* Someone has removed the directory. */
		saving->dir = -1;
		saving->result = write_promptly(saving, store->path);
	}
}

static void save_done(struct job *job)
{
	struct store *store = container_of(job, struct store, saving.job);
	struct saving *saving = &store->saving;

	lm_loop_cancel(&store->agent->loop, &store->write_hung);
	free((void *)saving->data.data);
	if (store->dir < 0) {
		store->dir = saving->dir;
	} else if (saving->dir >= 0 && saving->dir != store->dir) {
		/* Others keep the number that store_dir() gave them. */
		dup3(saving->dir, store->dir, O_CLOEXEC);
		close(saving->dir);
	}
	if (saving->result)
		failed(store, saving->result);
	else if (saving->again)
		save_begin(store);
	else
		lm_loop_defer(&store->agent->loop, &store->flush, flush_due,
			      store->failing ? 0 : FLUSH_DELAY + random_u64() % FLUSH_DELAY);
}

static void save_begin(struct store *store)
{
	struct saving *saving = &store->saving;
	int ret;

	lm_loop_cancel(&store->agent->loop, &store->save);
	if (store->agent->core && !store->frozen)
		store_copy_core(store);
	if (saving->job.running) {
		saving->again = true;
		return;
	}
	store->state.generation++;
	*saving = (struct saving){ .dir = store->dir,
				   .data = encode(store),
				   .syncing = store->writer };
	lm_loop_defer(&store->agent->loop, &store->write_hung, write_hung, WRITE_LIMIT);
	ret = job_start(store->agent, &saving->job, save_work, save_done);
	if (ret) {
		saving->result = ret;
		save_done(&saving->job);
	}
}

/* Waits for the write under way, and for the one that may have to follow it. */
static bool save_wait(struct store *store, u64 limit)
{
	while (store->saving.job.running)
		if (!job_wait(&store->saving.job, limit))
			return false;
	return true;
}

void store_save(struct store *store)
{
	save_begin(store);
	if (!store->saving.overdue && !save_wait(store, WRITE_WAIT))
		store->saving.overdue = true;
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

static bool sync_wait(struct store *store)
{
	u64 deadline = lm_clock_now() + WRITE_LIMIT;

	for (store_reap(store); store->writer && lm_clock_now() < deadline; store_reap(store))
		lm_clock_sleep(CLOSE_PAUSE);
	return !store->writer;
}

/* Returns false if the disk is hung. */
static bool save_last(struct store *store)
{
	save_begin(store);
	if (!save_wait(store, WRITE_LIMIT) || !sync_wait(store))
		return false;
	if (store->dir >= 0)
		start_writer(store);
	return sync_wait(store);
}

void store_close(struct store *store)
{
	struct lm_timer *timers[] = { &store->save, &store->flush, &store->write_hung,
				      &store->sync_hung };
	struct lm_saved last;

	/* The router would like back the place that it gave up, so only this number is new. */
	lm_core_save(store->agent->core, &last);
	store->state.saved.seqno = last.seqno;
	if (!save_last(store))
		hung(store);
	for (size_t i = 0; i < ARRAY_SIZE(timers); i++)
		lm_loop_cancel(&store->agent->loop, timers[i]);
	if (store->saving.job.running)
		return;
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
