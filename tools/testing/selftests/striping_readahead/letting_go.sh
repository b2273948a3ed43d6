#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# No window is held for long, beside heavy I/O, or while md waits for it.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source-path=SCRIPTDIR source=lib/stalled.sh
. "$TEST_DIR/lib/stalled.sh"
start
set_expiry N

# new_crowd LEVEL DISKS
new_crowd() {
	new_valved_array "$1" "$2" 512
	new_crowd_files "$md"
	md_dir=$(sysfs_dir "$md")/md
	# A disk keeps its counters when it is detached, and its state for a while.
	EXPIRED=$(stat_of "$md" expired)
	eventually stat_is "$md" pace = active
}

hold_for_too_long() {
	hold "a disk that stands still"
	check "a disk that stands still: nothing is held in the end" \
		eventually stat_is "$md" held_kb = 0
	finish_crowd "a disk that stands still"
}

expiry() {
	set_expiry Y
	new_crowd raid0 2
	trace striping_ra hold_for_too_long
	expect "each disk has counted that" "$(stat_of "$md" expired)" = $((EXPIRED + 2))
	expect "the trace says why" "$(traced_kb release reason=expired)" -gt 0
	expect "all was released, and once" "$(traced_kb release)" = "$CROWD_KB"
}

# Print the KiB that a new reader of $file has cached when it has to wait.
first_window() {
	REQUEST_KB=64 join_crowd "$file"
	window=$(cached_kb_of "$file")
}

# heavy IOSTATS
heavy() {
	local what="heavy I/O, iostats $1" member block stock file window

	new_crowd raid0 2
	for member in "$md" "${members[@]}"; do
		set_for_now "$(sysfs_dir "$member")/queue/iostats" "$1"
	done
	FILE_KB=2048 new_file
	knob "$md" mode off
	cold_read "$file" -b 64 -l 64
	stock=$(cached_kb_of "$file")
	knob "$md" mode auto
	fileio drop "$file"

	hold "$what"
	join_directly "${members[0]}" 100
	sleep 0.5
	expect "$what: one read is not heavy" "$(stat_of "$md" pace)" = active
	for block in 200 250 300 350 400 450 500 550 600 650; do
		join_directly "${members[0]}" "$block"
	done
	sleep 0.5
	join_directly "${members[0]}" 800
	EXPIRED=$(stat_of "${members[0]}" expired) lets_go "$what" "${members[0]}"
	expect "$what: pace" "$(stat_of "$md" pace)" = busy
	count_stat "$md" left_busy first_window
	expect "$what: a stream gets the usual window" "$count $window" = "1 $stock"
	finish_crowd "$what"
	check "$what: pacing returns" eventually stat_is "$md" pace = active
}

young_crowd() {
	local short=() each

	DISK_MB=96 new_crowd raid0 2
	while ((${#short[@]} < 40)); do
		FILE_KB=2048 new_file
		fileio drop "$file"
		short+=("$file")
	done
	hold "short files"
	for each in "${short[@]:0:6}"; do
		REQUEST_KB=1024 join_crowd "$each"
	done
	check "a few short files make a crowd" eventually stat_is "$md" pace = crowded
	sleep 0.5
	expect "a few short files: windows stay held" "$(stat_of "$md" held_kb)" -gt 0
	for each in "${short[@]:6}"; do
		fileio read "$each" -v -b 1024 &
		crowd+=($!)
	done
	lets_go "many short files" "$md"
	expect "many short files: pace" "$(stat_of "$md" pace)" = crowded
	finish_crowd "many short files"
}

# md_waits LEVEL DISKS FILE VALUE [FINAL_VALUE]: writing it makes md wait for all I/O.
md_waits() {
	local what="$3 of $1"

	new_crowd "$1" "$2"
	hold "$what"
	write_to "$md_dir/$3" "$4" &
	crowd+=($!)
	[ -z "${5-}" ] || defer write_to "$md_dir/$3" "$5"
	lets_go "$what" "$md"
	[ "$4" != check ] || expect "$what: pace" "$(stat_of "$md" pace)" = busy
	finish_crowd "$what"
}

# dying_member LEVEL DISKS
dying_member() {
	local what="a failed member of $1" before flight

	DISK_MB=96 new_crowd "$1" "$2"
	knob "$md" flight_kb 2048 2>/dev/null || true
	before=$(kb_read_by "${members[0]}")
	hold "$what"
	flight=$(stat_of "${members[0]}" flight_kb)
	expect "$what: it holds some" "$(stat_of "${members[0]}" held_kb)" -gt 0
	write_to "$md_dir/dev-${members[0]#/dev/}/state" faulty &
	crowd+=($!)
	EXPIRED=$(stat_of "${members[0]}" expired) lets_go "$what" "${members[0]}"
	finish_crowd "$what"
	expect_up_to "$what: it reads only what it had in flight" \
		$(($(kb_read_by "${members[0]}") - before)) "$flight"
}

scenario heavy 1
scenario heavy 0
scenario young_crowd
scenario md_waits raid10 3 sync_action check idle
scenario md_waits raid5 3 suspend_hi 8 0
scenario dying_member raid10 4
scenario dying_member raid5 3
scenario expiry
