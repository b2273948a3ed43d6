#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A crowd of readers on an array whose disks have stopped. The adaptive mode
# does not lock all of their memory, and strands nobody in its line.

UNTRACED=yes
# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source-path=SCRIPTDIR source=lib/stalled.sh
. "$TEST_DIR/lib/stalled.sh"
requires dmsetup ionice mkfs.xfs
requires_fs xfs
grep -qsw memory /sys/fs/cgroup/cgroup.controllers || skip_all "needs the memory cgroup"
start

LIMIT_MB=32

# join_crowd FILE [WRAPPER...]: return once the new reader is waiting.
join_crowd() {
	spawn_reader "$@"
	crowd+=($!)
	eventually is_waiting $!
}

cached_kb() {
	local each

	for each in "${files[@]}"; do
		cached_pages "$each"
	done | awk '{ pages += $1 } END { print pages * 4 }'
}

line() {
	put_in_line
	expect "a reader in line holds no pages" "$(cached_pages "$file")" = $((WARM_KB / 4))
	check "the line gives up on an array that is stuck" eventually is_waiting "$victim"
	crowd+=("$victim")
	finish_crowd line
}

# has_counted KEY NUMBER
has_counted() {
	(($(stat_of "$md" "$1") >= $2))
}

# no_line DESCRIPTION [WRAPPER...]
no_line() {
	crowd=()
	for file in "${files[@]}"; do
		join_crowd "$file" "${@:2}"
	done
	expect "$1 readers do not wait in line" "$(stat_of "$md" waits)" = 0
	finish_crowd "$1"
}

in_class() {
	new_stalled_array raid5 16 "$CROWD"
	no_line "$1" ionice -c "$2"
}

# The scheduler, and not the line, decides between readers of unlike priority.
under_bfq() {
	local level=0 windows

	SCHEDULER=bfq new_stalled_array raid0 16 "$CROWD"
	crowd=()
	for file in "${files[@]}"; do
		join_crowd "$file" ionice -c 2 -n $((level++ % 2))
		# The first has no rival yet.
		((level > 1)) || windows=$(stat_of "$md" windows)
	done
	expect "BFQ readers do not wait in line" "$(stat_of "$md" waits)" = 0
	expect "and are left to stock" "$(stat_of "$md" windows)" = "$windows"
	finish_crowd BFQ
}

nowait() {
	new_stalled_array raid5 16 "$CROWD"
	for file in "${files[@]}"; do
		fileio read "$file" -m nowait -b 64 -l 64 -p "$WARM_KB" -o "$WARM_KB"
	done
	expect "RWF_NOWAIT readers get their windows" "$(stat_of "$md" by_history)" -gt 0
	expect "and do not wait in line" "$(stat_of "$md" waits)" = 0
}

killed() {
	put_in_line
	disown "$victim"
	kill -KILL "$victim"
	check "a reader in line can be killed" eventually has_exited "$victim"
	expect "and then reads no more than the usual window" \
		$(($(cached_pages "$file") * 4 - WARM_KB)) -le "$(read_ahead_kb_of "$md")"
	finish_crowd killed
}

overtaken() {
	put_in_line
	fileio read "$file" -m nowait -a random -b 64 -l 64 -o "$WARM_KB"
	eventually is_waiting "$victim"
	expect "a reader whose page has come leaves the line without a window" \
		$(($(cached_pages "$file") * 4 - WARM_KB)) = 64
	crowd+=("$victim")
	finish_crowd overtaken
}

append() {
	head -c 4096 /dev/zero >>"$1"
}

appender() {
	crowd=()
	DISK_MB=128 FS=xfs MKFS_OPTIONS='' new_stalled_array raid0 64 1
	join_crowd "$file"
	append "$file" &
	check "on XFS, a waiting reader does not keep an append out" eventually has_exited $!
	finish_crowd appender
}

# at_marker DESCRIPTION FACTOR WINDOWS: a reader reaches the marker of a window
# that is in flight beside those of others. The queue has room for its next one.
at_marker() {
	local window windows

	# A larger window might be cut short on a slow machine.
	set_switch seek_kb 16
	new_stalled_array raid5 16 4
	knob "$md" factor "$2"
	for file in "${files[@]}"; do
		exec 3<"$file"
		fileio read - -m nowait -b 64 -l 64 -p "$WARM_KB" -o "$WARM_KB" <&3
	done
	window=$(($(cached_pages "$file") * 4 - WARM_KB))
	windows=$(stat_of "$md" windows)
	fileio read - -v -b 64 -l 64 -o $((WARM_KB + window / 2)) <&3 &
	crowd=($!)
	exec 3<&-
	eventually is_waiting $!
	expect "$1" $(($(stat_of "$md" windows) - windows)) = "$3"
	finish_crowd "factor $2"
}

# Completions wake the line, while new readers join it.
stop_and_go() {
	local stops waits

	new_stalled_array raid5 16 $((CROWD + 2))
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
	local WARM_KB=0 FILE_KB=2048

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

	set_switch seek_kb 4096
	MEMBERS=4 WARM_KB=0 FILE_KB=2048 new_stalled_array raid10 64 1
	for member in "${disks[@]}"; do
		before+=("$(kb_read_by "$member")")
	done
	fileio read "$file" -m nowait -p 2048 -l 8
	dmsetup resume "${valves[@]}"
	fileio read "$file" -v
	for index in "${!disks[@]}"; do
		(($(kb_read_by "${disks[index]}") == before[index])) || ((++used))
	done
	expect "raid10 reads a window from one copy" "$used" = 2
}

scenario line
scenario killed
scenario overtaken
scenario in_class realtime 1
scenario in_class idle 3
scenario under_bfq
scenario appender
scenario nowait
scenario at_marker "among others, a stream has one window in flight" auto 0
scenario at_marker "with a written factor it has two" 4096 1
scenario stop_and_go
scenario small_cgroup
scenario mirrors
