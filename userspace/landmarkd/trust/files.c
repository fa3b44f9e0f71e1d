// SPDX-License-Identifier: GPL-2.0
/*
 * This layer's files in the state directory. They are read once, and are replaced atomically by a
 * job. Release 0.1.0 leaves them alone, so going back to it loses nothing.
 */
#include <ctype.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include <sodium.h>

#include "landmarkd/base/job.h"
#include "landmarkd/trust/private.h"

/* Long enough for a burst of pins or revocations to share one sync. */
#define SAVE_DELAY (50 * MSEC)
/* A full disk is tried this often. */
#define RETRY_DELAY (3 * SEC)
/* An agent that is stopping waits no longer for a disk that may be hung. */
#define CLOSE_LIMIT (2 * SEC)

static const struct {
	const char *name, *temporary, *aside;
	unsigned int kinds;
} layout[TRUST_FILES] = {
	[FILE_SECRET] = { "secret", "secret.new", NULL, 1 << LM_ENTRY_SECRET },
	[FILE_TRUST] = { "trust", "trust.new", "trust.bad",
			 1 << LM_ENTRY_AUTHORITY | 1 << LM_ENTRY_CARD | 1 << LM_ENTRY_REVOCATION },
	[FILE_PINS] = { "pins", "pins.new", "pins.bad", 1 << LM_ENTRY_PIN },
};

struct text {
	char *data; /* NULL if the file is not being written */
	size_t len, size;
	int error;
};

struct files {
	struct trust *trust;
	int dir; /* the store's; negative if nothing may be written, because nothing was read */
	u8 seed[LM_SEED_BYTES];
	bool dirty[TRUST_FILES], failing[TRUST_FILES];
	struct lm_timer save;
	struct job job;
	struct text texts[TRUST_FILES]; /* the job's, while it runs */
};

static int replace(int dir, enum trust_file which, const struct text *text)
{
	const char *temporary = layout[which].temporary;
	int fd, ret = 0;

	unlinkat(dir, temporary, 0);
	fd = openat(dir, temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
		    which == FILE_SECRET ? 0600 : 0644);
	if (fd < 0)
		return -errno;
	errno = ENOSPC;
	if (write(fd, text->data, text->len) != (ssize_t)text->len || fsync(fd) ||
	    renameat(dir, temporary, dir, layout[which].name) || fsync(dir))
		ret = -errno;
	close(fd);
	if (ret)
		unlinkat(dir, temporary, 0);
	return ret;
}

static void write_texts(struct job *job)
{
	struct files *files = container_of(job, struct files, job);

	for (enum trust_file which = 0; which < TRUST_FILES; which++)
		if (files->texts[which].data)
			files->texts[which].error =
				replace(files->dir, which, &files->texts[which]);
}

static void save_due(void *context, struct lm_timer *timer);

static void note_written(struct files *files, enum trust_file which, int error)
{
	struct trust *trust = files->trust;

	if (error)
		lm_fail(&trust->file_trouble[which], 0, "cannot write %s/%s: %s",
			store_path(trust->store), layout[which].name, strerror(-error));
	else if (files->failing[which])
		trust->file_trouble[which] = (struct lm_error){};
	files->failing[which] = error;
	files->dirty[which] |= error;
}

static void texts_written(struct job *job)
{
	struct files *files = container_of(job, struct files, job);

	for (enum trust_file which = 0; which < TRUST_FILES; which++) {
		struct text *text = &files->texts[which];

		if (text->data) {
			note_written(files, which, text->error);
			sodium_memzero(text->data, text->size);
			free(text->data);
			*text = (struct text){};
		}
		if (files->dirty[which])
			lm_loop_defer(&files->trust->agent->loop, &files->save, save_due,
				      files->failing[which] ? RETRY_DELAY : SAVE_DELAY);
	}
}

static void append(void *context, const struct lm_entry *entry)
{
	struct text *text = context;

	if (text->size - text->len < LM_ENTRY_STRLEN) {
		text->size *= 2;
		text->data = xreallocarray(text->data, 1, text->size);
	}
	text->len += strlen(lm_entry_format(entry, text->data + text->len));
}

static void compose(struct files *files, enum trust_file which)
{
	struct lm_entry secret = { LM_ENTRY_SECRET };
	struct text *text = &files->texts[which];

	*text = (struct text){ xzalloc(LM_ENTRY_STRLEN), .size = LM_ENTRY_STRLEN };
	if (which == FILE_SECRET) {
		memcpy(secret.seed, files->seed, sizeof(secret.seed));
		append(text, &secret);
		sodium_memzero(&secret, sizeof(secret));
	}
	for (enum lm_entry_kind kind = 0; kind < LM_ENTRY_KINDS; kind++)
		if (layout[which].kinds >> kind & 1)
			lm_identity_list(files->trust->identity, kind, append, text);
}

static void save(struct files *files)
{
	bool any = false;
	int ret;

	if (files->job.running || files->dir < 0)
		return;
	for (enum trust_file which = 0; which < TRUST_FILES; which++) {
		if (files->dirty[which])
			compose(files, which);
		any |= files->dirty[which];
		files->dirty[which] = false;
	}
	ret = any ? job_start(files->trust->agent, &files->job, write_texts, texts_written) : 0;
	if (!ret)
		return;
	for (enum trust_file which = 0; which < TRUST_FILES; which++)
		files->texts[which].error = ret;
	texts_written(&files->job);
}

static void save_due(void *context, struct lm_timer *timer)
{
	save(container_of(timer, struct files, save));
}

void files_save_soon(struct trust *trust, enum trust_file which)
{
	struct files *files = trust->files;

	files->dirty[which] = true;
	lm_loop_defer(&trust->agent->loop, &files->save, save_due,
		      which == FILE_PINS ? SAVE_DELAY : 0);
}

