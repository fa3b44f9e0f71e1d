# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Release 0.1.0, from git, for the tests that run it beside today's programs.

COMMIT=a000e8da4e2e26d9109b4dbc5f8d61ab744a71b9
SOURCE=$PWD/build/release-0.1.0
OLD=$SOURCE/build

history()
{
	git -c safe.directory="$PWD" "$@"
}

has_release()
{
	history cat-file -e "$COMMIT^{commit}" 2>/dev/null
}

# It is built without optimisation, to save time. Any other test finds it built, or waits for it.
make_release()
(
	exec 9>build/release.lock
	flock 9
	if [ ! -d "$SOURCE" ]; then
		mkdir "$TMP/source"
		history archive "$COMMIT" | tar -x -C "$TMP/source"
		mv "$TMP/source" "$SOURCE"
	fi
	MAKEFLAGS='' make -s -C "$SOURCE" -j"$(nproc)" CFLAGS=-O0 WERROR= router build/lmlab
	"$OLD/lm" -V | grep -F 0.1.0
)
