#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Windows on a degraded raid5 leave room in its stripe cache, and a window that a
# driver fails is read again in bulk.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source-path=SCRIPTDIR source=lib/stalled.sh
. "$TEST_DIR/lib/stalled.sh"
start

# Print the KiB of the traced reads of a device that were not readahead.
kb_on_demand() {
	local number

	number=$(number_of "$1")
	# block_bio_queue: MAJOR,MINOR FLAGS SECTOR + SECTORS ...
	awk -v device="${number/:/,}" '$2 == device && $3 == "R" { sectors += $6 }
		END { print sectors / 2 }' "$tmp/trace"
}

crowd_and_small_reader() {
	gather_crowd
	fileio read "$small" -v -o 512 -b 256 -l 256 &
	crowd+=($!)
	eventually is_waiting $!
	expect "$1: windows wait before the array" "$(stat_of "$md" held_kb)" -gt 0
	finish_crowd "$1"
}

beside_windows() {
	fileio drop "$small"
	stall
	trace block/block_bio_queue crowd_and_small_reader "$1"
	expect "$1: nobody's readahead fails" "$(kb_on_demand "$md")" = 0
}

raid5() {
	new_valved_array raid5 3 64
	CROWD=5 new_crowd_files "$md"
	# What was written last is still in the stripe cache.
	small=${files[0]}
	files=("${files[@]:1}")
	quietly mdadm "$md" --fail "${members[0]}"
	scenario beside_windows degraded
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

scenario raid5
scenario failed_window
