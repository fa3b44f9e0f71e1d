# SPDX-License-Identifier: GPL-2.0
RELEASE := $(shell sed -n 's/.*define LM_RELEASE "\(.*\)"/\1/p' userspace/util/base.h)
SONAME := liblandmark.so.0
LIBRARY := $(B)/$(SONAME).1.0
NSS_MODULE := $(B)/libnss_landmark.so.2
LOOKUP_SRC := userspace/lib/lookup.c $(CONTROL_SRC) userspace/util/base.c

compiler_pic = $(CC) $(CFLAGS) -fPIC
$(eval $(call flavour,pic))
$(B)/pic/%.o: PACKAGES += jansson

# $(eval $(call shared,FILE,SONAME,NAME)): from NAME.c, exporting only what NAME.map lists.
define shared
$(call program,$(1),pic,userspace/lib/$(3).c $(LOOKUP_SRC),jansson,-shared -z defs \
	-Xlinker -soname=$(2) -Xlinker --version-script=userspace/lib/$(3).map)
$(B)/pic/userspace/lib/$(3).o: userspace/lib/$(3).map
endef
$(eval $(call shared,$(LIBRARY),$(SONAME),landmark))
$(eval $(call shared,$(NSS_MODULE),$(notdir $(NSS_MODULE)),nss))

$(B)/$(SONAME) $(B)/liblandmark.so: $(LIBRARY)
	$(Q)ln -sf $(<F) $@

# Only glibc has a name service switch.
WANTED_NSS := $(call with,nss,$(if $(call target_defines,__GLIBC__,features.h),$(NSS_MODULE)))
router: $(call with,library,$(B)/$(SONAME) $(B)/liblandmark.so) $(WANTED_NSS)

# With only what a user has: the public headers and the shared library.
$(B)/examples/echo: userspace/lib/examples/echo.c $(B)/$(SONAME) $(B)/liblandmark.so
	$(call say,CC,$@)
	@mkdir -p $(@D)
	$(Q)$(compiler_obj) $(LM_CFLAGS) -Iuserspace/lib -Iinclude/uapi $(LDFLAGS) -o $@ $< \
		-L$(B) -llandmark -Wl,-rpath,'$$ORIGIN/..'

test-programs: $(B)/examples/echo
