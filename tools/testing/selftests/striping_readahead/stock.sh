#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# With the mode off, and on a plain disk, windows are stock's. The
# sequences here come from a kernel without the series.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
start

check_stock() {
	local what=$1 device=$2 windows

	windows=$(stat_of "$device" windows)
	set_read_ahead "$device" 200
	expect "$what: 8 KiB reads" "$(window_ends "$device")" = \
		"4 12 28 60 110 160 210 260 310"
	expect "$what: 100 KiB reads" "$(window_ends "$device" -b 100)" = \
		"50 100 150 200 250 300 350"
	expect "$what: sequential faults" "$(window_ends "$device" -m mmap -a sequential)" = \
		"50 100 150 200 250 300 350"
	expect "$what: two streams on one descriptor" "$(window_ends "$device" -s 2 -1)" = \
		"4 6 14 16 32 38 50 74 110 160 210 260 274 324"
	expect "$what: nothing is counted" "$(stat_of "$device" windows)" = "$windows"
}

new_array raid0 2 64
knob "$md" mode off
check_stock "mode off" "$md"

knob "$md" mode auto
knob "$md" strip_kb 0
check_stock "strip_kb 0" "$md"

new_disk
check_stock "plain disk" "$disk"
