#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A bio that the pacer holds is never lost or stuck, whatever befalls its disk.

UNTRACED=yes
# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source-path=SCRIPTDIR source=lib/stalled.sh
. "$TEST_DIR/lib/stalled.sh"
FAILSLAB=/sys/kernel/debug/failslab
[ -d "$FAILSLAB" ] || skip_all "needs CONFIG_FAILSLAB, and debugfs mounted"
start
set_expiry N

# release DESCRIPTION
release() {
	finish_crowd "$1"
	check "$1: nothing is left" eventually is_drained "$md"
}

# blocked PATTERN COMMAND...: start it as $blocked, and return once it sleeps in
# a kernel function that matches.
blocked() {
	"${@:2}" &
	blocked=$!
	eventually grep -Eq "$1" "/proc/$blocked/wchan"
}

# The files of a queue that is being frozen cannot be read.
has_let_go() {
	stat_is "$md" held_kb = "$(stat_of "${members[1]}" held_kb)"
}

# A change of scheduler freezes the queue.
queue_freeze() {
	local scheduler

	scheduler=$(sysfs_dir "${members[0]}")/queue/scheduler
	defer write_to "$scheduler" none
	hold "a change to $1"
	blocked freeze write_to "$scheduler" "$1"
	check "a change to $1: what is held goes" eventually has_let_go
	expect "a change to $1: and not for having waited" "$(stat_of "$md" expired)" = "$EXPIRED"
	release "a change to $1"
	check "a change to $1 ends" has_succeeded "$blocked"
}

dm_suspend() {
	defer dmsetup resume "$volume"
	hold "a dm suspend"
	blocked 'dm_(wait|suspend)' dmsetup suspend --nolockfs "$volume"
	unstall
	check "a dm suspend ends" has_succeeded "$blocked"
	check "a suspended volume has nothing held below it" is_drained "${members[@]}"
	dmsetup resume "$volume"
	release "a dm suspend"
}

turned_off() {
	hold "turning the mode off"
	knob "$md" mode off
	defer knob "$md" mode auto
	release "turning the mode off"
}

# Only allocations that may not sleep fail, and the pacer's own are all such.
failed_allocations() {
	local faults=1000000

	set_for_now "$FAILSLAB/verbose" 0
	set_for_now "$FAILSLAB/ignore-gfp-wait" Y
	set_for_now "$FAILSLAB/times" "$faults"
	set_for_now "$FAILSLAB/interval" "$1"
	stall
	set_for_now "$FAILSLAB/probability" 100
	gather_crowd
	release "one allocation in $1 fails"
	expect "one in $1: allocations did fail" "$(<"$FAILSLAB/times")" -lt "$faults"
}

on_volume() {
	new_valved_array raid0 2 512
	new_dm "0 $((96 * 2048)) linear $md 0"
	volume=$dm
	new_crowd_files "$volume"
	# A disk keeps its counters when it is detached.
	EXPIRED=$(stat_of "$md" expired)
	scenario queue_freeze mq-deadline
	scenario queue_freeze bfq
	scenario dm_suspend
	scenario turned_off
	scenario failed_allocations 2
	scenario failed_allocations 7
}

failing_member() {
	local what="a failing member of $1"

	hold "$what"
	dmsetup reload "${valves[0]}" --table "0 $((DISK_MB * 2048)) error"
	release "$what"
	expect "$what: md has noticed" "$(<"$(sysfs_dir "$md")/md/degraded")" = 1
}

# The readers are killed, so only their windows keep the array busy.
stopped_array() {
	local what="stopping a degraded $1"

	hold "$what"
	disown "${crowd[@]}"
	kill -KILL "${crowd[@]}"
	for pid in "${crowd[@]}"; do
		eventually has_exited "$pid"
	done
	umount "$mnt" &
	blocked=$!
	eventually is_waiting "$blocked" umount
	unstall
	check "$what: the unmount ends" has_succeeded "$blocked"
	check "$what: the array stops" quietly stop_array "$md"
	check "$what: nothing is left" is_drained "${members[@]}"
	quietly mdadm --assemble --run "$md" "${members[@]:1}"
	mount "$md" "$mnt"
	check "$what: it can be read again" fileio read "$file" -v -b 64
}

# redundant LEVEL DISKS CHUNK_KB
redundant() {
	new_valved_array "$@"
	new_crowd_files "$md"
	scenario failing_member "$1"
	scenario stopped_array "$1"
}

# Each disk is reached by two paths, and one is taken out with requests on it.
failing_path() {
	local index mapped=()

	new_valves 2
	for index in 0 1; do
		new_loop "${valves[index]}" --direct-io=on
		new_multipath "${members[index]}" "$loop"
		mapped+=("$dm")
	done
	new_md raid0 512 "${mapped[@]}"
	new_crowd_files "$md"
	hold "a failing path"
	dmsetup message "${mapped[0]}" 0 fail_path "$(number_of "${members[0]}")"
	release "a failing path"
}

scenario on_volume
scenario failing_path
scenario redundant raid5 3 512
scenario redundant raid10 3 512
