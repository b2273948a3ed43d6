#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Every md level, and arrays of arrays.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
requires mkfs.xfs
requires_fs xfs
start

# striped LEVEL MEMBERS DISKS [--OPTION...]
striped() {
	new_array "$1" "$2" 64 "${@:4}"
	check_stack "$1${4:+ $4}" "$md" 64 "$3"
}

unstriped() {
	new_array "$1" 2 64
	check_unaligned "$1" "$md" no-strip
}

# new_nested TOP_LEVEL CHUNK_KB LEG_LEVEL DISKS_PER_LEG
new_nested() {
	local legs=() members=()

	while ((${#legs[@]} < 2)); do
		new_array "$3" "$4" 64
		leg=$md
		legs+=("$leg")
		members+=("${disks[@]}")
	done
	new_md "$1" "$2" "${legs[@]}"
	disks=("${members[@]}")
}

# The top layer's own chunk and width count.
striped_on_top() {
	new_nested raid0 "$@"
	check_stack "raid0 over $2" "$md" "$1" 2
	expect "raid0 over $2: the factor counts the data disks below" \
		"$(knob "$md" factor)" = $((32768 * 2 * ($3 - 1) / $1))
}

unstriped_on_top() {
	new_nested "$1" 64 raid0 2
	check_unaligned "$1 over raid0" "$md" no-strip
}

degraded_leg() {
	new_nested raid0 64 raid5 3
	quietly mdadm "$leg" --fail "${disks[-1]}"
	check_unaligned "raid50 with a degraded leg" "$md" degraded
	knob "$leg" mode off
	expect "raid50 with a leg turned off" "$(stat_of "$md" state)" = off
}

# A disk that gets the end of a window first loses a revolution on the rest.
in_order() {
	local mode

	# A window then passes the array's limit, and goes round the disks several times.
	new_array "$1" 4 128
	knob "$md" factor 32
	new_fs xfs "$md"
	FILE_KB=32768 new_file
	for mode in "${MODES[@]}"; do
		knob "$md" mode "$mode"
		fileio drop "$file"
		trace block/block_bio_queue fileio read "$file" -b 256
		# block_bio_queue: MAJOR,MINOR FLAGS SECTOR + SECTORS ...; 7 is loop.
		expect "$1, $mode: each member gets its strips in order" "$(awk '
			$2 ~ /^7,/ && $3 == "RA" { seen++; back += $4 < last[$2]; last[$2] = $4 }
			END { print seen ? back + 0 : "nothing" }' "$tmp/trace")" = 0
	done
}

scenario degraded_leg
DISK_MB=192 scenario in_order raid5
DISK_MB=192 scenario in_order raid0
scenario striped raid4 4 3
scenario striped raid5 4 3
scenario striped raid6 5 3
scenario striped raid10 4 2 --layout=n2
scenario striped raid10 4 4 --layout=f2
scenario striped raid10 4 4 --layout=o2
scenario unstriped raid1
scenario unstriped linear
scenario striped_on_top 64 raid5 3
scenario striped_on_top 128 raid1 2
scenario unstriped_on_top raid1
scenario unstriped_on_top linear
