#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# One switch turns the whole machine off, and flash pays nothing for other disks.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source-path=SCRIPTDIR source=lib/stalled.sh
. "$TEST_DIR/lib/stalled.sh"
start

ENABLED=/sys/module/striping_ra/parameters/enabled

# expect_nothing DESCRIPTION DEVICE: neither a stream nor a lone read is counted.
expect_nothing() {
	local before

	before=$(knob "$2" stat)
	largest_window cold_read "$2" -b 64 -l 4096
	cold_read "$2" -o 8192 -l 8
	expect "$1: no windows" "$(stat_of "$2" state) $window" = "off 0"
	check "$1: nothing is counted" test "$(knob "$2" stat)" = "$before"
}

switched_off() {
	set_for_now "$ENABLED" 0
	expect_nothing "switched off, $1 on the array" "$md"
	expect_nothing "switched off, $1 on a volume" "$dm"
	expect "switched off, $1: the written mode is kept" \
		"$(mode_of "$md") $(stat_of "$md" written_mode)" = "off $1"
}

machine_switch() {
	local mode

	new_array raid0 3 64
	new_dm "0 32768 linear $md 0"
	for mode in auto "${MODES[@]}"; do
		knob "$md" mode "$mode"
		knob "$dm" mode "$mode"
		scenario switched_off "$mode"
		largest_window cold_read "$dm" -b 64 -l 4096
		expect "switched on again, $mode is at work" "$window" -gt 0
	done
}

# Turn the array on while it has a direct read, and make one window. Its load
# shows whether that read was metered.
window_beside_read() {
	fileio drop "$md"
	dmsetup suspend "${valves[@]}"
	defer unstall
	dd if="$md" of=/dev/null iflag=direct bs=4M skip=4 count=1 status=none &
	eventually is_waiting $! dd
	knob "$md" mode extended
	fileio read "$md" -l 8 &
	eventually is_waiting $!
	unstall
	wait
}

flash_beside_disk() {
	ROTATIONAL=0 new_valved_array raid0 2 64
	new_dm "0 32768 linear $md 0"
	new_disk
	knob "$disk" mode adaptive
	expect_sized "a disk that is turned on" "$disk" "$disk" -l 4096
	expect_nothing "flash beside it" "$md"
	expect_nothing "a volume on that flash" "$dm"

	window_beside_read
	expect "flash beside it: its I/O was not metered" \
		"$(stat_of "$md" windows) $(stat_of "$md" load)" = "1 0.00"
	window_beside_read
	expect "flash that was turned on is metered" "$(stat_of "$md" load)" != 0.00
}

scenario machine_switch
scenario flash_beside_disk
