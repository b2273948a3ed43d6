#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What the user asks for holds in every mode.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
start

check_hints() {
	local mode=$1

	knob "$md" mode "$mode"
	expect "$mode: POSIX_FADV_RANDOM reads only the request" \
		"$(window_ends "$file" -a random -l 32)" = "2 4 6 8"
	expect "$mode: MADV_RANDOM reads only the page" \
		"$(window_ends "$file" -m mmap -a random -b 4 -l 16)" = "1 2 3 4"
	expect "$mode: a lone small read gets no readahead" \
		"$(window_ends "$file" -o 1000 -l 8)" = 2
	expect "$mode: mmap read-around is not enlarged" \
		"$(window_ends "$file" -m mmap -b 4 -o 1000 -l 4)" -le 25

	set_read_ahead "$md" 0
	expect "$mode: read_ahead_kb 0 means no readahead" \
		"$(window_ends "$file" -l 32)" = "2 4 6 8"
	set_read_ahead "$md" 100
}

new_array raid0 3 256
new_fs ext4 "$md"
new_file
set_read_ahead "$md" 100
for mode in off "${MODES[@]}"; do
	check_hints "$mode"
done

knob "$md" mode basic
trace striping_ra cold_read "$file"
expect "basic: a read_ahead_kb below the strip wins" "$(largest_traced_window)" = 25

# The hint itself asks for 4 MiB.
knob "$md" mode extended
trace striping_ra cold_read "$file" -m mmap -a hugepage
expect "extended: MADV_HUGEPAGE does not ratchet the window up" \
	"$(largest_traced_window)" -le 1024
