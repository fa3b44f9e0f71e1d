// SPDX-License-Identifier: GPL-2.0
/* Linked into landmark.ko only when the suites are built. */
#include "../../kmod/packet.h"

EXPORT_SYMBOL_GPL(lm_device_ops);
EXPORT_SYMBOL_GPL(lm_router_del);
EXPORT_SYMBOL_GPL(lm_router_lock);
EXPORT_SYMBOL_GPL(lm_router_read_counters);
EXPORT_SYMBOL_GPL(lm_router_set);
EXPORT_SYMBOL_GPL(lm_router_unlock);
EXPORT_SYMBOL_GPL(lm_socket_family);
EXPORT_SYMBOL_GPL(lm_table_find);
