/* SPDX-License-Identifier: GPL-2.0 */
/* The version of a peer. It comes from the package, because Debian's Yggdrasil knows none. */
#ifndef LM_BENCH_PACKAGE_H
#define LM_BENCH_PACKAGE_H

#include <stdio.h>

#define PACKAGE_VERSION_SIZE 64

static inline const char *package_version(const char *package, char version[PACKAGE_VERSION_SIZE])
{
	char command[128];
	FILE *output;
	char *found;

	snprintf(command, sizeof(command), "dpkg-query -Wf '${Version}' %s 2>/dev/null", package);
	output = popen(command, "re");
	found = output ? fgets(version, PACKAGE_VERSION_SIZE, output) : NULL;
	if (output)
		pclose(output);
	return found ?: "of an unknown version";
}

#endif
