#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Volumes that hide where their data lies get sized windows from the array below.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
requires lvm make-bcache
start

FILE_KB=4096

# check_volume DESCRIPTION DEVICE ARRAY
check_volume() {
	expect_sized "$1" "$2" "$2" -v -l "$FILE_KB"
	knob "$3" mode off
	largest_window cold_read "$2" -v -b 64 -l "$FILE_KB"
	expect "$1: turning the array off turns it off" "$(stat_of "$2" state) $window" = "off 0"
	knob "$3" mode auto
}

thin() {
	new_array raid0 3 64
	new_vg "$md"
	new_lv --type thin-pool --size 32m
	new_lv --type thin --thinpool "${lv##*/}" --virtualsize 16m
	fileio fill "$lv" "$FILE_KB"
	check_volume "a thin volume" "$lv" "$md"
	check_unaligned "a thin volume" "$lv" unknown-mapping
	quietly lvm lvcreate --snapshot --setactivationskip n --name copy "$lv"
	settle
	check_volume "a thin snapshot" "/dev/$vg/copy" "$md"
}

# cached TYPE: the data is written before the flash is attached.
cached() {
	local origin

	new_array raid0 3 64
	ROTATIONAL=0 new_disk
	new_vg "$md" "$disk"
	new_lv --size 16m "$md"
	origin=$lv
	fileio fill "$origin" "$FILE_KB"
	new_lv --size 32m "$disk"
	quietly lvm lvchange --activate n "$origin" "$lv"
	quietly lvm lvconvert --yes --type "$1" --cachevol "${lv##*/}" "$origin"
	quietly lvm lvchange --activate y "$origin"
	settle
	check_volume "dm-$1" "$origin" "$md"
}

# New data lies in a write cache, which has no seeks to save.
served_by_flash() {
	new_array raid0 3 64
	ROTATIONAL=0 new_disk
	new_dm "0 $((FILE_KB * 2)) writecache s $md $disk 4096 0"
	fileio fill "$dm" "$FILE_KB"
	# The kernel has to see where the reads go.
	cold_read "$dm" -v -b 64 -l $((FILE_KB / 2))
	largest_window cold_read "$dm" -v -b 64 -l $((FILE_KB / 2))
	expect_up_to "data on flash gets the usual windows" "$window" "$(read_ahead_kb_of "$dm")"
	expect "data on flash has no seek size" "$(stat_of "$dm" seek_kb)" = 0
}

bcache() {
	new_array raid0 3 64
	quietly make-bcache --bdev "$md"
	new_bcache "$md"
	fileio fill "$bcache" "$FILE_KB"
	check_volume bcache "$bcache" "$md"
}

single_disk() {
	new_disk
	new_dm "0 32768 linear $disk 0"
	fileio fill "$dm" "$FILE_KB"
	largest_window cold_read "$disk" -b 64 -l "$FILE_KB"
	expect "a single disk is left alone" "$(mode_of "$disk") $window" = "off 0"
	knob "$disk" mode adaptive
	expect_sized "a single disk after one write" "$disk" "$disk" -v -l "$FILE_KB"
	expect_sized "a volume on that disk" "$dm" "$dm" -v -l "$FILE_KB"
}

scenario thin
scenario cached cache
scenario cached writecache
scenario served_by_flash
scenario bcache
scenario single_disk
