#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A crowd of readers on an array whose disks have stopped. The adaptive mode
# does not lock all of their memory, and strands nobody in its line.

UNTRACED=yes
# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source-path=SCRIPTDIR source=lib/stalled.sh
. "$TEST_DIR/lib/stalled.sh"
requires dmsetup ionice
grep -qsw memory /sys/fs/cgroup/cgroup.controllers || skip_all "needs the memory cgroup"
start

LIMIT_MB=32

is_waiting() {
	[[ $(<"/proc/$1/stat") == *'(fileio) D '* ]]
}

# join_crowd FILE [WRAPPER...]: return once the new reader is waiting.
join_crowd() {
	spawn_reader "$@"
	crowd+=($!)
	eventually is_waiting $!
}

cached_kb() {
	local file

	for file in "${files[@]}"; do
		cached_pages "$file"
	done | awk '{ pages += $1 } END { print pages * 4 }'
}

# finish_crowd DESCRIPTION
finish_crowd() {
	local pid failed=0

	dmsetup resume "${valves[@]}"
	for pid in "${crowd[@]}"; do
		wait "$pid" || ((++failed))
	done
	expect "$1: the readers get the right data in the end" "$failed" = 0
}

# Parity after every two small chunks makes for a queue of about two files.
line() {
	crowd=()
	new_stalled_array raid5 16 4
	for file in "${files[@]}"; do
		join_crowd "$file"
	done
	expect "a full queue makes readers wait in line" "$(stat_of "$md" waits)" -gt 0
	check "the line gives up on an array that is stuck" eventually has_windows 4
	finish_crowd line
}

# has_counted KEY NUMBER
has_counted() {
	(($(stat_of "$md" "$1") >= $2))
}

has_windows() {
	has_counted windows $((set_up_windows + $1))
}

# expect_no_line DESCRIPTION
expect_no_line() {
	check "$1 readers all get their windows" eventually has_windows ${#files[@]}
	expect "$1 readers do not wait in line" "$(stat_of "$md" waits)" = 0
}

real_time() {
	crowd=()
	new_stalled_array raid5 16 6
	for file in "${files[@]}"; do
		join_crowd "$file" ionice -c 1
	done
	expect_no_line real-time
	finish_crowd real-time
}

nowait() {
	new_stalled_array raid5 16 6
	for file in "${files[@]}"; do
		fileio poke "$file"
	done
	expect_no_line RWF_NOWAIT
}

killed() {
	put_in_line
	disown "$victim"
	kill -KILL "$victim"
	check "a reader in line can be killed" eventually has_exited "$victim"
	expect "and then reads no window" "$(cached_pages "${files[0]}")" -le 1
}

# Completions wake the line, while new readers join it.
stop_and_go() {
	local stops waits

	new_stalled_array raid5 16 6
	start_readers "${files[@]}"
	defer dmsetup resume "${valves[@]}"
	for ((stops = 0; stops < 3; stops++)); do
		waits=$(stat_of "$md" waits)
		dmsetup resume "${valves[@]}"
		eventually has_counted windows $(($(stat_of "$md" windows) + ${#files[@]}))
		dmsetup suspend "${valves[@]}"
		eventually has_counted waits $((waits + 1))
	done
	dmsetup resume "${valves[@]}"
	stop_readers "stop and go"
}

small_cgroup() {
	crowd=()
	new_stalled_array raid0 256 24
	new_cgroup "$LIMIT_MB"
	for file in "${files[@]}"; do
		join_crowd "$file"
	done
	expect "first windows lock at most half of a cgroup" \
		"$(cached_kb)" -le $((LIMIT_MB * 1024 / 2))
	finish_crowd cgroup
}

# While the disks stand still, md sees one copy as busy and the other as idle.
mirrors() {
	local member before=() index used=0

	MEMBERS=4 new_stalled_array raid10 64 1
	for member in "${disks[@]}"; do
		before+=("$(kb_read_by "$member")")
	done
	fileio poke "$file"
	dmsetup resume "${valves[@]}"
	fileio read "$file" -v
	for index in "${!disks[@]}"; do
		(($(kb_read_by "${disks[index]}") == before[index])) || ((++used))
	done
	expect "raid10 reads a window from one copy" "$used" = 2
}

scenario line
scenario killed
scenario real_time
scenario nowait
scenario stop_and_go
scenario small_cgroup
scenario mirrors