void trust_renew_keys(struct trust *trust)
{
	randombytes_buf(trust->files->seed, LM_SEED_BYTES);
	lm_keys_derive(&trust->keys, trust->files->seed);
	files_save_soon(trust, FILE_SECRET);
}

/* The directory may be someone else's, so follow no link and wait for no pipe. */
static int read_text(int dir, enum trust_file which, const char *path, struct lm_textfile *file,
		     struct lm_error *err)
{
	int fd = openat(dir, layout[which].name, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
	struct stat status = {};
	size_t size;
	ssize_t len;
	char *data;
	int ret;

	if (fd < 0)
		return lm_fail(err, -errno, "%s cannot be opened: %m", path);
	fstat(fd, &status);
	if (which == FILE_SECRET && S_ISREG(status.st_mode) && (status.st_mode & 077))
		fchmod(fd, 0600);
	size = min(status.st_size, (off_t)LM_BUNDLE_MAX_BYTES) + 1;
	data = xzalloc(size);
	len = read(fd, data, size);
	/* The files are ASCII, so anything else is damage, which should cost only its own line. */
	for (ssize_t i = 0; i < len; i++)
		if ((u8)data[i] >= 0x7f || ((u8)data[i] < ' ' && !isspace(data[i])))
			data[i] = '?';
	ret = len < 0 ? lm_fail(err, -errno, "%s cannot be read: %m", path) :
			lm_textfile_decode(file, path, data, len, err);
	sodium_memzero(data, size);
	free(data);
	close(fd);
	return ret;
}

static int take(struct files *files, enum trust_file which, const struct lm_entry *entry,
		struct lm_error *err)
{
	struct trust *trust = files->trust;

	if (!(layout[which].kinds >> entry->kind & 1))
		return lm_fail(err, -EINVAL, "%s does not belong here", lm_entry_noun(entry->kind));
	if (which != FILE_SECRET)
		return lm_identity_add(trust->identity, trust->agent->loop.now, entry, err);
	memcpy(files->seed, entry->seed, sizeof(files->seed));
	return 0;
}

/* Takes every line that is good, and returns the fault of the first that is not. */
static int load(struct files *files, enum trust_file which, struct lm_error *err)
{
	struct lm_textfile file;
	struct lm_entry entry;
	struct lm_error why;
	char path[PATH_MAX];
	int ret, got;

	snprintf(path, sizeof(path), "%s/%s", store_path(files->trust->store), layout[which].name);
	ret = read_text(files->dir, which, path, &file, err);
	if (ret)
		return ret;
	while ((got = lm_bundle_next(&file, &entry, &why))) {
		if (got > 0 && take(files, which, &entry, &why))
			got = lm_textfile_fail(&file, &why, -EINVAL, "%s", why.text);
		if (got < 0 && !ret)
			ret = lm_fail(err, -EBADMSG, "%s", why.text);
	}
	if (!ret && which == FILE_SECRET && sodium_is_zero(files->seed, sizeof(files->seed)))
		ret = lm_fail(err, -EBADMSG, "%s holds no key", path);
	sodium_memzero(&entry, sizeof(entry));
	sodium_memzero(file.text, file.len);
	lm_textfile_close(&file);
	return ret;
}

/* A router that has lost a line trusts less, or learns it again from its neighbours. */
static int load_or_salvage(struct files *files, enum trust_file which, struct lm_error *why)
{
	struct lm_error err, *trouble = &files->trust->file_trouble[which];
	int ret = load(files, which, &err);

	if (!ret || ret == -ENOENT)
		return 0;
	if (ret != -EBADMSG)
		return lm_fail(why, ret, "%s", err.text);
	unlinkat(files->dir, layout[which].aside, 0);
	linkat(files->dir, layout[which].name, files->dir, layout[which].aside, 0);
	lm_fail(trouble, 0, "%s; going on with the rest, and keeping the file as %s", err.text,
		layout[which].aside);
	log_line("%s", trouble->text);
	return 0;
}

int files_open(struct trust *trust, struct lm_error *err)
{
	struct lm_error why, *trouble = &trust->file_trouble[FILE_SECRET];
	struct files *files = xzalloc(sizeof(*files));
	int ret;

	trust->files = files;
	*files = (struct files){ trust, store_dir(trust->store) };
	if (files->dir < 0) {
		trust_renew_keys(trust);
		return lm_fail(trouble, 0,
			       "%s could not be opened, so this router's keys last only "
			       "until it restarts",
			       store_path(trust->store));
	}
	ret = load(files, FILE_SECRET, &why);
	if (ret)
		trust_renew_keys(trust);
	else
		lm_keys_derive(&trust->keys, files->seed);
	if (!ret || ret == -ENOENT)
		ret = load_or_salvage(files, FILE_TRUST, &why) ?:
			      load_or_salvage(files, FILE_PINS, &why);
	lm_identity_loaded(trust->identity);
	if (!ret)
		return 0;
	files->dir = -1;
	lm_fail(trouble, 0, "%s; restore it, or remove it to do without what it held, and restart",
		why.text);
	if (trust->config->trust != LM_TRUST_OFF)
		return lm_fail(err, ret, "%s", trouble->text);
	log_line("%s", trouble->text);
	return 0;
}

void files_close(struct trust *trust)
{
	struct files *files = trust->files;

	if (job_wait(&files->job, CLOSE_LIMIT)) {
		save(files);
		job_wait(&files->job, CLOSE_LIMIT);
	}
	lm_loop_cancel(&trust->agent->loop, &files->save);
	sodium_memzero(files->seed, sizeof(files->seed));
	if (!files->job.running)
		free(files);
}
