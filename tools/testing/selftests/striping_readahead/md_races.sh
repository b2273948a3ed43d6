#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Reads that meet the start or the end of a reshape, or the end of a rebuild,
# return, and with the right data.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source-path=SCRIPTDIR source=lib/stalled.sh
. "$TEST_DIR/lib/stalled.sh"
start

DISK_MB=32
CROWD=5
CROWD_KB=$((CROWD * FILE_KB))

new_raid5() {
	new_disk
	spare=$disk
	new_valved_array raid5 3 512
	new_crowd_files "$md"
	split_twice
	md_dir=$(sysfs_dir "$md")/md
	write_to "$md_dir/sync_speed_min" 1000000
	write_to "$md_dir/stripe_cache_size" 1024
}

prepare_growth() {
	quietly mdadm "$md" --add "$spare"
	quietly eventually write_to "$md_dir/raid_disks" 4
}

# Reading one of the feature's files here would hide the hang.
end_sync() {
	stall
	gather_crowd
	write_to "$md_dir/sync_max" max
	finish_crowd "$1"
}

# sync_ends DESCRIPTION COMMAND...: the array holds windows when what the command
# starts is over. From then on, raid5 splits them by chunk.
sync_ends() {
	quietly eventually write_to "$md_dir/sync_max" $((2 * $(<"$md_dir/component_size") - 1024))
	quietly "${@:2}"
	eventually has_synced
	trace striping_ra end_sync "$1"
	expect "$1: each window was held once" "$(traced_kb hold)" = "$CROWD_KB"
	mdadm --wait "$md" || true
}

reshape_ends() {
	new_raid5
	prepare_growth
	sync_ends "the end of a reshape" eventually write_to "$md_dir/sync_action" reshape
}

rebuild_ends() {
	new_raid5
	quietly mdadm "$md" --fail "${members[0]}"
	sync_ends "the end of a rebuild" mdadm "$md" --add "$spare"
}

# md has the new geometry, and waits for the reads that have the old one.
reshape_starts() {
	new_raid5
	knob "$md" mode "$1"
	prepare_growth
	quietly eventually write_to "$md_dir/sync_action" idle
	stall
	join_crowd "${files[0]}"
	write_to "$md_dir/sync_action" reshape &
	crowd+=($!)
	# Later kernels suspend the array first.
	eventually grep -Eq 'quiesce|suspend' "/proc/$!/wchan"
	join_crowd "${files[1]}"
	finish_crowd "the start of a reshape, $1"
	mdadm --wait "$md" || true
}

scenario reshape_starts off
scenario reshape_ends
scenario rebuild_ends
