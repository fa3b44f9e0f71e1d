// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>

#include "sim/command/command.h"
#include "util/array.h"

int command_fail(int status, const char *fmt, ...)
{
	char text[1024];
	va_list args;

	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);
	/* A message may quote a file, which must not drive the terminal. */
	for (char *c = text; *c; c++)
		if ((u8)*c < ' ' || *c == 0x7f || ((u8)c[0] == 0xc2 && (u8)c[1] < 0xa0))
			*c = '?';
	fprintf(stderr, "lmsim: %s\n", text);
	return status;
}

int command_refused(int code, const struct lm_error *err)
{
	return command_fail(code == -EOPNOTSUPP || code == -E2BIG ? EXIT_REFUSED : EXIT_USAGE, "%s",
			    err->text);
}

FILE *command_create(const char *path)
{
	FILE *file = strcmp(path, "-") ? fopen(path, "we") : stdout;

	if (!file)
		command_fail(0, "cannot write %s: %m", path);
	return file;
}

int command_close(FILE *file, const char *path)
{
	bool failed = fflush(file) || ferror(file);

	if (file != stdout && fclose(file))
		failed = true;
	return failed ? command_fail(EXIT_REFUSED, "cannot write %s: %m", path) : 0;
}

const char **command_join_settings(const char *const *first, const char *const *second)
{
	const char *const *lists[] = { first, second };
	ARRAY(const char *) all = {};

	for (size_t i = 0; i < ARRAY_SIZE(lists); i++)
		for (const char *const *s = lists[i]; s && *s; s++)
			array_add(&all, *s);
	array_add(&all, NULL);
	return all.items;
}
