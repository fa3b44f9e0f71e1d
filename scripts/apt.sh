# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Fetches Debian's sources, and its packages for other architectures, from the archives that this
# machine uses. The lists are kept in a directory of their own, so the machine's apt is unchanged.

# apt_private DIRECTORY ARCHITECTURE|source: afterwards, apt-get and apt-cache see only those.
apt_private()
{
	local directory=$1 type=deb architecture=$2 only=()

	if [ "$architecture" = source ]; then
		type=deb-src architecture=$(dpkg --print-architecture)
		# What is built from them serves only for tests, and mirrors may lack those of updates.
		only=('Label: Debian')
	fi
	mkdir -p "$directory/lists/partial"
	(
		unset APT_CONFIG
		# shellcheck disable=SC2016
		apt-get indextargets --format "$type"' $(REPO_URI) $(RELEASE) main' \
			'Origin: Debian' 'Component: main' 'Created-By: Packages' "${only[@]}"
	) | sort -u >"$directory/sources.list"
	if [ ! -s "$directory/sources.list" ]; then
		echo "$0: apt knows no archive of Debian's; run \"apt-get update\"" >&2
		return 1
	fi
	cat >"$directory/apt.conf" <<-END
		Dir::Etc::SourceList "$directory/sources.list";
		Dir::Etc::SourceParts "-";
		Dir::State::Lists "$directory/lists";
		Dir::State::Status "/dev/null";
		Dir::Cache "$directory";
		APT::Architecture "$architecture";
		APT::Architectures "$architecture";
		APT::Sandbox::User "root";
	END
	export APT_CONFIG=$directory/apt.conf
	apt-get -qq update
}

# unpack PACKAGE...: into the current directory.
unpack()
{
	local deb

	apt-get -qq -o APT::Sandbox::User=root download "$@"
	for deb in *.deb; do
		dpkg-deb -x "$deb" .
		rm "$deb"
	done
}
