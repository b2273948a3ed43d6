#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A region is read whole once its seeks have cost eight times as much, and only then.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source-path=SCRIPTDIR source=lib/stalled.sh
. "$TEST_DIR/lib/stalled.sh"
requires ionice
start

# Two disks have a seek size of 3 MiB, so that is one region.
FILE_KB=8192
# Eight times the region and a seek on each disk, in seeks, and then the next survey.
MISSES=64

# look_up COUNT [OPTION...]: set $count to the fills, with $WRAPPER if there is one.
look_up() {
	fileio drop "$file"
	# shellcheck disable=SC2086
	count_stat "$md" by_fill ${WRAPPER-} fileio read "$file" -v -b 4 -n "$@"
}

# A region's count outlasts its pages, so each of these has a new file.
# expect_fills DESCRIPTION FILLS COUNT [OPTION...]
expect_fills() {
	new_file
	look_up "${@:3}"
	expect "$1" "$count" = "$2"
	fileio drop "$file"
	truncate -s 0 "$file"
}

with_knob() {
	knob "$md" "$1" "$2"
	defer knob "$md" "$1" auto
	expect_fills "$1 $2 stops the fill" 0 $((2 * MISSES))
}

with_read_ahead() {
	set_for_now "$(sysfs_dir "$md")/queue/read_ahead_kb" "$1"
	expect_fills "read_ahead_kb $1 stops the fill" 0 $((2 * MISSES))
}

in_limit() {
	echo +io >/sys/fs/cgroup/cgroup.subtree_control
	new_cgroup "$2"
	[ -z "${3-}" ] || echo "$(number_of "$md") $3" >"$cgroup/io.max"
	WRAPPER=in_cgroup expect_fills "$1 stops the fill" 0 $((2 * MISSES))
}

with_hole() {
	new_file
	fallocate --punch-hole -o 8188KiB -l 4KiB "$file"
	look_up $((2 * MISSES)) -l 8188
	expect "a region with a hole is not filled" "$count" = 0
}

# A second extent costs a seek on each disk too.
in_two_pieces() {
	FILE_KB=9216 new_file
	fallocate --collapse-range -o 4MiB -l 1MiB "$file"
	fileio fill "$file" "$FILE_KB"
	look_up $((MISSES + 16))
	expect "a region in two pieces is filled after more seeks" "$count" = 1
	rm "$file"
}

dropped_meanwhile() {
	expect_fills "nor one whose pages are dropped meanwhile" 0 $((4 * MISSES)) -D 64
}

# Together they are three times the cgroup.
too_many_regions() {
	FILE_KB=49152 new_file
	new_cgroup 16
	WRAPPER=in_cgroup look_up $((2 * MISSES)) -s 6 -1
	expect "nor regions that would not all fit in memory" "$count" = 0
	rm "$file"
}

new_valved_array raid0 2 512
new_fs ext4 "$md" -O ^has_journal
expect_fills "disks that answer at once get no fill" 0 $((4 * MISSES))
set_delay 0 3
set_delay 1 3
# The kernel sees that from the next requests.
expect_fills "POSIX_FADV_RANDOM stops the fill" 0 $((2 * MISSES)) -a random
expect_fills "fewer seeks do not pay for it" 0 $((MISSES - 8))

new_file
trace striping_ra look_up "$MISSES"
expect "enough seeks do" "$count $(cached_kb_of "$file")" = "1 $FILE_KB"
check "the tracepoint gives the reason" grep -q "size=$((FILE_KB / 4)) .*reason=fill" "$tmp/trace"
expect "all but the reader's own pages are paced" "$(traced_kb hold)" = $((FILE_KB - 4 * MISSES))
check "the data is right" fileio read "$file" -v -b 1024
look_up "$MISSES"
expect "a fill that was dropped is not soon made again" "$count" = 0

WRAPPER='ionice -c 3' expect_fills "the idle class stops the fill" 0 $((2 * MISSES))
expect_fills "MADV_RANDOM stops it" 0 $((2 * MISSES)) -m mmap -a random
scenario with_knob mode off
scenario with_read_ahead 64
scenario in_limit io.max 256 rbps=100000000
scenario with_hole
scenario in_two_pieces
scenario dropped_meanwhile
scenario too_many_regions

knob "$md" factor 2
new_file
largest_window look_up 400
expect "a written factor bounds the region" "$window" = 1024
knob "$md" factor auto

set_read_ahead "$md" 128
FILE_KB=49152 new_file
look_up 600 -m mmap -l 8192
expect "faults in a mapping are served too" "$(cached_kb_of "$file")" -ge 8192
