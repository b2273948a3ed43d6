#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Where a class, a limit or unequal weights decide who goes first, windows are
# left to stock. Equals under BFQ get sized ones.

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

# expect_stock DESCRIPTION REASON [WRAPPER...]
expect_stock() {
	fileio drop "$file"
	count_stat "$md" "left_$2" largest_window "${@:3}" fileio read "$file" -v -b 64
	expect "$1 is left to stock" "$window" = 0
	expect "$1 is counted" "$count" -gt 0
	[ "$2" = limit ] || check "$1: the trace says why" grep -q 'reason=priority' "$tmp/trace"
}

idle() {
	expect_stock "the idle class" idle ionice -c 3
	new_cgroup 256
	echo idle >"$cgroup/io.prio.class"
	expect_stock "an idle cgroup" idle in_cgroup
}

# throttled DEVICE LIMIT: in the reader's parent cgroup.
throttled() {
	local what="${2%=*} on ${1//[0-9]/}"

	new_cgroup 256
	echo "$(number_of "$1") $2" >"$cgroup/io.max"
	echo +io >"$cgroup/cgroup.subtree_control"
	cgroup+=/child
	mkdir "$cgroup"
	defer eventually rmdir "$cgroup"
	if [[ $2 == w* ]]; then
		expect_large "a reader with $what" in_cgroup
		return
	fi
	fileio drop "$file"
	in_cgroup fileio advise "$file" 1024 4096
	expect "a hint with $what is cut as in stock" "$(cached_kb_of "$file")" = "$stock_hint"
	expect_stock "a reader with $what" limit in_cgroup
}

# beside WEIGHT [WRAPPER...]: a reader in another cgroup is at work until the
# scenario ends. $cgroup is then a new one.
beside() {
	new_cgroup 256
	echo "$1" >"$cgroup/io.bfq.weight"
	touch "$tmp/busy"
	while [ -e "$tmp/busy" ]; do
		in_cgroup "${@:2}" fileio read "$other" -v -b 64 -a random -d -l 1024
	done &
	defer eventually has_exited $!
	defer rm "$tmp/busy"
	new_cgroup 256
}

beside_equal() {
	beside 100 "${@:2}"
	expect_large "BFQ: a reader beside $1" in_cgroup
}

has_seen_both() {
	in_cgroup cold_read "$file" -a random -l 1024
	count_stat "$md" left_priority in_cgroup cold_read "$file" -l 64
	((count))
}

is_sized_again() {
	count_stat "$md" windows cold_read "$file" -l 64
	((count))
}

beside_unequal() {
	scenario unequal "$@"
	check "BFQ: windows are sized again once $1 has gone" eventually is_sized_again
}

unequal() {
	beside "${@:2}"
	eventually has_seen_both || true
	expect_stock "BFQ: a reader beside $1" priority in_cgroup
}

under_bfq() {
	local member

	for member in "${disks[@]}"; do
		set_scheduler "$member" bfq
	done
	scenario beside_equal "another service"
	scenario beside_equal "the idle class" ionice -c 3
	beside_unequal "a low priority" 100 ionice -c 2 -n 7
	beside_unequal "a low weight" 10
}

under_iocost() {
	defer write_to /sys/fs/cgroup/io.cost.qos "$(number_of "${disks[0]}") enable=0"
	write_to /sys/fs/cgroup/io.cost.qos "$(number_of "${disks[0]}") enable=1"
	expect_stock "a reader under iocost" priority
}

under_io_latency() {
	new_cgroup 256
	echo "$(number_of "${disks[0]}") target=1000000" >"$cgroup/io.latency"
	defer write_to "$cgroup/io.latency" "$(number_of "${disks[0]}") target=max"
	eventually stat_is "$md" pace = scheduler
	expect_stock "a reader beside io.latency" priority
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
knob "$md" mode off
fileio drop "$file"
fileio advise "$file" 1024 4096
stock_hint=$(cached_kb_of "$file")
knob "$md" mode auto
scenario throttled "$md" rbps=100000000
scenario throttled "${disks[0]}" riops=100000
scenario throttled "$md" wbps=1000000
scenario under_bfq
scenario under_iocost
expect_large "a reader after iocost"
scenario under_io_latency
