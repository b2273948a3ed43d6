#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Usage: test.sh SARASTAT_BINARY
#
# Check sarastat against real arrays. It makes md0, so it is for the guest:
#	make -C tools/sarastat O=DIR tests
#	scripts/boot --share DIR -- tools/sarastat/test.sh /share/sarastat

set -eu
cp "$1" /tmp/sarastat
sarastat=/tmp/sarastat
here=$(realpath "${0%/*}")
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

# expect_equal WHAT ACTUAL EXPECTED
expect_equal() {
	local wrong=0 output="got: $2"

	[ "$2" = "$3" ] || wrong=1
	verdict $wrong "$1: $3"
}

# expect_cure STATUS REASON: --check gives the reason, and its command mends it.
expect_cure() {
	expect "$1" "does not apply.*$2" --check
	grep '^    echo ' <<<"$output" | sh || true
	expect 0 '^OK: .* applies to 1 of 1 ' --check
}

counter() {
	awk -v key="$1" '$1 == key { print $2 }' ${KNOB}_stat
}

read_array() {
	dd if=/dev/md0 of=/dev/null bs=16k skip="$1" count=256 2>/dev/null
}

expect 0 'Usage: sarastat' --help
expect 0 '^sarastat [0-9]+\.[0-9]+$' --version
expect 2 'try .sarastat --help' --bogus
expect 2 'interval must be' 0
expect 2 'count must be' 1 0
expect 2 'only a count' 1 md0
expect 2 'needs an interval' -y
expect 2 'needs one device' --compare
expect 2 'from --time' --compare md0 10m
expect 2 'must be from 4 to' --compare --against 4X md0
expect 2 'at least 12 times' --compare --time 1m --period 10s md0
expect 2 'mode must be' --compare --mode fast md0
expect 2 'need --compare' --against 4M md0
expect 2 'give one of' --check --prometheus
expect 1 'md9: No such file' --compare --time 1d --period 1hour md9
expect 2 'write it as 90s, 10m, 2h or 1d' --compare --time 1h30 md0
expect 0 '^OK: no file system' check
expect 2 'needs one device' compare
expect 0 'Usage: sarastat' help
expect 3 'No such file' --check md9
expect 0 '^OK: no file system' --check
expect 1 'No such file' md9
expect 1 'not on a single block device' /proc
expect 1 'no striped device'
mkdir /tmp/check
cd /tmp
expect 1 'check: not on a single block device' check
cd "$OLDPWD"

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
for name in md0 /dev/md0 md0p1 /dev/md0p1 /sys/block/md0{,/,/md0p1} /mnt/lost+found; do
	expect 0 '^md0: strip 64 KiB, disks 3, offset 0 KiB, mode basic, active' "$name"
done
echo basic >/sys/block/loop0/queue/striping_aware_read_ahead_mode
expect 0 "^loop0: mode basic, no-strip; it is a member, so try 'sarastat md0'" loop0
umount /mnt

for i in 3 4 5; do
	truncate -s 128M /tmp/disk$i
	losetup /dev/loop$i /tmp/disk$i
	echo 1 >/sys/block/loop$i/queue/rotational
done
mdadm --create /dev/md1 --quiet --run --level=1 --assume-clean --raid-devices=2 /dev/loop[34]
mkfs.btrfs -q /dev/md1 >/dev/null
mount -t btrfs /dev/md1 /mnt
expect 0 '^md1: mode adaptive, active \(strips: no-strip\)' /mnt
output=$("$sarastat" --json /mnt)
expect_json '.[0] | .version == 1 and .devices[0].alignment == "no-strip"'
expect_json '["aligned", "device", "disks", "load", "lost_kb", "mode", "offset_kb", "sized_by",
	      "state", "strip_kb", "unmapped", "window_kb", "windows", "seek_kb", "used_percent",
	      "alignment"] - (.[0].devices[0] | keys) == []'
echo off >/sys/block/md1/queue/striping_aware_read_ahead_mode
expect 0 'md1: mode off'
echo auto >/sys/block/md1/queue/striping_aware_read_ahead_mode
btrfs device add /dev/loop5 /mnt >/dev/null 2>&1
output=$("$sarastat" --json /mnt)
expect_json '.[0].devices | map(.device) == ["loop5", "md1"]'
expect 0 '^OK.*btrfs on loop5 md1\): applies' --check
echo off >/sys/block/md1/queue/striping_aware_read_ahead_mode
expect_cure 1 'the mode of md1 was set to off'
umount /mnt
mdadm --stop --quiet /dev/md1

read_array 2048
expect 0 'md0( +[0-9.]+){5} +(5[0-9]|6[0-4])\.[0-9] +[89][0-9]\.[0-9] ' md0
expect 0 'md0 +0\.0 +0\.0 +0\.00 +0 +0\.0 +- +- +- ' -y md0 100ms 1
output=$("$sarastat" --json md0 /dev/md0p1 loop0)
expect_json '.[0].devices | map(.device) == ["md0", "loop0"]'
expect_json ".[0].devices[0] | .windows == $(counter windows) and .aligned == $(counter aligned)"
expect_json '.[0].devices[0] | .windows > 60 and (.sized_by | add) == .windows'

