#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The stat file and the tracepoint agree with each other and with the disks.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
start

sum_of_reasons() {
	knob "$md" stat | awk '/^by_/ { sum += $2 } END { print sum }'
}

count_windows() {
	local mode=$1 windows kb aligned events

	knob "$md" mode "$mode"
	windows=$(stat_of "$md" windows)
	kb=$(stat_of "$md" window_kb)
	aligned=$(stat_of "$md" aligned)
	trace striping_ra cold_read "$file"
	windows=$(($(stat_of "$md" windows) - windows))
	kb=$(($(stat_of "$md" window_kb) - kb))
	aligned=$(($(stat_of "$md" aligned) - aligned))

	expect "$mode: windows were counted" "$windows" -gt 0
	events=$(grep -c "ino=$(stat -c %i "$file") .* mode=$mode reason=" "$tmp/trace")
	expect "$mode: one event for each" "$events" = "$windows"
	expect "$mode: window_kb covers the file" "$kb" -ge "$FILE_KB"
	expect "$mode: only the ramp is not aligned" $((windows - aligned)) -le 3
	expect "$mode: each window has a reason" "$(sum_of_reasons)" = "$(stat_of "$md" windows)"
}

new_array raid0 3 64
new_fs ext4 "$md"
new_file
for mode in "${MODES[@]}"; do
	count_windows "$mode"
done
expect "nothing was lost with memory to spare" "$(stat_of "$md" lost_kb)" = 0

unmapped=$(stat_of "$md" unmapped)
truncate -s 1M "$mnt/hole"
expect_stock_windows "a hole" "$md" "$mnt/hole"
expect "a hole counts as unmapped" "$(stat_of "$md" unmapped)" -gt "$unmapped"
