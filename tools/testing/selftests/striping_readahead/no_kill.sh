#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Windows that are still being read kill nobody who fits in nine tenths of the memory.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source-path=SCRIPTDIR source=lib/stalled.sh
. "$TEST_DIR/lib/stalled.sh"
requires choom
grep -qsw memory /sys/fs/cgroup/cgroup.controllers || skip_all "needs the memory cgroup"
LRU_GEN=/sys/kernel/mm/lru_gen/enabled
[ -e "$LRU_GEN" ] || skip_all "needs the multi-gen LRU"
start

DISK_MB=512
HINTS=12
LIMIT_KB=$((128 * 1024))

# ask_for_much [WRAPPER...]
ask_for_much() {
	local hint

	for ((hint = 1; hint <= HINTS; hint++)); do
		"$@" fileio advise "$md" $((hint * 65536)) 65536
	done
	locked_kb=$(cached_kb_of "$md")
}

# In $cgroup, ask for much that the disks do not deliver.
lock_memory() {
	crowd=()
	fileio drop "$md"
	eventually stat_is "$md" pace = active
	dmsetup suspend "${valves[@]}"
	defer disperse_crowd
	defer unstall
	ask_for_much in_cgroup
}

waits_for_windows() {
	grep -qs wait_before_oom "/proc/$1/wchan" || has_exited "$1"
}

# start_heap KB: in $cgroup. Return once it can get no further.
start_heap() {
	(
		trap - EXIT
		echo 0 >"$cgroup/cgroup.procs"
		exec fileio heap "$1"
	) &
	heap=$!
	eventually waits_for_windows "$heap"
}

# heap_in_cgroup LRU_GEN
heap_in_cgroup() {
	local cgroup

	set_for_now "$LRU_GEN" "$1"
	new_cgroup $((LIMIT_KB / 1024))
	lock_memory
	expect "MGLRU $1: windows have locked more than the heap leaves" \
		"$locked_kb" -gt $((LIMIT_KB / 4))
	expect "MGLRU $1: but no more than three quarters, and the usual windows" \
		"$locked_kb" -le $((LIMIT_KB * 3 / 4 + HINTS * usual))
	start_heap $((LIMIT_KB * 85 / 100))
	unstall
	check "MGLRU $1: the heap lives" wait "$heap"
}

killable() {
	local cgroup

	new_cgroup $((LIMIT_KB / 1024))
	lock_memory
	start_heap $((LIMIT_KB * 85 / 100))
	disown "$heap"
	kill -KILL "$heap"
	check "one who waits for windows can be killed" eventually has_exited "$heap"
	expect "and it was not the OOM killer" "$(grep -c 'oom_kill 0' "$cgroup/memory.events")" = 1
}

lowered_limit() {
	local cgroup resident

	new_cgroup $((LIMIT_KB / 1024))
	sleep 600 &
	resident=$!
	disown
	defer kill "$resident"
	write_to "$cgroup/cgroup.procs" "$resident"
	lock_memory
	write_to "$cgroup/memory.max" 24M &
	crowd+=($!)
	eventually waits_for_windows $!
	finish_crowd "a lowered limit"
	check "a lowered limit kills nobody" kill -0 "$resident"
}

# The disks are slow and do not stand still, for it would take memory to start them.
heap_in_machine() {
	local available index

	set_for_now "$LRU_GEN" "$1"
	fileio drop "$md"
	for index in "${!members[@]}"; do
		set_delay "$index" 2000
	done
	eventually stat_is "$md" pace = active
	available=$(awk '/^MemAvailable/ { print $2 }' /proc/meminfo)
	ask_for_much
	expect "the machine, MGLRU $1: windows have locked more than the heap leaves" \
		"$locked_kb" -gt $((available / 5))
	check "the machine, MGLRU $1: the heap lives" \
		choom -n 1000 fileio heap $((available * 9 / 10))
	eventually is_drained "$md"
}

new_valved_array raid0 4 64
usual=$(<"$(sysfs_dir "$md")/queue/max_sectors_kb")
((usual > $(read_ahead_kb_of "$md"))) || usual=$(read_ahead_kb_of "$md")
# The cache of a block device ends with its last opener.
exec 3<"$md"
scenario heap_in_cgroup n
scenario heap_in_cgroup y
scenario killable
scenario lowered_limit
scenario heap_in_machine n
scenario heap_in_machine y
exec 3<&-
