#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Usage: run.sh TORTURE_BINARY SECONDS SEED FIRST_ROUND [stock]
#
# The guest's half of scripts/torture. Each round builds an array and a file
# system, reads under stress, reads under injected faults, stops the array, and
# verifies every file once it is back. With "stock", the mode stays off.

set -euo pipefail
# shellcheck source=tools/torture/stacks.sh
. "$(dirname "$0")/stacks.sh"

# The first two are all that a short run has time for. The lengths of the two
# lists share no factor, so a long run tries every pair.
STACKS=(linear-on-raid6 raid0 btrfs-pool raid5-degraded thin-on-raid5 cache-on-raid5
	raid1 bcache-on-raid5 md-linear writecache-on-raid5 single-disk raid5 dm-stripe
	raid10-f2 raid5-growing raid0-odd-chunk raid6 dm-raid5 raid10-n2 raid10-o2)
CONTENTS=(xfs ext4-1k btrfs ext4 f2fs raw exfat)
CHUNKS_KB=(16 64 128 256 512)
MIN_ROUNDS=2
MAX_STRESS_SECONDS=30
# In percent. A read fails for its caller only if its retry fails too.
declare -A FAULT_ODDS=([fail_make_request]=20 [failslab]=3 [fail_page_alloc]=3)
MAX_FAULTS=1000000000

CGROUP=/sys/fs/cgroup/torture
DEBUGFS=/sys/kernel/debug
MGLRU=/sys/kernel/mm/lru_gen/enabled
COUNTS=/tmp/counts

# A run in which one of these never happened has proved too little.
REQUIRED=(priority_change mmap_willneed read pread shared_pread nowait_read willneed_read direct_read splice
	  sendfile io_uring mmap mmap_sequential mmap_hugepage append overwrite
	  direct_write truncate punch_hole zero_range reflink
	  write_from_own_mapping evict cgroup_squeeze machine_squeeze freeze
	  knob_write stat_read member_failure level_change table_reload
	  array_stop whole_files_verified)

count() {
	echo "$1 1" >>$COUNTS
}

# torture COMMAND ARG...
torture() {
	"$binary" "$1" "$round_seed" "${@:2}" >>$COUNTS
}

count_windows() {
	local gauges='state|load|alignment|written_mode|seek_kb|used_percent|pace|held_kb|flight_kb'

	awk -v gauges="^($gauges)$" '$1 !~ gauges { print "kernel_" $0 }' \
	    "$queue/striping_aware_read_ahead_stat" >>$COUNTS
}

