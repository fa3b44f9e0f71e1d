# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# For test scripts, which run from the top of the tree and print TAP. A case is a function.
# It runs in a subshell under `set -e`, so one failure does not hide the cases after it.

TMP=$(mktemp -d)
TOPOLOGIES=${LM_TOPOLOGIES:-}
cases=0 failures=0 cleanups=()

# at_exit COMMAND: runs when the script ends, the last given first. Call it outside cases.
at_exit()
{
	cleanups=("$1" "${cleanups[@]}")
}

finish()
{
	local status=$? cleanup

	for cleanup in "${cleanups[@]}"; do
		eval "$cleanup"
	done
	rm -rf "$TMP"
	echo "1..$cases"
	exit $((status || failures))
}
trap finish EXIT
trap 'exit 143' INT TERM

# check DESCRIPTION COMMAND...
check()
{
	local description=$1 status
	shift

	cases=$((cases + 1))
	(
		set -e
		"$@"
	) >"$TMP/case.log" 2>&1
	status=$?
	case $status in
	0) echo "ok $cases - $description" ;;
	77) echo "ok $cases - $description # SKIP $(tail -n 1 "$TMP/case.log")" ;;
	*)
		failures=$((failures + 1))
		echo "not ok $cases - $description"
		tail -n 60 "$TMP/case.log" | sed 's/^/# /'
		;;
	esac
}

# These end the case that calls them.
fail()
{
	echo "$*" >&2
	exit 1
}

skip()
{
	echo "$*"
	exit 77
}

need_topology()
{
	[ -n "$TOPOLOGIES" ] || skip "LM_TOPOLOGIES names no directory of real networks"
	[ -r "$TOPOLOGIES/$1" ] || skip "$1 is not in $TOPOLOGIES"
}

assert_equal()
{
	[ "$1" = "$2" ] || fail "expected '$1', got '$2'"
}

# For two commands' outputs, which would also be equal if both commands had failed.
assert_same()
{
	[ -n "$1" ] || fail "there is nothing to compare"
	assert_equal "$1" "$2"
}

# silent COMMAND...: it succeeds, and prints nothing on standard output.
silent()
{
	local output

	output=$("$@") || fail "$*: exit status $?"
	assert_equal '' "$output"
}

# lacks PATTERN COMMAND...: it succeeds and prints something, but no line that matches.
lacks()
{
	local pattern=$1 output
	shift

	output=$("$@") || fail "$*: exit status $?"
	[ -n "$output" ] || fail "$*: no output"
	! grep -E -- "$pattern" <<<"$output" || fail "$*: '$pattern' is in the output"
}

# assert_json FILTER [JQ OPTION]... <JSON
assert_json()
{
	local json

	json=$(cat)
	if [ -z "$json" ] || ! jq -e "$@" <<<"$json" >/dev/null; then
		fail "not true: $1 of ${json:0:2000}"
	fi
}

# refused STATUS PATTERN COMMAND...: it exits with STATUS and its message matches PATTERN.
refused()
{
	local want=$1 pattern=$2 output status=0
	shift 2

	output=$("$@" 2>&1) || status=$?
	[ "$status" = "$want" ] || fail "$*: exit status $status, not $want: $output"
	grep -Eq -- "$pattern" <<<"$output" || fail "$*: no '$pattern' in: $output"
}

# wait_for SECONDS COMMAND...: the limit only bounds a failure, so make it generous.
wait_for()
{
	local deadline=$((SECONDS + $1)) log=$TMP/wait.$BASHPID
	shift

	until ("$@") >"$log" 2>&1; do
		((SECONDS < deadline)) || fail "timed out: $*: $(tail -n 20 "$log")"
		sleep 0.1
	done
}

# fuzz NAME RUNS [LIBFUZZER OPTION OR CORPUS]...: a seeded run; LM_FUZZ_SCALE multiplies RUNS.
fuzz()
{
	local name=$1 runs=$(($2 * ${LM_FUZZ_SCALE:-1}))
	shift 2

	check "$name survives $runs inputs" "build/tests/fuzz/$name" -seed="${LM_FUZZ_SEED:-1}" \
		-runs="$runs" -timeout=60 -artifact_prefix=build/test-logs/ "$@"
}
