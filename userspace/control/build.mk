# SPDX-License-Identifier: GPL-2.0
# The client needs only jansson and util/base.c.
CONTROL_SRC := $(wildcard userspace/control/*.c)
$(eval $(call uses,userspace/control,jansson))
