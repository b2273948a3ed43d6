#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Each driver publishes its pending I/O, and the threshold acts on it. Reads are
# held pending at the far end of the members while the near end is read.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
requires dmsetup
start

MB=2048
THRESHOLD=8

# new_members COUNT: all but the first 16 MiB of each passes through a valve.
new_members() {
	local member

	members=() valves=()
	new_disks "$1"
	for member in "${disks[@]}"; do
		new_dm "0 $((48 * MB)) linear $member $((16 * MB))"
		valves+=("$dm")
		new_dm "0 $((16 * MB)) linear $member 0
			$((16 * MB)) $((48 * MB)) linear $dm 0"
		members+=("$dm")
	done
}

# turn_valves suspend|resume
turn_valves() {
	local valve

	for valve in "${valves[@]}"; do
		dmsetup "$1" "$valve"
	done
}

# Set $window to the largest one, once the average has had time to follow.
measure_window() {
	cold_read "$1" -b 32 -l "$FILE_KB"
	trace striping_ra cold_read "$1" -b 32 -l 2048
	window=$(largest_traced_window)
}

is_blocked() {
	[[ $(<"/proc/$1/stat") == *') D '* ]]
}

# check_load DESCRIPTION READ_DEVICE BUSY_DEVICE
check_load() {
	local what=$1 device=$2 load

	knob "$device" mode extended
	knob "$device" threshold "$THRESHOLD"
	measure_window "$device"
	expect "$what, idle: the large maximum" "$window" -ge 64

	turn_valves suspend
	defer turn_valves resume
	dd if="$3" of=/dev/null iflag=direct bs=32M skip=1 count=1 2>/dev/null &
	eventually is_blocked $!
	measure_window "$device"
	load=$(stat_of "$device" load)
	expect "$what, busy: stat shows the load" "${load%.*}" -gt "$THRESHOLD"
	expect_up_to "$what, busy: the small maximum" "$window" 32
	knob "$device" mode adaptive
	measure_window "$device"
	expect_up_to "$what, busy: adaptive obeys a written threshold" "$window" 32

	turn_valves resume
	wait
	knob "$device" mode extended
	measure_window "$device"
	expect "$what, idle again: the large maximum" "$window" -ge 64
}

# md_level LEVEL MEMBERS
md_level() {
	new_members "$2"
	new_md "$1" 64 "${members[@]}"
	echo 0 >"$(sysfs_dir "$md")/queue/iostats"
	check_load "$1 without iostats" "$md" "$md"
}

dm_stripe() {
	new_members 2
	new_dm "0 $((96 * MB)) striped 2 128 ${members[*]/%/ 0}"
	check_load dm-stripe "$dm" "$dm"
}

dm_raid() {
	new_members 3
	new_dm "0 $((96 * MB)) raid raid5_ls 2 128 nosync 3 ${members[*]/#/- }"
	check_load dm-raid "$dm" "$dm"
}

two_volumes() {
	local near

	new_members 2
	new_md raid0 64 "${members[@]}"
	new_dm "0 $((16 * MB)) linear $md 0"
	near=$dm
	new_dm "0 $((64 * MB)) linear $md $((16 * MB))"
	check_load "a volume beside another" "$near" "$dm"
}

hidden_array() {
	new_members 2
	new_md raid0 64 "${members[@]}"
	new_loop "$md" --direct-io=on
	knob "$loop" strip_kb 64
	knob "$loop" disks 2
	echo 512 >"$(sysfs_dir "$loop")/queue/max_sectors_kb"
	check_load "a hidden array" "$loop" "$loop"
}

scenario md_level raid0 2
scenario md_level raid5 3
scenario md_level raid10 4
scenario dm_stripe
scenario dm_raid
scenario two_volumes
scenario hidden_array
