#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Device-mapper tables: geometry passes up where the mapping is known.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
requires cryptsetup dmsetup
start

MB=2048

read_raw() {
	cold_read "$1" -b 32 -l "$FILE_KB"
}

mid_strip() {
	new_array raid0 3 64
	new_dm "0 $((64 * MB)) linear $md 40"
	scenario check_stack "dm-linear from inside a strip" "$dm" 64 3
	new_dm "0 $((16 * MB)) linear $dm $((32 * MB + 24))"
	check_modes "dm-linear twice" "$dm" 64 read_raw "$dm"
}

# The first segment ends inside a strip, so the second has another offset.
segments() {
	new_array raid0 3 64
	new_dm "0 $((4 * MB)) linear $md 40
		$((4 * MB)) $((8 * MB)) linear $md $((16 * MB))"
	check_modes "two segments" "$dm" 64 read_raw "$dm"
}

# Strips count from the start of the target, not of the device.
stripe() {
	local first=$((3 * 192 * 16))

	new_disks 3
	new_dm "0 $first striped 3 192 ${disks[0]} 0 ${disks[1]} 0 ${disks[2]} 0
		$first $((48 * 3 * MB / 4)) striped 3 192 ${disks[*]/%/ $((6 * MB))}"
	check_stack "dm-stripe" "$dm" 96 3
}

tiny_stripe() {
	new_disks 2
	new_dm "0 $((8 * MB)) striped 2 4 ${disks[*]/%/ 0}"
	check_unaligned "strips smaller than a page" "$dm" small-strip
}

crypt() {
	local name=striping_readahead_$$

	new_array raid5 4 64
	head -c 32 /dev/urandom >"$tmp/key"
	quietly cryptsetup open --type plain --cipher aes-xts-plain64 --key-size 256 \
		--key-file "$tmp/key" --offset 40 "$md" "$name"
	defer cryptsetup close "$name"
	FILE_KB=3072 check_stack "dm-crypt from inside a strip" "/dev/mapper/$name" 64 3
}

# The third member is twice as large as the others.
zones() {
	new_disks 2
	DISK_MB=128 new_disk
	new_md raid0 64 --layout=alternate "${disks[@]}" "$disk"
	new_dm "0 $((4 * MB)) linear $md 0
		$((4 * MB)) $((4 * MB)) linear $md $((200 * MB))"
	expect "segments in two zones of an array" "$(geometry_of "$dm")" = "active 64 3"
	new_dm "0 $((4 * MB)) linear $md $((200 * MB))"
	expect "a segment in the narrow zone" "$(geometry_of "$dm")" = "active 64 1"
}

no_array() {
	new_disk
	new_dm "0 $((8 * MB)) linear $disk 0"
	check_idle "dm-linear on a plain disk" "$dm" no-strip
}

load_table() {
	dmsetup reload "$dm" <<<"$1"
	dmsetup resume "$dm"
}

# The arrays hold the same data at different offsets, so readers can stay.
reload() {
	local first first_table second_table round

	new_array raid0 2 64
	first=$md
	first_table="0 $((8 * MB)) linear $first 40"
	new_array raid0 3 128
	second_table="0 $((8 * MB)) linear $md 72"
	new_dm "$second_table"
	fileio fill "$dm" 8192
	load_table "$first_table"
	fileio fill "$dm" 8192
	knob "$dm" factor 5

	start_readers "$dm"
	for round in 1 2 3; do
		load_table "$first_table"
		expect "reload $round: geometry" "$(geometry_of "$dm")" = "active 64 2"
		load_table "$second_table"
	done
	stop_readers "reloads"
	expect "reloads: defaults follow, a written value stays" \
		"$(geometry_of "$dm") $(knob "$dm" factor)" = "active 128 3 5"
	RAMP_KB=1024 check_modes "after reloads" "$dm" 128 read_raw "$dm"
}

array_changes_below() {
	new_array raid5 3 64
	new_dm "0 $((8 * MB)) linear $md 40"
	quietly mdadm "$md" --fail "${disks[0]}"
	check_unaligned "dm-linear on an array that lost a disk" "$dm" degraded
}

scenario mid_strip
scenario segments
scenario stripe
scenario tiny_stripe
scenario crypt
scenario zones
scenario no_array
scenario reload
scenario array_changes_below
