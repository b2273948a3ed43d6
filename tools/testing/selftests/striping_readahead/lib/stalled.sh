# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# An array whose disks stand still until its $valves are resumed.

FILE_KB=2048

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

cached_pages() {
	fileio cached "$1" | cut -d ' ' -f 1
}

# spawn_reader FILE [WRAPPER...]: as $!, and in $cgroup if there is one.
spawn_reader() {
	(
		trap - EXIT
		[ -z "${cgroup-}" ] || echo 0 >"$cgroup/cgroup.procs"
		exec "${@:2}" fileio read "$1" -v -b 64
	) &
}

# Fill a new array's queue, and return once $victim waits in line for the first
# file. Act at once: in a second, the line will give up on the array.
put_in_line() {
	local counters deadline

	new_stalled_array raid5 16 6
	counters=$(sysfs_dir "$md")/queue/${PREFIX}stat
	for file in "${files[@]:1}"; do
		fileio poke "$file"
	done
	spawn_reader "${files[0]}"
	victim=$!
	deadline=$((SECONDS + 60))
	while [[ $(<"$counters") == *'waits 0'* ]]; do
		((SECONDS < deadline)) || return 1
	done
}
