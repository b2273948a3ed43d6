#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# LVM on an array, and LVM's own striped and RAID volumes.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
requires lvm
start

on_raid6() {
	new_array raid6 5 64
	PV_OFFSET_KB=1044 new_vg "$md"
	new_lv --size 32m
	check_stack "LVM on raid6, from inside a strip" "$lv" 64 3
}

# Extent 0 starts inside a 96 KiB strip and extent 11 at the start of one.
extended() {
	new_array raid0 3 96
	new_vg "$md"
	new_lv --extents 4 "$md:0-3"
	quietly lvm lvextend --extents +8 "$lv" "$md:11-18"
	check_modes "an extended volume" "$lv" 96 cold_read "$lv" -b 32 -l "$FILE_KB"
}

in_sync() {
	[[ $(lvm lvs --noheadings -o sync_percent "$lv") == *100* ]]
}

# volume TYPE STRIPES MEMBERS DISKS
volume() {
	new_disks "$3"
	new_vg "${disks[@]}"
	new_lv --type "$1" --stripes "$2" --stripesize 64k --size 18m
	[ "$1" = striped ] || eventually in_sync
	eventually stat_is "$lv" pace != busy
	check_stack "LVM $1" "$lv" 64 "$4"
}

with_snapshot() {
	local origin

	new_array raid0 3 64
	new_vg "$md"
	new_lv --size 32m
	origin=$lv
	quietly lvm lvcreate --snapshot --size 40m --name copy "$origin"
	settle
	check_unaligned "a snapshot" "/dev/$vg/copy" unknown-mapping
	check_stack "the origin of a snapshot" "$origin" 64 3
}

scenario on_raid6
scenario extended
scenario volume striped 3 3 3
scenario volume raid5 3 4 3
scenario volume raid10 2 4 2
scenario with_snapshot
