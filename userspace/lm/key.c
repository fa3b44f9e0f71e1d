// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <unistd.h>

#include <sodium.h>

#include "lm/grammar.h"
#include "lm/show.h"

/* Never over an old file: that may hold the only copy of a network's key. */
static int write_key(struct lm *lm, const char *path, const char *digits)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600), ret = 0;

	if (fd < 0 && errno == EEXIST)
		return fail(lm, -EEXIST, "%s exists; to add a key to it, use \"lm key >>%s\"", path,
			    path);
	if (fd < 0)
		return fail(lm, -errno, "cannot create %s: %m", path);
	if (dprintf(fd, "%s\n", digits) < 0 || fsync(fd)) {
		ret = fail(lm, -errno, "cannot write %s: %m", path);
		unlink(path);
	}
	close(fd);
	return ret;
}

static int key_run(struct lm *lm, const struct arg *args)
{
	char digits[2 * LM_KEY_BYTES + 1];
	json_auto_t *json = NULL;
	u8 key[LM_KEY_BYTES];

	if (sodium_init() < 0)
		return fail(lm, -EIO, "libsodium has no source of randomness");
	randombytes_buf(key, sizeof(key));
	sodium_bin2hex(digits, sizeof(digits), key, sizeof(key));
	if (args->text)
		return write_key(lm, args->text, digits);
	json = json_pack("{s:s}", "key", digits);
	show_line(lm, json, (const struct field[]){ { "key", "" }, {} });
	return 0;
}

static const struct command commands[] = {
	{ NULL,
	  key_run,
	  "print a new key, or put it in a new file that only its owner can read",
	  { { NULL, "FILE", PARAM_TEXT, true } } },
	{},
};

const struct object key_object = { "key", "a new key for landmarkd --key-file", commands };
