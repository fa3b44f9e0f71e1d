# SPDX-License-Identifier: GPL-2.0
# A program that links TOPOLOGY_SRC also links UTIL_SRC and these.
TOPOLOGY_PACKAGES := igraph jansson libcgraph libxml-2.0 yaml-0.1 zlib
$(eval $(call uses,userspace/topology,$(TOPOLOGY_PACKAGES)))