# The reports after the first add up to what was read while sarastat ran.
before=$(counter window_kb)
exec {reports}< <("$sarastat" --json md0 0.5s 5)
read -r -u $reports _
read_array 4096
output=$(cat <&$reports)
expect_json 'length == 4 and all(.seconds >= 0.5)'
expect_json "map(.devices[0].window_kb) | add | . >= 4096 and . == $(counter window_kb) - $before"
output=$("$sarastat" -jy md0 0.1 1)
expect_json 'length == 1 and .[0].devices[0].windows == 0'

# What is read counts with the mode off too.
echo off >${KNOB}_mode
exec {reports}< <("$sarastat" --json md0 0.5s 4)
read -r -u $reports _
dd if=/dev/md0 of=/dev/null bs=1M count=3 iflag=direct 2>/dev/null
output=$(cat <&$reports)
expect_json 'map(.devices[0]) | (map(.read_kb) | add) == 3072 and all(.windows == 0)'
echo basic >${KNOB}_mode

(sleep 1 && echo extended >${KNOB}_mode) &
expect 0 'mode basic.*mode extended' md0 0.5 6
wait

# The udev rule turns a disk on, and leaves flash and arrays as they are.
insmod /lib/diskmodel.ko profile=nearline,ssd,nearline,nearline disks=4 gib=1 delay=0
mkdir -p /run/udev/rules.d
cp "$here"/*.rules /run/udev/rules.d/
mkfs.ext4 -q -E nodiscard /dev/model0
mount -t ext4 /dev/model0 /mnt
DISK_MODE=/sys/block/model0/queue/striping_aware_read_ahead_mode
if grep -qF '[off]' $DISK_MODE; then
	expect_cure 1 'a single disk or hardware RAID is off'
else
	expect 0 '^OK: .* applies to 1 of 1 ' --check
fi
echo off >$DISK_MODE
expect_cure 1 'the mode of model0 was set to off'
umount /mnt
echo off >$DISK_MODE
expect 0 '^model0: mode off' model0
for disk in model0 model1 md0; do
	udevadm test --action=add /sys/block/$disk &>/dev/null
done
expect 0 '^model0: mode adaptive, active' model0
expect 0 '^model1: mode off' model1
expect 0 '^md0: .*mode extended' md0

# A volume on an array of rotating disks, named as LVM would name my-vg/data.
mdadm --create /dev/md2 --quiet --run --level=0 --chunk=64 --raid-devices=2 /dev/model[23]
dmsetup create my--vg-data --table '0 1048576 linear /dev/md2 0'
mkfs.ext4 -q -E nodiscard /dev/dm-0
mkdir '/tmp/my data'
mount -t ext4 -o noatime,noinit_itable /dev/dm-0 '/tmp/my data'
mount --bind '/tmp/my data' /mnt
ARRAY=/sys/block/md2/queue VOLUME=/sys/block/dm-0/queue
for name in my-vg/data /dev/my-vg/data my--vg-data mapper/my--vg-data; do
	expect 0 '^dm-0: volume my--vg-data, strip 64 KiB' $name
done

expect 0 '1 of 1 file system./tmp/my data \(ext4 on dm-0\): applies' --check
expect 0 '1 of 1 file system' --check model2
echo off >$ARRAY/striping_aware_read_ahead_mode
expect_cure 1 'the mode of md2 was set to off'
echo 0 >$VOLUME/striping_aware_read_ahead_strip_kb
expect_cure 1 'the strip of dm-0 was set to 0'
echo 0 >$VOLUME/read_ahead_kb
expect_cure 1 'read_ahead_kb is 0'
echo N >/sys/module/striping_ra/parameters/enabled
expect 1 'enabled is off' --compare /mnt
expect_cure 2 'striping_ra.enabled is off'

# shellcheck source=tools/sarastat/test-prometheus.sh
. "$here/test-prometheus.sh"
# shellcheck source=tools/sarastat/test-keys.sh
. "$here/test-keys.sh"
# shellcheck source=tools/sarastat/test-compare.sh
. "$here/test-compare.sh"
# shellcheck source=tools/sarastat/test-advise.sh
. "$here/test-advise.sh"

# An empty queue directory is what a kernel without the series has to show.
mount -t tmpfs none /sys/block/md0/queue
expect 1 'this kernel has no striping-aware readahead' md0
umount /sys/block/md0/queue

(sleep 1 && mdadm --stop --quiet /dev/md0) &
expect 1 'md0: (the device has gone|cannot read)' md0 0.5 60
wait

exit $((failures > 0))
