#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Held bios meet the kernel's AHCI and virtio-scsi drivers, and a disk that is
# unplugged under them. This OVERWRITES the disks whose model is $MODEL, which a
# virtual machine has to provide: three on each driver, and slow to read.

UNTRACED=yes
# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source-path=SCRIPTDIR source=lib/stalled.sh
. "$TEST_DIR/lib/stalled.sh"

MODEL=striping-scratch

# find_disks DRIVER: set $members.
find_disks() {
	local dir host

	members=()
	for dir in /sys/block/sd*; do
		grep -qs "^$MODEL" "$dir/device/model" || continue
		[[ $(realpath "$dir") =~ /(host[0-9]+)/ ]] && host=${BASH_REMATCH[1]}
		[ "$(<"/sys/class/scsi_host/$host/proc_name")" != "$1" ] ||
			members+=("/dev/${dir##*/}")
	done
	((${#members[@]} == 3))
}

for driver in ahci virtio_scsi; do
	find_disks "$driver" || skip_all "needs three disks of the model $MODEL on $driver"
done
start

read_all() {
	local each

	crowd=()
	for each in "${files[@]}"; do
		fileio read "$each" -v -b $((FILE_KB / 2)) &
		crowd+=($!)
	done
}

# Set $victim to a disk that holds enough to outlast the unplugging.
find_backlog() {
	for victim in "${members[@]}"; do
		stat_is "$victim" held_kb -lt 2048 || return 0
	done
	return 1
}

# on_driver DRIVER LEVEL
on_driver() {
	local what="$2 on $1" member victim

	find_disks "$1"
	for member in "${members[@]}"; do
		echo 1 >"$(sysfs_dir "$member")/queue/rotational"
	done
	new_md "$2" 512 "${members[@]}"
	new_crowd_files "$md"
	drop_files
	read_all
	await_crowd "$what"
	expect "$what: the windows were paced" "$(stat_of "$md" paced_kb)" -ge "$CROWD_KB"

	drop_files
	# Windows then pile up, even if the CPU is slow.
	knob "$md" flight_kb 512
	read_all
	check "$what: a disk has bios held" eventually find_backlog
	echo 1 >"$(sysfs_dir "$victim")/device/delete"
	await_crowd "$what, unplugged"
	expect "$what: md has noticed" "$(<"$(sysfs_dir "$md")/md/degraded")" = 1
	check "$what: nothing is left" eventually is_drained "$md"
}

scenario on_driver ahci raid5
scenario on_driver virtio_scsi raid10
