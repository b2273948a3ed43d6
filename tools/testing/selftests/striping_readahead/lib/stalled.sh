# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# An array whose disks can be made to stand still, and a crowd of its readers.

requires dmsetup

# Together, these files are much more than the disks are given at a time.
CROWD=8
CROWD_KB=$((CROWD * FILE_KB))

# new_valves COUNT: set $members to disks that stop while $valves are suspended.
# A suspended dm device fails readahead, but a loop device above it waits.
new_valves() {
	local member

	valves=() members=()
	new_disks "$1"
	bare=("${disks[@]}")
	for member in "${disks[@]}"; do
		new_dm "0 $((DISK_MB * 2048)) linear $member 0"
		valves+=("$dm")
		new_loop "$dm" --direct-io=on
		members+=("$loop")
	done
}

# new_valved_array LEVEL DISKS CHUNK_KB
new_valved_array() {
	new_valves "$2"
	new_md "$1" "$3" "${members[@]}"
	# Marking the array clean would keep every member busy with a write.
	[ "$1" = raid0 ] || echo 0 >"$(sysfs_dir "$md")/md/safe_mode_delay"
}

# set_delay INDEX MS: each read of that member takes so much longer.
set_delay() {
	dmsetup reload "${valves[$1]}" \
		--table "0 $((DISK_MB * 2048)) delay ${bare[$1]} 0 $2 ${bare[$1]} 0 0"
	dmsetup resume "${valves[$1]}"
}

# new_files COUNT: set $files.
new_files() {
	files=()
	while ((${#files[@]} < $1)); do
		new_file
		files+=("$file")
	done
}

# new_crowd_files DEVICE: a request for half of such a file makes one window of
# all of it, whatever the policy has learnt.
new_crowd_files() {
	set_read_ahead "$1" "$FILE_KB"
	new_fs ext4 "$1" -O ^has_journal
	new_files "$CROWD"
}

# set_expiry Y|N: on a slow machine, counting can take longer than a disk holds.
set_expiry() {
	set_for_now /sys/kernel/debug/striping_ra/mechanisms/expiry "$1"
}

drop_files() {
	local each

	for each in "${files[@]}"; do
		fileio drop "$each"
	done
}

stall() {
	crowd=()
	drop_files
	sync -f "$mnt"
	dmsetup suspend "${valves[@]}"
	defer disperse_crowd
	defer unstall
}

unstall() {
	dmsetup resume "${valves[@]}"
}

# A test that has failed half-way must not leave the file system busy.
disperse_crowd() {
	local pid

	for pid in "${crowd[@]}"; do
		eventually has_exited "$pid"
	done
}

# is_waiting PID [PROGRAM]
is_waiting() {
	grep -qsF "(${2:-fileio}) D " "/proc/$1/stat"
}

# join_crowd FILE [WRAPPER...]: in $cgroup if there is one. Return once the new
# reader is waiting.
join_crowd() {
	(
		trap - EXIT
		[ -z "${cgroup-}" ] || echo 0 >"$cgroup/cgroup.procs"
		exec "${@:2}" fileio read "$1" -v -b "${REQUEST_KB:-$((FILE_KB / 2))}"
	) &
	crowd+=($!)
	eventually is_waiting $!
}

# gather_crowd [WRAPPER...]
# shellcheck disable=SC2120
gather_crowd() {
	local each

	for each in "${files[@]}"; do
		join_crowd "$each" "$@"
	done
}

# join_directly DEVICE [BLOCK]
join_directly() {
	dd if="$1" of=/dev/null iflag=direct bs=4k skip="${2:-1000}" count=1 status=none &
	crowd+=($!)
	eventually is_waiting $! dd
}

# After "trace striping_ra": traced_kb EVENT [PATTERN]
traced_kb() {
	grep "striping_ra_$1: .*${2-}" "$tmp/trace" |
		awk -F 'sectors=' '{ sum += $2 } END { print sum / 2 }' || true
}

# finish_crowd DESCRIPTION
finish_crowd() {
	unstall
	await_crowd "$1"
}

# await_crowd DESCRIPTION
await_crowd() {
	local pid failed=0

	for pid in "${crowd[@]}"; do
		has_succeeded "$pid" || ((++failed))
	done
	expect "$1: the readers get the right data in the end" "$failed" = 0
}

# is_drained DEVICE...: nothing is held or counted as in flight.
is_drained() {
	local device

	for device; do
		stat_is "$device" held_kb = 0 && stat_is "$device" flight_kb = 0 || return
	done
}

# hold DESCRIPTION
hold() {
	stall
	gather_crowd
	expect "$1: bios are held" "$(stat_of "$md" held_kb)" -gt 0
}

# lets_go DESCRIPTION DEVICE: it comes to hold nothing, and not for having waited.
lets_go() {
	eventually stat_is "$2" held_kb = 0 || true
	expect "$1: what is held goes at once" \
		"$(stat_of "$2" held_kb) $(stat_of "$2" expired)" = "0 ${EXPIRED:-0}"
}

# With 512 KiB chunks, a bio of 1 MiB is then cut to the limit, and each part again.
split_twice() {
	write_to "$(sysfs_dir "$md")/queue/max_sectors_kb" 768
}

# md has come as far as sync_max lets it.
has_synced() {
	[[ $(<"$md_dir/sync_completed") == "$(<"$md_dir/sync_max") /"* ]]
}

# Print the reads that the members' drivers have.
reads_in_flight() {
	local member reads sum=0

	for member in "${members[@]}"; do
		read -r reads _ <"$(sysfs_dir "$member")/inflight"
		sum=$((sum + reads))
	done
	echo "$sum"
}

# Whoever submits more than a few requests to a stalled member then sleeps.
shorten_queues() {
	local member

	for member in "${members[@]}"; do
		set_for_now "$(sysfs_dir "$member")/queue/nr_requests" 4
	done
}
