#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Geometry stays true while an array changes under its readers.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
start

DISK_MB=16
FILE_KB=4096

# new_busy_array LEVEL DISKS [CHUNK_KB]: with readers, an idle $file and a $spare.
new_busy_array() {
	busy=()
	new_disk
	spare=$disk
	new_array "$1" "$2" "${3:-64}"
	new_fs ext4 "$md"
	while ((${#busy[@]} < 2)); do
		FILE_KB=1024 new_file
		busy+=("$file")
	done
	new_file
	start_readers "${busy[@]}"
}

add_spare() {
	disks+=("$spare")
	quietly mdadm "$md" --add "$spare"
}

sync_speed() {
	echo "$1" >"$(sysfs_dir "$md")/md/sync_speed_min"
	echo "$1" >"$(sysfs_dir "$md")/md/sync_speed_max"
}

in_state() {
	[ "$(stat_of "$md" alignment)" = "$1" ]
}

finish_sync() {
	sync_speed 1000000
	mdadm --wait "$md" || true
	eventually in_state active || true
	eventually stat_is "$md" pace != busy
}

# check_during DESCRIPTION STATE
check_during() {
	expect "$1: alignment" "$(stat_of "$md" alignment)" = "$2"
	if [[ $1 == *raid10* && $(<"$(sysfs_dir "$md")/md/sync_action") != idle ]]; then
		eventually stat_is "$md" pace = busy
		count_stat "$md" left_busy largest_window cold_read "$file" -v -b 64
		expect "$1: windows stay out of the barriers' way" "$window $((count > 0))" = "0 1"
	else
		expect_sized "$1" "$md" "$file" -v
	fi
	knob "$md" mode extended
	expect "$1, extended: state" "$(stat_of "$md" state)" = "$2"
	expect_stock_windows "$1, extended" "$md" "$file"
	knob "$md" mode auto
}

# check_after DESCRIPTION STRIP_KB DISKS
check_after() {
	stop_readers "$1"
	expect "$1: geometry" "$(geometry_of "$md")" = "active $2 $3"
	check_modes "$1" "$md" "$2" cold_read "$file" -v -b 32
}

# reshape DESCRIPTION MDADM_OPTION...
reshape() {
	sync_speed 1
	quietly mdadm --grow "$md" "${@:2}"
	check_during "during $1" reshaping
	finish_sync
}

growth() {
	new_busy_array "$1" "$2"
	knob "$md" threshold 77
	add_spare
	reshape "$1 growth" --raid-devices=$(($2 + 1))
	check_after "after $1 growth" 64 "$3"
	expect "after $1 growth: a written value survives" "$(knob "$md" threshold)" = 77
}

# Downwards, because until it is reassembled, raid5 passes reads larger than its
# old chunk through the stripe cache, page by page.
chunk_change() {
	new_busy_array "$1" "$2" 128
	reshape "$1 chunk change" --chunk=64
	check_after "after $1 chunk change" 64 "$3"
	expect "after $1 chunk change: kb follows the strip" "$(knob "$md" kb)" = 64
}

failure() {
	new_busy_array "$1" "$2"
	quietly mdadm "$md" --fail "${disks[1]}"
	check_during "$1 with a failed disk" degraded
	quietly eventually mdadm "$md" --remove "${disks[1]}"
	mdadm --zero-superblock "${disks[1]}"
	sync_speed 1
	quietly mdadm "$md" --add "${disks[1]}"
	check_during "$1 in rebuild" degraded
	finish_sync
	check_after "after $1 rebuild" 64 "$3"
}

# The loss of a disk queues md's recovery work, and md refuses a change of level
# until that has run. "mdadm --grow" does not wait for it, and sync_action reads
# "idle" meanwhile. Freezing does wait, and lets no more of it start.
drop_parity() {
	quietly mdadm "$md" --fail "$spare"
	quietly eventually mdadm "$md" --remove "$spare"
	write_to "$(sysfs_dir "$md")/md/sync_action" frozen
}

level_change() {
	new_busy_array raid0 2
	quietly mdadm --grow "$md" --level=raid4
	check_during "raid0 made raid4, without parity" degraded
	add_spare
	finish_sync
	expect "raid4 with parity" "$(geometry_of "$md")" = "active 64 2"
	drop_parity
	write_to "$(sysfs_dir "$md")/md/level" raid0
	check_after "raid4 made raid0" 64 2
}

mirror_to_stripes() {
	new_busy_array raid1 2
	expect "raid1" "$(stat_of "$md" alignment)" = no-strip
	quietly mdadm --grow "$md" --level=raid5
	expect "raid1 made raid5" "$(knob "$md" strip_kb)" = 64
	quietly mdadm --grow "$md" --level=raid1
	expect "raid5 made raid1" "$(geometry_of "$md")" = "active 0 1"
	stop_readers "raid1 to raid5 and back"
}

reassembly() {
	new_busy_array raid6 4
	stop_readers "before the stop"
	umount "$mnt"
	quietly stop_array "$md"
	quietly mdadm --assemble "$md" "${disks[@]}"
	mount "$md" "$mnt"
	start_readers "$file"
	check_after "after reassembly" 64 2
}

scenario growth raid5 3 3
scenario chunk_change raid5 3 2
scenario chunk_change raid10 4 2
scenario failure raid6 4 2
scenario failure raid10 4 2
scenario level_change
scenario mirror_to_stripes
scenario reassembly
