#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Every way of reading a file in sequence gets aligned windows.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
requires fio mkfs.xfs
requires_fs xfs
start

read_by_io_uring() {
	quietly fio --name=read --filename="$file" --ioengine=io_uring --bs=32k \
		--rw=read --fadvise_hint=0 --invalidate=1 --readonly
}

on_fs() {
	local type=$1 method

	DISK_MB=128 new_array raid0 3 64
	new_fs "$type" "$md"
	new_file
	for method in read pread splice sendfile; do
		check_modes "$type, $method" "$md" 64 cold_read "$file" -v -b 32 -m "$method"
	done
	check_modes "$type, POSIX_FADV_SEQUENTIAL" "$md" 64 \
		cold_read "$file" -v -b 32 -a sequential
	check_modes "$type, MADV_SEQUENTIAL" "$md" 64 \
		cold_read "$file" -v -b 32 -m mmap -a sequential
	check_modes "$type, io_uring" "$md" 64 read_by_io_uring
	# One stream may be far ahead of the rest, so each is allowed its ramp.
	RAMP_KB=0 MAX_SPLITS=20 check_modes "$type, four streams on one descriptor" "$md" 64 \
		cold_read "$file" -v -b 16 -m pread -s 4 -1
}

scenario on_fs ext4
scenario on_fs xfs
