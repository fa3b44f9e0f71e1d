// SPDX-License-Identifier: GPL-2.0
/*
 * whois NAME: prints the ID of a router, and the name that the ID leads back to.
 * test_upgrade.sh compiles it with an old release's header and library, as a user once did.
 */
#include <err.h>
#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include <landmark.h>

#define PORT 7000

int main(int argc, char **argv)
{
	char name[LANDMARK_NAME_SIZE];
	struct sockaddr_lm address;
	int family, fd;

	if (argc != 2)
		errx(1, "usage: whois NAME");
	if (landmark_resolve(argv[1], PORT, &address) ||
	    landmark_name(&address, name, sizeof(name)))
		errx(2, "%s", landmark_error());
	if (address.slm_port != PORT)
		errx(2, "the address has port %u, not %u", address.slm_port, PORT);

	/* A socket opens exactly where the module is loaded, and the refusal is the same. */
	family = landmark_family();
	fd = landmark_socket(SOCK_CLOEXEC);
	if (family < 0 ? family != -EAFNOSUPPORT || fd != family : fd < 0)
		errx(2, "family %d and socket %d: %s", family, fd, landmark_error());
	if (fd >= 0)
		close(fd);
	printf("%016llx %s\n", address.slm_id, name);
	return 0;
}
