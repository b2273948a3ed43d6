#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Readers who are held back, and readers beside others, get small windows.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
requires ionice
grep -qsw io /sys/fs/cgroup/cgroup.controllers || skip_all "needs the io cgroup"
start

# expect_usual DESCRIPTION COMMAND...: a strip is allowed for alignment.
expect_usual() {
	fileio drop "$file"
	largest_window "${@:2}"
	expect_up_to "$1" "$window" $(((usual + 64) * 3 / 2))
}

# expect_stock DESCRIPTION COMMAND...
expect_stock() {
	fileio drop "$file"
	largest_window "${@:2}"
	expect "$1" "$window" = 0
	check "$1: the trace says why" grep -q 'reason=priority' "$tmp/trace"
}

read_file() {
	fileio read "$file" -v -b 64
}

# Other I/O is expected to go on for longer once it has lasted a while.
read_beside_direct_io() {
	touch "$tmp/busy"
	while [ -e "$tmp/busy" ]; do
		dd if="$md" of=/dev/null iflag=direct bs=4k count=256 status=none
	done &
	sleep 1
	read_file
	rm "$tmp/busy"
	wait $!
}

# Reach another file's marker long after its window has come. The pause also
# outlasts the two seconds for which earlier reads count as neighbours.
read_beside_paced_reader() {
	{
		fileio read - -b 64 -l "$usual"
		sleep 2.5
		fileio read - -b 64 -o "$usual" -l $((2 * usual))
	} <"$video"
	read_file
}

new_array raid0 3 64
usual=$(read_ahead_kb_of "$md")
new_fs ext4 "$md"
new_file
video=$file
new_file
set_switch seek_kb 2048

largest_window cold_read "$file" -v -b 64
expect "an ordinary reader gets large windows" "$window" -ge $((4 * usual))
expect_stock "the idle class is left to stock" ionice -c 3 fileio read "$file" -v -b 64

echo +io >/sys/fs/cgroup/cgroup.subtree_control
for throttled in "$md" "${disks[0]}"; do
	new_cgroup 256
	echo "$(<"$(sysfs_dir "$throttled")/dev") rbps=100000000" >"$cgroup/io.max"
	expect_usual "io.max on ${throttled//[0-9]/} brings the usual ones" in_cgroup read_file
done
expect "they are counted" "$(stat_of "$md" by_held)" -gt 0

defer write_to "$(sysfs_dir "${disks[0]}")/queue/scheduler" none
write_to "$(sysfs_dir "${disks[0]}")/queue/scheduler" bfq
cold_read "$video" -b 64 -l 64
ionice -c 2 -n 7 fileio read "$video" -b 64 -o 2048 -l 2048
expect_stock "readers of unlike priority under BFQ are left to stock" read_file
write_to "$(sysfs_dir "${disks[0]}")/queue/scheduler" none

set_switch mechanisms/neighbours 1
set_switch mechanisms/used_share 0
# At this rate a window takes about a tenth of a second, and the wait counts.
set_switch kb_per_ms 4
set_switch seek_kb "$usual"
fileio drop "$video"
fileio drop "$file"
trace striping_ra read_beside_paced_reader
sed -i '/reason=shared/!d' "$tmp/trace"
expect "a stream beside a paced reader is limited to two usual windows" \
	$((($(largest_traced_window) * 4 + usual / 2) / usual)) = 2
set_switch seek_kb 2048
set_switch kb_per_ms 1000

expect_usual "a stream beside other reads gets the usual ones" read_beside_direct_io
knob "$md" factor 4096
fileio drop "$file"
largest_window read_beside_direct_io
expect "unless a factor was written" "$window" -ge $((4 * usual))
