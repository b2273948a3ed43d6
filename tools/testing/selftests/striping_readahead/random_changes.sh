#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Verified streams go on while their array is checked, rebuilt and reshaped, its
# members are slowed, failed and replaced, and schedulers, limits and modes change.
# The feature's files are never read meanwhile, which could hide a hang.
#
# The first round is a raid5. More follow for $CHANGES_SECONDS, and $CHANGES_SEED
# fixes the choices.

UNTRACED=yes
# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source-path=SCRIPTDIR source=lib/stalled.sh
. "$TEST_DIR/lib/stalled.sh"
grep -qsw io /sys/fs/cgroup/cgroup.controllers || skip_all "needs the io cgroup"
start

RANDOM=${CHANGES_SEED:-1}
CROWD=5
ARRAYS=('raid5 3 32' 'raid10 4 32' 'raid6 4 32' 'raid1 2 64')

# pick NAME CHOICE...: set it to one of them.
pick() {
	printf -v "$1" %s "${@:RANDOM % ($# - 1) + 2:1}"
}

tell_md() {
	quietly eventually write_to "$md_dir/$1" "$2"
}

# under_streams DESCRIPTION COMMAND...: it begins while windows are held and in flight.
under_streams() {
	local file request

	stall
	for file in "${files[@]}"; do
		pick request 64 $((FILE_KB / 2)) $((FILE_KB / 2))
		REQUEST_KB=${WHOLE_KB:-$request} join_crowd "$file"
	done
	"${@:2}" &
	crowd+=($!)
	sleep 0.2
	finish_crowd "$level, $1"
}

change() {
	scenario under_streams "$@"
}

is_idle() {
	[ "$(<"$md_dir/sync_action")" = idle ]
}

# run_sync DESCRIPTION COMMAND...: start what it starts, and end that, under streams.
run_sync() {
	tell_md sync_max $((2 * $(<"$md_dir/component_size") - 1024))
	change "$1 starts" "${@:2}"
	eventually has_synced
	WHOLE_KB=$((FILE_KB / 2)) change "$1 ends" tell_md sync_max max
	eventually is_idle
}

do_check() {
	run_sync "a check" tell_md sync_action check
}

remove_member() {
	quietly eventually mdadm "$md" --remove "$1"
	quietly eventually mdadm --zero-superblock "$1"
}

do_replace() {
	local member=${members[RANDOM % count]}

	change "a member fails" quietly mdadm "$md" --fail "$member"
	change "it is removed" remove_member "$member"
	run_sync "a rebuild" quietly mdadm "$md" --add "$member"
}

do_reshape() {
	[[ $level = raid[56] ]] || return 0
	change "a member is added" quietly mdadm "$md" --add "${members[count]}"
	tell_md raid_disks $((++count))
	run_sync "a reshape" tell_md sync_action reshape
}

do_slow() {
	local index=$((RANDOM % count))

	set_delay "$index" 50
	change "a member is slow" true
	set_delay "$index" 0
}

do_scheduler() {
	local name

	pick name bfq mq-deadline
	for name in "$name" none; do
		change "the scheduler becomes $name" \
			write_to "$(sysfs_dir "${members[0]}")/queue/scheduler" "$name"
	done
}

do_limits() {
	local device limit

	pick device "$md" "${members[0]}"
	pick limit rbps=50000000 riops=500
	change "io.max becomes $limit" write_to "$cgroup/io.max" "$(number_of "$device") $limit"
	change "io.max is lifted" \
		write_to "$cgroup/io.max" "$(number_of "$device") rbps=max riops=max"
	change "memory.high is lowered" write_to "$cgroup/memory.high" 64M
	write_to "$cgroup/memory.high" max
}

do_modes() {
	local mode

	pick mode off basic extended
	change "the mode becomes $mode" knob "$md" mode "$mode"
	change "and adaptive again" knob "$md" mode auto
}

# round LEVEL DISKS DISK_MB
round() {
	local level=$1 count=$2 DISK_MB=$3 cgroup index
	local steps=(check replace reshape slow scheduler limits modes)

	new_valves $((count + 1))
	new_md "$level" 512 "${members[@]:0:count}"
	md_dir=$(sysfs_dir "$md")/md
	tell_md safe_mode_delay 0
	tell_md sync_speed_min 1000000
	[[ $level != raid[56] ]] || tell_md stripe_cache_size 1024
	new_crowd_files "$md"
	[[ $level != raid[56] ]] || split_twice
	new_cgroup 256
	while ((${#steps[@]})); do
		index=$((RANDOM % ${#steps[@]}))
		"do_${steps[index]}"
		steps=("${steps[@]:0:index}" "${steps[@]:index + 1}")
	done
	check "$level: nothing is left" eventually is_drained "$md"
}

echo +io >/sys/fs/cgroup/cgroup.subtree_control
for ((rounds = 0; !rounds || SECONDS < ${CHANGES_SECONDS:-0}; rounds++)); do
	# shellcheck disable=SC2086
	scenario round ${ARRAYS[rounds % ${#ARRAYS[@]}]}
done
