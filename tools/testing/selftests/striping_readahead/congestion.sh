#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A cgroup that the I/O controller holds back gets no readahead, in any mode.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"

has_io_latency() {
	local probe=/sys/fs/cgroup/striping_readahead_$$ found=''

	echo +io +memory >/sys/fs/cgroup/cgroup.subtree_control && mkdir "$probe" || return
	[ ! -e "$probe/io.latency" ] || found=yes
	rmdir "$probe" && [ -n "$found" ]
}

has_io_latency 2>/dev/null || skip_all "needs the memory cgroup and io.latency"
start

read_directly() {
	in_cgroup dd if="$disk" of=/dev/null iflag=direct bs=4k count=200 status=none
}

first_windows() {
	fileio drop "$file"
	in_cgroup fileio read "$file" -w -b 4 -l 16
}

# Each latency that the favoured cgroup misses holds the other back further.
congest() {
	cgroup=$favoured read_directly
	read_directly
	[ "$(first_windows)" = "1 2 3 4" ]
}

new_array raid0 3 256
new_fs ext4 "$md"
new_file
# They compete for another disk, so the array's readers are not delayed.
new_disk
new_cgroup 64
favoured=$cgroup
echo "$(<"$(sysfs_dir "$disk")/dev") target=1" >"$favoured/io.latency"
new_cgroup 64
expect "at first, the cgroup gets readahead" "$(first_windows)" != "1 2 3 4"

knob "$md" mode off
check "off: a congested cgroup reads page by page" eventually congest
for mode in "${MODES[@]}"; do
	knob "$md" mode "$mode"
	expect "$mode: so it does here" "$(first_windows)" = "1 2 3 4"
done
