#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The adaptive mode gives large windows to streams, and to nobody who wastes them.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
requires setpriv
start

FILE_KB=16384

# count_kb COMMAND...: set $kb to what it makes the disks read.
count_kb() {
	kb=$(kb_read_by "${disks[@]}")
	"$@"
	fileio drop "$file"
	kb=$(($(kb_read_by "${disks[@]}") - kb))
}

# expect_thrift DESCRIPTION PERCENT COMMAND...: of the bytes that stock reads.
expect_thrift() {
	local stock

	knob "$md" mode off
	count_kb "${@:3}"
	stock=$kb
	knob "$md" mode adaptive
	count_kb "${@:3}"
	expect_up_to "$1" "$kb" $((stock * $2 / 100))
}

new_reader() {
	new_array raid0 3 64
	usual=$(read_ahead_kb_of "$md")
	new_fs ext4 "$md"
	new_file
	set_switch seek_kb 2048
}

# A window that takes too long to submit is cut short, as on a busy host. The
# next one then starts early, and its stream does not count as alone.
read_in_whole_windows() {
	largest_window cold_read "$@"
	sed -n 's/.* start=\([0-9]*\) size=\([0-9]*\) .*/\1 \2/p' "$tmp/trace" |
		awk '$1 < end { exit 1 } { end = $1 + $2 }'
}

by_seek_size() {
	# The last window of a file may be larger, to take in the rest.
	FILE_KB=65536 new_reader
	set_switch mechanisms/used_share 0
	eventually read_in_whole_windows "$file" -b 64 -l 24576
	expect "a lone stream gets four times the seek size" "$window" = 8192
	set_switch seek_kb 4
	largest_window cold_read "$file" -b 64
	expect "without seeks it gets the usual window" "$window" -le $((usual * 3 / 2))
}

measured() {
	new_reader
	set_switch seek_kb 0
	set_switch kb_per_ms 0
	cold_read "$file" -b 4 -a random -l 256
	expect "the cost of a request is measured" "$(stat_of "$md" seek_kb)" -gt 0
}

read_heads() {
	local round

	for ((round = 0; round < 16; round++)); do
		cold_read "$file" -b 64 -l $((1024 + round % 4 * 512))
	done
}

as_nobody() {
	setpriv --reuid=65534 --regid=65534 --clear-groups /proc/self/fd/4 "$@" \
		4<"$TEST_DIR/fileio"
}

stopping_early() {
	new_reader
	read_heads
	expect_thrift "readers who stop early read about what stock reads" 120 read_heads
	expect "stat shows their waste" "$(stat_of "$md" used_percent)" -lt 100

	chmod -R a+rX "$tmp"
	fileio drop "$file"
	largest_window as_nobody read "$file" -b 64 -l 2048
	expect "another user's windows are not spoilt" "$window" -ge 2048
}

dropping() {
	new_reader
	expect_thrift "a reader who drops the whole file reads about what stock reads" 120 \
		cold_read "$file" -v -b 64 -D 1024
	expect "its loss is counted" "$(stat_of "$md" lost_kb)" -gt 0
}

dropping_behind() {
	new_reader
	largest_window cold_read "$file" -v -b 64 -o 1024 -d
	expect "a reader who drops what it has read is a stream" "$window" -ge 4096
}

sharing() {
	new_reader
	largest_window cold_read "$file" -v -b 32 -m pread -s 4 -1
	expect "four streams on one descriptor are streams" "$window" -ge $((4 * usual))
	largest_window cold_read "$file" -v -b 32 -m mmap -s 4 -1
	expect "so are four in one mapping" "$window" -ge $((4 * usual))
}

small_setting() {
	new_reader
	set_read_ahead "$md" 16
	largest_window cold_read "$file" -v -l 2048
	expect "a read_ahead_kb below 128 is a cap" "$window" = 16
}

scenario by_seek_size
scenario measured
scenario stopping_early
scenario dropping
scenario dropping_behind
scenario sharing
scenario small_setting
