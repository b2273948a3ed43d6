#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# md raid0 in its less tidy shapes.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
requires sfdisk
start

chunk_of() {
	new_array raid0 3 "$1"
	check_stack "$1 KiB chunks" "$md" "$1" 3
}

partition() {
	new_array raid0 3 64
	quietly sfdisk "$md" <<<'start=2088'
	settle
	check_modes "raw partition" "${md}p1" 64 cold_read "${md}p1" -b 32 -l "$FILE_KB"
	check_stack "partition that starts inside a strip" "${md}p1" 64 3
}

# The first zone has three disks and ends at 15 MiB; the second has two.
unequal_members() {
	new_disks 2
	DISK_MB=8 new_disk
	disks+=("$disk")
	new_md raid0 64 "${disks[@]}"
	expect "unequal members: geometry" "$(geometry_of "$md")" = "active 64 3"
	check_modes "across the zones" "$md" 64 cold_read "$md" -b 32 -o 11264 -l "$FILE_KB"
}

scenario chunk_of 16
scenario chunk_of 96
RAMP_KB=2048 scenario chunk_of 512
scenario partition
scenario unequal_members
