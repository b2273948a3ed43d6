#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A crowd of readers on an array whose disks have stopped. The adaptive mode
# does not lock all of their memory, and strands nobody in its line.

UNTRACED=yes
# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
requires dmsetup ionice
grep -qsw memory /sys/fs/cgroup/cgroup.controllers || skip_all "needs the memory cgroup"
start

FILE_KB=2048
LIMIT_MB=32

# new_stalled_array LEVEL CHUNK_KB READERS: with a cold file for each reader.
new_stalled_array() {
	local member members=()

	valves=() files=()
	new_disks "${MEMBERS:-3}"
	for member in "${disks[@]}"; do
		new_dm "0 $((DISK_MB * 2048)) linear $member 0"
		valves+=("$dm")
		members+=("$dm")
		# A suspended dm device fails readahead, and only raid5 retries that.
		[ "$1" != raid5 ] || continue
		new_loop "$dm" --direct-io=on
		members[-1]=$loop
	done
	new_md "$1" "$2" "${members[@]}"
	# Marking the array clean would keep every member busy with a write.
	echo 0 >"$(sysfs_dir "$md")/md/safe_mode_delay"
	new_fs ext4 "$md" -O ^has_journal
	while ((${#files[@]} < $3)); do
		new_file
		fileio drop "$file"
		files+=("$file")
	done
	sync -f "$mnt"
	# Setting up has read the raw device.
	set_up_windows=$(stat_of "$md" windows)
	dmsetup suspend "${valves[@]}"
	defer dmsetup resume "${valves[@]}"
}

is_waiting() {
	[[ $(<"/proc/$1/stat") == *'(fileio) D '* ]]
}

# join_crowd FILE [WRAPPER...]: return once the new reader is waiting.
join_crowd() {
	(
		trap - EXIT
		[ -z "${cgroup-}" ] || echo 0 >"$cgroup/cgroup.procs"
		exec "${@:2}" fileio read "$1" -v -b 64
	) &
	crowd+=($!)
	eventually is_waiting $!
}

cached_kb() {
	local file

	for file in "${files[@]}"; do
		fileio cached "$file"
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
	local counters victim deadline

	new_stalled_array raid5 16 6
	counters=$(sysfs_dir "$md")/queue/${PREFIX}stat
	for file in "${files[@]:1}"; do
		fileio poke "$file"
	done
	fileio read "${files[0]}" -b 64 &
	victim=$!
	disown "$victim"
	# No fork here: in a second, the line would give up on the array.
	deadline=$((SECONDS + 60))
	while ((SECONDS < deadline)); do
		[[ $(<"$counters") == *'waits 0'* ]] || break
	done
	kill -KILL "$victim"
	check "a reader in line can be killed" eventually has_exited "$victim"
	expect "and then reads no window" "$(fileio cached "${files[0]}" | cut -d ' ' -f 1)" -le 1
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
