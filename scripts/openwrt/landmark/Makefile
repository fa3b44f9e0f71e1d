# SPDX-License-Identifier: GPL-2.0
#
# The recipe for OpenWrt. Its parent directory is a feed, and it builds the tree that it lies in.

include $(TOPDIR)/rules.mk
include $(INCLUDE_DIR)/kernel.mk

LANDMARK_TREE:=$(realpath $(CURDIR)/../../..)

PKG_NAME:=landmark
PKG_VERSION:=$(shell sed -n 's/.*define LM_RELEASE "\(.*\)"/\1/p' $(LANDMARK_TREE)/userspace/util/base.h)
PKG_RELEASE:=1
PKG_LICENSE:=GPL-2.0-only
PKG_LICENSE_FILES:=LICENSE

include $(INCLUDE_DIR)/package.mk

define KernelPackage/landmark
  SUBMENU:=Network Support
  TITLE:=Landmark data plane
  DEPENDS:=@IPV6
  FILES:=$(PKG_BUILD_DIR)/landmark.ko
  AUTOLOAD:=$(call AutoProbe,landmark)
endef

define Package/landmark
  SECTION:=net
  CATEGORY:=Network
  SUBMENU:=Routing and Redirection
  TITLE:=Landmark mesh routing
  DEPENDS:=+kmod-landmark +jansson +libnl-core +libnl-genl +libpthread +libsodium
endef

define Package/landmark/description
  Routers that are plugged together reach each other by name, with small tables.
  This package has the agent, landmarkd, and the command, lm.
endef

define Package/landmark/conffiles
/etc/config/landmark
/etc/landmark/
endef

define Build/Prepare
	mkdir -p $(PKG_BUILD_DIR)
	$(CP) $(addprefix $(LANDMARK_TREE)/,Kbuild LICENSE Makefile include kmod userspace) \
		$(PKG_BUILD_DIR)
endef

define Build/Compile
	+$(KERNEL_MAKE) $(PKG_JOBS) M="$(PKG_BUILD_DIR)" modules
	+$(MAKE) $(PKG_JOBS) -C $(PKG_BUILD_DIR) small CC="$(TARGET_CC)" PKG_CONFIG="$(PKG_CONFIG)" \
		CFLAGS="$(TARGET_CFLAGS)" CPPFLAGS="$(TARGET_CPPFLAGS)" LDFLAGS="$(TARGET_LDFLAGS)" \
		WITHOUT="bpf library nss"
endef

define Package/landmark/install
	$(INSTALL_DIR) $(1)/usr/bin $(1)/usr/sbin $(1)/etc/config $(1)/etc/init.d $(1)/etc/landmark
	$(INSTALL_BIN) $(PKG_BUILD_DIR)/build/small/lm $(1)/usr/bin/
	$(INSTALL_BIN) $(PKG_BUILD_DIR)/build/small/landmarkd $(1)/usr/sbin/
	$(INSTALL_BIN) ./files/landmark.init $(1)/etc/init.d/landmark
	$(INSTALL_CONF) ./files/landmark.config $(1)/etc/config/landmark
endef

$(eval $(call KernelPackage,landmark))
$(eval $(call BuildPackage,landmark))
