#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The adaptive mode gives large windows to the readers who use them.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
requires dmsetup
start

MB=2048
FILE_KB=2048

# first_window_after OPTION...: set $window, after reading $file many times so.
first_window_after() {
	local round

	for ((round = 0; round < 48; round++)); do
		cold_read "$file" -b 64 "$@"
	done
	trace striping_ra cold_read "$file" -b 64 -l 64
	window=$(largest_traced_window)
}

# The file lies on the second, which has to get the credit for it.
two_arrays() {
	local first

	new_array raid0 2 64
	first=$md
	new_array raid0 2 64
	new_dm "0 $((MB / 4)) linear $first 0
		$((MB / 4)) $((32 * MB)) linear $md 0"
	new_fs ext4 "$dm"
	new_file

	first_window_after -l 64
	expect "unread first windows shrink" "$window" -le 64
	first_window_after
	expect "and grow back once files are read whole" "$window" = $((FILE_KB / 4))
}

drop_behind() {
	new_array raid0 3 64
	new_fs ext4 "$md"
	FILE_KB=16384 new_file
	trace striping_ra cold_read "$file" -b 64 -o 1024 -d
	expect "a reader who starts inside a file and drops it becomes a stream" \
		"$(grep -c ' async_size=[1-9]' "$tmp/trace")" -gt 1
}

scenario two_arrays
scenario drop_behind
