#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The knobs: defaults, ranges, "auto", and who may write.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
requires setpriv
start

all_knobs() {
	local name

	for name in "${KNOBS[@]}"; do
		echo -n "$(knob "$md" "$name") "
	done
}

# accepts KNOB VALUE...
accepts() {
	local value

	for value in "${@:2}"; do
		knob "$md" "$1" "$value" && [ "$(knob "$md" "$1")" = "$value" ] || return
	done
	knob "$md" "$1" auto && [ "$(all_knobs)" = "$defaults" ]
}

# rejects KNOB VALUE...
rejects() {
	local value

	for value in "${@:2}" -1 '' ' ' 1x 1.5 '1 2' 18446744073709551620; do
		[[ $(LC_ALL=C knob "$md" "$1" "$value" 2>&1) == *'Invalid argument' ]] || return
	done
	[ "$(all_knobs)" = "$defaults" ]
}

nobody_can_write() {
	! setpriv --reuid=65534 --regid=65534 --clear-groups \
		sh -c "echo auto >$queue/$PREFIX$1" 2>/dev/null
}

new_array raid0 3 128
queue=$(sysfs_dir "$md")/queue
defaults=$(all_knobs)

expect "a new array needs no set-up" "$(geometry_of "$md")" = "active 128 3"
expect "the mode is in brackets" "$(knob "$md" mode)" = "off basic extended [adaptive]"
expect "kb is one strip" "$(knob "$md" kb)" = 128
expect "offset_kb is 0" "$(knob "$md" offset_kb)" = 0
knob "$md" mode extended
expect "extended: factor is twice the data disks" "$(knob "$md" factor)" = 6
knob "$md" mode off
expect "off: stat says so" "$(stat_of "$md" state)" = off
knob "$md" mode auto

check "strip_kb accepts its range, and auto" accepts strip_kb 0 4 96 262144
check "threshold accepts its range, and auto" accepts threshold 0 65535
check "factor accepts its range, and auto" accepts factor 1 4096
check "kb accepts its range, and auto" accepts kb 4 262144
check "disks accepts its range, and auto" accepts disks 1 4096
check "offset_kb accepts its range, and auto" accepts offset_kb 0 20 262144
check "flight_kb accepts its range, and auto" accepts flight_kb 0 1 262144
check "flight_kb rejects the rest" rejects flight_kb 262145 4294967300
check "strip_kb rejects the rest" rejects strip_kb 1 6 262148 4294967360
check "threshold rejects the rest" rejects threshold 65536 4294967297
check "factor rejects the rest" rejects factor 0 4097 4294967297
check "kb rejects the rest" rejects kb 0 3 262148 4294967360
check "disks rejects the rest" rejects disks 0 4097 4294967297
check "offset_kb rejects the rest" rejects offset_kb 262145 4294967300
check "mode rejects other words" rejects mode on bas basics '[off]' 'off basic' 1

# reads_back KNOB WRITTEN SHOWN...
reads_back() {
	local name=$1

	while shift && (($#)); do
		knob "$md" "$name" "$1" && [ "$(knob "$md" "$name")" = "$2" ] || return
		shift
	done
	knob "$md" "$name" AUTO && [ "$(all_knobs)" = "$defaults" ]
}

for name in strip_kb kb offset_kb flight_kb; do
	check "$name takes units" reads_back "$name" 512K 512 4M 4096 64k 64 2MiB 2048 8kB 8
	check "$name rejects other units, and too much" rejects "$name" 1G 257M 4194305M K 4KK '4 K'
done
for name in threshold factor disks; do
	check "$name takes no unit" rejects "$name" 1K 1M
done
check "mode takes any letter case" reads_back mode \
	OFF '[off] basic extended adaptive' Basic 'off [basic] extended adaptive'

printf 7 >"$queue/${PREFIX}factor"
printf basic >"$queue/${PREFIX}mode"
expect "no newline is needed" "$(knob "$md" factor) $(mode_of "$md")" = "7 basic"
echo 9 | tee "$queue/${PREFIX}factor" >/dev/null
expect "tee works" "$(knob "$md" factor)" = 9

for name in "${KNOBS[@]}"; do
	check "only root writes $name" nobody_can_write "$name"
done
expect "stat is read-only" "$(stat -c %a "$queue/${PREFIX}stat")" = 444

knob "$md" kb 64
written=$(all_knobs)
echo 0 >"$queue/iostats"
expect "written values survive a change of queue limits" "$(all_knobs)" = "$written"

ROTATIONAL=0 new_array raid0 2 64
expect "a solid-state array is off" "$(mode_of "$md") $(geometry_of "$md")" = "off off 64 2"
knob "$md" strip_kb 64
expect "writing strip_kb turns it on" "$(stat_of "$md" state)" = active
knob "$md" mode off
knob "$md" strip_kb 128
expect "but not once the mode was written" "$(stat_of "$md" state)" = off

new_disk
expect "a plain disk has no strip" "$(geometry_of "$disk")" = "no-strip 0 1"
