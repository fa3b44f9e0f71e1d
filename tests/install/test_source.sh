#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# git clone, make, make install and make uninstall. What is tested is the last commit.
. tests/install/lib.sh

if ! git rev-parse -q --verify HEAD >/dev/null; then
	echo "ok 1 - installing from a clone # SKIP this tree is not a git repository"
	exit
fi

clone=/srv/landmark

# Unoptimised, because that compiles several times faster and installs the same way.
user_make()
{
	inside setpriv --reuid=65534 --regid=65534 --clear-groups \
		make -C $clone -j"$(nproc)" CFLAGS=-O0 "$@"
}

files_in()
{
	inside find "$@" -not -type d | sort
}

router_only()
{
	local igraph

	git clone -q --depth 1 "file://$PWD" "$ROOT$clone"
	chown -R 65534:65534 "$ROOT$clone"
	for igraph in "$(pkg-config --variable=includedir igraph)/igraph" "$(pkg-config --path igraph)"; do
		mount --bind "$([ -d "$igraph" ] && mktemp -dp "$TMP" || echo /dev/null)" "$ROOT$igraph"
		echo "$ROOT$igraph" >>"$TMP/hidden"
	done
	user_make install-router PREFIX=/tmp/home
	lacks 'igraph|xml' inside sh -c 'ldd /tmp/home/*bin/* /tmp/home/lib/*.so*'
	inside /tmp/home/sbin/landmarkd --check --config /tmp/home/etc/landmark/landmarkd.conf
}

staged()
{
	xargs -r umount <"$TMP/hidden"
	user_make
	user_make install install-dkms PREFIX=/opt/lm 'DESTDIR=/tmp/a stage'
	assert_equal "" "$(files_in '/tmp/a stage' | grep -Ev '^/tmp/a stage/(opt/lm|usr/src)/')"
	refused 1 '^$' grep -rIE '@[A-Z]+@|MODULE_VERSION#' "$ROOT/tmp/a stage"
	grep -x 'libdir=/opt/lm/lib' "$ROOT/tmp/a stage/opt/lm/lib/pkgconfig/landmark.pc"
	grep '^ExecStart=/opt/lm/sbin/landmarkd ' "$ROOT/tmp/a stage/opt/lm/lib/systemd/system/"*
	user_make uninstall uninstall-dkms PREFIX=/opt/lm 'DESTDIR=/tmp/a stage'
	assert_equal "" "$(files_in '/tmp/a stage')"
}

installs()
{
	inside make -C $clone install >"$TMP/said"
	grep -F 'landmark [NOTFOUND=return]' "$TMP/said"
	sed -i 's/^hosts:.*files/& landmark [NOTFOUND=return]/' "$ROOT/etc/nsswitch.conf"
	mv "$ROOT$clone" "$TMP/layers/away"
	runs_mesh
	builds_example /usr/local/share/doc/landmark/examples/echo.c
}

uninstalls()
{
	mv "$TMP/layers/away" "$ROOT$clone"
	echo 'name mine' >>"$ROOT/etc/landmark/landmarkd.conf"
	inside make -C $clone install CFLAGS=-O0
	inside make -C $clone uninstall
	assert_equal "" "$(find "$TMP/layers/upper/usr" -not -type d)"
	grep -x 'name mine' "$ROOT/etc/landmark/landmarkd.conf"
}

check "a router builds and installs with no igraph, no root and no network" router_only
check "install and uninstall honour PREFIX and DESTDIR" staged
check "after make install, a mesh runs with the clone out of reach" installs
check "make uninstall leaves only a configuration that was edited" uninstalls
