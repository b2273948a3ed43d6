#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The idle class is left to stock. Everybody else gets sized windows, also where
# BFQ or a controller shares the disks out.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
requires ionice
grep -qsw io /sys/fs/cgroup/cgroup.controllers || skip_all "needs the io cgroup"
start

# expect_large DESCRIPTION [WRAPPER...]
expect_large() {
	fileio drop "$file"
	largest_window "${@:2}" fileio read "$file" -v -b 64
	expect "$1 gets large windows" "$window" -ge $((4 * usual))
}

# expect_stock DESCRIPTION WRAPPER...
expect_stock() {
	fileio drop "$file"
	count_stat "$md" left_idle largest_window "${@:2}" fileio read "$file" -v -b 64
	expect "$1 is left to stock" "$window" = 0
	expect "$1 is counted" "$count" -gt 0
	check "$1: the trace says why" grep -q 'reason=priority' "$tmp/trace"
}

idle() {
	expect_stock "the idle class" ionice -c 3
	new_cgroup 256
	echo idle >"$cgroup/io.prio.class"
	expect_stock "an idle cgroup" in_cgroup
}

throttled() {
	new_cgroup 256
	echo "$(number_of "$1") rbps=100000000" >"$cgroup/io.max"
	expect_large "a reader with io.max on ${1//[0-9]/}" in_cgroup
}

# beside DESCRIPTION [WRAPPER...]: a reader in another cgroup is at work meanwhile.
beside() {
	local rival

	new_cgroup 256
	fileio drop "$other"
	touch "$tmp/busy"
	defer rm -f "$tmp/busy"
	while [ -e "$tmp/busy" ]; do
		in_cgroup "${@:2}" fileio read "$other" -v -b 64 -d
	done &
	rival=$!
	new_cgroup 256
	fileio drop "$file"
	trace striping_ra in_cgroup fileio read "$file" -v -b 64
	rm "$tmp/busy"
	check "BFQ: $1 gets the right data" wait "$rival"
	sed -i "/ino=$(stat -c %i "$file") /!d" "$tmp/trace"
	expect "BFQ: a reader beside $1 gets large windows" \
		$(($(largest_traced_window) * 4)) -ge $((4 * usual))
}

under_bfq() {
	local member

	for member in "${disks[@]}"; do
		set_scheduler "$member" bfq
	done
	scenario beside "another service"
	scenario beside "a low priority" ionice -c 2 -n 7
	scenario beside "the idle class" ionice -c 3
	expect_large "BFQ: a low priority" ionice -c 2 -n 7
}

echo +io >/sys/fs/cgroup/cgroup.subtree_control
new_array raid0 3 64
usual=$(read_ahead_kb_of "$md")
new_fs ext4 "$md"
new_file
other=$file
new_file

expect_large "an ordinary reader"
scenario idle
scenario throttled "$md"
scenario throttled "${disks[0]}"
scenario under_bfq
