#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# readahead(2) and mmap read-around in the adaptive mode.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
start

FILE_KB=65536

# kb_prefetched KB [OPTION...]: by a program that then reads all of it.
kb_prefetched() {
	window_ends "$file" -p "$1" -b 64 -l "$1" "${@:2}" | awk '{ print $1 * 4 }'
}

# Touch 64 KiB in every 8 MiB.
touch_pieces() {
	cold_read "$file" -v -m mmap -b 64 -j 8128 -o 4096
}

DISK_MB=128 new_array raid0 3 256
usual=$(read_ahead_kb_of "$md")
new_fs ext4 "$md"
new_file

knob "$md" mode off
expect "off: readahead(2) is cut to the usual window" \
	"$(kb_prefetched 4096 -a random)" = "$usual"
touch_pieces
stock_pieces=$(cached_kb_of "$file")
knob "$md" mode auto

largest_window cold_read "$file" -v -a random -p 4096 -b 64 -l 4096
expect "readahead(2) is honoured, even with POSIX_FADV_RANDOM" "$window" = 4096
expect "a request for the whole file gets no more than in stock" \
	"$(kb_prefetched "$FILE_KB" -a random -l 64)" = "$usual"

fileio drop "$file"
fileio read "$file" -a random -b 1024 -l 4096
count_stat "$md" windows fileio advise "$file"
expect "WILLNEED on cached pages counts as no window" "$count" = 0

for _ in 1 2 3 4; do
	cold_read "$file" -a random -p 4096 -b 64 -l 64
done
expect "nor does a program that leaves its requests unread" \
	"$(kb_prefetched 4096 -a random -l 64)" = "$usual"
for _ in {1..16}; do
	cold_read "$file" -a random -p 4096 -b 256 -l 4096
done
largest_window cold_read "$file" -a random -p 4096 -b 256 -l 4096
expect "until it has read them for a while" "$window" -gt $((2 * usual))

# after_hints [OPTION...]: in a new cgroup, whose habit is new, one process asks
# for a range and another reads it like that, if at all. Sets $window.
after_hints() {
	local round

	new_cgroup 256
	for round in 1 2 3 4; do
		in_cgroup fileio advise "$file" $((round * 8192)) 4096
		(($# == 0)) || fileio read "$file" -o $((round * 8192)) -l 4096 "$@"
		# The kernel looks after five seconds.
		((round == 4)) || sleep 5.1
	done
	ask_for_much
}

ask_for_much() {
	largest_window in_cgroup fileio advise "$file" 49152 16384
}

without_hints() {
	new_cgroup 256
	ask_for_much
}

fileio drop "$file"
scenario without_hints
believed=$window
fileio drop "$file"
scenario after_hints
expect_up_to "hints that nobody reads at all are believed less" "$window" $((believed / 2))
fileio drop "$file"
scenario after_hints -m mmap -b 64
expect "those that are used through a mapping are still believed" "$window" -ge "$believed"

touch_pieces
expect_up_to "scattered faults read less than half of what stock reads" \
	"$(cached_kb_of "$file")" $((stock_pieces / 2))
trace striping_ra cold_read "$file" -v -m mmap -b 4 -j 1020 -l 16384
expect "a sparse scan's read-around is not cut" "$(awk -F ' size=' -v usual=$((usual / 4)) '
	/reason=around/ && $2 + 0 < usual { cut++ } END { print cut + 0 }' "$tmp/trace")" = 0

# Some 12 MiB are then cached, so the next fault reads the 8 MiB around it.
FILE_KB=32768 new_file
cold_read "$file" -a random -b 1024 -l 12288
largest_window fileio read "$file" -v -m mmap -b 4 -o 20480 -l 4
expect "a fault in a dense mapping at most doubles what is cached" "$window" = 8192

# A directory has a size, but no method to read its pages.
set_read_ahead "$md" 128
mkdir "$mnt/directory"
for ((i = 0; i < 1200; i++)); do
	printf -v name '%s/directory/%0250d' "$mnt" "$i"
	: >"$name"
done
check "WILLNEED on a large directory does nothing" fileio advise "$mnt/directory"
