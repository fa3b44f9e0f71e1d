# SPDX-License-Identifier: GPL-2.0
#
# Each part has one list of files, which is expanded with "put" to install and "take" to uninstall.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
SBINDIR ?= $(PREFIX)/sbin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
DOCDIR ?= $(DATADIR)/doc/landmark
UNITDIR ?= $(PREFIX)/lib/systemd/system
SYSCONFDIR ?= $(if $(filter /usr /usr/local,$(PREFIX:/=)),,$(PREFIX))/etc
# DKMS looks nowhere else.
DKMSDIR ?= /usr/src/landmark-$(RELEASE)

CONFIG_FILE = "$(DESTDIR)$(SYSCONFDIR)/landmark/landmarkd.conf"
LAB_MAN := $(wildcard Documentation/man/lmsim.* Documentation/man/lmlab.*)
ROUTER_MAN := $(filter-out $(LAB_MAN),$(wildcard Documentation/man/*.[1-8]))

# $(call put,DIRECTORY,MODE,FILES), $(call put_as,DIRECTORY,NAME,FILE) with @NAMES@ filled in,
# and $(call put_link,DIRECTORY,NAME,TARGET).
put = $(if $(3),install -D -m $(2) -t "$(DESTDIR)$(1)" $(3))
put_as = sed -e 's/@VERSION@\|.MODULE_VERSION./$(RELEASE)/' \
	$(foreach name,PREFIX SBINDIR LIBDIR INCLUDEDIR SYSCONFDIR,-e 's|@$(name)@|$($(name))|g') \
	$(3) | install -D -m 644 /dev/stdin "$(DESTDIR)$(1)/$(2)"
put_link = ln -sfn $(3) "$(DESTDIR)$(1)/$(2)"
take = rm -f $(foreach file,$(notdir $(3)),"$(DESTDIR)$(1)/$(file)")
take_as = rm -f "$(DESTDIR)$(1)/$(2)"
take_link = $(take_as)

man_pages = $(foreach page,$(2), \
	$(call $(1),$(MANDIR)/man$(subst .,,$(suffix $(page))),644,$(page)) &&) true

MANUAL_DIRS := Documentation $(addprefix Documentation/,guide reference design results)
manual = $(foreach dir,$(MANUAL_DIRS), \
	$(if $(wildcard $(dir)/*.*),$(call $(1),$(DOCDIR)/$(dir),644,$(wildcard $(dir)/*.*)) &&)) true

define library_files
$(Q)$(call $(1),$(LIBDIR),644,$(LIBRARY))
$(Q)$(call $(1)_link,$(LIBDIR),$(SONAME),$(notdir $(LIBRARY)))
$(Q)$(call $(1)_link,$(LIBDIR),liblandmark.so,$(SONAME))
$(Q)$(call $(1)_as,$(LIBDIR)/pkgconfig,landmark.pc,userspace/lib/landmark.pc.in)
$(Q)$(call $(1),$(INCLUDEDIR),644,userspace/lib/landmark.h)
endef

define router_files
$(Q)$(call $(1),$(BINDIR),755,$(B)/lm)
$(Q)$(call $(1),$(SBINDIR),755,$(B)/landmarkd)
$(Q)$(call $(1),$(LIBDIR),644,$(WANTED_NSS))
$(call with,library,$(call library_files,$(1)))
$(Q)$(call $(1),$(INCLUDEDIR)/linux,644,include/uapi/linux/landmark.h)
$(Q)$(call $(1)_as,$(UNITDIR),landmarkd.service,scripts/install/landmarkd.service.in)
$(Q)$(call $(1)_as,$(DATADIR)/bash-completion/completions,lm,scripts/install/lm.bash)
$(Q)$(call $(1),$(DATADIR)/landmark,644,scripts/wireshark/landmark.lua)
$(Q)$(call $(1),$(DOCDIR),644,README.md)
$(Q)$(call manual,$(1))
$(Q)$(call $(1),$(DOCDIR)/examples,644,userspace/lib/examples/echo.c)
$(Q)$(call man_pages,$(1),$(ROUTER_MAN))
endef

define lab_files
$(Q)$(call $(1),$(BINDIR),755,$(B)/lmsim $(B)/lmlab)
$(Q)$(call man_pages,$(1),$(LAB_MAN))
endef

# A staged install is not the running system, and only root can refresh the linker's cache.
refresh_linker = $(if $(DESTDIR),,[ "$$(id -u)" != 0 ] || /sbin/ldconfig)

.PHONY: install install-router install-lab install-dkms uninstall uninstall-dkms deb
install: install-router install-lab

install-router: router
	$(call say,INSTALL,"router in $(DESTDIR)$(PREFIX)")
	$(call router_files,put)
	$(Q)[ -e $(CONFIG_FILE) ] || install -D -m 644 scripts/install/landmarkd.conf $(CONFIG_FILE)
	$(Q)$(refresh_linker)
	@[ -n "$(DESTDIR)" ] || grep -qs '^hosts:.*landmark' /etc/nsswitch.conf || \
		echo 'For NAME.lm, add "landmark [NOTFOUND=return]" after "hosts: files" in /etc/nsswitch.conf.'

install-lab: all
	$(call say,INSTALL,"simulator and lab in $(DESTDIR)$(PREFIX)")
	$(call lab_files,put)

# A configuration that has been edited stays, as do keys and the router's identity.
uninstall:
	$(call say,REMOVE,"$(DESTDIR)$(PREFIX)")
	$(call router_files,take)
	$(call lab_files,take)
	$(Q)! cmp -s scripts/install/landmarkd.conf $(CONFIG_FILE) || rm $(CONFIG_FILE)
	$(Q)for dir in "$(DOCDIR)" "$(DATADIR)/landmark" "$(SYSCONFDIR)/landmark"; do \
		[ ! -d "$(DESTDIR)$$dir" ] || find "$(DESTDIR)$$dir" -type d -empty -delete; \
	done
	$(Q)$(refresh_linker)

install-dkms:
	$(call say,INSTALL,"module source in $(DESTDIR)$(DKMSDIR)")
	$(Q)find Kbuild kmod include -type f \( -name Kbuild -o -name '*.[ch]' \) -not -name '*.mod.c' \
		-exec install -D -m 644 {} "$(DESTDIR)$(DKMSDIR)/{}" \;
	$(Q)$(call put_as,$(DKMSDIR),dkms.conf,scripts/install/dkms.conf.in)

uninstall-dkms:
	rm -rf "$(DESTDIR)$(DKMSDIR)"

deb:
	scripts/deps deb
	scripts/mkdeb $(RELEASE) $(B)/deb
