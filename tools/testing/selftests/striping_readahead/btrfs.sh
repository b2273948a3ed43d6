#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# btrfs on several plain disks gets sized and paced windows.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
requires btrfs mkfs.btrfs
requires_fs btrfs
start

DISK_MB=256

# new_btrfs PROFILE DISKS: with a $file, and a usual window that is easy to beat.
new_btrfs() {
	new_disks "$2"
	new_fs btrfs "${disks[-1]}" --data "$1" "${disks[@]:0:$2-1}"
	fs_dir=$(echo /sys/fs/btrfs/*/devices/"${disks[0]#/dev/}")
	fs_dir=${fs_dir%/devices/*}
	echo 128 >"$fs_dir/bdi/read_ahead_kb"
	file=$mnt/file
	fileio fill "$file" "$FILE_KB"
}

paced_kb() {
	local each sum=0

	for each in "${disks[@]}"; do
		sum=$((sum + $(stat_of "$each" paced_kb)))
	done
	echo "$sum"
}

# check_stream DESCRIPTION
check_stream() {
	local paced

	paced=$(paced_kb)
	largest_window cold_read "$file" -v -b 64
	expect "$1: windows are sized" "$window" -ge 1024
	expect "$1: and paced" "$(paced_kb)" -gt "$paced"
}

# profile PROFILE DISKS WIDTH
profile() {
	new_btrfs "$1" "$2"
	expect "$1: state and seek size" \
		"$(stat_of "${disks[0]}" state) $(stat_of "${disks[0]}" seek_kb)" = \
		"active $(($3 * SEEK_KB))"
	check_stream "$1"
	knob "${disks[-1]}" mode off
	largest_window cold_read "$file" -v -b 64
	expect "$1: turning one disk off turns it off" "$window" = 0
}

compressed() {
	MOUNT_OPTIONS=compress-force=zstd new_btrfs raid0 2
	file=$mnt/zeroes
	head -c $((FILE_KB * 1024)) /dev/zero >"$file"
	fileio drop "$file"
	count_stat "${disks[0]}" by_first largest_window fileio read "$file" -b 64
	expect "a compressed file ramps up" "$window" -ge 1024
	expect "and is one stream" "$count" = 1
}

is_replacing() {
	[[ $(btrfs replace status -1 "$mnt") == *'% done'* ]]
}

replace() {
	local replacer target

	new_disk
	target=$disk
	new_btrfs raid1 2
	disks+=("$target")
	echo 16k >"$fs_dir/devinfo/1/scrub_speed_max"
	quietly btrfs replace start -B -K -f 1 "$target" "$mnt" &
	replacer=$!
	eventually is_replacing
	check_stream "during a replace"
	check "the replace was still going on" is_replacing
	echo 0 >"$fs_dir/devinfo/1/scrub_speed_max"
	check "the replace ends" wait "$replacer"
	check_stream "after a replace"
	expect "the disk that has left is off again" "$(mode_of "${disks[0]}")" = off
}

scenario profile raid0 3 3
scenario profile raid1 2 1
scenario profile raid10 4 2
scenario profile single 2 1
scenario compressed
scenario replace
