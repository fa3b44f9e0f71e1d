#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# make deb, and the life of its packages.
. tests/install/lib.sh

debs=$TMP/build/deb
packages=(landmark landmark-dkms landmark-lab liblandmark0 liblandmark-dev libnss-landmark)
# Container images tell dpkg to leave out the manual.
dpkg=(inside dpkg '--path-include=*')

builds()
{
	make deb B="$TMP/build"
	assert_equal "$(printf '%s\n' "${packages[@]}" | sort)" \
		"$(for deb in "$debs"/*.deb; do dpkg-deb -f "$deb" Package; done | grep -v dbgsym | sort)"
}

lints()
{
	lintian --allow-root --fail-on error,warning "$debs"/*.changes
}

installs()
{
	local page

	mkdir "$ROOT/run/debs"
	cp "$debs"/*.deb "$ROOT/run/debs"
	rm -f "$ROOT"/run/debs/*-dbgsym_*
	"${dpkg[@]}" --install --recursive /run/debs
	grep -E '^hosts:.* files landmark \[NOTFOUND=return\]' "$ROOT/etc/nsswitch.conf"
	for page in Documentation/man/*; do
		ls "$ROOT/usr/share/man/man${page##*.}/${page##*/}.gz"
	done
	lacks 'igraph|xml' dpkg-deb -f "$debs"/landmark_*.deb Depends
}

unit()
{
	inside landmarkd --check --config /etc/landmark/landmarkd.conf
	assert_equal enabled "$(inside systemctl is-enabled landmarkd)"
	assert_equal "" "$(inside systemd-analyze verify --man=no landmarkd.service 2>&1 | grep landmark)"
	inside systemd-analyze security --offline=true --threshold=35 landmarkd.service
}

# module SERIES
module()
{
	local kernel release

	kernel=$(scripts/kernel "$1")
	release=$(ls "$kernel/lib/modules")
	mkdir -p "$ROOT$kernel" "$ROOT/usr/lib/modules/$release"
	mount --bind -o ro "$kernel" "$ROOT$kernel"
	ln -sfn "$kernel/build" "$ROOT/usr/lib/modules/$release/build"
	inside dkms install "landmark/$(dpkg-deb -f "$debs"/landmark-dkms_*.deb Version)" -k "$release"
	inside modinfo -k "$release" -F vermagic landmark | grep -F "$release "
}

removes()
{
	echo 'name mine' >>"$ROOT/etc/landmark/landmarkd.conf"
	"${dpkg[@]}" --remove "${packages[@]}"
	cmp /etc/nsswitch.conf "$ROOT/etc/nsswitch.conf"
	grep -x 'name mine' "$ROOT/etc/landmark/landmarkd.conf"
	"${dpkg[@]}" --purge "${packages[@]}"
	assert_equal "" "$(cd "$TMP/layers/upper" && find etc usr var -name '*landmark*' -not -type c)"
}

check "make deb" builds
check "lintian has no error or warning" lints
check "the packages install, and enable the NSS module" installs
check "the unit is valid, enabled and hardened" unit
check "a mesh runs with the checkout out of reach" runs_mesh
check "the library's example builds with pkg-config" \
	builds_example /usr/share/doc/liblandmark-dev/examples/echo.c
check "DKMS builds the module for Linux 6.1" module 6.1
check "DKMS builds the module for Linux 6.12" module 6.12
check "removal restores the name service switch, and a purge leaves nothing" removes
