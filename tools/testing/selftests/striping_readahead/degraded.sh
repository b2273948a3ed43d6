#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Windows leave room in the stripe cache of a raid5 that is degraded, rebuilding
# or reshaping, and a window that a driver fails is read again in bulk.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source-path=SCRIPTDIR source=lib/stalled.sh
. "$TEST_DIR/lib/stalled.sh"
start
set_expiry N

# Print the KiB of the traced reads of a device that were not readahead.
kb_on_demand() {
	local number

	number=$(number_of "$1")
	# block_bio_queue: MAJOR,MINOR FLAGS SECTOR + SECTORS ...
	awk -v device="${number/:/,}" '$2 == device && $3 == "R" { sectors += $6 }
		END { print sectors / 2 }' "$tmp/trace"
}

# crowd_and_small_reader DESCRIPTION [COMMAND...]: run it while they all wait.
crowd_and_small_reader() {
	gather_crowd
	fileio read "$small" -v -o 512 -b 256 -l 256 &
	crowd+=($!)
	eventually is_waiting $!
	expect "$1: windows wait before the array" "$(stat_of "$md" held_kb)" -gt 0
	"${@:2}"
	finish_crowd "$1"
}

beside_windows() {
	fileio drop "$small"
	stall
	trace block/block_bio_queue crowd_and_small_reader "$@"
	expect "$1: nobody's readahead fails" "$(kb_on_demand "$md")" = 0
}

new_raid5() {
	new_disk
	spare=$disk
	new_valved_array raid5 3 64
	CROWD=5 new_crowd_files "$md"
	# What was written last is still in the stripe cache.
	small=${files[0]}
	files=("${files[@]:1}")
	md_dir=$(sysfs_dir "$md")/md
}

# sync_up_to MB: let a rebuild or a reshape come this far on each disk.
sync_up_to() {
	write_to "$md_dir/sync_max" $(($1 * 2048))
}

# beside_sync DESCRIPTION COMMAND...: what the command starts is held among the
# files, and goes on together with their windows.
beside_sync() {
	write_to "$md_dir/sync_speed_min" 1000000
	# md refuses this while it looks at a change of members.
	quietly eventually sync_up_to 8
	quietly "${@:2}"
	defer write_to "$md_dir/sync_action" frozen
	eventually has_synced
	scenario beside_windows "$1" sync_up_to 12
	check "$1: the array gets on too" eventually has_synced
}

rebuild() {
	new_raid5
	quietly mdadm "$md" --fail "${members[0]}"
	scenario beside_windows degraded
	beside_sync rebuilding mdadm "$md" --add "$spare"
}

# Not through mdadm, which would move sync_max itself.
reshape() {
	new_raid5
	quietly mdadm "$md" --add "$spare"
	quietly eventually write_to "$md_dir/raid_disks" 4
	beside_sync reshaping eventually write_to "$md_dir/sync_action" reshape
}

# A suspended dm device fails readahead, and keeps other reads for later.
failed_window() {
	new_array raid0 2 64
	new_dm "0 $((32 * 2048)) linear $md 0"
	valves=("$dm") crowd=()
	CROWD=1 new_crowd_files "$dm"
	drop_files
	dmsetup suspend --nolockfs "$dm"
	defer unstall
	trace block/block_bio_queue gather_crowd
	expect "all of a failed window is asked for again at once" \
		"$(kb_on_demand "$dm")" = "$FILE_KB"
	finish_crowd "a failed window"
}

scenario rebuild
scenario reshape
scenario failed_window
