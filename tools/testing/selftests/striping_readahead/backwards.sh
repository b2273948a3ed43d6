#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Streams that go backwards, through read() and through a mapping.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
requires mkfs.xfs
requires_fs xfs
start

FILE_KB=32768

misses() {
	knob "$md" stat | awk '/^(windows|left_)/ { sum += $2 } END { print sum }'
}

# Set $count to the reads of $file that had to go to the disks.
count_misses() {
	local before

	before=$(misses)
	largest_window cold_read "$file" -v -B "$@"
	count=$(($(misses) - before))
}

on_file_system() {
	local how

	new_fs "$1" "$md"
	new_file
	for how in '-b 64' '-b 1' '-b 10' '-b 4 -m mmap'; do
		# shellcheck disable=SC2086
		count_misses $how
		expect_up_to "$1, $how: a file takes few windows" "$count" 16
		check "$1, $how: their reason is backward" grep -q reason=backward "$tmp/trace"
	done

	cold_read "$file" -v -B -b 64 -o $((FILE_KB - 256))
	expect_up_to "$1: a reader who stops gets at most five times what it has read" \
		"$(cached_kb_of "$file")" $((5 * 256))
	cold_read "$file" -v -B -b 64 -o $((FILE_KB - 1024)) -a random
	expect "$1: POSIX_FADV_RANDOM stops it" "$(cached_kb_of "$file")" = 1024
	knob "$md" factor 8
	count_misses -b 64
	expect "$1: a written factor caps the window" "$window" = 512
	knob "$md" factor auto
}

DISK_MB=128 new_array raid0 3 64
scenario on_file_system ext4
scenario on_file_system xfs
