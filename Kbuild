# SPDX-License-Identifier: GPL-2.0

ccflags-y := -I$(src)/include -I$(src)/include/uapi

# For kmod/compat.h. Stable kernels took this new name, so the version does not tell.
ccflags-y += $(shell grep -qsw netns_immutable $(srctree)/include/linux/netdevice.h && \
	echo -DLM_HAVE_NETNS_IMMUTABLE)

obj-m := landmark.o

landmark-y := $(addprefix kmod/, main.o router.o device.o table.o self.o link.o route.o binding.o \
	forward.o send.o hold.o deliver.o offload.o port.o socket.o netlink.o upcall.o)

# The KUnit suites, for which the module has to export a little of its insides.
obj-$(LM_KUNIT) += landmark_kunit.o
landmark_kunit-y := $(addprefix tests/kunit/, fixture.o lookup.o forward.o offload.o send.o socket.o)
landmark-$(if $(LM_KUNIT),y) += tests/kunit/exports.o
