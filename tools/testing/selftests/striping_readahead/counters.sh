#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The stat file and the tracepoint agree with each other and with the disks.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
start

# Print each reason that has grown since the stat file was as in $1, and by how much.
counted_reasons() {
	knob "$md" stat | awk 'NR == FNR { old[$1] = $2; next }
			       /^by_/ && $2 > old[$1] { print $2 - old[$1], substr($1, 4) }' \
			      <(echo "$1") - | sort | xargs
}

traced_reasons() {
	sed -n 's/.*_window: .* reason=\([a-z]*\).*/\1/p' "$tmp/trace" | sort | uniq -c |
		awk '{ print $1, $2 }' | sort | xargs
}

count_windows() {
	local mode=$1 windows kb aligned events before

	knob "$md" mode "$mode"
	before=$(knob "$md" stat)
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
	expect "$mode: the reasons are those that were traced" \
		"$(counted_reasons "$before")" = "$(traced_reasons)"
}

new_array raid0 3 64
new_fs ext4 "$md"
new_file
for mode in "${MODES[@]}"; do
	count_windows "$mode"
done
check "the tracepoint gives the load, the seek size and the used share" \
	grep -Eq " load=[0-9]+ seek=$((3 * SEEK_KB / 4)) used=[0-9]+\$" "$tmp/trace"
expect "stat gives the seek size" "$(stat_of "$md" seek_kb)" = $((3 * SEEK_KB))
expect "nothing was lost with memory to spare" "$(stat_of "$md" lost_kb)" = 0

unmapped=$(stat_of "$md" unmapped)
truncate -s 1M "$mnt/hole"
expect_stock_windows "a hole" "$md" "$mnt/hole"
expect "a hole counts as unmapped" "$(stat_of "$md" unmapped)" -gt "$unmapped"
