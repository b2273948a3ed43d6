# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# Results, requirements and clean-up. A command that fails outside a check ends
# the test as failed.

# shellcheck source=/dev/null
. "$TEST_DIR/../kselftest/ktap_helpers.sh"

skip_all() {
	ktap_skip_all "$*"
	exit "$KSFT_SKIP"
}

# requires PROGRAM...
requires() {
	local program

	for program; do
		command -v "$program" >/dev/null || skip_all "needs $program"
	done
}

# requires_fs TYPE...
requires_fs() {
	local type

	for type; do
		modprobe -q "fs-$type" 2>/dev/null || true
		grep -qw "$type" /proc/filesystems || skip_all "needs $type in the kernel"
	done
}

# check DESCRIPTION COMMAND...
check() {
	if "${@:2}"; then
		ktap_test_pass "$1"
	else
		ktap_test_fail "$1"
	fi
}

# expect DESCRIPTION ACTUAL OPERATOR WANTED, with an operator of test(1)
expect() {
	if test "$2" "$3" "$4"; then
		ktap_test_pass "$1"
	else
		echo "# got '$2', wanted $3 '$4'"
		ktap_test_fail "$1"
	fi
}

# expect_up_to DESCRIPTION ACTUAL MAXIMUM. Zero fails: then nothing was seen.
expect_up_to() {
	if (($2 > 0)); then
		expect "$1" "$2" -le "$3"
	else
		expect "$1" "$2" -gt 0
	fi
}

has_exited() {
	! kill -0 "$1" 2>/dev/null
}

has_succeeded() {
	eventually has_exited "$1" && wait "$1"
}

# scenario FUNCTION ARG...: run it, then take down what it set up.
scenario() {
	local depth=${#undo[@]}

	"$@"
	unwind_to "$depth" || ktap_test_fail "clean-up"
}

kernel_log_is_clean() {
	! dmesg | sed -n "/$log_mark/,\$p" |
		grep -E 'WARNING:|BUG:|UBSAN:|Oops|Call Trace:|blocked for more'
}

# A failure in a subshell does not end the test, so it leaves a mark.
backtrace() {
	local frame=0 place

	: >"$tmp/failed"
	while place=$(caller $frame); do
		echo "# failed at line ${place%% *} of ${place##*/}" >&2
		((++frame))
	done
}

finish() {
	local status=$?

	set +e
	trap - ERR
	if ((status)) || [ -e "$tmp/failed" ]; then
		ktap_test_fail "every step worked"
	fi
	unwind_to 0 || ktap_test_fail "clean-up"
	check "no kernel warning" kernel_log_is_clean
	ktap_set_plan $((KTAP_TESTNO - 1))
	ktap_finished
}

# Call this after the requirements.
start() {
	log_mark="striping_readahead: ${0##*/} $$ $SRANDOM"
	echo "$log_mark" >/dev/kmsg
	ktap_print_header
	trap finish EXIT
	trap 'exit 1' INT TERM
	set -eu
	tmp=$(mktemp -d)
	defer rmdir "$tmp"
	mount -t tmpfs -o size=90% striping_readahead "$tmp"
	defer umount "$tmp"
	set -E
	trap backtrace ERR
}
