#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The seek size counts the disks that hold data: not paths, and not spares.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
requires dmsetup
start

# A disk that is reached by two paths, as $dm.
new_two_paths() {
	new_disk
	new_loop "$tmp/disk$serial"
	new_multipath "$disk" "$loop"
}

multipath() {
	new_two_paths
	fileio fill "$dm" "$FILE_KB"
	knob "$dm" mode adaptive
	expect "two paths are one disk" "$(stat_of "$dm" seek_kb)" = "$SEEK_KB"
	count_stat "$dm" paced_kb expect_sized multipath "$dm" "$dm" -v -l "$FILE_KB"
	fileio drop "$dm"
	expect_up_to "multipath is paced once" "$count" "$(stat_of "$dm" window_kb)"
	knob "$dm" disks 4
	expect "disks on the mapped device counts" "$(stat_of "$dm" seek_kb)" = $((4 * SEEK_KB))
}

array_of_multipaths() {
	local first

	new_two_paths
	first=$dm
	new_two_paths
	new_md raid0 64 "$first" "$dm"
	expect "an array of two such disks" "$(stat_of "$md" seek_kb)" = $((2 * SEEK_KB))
	new_fs ext4 "$md"
	new_file
	expect_sized "an array over multipath" "$md" "$file" -v
}

summary() {
	echo "$(geometry_of "$md") $(stat_of "$md" seek_kb) $(stat_of "$md" pace)"
}

spare() {
	local before

	new_disk
	spare=$disk
	new_array raid5 3 64
	before=$(summary)
	quietly mdadm "$md" --add "$spare"
	expect "a spare changes nothing" "$(summary)" = "$before"
	knob "$spare" disks 8
	expect "nor does a spare that is an array itself" "$(summary)" = "$before"
	knob "$spare" disks auto
	set_scheduler "$spare" bfq
	expect "nor does a spare's scheduler" "$(summary)" = "$before"
}

failed_member() {
	local before

	new_array raid1 3 0
	before=$(summary)
	quietly mdadm "$md" --fail "${disks[0]}"
	knob "${disks[0]}" disks 8
	set_scheduler "${disks[0]}" bfq
	expect "a failed member counts for nothing" "$(summary)" = "$before"
}

scenario multipath
scenario array_of_multipaths
scenario spare
scenario failed_member
