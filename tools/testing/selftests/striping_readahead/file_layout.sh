#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Strip boundaries come from the file system's block map.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
requires mkfs.xfs xfs_io
requires_fs xfs
start

# cut_out OFFSET_KB LENGTH_KB: the rest of the file moves down; its blocks stay.
cut_out() {
	fallocate --collapse-range --offset "$1KiB" --length "$2KiB" "$file"
}

any_start() {
	local type=$1 page mode
	local -A total=([basic]=0 [extended]=0 [adaptive]=0)

	FILE_KB=$((2048 + 64)) new_file
	for ((page = 0; page < 16; page++)); do
		cut_out 0 4
		for mode in "${MODES[@]}"; do
			knob "$md" mode "$mode"
			count_splits 64 cold_read "$file" -b 32
			# The file's own start is a split, and a large first window
			# may send it to the disks after the rest.
			((ramp_splits || !splits)) || splits=$((splits - 1))
			((read_kb >= 2048)) || splits=1
			total[$mode]=$((total[$mode] + splits))
		done
	done
	for mode in "${MODES[@]}"; do
		expect "$type, $mode: no split from any start in a strip" "${total[$mode]}" = 0
	done
}

# A fragment may begin inside a strip, and so may the window after a break.
fragments() {
	local type=$1 mb mode

	new_file
	for mb in 7 5 3 1; do
		cut_out $((mb * 1024)) 20
	done
	for mode in "${MODES[@]}"; do
		knob "$md" mode "$mode"
		count_splits 64 cold_read "$file" -b 32
		expect "$type, $mode: windows realign after each of 4 breaks" "$splits" -le 8
	done
}

cold_inode() {
	local type=$1 unmapped

	new_file
	umount "$mnt"
	mount "$md" "$mnt"
	unmapped=$(stat_of "$md" unmapped)
	fileio read "$file" -v
	expect "$type: every window of a cold inode is mapped" \
		"$(stat_of "$md" unmapped)" = "$unmapped"
}

reflink() {
	new_file
	quietly xfs_io -f -c "reflink $file" "$file.clone"
	check_modes "xfs, reflinked" "$md" 64 cold_read "$file.clone" -v -b 32
}

on_fs() {
	DISK_MB=128 new_array raid0 3 64
	new_fs "$1" "$md"
	any_start "$1"
	fragments "$1"
	cold_inode "$1"
	[ "$1" != xfs ] || reflink
}

# other_blocks TYPE MKFS_OPTION...
other_blocks() {
	DISK_MB=128 new_array raid0 3 64
	new_fs "$1" "$md" "${@:2}"
	new_file
	check_modes "$*" "$md" 64 cold_read "$file" -v -b 32
}

# The array is not the device that the file system is mounted from.
realtime() {
	local metadata

	DISK_MB=320 new_disk
	metadata=$disk
	new_array raid0 3 64
	MOUNT_OPTIONS=rtdev=$md new_fs xfs "$metadata" -r "rtdev=$md" -d rtinherit=1
	# Files take their stock maximum from the other device.
	set_read_ahead "$metadata" 132
	new_file
	check_modes "xfs, realtime" "$md" 64 cold_read "$file" -v -b 32
	trace striping_ra cold_read "$file"
	expect "xfs, realtime: that maximum does not hold adaptive back" \
		"$(largest_traced_window)" -ge 192
}

scenario on_fs ext4
scenario on_fs xfs
scenario realtime
scenario other_blocks ext4 -b 2048
# Blocks larger than a page make every folio large.
scenario other_blocks xfs -b size=16384
