# SPDX-License-Identifier: GPL-2.0

ccflags-y := -I$(src)/include -I$(src)/include/uapi

# For kmod/compat.h. Stable kernels take new interfaces early, so the version does not tell.
lm-headers := $(srctree)/include
ccflags-y += $(if $(wildcard $(lm-headers)/net/gso.h),-DLM_HAVE_GSO_H) \
	$(if $(wildcard $(lm-headers)/net/netdev_lock.h),-DLM_HAVE_NETDEV_LOCK_H) \
	$(if $(wildcard $(lm-headers)/linux/unaligned.h),-DLM_HAVE_UNALIGNED_H) \
	$(shell grep -qsw netns_immutable $(lm-headers)/linux/netdevice.h && echo -DLM_HAVE_NETNS_IMMUTABLE) \
	$(shell grep -qsw ubuf_info_ops $(lm-headers)/linux/skbuff.h && echo -DLM_HAVE_UBUF_OPS)

obj-m := landmark.o

landmark-y := $(addprefix kmod/, main.o router.o device.o table.o self.o link.o route.o binding.o \
	forward.o send.o hold.o deliver.o offload.o fragment.o port.o socket.o datagram.o proc.o \
	netlink.o policy.o upcall.o)

# The KUnit suites, for which the module has to export a little of its insides.
obj-$(LM_KUNIT) += landmark_kunit.o
landmark_kunit-y := $(addprefix tests/kunit/, fixture.o lookup.o forward.o offload.o send.o socket.o)
landmark-$(if $(LM_KUNIT),y) += tests/kunit/exports.o