# A bio that the pacer still has when every reader has gone is lost or stuck.
is_drained() {
	! grep -E '^(held|flight)_kb [1-9]' /sys/block/*/queue/striping_aware_read_ahead_stat >&2
}

make_contents() {
	local lazy=nodiscard,lazy_itable_init=1,lazy_journal_init=1

	case $contents in
	ext4)
		make_fs ext4 "$device" -b 4096 -N 64 -E $lazy ;;
	ext4-1k)
		make_fs ext4 "$device" -b 1024 -N 64 -E $lazy ;;
	btrfs)
		make_btrfs ;;
	xfs | f2fs | exfat)
		make_fs "$contents" "$device" ;;
	esac
	mount_contents
	torture create "$files" "$file_mib"
}

mount_contents() {
	if [ -n "$mount_point" ]; then
		mount -t "${contents%-*}" -o noatime "$device" "$mount_point"
	else
		# A volume gets a new name when it is started again.
		ln -sfn "$device" "$files"
	fi
}

unmount_contents() {
	[ -z "$mount_point" ] || retry umount "$mount_point"
}

read_under_stress() {
	local workload

	torture stress "$stress_seconds" "$queue" $CGROUP ${freezable:+"$freezable"} &
	workload=$!
	sleep $((stress_seconds / 2))
	disturb_stack
	wait $workload
}

can_inject_faults() {
	[ -d $DEBUGFS/fail_make_request ]
}

# Faults strike only the readers, which mark themselves with make-it-fail.
set_up_faults() {
	local fault

	for fault in "${!FAULT_ODDS[@]}"; do
		echo 0 >"$DEBUGFS/$fault/verbose"
		echo 1 >"$DEBUGFS/$fault/task-filter"
		echo $MAX_FAULTS >"$DEBUGFS/$fault/times"
		echo "${FAULT_ODDS[$fault]}" >"$DEBUGFS/$fault/probability"
		REQUIRED+=("injected_$fault")
	done
	echo 0 >$DEBUGFS/failslab/ignore-gfp-wait
	echo 0 >$DEBUGFS/fail_page_alloc/ignore-gfp-wait
	echo 0 >$DEBUGFS/fail_page_alloc/ignore-gfp-highmem
	echo 0 >$DEBUGFS/fail_page_alloc/min-order
	REQUIRED+=(reads_failed)
}

count_faults() {
	local fault

	for fault in "${!FAULT_ODDS[@]}"; do
		echo "injected_$fault $((MAX_FAULTS - $(<"$DEBUGFS/$fault/times")))"
	done >>$COUNTS
}

# Frozen, the file system has nothing to write, so only reads can fail.
read_under_faults() {
	[ -z "$freezable" ] || fsfreeze --freeze "$freezable"
	sync
	echo 1 >"$queue/../make-it-fail"
	torture faults $((stress_seconds / 2 + 1)) "$queue"
	echo 0 >"$queue/../make-it-fail"
	[ -z "$freezable" ] || fsfreeze --unfreeze "$freezable"
}

# An array that is open cannot stop, but its readahead may still be in flight.
stop_under_load() {
	local turner

	torture knobs 1 "$queue" &
	turner=$!
	dd if="$device" of=/dev/null bs=64k count=40 2>/dev/null
	stop_stack
	wait $turner
	count array_stop
}

# run_round NUMBER
run_round() {
	round_seed=$(((seed * 1000 + $1) % 2 ** 31))
	RANDOM=$round_seed
	contents=${CONTENTS[$1 % ${#CONTENTS[@]}]}
	build_stack "${STACKS[$1 % ${#STACKS[@]}]}" "${CHUNKS_KB[RANDOM % ${#CHUNKS_KB[@]}]}"
	[ "$stack" != btrfs-pool ] || contents=btrfs
	# exFAT can neither freeze nor punch holes, so it gets one steady file.
	case $contents in
	raw) mount_point='' freezable='' files=/dev/tortured ;;
	exfat) mount_point=/mnt freezable='' files=/mnt/0 ;;
	*) mount_point=/mnt freezable=/mnt files=/mnt ;;
	esac
	[ -z "$TORTURE_STOCK" ] || echo off >"$queue/striping_aware_read_ahead_mode"
	[ ! -e $MGLRU ] || echo $((RANDOM % 2)) >$MGLRU
	echo "round $(($1 + 1)) at $SECONDS s: $contents on $stack, $chunk_kb KiB chunks"
	make_contents
	limit_sync 5000
	read_under_stress
	limit_sync 100
	! can_inject_faults || read_under_faults
	count_windows
	unmount_contents
	retry is_drained
	stop_under_load

	restart_stack
	mount_contents
	torture verify
	unmount_contents
	unwind_to 0
	count rounds
}

report() {
	local name totals

	totals=$(awk '{ sum[$1] += $2 }
		      END { for (name in sum) printf "%-28s %12.0f\n", name, sum[name] }' $COUNTS)
	sort <<<"$totals"
	for name in "${REQUIRED[@]}"; do
		grep -Eq "^$name +[1-9]" <<<"$totals" && continue
		echo "torture: the run did no $name"
		return 1
	done
}

# The kernel's own watchdog overlooks killable sleeps.
show_progress() {
	local task

	cat /proc/mdstat /proc/diskstats
	grep -sH . "${md_sysfs-}"/stripe_cache_{active,size}
	for task in /proc/[0-9]*; do
		[[ $(<"$task/comm") =~ ^(torture|md[0-9X]+_.*)$ ]] || continue
		cut -d ' ' -f 1-3 "$task/stat"
		grep -e '^voluntary' "$task/status"
		cat "$task/stack"
	done
}

# Two looks tell an array that is stuck from one that is slow.
explain_failure() {
	dmesg | tail -n 30
	{ show_progress; sleep 5; show_progress; } 2>/dev/null || true
	echo "torture: FAILED with seed $seed"
}

trap '[ $? = 0 ] || explain_failure' EXIT
binary=$1 seconds=$2 seed=$3 first=$4
export TORTURE_STOCK=${5-}
[ -n "$TORTURE_STOCK" ] || REQUIRED+=(kernel_windows kernel_aligned kernel_paced_kb)
stress_seconds=$((seconds / 4 < MAX_STRESS_SECONDS ? seconds / 4 + 1 : MAX_STRESS_SECONDS))
file_mib=$((stress_seconds < MAX_STRESS_SECONDS ? 4 : 16))

echo +memory >/sys/fs/cgroup/cgroup.subtree_control
mkdir $CGROUP
if can_inject_faults; then
	set_up_faults
else
	echo "this kernel cannot inject faults, so the run has none"
fi
if [ -e $DEBUGFS/kcsan ]; then
	echo on >$DEBUGFS/kcsan
	REQUIRED+=(kcsan_setup_watchpoints)
fi

SECONDS=0
for ((round = 0; round < MIN_ROUNDS || SECONDS < seconds; round++)); do
	run_round $((first - 1 + round))
done
! can_inject_faults || count_faults
[ ! -e $DEBUGFS/kcsan ] || sed -n 's/^\(\w*\): /kcsan_\1 /p' $DEBUGFS/kcsan >>$COUNTS
# What is required is in the first rounds.
((first == 1)) || REQUIRED=()
report
echo "torture: $round rounds in $SECONDS s with seed $seed: no wrong byte"
