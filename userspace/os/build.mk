# SPDX-License-Identifier: GPL-2.0
# A program that links OS_SRC also links UTIL_SRC and libnl-3.0.
$(eval $(call uses,userspace/os,libnl-3.0))
