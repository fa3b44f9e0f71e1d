// SPDX-License-Identifier: GPL-2.0
#include "lib/landmark.h"
#include "lib/lookup.h"

_Static_assert(LANDMARK_NAME_SIZE > LM_NAME_MAX, "callers size their buffers by this");

static __thread struct lm_error last_error;

const char *landmark_error(void)
{
	return last_error.text;
}

/* Guessing AF_LANDMARK could open some other module's socket, so only the module's word counts. */
int landmark_family(void)
{
	FILE *file = fopen(LM_FAMILY_FILE, "re");
	char text[16];
	long family;

	if (!file && errno == ENOENT)
		return lm_fail(&last_error, -EAFNOSUPPORT,
			       "landmark sockets need the kernel module, which is not loaded; "
			       "install it and run landmarkd on it, or use IP over lm0");
	if (!file)
		return lm_fail(&last_error, -errno, "cannot read " LM_FAMILY_FILE ": %m");
	family = fgets(text, sizeof(text), file) ? strtol(text, NULL, 10) : 0;
	fclose(file);
	if (family <= 0 || family > UINT16_MAX)
		return lm_fail(&last_error, -EPROTO, LM_FAMILY_FILE " holds no address family");
	return family;
}

int landmark_socket(int flags)
{
	int family, fd;

	if (flags & ~(SOCK_CLOEXEC | SOCK_NONBLOCK))
		return lm_fail(&last_error, -EINVAL,
			       "the only flags are SOCK_CLOEXEC and SOCK_NONBLOCK");
	family = landmark_family();
	if (family < 0)
		return family;
	fd = socket(family, SOCK_DGRAM | flags, 0);
	return fd >= 0 ? fd : lm_fail(&last_error, -errno, "cannot open a landmark socket: %m");
}

/* A router's name has an ID too, but replies come from the router's own, and connect() cares. */
static int find_id(const char *name, u64 *id)
{
	char bare[LM_NAME_MAX + 1];
	json_auto_t *where = NULL;
	const char *found, *router;
	int ret = lookup_name(lookup_strip_suffix(name, bare) ? name : bare, &where, &last_error);

	if (ret)
		return ret;
	found = json_string_value(json_object_get(where, "name"));
	router = json_string_value(json_object_get(where, "owner_name"));
	lm_json_get_hex(json_object_get(where, found && router && !strcasecmp(found, router) ?
						       "owner" :
						       "id"),
			id);
	return *id ? 0 : lm_fail(&last_error, -EPROTO, "landmarkd's answer has no ID");
}

int landmark_resolve(const char *name, uint16_t port, struct sockaddr_lm *address)
{
	u64 id = LM_ID_ANY;
	int family, ret = name ? find_id(name, &id) : 0;

	if (ret)
		return ret;
	/* A name has its ID on either data plane, and it is for landmark_socket() to object. */
	family = landmark_family();
	*address = (struct sockaddr_lm){
		.slm_family = family < 0 ? AF_LANDMARK : family,
		.slm_port = port,
		.slm_id = id,
	};
	return 0;
}

int landmark_name(const struct sockaddr_lm *address, char *name, size_t size)
{
	char found[LM_NAME_MAX + 1];
	int ret = lookup_router(address->slm_id, found, &last_error);

	if (ret)
		return ret;
	if (strlen(found) >= size)
		return lm_fail(&last_error, -ERANGE, "the name needs %zu bytes, and has only %zu",
			       strlen(found) + 1, size);
	memcpy(name, found, strlen(found) + 1);
	return 0;
}
