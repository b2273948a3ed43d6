#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The stat file counts every window that is left to stock, by its reason, and
# never calls a device active on which nothing can happen.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
requires dmsetup
start

# expect_left REASON DEVICE COMMAND...
expect_left() {
	count_stat "$2" "left_$1" "${@:3}"
	expect "left_$1 counts" "$count" -gt 0
}

sum_of_left() {
	knob "$md" stat | awk '/^left_/ { sum += $2 } END { print sum }'
}

reasons() {
	local left

	new_array raid0 3 64
	new_fs ext4 "$md"
	FILE_KB=128 new_file
	expect_left small "$md" cold_read "$file"
	new_file
	expect_left random "$md" cold_read "$file" -o 4096 -l 8
	expect_left around "$md" cold_read "$file" -m mmap -o 4096 -l 8
	expect_left hint "$md" cold_read "$file" -a random -p 64 -l 8
	expect_left forced "$md" cold_read "$file" -a random -l 64
	expect_left forced "$md" cold_read "$file" -m mmap -a hugepage -l 64
	knob "$md" mode extended
	expect_left mapping "$md" cold_read "$file" -m mmap -l 2048
	knob "$md" mode auto
	left=$(sum_of_left)
	cold_read "$file" -b 64
	expect "a stream leaves nothing to stock" "$(sum_of_left)" = "$left"
}

read_past_error() {
	check "a bad sector fails its read" fails fileio read - -b 64 -l 2048 <&3
	count_stat "$dm" windows fileio read - -b 64 -o 2048 -l 2048 <&3
	expect "after it, that open file gets no window of ours" "$count" = 0
}

bad_sector() {
	new_array raid0 3 64
	new_dm "0 2048 linear $md 0
		2048 8 error
		2056 30712 linear $md 2056"
	exec 3<"$dm"
	expect_left error "$dm" read_past_error
	exec 3<&-
}

no_readahead() {
	new_array raid0 3 64
	set_read_ahead "$md" 0
	expect "read_ahead_kb 0 shows in the state" "$(stat_of "$md" state)" = no-readahead
	set_read_ahead "$md" 128
	expect "until it is raised" "$(stat_of "$md" state)" = active
}

scenario reasons
scenario bad_sector
scenario no_readahead
