// SPDX-License-Identifier: GPL-2.0
/* Takes the place of peers over UDP in a build that leaves them out. */
#include "landmarkd/peer/peer.h"

#define ABSENT "this landmarkd was built without peers over UDP"

struct peers {
	struct agent *agent;
	const struct config *config;
};

struct peers *peers_open(struct agent *agent, const struct config *config,
			 struct transport *transport, const struct peers_ops *ops, void *context)
{
	struct peers *peers = xzalloc(sizeof(*peers));

	*peers = (struct peers){ agent, config };
	return peers;
}

void peers_close(struct peers *peers)
{
	free(peers);
}

void peers_remove(const struct config *config)
{
}

void peers_apply(struct peers *peers)
{
	trouble_clear(peers->agent, TROUBLE_PEERS);
	if (peers->config->listen || peers->config->peers.count)
		trouble_set(peers->agent, TROUBLE_PEERS, LM_NEVER, ABSENT);
}

bool peers_send(struct peers *peers, u32 ifindex, const u8 mac[ETH_ALEN], struct lm_bytes frame)
{
	return false;
}

void peers_neighbor_changed(struct peers *peers, u32 ifindex)
{
}

int peers_add(struct peers *peers, const struct peer_name *name, struct lm_error *err)
{
	return lm_fail(err, -EOPNOTSUPP, ABSENT);
}

int peers_del(struct peers *peers, const struct peer_name *name, struct lm_error *err)
{
	return lm_fail(err, -EOPNOTSUPP, ABSENT);
}

void peers_list(const struct peers *peers, void (*fn)(void *context, const struct peer_info *info),
		void *context)
{
}
