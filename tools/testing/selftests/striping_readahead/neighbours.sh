#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Readers who are held back, and readers beside other I/O, get the usual windows.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
requires ionice
grep -qsw io /sys/fs/cgroup/cgroup.controllers || skip_all "needs the io cgroup"
start

# expect_usual DESCRIPTION COMMAND...: a strip is allowed for alignment.
expect_usual() {
	fileio drop "$file"
	largest_window "${@:2}"
	expect_up_to "$1" "$window" $(((usual + 64) * 3 / 2))
}

read_file() {
	fileio read "$file" -v -b 64
}

# Other I/O is expected to go on for longer once it has lasted a while.
read_beside_direct_io() {
	touch "$tmp/busy"
	while [ -e "$tmp/busy" ]; do
		dd if="$md" of=/dev/null iflag=direct bs=4k count=256 status=none
	done &
	sleep 1
	read_file
	rm "$tmp/busy"
	wait $!
}

read_beside_rival() {
	ionice -c 2 -n 7 fileio read "$file" -b 64 -l 64
	read_file
}

new_array raid0 3 64
usual=$(read_ahead_kb_of "$md")
new_fs ext4 "$md"
new_file
set_switch seek_kb 2048

largest_window cold_read "$file" -v -b 64
expect "an ordinary reader gets large windows" "$window" -ge $((4 * usual))
expect_usual "the idle class gets the usual ones" ionice -c 3 fileio read "$file" -v -b 64

echo +io >/sys/fs/cgroup/cgroup.subtree_control
for throttled in "$md" "${disks[0]}"; do
	new_cgroup 256
	echo "$(<"$(sysfs_dir "$throttled")/dev") rbps=100000000" >"$cgroup/io.max"
	expect_usual "so does a reader under io.max on ${throttled//[0-9]/}" in_cgroup read_file
done
expect "they are counted" "$(stat_of "$md" by_held)" -gt 0

defer write_to "$(sysfs_dir "${disks[0]}")/queue/scheduler" none
write_to "$(sysfs_dir "${disks[0]}")/queue/scheduler" bfq
expect_usual "so do readers of unlike priority under BFQ" read_beside_rival
write_to "$(sysfs_dir "${disks[0]}")/queue/scheduler" none

set_switch mechanisms/neighbours 1
expect_usual "so does a stream beside other reads" read_beside_direct_io
knob "$md" factor 4096
fileio drop "$file"
largest_window read_beside_direct_io
expect "unless a factor was written" "$window" -ge $((4 * usual))
