// SPDX-License-Identifier: GPL-2.0
/* The agent's end of the ring: upcalls, and the packets that wait here for a binding. */
#include <unistd.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <bpf/bpf.h>
#include <bpf/libbpf.h>

#include "datapath/bpf/provider.h"

/* The program enforces the caps, with lm_holds and state->held. This file gives the room back. */
struct hold {
	struct list_head list;
	struct lm_key key;
	u64 expires;
	u32 count;
	struct lm_bpf_held *packets[LM_MAX_HELD_PER_KEY];
};

static bool is_bound(struct lm_bpf *bpf, const struct lm_key *key)
{
	struct lm_binding binding;

	return !bpf_map_lookup_elem(bpf->maps[LM_BPF_BINDINGS], key, &binding);
}

static bool send_again(struct lm_bpf *bpf, const struct lm_bpf_held *packet)
{
	struct sockaddr_ll to = {
		.sll_family = AF_PACKET,
		.sll_protocol = ((const struct ethhdr *)packet->frame)->h_proto,
		.sll_ifindex = bpf->state->device,
	};

	return sendto(bpf->packet_socket, packet->frame, packet->len, MSG_DONTWAIT,
		      (struct sockaddr *)&to, sizeof(to)) >= 0;
}

/* The program treats a packet that comes again like any other, negative bindings included. */
static void finish(struct lm_bpf *bpf, const struct lm_bpf_held *packet, bool bound)
{
	/* Records that were in the ring when the count was reset are not in it. */
	if ((s32)__atomic_load_n(&bpf->state->held, __ATOMIC_RELAXED) > 0)
		__atomic_fetch_sub(&bpf->state->held, 1, __ATOMIC_RELAXED);
	if (!bound || !send_again(bpf, packet))
		bpf->state->expired++;
}

static void end_hold(struct lm_bpf *bpf, struct hold *hold, bool bound)
{
	bpf_map_delete_elem(bpf->maps[LM_BPF_HOLDS], &hold->key);
	for (u32 i = 0; i < hold->count; i++) {
		finish(bpf, hold->packets[i], bound);
		free(hold->packets[i]);
	}
	list_del(&hold->list);
	free(hold);
}

static struct hold *find_hold(struct lm_bpf *bpf, const struct lm_key *key)
{
	struct hold *hold;

	list_for_each_entry(hold, &bpf->holds, list) {
		if (lm_key_equal(&hold->key, key))
			return hold;
	}
	return NULL;
}

void lm_bpf_release(struct lm_bpf *bpf, const struct lm_key *key)
{
	struct hold *hold = find_hold(bpf, key);

	if (hold)
		end_hold(bpf, hold, true);
}

/* Also releases the packets of bindings that another process has set. */
void lm_bpf_holds_tick(struct lm_bpf *bpf)
{
	struct hold *hold, *next;
	u64 now = lm_clock_now();

	list_for_each_entry_safe(hold, next, &bpf->holds, list) {
		bool bound = is_bound(bpf, &hold->key);

		if (bound || now >= hold->expires)
			end_hold(bpf, hold, bound);
	}
}

static void report_miss(struct lm_bpf *bpf, const struct lm_bpf_held *packet)
{
	struct lm_upcall upcall = {
		.reason = LM_UPCALL_MISS,
		.len = min(packet->len - ETH_HLEN, (u32)LM_UPCALL_BYTES),
		.key = packet->key,
	};

	memcpy(upcall.data, packet->frame + ETH_HLEN, upcall.len);
	bpf->upcall(bpf->upcall_context, &upcall);
}

static void take_packet(struct lm_bpf *bpf, const struct lm_bpf_held *packet)
{
	u64 expires = packet->nsecs / 1000 + LM_HOLD_MSECS * MSEC;
	struct hold *hold = find_hold(bpf, &packet->key);
	size_t size = sizeof(*packet) + packet->len;

	if (!hold) {
		bool fresh = lm_clock_now() < expires;

		if (!fresh || is_bound(bpf, &packet->key)) {
			bpf_map_delete_elem(bpf->maps[LM_BPF_HOLDS], &packet->key);
			finish(bpf, packet, fresh);
			return;
		}
		hold = xzalloc(sizeof(*hold));
		hold->key = packet->key;
		hold->expires = expires;
		list_add_tail(&hold->list, &bpf->holds);
	}
	if (hold->count == LM_MAX_HELD_PER_KEY) {
		finish(bpf, packet, false);
		return;
	}
	hold->packets[hold->count++] = memcpy(xzalloc(size), packet, size);
	/* Last, because the agent may answer at once, and that frees @hold. */
	report_miss(bpf, packet);
}

static int take_record(void *context, void *data, size_t size)
{
	const struct lm_bpf_upcall *record = data;
	struct lm_bpf *bpf = context;

	if (record->record == LM_BPF_RECORD_HELD) {
		take_packet(bpf, data);
		return 0;
	}
	if (record->upcall.reason == LM_UPCALL_HINT)
		lm_bpf_release(bpf, &record->upcall.key);
	bpf->upcall(bpf->upcall_context, &record->upcall);
	return 0;
}

void lm_bpf_upcalls_poll(struct lm_bpf *bpf, lm_upcall_fn *fn, void *context)
{
	bpf->upcall = fn;
	bpf->upcall_context = context;
	ring_buffer__consume(bpf->ring);
}

int lm_bpf_upcalls_open(struct lm_bpf *bpf)
{
	int holds = bpf->maps[LM_BPF_HOLDS];
	struct lm_key key;

	/* What an earlier agent held has gone with it. */
	for (int i = 0; i < LM_MAX_HELD && !bpf_map_get_next_key(holds, NULL, &key); i++)
		bpf_map_delete_elem(holds, &key);
	__atomic_store_n(&bpf->state->held, 0, __ATOMIC_RELAXED);

	bpf->packet_socket = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
	if (bpf->packet_socket < 0)
		return -errno;
	bpf->ring = ring_buffer__new(bpf->maps[LM_BPF_RING], take_record, bpf, NULL);
	return bpf->ring ? 0 : -errno;
}

void lm_bpf_upcalls_close(struct lm_bpf *bpf)
{
	struct hold *hold, *next;

	list_for_each_entry_safe(hold, next, &bpf->holds, list)
		end_hold(bpf, hold, false);
	ring_buffer__free(bpf->ring);
	if (bpf->packet_socket >= 0)
		close(bpf->packet_socket);
}
