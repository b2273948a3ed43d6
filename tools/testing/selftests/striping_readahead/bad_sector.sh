#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A bad sector makes no more of a file unreadable than under stock.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
requires dmsetup filefrag mkfs.xfs
requires_fs xfs
start

DISK_MB=320
FILE_KB=32768
BAD_KB=24580

# Print the KiB of $file that dd cannot read.
unreadable_kb() {
	fileio drop "$file"
	LC_ALL=C dd if="$file" of=/dev/null bs=4k conv=noerror,sync 2>&1 |
		awk '/Input\/output error/ { kb += 4 } END { print kb + 0 }'
}

# on_mirror FILE_SYSTEM: one that has lost its other disk.
on_mirror() {
	local sector stock

	new_disk
	new_dm "0 $((DISK_MB * 2048)) linear $disk 0"
	new_md raid1 0 "$dm" missing
	new_fs "$1" "$md"
	new_file
	sector=$(filefrag -e -b512 "$file" | tr .: ' ' | awk -v at=$((2 * BAD_KB)) '
		$1 ~ /^[0-9]+$/ && $2 <= at && at <= $3 { print $4 + at - $2 }')
	sector=$((sector + 2 * DATA_OFFSET_KB))
	dmsetup reload "$dm" <<-END
		0 $sector linear $disk 0
		$sector 8 error
		$((sector + 8)) $((DISK_MB * 2048 - sector - 8)) linear $disk $((sector + 8))
	END
	dmsetup resume "$dm"

	knob "$md" mode off
	stock=$(unreadable_kb)
	echo "# $1: stock cannot read $stock KiB"
	knob "$md" mode auto
	expect "$1: only the bad page is lost" "$(unreadable_kb)" = 4
	fileio drop "$file"
	check "$1: a mapping can be read up to it" fileio read "$file" -v -m mmap -b 4 -l "$BAD_KB"
	check "$1: and after it" fileio read "$file" -v -m mmap -b 4 -o $((BAD_KB + 4))
}

scenario on_mirror xfs
scenario on_mirror ext4
