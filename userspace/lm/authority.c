// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <sodium.h>

#include "lm/authority.h"

#define SECRET "secret"
#define LEDGER "ledger"
#define TEMPORARY "ledger.new"

/* Never over an old file, which may hold the only copy of a key. */
static int write_new(int dir, const char *name, const struct bundle_line *lines, u32 count)
{
	int fd = openat(dir, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600), ret = 0;
	char text[LM_ENTRY_STRLEN];

	if (fd < 0)
		return -errno;
	for (u32 i = 0; i < count && !ret; i++)
		if (dprintf(fd, "%s", lm_entry_format(&lines[i].entry, text)) < 0)
			ret = -errno;
	sodium_memzero(text, sizeof(text));
	if (!ret && (fsync(fd) || fsync(dir)))
		ret = -errno;
	close(fd);
	if (ret)
		unlinkat(dir, name, 0);
	return ret;
}

int authority_create(struct lm *lm, const char *path)
{
	struct bundle_line secret = { { LM_ENTRY_SECRET } }, public = { { LM_ENTRY_AUTHORITY } };
	struct lm_secret_keys keys;
	int dir, ret;

	if (sodium_init() < 0)
		return fail(lm, -EIO, "libsodium has no source of randomness");
	if (mkdir(path, 0700) && errno != EEXIST)
		return fail(lm, -errno, "cannot create %s: %m", path);
	dir = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (dir < 0)
		return fail(lm, -errno, "cannot open %s: %m", path);
	randombytes_buf(secret.entry.seed, LM_SEED_BYTES);
	lm_keys_derive(&keys, secret.entry.seed);
	public.entry.authority = keys.public.sign;
	ret = write_new(dir, SECRET, &secret, 1);
	if (!ret) {
		ret = write_new(dir, LEDGER, &public, 1);
		if (ret)
			unlinkat(dir, SECRET, 0);
	}
	sodium_memzero(&secret, sizeof(secret));
	sodium_memzero(&keys, sizeof(keys));
	close(dir);
	if (ret == -EEXIST)
		return fail(lm, ret, "%s holds keys already; choose another with \"dir DIR\"",
			    path);
	return ret ? fail(lm, ret, "cannot write in %s: %s", path, strerror(-ret)) : 0;
}

static int read_keys(struct lm *lm, const char *dir, struct authority *ca)
{
	struct bundle secret;
	char path[PATH_MAX];
	int ret;

	snprintf(path, sizeof(path), "%s/" SECRET, dir);
	ret = bundle_read(lm, path, 1 << LM_ENTRY_SECRET, "restore the authority's key", &secret);
	if (!ret)
		lm_keys_derive(&ca->keys, secret.lines.items->entry.seed);
	bundle_free(&secret);
	return ret;
}

int authority_read_ledger(struct lm *lm, const char *dir, struct authority *ca)
{
	snprintf(ca->ledger_path, sizeof(ca->ledger_path), "%s/" LEDGER, dir);
	return bundle_read(lm, ca->ledger_path,
			   1 << LM_ENTRY_AUTHORITY | 1 << LM_ENTRY_CARD | 1 << LM_ENTRY_REVOCATION,
			   "restore the authority's ledger", &ca->ledger);
}

int authority_open(struct lm *lm, const char *dir, struct authority *ca)
{
	const struct lm_entry *first;
	int ret;

	*ca = (struct authority){ .dir = open(dir, O_RDONLY | O_DIRECTORY | O_CLOEXEC) };
	if (ca->dir < 0)
		return fail(lm, -errno,
			    "cannot open the authority in %s: %m; "
			    "name it with \"dir DIR\", or make one with \"lm ca init\"",
			    dir);
	if (faccessat(ca->dir, LEDGER, F_OK, 0))
		return fail(lm, -errno, "%s holds no authority's " LEDGER ": %m", dir);
	flock(ca->dir, LOCK_EX);
	ret = read_keys(lm, dir, ca) ?: authority_read_ledger(lm, dir, ca);
	if (ret)
		return ret;
	first = &ca->ledger.lines.items->entry;
	if (first->kind != LM_ENTRY_AUTHORITY ||
	    !lm_same_key(&first->authority, &ca->keys.public.sign))
		return fail(lm, -EINVAL, "%s does not belong to the key in %s/" SECRET,
			    ca->ledger_path, dir);
	return 0;
}

void authority_close(struct authority *ca)
{
	if (ca->dir >= 0)
		close(ca->dir);
	bundle_free(&ca->ledger);
	sodium_memzero(&ca->keys, sizeof(ca->keys));
}

void authority_add(struct authority *ca, const struct lm_entry *entry)
{
	array_add(&ca->ledger.lines, (struct bundle_line){ *entry });
}

int authority_revoke(struct lm *lm, struct authority *ca, const struct lm_public_key *key,
		     u32 below)
{
	struct lm_entry entry = { LM_ENTRY_REVOCATION,
				  .revocation = { .key = *key, .below = below } };
	u32 count = 0;

	authority_for_each(line, ca, LM_ENTRY_REVOCATION) {
		if (lm_same_key(&line->entry.revocation.key, key) &&
		    line->entry.revocation.below == below)
			return 0;
		count++;
	}
	if (count >= LM_MAX_REVOCATIONS)
		return fail(lm, -ENOSPC,
			    "an authority has at most %d revocations; change to a new one",
			    LM_MAX_REVOCATIONS);
	lm_revocation_sign(&entry.revocation, &ca->keys);
	authority_add(ca, &entry);
	return 0;
}

int authority_save(struct lm *lm, struct authority *ca)
{
	int ret;

	unlinkat(ca->dir, TEMPORARY, 0);
	ret = write_new(ca->dir, TEMPORARY, ca->ledger.lines.items, ca->ledger.lines.count);
	if (!ret && (renameat(ca->dir, TEMPORARY, ca->dir, LEDGER) || fsync(ca->dir)))
		ret = -errno;
	return ret ? fail(lm, ret, "cannot write %s: %s", ca->ledger_path, strerror(-ret)) : 0;
}

bool authority_has_revoked(const struct authority *ca, const struct lm_card *card)
{
	struct lm_card_ref ref = lm_card_ref(card);

	authority_for_each(line, ca, LM_ENTRY_REVOCATION)
		if (lm_revocation_voids(&line->entry.revocation, &ref))
			return true;
	return false;
}
