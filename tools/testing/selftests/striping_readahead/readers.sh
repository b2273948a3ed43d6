#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The adaptive mode gives large windows to streams, and to nobody who wastes them.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
requires setpriv
requires_fs overlay
start

FILE_KB=16384

# count_kb COMMAND...: set $kb to what it makes the disks read.
count_kb() {
	kb=$(kb_read_by "${disks[@]}")
	"$@"
	fileio drop "$file"
	kb=$(($(kb_read_by "${disks[@]}") - kb))
}

# expect_thrift DESCRIPTION STREAMS COMMAND...: each stream may waste what saves
# it a seek, beyond the bytes that stock reads.
expect_thrift() {
	local stock

	knob "$md" mode off
	count_kb "${@:3}"
	stock=$kb
	knob "$md" mode adaptive
	count_kb "${@:3}"
	expect_up_to "$1" "$kb" $((stock + $2 * 3 * SEEK_KB))
}

new_reader() {
	new_array raid0 3 64
	usual=$(read_ahead_kb_of "$md")
	new_fs ext4 "$md"
	new_file
}

by_seek_size() {
	FILE_KB=32768 new_reader
	largest_window cold_read "$file" -v -b 64
	expect "a lone stream gets at least the seek size" "$window" -ge $((3 * SEEK_KB))
}

on_flash() {
	ROTATIONAL=0 new_reader
	knob "$md" mode adaptive
	expect "flash has no seek size" "$(stat_of "$md" seek_kb)" = 0
	largest_window cold_read "$file" -v -b 64
	expect_up_to "without seeks a stream gets the usual window" "$window" $((usual * 3 / 2))
}

beside_flash() {
	ROTATIONAL=0 new_array raid0 3 64
	new_disk
	new_dm "0 32768 linear $md 0
		32768 32768 linear $disk 0"
	knob "$dm" mode adaptive
	served_by "$disk" "$dm"
	expect "flash beside a disk adds nothing to the seek size" \
		"$(stat_of "$dm" seek_kb)" = "$SEEK_KB"
}

read_heads() {
	local round

	for ((round = 0; round < 16; round++)); do
		cold_read "$file" -b 64 -l $((1024 + round % 4 * 512))
	done
}

# as_user UID OPTION...: run fileio.
as_user() {
	chmod a+rx "$tmp"
	setpriv --reuid="$1" --regid="$1" --clear-groups /proc/self/fd/4 "${@:2}" \
		4<"$TEST_DIR/fileio"
}

# read_head UID PATH: set $kb to what the disks read for the first MiB of $file.
read_head() {
	fileio drop "$file"
	count_kb as_user "$1" read "$2" -b 64 -l 1024
}

stopping_early() {
	local fresh unlearnt

	new_reader
	read_head 65533 "$file"
	fresh=$kb
	count_kb read_heads
	unlearnt=$kb
	expect_thrift "readers who stop early waste less than a seek size each" 16 read_heads
	expect "and less than they did at first" "$kb" -lt "$unlearnt"
	expect "stat shows their waste" "$(stat_of "$md" used_percent)" -lt 100
	read_head 65534 "$file"
	expect "another user's windows are not spoilt" "$kb" = "$fresh"
}

on_overlayfs() {
	local fresh round merged=$tmp/merged

	new_reader
	mkdir "$merged" "$tmp/empty"
	mount -t overlay -o "lowerdir=$mnt:$tmp/empty" none "$merged"
	defer umount "$merged"
	read_head 65533 "$merged/${file##*/}"
	fresh=$kb
	for ((round = 0; round < 12; round++)); do
		read_head 65533 "$merged/${file##*/}"
	done
	expect "overlayfs: it learns where a user stops" "$kb" -lt "$fresh"
	read_head 65534 "$merged/${file##*/}"
	expect "overlayfs: another user starts afresh" "$kb" = "$fresh"
}

# interrupted DESCRIPTION OPTION...
interrupted() {
	new_reader
	count_stat "$md" by_first largest_window cold_read "$file" -v -l 14336 "${@:2}"
	expect "a reader who $1 is one stream" "$count" = 1
	expect "and gets large windows" "$window" -ge $((2 * SEEK_KB))
}

partly_cached() {
	new_reader
	cold_read "$file" -a random -b 64 -o 4096 -l 4096
	count_stat "$md" window_kb count_kb fileio read "$file" -v -b 64
	expect_up_to "cached pages do not count in window_kb" "$count" "$kb"
}

raised_setting() {
	new_reader
	set_read_ahead "$md" 256
	exec 3<"$file"
	cold_read - -b 64 -l 512 <&3
	set_read_ahead "$md" 512
	largest_window fileio read - -v -b 64 -o 512 <&3
	exec 3<&-
	expect "doubling read_ahead_kb does not cap an open file" "$window" -ge $((2 * SEEK_KB))
}

dropping() {
	new_reader
	expect_thrift "a reader who drops the whole file wastes less than that each time" 16 \
		cold_read "$file" -v -b 64 -D 1024
	expect "its loss is counted" "$(stat_of "$md" lost_kb)" -gt 0
}

dropping_behind() {
	new_reader
	largest_window cold_read "$file" -v -b 64 -o 1024 -d
	expect "a reader who drops what it has read is a stream" "$window" -ge 4096
}

sharing() {
	new_reader
	largest_window cold_read "$file" -v -b 32 -m pread -s 4 -1
	expect "four streams on one descriptor are streams" "$window" -ge $((4 * usual))
	largest_window cold_read "$file" -v -b 32 -m mmap -s 4 -1
	expect "so are four in one mapping" "$window" -ge $((4 * usual))
}

small_setting() {
	new_reader
	set_read_ahead "$md" 16
	largest_window cold_read "$file" -v -l 2048
	expect "a read_ahead_kb below 128 is a cap" "$window" = 16
	largest_window cold_read "$file" -v -b 1024 -l 4096
	expect "but not for a larger read" "$window" -ge 64
}

scenario by_seek_size
scenario on_flash
scenario beside_flash
scenario stopping_early
scenario on_overlayfs
scenario interrupted "looks elsewhere in the file" -t 256
scenario interrupted "opens the file anew" -r 256
scenario partly_cached
scenario raised_setting
scenario dropping
scenario dropping_behind
scenario sharing
scenario small_setting
