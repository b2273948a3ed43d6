# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# An array whose disks stand still until its $valves are resumed.

FILE_KB=6144
# This much of each file is cached, and makes its reader a proven stream.
WARM_KB=2048
# Twice as many readers as the queue has room for.
CROWD=8

set_scheduler() {
	defer write_to "$(sysfs_dir "$1")/queue/scheduler" none
	write_to "$(sysfs_dir "$1")/queue/scheduler" "$2"
}

# new_stalled_array LEVEL CHUNK_KB READERS: with a file for each reader.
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
		[ -z "${SCHEDULER-}" ] || set_scheduler "$loop" "$SCHEDULER"
	done
	new_md "$1" "$2" "${members[@]}"
	# Marking the array clean would keep every member busy with a write.
	echo 0 >"$(sysfs_dir "$md")/md/safe_mode_delay"
	# shellcheck disable=SC2086
	new_fs ${FS:-ext4} "$md" ${MKFS_OPTIONS--O ^has_journal}
	while ((${#files[@]} < $3)); do
		new_file
		fileio drop "$file"
		((!WARM_KB)) || fileio read "$file" -a random -b 64 -l "$WARM_KB"
		files+=("$file")
	done
	sync -f "$mnt"
	dmsetup suspend "${valves[@]}"
	defer dmsetup resume "${valves[@]}"
}

cached_pages() {
	fileio cached "$1" | cut -d ' ' -f 1
}

# spawn_reader FILE [WRAPPER...]: as $!, and in $cgroup if there is one.
spawn_reader() {
	(
		trap - EXIT
		[ -z "${cgroup-}" ] || echo 0 >"$cgroup/cgroup.procs"
		exec "${@:2}" fileio read "$1" -v -b 64 -p "$WARM_KB" -o "$WARM_KB"
	) &
}

is_waiting() {
	[[ $(<"/proc/$1/stat") == *'(fileio) D '* ]]
}

# Start readers, and return once $victim waits in line for $file. Act at once:
# in two seconds, the line will give up on the array.
put_in_line() {
	local counters

	new_stalled_array raid5 16 "$CROWD"
	counters=$(sysfs_dir "$md")/queue/${PREFIX}stat
	crowd=()
	for file in "${files[@]}"; do
		spawn_reader "$file"
		victim=$!
		until is_waiting "$victim"; do
			[[ $(<"$counters") == *'waits 0'* ]] || return 0
		done
		crowd+=("$victim")
	done
	return 1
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
