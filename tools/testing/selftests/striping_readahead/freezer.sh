#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A reader in line does not hold up a suspend. The version 1 cgroup freezer
# stops a task in the same way, and leaves the rest of the machine running.

UNTRACED=yes
# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source-path=SCRIPTDIR source=lib/stalled.sh
. "$TEST_DIR/lib/stalled.sh"
requires dmsetup
grep -qs '^freezer' /proc/cgroups || skip_all "needs the freezer cgroup"
start

has_left_line() {
	(($(cached_pages "$file") > WARM_KB / 4))
}

is_frozen() {
	[ "$(<"$cgroup/freezer.state")" = FROZEN ]
}

thaw() {
	echo THAWED >"$cgroup/freezer.state"
}

mkdir "$tmp/freezer"
mount -t cgroup -o freezer none "$tmp/freezer"
defer umount "$tmp/freezer"
cgroup=$tmp/freezer/striping_readahead_$$
mkdir "$cgroup"
defer eventually rmdir "$cgroup"

put_in_line
echo FROZEN >"$cgroup/freezer.state"
defer thaw
eventually has_left_line
expect "a reader that is to be frozen leaves the line with the usual window" \
	$(($(cached_pages "$file") * 4 - WARM_KB)) = "$(read_ahead_kb_of "$md")"

dmsetup resume "${valves[@]}"
check "it freezes once its own read is done" eventually is_frozen
thaw
crowd+=("$victim")
finish_crowd thawed
