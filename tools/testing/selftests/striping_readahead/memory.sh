#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Windows fit the memory that a reader has, whatever the knobs say.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
requires setpriv
grep -qsw memory /sys/fs/cgroup/cgroup.controllers || skip_all "needs the memory cgroup"
LRU_GEN=/sys/kernel/mm/lru_gen/enabled
[ -e "$LRU_GEN" ] || skip_all "needs the multi-gen LRU"
start

LIMIT_MB=16
# Large beside the limit, because each stream ends by wasting its last window.
TOTAL_KB=262144

# Set $percent to what the disks read, as a share of what 32 streams ask for.
read_in_cgroup() {
	local before

	before=$(kb_read_by "${disks[@]}")
	in_cgroup fileio read "$md" -b 64 -s 32 -l "$TOTAL_KB"
	percent=$((($(kb_read_by "${disks[@]}") - before) * 100 / TOTAL_KB))
	echo "# the disks read $percent%"
}

lone_reader() {
	trace striping_ra cold_read "$md" -b 64 -o "$TOTAL_KB" -l 65536
}

oom_kills() {
	awk '$1 == "oom_kill" { print $2 }' "$cgroup/memory.events"
}

DISK_MB=512 new_array raid0 3 64
new_cgroup "$LIMIT_MB"
lone_reader
before_thrashing=$(largest_traced_window)
expect "adaptive: a lone stream gets several stripes" "$before_thrashing" -ge 192

knob "$md" mode off
set_read_ahead "$md" 1024
TOTAL_KB=131072 read_in_cgroup
expect "off: large windows thrash in this cgroup" "$percent" -gt 150

knob "$md" mode adaptive
read_in_cgroup
expect "adaptive: at most 1.10 bytes are read per byte delivered" "$percent" -le 110
set_read_ahead "$md" 4192256
set_for_now "$LRU_GEN" y
read_in_cgroup
expect "adaptive: the same with an absurd read_ahead_kb and the other LRU" "$percent" -le 110
write_to "$LRU_GEN" n

is_idle() {
	! grep -q '[1-9]' "$(sysfs_dir "$md")/inflight"
}

# Another user of the cgroup's memory makes it lose what it has read ahead.
lose_window() {
	fileio read - -b 64 -l 2048 <&3
	# A window that is still being read cannot be evicted.
	eventually is_idle
	echo "${LIMIT_MB}M" >"$cgroup/memory.reclaim" 2>/dev/null || true
	fileio read - -b 64 -o 2048 -l 2048 <&3
}

# A new cgroup has not learnt from the losses above to read nothing ahead.
loss_is_counted() {
	local cgroup

	new_cgroup "$LIMIT_MB"
	fileio drop "$md"
	count_stat "$md" lost_kb in_cgroup lose_window
	expect "adaptive: pages evicted unread are counted" "$count" -gt 0
}

exec 3<"$md"
scenario loss_is_counted
exec 3<&-

lone_reader
expect "adaptive: the cgroup's trouble does not shrink others' windows" \
	"$(largest_traced_window)" -ge $((before_thrashing * 9 / 10))

trace striping_ra in_cgroup setpriv --reuid=65534 --regid=65534 --clear-groups \
	/proc/self/fd/4 read - -b 64 -l 65536 -a sequential <"$md" 4<"$TEST_DIR/fileio"
window=$(largest_traced_window)
expect_up_to "adaptive: two windows of an unprivileged reader fit its cgroup" \
	"$window" $((LIMIT_MB * 256 / 2))

# Print the KiB that the disks read for two faults that are far apart.
kb_around() {
	local before

	fileio drop "$md"
	before=$(kb_read_by "${disks[@]}")
	in_cgroup fileio read "$md" -m mmap -b 4 -o 100000 -j 100000 -l 200000
	# This waits for the rest of the window.
	fileio drop "$md"
	echo $(($(kb_read_by "${disks[@]}") - before))
}
set_read_ahead "$md" 2048
knob "$md" mode off
expect "off: each fault reads all of read_ahead_kb" "$(kb_around)" = 4096
knob "$md" mode adaptive
expect "adaptive: in a mapping too large to cache, the second reads four strips" \
	"$(kb_around)" = $((2048 + 256))
set_read_ahead "$md" 4192256

knob "$md" factor 6
lone_reader
expect "adaptive: a written factor caps the window" "$(largest_traced_window)" = 96

knob "$md" mode extended
knob "$md" factor 4096
check "extended: a huge factor only thrashes the cgroup" \
	in_cgroup fileio read "$md" -b 64 -l 32768
expect "nothing was killed for want of memory" "$(oom_kills)" = 0
