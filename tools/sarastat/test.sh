#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Usage: test.sh SARASTAT_BINARY
#
# Check sarastat against a real array. It makes md0, so it is for the guest:
#	scripts/boot --share DIR -- tools/sarastat/test.sh /share/sarastat

set -eu
sarastat=$1
KNOB=/sys/block/md0/queue/striping_aware_read_ahead
failures=0

verdict() {
	if [ "$1" = 0 ]; then
		echo "ok - $2"
	else
		echo "not ok - $2"
		echo "$output"
		failures=$((failures + 1))
	fi
}

# expect STATUS PATTERN ARG...
expect() {
	local status=0 wrong=0

	output=$("$sarastat" "${@:3}" 2>&1) || status=$?
	[[ $status == "$1" && $output =~ $2 ]] || wrong=1
	verdict $wrong "sarastat ${*:3}: $2"
}

# expect_json FILTER: of the array of all reports in $output.
expect_json() {
	local wrong=0

	jq -se "$1" <<<"$output" >/dev/null || wrong=1
	verdict $wrong "$1"
}

counter() {
	awk -v key="$1" '$1 == key { print $2 }' ${KNOB}_stat
}

read_array() {
	dd if=/dev/md0 of=/dev/null bs=16k skip="$1" count=256 2>/dev/null
}

expect 0 'Usage: sarastat' --help
expect 2 'try .sarastat --help' --bogus
expect 2 'interval must be' 0
expect 2 'count must be' 1 0
expect 2 'only a count' 1 md0
expect 2 'needs an interval' -y
expect 1 'No such file' md9
expect 1 'not on a single block device' /proc
expect 1 'no striped device'

for i in 0 1 2; do
	truncate -s 32M /tmp/disk$i
	losetup /dev/loop$i /tmp/disk$i
done
mdadm --create /dev/md0 --quiet --run --level=0 --chunk=64 --raid-devices=3 /dev/loop[0-2]
echo 2048,32768 | sfdisk --quiet /dev/md0
mkfs.ext4 -q /dev/md0p1
mount -t ext4 /dev/md0p1 /mnt

echo off >${KNOB}_mode
expect 0 'md0: .*mode off, off \(idle: the mode is off\)'
echo basic >${KNOB}_mode
for name in md0 /dev/md0 md0p1 /dev/md0p1 /mnt/lost+found; do
	expect 0 '^md0: strip 64 KiB, disks 3, offset 0 KiB, mode basic, active' $name
done
echo basic >/sys/block/loop0/queue/striping_aware_read_ahead_mode
expect 0 '^loop0: mode basic, no-strip \(idle: ' loop0
umount /mnt

for i in 3 4 5; do
	truncate -s 128M /tmp/disk$i
	losetup /dev/loop$i /tmp/disk$i
	echo 1 >/sys/block/loop$i/queue/rotational
done
mdadm --create /dev/md1 --quiet --run --level=1 --assume-clean --raid-devices=2 /dev/loop[34]
mkfs.btrfs -q /dev/md1 >/dev/null
mount -t btrfs /dev/md1 /mnt
echo 700 >/sys/kernel/debug/striping_ra/seek_kb
sleep 0.1
expect 0 '^md1: mode adaptive, active \(strips: no-strip\).* seek_kB %used.* 700 +[0-9]+$' /mnt
output=$("$sarastat" --json /mnt)
expect_json '.[0].devices[0] | .seek_kb == 700 and .used_percent > 0 and .alignment == "no-strip"'
expect_json '["aligned", "device", "disks", "load", "lost_kb", "mode", "offset_kb", "sized_by",
	      "state", "strip_kb", "unmapped", "window_kb", "windows"] - (.[0].devices[0] | keys) == []'
btrfs device add /dev/loop5 /mnt >/dev/null 2>&1
expect 1 'btrfs reads ahead as usual' /mnt
umount /mnt
mdadm --stop --quiet /dev/md1

read_array 2048
expect 0 'md0 +[0-9.]+ +[0-9.]+ +(5[0-9]|6[0-4])\.[0-9] +[89][0-9]\.[0-9] ' md0
output=$("$sarastat" --json md0 /dev/md0p1 loop0)
expect_json '.[0].devices | map(.device) == ["md0", "loop0"]'
expect_json ".[0].devices[0] | .windows == $(counter windows) and .aligned == $(counter aligned)"
expect_json '.[0].devices[0] | .windows > 60 and (.sized_by | add) == .windows'

# The reports after the first add up to what was read while sarastat ran.
before=$(counter window_kb)
exec {reports}< <("$sarastat" --json md0 1 5)
read -r -u $reports _
read_array 4096
output=$(cat <&$reports)
expect_json 'length == 4 and all(.seconds >= 1)'
expect_json "map(.devices[0].window_kb) | add | . >= 4096 and . == $(counter window_kb) - $before"
output=$("$sarastat" -jy md0 0.1 1)
expect_json 'length == 1 and .[0].devices[0].windows == 0'

(sleep 1 && echo extended >${KNOB}_mode) &
expect 0 'mode basic.*mode extended' md0 1 4
wait

# The udev rule turns a disk on, and leaves flash and arrays as they are.
insmod /lib/diskmodel.ko profile=nearline,ssd disks=2 delay=0
mkdir -p /run/udev/rules.d
cp "${0%/*}"/*.rules /run/udev/rules.d/
expect 0 '^model0: mode off' model0
for disk in model0 model1 md0; do
	udevadm test --action=add /sys/block/$disk &>/dev/null
done
expect 0 '^model0: mode adaptive, active' model0
expect 0 '^model1: mode off' model1
expect 0 '^md0: .*mode extended' md0

# An empty queue directory is what a kernel without the series has to show.
mount -t tmpfs none /sys/block/md0/queue
expect 1 'this kernel has no striping-aware readahead' md0
umount /sys/block/md0/queue

(sleep 1 && mdadm --stop --quiet /dev/md0) &
expect 1 'md0: (the device has gone|cannot read)' md0 0.5 60
wait

exit $((failures > 0))
