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

RELEASED_KEYS='state load windows window_kb aligned unmapped lost_kb waits by_first by_history
	by_alone by_seek by_queue by_line by_memory by_cgroup by_loss by_knob by_around by_ramp
	by_request by_small by_large by_shrunk by_extended by_eof'

new_array raid0 3 64
expect "stat begins with the keys that scripts rely on" \
	"$(knob "$md" stat | cut -d ' ' -f 1 | head -n 26 | xargs)" = "$(xargs <<<"$RELEASED_KEYS")"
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
