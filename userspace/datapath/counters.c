// SPDX-License-Identifier: GPL-2.0
#include "datapath/datapath.h"

static const char *const names[__LM_CNT_MAX] = {
	[LM_CNT_SENT] = "sent",
	[LM_CNT_FORWARDED] = "forwarded",
	[LM_CNT_DELIVERED] = "delivered",
	[LM_CNT_HELD] = "held",
	[LM_CNT_SECOND_ADDR] = "second_addr",
	[LM_CNT_UPCALLS] = "upcalls",
	[LM_CNT_UPCALLS_LIMITED] = "upcalls_limited",
	[LM_CNT_DROP_MALFORMED] = "drop_malformed",
	[LM_CNT_DROP_VERSION] = "drop_version",
	[LM_CNT_DROP_STRANGER] = "drop_stranger",
	[LM_CNT_DROP_NO_ROUTE] = "drop_no_route",
	[LM_CNT_DROP_BAD_ADDR] = "drop_bad_addr",
	[LM_CNT_DROP_LAST_HOP] = "drop_last_hop",
	[LM_CNT_DROP_HOP_LIMIT] = "drop_hop_limit",
	[LM_CNT_DROP_NO_TRANSIT] = "drop_no_transit",
	[LM_CNT_DROP_TOO_BIG] = "drop_too_big",
	[LM_CNT_DROP_PROTOCOL] = "drop_protocol",
	[LM_CNT_DROP_NO_SOCKET] = "drop_no_socket",
	[LM_CNT_DROP_HOLD_FULL] = "drop_hold_full",
	[LM_CNT_DROP_UNRESOLVED] = "drop_unresolved",
	[LM_CNT_DROP_LINK] = "drop_link",
	[LM_CNT_DROP_NO_MEMORY] = "drop_no_memory",
	[LM_CNT_DROP_SOCKET_FULL] = "drop_socket_full",
	[LM_CNT_REFUSED] = "refused",
	[LM_CNT_DROP_LOOP] = "drop_loop",
};

const char *lm_counter_name(enum lm_counter counter)
{
	return names[counter];
}
