/* SPDX-License-Identifier: GPL-2.0 */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM landmark

#if !defined(_LM_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define _LM_TRACE_H

#include <linux/tracepoint.h>

#include "rows.h"

#define LM_DROP_REASONS \
	EM(MALFORMED) EM(VERSION) EM(STRANGER) EM(NO_ROUTE) EM(BAD_ADDR) EM(LAST_HOP) \
	EM(HOP_LIMIT) EM(NO_TRANSIT) EM(TOO_BIG) EM(PROTOCOL) EM(NO_SOCKET) EM(HOLD_FULL) \
	EM(UNRESOLVED) EM(LINK) EM(NO_MEMORY) EM(SOCKET_FULL) EM_LAST(LOOP)

#undef EM
#undef EM_LAST
#define EM(reason) TRACE_DEFINE_ENUM(LM_CNT_DROP_##reason);
#define EM_LAST(reason) EM(reason)

LM_DROP_REASONS

#undef EM
#undef EM_LAST
#define EM(reason) EM_LAST(reason),
#define EM_LAST(reason) { LM_CNT_DROP_##reason, #reason }

/* A packet leaves by a link, steering for the landmark at prefix/prefix_len. */
TRACE_EVENT(landmark_forward,
	TP_PROTO(const struct net_device *dev, const struct lm_hdr *hdr,
		 const struct lm_verdict *v, unsigned int len),
	TP_ARGS(dev, hdr, v, len),
	TP_STRUCT__entry(
		__field(u64, src_id)
		__field(u64, dst_id)
		__field(u64, dst_addr)
		__field(u64, prefix)
		__field(u64, via)
		__field(u32, netns)
		__field(int, ifindex)
		__field(u32, len)
		__field(u16, hop_limit)
		__field(u8, prefix_len)
	),
	TP_fast_assign(
		__entry->src_id = be64_to_cpu(hdr->src_id);
		__entry->dst_id = be64_to_cpu(hdr->dst_id);
		__entry->dst_addr = be64_to_cpu(hdr->dst_addr);
		__entry->prefix = v->route->prefix;
		__entry->via = v->via->id;
		__entry->netns = dev_net(dev)->ns.inum;
		__entry->ifindex = dev->ifindex;
		__entry->len = len;
		__entry->hop_limit = be16_to_cpu(hdr->hop_limit);
		__entry->prefix_len = v->route->len;
	),
	TP_printk("netns=%u src=%016llx dst=%016llx addr=%016llx route=%016llx/%u via=%016llx ifindex=%d hop_limit=%u len=%u",
		  __entry->netns, __entry->src_id, __entry->dst_id, __entry->dst_addr,
		  __entry->prefix, __entry->prefix_len, __entry->via, __entry->ifindex,
		  __entry->hop_limit, __entry->len)
);

TRACE_EVENT(landmark_deliver,
	TP_PROTO(const struct net_device *dev, const struct lm_hdr *hdr, unsigned int len),
	TP_ARGS(dev, hdr, len),
	TP_STRUCT__entry(
		__field(u64, src_id)
		__field(u64, dst_id)
		__field(u32, netns)
		__field(u32, len)
		__field(u8, proto)
	),
	TP_fast_assign(
		__entry->src_id = be64_to_cpu(hdr->src_id);
		__entry->dst_id = be64_to_cpu(hdr->dst_id);
		__entry->netns = dev_net(dev)->ns.inum;
		__entry->len = len;
		__entry->proto = hdr->proto;
	),
	TP_printk("netns=%u src=%016llx dst=%016llx proto=%u len=%u", __entry->netns,
		  __entry->src_id, __entry->dst_id, __entry->proto, __entry->len)
);

/* The IDs and the address are zero for a packet with no sound header. */
TRACE_EVENT(landmark_drop,
	TP_PROTO(const struct net_device *dev, const struct lm_hdr *hdr, enum lm_counter reason),
	TP_ARGS(dev, hdr, reason),
	TP_STRUCT__entry(
		__field(u64, src_id)
		__field(u64, dst_id)
		__field(u64, dst_addr)
		__field(u32, netns)
		__field(u32, reason)
	),
	TP_fast_assign(
		__entry->src_id = hdr ? be64_to_cpu(hdr->src_id) : 0;
		__entry->dst_id = hdr ? be64_to_cpu(hdr->dst_id) : 0;
		__entry->dst_addr = hdr ? be64_to_cpu(hdr->dst_addr) : 0;
		__entry->netns = dev_net(dev)->ns.inum;
		__entry->reason = reason;
	),
	TP_printk("netns=%u src=%016llx dst=%016llx addr=%016llx reason=%s", __entry->netns,
		  __entry->src_id, __entry->dst_id, __entry->dst_addr,
		  __print_symbolic(__entry->reason, LM_DROP_REASONS))
);

#endif

/* From the include/ beside kmod/. */
#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH ../kmod
#undef TRACE_INCLUDE_FILE
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
