#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A write to a knob reaches files that are open, and does not wait for I/O.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
requires dmsetup
start

# Continue on the open descriptor, with its readahead state.
read_on() {
	fileio read - -o "$1" -l "$2" <&3
}

open_files() {
	new_array raid0 2 64
	set_read_ahead "$md" 100
	knob "$md" mode off
	change_knobs 3<"$md"
}

change_knobs() {
	read_on 0 1024
	knob "$md" mode basic
	trace striping_ra read_on 1024 1024
	expect "a new mode reaches an open file" "$(largest_traced_window)" = 16
	knob "$md" kb 32
	trace striping_ra read_on 2048 1024
	expect "a new kb reaches an open file" "$(largest_traced_window)" = 8
	knob "$md" mode off
	trace striping_ra read_on 3072 1024
	expect "off reaches an open file" "$(largest_traced_window)" = 0
}

write_all_knobs() {
	local name

	for name in "${KNOBS[@]}"; do
		knob "$loop" "$name" auto
	done
}

has_reads_in_flight() {
	local reads

	read -r reads _ <"$(sysfs_dir "$loop")/inflight" && ((reads > 0))
}

# Freezing a queue waits for its requests, and this one has a request stuck.
stuck_queue() {
	new_disk
	new_dm "0 $((DISK_MB * 2048)) linear $disk 0"
	new_loop "$dm"
	settle
	fileio drop "$dm"
	dmsetup suspend "$dm"
	fileio read "$loop" -o 4096 -l 8 &
	eventually has_reads_in_flight
	write_all_knobs &
	check "writes do not freeze the queue" eventually has_exited $!
	dmsetup resume "$dm"
	wait
}

scenario open_files
scenario stuck_queue
