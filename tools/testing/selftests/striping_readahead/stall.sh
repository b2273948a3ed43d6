#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Readers of an array whose disks have stopped do not lock all of their memory,
# keep no writer out, and can be killed.

UNTRACED=yes
# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source-path=SCRIPTDIR source=lib/stalled.sh
. "$TEST_DIR/lib/stalled.sh"
requires mkfs.xfs
requires_fs xfs
grep -qsw memory /sys/fs/cgroup/cgroup.controllers || skip_all "needs the memory cgroup"
start

LIMIT_MB=32
HUGE_KB=131072

append() {
	head -c 4096 /dev/zero >>"$1"
}

# The stream begins before the disks stop, and then runs out of data.
appender() {
	DISK_MB=128 new_valved_array raid0 3 64
	new_fs xfs "$md"
	new_file
	fileio drop "$file"
	exec 3<"$file"
	fileio read - -b 64 -l 256 <&3
	files=()
	stall
	fileio read - -v -b 64 -o 256 -l $((FILE_KB - 256)) <&3 &
	crowd=($!)
	exec 3<&-
	eventually is_waiting $!
	append "$file" &
	check "on XFS, a waiting reader does not keep an append out" eventually has_exited $!
	finish_crowd appender
}

small_cgroup() {
	local cgroup kb=0

	new_valved_array raid0 3 256
	new_fs ext4 "$md" -O ^has_journal
	FILE_KB=2048 new_files 24
	new_cgroup "$LIMIT_MB"
	stall
	REQUEST_KB=64 gather_crowd
	for file in "${files[@]}"; do
		kb=$((kb + $(cached_kb_of "$file")))
	done
	expect_up_to "first windows lock at most half of a cgroup" "$kb" $((LIMIT_MB * 1024 / 2))
	finish_crowd cgroup
}

# The reader is killed while it sleeps for a request. A paced one never would.
huge_window() {
	local kb victim

	DISK_MB=128 ROTATIONAL=0 new_valved_array raid0 2 64
	set_read_ahead "$md" "$HUGE_KB"
	knob "$md" mode "$1"
	knob "$md" strip_kb "$HUGE_KB"
	knob "$md" factor 4096
	shorten_queues
	kb=$(kb_read_by "${members[@]}")
	dmsetup suspend "${valves[@]}"
	defer unstall
	fileio read "$md" -m mmap -a sequential -l 8 &
	victim=$!
	eventually is_waiting "$victim"
	disown "$victim"
	kill -KILL "$victim"
	unstall
	check "$1: the reader of a huge window can be killed" eventually has_exited "$victim"
	fileio drop "$md"
	expect_up_to "$1: little of that window is read" \
		$(($(kb_read_by "${members[@]}") - kb)) $((HUGE_KB / 4))
}

scenario appender
scenario small_cgroup
scenario huge_window adaptive
scenario huge_window extended
