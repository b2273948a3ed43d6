#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Readahead returns the right data, and asking for the block map neither takes
# the inode's lock nor starts writeback, as bmap() would.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
requires fio mkfs.xfs
requires_fs xfs
start

fio_verify() {
	quietly fio --name=verify --directory="$mnt" --size=3m --numjobs=2 --thread \
		--bsrange=4k-128k --verify=crc32c --verify_state_save=0 \
		--invalidate=1 --fadvise_hint=0 --end_fsync=1 "$@"
}

dirty_pages() {
	local counts

	counts=$(fileio cached "$file")
	echo "${counts#* }"
}

write_from_own_mapping() {
	fileio drop "$file"
	fileio rewrite "$file" &
	eventually has_exited $! && wait $!
}

in_mode() {
	local what="$1, $2" dirty

	knob "$md" mode "$2"
	check "$what: fio verifies" fio_verify --rw=read

	FILE_KB=2048 new_file
	fileio drop "$file"
	head -c 65536 /dev/zero >>"$file"
	dirty=$(dirty_pages)
	fileio read "$file" -v -l 2048
	check "$what: reading starts no writeback" \
		test "$dirty" -ge 16 -a "$(dirty_pages)" = "$dirty"

	check "$what: a file can be written from its own cold mapping" write_from_own_mapping
}

# ext4 reads a directory through the block device's page cache.
directory() {
	local i

	mkdir "$mnt/directory"
	for ((i = 0; i < 400; i++)); do
		printf -v file '%s/directory/%0200d' "$mnt" "$i"
		: >"$file"
	done
	umount "$mnt"
	mount "$md" "$mnt"
	expect "$1: a cold directory lists" "$(find "$mnt/directory" -type f | wc -l)" = 400
}

# on_fs TYPE [MKFS_OPTION...]
on_fs() {
	local mode

	DISK_MB=128 new_array raid0 3 64
	new_fs "$1" "$md" "${@:2}"
	fio_verify --rw=write --do_verify=0
	for mode in off "${MODES[@]}"; do
		in_mode "$1" "$mode"
	done
	directory "$1"
}

scenario on_fs ext4 -O ^dir_index
scenario on_fs xfs
