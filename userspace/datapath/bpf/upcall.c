// SPDX-License-Identifier: GPL-2.0
/* The agent's end of the ring: upcalls, and the packets that wait here for a binding. */
#include <sys/mman.h>
#include <unistd.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <bpf/bpf.h>
#include <bpf/libbpf.h>

#include "datapath/bpf/provider.h"

/* The program enforces the caps, with lm_holds and lm_shares. This file gives the room back. */
struct hold {
	struct list_head list;
	struct lm_key key;
	u64 expires, next_ask;
	u32 count;
	struct lm_bpf_held *packets[LM_MAX_HELD_PER_KEY];
};

/* Records that an earlier agent's program left in the ring were never counted. */
static void give_back(struct lm_bpf_shares *shares, u8 sender)
{
	if (__atomic_load_n(&shares->held_by[sender], __ATOMIC_RELAXED) <= 0)
		return;
	__atomic_fetch_sub(&shares->held_by[sender], 1, __ATOMIC_RELAXED);
	__atomic_fetch_sub(&shares->held, 1, __ATOMIC_RELAXED);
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
	give_back(bpf->shares, packet->record - LM_BPF_RECORD_HELD);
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

void lm_bpf_release(struct lm_bpf *bpf, const struct lm_key *key, u32 len)
{
	struct hold *hold, *next;

	list_for_each_entry_safe(hold, next, &bpf->holds, list) {
		struct lm_key first = lm_key_prefix(&hold->key, len);

		if (lm_key_equal(&first, key))
			end_hold(bpf, hold, true);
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

/* The agent may answer at once, and that may end any hold, so each search starts afresh. */
static struct hold *next_to_ask(struct lm_bpf *bpf, u64 now)
{
	struct hold *hold;

	list_for_each_entry(hold, &bpf->holds, list) {
		if (now >= hold->next_ask)
			return hold;
	}
	return NULL;
}

/* Also releases the packets of bindings that another process has set. */
void lm_bpf_holds_tick(struct lm_bpf *bpf, u64 now)
{
	struct hold *hold, *next;

	list_for_each_entry_safe(hold, next, &bpf->holds, list) {
		bool bound = lm_bpf_is_bound(bpf, &hold->key);

		if (bound || now >= hold->expires)
			end_hold(bpf, hold, bound);
	}
	while ((hold = next_to_ask(bpf, now))) {
		hold->next_ask = max(hold->next_ask + LM_ASK_MSECS * MSEC, now + 1);
		report_miss(bpf, hold->packets[0]);
	}
}

static void take_packet(struct lm_bpf *bpf, const struct lm_bpf_held *packet)
{
	u64 since = packet->nsecs / 1000;
	struct hold *hold = find_hold(bpf, &packet->key);
	size_t size = sizeof(*packet) + packet->len;

	if (!hold) {
		bool fresh = lm_clock_now() < since + LM_UNHEARD_HOLD_MSECS * MSEC;

		if (!fresh || lm_bpf_is_bound(bpf, &packet->key)) {
			bpf_map_delete_elem(bpf->maps[LM_BPF_HOLDS], &packet->key);
			finish(bpf, packet, fresh);
			return;
		}
		hold = xzalloc(sizeof(*hold));
		hold->key = packet->key;
		hold->expires = since + LM_HOLD_MSECS * MSEC;
		hold->next_ask = lm_clock_now() + LM_ASK_MSECS * MSEC;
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

	if (record->record >= LM_BPF_RECORD_HELD) {
		take_packet(bpf, data);
		return 0;
	}
	if (record->upcall.reason == LM_UPCALL_HINT)
		lm_bpf_release(bpf, &record->upcall.key, LM_KEY_BITS);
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
	void *shares = mmap(NULL, sizeof(*bpf->shares), PROT_READ | PROT_WRITE, MAP_SHARED,
			    bpf->maps[LM_BPF_SHARES], 0);

	if (shares == MAP_FAILED)
		return -errno;
	bpf->shares = shares;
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
	if (bpf->shares)
		munmap(bpf->shares, sizeof(*bpf->shares));
	if (bpf->packet_socket >= 0)
		close(bpf->packet_socket);
}
