// SPDX-License-Identifier: GPL-2.0
/*
 * Host names. The C library's resolver knows the machine's rules, but blocks, and may even ask this
 * agent through NSS. So each lookup runs in a process of its own.
 */
#include <netdb.h>
#include <unistd.h>

#include "landmarkd/peer/private.h"

/* Neither family may fill the list, for this router may have a route in only the other. */
static void take_family(struct resolution *found, const struct addrinfo *list, int family)
{
	for (u32 taken = 0; list && taken < MAX_DIAL_ADDRESSES / 2; list = list->ai_next) {
		union socket_address address = {};
		struct lm_key ip;

		if (list->ai_family != family)
			continue;
		memcpy(&address, list->ai_addr, list->ai_addrlen);
		ip = endpoint_from_socket(&address).ip;
		/* A tunnel to an address of the mesh would have to carry itself. */
		if (ip_is_landmark(&ip))
			continue;
		found->addresses[found->count++] = ip;
		taken++;
	}
}

static struct resolution resolve(const char *host, int flags)
{
	struct addrinfo hints = { .ai_flags = flags, .ai_socktype = SOCK_DGRAM }, *list;
	struct resolution found = { getaddrinfo(host, NULL, &hints, &list) };

	if (found.error)
		return found;
	take_family(&found, list, AF_INET6);
	take_family(&found, list, AF_INET);
	freeaddrinfo(list);
	found.error = found.count ? 0 : EAI_NONAME;
	return found;
}

static int resolve_and_report(const void *host)
{
	struct resolution found = resolve(host, 0);

	return write(STDOUT_FILENO, &found, sizeof(found)) != sizeof(found);
}

static void take(struct dial *dial, const struct resolution *found)
{
	struct peers *peers = dial->peers;

	if (found->error && found->error != dial->found.error)
		log_limited(peers->agent, "peer %s does not resolve: %s", dial->name.host,
			    gai_strerror(found->error));
	dial->found.error = found->error;
	if (found->error || !memcmp(found, &dial->found, sizeof(*found)))
		return;
	dial->found = *found;
	dial->resolved_anew = peers->addresses_changed = true;
	peers_review_soon(peers);
}

static void answer_arrived(struct lm_watch *watch)
{
	struct dial *dial = container_of(watch, struct dial, resolver.output);
	struct resolution found;

	if (read(watch->fd, &found, sizeof(found)) != sizeof(found) ||
	    found.count > MAX_DIAL_ADDRESSES)
		found = (struct resolution){ EAI_SYSTEM };
	child_stop(dial->peers->agent, &dial->resolver);
	take(dial, &found);
}

void resolver_start(struct dial *dial)
{
	struct resolution found = resolve(dial->name.host, AI_NUMERICHOST);

	dial->literal = !found.error;
	dial->resolver.output.fn = answer_arrived;
	if (dial->literal)
		take(dial, &found);
	else if (child_start(dial->peers->agent, &dial->resolver, resolve_and_report,
			     dial->name.host))
		take(dial, &(struct resolution){ EAI_SYSTEM });
}
