/* SPDX-License-Identifier: GPL-2.0 */
/* What goes to the agent: upcalls, and packets that wait for a binding. */
#ifndef LM_UPCALL_BPF_H
#define LM_UPCALL_BPF_H

#include "datapath/bpf/tables.bpf.h"

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, LM_BPF_RING_BYTES);
} lm_ring SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(map_flags, BPF_F_MMAPABLE);
	__uint(max_entries, 1);
	__type(key, __u32);
	__type(value, struct lm_bpf_shares);
} lm_shares SEC(".maps");

lm_inline struct lm_bpf_shares *get_shares(void)
{
	__u32 zero = 0;

	return bpf_map_lookup_elem(&lm_shares, &zero);
}

/* CPUs that race may let a few more through. */
lm_inline _Bool upcall_allowed(__u32 reason, _Bool check, __u8 sender)
{
	__u32 second = bpf_ktime_get_coarse_ns() / 1000000000;
	struct lm_bpf_shares *shares = get_shares();

	if (!shares)
		return 0;
	if (shares->upcall_second != second) {
		shares->upcall_second = second;
		__builtin_memset(&shares->upcalls, 0, sizeof(shares->upcalls));
	}
	return lm_upcall_take(&shares->upcalls, reason, check, sender);
}

/* Copies from 1 to @room bytes, in a way that the verifier of Linux 6.1 can follow. */
lm_inline __u32 load_some(struct __sk_buff *skb, __u32 offset, void *to, const __u32 room)
{
	__u64 last = skb->len - offset - 1;

	barrier_var(last);
	if (last > room - 1)
		last = room - 1;
	barrier_var(last);
	return bpf_skb_load_bytes(skb, offset, to, last + 1) ? 0 : last + 1;
}

/* Returns whether the agent will hear of it. The payload starts at @offset of the frame. */
__noinline int upcall(struct __sk_buff *skb, const struct packet *p, __u32 reason, __u32 offset)
{
	_Bool unsent = reason == LM_UPCALL_MISS || reason == LM_UPCALL_UNREACHABLE;
	struct lm_bpf_upcall *record = NULL;

	if (!p)
		return 0;
	if (upcall_allowed(reason, reason == LM_UPCALL_ECHO && lm_hdr_is_check(&p->hdr),
			   unsent ? p->sender : lm_hdr_sender(&p->hdr)))
		record = bpf_ringbuf_reserve(&lm_ring, sizeof(*record), 0);
	if (!record) {
		count(LM_CNT_UPCALLS_LIMITED);
		return 0;
	}
	__builtin_memset(record, 0, sizeof(*record));
	record->record = LM_BPF_RECORD_UPCALL;
	record->upcall.reason = reason;
	if (reason <= LM_UPCALL_UNREACHABLE)
		record->upcall.key = p->key;
	if (!unsent)
		hdr_copy(&record->upcall.hdr, &p->hdr);
	if (reason == LM_UPCALL_TOO_BIG && p->out.mtu > lm_hdr_len(&p->hdr))
		record->upcall.mtu = p->out.mtu - lm_hdr_len(&p->hdr);
	record->upcall.len = load_some(skb, offset, record->upcall.data, LM_UPCALL_BYTES);
	bpf_ringbuf_submit(record, 0);
	count(LM_CNT_UPCALLS);
	return 1;
}

/* The verifier wants to know the size of a record, so there are a few to choose from. */
lm_inline _Bool copy_to_ring(struct __sk_buff *skb, const struct packet *p, const __u32 room)
{
	struct lm_bpf_held *held;

	if (skb->len > room)
		return 0;
	held = bpf_ringbuf_reserve(&lm_ring, sizeof(*held) + room, 0);
	if (!held)
		return 0;
	held->record = LM_BPF_RECORD_HELD + p->sender;
	held->nsecs = bpf_ktime_get_ns();
	held->key = p->key;
	held->len = load_some(skb, 0, held->frame, room);
	bpf_ringbuf_submit(held, 0);
	return 1;
}

/*
 * Copies the frame to the agent, which takes it as a miss, and sends it through lm0
 * again when there is a binding. Returns a counter.
 */
__noinline int hold(struct __sk_buff *skb, const struct packet *p)
{
	struct lm_bpf_shares *shares = get_shares();
	__u32 zero = 0, *waiting;
	struct lm_key key;
	__s32 *mine;

	if (!p || !shares)
		return LM_CNT_DROP_HOLD_FULL;
	mine = &shares->held_by[p->sender];
	if (!lm_share_allows(p->sender, READ_ONCE(*mine), READ_ONCE(shares->held), LM_MAX_HELD)) {
		/* The name is still asked for, so that the sender's next try gets through. */
		upcall(skb, p, LM_UPCALL_MISS, ETH_HLEN);
		return LM_CNT_DROP_HOLD_FULL;
	}
	/* Linux 6.1 takes a map's key from the stack, but not from a function's argument. */
	key = p->key;
	bpf_map_update_elem(&lm_holds, &key, &zero, BPF_NOEXIST);
	waiting = bpf_map_lookup_elem(&lm_holds, &key);
	if (!waiting || *waiting >= LM_MAX_HELD_PER_KEY)
		return LM_CNT_DROP_HOLD_FULL;
	/* Count first: the agent may be done with the packet before the copy returns. */
	__sync_fetch_and_add(waiting, 1);
	__sync_fetch_and_add(mine, 1);
	__sync_fetch_and_add(&shares->held, 1);
	if (upcall_allowed(LM_UPCALL_MISS, 0, p->sender) &&
	    (copy_to_ring(skb, p, 256) || copy_to_ring(skb, p, 1536) ||
	     copy_to_ring(skb, p, 9216) || copy_to_ring(skb, p, 65536 + ETH_HLEN))) {
		count(LM_CNT_UPCALLS);
		return LM_CNT_HELD;
	}
	count(LM_CNT_UPCALLS_LIMITED);
	__sync_fetch_and_add(&shares->held, -1);
	__sync_fetch_and_add(mine, -1);
	__sync_fetch_and_add(waiting, -1);
	if (!*waiting)
		bpf_map_delete_elem(&lm_holds, &key);
	return LM_CNT_DROP_HOLD_FULL;
}

#endif
