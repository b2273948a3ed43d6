# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What the checks that run on the host share.

# shellcheck source=scripts/lib.sh
. "$(dirname "${BASH_SOURCE[0]}")/../lib.sh"

make_scratch
failures=0

# check DESCRIPTION COMMAND...: its output is shown only if it fails. Any step
# of a function fails the check, which "if" around the call would prevent.
check() {
	local status

	set +e
	(set -e; "${@:2}") >"$scratch/output" 2>&1
	status=$?
	set -e
	if [ "$status" = 0 ]; then
		echo "ok - $1"
	else
		sed 's/^/# /' "$scratch/output"
		echo "not ok - $1"
		failures=$((failures + 1))
	fi
}

finish() {
	[ "$failures" = 0 ]
}

# fails_with PATTERN COMMAND...: it fails, and its last line matches.
fails_with() {
	local output

	if output=$("${@:2}" 2>&1); then
		echo "it succeeded"
		return 1
	fi
	echo "$output"
	tail -n 1 <<<"$output" | grep -q "$1"
}

# copy_repository DIR: the scripts, the patches and the added files.
copy_repository() {
	{ printf '%s\n' Makefile scripts patches; series_added_files; } |
		rsync -rp --files-from=- "$REPO/" "$1/"
}
