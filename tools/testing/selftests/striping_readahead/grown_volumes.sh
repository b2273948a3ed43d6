#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Volumes that have grown untidy stay on, segment by segment.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
requires dmsetup lvm sfdisk
start

MB=2048

extended() {
	new_disks 4
	new_vg "${disks[@]}"
	new_lv --stripes 3 --stripesize 64k --size 12m
	quietly lvm lvextend --stripes 1 --size +12m "$lv" "${disks[3]}"
	fileio fill "$lv" 24576
	expect_sized "an extended volume, striped part" "$lv" "$lv" -v -l "$FILE_KB"
	expect_sized "an extended volume, linear part" "$lv" "$lv" -v -o 14336
	# The linear part has no strips to split.
	disks=("${disks[@]:0:3}")
	check_modes "an extended volume" "$lv" 64 cold_read "$lv" -v -b 32 -l "$FILE_KB"
}

spanning() {
	local first first_disks

	new_array raid0 2 64
	first=$md first_disks=("${disks[@]}")
	new_array raid0 3 96
	new_dm "0 $((32 * MB)) linear $first 40
		$((32 * MB)) $((12 * MB)) linear $md 72"
	expect_sized "a volume on unlike arrays, first" "$dm" "$dm" -l "$FILE_KB"
	expect_sized "a volume on unlike arrays, second" "$dm" "$dm" -o 32768
	check_modes "the second array" "$dm" 96 cold_read "$dm" -b 32 -o 32768
	disks=("${first_disks[@]}")
	check_modes "the first array" "$dm" 64 cold_read "$dm" -b 32 -l "$FILE_KB"
}

new_partitioned_disks() {
	local image

	disks=()
	while ((${#disks[@]} < $1)); do
		image=$tmp/disk$((++serial))
		truncate -s "${DISK_MB}M" "$image"
		quietly sfdisk "$image" <<<$',24M\n,24M'
		new_loop "$image" --partscan
		disks+=("$loop")
	done
	settle
}

shared_disks() {
	local first

	new_partitioned_disks 3
	new_md raid0 64 "${disks[@]/%/p1}"
	first=$md
	new_md raid5 128 "${disks[@]/%/p2}"
	expect_sized "the first array on the same disks" "$first" "$first" -l "$FILE_KB"
	expect_sized "the second array on the same disks" "$md" "$md" -l "$FILE_KB"
	expect "each has its own seek size" \
		"$(stat_of "$first" seek_kb) $(stat_of "$md" seek_kb)" = \
		"$((3 * SEEK_KB)) $((2 * SEEK_KB))"
	new_dm "0 $((16 * MB)) linear $first 0
		$((16 * MB)) $((16 * MB)) linear $md 0"
	expect_sized "a volume on both" "$dm" "$dm"
	expect "its disks count once" "$(stat_of "$dm" seek_kb)" = $((3 * SEEK_KB))
}

scenario extended
scenario spanning
scenario shared_disks
